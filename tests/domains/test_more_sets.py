"""Products, unbounded measures, weights, polygons and cut boxes, against what is known about them."""

import itertools
import json
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings, strategies as st
from matplotlib.figure import Figure
from release.observe import run_command
from support import assert_matches, cusp, overlap

import exactub
from exactub import (
    Ball,
    BinaryCube,
    Box,
    Exponential,
    Gaussian,
    InputError,
    Moments,
    Polygon,
    Polytope,
    Product,
    Simplex,
    Sphere,
    bound,
    integrate,
    moment,
)
from exactub._domains.domain import measure_of
from exactub._domains.sets import ellipsoid, polytope

R = sympy.Rational
FACTORS = [Ball(2), Sphere(2), Simplex(2), Box([(0, 2)]), BinaryCube(1), Gaussian(1), Box([(1, 1)]), Simplex(np.eye(2))]


@pytest.mark.parametrize(
    ("domain", "powers", "expected"),
    [
        (Gaussian(2, (1, 0), (2, "1/3")), (3, 4), R(7, 3)),
        (Exponential(2, (2, "1/3")), (3, 2), R(27, 2)),
        (Ball(2, measure=1), (2, 0), R(1, 6)),
        (Ball(1, radius=2, measure="chebyshev"), (4,), 6),
        (Simplex(2, measure=(0, 1, 2)), (1, 1), R(1, 7)),
        (Simplex(np.eye(3), measure="chebyshev"), (2, 0, 0), R(1, 5)),
        (Simplex(np.eye(5)), (0,) * 5, sympy.sqrt(5) / 24),
        (Sphere(3, radius_squared=2), (2, 0, 0), 16 * sympy.pi / 3),
        (BinaryCube(2, (0, 3)), (2, 1), R(27, 4)),
        (Ball(2) * Sphere(2, radius_squared=2) * Box([(0, 2)]), (2, 0, 0, 0, 1), sympy.sqrt(2) * sympy.pi**2),
        (Moments(2, cusp) * Ball(2), (0, 0, 0, 0), sympy.pi / 3),
    ],
    ids=str,
)
def test_moments(domain, powers, expected):
    assert moment(domain, powers) == expected


def test_the_bounds_of_x_are_the_lowest_roots():
    with mpmath.workdps(60):
        for domain, member in ((Gaussian(1, variance="1/2"), mpmath.hermite), (Exponential(1), laguerre)):
            b = bound("x", domain, 40, 40)
            root = mpmath.findroot(lambda x, p=member: p(41, x) / p(40, x), b.value, verify=False)
            assert_matches(b, mpmath.nstr(root, 50), 40)


def test_schmuedgens_bound_on_the_half_line():
    for r in (1, 2, 5):
        b = bound("(x - 4)^2", Exponential(1), r, family="schmuedgen")
        weighted = Moments(1, lambda powers: math.factorial(powers[0] + 1))
        least = min(bound("(x - 4)^2", Exponential(1), r).value, bound("(x - 4)^2", weighted, r - 1).value)
        assert abs(b.value - least) < 1e-14


@pytest.mark.parametrize("family", ["sos", "schmuedgen"])
@pytest.mark.parametrize(
    "domain",
    [Polytope([(0, 1), (1, 0)]), Simplex([(1, 0, 0), (0, 1, 0), (0, 0, 1)]), Simplex([(1, 1, 0), (1, 2, 3)]) * Ball(1)],
    ids=repr,
)
def test_a_certificate_on_a_slanted_flat_simplex(domain, family, tmp_path):
    b = bound(f"x1^2*x2 - x1 + x{domain.dimension}", domain, 2, family=family)
    b.save(tmp_path / "b.json")
    assert exactub.verify(tmp_path / "b.json")
    assert exactub.load(tmp_path / "b.json").as_fraction() == b.as_fraction()


def laguerre(k, x):
    return mpmath.laguerre(k, 0, x)


@pytest.mark.parametrize("domain", [Gaussian(1, "1/3", "2/5"), Exponential(1, 3), Ball(2, measure="1/3")], ids=repr)
def test_a_degree_far_above_the_order(domain):
    f = f"x1^60/10^40 - x1*x{domain.dimension}^41/10^30 + x1"
    assert overlap(bound(f, domain, 2).eigenvalue_enclosure, bound(f, domain, 2, method="mpmath").eigenvalue_enclosure)


@settings(max_examples=40)
@given(
    st.lists(st.sampled_from(FACTORS), min_size=2, max_size=3),
    st.integers(0, 3),
    st.sampled_from(["sos", "schmuedgen"]),
)
def test_any_product_has_the_bound_of_its_moments(parts, r, family):
    domain = Product([*parts, Box([(-1, 1)])] if family == "schmuedgen" else parts)
    n = domain.dimension
    r = min(r, 6 // n + 1, 3 if family == "sos" else 1)
    f = " + ".join(f"x{i}*x{i % n + 1}^2/{i} - x{i}*x{n}" for i in range(1, n + 1)) + " + 1/7"
    fast, direct = (bound(f, domain, r, 12, method=method, family=family) for method in ("auto", "mpmath"))
    assert overlap(fast.eigenvalue_enclosure, direct.eigenvalue_enclosure)


def test_products_are_flat_lists():
    assert (Ball(2) * Ball(1)) * Sphere(2) == Ball(2) * (Ball(1) * Sphere(2)) == Product([Ball(2), Ball(1), Sphere(2)])
    assert Product([Ball(2), [(0, 1)]]) == Ball(2) * Box([(0, 1)])
    with pytest.raises(TypeError):
        Ball(2) * 2


def test_a_product_with_the_users_moments(path):
    b = bound("x*z - y*pi", Moments(2, cusp) * Box([(-1, 1)]), 2)
    assert "for the moments given" in str(b)
    b.save(path)
    assert exactub.verify(path).mean <= b.as_fraction()


@pytest.mark.parametrize(
    ("f", "domain", "least"),
    [
        ("x1*x3 + x2*x4", Sphere(2) * Sphere(2), -1),
        ("x1*x3 + x3", Ball(2) * BinaryCube(1, (0, 2)), 0),
        ("exp(x1*x3)", Ball(2) * Box([(0, 1)]), math.exp(-1)),
    ],
)
def test_a_point_of_a_product(f, domain, least):
    m = exactub.minimize(f, domain, 2, starts=4)
    assert domain.contains(m.point)
    assert float(m) == pytest.approx(least, abs=1e-9)


def test_brackets_on_new_sets():
    for f, domain, least in (
        ("x*z - y", Simplex(2) * Box([(-2, 1)]), -2),
        ("x^3 - 9*x*y + y^2", BinaryCube(2, (0, 3)), -45),
        ("x^2 + y^2 + z^2", Simplex(np.eye(3)), Fraction(1, 3)),
        ("|x - z| - y", Simplex(2) * Box([(1, 2)]), 0),
    ):
        m = exactub.minimize(f, domain, 1, starts=2, tol="1e-9")
        assert least - Fraction(1, 10**9) <= m.lower <= least <= m.value


def test_an_unbounded_set_has_no_minimum_in_print():
    b = bound("x", "gaussian", 2)
    h = exactub.hierarchy("x", "exponential", [1], maximize=True)
    _, output = run_command("bound", "x", "--domain", "Gaussian(1)", "-r", "1", "--json")
    assert str(b).startswith("inf f <= -1.73205")
    assert "sup f" in str(h)
    assert not any(word in text for word in ("min f", "max f") for text in (str(b), repr(b), str(h), output))


@pytest.mark.parametrize("domain", [Gaussian(2), Exponential(1) * Box([(0, 1)])], ids=repr)
def test_what_needs_a_bounded_set_says_so(domain):
    for call in (
        lambda: exactub.minimize("x*y", domain),
        lambda: bound("sin(x*y)", domain, 1),
        lambda: bound("abs(x)*y", domain, 1),
    ):
        with pytest.raises(InputError, match="bounded"):
            call()
    density = bound("x^2 + y", domain, 2).density
    assert density.plot(Figure().add_subplot()).lines
    assert density.plot(Figure().add_subplot(), kind="contour").collections


def test_irrational_coefficients_on_an_unbounded_set(path):
    b = bound("sqrt(2)*x", Gaussian(1), 4)
    assert overlap(b.eigenvalue_enclosure, bound("x", Gaussian(1, variance=2), 4).eigenvalue_enclosure)
    b.save(path)
    assert exactub.verify(path).mean <= b.as_fraction()


@pytest.mark.parametrize("domain", [Gaussian(1, 5, 4), Exponential(1, 3)], ids=repr)
def test_samples_at_the_highest_order(domain):
    density = bound("-x", domain, 250).density
    points = density.sample(4000, rng=0)
    assert abs(points.mean() - density.mean()[0]) < 4 * points.std() / 4000**0.5
    with pytest.raises(exactub.LimitError, match="in floats"):
        bound("-x", domain, 251).density.sample(1)


def test_the_marginal_of_a_weight_on_a_skew_simplex():
    b = bound("(x - 1)^2/9 + y^2", Simplex([(1, 1), (3, 0), (0, -2)]), 2, family="schmuedgen")
    x = np.linspace(0, 3, 601)
    assert b.density.weight.degree
    assert np.trapezoid(b.density.marginal("x")(x) * [1 + 0 * x, x], x) == pytest.approx(
        [1, b.density.mean()[0]], rel=1e-4
    )


def test_horns_form_on_the_flat_simplex():
    horn = "(x1 + x2 + x3 + x4 + x5)^2 - 4*(x1*x2 + x2*x3 + x3*x4 + x4*x5 + x5*x1)"
    assert 0 < bound(horn, Simplex(np.eye(5)), 8).as_fraction() < Fraction(6, 100)


@pytest.mark.parametrize(
    ("points", "same"),
    [
        (itertools.product((0, 2), (1,), (-1, 1)), Box([(0, 2), (1, 1), (-1, 1)])),
        ([(0, 1), (1, 0), (0, 0)], Simplex(2)),
        (np.eye(3), Simplex(np.eye(3))),
    ],
)
def test_a_polytope_that_is_a_box_or_a_simplex(points, same, path):
    domain = Polytope(points)
    f = f"x1^2 - x1*x{domain.dimension}/3"
    b = bound(f, domain, 70)  # past the limit on monomials
    assert b.digits() == bound(f, same, 70).digits()
    assert moment(domain, [1] * domain.dimension) == moment(same, [1] * domain.dimension)
    for found, version in ((bound(f, domain, 2), 1), (bound(f, domain, 210), 2)):
        found.save(path)
        assert json.loads(path.read_text("utf-8"))["version"] == version


def cut_cube(n, rows, sides):
    eye = np.eye(n, dtype=int)
    return Polytope.from_inequalities([*eye, *-eye, *rows], [*[1] * n, *[0] * n, *sides])


def test_cubes_with_a_cut():
    assert integrate(1, cut_cube(8, [[1] * 8], [7])) == R(40319, 40320)
    assert integrate(1, cut_cube(9, [[1] * 9], [4])) == R(1 + 502 + 14608 + 88234, math.factorial(9))  # Euler's numbers
    assert bound("x1*x2", cut_cube(10, [], []), 2).digits() == bound("x1*x2", Box([(0, 1)] * 10), 2).digits()


@given(
    st.lists(st.tuples(st.lists(st.integers(-2, 2), min_size=4, max_size=4), st.integers(1, 7)), min_size=1, max_size=3)
)
def test_a_cut_box_has_the_moments_of_its_triangulation(cuts):
    rows = [row for row, _ in cuts]
    sides = [sum(max(a, 0) for a in row) * Fraction(share, 8) + Fraction(1, 9) for row, share in cuts]
    domain = cut_cube(4, rows, sides)
    plain = polytope.PolytopeMeasure(domain.vertices)
    plain._cut_box = None
    exponents = measure_of(domain).monomials.up_to(2)
    assert domain == Polytope(domain.vertices)
    assert (measure_of(domain).mass, measure_of(domain).means(exponents)) == (plain.mass, plain.means(exponents))


def test_cuts_that_overlap_or_do_not():
    for side, is_cut_box in (("7/2", True), ("3/2", False)):
        domain = cut_cube(4, [[1, 1, 1, 1], [1, 1, 1, -1]], [side, Fraction(side) - 1])
        assert (measure_of(domain)._cut_box is not None) == is_cut_box


def shoelace(points):
    """Return the area, and the integral of x."""
    crosses = [(a[0] * b[1] - a[1] * b[0], a[0] + b[0]) for a, b in zip(points, [*points[1:], points[0]], strict=True)]
    return R(sum(c for c, _ in crosses), 2), R(sum(c * x for c, x in crosses), 6)


@settings(max_examples=400)
@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=3, max_size=8, unique=True), st.booleans())
def test_any_outline(points, around):
    if around:
        points.sort(key=lambda point: math.atan2(point[1] - 2.1, point[0] - 1.93))
    edges = (
        [sympy.Segment(a, b) for a, b in zip(points, [*points[1:], points[0]], strict=True)] if len(points) < 5 else []
    )
    try:
        polygon = Polygon(points)
    except InputError:
        assert not edges or not is_simple(edges)
        return
    area, first = shoelace(points)
    assert is_simple(edges)
    assert (moment(polygon, (0, 0)), moment(polygon, (1, 0))) == (abs(area), first * sympy.sign(area))
    assert polygon == Polygon([*points[::-1], points[-1]]) == Polygon([*points[1:], points[0]])
    assert all(map(polygon.contains, points))


def test_a_clockwise_outline_is_turned_round():
    outline = ((0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2))
    polygon = Polygon([(0, 2), (1, 2), (1, 1), (2, 1), (2, 0), (1, 0), (0, 0)])
    assert polygon.outline == outline
    assert moment(polygon, (1, 0)) == R(5, 2)


def is_simple(edges):
    for (i, a), (j, b) in itertools.combinations(enumerate(edges), 2):
        common = a.intersection(b)
        if common and (j - i not in (1, len(edges) - 1) or isinstance(common[0], sympy.Segment)):
            return False
    return True


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Polygon([(0, 0), (1, 1), (1, 0), (0, 1)]), r"crosses .* from \(0, 0\) and from \(1, 0\)"),
        (lambda: Polygon([(0, 0), (2, 0), (2, 2), (1, 0), (0, 2)]), "touches"),
        (lambda: Polygon([(0, 0), (1, 1), (2, 2)]), "touches"),
        (lambda: Polygon([(0, 0), (1, 1)]), "three"),
        (lambda: Polygon([(0, 0, 0)] * 3), "2 coordinates"),
        (lambda: Gaussian(2, variance=0), "positive"),
        (lambda: Gaussian(2, variance=np.eye(2)), "number"),
        (lambda: Exponential(2, [1]), "must have 2"),
        (lambda: Ball(2, measure=-1), "above -1"),
        (lambda: Simplex(2, measure=(1, 1)), "must have 3"),
        (lambda: Simplex([(0, 0, 0), (1, 1, 1), (2, 2, 2)]), "dependent"),
        (lambda: Sphere(2, radius=1, radius_squared=2), "not both"),
        (lambda: BinaryCube(2, (1, 1)), "different"),
        (lambda: Product([]), "no factors"),
        (lambda: Product(["ball"]), "must be a domain"),
        (lambda: Box([(0, "pi")]) * Ball(1), "rational ends"),
        (lambda: bound("x1", exactub.problems.example_one * Ball(1), 1), "rational moments"),
        (lambda: exactub.minimize("x*y", Sphere(2, radius_squared=3), r=2), "rational radius"),
        (lambda: exactub.DisjointUnion([Simplex(2, measure=1)]), "Lebesgue"),
        (lambda: exactub.theory.constants(Ball(2, measure=1)), "Lebesgue"),
        (lambda: exactub.theory.constants(Simplex(np.eye(3))), "solid"),
        (lambda: bound("|x| + y", Simplex(1, measure=1) * Ball(1), 1) and bound("|x|", Ball(1, measure=1), 1), "kink"),
    ],
)
def test_bad_sets(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_the_measure_on_the_command_line():
    for domain, text, expected in (
        ("ball", "chebyshev", Ball(2, measure="-1/2")),
        ("ball", "3/2", Ball(2, measure="3/2")),
        ("simplex", "0,1,2", Simplex(2, measure=(0, 1, 2))),
        ("box", "2", Box([(0, 1)] * 2, (2, 2))),
    ):
        _, output = run_command("bound", "x*y", "--domain", domain, "--measure", text, "-r", "1", "--json")
        assert json.loads(output)["domain"] == repr(expected)


def test_only_a_list_of_sides_multiplies_a_domain_from_the_left():
    assert [(0, 1)] * Ball(2) == Product([Box([(0, 1)]), Ball(2)])
    with pytest.raises(TypeError, match="unsupported operand"):
        2 * Ball(2)


@pytest.mark.parametrize(
    ("coupling", "is_definite"), [(Fraction(99, 100), True), (1, False), (1 + Fraction(1, 10**30), False), (1.5, False)]
)
def test_a_useless_factor_shows_no_false_matrix_to_be_definite(coupling, is_definite, monkeypatch):
    """With a factor of zeros, the matrix itself must be diagonally dominant."""
    monkeypatch.setattr(np.linalg, "cholesky", np.zeros_like)
    matrix = ((Fraction(1), Fraction(coupling)), (Fraction(coupling), Fraction(1)))
    assert ellipsoid._is_plainly_definite(matrix) == is_definite
