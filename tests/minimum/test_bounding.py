"""The box around a set: bound propagation and Archimedean identities, with true steps and false ones."""

from fractions import Fraction as F

import pytest
from flint import fmpq
from hypothesis import given, settings, strategies as st
from minimum.by_hand import piece
from support import rational

from exactub import VerificationError
from exactub._minimum.proof.bounding import Archimedean, BoundingProof, PowerBound, Propagation, check_box, first_ends
from exactub._minimum.proof.identity import Identity, SquareSum
from exactub._minimum.search.bounding import propagated_from
from exactub._minimum.search.propagation import Propagator

SQUARE = ((F(-1), F(1)),) * 2


def checked(constraints, archimedean=None):
    own = piece(constraints)
    propagator = propagated_from(own, archimedean)
    if not propagator.is_done:
        check_box(own, BoundingProof(None, tuple(propagator._steps), SQUARE))
    check_box(own, propagator.proof())
    return propagator.proof()


def box_around(constraints):
    return checked(constraints).box


def test_all_values_of_a_coordinate_stay_in_its_box():
    assert box_around("x*(x - 1)*(x - 3) == 0, 1/2 <= x, y == 0")[0] == (1, 3)
    lo, hi = box_around("x*(x^2 - 2) == 0, -2 <= x <= 2, y == 0")[0]
    assert lo < -(2**0.5) < 2**0.5 < hi
    assert box_around("x*(x - 1) == 0, y^2 == 1") == ((0, 1), (-1, 1))


def test_only_opposite_inequalities_make_an_equation():
    paired = piece("x + y <= 1, 2*x + 2*y >= 2, x >= 0, 3*x >= 0")
    assert (len(paired.inequalities), len(paired.equations)) == (1, 1)


@pytest.mark.parametrize(
    ("constraints", "box"),
    [
        ("x >= 0, y >= 1, 2*x + y <= 5", ((0, 2), (1, 5))),
        ("-1 <= x <= 2, y == x^3", ((-1, 2), (-1, 8))),
        ("-1 <= x <= 2, y >= -9, y <= 3 - x^2", ((-1, 2), (-9, 3))),
        ("y == x^2, y <= 4/9", ((F(-2, 3), F(2, 3)), (0, F(4, 9)))),
        ("x^4 + y^2 <= 2", ((F(-20, 16), F(20, 16)), (F(-23, 16), F(23, 16)))),
        ("x^2 + y^2 <= 0", ((0, 0), (0, 0))),
        ("x^2 + y^2 <= -1", None),
        ("0 <= x; x^3 <= 8; -1 <= y^3 <= 1", ((0, 2), (-1, 1))),
        ("-9 <= x; x^3 <= -8; y == 0", ((-9, 0), (0, 0))),
        ("1 <= x; 2 <= y; x*y <= 4", ((1, 2), (2, 4))),
        ("1 <= x <= 2; x*y == 1", ((1, 2), (F(1, 2), 1))),
    ],
)
def test_ends_follow_from_constraints(constraints, box):
    assert box_around(constraints) == box


@pytest.mark.parametrize(
    "constraints",
    [
        "x >= 0, y >= 0, x <= y",
        "x >= 0, -1 <= y <= 1, x <= x^2",
        "x <= -y^3; -1 <= x; y <= 0",
        "x^3 <= 1, y == 0",
        "x^2 >= 1, y == 0",
    ],
)
def test_no_box_holds_an_unbounded_set(constraints):
    with pytest.raises(VerificationError, match="bounded"):
        box_around(constraints)


@pytest.mark.parametrize(
    ("constraints", "least", "most"),
    [
        ("y >= x^2; y <= x + 2", -1, 2),
        ("x^4 - x^3/4 <= 1/4; y == 0", -0.65, 0.77),
        ("x^2 - x <= 1; y == 0", -0.6181, 1.6181),
        ("x^2 - 5*x + 4 <= 0; y == 0", 1, 4),
        ("x^2 + 5*x <= 6; y == 0", -6, 1),
        ("x^4 - 9*x^3 + 20*x^2 <= 0; y == 0", 0, 5),
        ("x^3 + x == 1; y == 0", 0.6823, 0.6823),
    ],
)
def test_ends_as_a_last_resort(constraints, least, most):
    (lo, hi), _ = box_around(constraints)
    assert -20 < lo <= least <= most <= hi < 20


monomials = st.tuples(st.integers(-3, 3).filter(bool), st.integers(0, 3), st.integers(0, 3))
coordinates = st.fractions(-3, 3, max_denominator=3)


@settings(max_examples=400)
@given(coordinates, coordinates, st.lists(st.lists(monomials, min_size=1, max_size=2), max_size=4), st.data())
def test_the_ends_keep_a_planted_point(x, y, polynomials, data):
    room = st.sampled_from([0, F(1, 2), 4])
    sides = [[(sign, *powers)] for sign in (1, -1) for powers in ((1, 0), (0, 1)) if data.draw(st.booleans())]
    constraints = ["0*x*y >= 0"]
    for terms in [*sides, *polynomials]:
        value = sum(c * x**i * y**j for c, i, j in terms)
        constraints.append(f"{' + '.join(f'({c})*x^{i}*y^{j}' for c, i, j in terms)} >= {value - data.draw(room)}")
    propagator = Propagator(piece(constraints))
    propagator.insist()
    assert not propagator.known.is_empty
    assert all(side.lo <= rational(a) <= side.hi for side, a in zip(propagator.known.sides, (x, y), strict=True))


def by_identity(constraints, weight=1, axes=(0, 1), order=1, box=SQUARE):
    guess = Archimedean(box, axes, order, Identity((SquareSum(fmpq(weight), (0,)),)), fmpq(0))
    return first_ends(piece(constraints), checked(constraints, guess).archimedean).box


@pytest.mark.parametrize(
    ("constraints", "weight", "reach"),
    [
        ("x^2 + y^2 <= 26", 1, 26**0.5),
        ("x^2 + y^2 <= 100", fmpq(3, 5), 10),
        ("x^2 + y^2 <= 9*x/10 + 1/1000", 1, 0.9),
        ("x^2/10 + y^2 <= 10", 1, 10),
    ],
)
def test_an_identity_holds_the_set(constraints, weight, reach):
    lo, hi = by_identity(constraints, weight)[0]
    assert lo == -hi
    assert reach <= hi < 20


@pytest.mark.parametrize(
    "arguments",
    [
        {"constraints": "y^2 <= 1"},
        {"constraints": "y^2 - x^2 <= 1"},
        {"constraints": "x^2 + y^2 <= 1 + x^4/1000"},
        {"constraints": "x^2 <= 1 + y/1000, -10000 <= y <= 10000", "axes": (0,)},
        {"constraints": "1 >= 0*x", "order": 0},
        {"constraints": "x^2 + y^2 <= 1 + (x - 1)^4*y^3", "box": ((F(1), F(1)), (F(-1), F(1)))},
        {"constraints": "y^2 <= 1 + x^2", "axes": (1,), "box": ((F(0), F(0)), (F(-1), F(1)))},
    ],
    ids=range(7),
)
def test_a_false_identity_is_refused(arguments):
    with pytest.raises(VerificationError, match="its identity does not show"):
        by_identity(**arguments)


def test_a_reach_that_is_too_short_is_refused():
    disc = piece("x^2 + y^2 <= 4")
    identity = Identity((SquareSum(fmpq(1), (0,)),))
    assert first_ends(disc, Archimedean(SQUARE, (0, 1), 1, identity, fmpq(2))).box == ((-2, 2), (-2, 2))
    for reach in (fmpq(1999, 1000), fmpq(-2)):
        with pytest.raises(VerificationError, match="does not show the reach"):
            first_ends(disc, Archimedean(SQUARE, (0, 1), 1, identity, reach))


TIGHT = ["x >= 0, y >= 1, 2*x + y <= 5", "y == x^2, y <= 4/9", "1 <= x <= 2; x*y == 1", "1 <= x; 2 <= y; x*y <= 4"]


@pytest.mark.parametrize("constraints", TIGHT)
def test_no_step_and_no_box_may_be_any_tighter(constraints):
    proof = checked(constraints)
    hair = fmpq(1, 10**30)
    for i, (combination, ends) in enumerate(proof.propagations):
        for end in ends:
            step = Propagation(combination, (end._replace(most=end.most - hair),))
            with pytest.raises(VerificationError, match="does not follow"):
                check_box(piece(constraints), proof._replace(propagations=(*proof.propagations[:i], step)))
    (lo, hi), other = proof.box
    for side in ((lo + F(1, 10**30), hi), (lo, hi - F(1, 10**30))):
        with pytest.raises(VerificationError, match="not shown to hold"):
            check_box(piece(constraints), proof._replace(box=(side, other)))
    with pytest.raises(VerificationError, match="bounded, or empty"):
        check_box(piece(constraints), proof._replace(box=None))


@pytest.mark.parametrize(
    ("combination", "end", "error"),
    [
        ([(0, -1)], PowerBound(0, 1, 1, fmpq(0)), "negative weight"),
        ([(9, 1)], PowerBound(0, 1, 1, fmpq(0)), "that the set lacks"),
        ([(0, 1)], PowerBound(0, 1, 1, fmpq(0)), "does not follow"),
        ([(0, 1)], PowerBound(1, -1, 1, fmpq(0)), "does not follow"),
    ],
)
def test_a_step_for_another_sign_or_variable_is_refused(combination, end, error):
    step = Propagation(tuple((i, fmpq(weight)) for i, weight in combination), (end,))
    with pytest.raises(VerificationError, match=error):
        check_box(piece("x >= 0, x + y <= 1"), BoundingProof(None, (step,), SQUARE))
