"""How often one local search reaches the minimum, from a sample of the optimal density and from a uniform one."""

import numpy as np
from _output import arguments, save, table
from exactub._minimum.search.landscape import Landscape

import exactub
from exactub._domains.domain import region_of

STARTS = 200


def main():
    folder, rows = arguments(__doc__).folder, []
    for p in map(exactub.problems.get, (*exactub.problems.names[:9], "rosenbrock-10", "styblinski-tang-10")):
        b = exactub.minimize(p.f, p.domain).bound
        landscape, goal, row = (
            Landscape(b.f, region_of(p.domain).shapes[0], b.f),
            float(p.minimum) + 1e-6,
            {"problem": p.name, "r": b.r},
        )
        searches = {
            "local": landscape.solve_locally,
            "lines": lambda u, landscape=landscape: list(landscape.descend(u))[-1],
        }
        for search, descend in searches.items():
            for name, source in {"density": b.density, "uniform": p.domain}.items():
                ends = map(descend, landscape.coordinates(source.sample(STARTS, rng=0)))
                row[f"{search}_{name}"] = int(np.sum([landscape.height(u) <= goal for u in ends]))
        rows.append(row)
    save(table(f"starts out of {STARTS} that end within 1e-6 of the minimum", rows), folder, "starts")


if __name__ == "__main__":
    main()
