"""Removable singularities of a tree in one variable x, at a rational point a.

Each part is written as (x − a)^k times a tree that has a value at a. If a tree is exactly 0 there, it is x − a times
the AVERAGE of its derivative. That takes the zeros out of each divisor, and out of any part whose k is negative.
"""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from exactub._core.errors import InputError, LimitError
from exactub._core.numbers import to_fraction
from exactub._poly.algebra import Expanded
from exactub._poly.formulas import tree
from exactub._poly.formulas.calculus import call, gradient, plus, raised, times
from exactub._poly.formulas.tree import Call, Node
from exactub._poly.formulas.values import ZERO, Undefined, interval_on
from exactub._poly.interval import Interval

_BITS = 128
_HIGHEST_ORDER = 24  # of a zero


class _NotRemovable(Exception):
    pass


class _Factored(NamedTuple):
    """(x − a)^order times the `rest`."""

    order: int
    rest: Node


@lru_cache(8)
def regular_form(node: Node, a: Fraction) -> Node | None:
    """Return a tree that has a value at a, and equals this one elsewhere, as far from a as it has values; or None.

    An AVERAGE has a value only if its argument has one all the way from a, and so only where the identity holds.
    """
    if tree.ring_of(node).nvars() != 1:
        return None
    try:
        form = _Factoring(node, a).regular(node)
        interval_on(at_the_point(form), [Interval.point(a)], _BITS)
    except (_NotRemovable, Undefined, LimitError, InputError):
        return None
    return form


def at_the_point(node: Node) -> Node:
    """Return a tree without averages that has the same value at their point a."""
    if isinstance(node, Expanded):
        return node
    arguments = list(map(at_the_point, node.arguments))
    if node.name == tree.AVERAGE:
        return times(arguments[0], Fraction(1, (tree.whole_of(arguments[2]) or 0) + 1))
    return Call(node.name, arguments, node.ring)


class _Factoring:
    def __init__(self, like: Node, a: Fraction) -> None:
        self._a = a
        (x,) = Expanded.variables(tree.ring_of(like))
        self._offset = x + tree.rational(like, -a)

    def regular(self, node: Node) -> Node:
        factored = self._without_zeros(self._factored(node), until=0)
        if factored.order < 0:
            raise _NotRemovable
        return self._times_offset(factored.rest, factored.order)

    def _times_offset(self, node: Node, k: int) -> Node:
        return times(raised(self._offset, k), node) if k else node

    def _factored(self, node: Node) -> _Factored:
        if isinstance(node, Expanded) or node.degree is not None:
            return _Factored(0, node)
        if node.name == tree.SUM:
            terms = list(map(self._factored, node.arguments))
            least = min(term.order for term in terms)
            return _Factored(least, plus(*(self._times_offset(rest, order - least) for order, rest in terms)))
        if node.name == tree.PRODUCT:
            factors = list(map(self._factored, _with_one_abs(node.arguments)))
            return _Factored(sum(order for order, _ in factors), times(*(rest for _, rest in factors)))
        k = tree.whole_of(node.arguments[1]) if node.name == tree.POWER else None
        if k is None:
            return _Factored(0, call(node.name, *map(self.regular, node.arguments)))
        base = self._factored(node.arguments[0])
        if k < 0:
            base = self._without_zeros(base, until=base.order + _HIGHEST_ORDER)
        return _Factored(k * base.order, raised(base.rest, k))

    def _without_zeros(self, factored: _Factored, until: int) -> _Factored:
        """Raise the order, as long as the rest is exactly 0 at a."""
        order, rest = factored
        while order < until and interval_on(at_the_point(rest), [Interval.point(self._a)], _BITS) == ZERO:
            slope = gradient(rest).get(0)
            has_kinks = any(each.name in tree.KINKS and each.axes for each in tree.calls_in(rest))
            if slope is None or has_kinks or order - factored.order > _HIGHEST_ORDER:
                raise _NotRemovable
            rest = call(tree.AVERAGE, slope, self._a, 0)
            order += 1
        return _Factored(order, rest)


def _with_one_abs(factors: tuple[Node, ...]) -> list[Node]:
    """Write |u|/|v| as |u/v|, as in a relative error."""
    inside: list[Node] = []
    outside: list[Node] = []
    for factor in factors:
        base, k = factor, 1
        if isinstance(factor, Call) and factor.name == tree.POWER and (whole := tree.whole_of(factor.arguments[1])):
            base, k = factor.arguments[0], whole
        if isinstance(base, Call) and base.name == "abs":
            inside.append(raised(base.arguments[0], k))
        else:
            outside.append(factor)
    return [*outside, call("abs", times(*inside))] if inside else outside


@lru_cache(8)
def removable_points(node: Node) -> list[Fraction]:
    """Return those singularities that are found: at 0, and where a polynomial in a divisor is 0 or 1."""
    if tree.ring_of(node).nvars() != 1:
        return []
    powers = (each for each in tree.calls_in(node) if each.name == tree.POWER)
    divisors = [each.arguments[0] for each in powers if (tree.whole_of(each.arguments[1]) or 0) < 0]
    places = {a for divisor in divisors for a in _plain_places(divisor)}
    return [a for a in sorted(places) if not _has_value(node, a) and regular_form(node, a) is not None]


def _plain_places(node: Node) -> Iterator[Fraction]:
    if isinstance(node, Call):
        for argument in node.arguments:
            yield from _plain_places(argument)
    elif node.number is None:
        yield Fraction(0)
        for factor, _ in [*node.poly.factor()[1], *(node.poly - 1).factor()[1]]:
            if factor.total_degree() == 1:
                yield to_fraction(-factor[0,] / factor.leading_coefficient())


def _has_value(node: Node, a: Fraction) -> bool:
    with suppress(Undefined):
        interval_on(node, [Interval.point(a)], _BITS)
        return True
    return False
