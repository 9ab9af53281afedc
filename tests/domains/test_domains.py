"""The domains beyond the box, simplex and ball. test_properties.py holds what all domains share."""

import itertools
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, strategies as st
from scipy.spatial import ConvexHull
from support import MOTZKIN, cusp, exact
from sympy import Rational, pi, sqrt

import exactub
from exactub import (
    Ball,
    BinaryCube,
    Box,
    DisjointUnion,
    Ellipsoid,
    InputError,
    Moments,
    Polytope,
    Simplex,
    Sphere,
    bound,
    moment,
)
from exactub._domains.domain import region_of
from exactub._domains.geometry.overlap import meeting_pairs

CUBE = list(itertools.product((0, 1), (-1, 2), (0, 3)))
F = "x*y - z^3 + x/3"


def test_a_box_or_simplex_as_a_polytope_gives_the_same_digits():
    assert bound(F, Polytope(CUBE), 4, 60).digits() == bound(F, [(0, 1), (-1, 2), (0, 3)], 4, 60).digits()
    assert bound(F, Polytope(Simplex(3).vertices), 4, 60).digits() == bound(F, "simplex", 4, 60).digits()
    halves = DisjointUnion([Box([(0, 1), (0, "1/3")]), Polytope([(0, 1), (1, 1), (0, "1/3"), (1, "1/3")])])
    assert bound(MOTZKIN, halves, 7, 60).digits() == bound(MOTZKIN, "box", 7, 60).digits()


@given(st.permutations([*CUBE, *CUBE[:2], ("1/2", 0, 1), (0, 0, 0), (1, 1, 1), (1 - Fraction(1, 10**40), 2, 3)]))
def test_order_repeats_and_inner_points_change_nothing(points):
    assert Polytope(points) == Polytope(CUBE)


def test_a_sliver_counts_exactly():
    thin = Fraction(1, 10**40)
    assert moment(Polytope([*CUBE, ("1/2", 0, 3 + thin)]), (0, 0, 0)) == 9 + Rational(thin)


@given(st.integers(2, 4).flatmap(lambda n: st.lists(st.tuples(*[st.integers(-2, 2)] * n), max_size=12, min_size=1)))
def test_hull_against_qhull(points):
    n = len(points[0])
    points = [*points, *Simplex(n).vertices]
    polytope, theirs = Polytope(points), ConvexHull(np.array(points, dtype=float))
    assert float(moment(polytope, [0] * n)) == pytest.approx(theirs.volume)
    assert all(map(polytope.contains, points))
    faces = region_of(polytope).faces
    assert (
        Polytope.from_inequalities([[-a for a in face[1:]] for face in faces], [face[0] for face in faces]) == polytope
    )


def test_flat_polytope_lives_in_its_own_hull():
    flat = Polytope.from_inequalities([(1, 1, 1), (-1, -1, -1), *(-np.eye(3, dtype=int))], [1, -1, 0, 0, 0])
    assert moment(flat, (0, 0, 0)) == sqrt(3) / 2
    assert bound(F, flat, 6).digits() == bound(F.replace("z", "(1-x-y)"), "simplex", 6).digits()


def test_pinned_side_and_single_point():
    assert bound(F, [(0, 1), (2, 2), (0, 1)], 6).digits() == bound("2*x - y^3 + x/3", "box", 6).digits()
    for point in (Polytope([(3, 2, 1)]), Box([(3, 3), (2, 2), (1, 1)])):
        assert bound(F, point, 10**9).eigenvalue_enclosure == (6, 6)
        assert exactub.minimize(F, point, tol="1e-9").point == (3, 2, 1)


def test_masses_and_moments():
    assert moment("sphere", (0, 0, 0)) == 4 * pi
    assert moment(Sphere(2, radius=3), (2, 0)) == 27 * pi
    assert moment(Sphere(1), (4,)) == 2
    assert moment(Ball(3, radius_squared=2), (0, 0, 0)) == 8 * sqrt(2) * pi / 3
    assert moment(Ellipsoid([[2, 1], [1, 2]], (5, 0)), (1, 1)) == -pi / sqrt(3) / 12
    assert moment(Box([(-1, 1)], "chebyshev"), (4,)) == Rational(3, 8)
    assert moment(Box([(0, 1)], (2, "1/2")), (1,)) == Rational(1, 3)
    assert moment(BinaryCube(2), (2, 4)) == 1
    assert Ball(2, radius_squared=2).radius == sympy.sqrt(2)
    assert Ball(2, radius_squared=4) == Ball(2, radius=2)


def test_ellipsoid_is_a_stretched_ball():
    stretched = bound("x^3 - x*y", Ellipsoid([["1/4", 0], [0, 9]]), 9)
    assert stretched.digits() == bound("8*x^3 - 2*x*y/3", "ball", 9).digits()


@pytest.mark.parametrize("r", [0, 1, 7, 300])
def test_chebyshev_closed_form(r):
    for domain in (Box([(-1, 1)], measure="chebyshev"), Sphere(2)):
        lo, hi = bound("x", domain, r, 100).eigenvalue_enclosure
        with mpmath.workdps(150):
            assert lo <= -exact(mpmath.cospi(mpmath.mpf(1) / (2 * r + 2))) <= hi


def test_binary_cube_against_lasserres_table():
    f = " + ".join(f"x{i}*x{j}" for i, j in itertools.combinations(range(1, 12), 2))
    found = [float(bound(f, BinaryCube(11), r)) for r in range(5)]
    assert found == pytest.approx([0, -1, -2.66190, -3.21954, -4], abs=5e-6)
    assert bound("x*y + y*z + x*z", BinaryCube(3), 10**9).eigenvalue_enclosure == (-1, -1)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda k: (-1) ** (k[0] // 2), "no measure"),
        (lambda k: Fraction(1, k[0] + 1) - Fraction(k[0] == 6, 2799), "no measure"),
        (lambda k: 2 ** k[0], "singular"),
        (lambda k: 0, "must be positive"),
        (lambda k: [1, 0, 1][k[0]], "IndexError"),
        (lambda k: math.nan, "exact rational"),
        (lambda k: 1 / (k[0] + 1), "exact rational"),
        (lambda k: 0.3 * pi / (k[0] + 1), "without floats"),
        (lambda k: pi * (-1) ** (k[0] // 2), "negative integral"),
        (lambda k: pi * Rational(1, k[0] + 1) - pi * Rational(int(k[0] == 6), 2799), "negative integral"),
        (lambda k: pi ** k[0], "singular"),
        (lambda k: 3 - pi, "must be positive"),
        (lambda: 1, "one tuple"),
    ],
)
@pytest.mark.parametrize("method", ["auto", "mpmath"])
def test_moments_of_no_measure(function, message, method):
    with pytest.raises(InputError, match=message):
        bound("x", Moments(1, function), 3, method=method)


def test_moments_have_no_points():
    domain = Moments(2, cusp)
    assert exactub.conditioning.report("x", domain, [3]).rows[0]["gap"] > 0
    for ask in (
        lambda: bound("x", domain, 2).density.sample(1),
        lambda: exactub.minimize("x", domain),
        lambda: domain.contains((0, 0)),
    ):
        with pytest.raises(InputError, match="only by its moments"):
            ask()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Polytope.from_inequalities([(1, 0), (0, 1)], [1, 1]), "unbounded"),
        (lambda: Polytope.from_inequalities([(1, 0), (-1, 0)], [1, 1]), "unbounded"),
        (lambda: Polytope.from_inequalities([(1, 0), (-1, 0)], [-1, -1]), "empty"),
        (lambda: Polytope.from_inequalities([(1, 0)], [1, 1]), "must have 1"),
        (lambda: Polytope([]), "empty"),
        (lambda: Polytope([(0, 0), (1,)]), "vertex 2"),
        (lambda: DisjointUnion([Simplex(2), Box([("0.49", 1)] * 2)]), "overlap"),
        (lambda: DisjointUnion([Simplex(2), Simplex(1)]), "dimension"),
        (lambda: DisjointUnion([Ball(2)]), "part 1"),
        (lambda: Ellipsoid([[1, 2], [2, 1]]), "positive definite"),
        (lambda: Ellipsoid([[1, 1], [0, 1]]), "symmetric"),
        (lambda: Ball(2, radius=1, radius_squared=1), "not both"),
        (lambda: Box([(0, 1)], measure=(-1, 0)), "above -1"),
        (lambda: Box([(0, 1)], measure="gauss"), "the measure must be"),
    ],
)
def test_bad_domain(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_parts_may_touch():
    assert moment(DisjointUnion([Simplex(2), Box([("1/2", 1)] * 2)]), (0, 0)) == Rational(3, 4)


@given(st.lists(st.tuples(*[st.tuples(st.integers(0, 9), st.integers(1, 3))] * 2), min_size=1, max_size=6))
def test_overlaps_against_every_pair(boxes):
    extents = [tuple((Fraction(lo, 3), Fraction(lo + width, 3)) for lo, width in box) for box in boxes]
    expected = {
        (i, j)
        for (i, first), (j, second) in itertools.combinations(enumerate(extents), 2)
        if all(max(a[0], b[0]) < min(a[1], b[1]) for a, b in zip(first, second, strict=True))
    }
    assert set(meeting_pairs(extents)) == expected


@pytest.mark.parametrize("scale", [1, Fraction(1, 10**400), Fraction(1, 2**1060), 10**400])
@pytest.mark.parametrize("gap", [Fraction(1, 10), Fraction(1, 10**5), Fraction(1, 10**30)])
def test_definiteness_of_q_is_exact(scale, gap):
    """The matrix of all ones is singular, and with less on its diagonal it is indefinite."""

    def matrix(extra):
        return (np.ones((9, 9), dtype=object) + extra * np.eye(9, dtype=object)) * scale

    assert Ellipsoid(matrix(gap)).dimension == 9
    for extra in (0, -gap):
        with pytest.raises(InputError, match="positive definite"):
            Ellipsoid(matrix(extra))
