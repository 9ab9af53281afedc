"""A shape in parts, on each of which a tree has no abs, max or min."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from flint import fmpq, fmpq_mpoly

from exactub._core.numbers import to_fraction
from exactub._domains.cutting import cut, span
from exactub._domains.points import Row
from exactub._domains.region import Shape
from exactub._poly import tree
from exactub._poly.algebra import Expanded
from exactub._poly.names import numbered
from exactub._poly.polynomial import from_mpoly, monomial
from exactub._poly.tree import Call, Node
from exactub._poly.values import Undefined, enclose, sides_of
from exactub._standin.model import rounded_polynomial

_Branch = tuple[Shape, Node]


class Kinked(Exception):
    """The kink of this `part` may cross the shape. If it `is_flat`, it is only that the shape may not be cut."""

    def __init__(self, part: Call, is_flat: bool) -> None:
        self.part = part
        self.is_flat = is_flat


def smooth_parts(node: Node, shape: Shape, bits: int, may_cut: bool) -> Iterator[_Branch]:
    """Yield shapes of the same dimension that tile this one, each with a tree for the function on it.

    Irrational coefficients in a kink are rounded to `bits`, and a WITHIN makes up for that.
    """
    pending = [(shape, node)]
    while pending:
        shape, node = pending.pop()
        kink = next((call for call in tree.calls_in(node) if call.name in tree.KINKS and call.axes), None)
        if kink is None:
            yield shape, node
        else:
            pending += [(part, _replaced(node, kink, value)) for part, value in _branches(kink, shape, bits, may_cut)]


def _replaced(node: Node, old: Call, new: Node) -> Node:
    if node is old:
        return new
    if isinstance(node, Expanded):
        return node
    arguments = tuple(_replaced(argument, old, new) for argument in node.arguments)
    return node if arguments == node.arguments else tree.apply(node.name, arguments, node.ring)


def _branches(kink: Call, shape: Shape, bits: int, may_cut: bool) -> list[_Branch]:
    """The arguments have no kinks. Each kink is ±max of some rivals."""
    rivals = list(kink.arguments)
    if kink.name == "abs":
        rivals.append(tree.negative(rivals[0]))
    if kink.name != "min":
        return list(_maximum(kink, rivals, shape, bits, may_cut))
    found = _maximum(kink, list(map(tree.negative, rivals)), shape, bits, may_cut)
    return [(part, tree.negative(value)) for part, value in found]


def _maximum(kink: Call, rivals: Sequence[Node], shape: Shape, bits: int, may_cut: bool) -> Iterator[_Branch]:
    box = sides_of(shape.extent)
    try:
        ranges = [enclose(rival, box, bits) for rival in rivals]
    except Undefined:
        raise Kinked(kink, is_flat=False) from None
    for i, rival in enumerate(rivals):
        if all(ranges[i].lo >= other.hi for k, other in enumerate(ranges) if k != i):
            yield shape, rival
            return
    if any(rival.degree is None for rival in rivals):
        raise Kinked(kink, is_flat=False)
    rounded = [rounded_polynomial(rival, box, bits) for rival in rivals]
    polys = [each.poly for each in rounded]
    if any((poly - polys[0]).total_degree() > 1 for poly in polys):
        raise Kinked(kink, is_flat=False)
    error = max(each.error for each in rounded)  # a maximum moves no further than the furthest of its arguments
    for i, poly in enumerate(polys):
        part = _where_highest(i, polys, shape, kink, may_cut)
        if part is not None:
            yield part, _with_error(poly, error)


def _where_highest(i: int, polys: Sequence[fmpq_mpoly], shape: Shape, kink: Call, may_cut: bool) -> Shape | None:
    """Return the part on which rival i is highest, unless it is thinner than the shape. Of equals the first wins."""
    for k, other in enumerate(polys):
        lead = _row(polys[i] - other)
        least, most = span(shape, lead)
        if most <= 0 and (least < 0 or k < i):
            return None
        if least < 0:
            if not may_cut:
                raise Kinked(kink, is_flat=True)
            shape = cut(shape, lead)
    return shape


def _row(affine: fmpq_mpoly) -> Row:
    n = affine.context().nvars()
    terms = {tuple(powers): to_fraction(c) for powers, c in affine.terms()}
    return [terms.get(powers, Fraction(0)) for powers in (monomial(n), *(monomial(n, j) for j in range(n)))]


def _with_error(poly: fmpq_mpoly, error: fmpq) -> Node:
    ring = poly.context()
    leaf = Expanded.of(from_mpoly(numbered(ring.nvars()), poly))
    if not error:
        return leaf
    return tree.total([leaf, Call(tree.WITHIN, [Expanded.constant(ring, to_fraction(error))], ring)])
