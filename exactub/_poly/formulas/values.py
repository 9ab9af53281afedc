"""Proved intervals for the values of a tree, and for its coefficients if it is a polynomial."""

import functools
import operator
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

from flint import arb, fmpq

from exactub._core import limits
from exactub._core.numbers import arb_precision, to_fmpq
from exactub._core.progress import report
from exactub._poly.algebra import Expanded, composed
from exactub._poly.formulas import tree
from exactub._poly.formulas.tree import Call, Node
from exactub._poly.interval import Interval, Unbounded
from exactub._poly.terms import Exponents, monomial, sparse_terms_of

IntervalBox = Sequence[Interval]
Coefficients = dict[Exponents, Interval]

ZERO = Interval.point(0)
ONE = Interval.point(1)
_SIGNS = Interval(fmpq(-1), fmpq(1))
_EXACT_BITS = 10_000  # past the precision, up to which a rational end is not rounded
_SPARE_BITS = 16
_CANCELLED_BITS = 4096  # past which a value is taken not to be told from 0
_EXACT_POWER = 64  # a higher power is taken by squaring, with rounding between
_CENTRED_WORK = 2_000  # terms, at most, of a leaf that is expanded about the centre of a box
_INTERVAL_PRODUCTS = limits.PRODUCT_WORK // 100
_FOLDS: dict[str, Callable[[Interval, Interval], Interval]] = {
    tree.SUM: operator.add,
    tree.PRODUCT: operator.mul,
    "max": lambda a, b: Interval(max(a.lo, b.lo), max(a.hi, b.hi)),
    "min": lambda a, b: Interval(min(a.lo, b.lo), min(a.hi, b.hi)),
}


class Undefined(Exception):
    """This `part` of a tree may have no value somewhere in a box, or one that is past the limits."""

    def __init__(self, part: Call) -> None:
        self.part = part


def sides_of(extent: Sequence[tuple[Fraction, Fraction]]) -> list[Interval]:
    return [Interval(to_fmpq(lo), to_fmpq(hi)) for lo, hi in extent]


def interval_on(node: Node, box: IntervalBox, bits: int) -> Interval:
    """Return an interval that holds all the values on a box, or raise `Undefined`. Functions are taken to `bits`.

    At a point, the operations that keep rationals rational are exact unless the numbers grow very long.
    """
    if isinstance(node, Expanded):
        return _leaf(node, box)
    operands = [interval_on(argument, box, bits) for argument in node.arguments]
    try:
        return operate(node, operands, bits)
    except Undefined:
        is_number = not any(box[j].radius for j in node.axes)
        if not is_number or bits > _CANCELLED_BITS or not any(operand.radius for operand in operands):
            raise
    return interval_on(node, box, 2 * bits)  # as for log(pi − 3.14159265358979323846)


def rough_values(node: Node, box: IntervalBox, bits: int) -> Interval | None:
    """Return an interval that holds all the values on the box, or None if the tree may have none somewhere."""
    try:
        return interval_on(node, box, bits)
    except Undefined:
        return None


def value_at(node: Node, point: Sequence[Fraction], bits: int) -> Interval:
    """Return an interval for the value that is narrow by `bits` against its size, or else holds 0 and is tiny."""
    box = list(map(Interval.point, point))
    working = bits + 2 * _SPARE_BITS
    while True:
        value = interval_on(node, box, working)
        if working > 2 * bits + _CANCELLED_BITS or value.radius * 2**bits <= value.size:
            return value
        working *= 2


def operate(call: Call, operands: Sequence[Interval], bits: int) -> Interval:
    """Return an interval for the call, given one for each of its arguments; or raise `Undefined`."""
    try:
        if call.name in _FOLDS:
            return functools.reduce(lambda a, b: _short(_FOLDS[call.name](a, b), bits), operands)
        if call.name == "abs":
            return abs(operands[0])
        if call.name == tree.WITHIN:
            return ZERO.widened(operands[0].size)
        if call.name == tree.CHOICE:
            test, positive, negative = operands
            if test.holds_zero:
                return positive | negative
            return positive if test.lo > 0 else negative
        if call.name == tree.POWER:
            return _power(operands[0], operands[1], bits)
        if call.name == tree.PI:
            with arb_precision(bits):
                return Interval.of_ball(arb.pi())
        return _function(call.name, operands[0], bits)
    except Unbounded:
        raise Undefined(call) from None


def _height(x: Interval) -> int:
    return int(max(x.lo.height_bits(), x.hi.height_bits()))


def _short(x: Interval, bits: int) -> Interval:
    return x.rounded(bits) if _height(x) > bits + _EXACT_BITS else x


def _power(base: Interval, exponent: Interval, bits: int) -> Interval:
    if exponent.radius or exponent.lo.q != 1:
        if base.lo == 0 and exponent.lo > 0:
            return ZERO | _power(Interval.point(base.hi), exponent, bits) if base.hi else ZERO
        return _function("exp", exponent * _function("log", base, bits), bits)
    k = int(exponent.lo.p)
    if k < 0:
        base = base.reciprocal()
        k = -k
    result = ONE
    while k > _EXACT_POWER:
        if k % 2:
            result = _short(result * base, bits)
        base = _short(base.power(2), bits)
        k //= 2
    return _short(result * base.power(k), bits)


def _function(name: str, x: Interval, bits: int) -> Interval:
    """Each function but sin, cos, cosh, tan and gamma is real on just one interval, and monotone there.

    Outside it, Arb gives no finite ball.
    """
    if name == "cosh":
        x = abs(x)
    with arb_precision(bits + _SPARE_BITS + min(_height(x), bits + _EXACT_BITS)):
        if name == "tan" and Interval.of_ball(x.ball().cos()).holds_zero:
            raise Unbounded
        if name in ("sin", "cos"):
            return (Interval.of_ball(getattr(x.ball(), name)()) & _SIGNS).rounded(bits)
        if name in tree.OF_NUMBERS:
            return Interval.of_ball(getattr(x.ball(), name)()).rounded(bits)
        first, *rest = (Interval.of_ball(getattr(arb(end), name)()) for end in {x.lo, x.hi})
    return functools.reduce(operator.or_, rest, first).rounded(bits)


def _leaf(leaf: Expanded, box: IntervalBox) -> Interval:
    """Term by term, the overestimate falls like the width of the box; about its centre, like the square."""
    poly = leaf.poly
    if poly.is_constant():
        return Interval.point(poly.leading_coefficient())
    used = sorted(leaf.axes)
    if not any(box[j].radius for j in used):
        limits.check_power(max(_height(box[j]) for j in used), leaf.degree)
        return Interval.point(poly(*(side.lo for side in box)))
    plain = sum((term_range(Interval.point(c), exponents, box) for exponents, c in sparse_terms_of(poly)), ZERO)
    if len(poly) == 1 or leaf.degree == 1 or len(poly) * 2 ** min(leaf.degree, 2 * len(used)) > _CENTRED_WORK:
        return plain
    if max(_height(box[j]) for j in used) * leaf.degree**2 > limits.VALUE_DIGITS:
        return plain
    images = list(poly.context().gens())
    offsets = list(box)
    for j in used:
        images[j] += box[j].middle
        offsets[j] = ZERO.widened(box[j].radius)
    centred = sparse_terms_of(composed(poly, images))
    return plain & sum((term_range(Interval.point(c), exponents, offsets) for exponents, c in centred), ZERO)


def term_by_term(terms: Coefficients, box: IntervalBox, used: Sequence[int]) -> Interval:
    """Enclose a polynomial in the variables `used`."""
    factors = ({j: int(powers[j]) for j in used if powers[j]} for powers in terms)
    return sum((term_range(c, own, box) for c, own in zip(terms.values(), factors, strict=True)), ZERO)


def term_range(c: Interval, exponents: Mapping[int, int], box: IntervalBox) -> Interval:
    """Return the values of c times these powers of the variables, which are given by their numbers."""
    for j, k in exponents.items():
        c *= box[j].power(k)
    return c


def coefficients(node: Node, bits: int) -> Coefficients:
    """Return an interval for each coefficient of a tree that has a degree, or raise `Undefined`."""
    one = monomial(tree.ring_of(node).nvars())
    if isinstance(node, Expanded):
        return {tuple(map(int, powers)): Interval.point(c) for powers, c in node.poly.terms()}
    if not node.axes:
        return {one: interval_on(node, (), bits)}
    if node.name == tree.SUM:
        total: Coefficients = {}
        for term in node.arguments:
            for powers, c in coefficients(term, bits).items():
                total[powers] = total.get(powers, ZERO) + c
        return total
    if node.name == tree.PRODUCT:
        factors = [coefficients(factor, bits) for factor in node.arguments]
    else:
        base, exponent = node.arguments
        factors = [coefficients(base, bits)] * (tree.whole_of(exponent) or 0)
    result = {one: ONE}
    products = 0
    for done, factor in enumerate(factors):
        report("multiplying f out", done, len(factors))
        products += len(result) * len(factor)
        limits.check(products, _INTERVAL_PRODUCTS, "multiplying f out takes {} operations or more", "lower the degree")
        result = _times(result, factor, node, bits)
    return result


def _times(left: Coefficients, right: Coefficients, part: Call, bits: int) -> Coefficients:
    result: Coefficients = {}
    for first, a in left.items():
        for second, b in right.items():
            powers = tuple(map(operator.add, first, second))
            result[powers] = result.get(powers, ZERO) + a * b
    try:
        return {powers: c.rounded(bits + _SPARE_BITS) if c.radius else c for powers, c in result.items()}
    except Unbounded:
        raise Undefined(part) from None
