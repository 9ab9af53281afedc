"""Formulas as trees whose leaves are polynomials. Whatever can be a leaf is one, so polynomials never become trees.

Only `as_written` and the derivatives of `calculus` are trees of another kind, in which nothing is multiplied out.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction

from flint import fmpq_mpoly_ctx, fmpz

from exactub._core import limits
from exactub._core.errors import InputError, LimitError
from exactub._poly.algebra import Expanded, compose, composed, context
from exactub._poly.names import numbered
from exactub._poly.polynomial import Polynomial, from_mpoly
from exactub._poly.terms import NEGATIVE, Form

# The names of calls. Those of `exactub._poly.formulas.elementary` are the others.
SUM = "sum"
PRODUCT = "product"
POWER = "power"
PI = "pi"
KINKS = ("abs", "max", "min")
OF_NUMBERS = ("gamma", "erf")  # which take no variable
# These are in no formula of a user.
WITHIN = "within"  # of a number δ: at each point, some value between −δ and δ
CHOICE = "choice"  # of d, p and q: p where d > 0, q where d < 0, and anything between them where d = 0
AVERAGE = "average"  # of g in one variable, and numbers a and k: the integral of s^k·g(a + s·(x − a)) from 0 to 1

HALF = Fraction(1, 2)
_AT_ZERO = {"exp": 1, "cos": 1, "cosh": 1} | dict.fromkeys(
    ["sin", "tan", "sinh", "tanh", "asin", "atan", "asinh", "atanh"], 0
)
_ZERO_AT_ONE = ("log", "acos", "acosh")


class Call:
    """An operation on nodes of one ring.

    `axes` are the variables in it. If it is a polynomial with real coefficients, it has at most the `degree`.
    """

    __slots__ = ("arguments", "axes", "degree", "depth", "name", "ring", "size")

    def __init__(self, name: str, arguments: Sequence["Node"], ring: fmpq_mpoly_ctx) -> None:
        self.name = name
        self.arguments = tuple(arguments)
        self.ring = ring
        self.axes: frozenset[int] = frozenset().union(*(each.axes for each in arguments))
        self.degree: int | None = _degree(name, self.arguments) if self.axes else 0
        calls = [argument for argument in arguments if isinstance(argument, Call)]
        self.depth: int = 1 + max((call.depth for call in calls), default=0)
        self.size: int = 1 + sum(call.size for call in calls)
        limits.check(self.depth, limits.NESTING, "f nests functions {} deep", "simplify it")
        limits.check(self.size, limits.OPERATIONS, "f, written out, has {} operations or more", "simplify it")
        limits.check(self.degree or 0, limits.DEGREE, "f, multiplied out, has degree {}", "lower the exponents")


Node = Expanded | Call


def ring_of(node: Node) -> fmpq_mpoly_ctx:
    return node.ring if isinstance(node, Call) else node.poly.context()


def number_of(node: Node) -> Fraction | None:
    """Return the value of a rational constant."""
    return None if isinstance(node, Call) else node.number


def whole_of(node: Node) -> int | None:
    number = number_of(node)
    return int(number) if number is not None and number.denominator == 1 else None


def is_call(node: Node, *names: str) -> bool:
    return isinstance(node, Call) and node.name in names


def parts_of(node: Node, name: str) -> tuple[Node, ...]:
    """Return the terms of a SUM or the factors of a PRODUCT. Any other node is its own only part."""
    return node.arguments if isinstance(node, Call) and node.name == name else (node,)


def calls_in(node: Node) -> Iterator[Call]:
    """Yield each call after those inside it."""
    if isinstance(node, Call):
        for argument in node.arguments:
            yield from calls_in(argument)
        yield node


def _degree(name: str, arguments: Sequence[Node]) -> int | None:
    degrees = [argument.degree for argument in arguments if argument.degree is not None]
    if len(degrees) < len(arguments):
        return None
    if name == SUM:
        return max(degrees)
    if name == PRODUCT:
        return sum(degrees)
    exponent = whole_of(arguments[1]) if name == POWER else None
    return None if exponent is None or exponent < 0 else exponent * degrees[0]


def total(terms: Iterable[Node]) -> Node:
    """Add one or more terms."""
    calls: list[Node] = []
    formed: list[Expanded] = []

    def plain_leaves() -> Iterator[Expanded]:
        for term in terms:
            for part in parts_of(term, SUM):
                if isinstance(part, Call):
                    calls.append(part)
                elif part.form is None:
                    yield part
                else:
                    formed.append(part)
        if calls or formed:
            yield rational([*calls, *formed][0], 0)

    leaf = Expanded.total(plain_leaves())
    if formed:
        parts = formed if leaf.number == 0 else [leaf, *formed]
        leaf = _formed(Expanded.total(parts), SUM, parts)
    return _joined(SUM, leaf, 0, calls)


def _formed(leaf: Expanded, name: str, parts: Sequence[Expanded]) -> Expanded:
    """Return the leaf, which is the result of this operation, with that as its form."""
    if len(parts) == 1 or len(leaf.poly) <= 1:
        return leaf
    return leaf.with_form(Form(name, tuple(part if part.form is None else part.form for part in parts)))


def product(*factors: Node) -> Node:
    """Multiply one or more factors. A factor 0 stays, as another may be undefined."""
    leaves = []
    calls: list[Node] = []
    for factor in factors:
        for part in parts_of(factor, PRODUCT):
            if isinstance(part, Expanded):
                leaves.append(part)
            else:
                calls.append(part)
    first = leaves[0] if leaves else Expanded.constant(ring_of(calls[0]), 1)
    leaf = math.prod(leaves[1:], start=first)
    sums = [each for each in leaves if len(each.poly) > 1]
    if sums and (sum(each.degree > 0 for each in leaves) > 1 or sums[0].form is not None):
        leaf = _formed(leaf, PRODUCT, leaves)
    return _joined(PRODUCT, leaf, 1, calls)


def _joined(name: str, leaf: Expanded, neutral: int, calls: list[Node]) -> Node:
    if not calls:
        return leaf
    arguments = calls if leaf.number == neutral else [leaf, *calls]
    return arguments[0] if len(arguments) == 1 else Call(name, arguments, ring_of(leaf))


def rational(like: Node, value: Fraction | int) -> Expanded:
    return Expanded.constant(ring_of(like), value)


def negative(node: Node) -> Node:
    return -node if isinstance(node, Expanded) else product(rational(node, -1), node)


def reciprocal(node: Node, where: object = "") -> Node:
    return power(node, rational(node, -1), where)


def power(base: Node, exponent: Node, where: object = "") -> Node:
    """`where` places the operation, for a message. Only a whole exponent allows a negative base."""
    value = number_of(base)
    share = number_of(exponent)
    if share == 1:
        return base
    if value is not None and share is not None:
        root = _exact_root(value, share.denominator)
        if root == 0 and share < 0:
            raise InputError(f"f divides by zero {where}".strip())
        if root is not None:
            return rational(base, 1 / root if share < 0 else root).power(abs(share.numerator))
    if isinstance(base, Expanded) and share is not None and share.denominator == 1 and share >= 0:
        return _formed(base.power(int(share)), POWER, [base, rational(base, share)])
    if share == HALF:
        return Call("sqrt", [base], ring_of(base))
    return Call(POWER, [base, exponent], ring_of(base))


def _exact_root(x: Fraction, k: int) -> Fraction | None:
    if k == 1 or x in (0, 1):
        return x
    if x < 0 or k > limits.BITS:
        return None
    root = Fraction(int(fmpz(x.numerator).root(k)), int(fmpz(x.denominator).root(k)))
    return root if root**k == x else None


def apply(name: str, arguments: Sequence[Node], ring: fmpq_mpoly_ctx) -> Node:
    """Return the call, or its value if that is plainly rational."""
    if name == SUM:
        return total(arguments)
    if name == PRODUCT:
        return product(*arguments)
    if name == POWER:
        return power(*arguments)
    if name == "sqrt":
        return power(arguments[0], Expanded.constant(ring, HALF))
    if name in OF_NUMBERS and arguments[0].axes:
        raise InputError(
            f"{name} may be taken only of a number; for a product with a variable {name}, write * after it"
        )
    numbers = [number for number in map(number_of, arguments) if number is not None]
    value = _plain_value(name, numbers) if numbers and len(numbers) == len(arguments) else None
    return Call(name, arguments, ring) if value is None else Expanded.constant(ring, value)


def _plain_value(name: str, numbers: list[Fraction]) -> Fraction | int | None:
    if name == "abs":
        return abs(numbers[0])
    if name == "max":
        return max(numbers)
    if name == "min":
        return min(numbers)
    if numbers[0] == 0:
        return _AT_ZERO.get(name)
    return 0 if numbers[0] == 1 and name in _ZERO_AT_ONE else None


def polynomial_of(leaf: Expanded) -> Polynomial:
    """Return a leaf in the variables x1, x2, …."""
    return from_mpoly(numbered(leaf.poly.context().nvars()), leaf.poly)


def with_leaves(node: Node, change: Callable[[Expanded], Node], ring: fmpq_mpoly_ctx) -> Node:
    """Return the tree with each leaf changed to a node of `ring`."""
    if isinstance(node, Expanded):
        return change(node)
    return apply(node.name, [with_leaves(argument, change, ring) for argument in node.arguments], ring)


def substituted(node: Node, images: Sequence[Node], ring: fmpq_mpoly_ctx) -> Node:
    """Return the tree with a node of `ring` in place of each variable."""
    leaves = [image for image in images if isinstance(image, Expanded)]

    def term(powers: Sequence[int], c: Fraction) -> Node:
        raised = (power(images[j], Expanded.constant(ring, k)) for j, k in enumerate(powers) if k)
        return product(Expanded.constant(ring, c), *raised)

    def change(leaf: Expanded) -> Node:
        if leaf.number is not None:
            return Expanded.constant(ring, leaf.number)
        if len(leaves) == len(images):
            return Expanded.of(compose(polynomial_of(leaf), leaves))
        return total(term(powers, c) for powers, c in polynomial_of(leaf).terms.items())

    return with_leaves(node, change, ring)


def in_axes(node: Node, axes: Sequence[int]) -> Node:
    """Return the tree in these variables alone. It must use no other."""
    places = {j: i for i, j in enumerate(axes)}
    return moved(node, [places.get(j) for j in range(ring_of(node).nvars())], len(axes))


def moved(node: Node, places: Sequence[int | None], n: int) -> Node:
    """Return the tree in n variables, of which number places[j] is its variable j. One without a place is unused."""
    ring = context(n)
    targets = ring.gens()
    images = [ring.constant(0) if place is None else targets[place] for place in places]

    def plain(leaf: Expanded) -> Expanded:
        poly = composed(leaf.poly, images) if images else ring.constant(leaf.poly.leading_coefficient())
        return Expanded(poly, leaf.degree, leaf.norm, leaf.denominator)

    def change(leaf: Expanded) -> Expanded:
        form = as_written(leaf)
        if isinstance(form, Expanded) or any(places[j] is None for j in form.axes):
            return plain(leaf)
        return plain(leaf).with_form(with_new_leaves(form, plain, ring))

    return with_leaves(node, change, ring)


def with_new_leaves(node: Node, change: Callable[[Expanded], Node], ring: fmpq_mpoly_ctx) -> Node:
    """Do as `with_leaves` does, and multiply nothing out."""
    if isinstance(node, Expanded):
        return change(node)
    return Call(node.name, [with_new_leaves(argument, change, ring) for argument in node.arguments], ring)


def as_written(node: Node) -> Node:
    """Return the tree with its leaves in their forms. Intervals see that (x − 4)² ≥ 0, but not that x² − 8x + 16 is."""
    try:
        return with_new_leaves(node, lambda leaf: _tree_of(leaf.form) if leaf.form else leaf, ring_of(node))
    except (LimitError, RecursionError):
        return node


def _tree_of(form: Form | Node) -> Node:
    if not isinstance(form, Form):
        return form
    arguments = []
    pending = list(reversed(form.parts))
    while pending:
        part = pending.pop()
        if isinstance(part, Form) and part.name == form.name and form.name in (SUM, PRODUCT):
            pending += reversed(part.parts)
        else:
            arguments.append(_tree_of(part))
    if form.name == NEGATIVE:
        return Call(PRODUCT, [rational(arguments[0], -1), *arguments], ring_of(arguments[0]))
    return Call(form.name, arguments, ring_of(arguments[0]))


def replaced(node: Node, old: Call, new: Node) -> Node:
    if node is old:
        return new
    if isinstance(node, Expanded):
        return node
    arguments = tuple(replaced(argument, old, new) for argument in node.arguments)
    return node if arguments == node.arguments else apply(node.name, arguments, node.ring)


def rivals(kink: Call) -> list[Node]:
    """At each point a kink is one of these."""
    return [kink.arguments[0], negative(kink.arguments[0])] if kink.name == "abs" else list(kink.arguments)
