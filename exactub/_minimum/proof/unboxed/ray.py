"""A ray that ends up in the set, and along which f falls without bound."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import fmpq

from exactub._core.errors import InputError
from exactub._core.numbers import to_fmpq
from exactub._domains.geometry.points import Point
from exactub._minimum.proof.subproblem import Subproblem
from exactub._poly.algebra import Expanded, context
from exactub._poly.formulas import tree
from exactub._poly.formulas.far import RANGES
from exactub._poly.formulas.quotients import Quotient, quotient_of
from exactub._poly.formulas.tree import Call, Node
from exactub._poly.formulas.values import ONE, ZERO, Undefined, operate
from exactub._poly.interval import INFINITY, Interval

Trend = Any  # for all large t: an interval that holds the value; ±INFINITY, if it tends there; or None, if not known

_BITS = 64
_NEAR = fmpq(1, 1000)
_SMALL = ZERO | Interval.point(_NEAR)
_AT_INFINITY: dict[str, tuple[Trend, Trend]] = {  # of a function, at −∞ and at ∞
    "exp": (_SMALL, INFINITY),
    **dict.fromkeys(["log", "sqrt", "acosh"], (None, INFINITY)),
    **dict.fromkeys(["abs", "cosh"], (INFINITY, INFINITY)),
    **dict.fromkeys(["sinh", "asinh"], (-INFINITY, INFINITY)),
    **{name: (RANGES[name], RANGES[name]) for name in ("sin", "cos", "tanh", "atan")},
}


class Ray(NamedTuple):
    """The points start + t·direction, for all large t that are whole."""

    start: Point
    direction: Point

    def at(self, t: int) -> Point:
        return tuple(a + t * d for a, d in zip(self.start, self.direction, strict=True))


def falls_along(problem: Subproblem, ray: Ray) -> bool:
    """Say whether it is proved that the ray is in the piece, and that f tends to −∞ along it."""
    piece = problem.piece
    if any(each[j].denominator > 1 for j in piece.integers for each in ray):
        return False
    ring = context(1)
    images = [Expanded.of_mpoly(to_fmpq(a) + to_fmpq(d) * ring.gen(0)) for a, d in zip(*ray, strict=True)]

    def along(node: Node) -> Trend:
        try:
            return _trend(tree.substituted(node, images, ring))
        except InputError:  # it divides by zero
            return None

    def holds(node: Node, is_equation: bool) -> bool:
        trend = along(node)
        if is_equation:
            return bool(trend == ZERO)
        return trend == INFINITY or (isinstance(trend, Interval) and trend.lo >= 0)

    constraints = [(Expanded.of_mpoly(g), False) for g in piece.nonnegative]
    return all(holds(*each) for each in [*constraints, *piece.formulas]) and along(problem.root) == -INFINITY


def _trend(node: Node) -> Trend:
    """If it is known, the tree has a value for all large t."""
    if isinstance(node, Expanded):
        return _of_quotient(Quotient(node.poly, node.poly.context().constant(1)))
    if quotient := quotient_of(node):
        return _of_quotient(quotient)
    trends = list(map(_trend, node.arguments))
    if None in trends:
        return None
    if all(isinstance(each, Interval) for each in trends):
        try:
            return operate(node, trends, _BITS)
        except Undefined:
            return None
    return _of_call(node, trends)


def _of_quotient(quotient: Quotient) -> Trend:
    top, bottom = quotient
    if not top:
        return ZERO
    limit = top.leading_coefficient() / bottom.leading_coefficient()
    excess = top.total_degree() - bottom.total_degree()
    if excess > 0:
        return INFINITY if limit > 0 else -INFINITY
    if excess < 0:
        return _SMALL if limit > 0 else -_SMALL
    return Interval.point(limit).widened(abs(limit) * _NEAR if top.total_degree() else fmpq(0))


def _of_call(call: Call, trends: Sequence[Trend]) -> Trend:
    """Some argument tends to ±∞."""
    infinite = [each for each in trends if not isinstance(each, Interval)]
    if call.name == tree.SUM:
        return infinite[0] if len(set(infinite)) == 1 else None
    if call.name == tree.PRODUCT:
        rest = math.prod((each for each in trends if isinstance(each, Interval)), start=ONE)
        return None if rest.holds_zero else math.prod(infinite, start=rest.lo)
    if call.name in ("max", "min"):
        winner = INFINITY if call.name == "max" else -INFINITY
        return winner if winner in infinite else infinite[0] if len(infinite) == len(trends) else None
    if call.name == tree.POWER:
        base, exponent = trends
        if base == INFINITY and isinstance(exponent, Interval) and not exponent.holds_zero:
            return INFINITY if exponent.lo > 0 else _SMALL
        return INFINITY if exponent == INFINITY and isinstance(base, Interval) and base.lo > 1 else None
    return _AT_INFINITY.get(call.name, (None, None))[trends[0] == INFINITY]
