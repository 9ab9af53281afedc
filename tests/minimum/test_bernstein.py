"""Every step of the branch and bound keeps each cell's polynomial under the true one."""

import itertools
import math
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, strategies as st
from minimum.by_hand import searched
from support import polynomials

import exactub
from exactub import VerificationError
from exactub._minimum.proof.reasons import bernstein
from exactub._minimum.search.bounders import subdivision
from exactub._poly.polynomial import from_terms

GRID = [Fraction(k, 6) for k in range(7)]


def value(coefficients, t):
    d = len(coefficients) - 1
    return sum(c * math.comb(d, k) * t**k * (1 - t) ** (d - k) for k, c in enumerate(coefficients))


@given(polynomials(1, 6))
def test_the_first_cell_is_rounded_down(terms):
    p = from_terms("x", terms)
    unit = Fraction(1, 11)
    coefficients, base = bernstein.coefficients(p, unit)
    assert all(0 <= p(t) / unit - base - value(coefficients[:, 0].tolist(), t) < 1 for t in GRID)


@given(st.lists(st.integers(-99, 99), min_size=2, max_size=7))
def test_halves_are_rounded_down(coefficients):
    for side, half in enumerate(bernstein.halves(np.array(coefficients)[:, None], 0).T):
        for t in GRID:
            lost = value(coefficients, (side + t) / 2) - value(half.tolist(), t)
            assert 0 <= lost <= len(coefficients) / 2


def test_a_coefficient_just_under_a_whole_unit_loses_nearly_all_of_it():
    p = from_terms("x", {(0,): Fraction(999, 1000), (1,): Fraction(-1)})
    coefficients, base = bernstein.coefficients(p, Fraction(1))
    assert (coefficients + base).tolist() == [[0], [-1]]


@st.composite
def subdivisions(draw):
    steps = []
    while len(steps) <= 2 * np.count_nonzero(steps):
        steps.append(draw(st.integers(0, 8)) if len(steps) < 20 else 0)
    return np.array(steps)


@given(polynomials(2), subdivisions(), st.sampled_from([1, 2**20]))
def test_any_steps_give_a_bound(terms, steps, chunk):
    """Boxes are flattened whether they are monotone or not."""
    p = from_terms("xy", terms)
    root, base = bernstein.coefficients(p, Fraction(1, 100))
    with mock.patch.object(bernstein, "CHUNK", chunk):
        least = base + bernstein.least_coefficient(root, steps)
    assert base <= least <= 100 * min(map(p, itertools.product(GRID, GRID)))


def test_each_half_gets_its_own_steps():
    """The halves of the root are (8, 0, 0) and (0, 0, 8), and then (80, −4, −24) and (−24, −44, 0)."""
    assert bernstein.least_coefficient(np.array([[8], [-8], [8]]), np.array([1, 0, 0])) == 0
    root = np.array([[80], [-88], [0]])
    assert bernstein.least_coefficient(root, np.array([1, 1, 0, 0, 0])) == -44
    assert bernstein.least_coefficient(root, np.array([1, 0, 1, 0, 0])) == -34


@pytest.mark.parametrize("steps", [[], [1], [1, 0], [0, 0], [1, 0, 0, 0], [-1, 0, 0], [0, 1, 0]])
def test_steps_that_are_no_tree_are_refused_or_left_out(steps):
    root = np.array([[8], [-8], [8]])
    if steps == [0, 1, 0]:
        assert bernstein.least_coefficient(root, np.array(steps)) == -8
    else:
        with pytest.raises(VerificationError, match="do not cover"):
            bernstein.least_coefficient(root, np.array(steps, dtype=int))


@pytest.mark.parametrize("batch", [1, 30, 2**16])
@pytest.mark.parametrize("tol", [Fraction(1, 10**9), Fraction(1, 50)])
@pytest.mark.parametrize("tilt", ["", "+ x/5 - y/7", "- x/5 + y/3"])
def test_the_bound_holds_wherever_the_search_stops(batch, tol, tilt, monkeypatch):
    """The first point is poor."""
    monkeypatch.setattr(subdivision, "_BATCH", batch)
    p = exactub.bound(f"99*((x - 1/6)*(x - 5/6))^2 + 9*(y - x)^2*(y - 1/2)^2 {tilt}", "box", 0).f
    least = min(map(p, itertools.product(GRID, GRID)))
    for work in range(10_000, 500_000, 50_000):
        assert searched(p, [(0, 1)] * 2, (0, 1), tol, work)[0] <= least
    assert least - Fraction(1, 10) < searched(p, [(0, 1)] * 2, (0, 1), tol, 10**8)[0]


def test_the_points_that_are_offered_close_in_on_the_minimiser():
    _, best = searched("(3*x - 1)^2", [(0, 1)], (0,), Fraction(1, 10**6), 10**7)
    assert best.value == (3 * best.point[0] - 1) ** 2 <= Fraction(1, 10**6)


def test_the_lowest_piece_decides():
    domain = exactub.DisjointUnion([[(0, 1)], [(-3, -2)], exactub.Simplex([(4,), (5,)])])
    m = exactub.minimize("x", domain, tol="1e-3")
    assert -3.001 <= m.lower <= -3 == m.value


def test_with_no_work_each_term_is_bounded_alone():
    m = exactub.minimize("x^2 - y^3 + x*y", [(-1, 2), (-3, 1)], tol=1, max_work=0)
    assert m.lower == 0 - 1 - 6
