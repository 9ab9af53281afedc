"""Intervals with infinite ends, and polynomials under a formula, against its values on a grid that reaches far out."""

from contextlib import suppress
from fractions import Fraction
from itertools import product

import pytest
from flint import fmpq

from exactub._core.numbers import to_fmpq
from exactub._poly.formulas.envelopes import envelope
from exactub._poly.formulas.far import HALF_LINE, LINE, leaf_margins, range_of
from exactub._poly.formulas.formula import node_of
from exactub._poly.formulas.values import Undefined, value_at
from exactub._poly.interval import INFINITY, Interval
from exactub._problems.posing.constraints import pose_constrained

SIZES = [Fraction(1, 100), Fraction(1, 2), Fraction(1), Fraction(3), Fraction(40), Fraction(512), Fraction(3000)]
VALUES = [Fraction(0), *SIZES, *(-x for x in SIZES)]
BOXES = [[LINE, LINE], [HALF_LINE, -HALF_LINE], [Interval(fmpq(1, 2), INFINITY), Interval(fmpq(-3), fmpq(-1, 2))]]
FORMULAS = [
    "exp(x/9) - y",
    "cosh(x)",
    "log(1 + y^2)",
    "sqrt(x^2)",
    "abs(x*y - x^3)",
    "-3*abs(x) + abs(y)",
    "pi*x*y^2 - sqrt(2)*x*y",
    "x*sin(y)",
    "(2 + sin(y))*abs(x)",
    "max(x, y)",
    "min(x, y^2)",
    "1/x + 1/y",
    "1/x^2 - 1/y^3",
    "abs(x)^3 + sinh(y/99)^3",
    "sinh(x/99)^2",
    "(x^2)^(1/3) + atan(y)",
    "asinh(x)*tanh(y)",
    "x^(3/2) + acosh(1 + y^2)",
    "2^(x/99)*exp(y/99)",
]


def node_for(f):
    return node_of(pose_constrained(f, None, (), "x, y").f)


def values_on(node, box):
    for point in product(VALUES, repeat=2):
        if all(side.lo <= to_fmpq(x) <= side.hi for x, side in zip(point, box, strict=True)):
            with suppress(Undefined):
                yield point, value_at(node, point, 100)


@pytest.mark.parametrize("f", FORMULAS)
@pytest.mark.parametrize("box", BOXES, ids=range(3))
def test_ranges_and_envelopes_hold_the_values(f, box):
    node = node_for(f)
    whole, below, above = range_of(node, box), envelope(node, 1, box), envelope(node, -1, box)
    for point, value in values_on(node, box):
        x = list(map(to_fmpq, point))
        assert whole.lo <= value.hi
        assert value.lo <= whole.hi
        assert below is None or below.poly(*x) <= value.hi
        assert above is None or above.poly(*x) <= -value.lo


@pytest.mark.parametrize("f", FORMULAS)
@pytest.mark.parametrize("box", BOXES[::2], ids=range(2))
def test_what_follows_from_a_value_holds_there(f, box):
    node = node_for(f)
    for point, value in list(values_on(node, box))[::5]:
        for target in (Interval(-INFINITY, value.hi), Interval(value.lo, INFINITY)):
            assert all(value_at(margin, point, 100).hi >= 0 for margin in leaf_margins(node, target, box))


@pytest.mark.parametrize(
    ("f", "lo", "hi"), [("1/x^2", 0, 4), ("1/x", 0, 2), ("-x*exp(-x)", -INFINITY, 0), ("max(x, 1)", 1, INFINITY)]
)
def test_ranges_are_not_wider_than_need_be(f, lo, hi):
    found = range_of(node_for(f), BOXES[2])
    assert (found.lo, found.hi) == (lo, hi)


@pytest.mark.parametrize(("f", "sign"), [("cosh(x)", 1), ("exp(x)", 1), ("pi*x*y", 1), ("abs(x)", -1), ("sqrt(x)", -1)])
def test_an_envelope_is_found(f, sign):
    assert envelope(node_for(f), sign, BOXES[0]).poly.total_degree() > 0
