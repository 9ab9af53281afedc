"""The polygon or simplex that some linear inequalities with irrational coefficients describe."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

from exactub._core.errors import PrecisionError
from exactub._core.numbers import to_fraction
from exactub._domains.domain import Domain
from exactub._domains.sets.curved.real_vertices import MOST_VARIABLES, RealPoint, determinant
from exactub._domains.sets.polygon import Polygon
from exactub._domains.sets.simplex import Simplex
from exactub._poly.algebra import Expanded
from exactub._poly.formulas import tree
from exactub._poly.formulas.formula import constant_node, interval_of, real_of, sign_between
from exactub._poly.formulas.tree import Node
from exactub._poly.terms import monomial

_MOST_SIDES = 24  # of a polygon, as all pairs of them are tried
_ZERO = Fraction(0)


@dataclass(frozen=True)
class _Number:
    """A tree of no variables, with the operators that a determinant needs."""

    node: Node

    def __add__(self, other: "_Number") -> "_Number":
        return _Number(tree.total([self.node, other.node]))

    def __neg__(self) -> "_Number":
        return _Number(tree.negative(self.node))

    def __mul__(self, other: "_Number") -> "_Number":
        is_zero = 0 in (tree.number_of(self.node), tree.number_of(other.node))
        return _Number(constant_node(_ZERO, 0) if is_zero else tree.product(self.node, other.node))

    @property
    def sign(self) -> int:
        return sign_between(_ZERO, real_of(self.node))


def _row_of(slack: Node, n: int) -> list[_Number]:
    """Return the constant of an affine form, and its slopes."""

    def coefficient(node: Node, powers: tuple[int, ...]) -> _Number:
        if isinstance(node, Expanded):
            return _Number(constant_node(to_fraction(node.poly[powers]), 0))
        if not node.axes:
            return _Number(constant_node(_ZERO, 0) if any(powers) else tree.moved(node, [None] * n, 0))
        if node.name == tree.PRODUCT:  # of which one factor has variables
            first, *rest = (coefficient(each, powers if each.axes else monomial(n)) for each in node.arguments)
            return math.prod(rest, start=first)
        if node.name != tree.SUM:
            raise PrecisionError
        first, *rest = (coefficient(each, powers) for each in node.arguments)
        return sum(rest, first)

    return [coefficient(slack, powers) for powers in (monomial(n), *(monomial(n, j) for j in range(n)))]


def _vertices(rows: Sequence[Sequence[_Number]], n: int) -> Iterator[tuple[frozenset[int], RealPoint]]:
    """Yield each, by Cramer's rule, after the constraints that are 0 there. A sign in doubt is a `PrecisionError`."""
    for chosen in combinations(range(len(rows)), n):
        minors = [determinant([[*rows[i][:k], *rows[i][k + 1 :]] for i in chosen]) for k in range(n + 1)]
        scale, *tops = (-minor if k % 2 else minor for k, minor in enumerate(minors))
        if _is_near_zero(scale):
            continue
        others = [i for i in range(len(rows)) if i not in chosen]
        slacks = {i: sum((a * x for a, x in zip(rows[i][1:], tops, strict=True)), rows[i][0] * scale) for i in others}
        if not any(not _is_near_zero(slack) and slack.sign != scale.sign for slack in slacks.values()):
            active = frozenset([*chosen, *(i for i, slack in slacks.items() if not slack.sign)])
            yield active, tuple(real_of((top * _Number(tree.reciprocal(scale.node))).node) for top in tops)


def _is_near_zero(number: _Number) -> bool:
    return interval_of(real_of(number.node), 1).holds_zero


def real_polytope(slacks: Sequence[Node], n: int) -> Domain | None:
    """Each side of the hull of the vertices that are found must lie in a constraint. Then that hull is the set."""
    if all(isinstance(slack, Expanded) for slack in slacks) or n > MOST_VARIABLES:
        return None
    if len(slacks) > (_MOST_SIDES if n == 2 else n + 3):
        return None
    found = dict(_vertices([_row_of(slack, n) for slack in slacks], n))
    if len(found) == n + 1 and all(frozenset.intersection(*side) for side in combinations(found, n)):
        return Simplex(list(found.values()))
    if n != 2 or len(found) < 4:
        return None
    first, *left = found
    outline = [first]
    while following := next((active for active in left if active & outline[-1]), None):
        outline.append(following)
        left.remove(following)
    return Polygon([found[active] for active in outline]) if first & outline[-1] and not left else None
