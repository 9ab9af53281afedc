"""The reasons for any formula, with steps and multipliers that no honest search would give."""

import math
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given, strategies as st
from minimum.by_hand import lower

from exactub import VerificationError
from exactub._minimum.proof.reasons.bisection import Bisection, Steps
from exactub._minimum.proof.reasons.branches import Branches
from exactub._minimum.proof.reasons.intervals import Intervals
from exactub._minimum.proof.reasons.mean_value import MeanValue
from exactub._minimum.proof.tree import Cut

EXACT = (Intervals(64),)


def bisection(kinds=(0,), shrinks=(), multipliers=(), level=math.inf, inner=()):
    tables = (np.array(sorted(rows), dtype=int).reshape(-1, 4) for rows in (shrinks, multipliers))
    return Bisection(level, Steps(np.array(kinds), *tables), inner)


def just_under(value):
    return pytest.approx(value - 1e-11, abs=1e-11)


def test_a_leaf_has_the_better_of_both_forms_and_at_most_the_level():
    assert lower("(x - 1)^2", [(0, 4)], bisection()) == pytest.approx(0, abs=1e-200)
    assert lower("x^2 - 2*x", [(F(9, 10), F(11, 10))], bisection()) == just_under(-1.02)
    assert lower("x^2", [(1, 4)], bisection(level=F(1, 2))) == F(1, 2)
    assert lower("1/x", [(-1, 1)], bisection()) == -math.inf


def test_a_box_on_which_f_rises_counts_only_at_the_face_of_the_cell():
    assert lower("x", [(0, 4)], bisection([1, 0, 0])) <= 0
    assert lower("-x", [(0, 4)], bisection([1, 0, 0])) <= -4
    assert lower("x", [(0, 4)], bisection([0], [(0, 0, 1, 256)])) == just_under(0)
    with pytest.raises(VerificationError, match="shrinks further"):
        lower("x", [(0, 4)], bisection([0], [(0, 0, 0, 1)]))


@pytest.mark.parametrize(
    ("constraints", "least"), [("exp(x) >= exp(3)", 3), ("exp(x) == exp(3)", 3), ("x in Z, x^2 >= 7", 3)]
)
def test_a_constraint_stops_a_step_down(constraints, least):
    assert lower("x", [(0, 4)], bisection([1, 0, 1, 0, 0]), constraints=constraints) <= least


def test_whole_values_stop_a_step_down():
    """f falls at 0 and rises at 1, and neither is on a face."""
    assert lower("(x - 1/2)^2", [(-1, 2)], bisection([1, 1, 1, 0, 0, 0, 0]), constraints="x in Z") == just_under(0.25)


def test_a_minimiser_at_a_kink_between_two_boxes_is_kept():
    assert lower("abs(x)", [(-1, 1)], bisection([1, 0, 0])) <= 0


def test_propagation_goes_no_further_than_it_may():
    given = {"f": "(x - 1)^2", "domain": [(0, 4)], "constraints": "x + sin(x)^2/10^9 >= 2"}
    assert lower(given["f"], given["domain"], bisection([0], [(0, 0, 0, 127)]), constraints=given["constraints"]) < 1
    with pytest.raises(VerificationError, match="shrinks further"):
        lower(given["f"], given["domain"], bisection([0], [(0, 0, 0, 129)]), constraints=given["constraints"])


@pytest.mark.parametrize(("multiplier", "least"), [(1, 1), (0, 0), (-1, 0)])
def test_a_multiplier(multiplier, least):
    """The four sides of the box come first among the constraints."""
    given = {"constraints": "x + y >= 1"}
    assert lower("x + y", "box", bisection(multipliers=[(0, 4, multiplier, 0)]), **given) == just_under(least)
    if multiplier >= 0:
        assert lower("x + y", "box", MeanValue(64, [(4, F(multiplier))]), **given) == least


def test_a_negative_multiplier_needs_an_equation():
    assert lower("-x - y", "box", bisection(multipliers=[(0, 4, -1, 0)]), constraints="x + y >= 1") <= -2
    assert lower("x + y", "box", bisection(multipliers=[(0, 4, -1, 0)]), constraints="x + y <= 1") <= 0
    assert lower("x + y", "box", bisection(multipliers=[(0, 4, -1, 0)]), constraints="x + y == 1") == just_under(1)
    with pytest.raises(VerificationError, match="multiplier is negative"):
        lower("-x - y", "box", MeanValue(64, [(4, F(-1))]), constraints="x + y >= 1")


def test_a_cell_is_empty_only_if_a_constraint_is_shown_negative():
    empty = MeanValue(64, [(2, F(1))], with_f=False)
    assert lower("x", [(0, 1)], empty, constraints="exp(x) <= 1/2") == math.inf
    assert lower("x", [(0, 1)], empty, constraints="exp(x) <= 1") == -math.inf
    assert lower("x", [(0, 1)], bisection(), constraints="1/x <= 1/2") == math.inf
    assert lower("x", [(0, 1)], bisection(), constraints="1/x <= 1") < 1


def test_the_mean_value_form_takes_the_slopes_of_the_whole_cell():
    assert lower("x*abs(x) - 2*x", [(F(9, 10), F(11, 10))], MeanValue(64)) == F(-102, 100)
    assert lower("x*exp(x) - x", [(-1, 1)], MeanValue(64)) <= 0


@pytest.mark.parametrize(
    ("reason", "error"),
    [
        (bisection([1, 0]), "do not cover"),
        (bisection([0, 0]), "belong to no cell"),
        (bisection([-1]), "lacks an inner box"),
        (bisection([1, -1, 0], inner=[(((F(0), 2 - F(1, 10**30)),), EXACT)]), "not within"),
        (bisection([1, -1, 0], inner=[(((F(1, 10**30), F(2)),), EXACT)]), "not within"),
        (Branches(0, [EXACT, EXACT]), "each branch"),
    ],
    ids=range(6),
)
def test_steps_must_cover_the_cell(reason, error):
    with pytest.raises(VerificationError, match=error):
        lower("x", [(0, 4)], reason)


def test_an_inner_box_has_its_own_bound():
    assert lower("x", [(0, 4)], bisection([1, -1, 0], inner=[(((F(0), F(2)),), EXACT)])) == 0


def test_every_branch_counts():
    both = Branches(0, [EXACT, EXACT])
    assert lower("-abs(x)", [(-3, 1)], both) == lower("-abs(x)", [(-1, 3)], both) == -3
    with pytest.raises(VerificationError, match="each branch"):
        lower("min(x, 2*x, 3*x)", [(-1, 1)], both)


def test_a_cut_may_skip_no_whole_value():
    assert lower("(x - 3/2)^2", [(0, 3)], Cut(0, F(1), F(2)), *EXACT * 2, constraints="x in Z") == F(1, 4)
    with pytest.raises(VerificationError, match="leaves out"):
        lower("x", [(0, 3)], Cut(0, F(1, 2), F(2)), *EXACT * 2, constraints="x in Z")


@st.composite
def any_steps(draw):
    kinds = []
    while len(kinds) <= 2 * np.count_nonzero(kinds):
        kinds.append(draw(st.integers(0, 2)) if len(kinds) < 60 else 0)
    boxes = st.integers(0, len(kinds) - 1)
    shrinks = st.tuples(boxes, st.integers(0, 1), st.integers(0, 1), st.sampled_from([1, 30, 128, 256]))
    multipliers = st.tuples(boxes, st.just(4), st.integers(-9, 9), st.just(-2))
    level = draw(st.sampled_from([math.inf, F(1, 100), F(2)]))
    return bisection(kinds, draw(st.lists(shrinks, max_size=1)), draw(st.lists(multipliers)), level)


@pytest.mark.parametrize("sign", ["<=", "=="])
@given(any_steps(), st.fractions(0, 1, max_denominator=4), st.fractions(0, 1, max_denominator=4))
def test_no_steps_prove_more_than_a_planted_point_allows(sign, reason, a, b):
    f = f"x - {a} + abs(y - {b})*exp(x)"
    try:
        assert lower(f, "box", reason, constraints=f"sin({a} - x) + (y - {b})/3 {sign} 0") <= 0
    except VerificationError as error:
        assert "shrinks further" in str(error)  # noqa: PT017
