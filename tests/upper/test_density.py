"""The density in floats, against its exact moments."""

import csv
import io
from fractions import Fraction

import numpy as np
import pytest
import sympy
from matplotlib.figure import Figure
from scipy import ndimage, stats
from support import EVERY_DOMAIN, MOTZKIN

import exactub
from exactub import Ball, BinaryCube, Box, InputError, Polytope, Simplex, Sphere, bound
from exactub._cli.main import main
from exactub._domains.domain import region_of


def tilted(domain, r, **options):
    return bound(f"x1^2/5 - x1 + x1*x{domain.dimension}^2/7 + x{domain.dimension}/2", domain, r, **options)


def worst_score(b, points):
    """The largest distance, in standard errors, of a sample moment of degree 1 to 3 from the exact one."""
    scores = []
    for powers in exactub.matrices(0, Box([(0, 1)] * points.shape[1]), 3).basis[1:]:
        values = np.prod(points ** np.array(powers), axis=1)
        scores.append(abs(values.mean() - float(b.density.expectation({powers: 1}))) / (stats.sem(values) + 1e-12))
    return max(scores)


def is_thin(domain):
    parts = getattr(domain, "parts", [domain])
    return any(isinstance(part, Sphere | Polytope | Simplex) and region_of(part).equations for part in parts)


@pytest.mark.parametrize("domain", EVERY_DOMAIN, ids=repr)
def test_samples_have_the_exact_moments_and_lie_in_the_domain(domain):
    b = tilted(domain, 3)
    points, uniform = b.density.sample(20_000, rng=0), domain.sample(20_000, rng=0)
    assert points.shape == (20_000, domain.dimension)
    assert worst_score(b, points) < 4 < 20 < worst_score(b, uniform)
    assert worst_score(tilted(domain, 0), uniform) < 4
    assert (b.density(points) > 0).all()
    assert is_thin(domain) or all(domain.contains(map(Fraction, x)) for x in points[:200])


@pytest.mark.parametrize("domain", [Box([(-2, 2)] * 2), Simplex(2), Ball(2), Sphere(3)], ids=repr)
def test_samples_at_order_30(domain):
    b = bound("(x - 1/3)^2 + 3*(y - x/2)^2", domain, 30)
    assert worst_score(b, b.density.sample(20_000, rng=1)) < 4 < 20 < worst_score(b, domain.sample(20_000, rng=1))


@pytest.mark.parametrize(
    ("f", "domain", "r"),
    [
        ("x/9 + y^2", Box([(0, 1), (-1, 1)]), 3),
        ("(x - 1)^2/9 + y^2", Simplex([(1, 1), (3, 0), (0, -2)]), 2),
        ("x^2 + y^2 + x/9", Ball(2), 3),
    ],
)
@pytest.mark.parametrize("method", ["auto", "mpmath"])
def test_weighted_density(f, domain, r, method):
    b = bound(f, domain, r, family="schmuedgen", method=method)
    points = b.density.sample(20_000, rng=2)
    assert b.density.weight.degree
    assert worst_score(b, points) < 4
    h = sympy.lambdify(sympy.symbols("x y"), b.density.to_sympy().evalf(30))
    assert b.density(points[:9]) == pytest.approx(h(*points[:9].T), rel=1e-8)


def test_inverse_transform_follows_the_distribution():
    b = bound("x^3 - x", Box([(0, 1)], measure=("-0.9", "1/3")), 2)
    weight, g = stats.beta(4 / 3, 0.1), np.polynomial.Polynomial([float(b.density.g.terms[k,]) for k in range(3)])
    cumulative = np.vectorize(lambda x: weight.expect(lambda t: g(t) ** 2, ub=x))
    points = np.sort(b.density.sample(100_000, rng=3)[:, 0])
    total = sum(c * weight.moment(k) for k, c in enumerate((g**2).coef))
    assert cumulative(points[10_000::20_000]) / total == pytest.approx([0.1, 0.3, 0.5, 0.7, 0.9], abs=0.005)


@pytest.mark.parametrize("domain", EVERY_DOMAIN, ids=repr)
def test_values_are_those_of_the_exact_density(domain):
    b = tilted(domain, 3)
    h, points = b.density.to_sympy(), domain.sample(5, rng=4)
    expected = [
        float(h.subs(dict(zip(sympy.symbols(b.variables), map(sympy.Rational, x), strict=True)))) for x in points
    ]
    assert b.density(points) == pytest.approx(expected, rel=1e-7)
    assert isinstance(domain, exactub.Gaussian) or not b.density(points + 10).any()
    assert (
        exactub.integrate(b.density.g.to_sympy() ** 2, domain, variables=b.variables) * h == b.density.g.to_sympy() ** 2
    )


@pytest.mark.parametrize("domain", [Box([(0, 1)] * 2), Simplex(2), Ball(2)], ids=repr)
def test_values_at_order_100(domain):
    b = bound("(x - 1/3)^2 + 3*(y - x/2)^2", domain, 100)
    points = np.array([[21, 11], [22, 10], [40, 20], [64, 0]]) / 64
    squares = [b.density.g(list(map(Fraction, x))) ** 2 for x in points]
    values = b.density(points)
    assert values / values[0] == pytest.approx([float(s / squares[0]) for s in squares], rel=1e-8, abs=1e-20)


@pytest.mark.parametrize("domain", [d for d in EVERY_DOMAIN if not isinstance(d, BinaryCube)], ids=repr)
def test_marginals(domain):
    b = tilted(domain, 2)
    points = b.density.sample(40_000, rng=5)
    assert b.density.mean() == pytest.approx(points.mean(axis=0), abs=0.02)
    for i in {0, domain.dimension - 1}:
        lo, hi = np.quantile(points[:, i], [0.3, 0.6])
        x = lo + (hi - lo) * (np.arange(40) + 0.5) / 40
        assert b.density.marginal(b.variables[i])(x).mean() * (hi - lo) == pytest.approx(0.3, abs=0.01)
        assert b.density.marginal(i)(9999) == 0


def test_motzkin_has_four_peaks():
    b = bound(MOTZKIN, [(-2, 2)] * 2, 12)
    grid = np.stack(np.meshgrid(*[np.linspace(-2, 2, 201)] * 2), axis=-1)
    values = b.density(grid)
    peaks = grid[(values >= ndimage.maximum_filter(values, 5)) & (values > values.max() / 2)]
    assert sorted(map(tuple, np.sign(peaks))) == [(-1, -1), (-1, 1), (1, -1), (1, 1)]
    assert abs(abs(peaks) - 1).max() < 0.2
    assert {(i % 2, j % 2) for i, j in b.density.g.terms} == {(1, 0)}


def test_samples_in_a_thin_box_far_away_are_exactly_inside():
    domain = Box([("1000000.1", "1000000.1001")])
    assert all(domain.contains([Fraction(x)]) for x in bound("x", domain, 400).density.sample(300, rng=0)[:, 0])


def test_seeds():
    density = tilted(Ball(2), 2).density
    assert (density.sample(5, rng=7) == density.sample(5, np.random.default_rng(7))).all()
    assert density.sample(0).shape == (0, 2)
    for ask in (
        lambda: density.sample(-1),
        lambda: density.sample(1, rng="a"),
        lambda: density([1, 2, 3]),
        lambda: density.marginal(2),
    ):
        with pytest.raises(InputError):
            ask()


@pytest.mark.parametrize(("n", "projection", "lines"), [(1, None, 1), (2, None, 0), (2, "3d", 0), (3, None, 3)])
def test_plots(n, projection, lines):
    ax = Figure().add_subplot(projection=projection)
    assert tilted(Ball(n), 2).density.plot(ax) is ax
    assert (len(ax.lines), len(ax.collections)) == (lines, int(not lines))


def test_commands(capsys, tmp_path):
    assert main(["sample", "x - y", "--domain", "simplex", "-r", "3", "--size", "4", "--seed", "9"]) == 0
    head, *rows = csv.reader(io.StringIO(capsys.readouterr().out))
    assert head == ["x", "y"]
    assert (np.array(rows, dtype=float) == bound("x - y", "simplex", 3, 15).density.sample(4, 9)).all()
    assert main(["bound", "--problem", "motzkin", "-r", "3", "--plot", str(tmp_path / "a.svg")]) == 0
    assert "<svg" in (tmp_path / "a.svg").read_text()
