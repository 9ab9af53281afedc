"""A shape in parts, on each of which a tree has no abs, max or min."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from flint import fmpq, fmpq_mpoly

from exactub._core.numbers import to_fmpq, to_fraction
from exactub._domains.cutting import cut, span
from exactub._domains.geometry.points import Row
from exactub._domains.geometry.region import Shape
from exactub._poly.algebra import Expanded
from exactub._poly.formulas import tree
from exactub._poly.formulas.tree import Call, Node
from exactub._poly.formulas.values import Undefined, interval_on, sides_of
from exactub._poly.interval import Interval
from exactub._poly.terms import monomial
from exactub._standin.model import rounded_polynomial

_Branch = tuple[Shape, Node]


class Kinked(Exception):
    """The kink of this `part` may cross the shape. If it lies where an affine form `row` is 0, a cut would help."""

    def __init__(self, part: Call, row: Row | None = None) -> None:
        self.part = part
        self.row = row


def smooth_parts(node: Node, shape: Shape, bits: int, may_cut: bool) -> Iterator[_Branch]:
    """Yield shapes of the same dimension that tile this one, each with a tree for the function on it.

    Irrational coefficients in a kink are rounded to `bits`, and a WITHIN makes up for that.
    """
    pending = [(shape, node)]
    while pending:
        shape, node = pending.pop()
        kink = _first_kink(node)
        if kink is None:
            yield shape, node
        else:
            pending += [
                (part, tree.replaced(node, kink, value)) for part, value in _branches(kink, shape, bits, may_cut)
            ]


def without_kinks(node: Node, shape: Shape, bits: int) -> Node:
    """Return a tree for the function on the whole shape, or raise `Undefined`.

    Each kink is taken to be the branch that it is at the centre. A WITHIN makes up for the most that another passes it.
    """
    centre = list(map(Interval.point, shape.centre))
    while kink := _first_kink(node):
        rivals = _rivals(kink)
        chosen = max(rivals, key=lambda rival: interval_on(rival, centre, bits).middle)
        leads = [tree.total([rival, tree.negative(chosen)]) for rival in rivals if rival is not chosen]
        value = _widened(chosen, max([fmpq(0), *(_most(lead, shape, bits) for lead in leads)]))
        node = tree.replaced(node, kink, tree.negative(value) if kink.name == "min" else value)
    return node


def _most(node: Node, shape: Shape, bits: int) -> fmpq:
    box = sides_of(shape.extent)
    if node.degree is not None:
        poly, error, _ = rounded_polynomial(node, box, bits)
        if poly.total_degree() <= 1:
            return to_fmpq(span(shape, _row(poly))[1]) + error
    return interval_on(node, box, bits).hi


def _first_kink(node: Node) -> Call | None:
    """Its arguments have no kinks."""
    return next((call for call in tree.calls_in(node) if call.name in tree.KINKS and call.axes), None)


def _rivals(kink: Call) -> list[Node]:
    """A kink is the largest of these; or if it is a minimum, minus that."""
    return list(map(tree.negative, kink.arguments)) if kink.name == "min" else tree.rivals(kink)


def _branches(kink: Call, shape: Shape, bits: int, may_cut: bool) -> list[_Branch]:
    found = _maximum(kink, _rivals(kink), shape, bits, may_cut)
    return [(part, tree.negative(value) if kink.name == "min" else value) for part, value in found]


def _maximum(kink: Call, rivals: Sequence[Node], shape: Shape, bits: int, may_cut: bool) -> Iterator[_Branch]:
    box = sides_of(shape.extent)
    try:
        ranges = [interval_on(rival, box, bits) for rival in rivals]
    except Undefined:
        raise Kinked(kink) from None
    for i, rival in enumerate(rivals):
        if all(ranges[i].lo >= other.hi for k, other in enumerate(ranges) if k != i):
            yield shape, rival
            return
    if any(rival.degree is None for rival in rivals):
        raise Kinked(kink)
    rounded = [rounded_polynomial(rival, box, bits) for rival in rivals]
    polys = [each.poly for each in rounded]
    if any((poly - polys[0]).total_degree() > 1 for poly in polys):
        raise Kinked(kink)
    error = max(each.error for each in rounded)  # a maximum moves no further than the furthest of its arguments
    for i, poly in enumerate(polys):
        part = _where_highest(i, polys, shape, kink, may_cut)
        if part is not None:
            yield part, _widened(Expanded.of_mpoly(poly), error)


def _where_highest(i: int, polys: Sequence[fmpq_mpoly], shape: Shape, kink: Call, may_cut: bool) -> Shape | None:
    """Return the part on which rival i is highest, unless it is thinner than the shape. Of equals the first wins."""
    for k, other in enumerate(polys):
        lead = _row(polys[i] - other)
        least, most = span(shape, lead)
        if most <= 0 and (least < 0 or k < i):
            return None
        if least < 0:
            if not may_cut:
                raise Kinked(kink, lead)
            shape = cut(shape, lead)
    return shape


def _row(affine: fmpq_mpoly) -> Row:
    n = affine.context().nvars()
    terms = {tuple(powers): to_fraction(c) for powers, c in affine.terms()}
    return [terms.get(powers, Fraction(0)) for powers in (monomial(n), *(monomial(n, j) for j in range(n)))]


def _widened(node: Node, error: fmpq) -> Node:
    if not error:
        return node
    return tree.total([node, Call(tree.WITHIN, [tree.rational(node, to_fraction(error))], tree.ring_of(node))])
