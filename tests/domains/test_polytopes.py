"""Polytopes, polygons, flat simplices and cut boxes."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings, strategies as st

import exactub
from exactub import Ball, Box, InputError, Polygon, Polytope, Simplex, bound, integrate, moment
from exactub._domains.domain import measure_of
from exactub._domains.sets import polytope

R = sympy.Rational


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
    for found in (bound(f, domain, 2), bound(f, domain, 210)):
        found.save(path)
        assert exactub.load(path) == found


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
