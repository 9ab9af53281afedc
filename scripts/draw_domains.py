"""One polynomial's optimal density on each kind of domain, as 1,500 samples over points of the domain's own measure."""

from _output import arguments, panels

from exactub import Ball, BinaryCube, Box, DisjointUnion, Ellipsoid, Polytope, Simplex, Sphere, bound

SQUARE = [(-1, 1)] * 2
DOMAINS = {
    "Box": Box(SQUARE),
    "Box, Chebyshev": Box(SQUARE, measure="chebyshev"),
    "Simplex": Simplex([(-1, -1), (1, -1), (0, 1)]),
    "Polytope": Polytope([(-1, -1), (0.5, -1), (1, 0), (0.5, 1), (-1, 0.5)]),
    "DisjointUnion": DisjointUnion([Box([(-1, 1), (-1, 0)]), Box([(-1, 0), (0, 1)])]),
    "Ball": Ball(2),
    "Ellipsoid": Ellipsoid([[2, -1.4], [-1.4, 2]]),
    "Sphere": Sphere(2),
    "BinaryCube": BinaryCube(2),
}


def main():
    folder, (figure, axes) = arguments(__doc__).folder, panels(3, 3)
    figure.set_size_inches(7, 7.3)
    for (name, domain), ax in zip(DOMAINS.items(), axes, strict=True):
        density, size = bound("(x - 0.4)^2 + (y - 0.3)^2", domain, 8).density, 60 if name == "BinaryCube" else 2
        ax.scatter(*domain.sample(8000, rng=0).T, s=size, color="0.8")
        ax.scatter(*density.sample(1500, rng=0).T, s=size / 2, color="C0")
        ax.set(title=name, aspect="equal", xlim=(-1.15, 1.15), ylim=(-1.15, 1.15), xticks=[], yticks=[])
    figure.savefig(folder / "domains.png", dpi=80)


if __name__ == "__main__":
    main()
