"""Intervals on boxes whose ends may be infinite, and what follows for the leaves of a tree from a range of its root."""

import operator
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial, reduce
from itertools import accumulate
from typing import Any

from flint import fmpq

from exactub._core.errors import LimitError
from exactub._core.numbers import to_fraction
from exactub._poly.algebra import Expanded
from exactub._poly.formulas import calculus, tree
from exactub._poly.formulas.tree import Call, Node
from exactub._poly.formulas.values import ZERO, IntervalBox, Undefined, interval_on, operate, term_range
from exactub._poly.interval import INFINITY, Interval
from exactub._poly.terms import sparse_terms_of

LINE = Interval(-INFINITY, INFINITY)
HALF_LINE = Interval(fmpq(0), INFINITY)
_BITS = 32
RANGES = dict.fromkeys(["sqrt", "exp", "acos", "acosh"], HALF_LINE) | {"cosh": Interval(fmpq(1), INFINITY)}
RANGES |= dict.fromkeys(["sin", "cos", "tanh"], ZERO.widened(fmpq(1))) | {"atan": ZERO.widened(fmpq(355, 226))}
_RISING = ("exp", "log", "sqrt", "sinh", "asinh", "tanh", "atan")
_INVERSES = {"exp": "log", "log": "exp", "sinh": "asinh", "asinh": "sinh", "cosh": "acosh", "acosh": "cosh"}


def range_of(node: Node, sides: IntervalBox) -> Interval:
    """Return an interval that holds its values, at the points of the box at which it has one."""
    if isinstance(node, Expanded):
        return sum((term_range(Interval.point(c), powers, sides) for powers, c in sparse_terms_of(node.poly)), ZERO)
    ranges = [range_of(argument, sides) for argument in node.arguments]
    if node.name == tree.SUM:
        return sum(ranges, ZERO)
    if node.name == tree.PRODUCT:
        return reduce(operator.mul, ranges)
    if all(each.size != INFINITY for each in ranges):
        with suppress(Undefined):
            return operate(node, ranges, _BITS)
    if node.name in ("max", "min"):
        choose = max if node.name == "max" else min
        return Interval(choose(each.lo for each in ranges), choose(each.hi for each in ranges))
    if node.name == "abs":
        return abs(ranges[0])
    if node.name == tree.POWER:
        return _power_range(ranges[0], node.arguments[1])
    known = RANGES.get(node.name, LINE)
    return known & _image(ranges[0], partial(calculus.call, node.name), node) if node.name in _RISING else known


def _power_range(base: Interval, exponent: Node) -> Interval:
    k = tree.whole_of(exponent)
    if k is None:
        return HALF_LINE if tree.number_of(exponent) is not None or base.lo >= 0 else LINE
    lo, hi = (raised := base.power(abs(k))).lo, raised.hi
    if k >= 0:
        return raised
    if lo >= 0:
        return Interval(fmpq(0), 1 / lo if lo else INFINITY)
    return -HALF_LINE if hi <= 0 else LINE


def _at(x: Any, function: Callable[[Node], Node], like: Node) -> Interval:
    """Return an interval for a function of an end, or the whole line if that has no value."""
    try:
        return interval_on(function(tree.rational(like, to_fraction(x))), (), _BITS) if isinstance(x, fmpq) else LINE
    except (Undefined, LimitError):
        return LINE


def _image(x: Interval, rising: Callable[[Node], Node], like: Node) -> Interval:
    return Interval(_at(x.lo, rising, like).lo, _at(x.hi, rising, like).hi)


def between(node: Node, ends: Interval) -> Iterator[Node]:
    """Yield what is ≥ 0 if the node lies between the ends."""
    if isinstance(ends.lo, fmpq):
        yield tree.total([node, tree.rational(node, -to_fraction(ends.lo))])
    if isinstance(ends.hi, fmpq):
        yield tree.total([tree.negative(node), tree.rational(node, to_fraction(ends.hi))])


def leaf_margins(node: Node, target: Interval, sides: IntervalBox) -> Iterator[Node]:
    """Yield polynomials that are ≥ 0 wherever the node has a value in the target, on the box."""
    if not node.axes:
        return
    if isinstance(node, Expanded):
        yield from between(node, target)
        return
    for argument, own in zip(node.arguments, _targets(node, target, sides), strict=False):
        yield from leaf_margins(argument, own, sides)


def _targets(node: Call, target: Interval, sides: IntervalBox) -> list[Interval]:
    """Return an interval for each of the first arguments."""
    ranges = [range_of(tree.as_written(argument), sides) for argument in node.arguments]
    if node.name == tree.SUM:
        before, after = (list(accumulate(own, initial=ZERO)) for own in (ranges, reversed(ranges)))
        return [target + -(before[i] + after[-2 - i]) for i in range(len(ranges))]
    if node.name == tree.PRODUCT:
        rests = (reduce(operator.mul, ranges[:i] + ranges[i + 1 :]) for i in range(len(ranges)))
        return [LINE if rest.holds_zero or rest.size == INFINITY else target * rest.reciprocal() for rest in rests]
    if node.name in ("max", "min"):
        return [Interval(-INFINITY, target.hi) if node.name == "max" else Interval(target.lo, INFINITY)] * len(ranges)
    if node.name == "abs":
        return [Interval(-target.hi, target.hi)]
    exponent = tree.HALF if node.name == "sqrt" else tree.number_of(node.arguments[-1])
    if node.name in ("sqrt", tree.POWER) and exponent and exponent > 0:
        size = target.size if exponent.denominator == 1 and exponent % 2 else max(target.hi, fmpq(0))
        most = _at(size, lambda x: tree.power(x, tree.rational(x, 1 / exponent)), node).hi
        return [Interval(-most, most)]
    if node.name in _INVERSES:
        own = _image(target, partial(calculus.call, _INVERSES[node.name]), node)
        return [Interval(-own.hi, own.hi) if node.name.endswith("cosh") else own]
    return []
