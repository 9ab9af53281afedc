"""The column of a hierarchy that bounds the optimum from the other side."""

from fractions import Fraction
from types import SimpleNamespace

from exactub._problems.posing.pose import pose
from exactub._studies.convergence import other_side


def test_the_gap_of_a_settled_order_is_rounded_up(monkeypatch):
    monkeypatch.setattr(other_side, "relaxed", lambda *_: SimpleNamespace(lower=-Fraction(1231, 10**18)))
    found = other_side.other_side(pose("x", [(0, 1)]), [1, 2], 10, "strengthened")
    assert "within 1.3e-15 of min f" in found.findings[-1]


def test_orders_that_are_too_low_get_no_cell():
    assert other_side.other_side(pose("x^4", [(0, 1)]), [0, 1], 10, "strengthened").cells == {}
