"""Trees of cells, and the reasons that hold other reasons, put together as no honest search would."""

import math
from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest
from flint import fmpq
from minimum.by_hand import NO_SQUARES, checker_of, covers, lower

from exactub import BinaryCube, Box, DisjointUnion, VerificationError
from exactub._domains.geometry.region import BoxShape
from exactub._minimum.proof.identity import Identity, Multiple, SquareSum
from exactub._minimum.proof.reasons import minorant
from exactub._minimum.proof.reasons.bernstein import Bernstein
from exactub._minimum.proof.reasons.intervals import Intervals
from exactub._minimum.proof.reasons.minorant import Minorant
from exactub._minimum.proof.reasons.separable import Separable
from exactub._minimum.proof.reasons.squares import Infeasibility
from exactub._minimum.proof.tree import Cut, Hyperplane, IntoPolytope
from exactub._minimum.search.bounders.formula import minorant_of
from exactub._poly.formulas import tree
from exactub._problems.posing.pose import pose
from exactub._standin.model import Approximation

INTERVALS = Intervals(64)
AT_1 = Cut(0, F(1), F(1))
HAIR = F(1, 10**30)


def corners(simplices=1):
    return Bernstein(F(1, 2**20), [np.zeros(1, dtype=np.int64)] * simplices)


def test_a_tree_gives_its_lowest_leaf():
    assert lower("x", [(0, 4)], AT_1, INTERVALS, NO_SQUARES) == 0
    assert lower("-x", [(0, 4)], AT_1, INTERVALS, NO_SQUARES) == -4


def test_the_lower_half_comes_first():
    """The constraint shows that [0, 1] has no point, and says nothing of [1, 4]."""
    empty = Infeasibility(Identity((SquareSum(fmpq(1), (2,)),)))
    assert lower("x", [(0, 4)], AT_1, empty, INTERVALS, constraints="x^3 - x^2 >= 3") == 1
    assert lower("x", [(0, 4)], AT_1, INTERVALS, empty, constraints="x^3 - x^2 >= 3") == -math.inf


@pytest.mark.parametrize(
    ("steps", "error"),
    [
        ([], "do not cover"),
        ([AT_1, INTERVALS], "do not cover"),
        ([INTERVALS, INTERVALS], "belong to no cell"),
        ([Cut(0, F(5), F(5)), INTERVALS, INTERVALS], "outside its box"),
        ([Cut(0, F(-1), F(-1)), INTERVALS, INTERVALS], "outside its box"),
        ([Cut(0, F(2), F(1)), INTERVALS, INTERVALS], "outside its box"),
        ([Cut(0, F(1), 1 + HAIR), INTERVALS, INTERVALS], "leaves out points"),
        ([Hyperplane((F(-5), F(1))), INTERVALS, INTERVALS], "misses its cell"),
        ([IntoPolytope(), INTERVALS], "no polytope"),
    ],
)
def test_a_tree_must_cover_the_set(steps, error):
    with pytest.raises(VerificationError, match=error):
        lower("-x", [(0, 4)], *steps)


def test_a_cut_may_leave_a_gap_only_between_the_values_of_its_variable():
    values = "x*(x - 1)*(x - 3) == 0"
    assert lower("(x - 2)^2", [(0, 3)], Cut(0, F(1), F(3)), corners(), corners(), constraints=values) == 1
    with pytest.raises(VerificationError, match="leaves out points"):
        lower("x", [(0, 3)], Cut(0, F(0), F(3)), INTERVALS, INTERVALS, constraints=values)


@pytest.mark.parametrize("sign", ["", "-"])
def test_both_sides_of_a_hyperplane_count(sign):
    assert lower(f"{sign}(x - y)", "box", Hyperplane((F(0), F(1), F(-1))), corners(), corners()) == -1


def test_a_polytope_is_less_than_its_box():
    assert lower("-x - y", "simplex", corners()) == -2
    assert lower("-x - y", "simplex", IntoPolytope(), corners()) == -1
    with pytest.raises(VerificationError, match="one subdivision for each simplex"):
        lower("-x - y", "simplex", IntoPolytope(), corners(2))


def test_each_piece_needs_a_tree():
    checker = checker_of("-x", DisjointUnion([Box([(0, 1)]), Box([(2, 3)])]))
    both = covers(checker, (INTERVALS,))
    assert checker.lower(both) == -3
    with pytest.raises(VerificationError, match="each piece"):
        checker.lower(both[:1])
    with pytest.raises(VerificationError, match="its box"):
        checker.lower([both[0], both[0]])


def test_only_a_variable_with_no_value_inside_its_side_is_taken_at_the_ends():
    assert lower("x^2", BinaryCube(1), corners()) == 1
    assert lower("x^2", [(-1, 1)], corners(), constraints="x^3 == x") == -1


def test_intervals_round_down():
    assert 0 < F(1, 3) - lower("x/3", [(1, 2)], Intervals(1)) < F(1, 3)
    assert 1.99 < lower("sqrt(x)", [(2, 3)], Intervals(10)) ** 2 < 2


def test_the_bounds_of_separate_parts_add_up():
    parts = [((0,), (INTERVALS,)), ((1, 2), (INTERVALS,))]
    assert lower("3*x + y*z + 1", [(-1, 1)] * 3, Separable(parts)) == -3
    assert lower("1/x + y*z", "box", Separable(parts)) == -math.inf
    for f, given in [("3*x*y + z", parts), ("3*x + y*z", parts[:1])]:
        with pytest.raises(VerificationError, match="not those of f"):
            lower(f, "box", Separable(given))


def test_one_empty_part_makes_the_cell_empty():
    empty = Infeasibility(Identity((), (Multiple(0, (((), fmpq(1)),)),)))
    parts = Separable([((0,), (empty,)), ((1,), (INTERVALS,))])
    checker = checker_of("x + 10^400*y", [(-3, 3), (1, 2)], "x^2 == 9")
    assert parts.check(checker.subproblems[0], BoxShape(((F(0), F(1)), (F(1), F(2))))) == math.inf


def test_each_part_has_the_sides_and_values_of_its_own_variables():
    parts = Separable([((0,), (corners(),)), ((1,), (corners(),))])
    assert lower("x^2 + 10*y^2", [(-1, 1), (-2, 2)], parts, constraints="y^2 == 4") == 39


@pytest.mark.parametrize(
    ("f", "least"), [("exp(x)", 1), ("-exp(x - 1)", -1), ("abs(x - 1/2)", 0), ("-abs(x - 1/3)", -0.6667)]
)
@pytest.mark.parametrize("bits", [1, 2, 4, 30])
def test_a_rough_minorant_still_gives_a_bound(f, least, bits):
    (problem,) = checker_of(f, [(0, 1)]).subproblems
    reason, _ = minorant_of(problem, BoxShape(((F(0), F(1)),)), bits, 30)
    assert least - 5 < lower(f, [(0, 1)], replace(reason, tree=(NO_SQUARES,))) <= least + 1e-4


def under(text, bits=30):
    return Minorant(pose(text, [(0, 1)], "x").f, bits, 16, (corners(),))


def test_a_minorant_must_lie_under_f_all_over_the_cell():
    assert lower("exp(x)", [(0, 1)], under("x/2")) == 0
    for text in ("1 + x + 1e-12", "1 + 1.7*x", "2.72*x^9"):
        assert lower("exp(x)", [(0, 1)], under(text)) == -math.inf


def test_the_error_of_the_series_counts_against_a_minorant(monkeypatch):
    """The series is too high by all of its error."""

    def spoiled(node, *_):
        (x,) = tree.ring_of(node).gens()
        return Approximation(x + fmpq(1, 100), fmpq(1, 100), fmpq(1))

    monkeypatch.setattr(minorant, "series_on", spoiled)
    f = "x + sin(x)^2 + cos(x)^2 - 1"
    assert lower(f, [(0, 1)], under("x")) == 0
    assert lower(f, [(0, 1)], under("x + 1e-30")) == -math.inf


@pytest.mark.parametrize("reason", [INTERVALS, under("-10^9")])
def test_a_formula_with_no_value_gives_no_bound(reason):
    assert lower("1/x", [(-1, 1)], reason) == -math.inf
