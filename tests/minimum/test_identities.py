"""Sum-of-squares identities that no honest solver would give."""

import math
from dataclasses import replace
from fractions import Fraction as F

import pytest
from flint import fmpq
from hypothesis import given, strategies as st
from minimum.by_hand import NO_SQUARES, covers, lower

from exactub import VerificationError
from exactub._minimum.lower_bound import relaxed
from exactub._minimum.proof.bracket import Checker
from exactub._minimum.proof.identity import Identity, Multiple, SquareSum
from exactub._minimum.proof.reasons.squares import Infeasibility, SumOfSquares
from exactub._problems.posing.constraints import pose_constrained


def test_with_no_squares_every_term_counts_against():
    assert lower("3 + x - 2*x*y + y^2", [(-1, 1)] * 2, NO_SQUARES) == -1
    assert lower("x", [(2, 6)], NO_SQUARES) == 2


def test_an_identity_by_hand():
    """x² − x + 1/4 = (2x − 1)²/4; and 1 − x² is the product of the two sides."""
    square = SquareSum(fmpq(1, 4), (), ((), (0,)), ((-1, 2),))
    assert lower("x^2 - x", [(-1, 1)], SumOfSquares(Identity((square,)))) == F(-1, 4)
    sides = SquareSum(fmpq(1), (2, 3))
    assert lower("x^2", [(-1, 1)], SumOfSquares(Identity((sides,)))) == -3
    assert lower("-x^2", [(-1, 1)], SumOfSquares(Identity((sides,)))) == -1


def test_a_remainder_whose_terms_are_all_least_at_one_corner():
    """At (1, 1) the square is 0, and each term of the remainder is minus its size."""
    square = SquareSum(fmpq(1), (), ((0,), (1,)), ((1, -1),))
    f = "(x - y)^2 + 1 - x/2 - x*y/3 - y^3/7"
    assert lower(f, [(-1, 1)] * 2, SumOfSquares(Identity((square,)))) == F(1, 42)


def test_the_sides_of_a_box_are_no_tighter_than_it():
    for i, f in ((2, "x"), (3, "-x")):
        assert lower(f, [(-1, 1)], SumOfSquares(Identity((SquareSum(fmpq(1), (i,)),)))) == -1


def test_a_negative_weight_is_refused():
    with pytest.raises(VerificationError, match="negative weight"):
        lower("-x^2", [(-1, 1)], SumOfSquares(Identity((SquareSum(fmpq(-1), (), ((0,),), ((1,),)),))))


def test_a_multiple_of_an_equation():
    step = SumOfSquares(Identity((), (Multiple(0, (((), fmpq(-1)),)),)))
    assert lower("x + y", [(-1, 1)] * 2, step, constraints="x + y == 1/2") == F(1, 2)


SOLVED = [
    ("x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1", "ball", (), 3, F(1, 2)),
    ("x*y + y*z + x*z", "sphere", (), 1, F(-1, 2)),
    ("x + y", [(0, 3), (0, 2)], "x*y >= 1", 2, F(2)),
]


@pytest.fixture(scope="module", params=SOLVED, ids=lambda case: case[0])
def solved(request):
    f, domain, constraints, r, minimum = request.param
    problem = pose_constrained(f, domain, constraints)
    bracket = relaxed(problem, r)
    assert minimum - F(1, 10**9) < bracket.lower <= minimum
    return problem, bracket, minimum


@given(st.data())
def test_spoiled_gram_factors_prove_no_more_than_is_true(solved, data):
    problem, bracket, minimum = solved
    ((_, (reason,)),) = bracket.covers
    identity = reason.identity
    shift = data.draw(st.integers(0, 60))

    def spoiled(squares):
        noise = st.integers(-(2**8), 2**8)
        rows = tuple(tuple(x + (x * data.draw(noise) >> (8 + shift)) for x in row) for row in squares.rows)
        weight = squares.weight * (1 + fmpq(data.draw(noise), 2 ** (8 + shift)))
        return replace(squares, weight=weight, rows=rows[data.draw(st.integers(0, 1)) :])

    changed = replace(identity, squares=tuple(map(spoiled, identity.squares)))
    checker = Checker(problem, bracket.bits)
    assert checker.lower(covers(checker, (SumOfSquares(changed),))) <= minimum


def test_an_identity_for_another_f_proves_no_more_than_is_true(solved):
    problem, bracket, minimum = solved
    assert Checker(replace(problem, maximize=True), bracket.bits).lower(bracket.covers) <= -minimum


def test_a_box_is_empty_only_if_zero_is_shown_positive():
    by_the_constraint = Infeasibility(Identity((SquareSum(fmpq(1), (4,)),)))
    assert lower("x*y", "box", by_the_constraint, constraints="x*y >= 2") == math.inf
    assert lower("x*y", "box", by_the_constraint, constraints="x*y >= 1") == -math.inf
    assert lower("x*y", "box", Infeasibility(Identity())) == -math.inf


def test_a_formula_has_no_identity():
    with pytest.raises(VerificationError, match="takes a formula for a polynomial"):
        lower("exp(x)", "box", NO_SQUARES)


@pytest.mark.parametrize("identity", [Identity((SquareSum(fmpq(1), (4,)),)), Identity((), (Multiple(0, ()),))])
def test_only_the_constraints_of_the_set_count(identity):
    with pytest.raises(VerificationError, match="that the set lacks"):
        lower("x", [(0, 1)], SumOfSquares(identity))
