"""Polynomials that lie under or over a tree in all of space. Where one under f grows, so does f.

Certificates hold constraints that follow from these, so the constants here are part of their format.
"""

import math

from flint import fmpq

from exactub._core.numbers import to_fraction
from exactub._poly.algebra import Expanded
from exactub._poly.formulas import tree
from exactub._poly.formulas.far import range_of
from exactub._poly.formulas.tree import Call, Node
from exactub._poly.formulas.values import ONE, IntervalBox
from exactub._poly.interval import INFINITY

_SMALL = fmpq(1, 1024)
_LOG_OF_LARGE = 6  # log u ≤ u/1024 + log 1024 − 1, by the tangent there
_TAYLOR_DEGREES = {"exp": (0, 1, 2, 3), "cosh": (0, 2, 4)}  # each sum lies under its function on the whole line


def envelope(node: Node, sign: int, sides: IntervalBox) -> Expanded | None:
    """Return a polynomial that sign·node is at least, at the points of the box at which that has a value."""
    if isinstance(node, Expanded):
        return _times(fmpq(sign), node)
    found = _of_call(node, sign, sides) if node.axes else None
    values = range_of(node, sides)
    least = values.lo if sign > 0 else -values.hi
    return tree.rational(node, to_fraction(least)) if found is None and least != -INFINITY else found


def _of_call(call: Call, sign: int, sides: IntervalBox) -> Expanded | None:
    if call.name == tree.SUM:
        terms = [each for each in (envelope(term, sign, sides) for term in call.arguments) if each is not None]
        return Expanded.total(terms) if len(terms) == len(call.arguments) else None
    if call.name == tree.PRODUCT:
        return _of_product(call, sign, sides)
    u, one = call.arguments[0], tree.rational(call, 1)
    if sign > 0 and call.name in _TAYLOR_DEGREES and isinstance(u, Expanded):
        return Expanded.total(_times(fmpq(1, math.factorial(k)), u.power(k)) for k in _TAYLOR_DEGREES[call.name])
    if sign < 0 and call.name == "abs" and isinstance(u, Expanded):
        return _times(fmpq(-1), _over_size(u))
    if sign < 0 and call.name in ("log", "sqrt") and (below := envelope(u, -1, sides)) is not None:
        height = fmpq(_LOG_OF_LARGE) if call.name == "log" else 1 / (4 * _SMALL)  # √u ≤ ε·u + 1/(4ε)
        return Expanded.total([_times(_SMALL, below), _times(-height, one)])
    return None


def _of_product(call: Call, sign: int, sides: IntervalBox) -> Expanded | None:
    """All factors but one must be bounded."""
    ranges = [range_of(factor, sides) for factor in call.arguments]
    large = [factor for factor, own in zip(call.arguments, ranges, strict=True) if own.size == INFINITY]
    if len(large) != 1:
        return None
    c = math.prod((own for own in ranges if own.size != INFINITY), start=ONE if sign > 0 else -ONE)
    if isinstance(large[0], Expanded):
        return Expanded.total([_times(c.middle, large[0]), _times(-c.radius, _over_size(large[0]))])
    below = None if c.radius else envelope(large[0], 1 if c.lo > 0 else -1, sides)
    return None if below is None else _times(abs(c.lo), below)


def _over_size(p: Expanded) -> Expanded:
    """Return a polynomial that is at least |p|. Each term is some a·b, and |a·b| ≤ ε·a² + b²/(4ε) for any ε > 0."""
    ring = p.poly.context()
    total = ring.constant(0)
    for powers, c in p.poly.terms():
        odd = [j for j, k in enumerate(powers) if k % 2]
        a, b = (tuple(k + (j in own) * 2 - k % 2 for j, k in enumerate(powers)) for own in (odd[::2], odd[1::2]))
        share = _SMALL if len(odd) % 2 else fmpq(1, 2)  # a has the higher degree, if they differ
        total += abs(c) * (ring.from_dict({a: share}) + ring.from_dict({b: 1 / (4 * share)}))
    return Expanded.of_mpoly(total)


def _times(c: fmpq, p: Expanded) -> Expanded:
    return Expanded.of_mpoly(c * p.poly)
