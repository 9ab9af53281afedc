"""The proof that a point is feasible, and of the value there."""

from fractions import Fraction as F

import pytest
from minimum.by_hand import NO_SQUARES, checker_of, covers, piece

from exactub import VerificationError
from exactub._minimum.proof.point import FeasiblePoint, is_feasible, value_of
from exactub._problems.posing.constraints import pose_constrained


def test_an_exact_point_meets_everything():
    circle = piece("x^2 + y^2 == 1, x >= 0")
    assert is_feasible(circle, FeasiblePoint((F(3, 5), F(4, 5))))
    assert not is_feasible(circle, FeasiblePoint((F(-3, 5), F(4, 5))))
    assert not is_feasible(circle, FeasiblePoint((F(3, 5), F(4, 5) + F(1, 10**50))))


@pytest.mark.parametrize(
    ("constraints", "point", "axes", "radius", "exists"),
    [
        ("x^2 == 2", ("1.414", 0), (0,), "1e-3", True),
        ("x^2 == 2", ("1.414", 0), (0,), "2e-4", False),
        ("x^2 == 2", ("1.414", 0), (1,), "1", False),
        ("x^2 == 2, x <= 1.4142", ("1.414", 0), (0,), "1e-3", False),
        ("x^2 == -1e-40", ("0", 0), (0,), "1e-3", False),
        ("x^2 == 2, x^3 == 2.828", ("1.414", 0), (0,), "1e-3", False),
        ("x^2 == 2, x^3 == 2.828", ("1.414", 0), (0, 1), "1e-3", False),
        ("x^2 == 2, y == 1e-9", ("1.414", 0), (0,), "1e-3", False),
        ("x^2 == 2, y == x^3", ("1.414", "2.828"), (0, 1), "1e-3", True),
        ("x^2 == 2, 3*x^2 + y == 6", ("1.414", 0), (0,), "1e-3", True),
        ("exp(x) == 2", ("0.693", 0), (0,), "1e-3", True),
        ("exp(x) == 2", ("0.693", 0), (0,), "1e-4", False),
        ("exp(x) == 2", ("0.693", 0), (), "0", False),
        ("exp(x) == 1, sqrt(y) <= 0", (0, 0), (), "0", True),
        ("exp(x) == 2, x^2 == y", ("0.693", "0.48"), (0, 1), "1e-3", True),
        ("exp(x) == 2, log(x) <= -0.3666", ("0.693", 0), (0,), "1e-3", False),
        ("cosh(x) + x/9 == 0.99", (0, 0), (0,), "1/2", False),
        ("abs(x) == -1e-9", (0, 0), (0,), "1", False),
        ("sqrt(x) <= 1", ("-1e-9", 0), (), "0", False),
        ("x^2 == 2, x in Z", (1, 0), (0,), "1", False),
    ],
)
def test_a_point_beside(constraints, point, axes, radius, exists):
    assert is_feasible(piece(constraints), FeasiblePoint(tuple(map(F, point)), axes, F(radius))) is exists


def test_the_value_beside_a_point_is_the_most_there():
    f = pose_constrained("y - 3*x", "box").f
    assert 1 + F(1, 1000) <= value_of(f, FeasiblePoint((F(0), F(1)), (0,), F(1, 3000)), None) < F(1002, 1000)
    assert 1 + F(3, 7000) <= value_of(f, FeasiblePoint((F(0), F(1)), (0,), F(1, 7000)), None)


def test_irrational_ends_move_out_for_the_bound_and_in_for_the_point():
    checker = checker_of("-x", [(0, "sqrt(2)")], bits=4)
    (cover,) = covers(checker, (NO_SQUARES,))
    assert checker.lower([cover]) ** 2 > 2
    ((_, outer),) = cover.bounding.box
    with pytest.raises(VerificationError, match="feasible"):
        checker.upper(FeasiblePoint((outer,)), None)
