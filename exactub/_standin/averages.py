"""The averages in a tree in one variable, as polynomials with proved errors."""

from fractions import Fraction

from exactub._core.numbers import to_fmpq, to_fraction
from exactub._domains.geometry.region import Shape
from exactub._poly.algebra import Expanded
from exactub._poly.formulas import tree
from exactub._poly.formulas.tree import Call, Node
from exactub._standin.model import approximate


def without_averages(node: Node, shape: Shape, bits: int, degree: int) -> Node:
    """Return a tree for the same function on an interval that holds their point a, or raise `TooSteep`.

    Averaging with s^k divides the coefficient of (x − a)^i by i + k + 1, and a bound on an error by k + 1.
    """
    if isinstance(node, Expanded):
        return node
    arguments = [without_averages(argument, shape, bits, degree) for argument in node.arguments]
    if node.name != tree.AVERAGE:
        return Call(node.name, arguments, node.ring)
    a = to_fmpq(tree.number_of(arguments[1]) or Fraction(0))
    k = tree.whole_of(arguments[2]) or 0
    series = approximate(arguments[0], shape, bits, lambda _: degree)
    (x,) = node.ring.gens()
    about_a = series.poly.compose(x + a)
    averaged = node.ring.from_dict({(i,): c / (i + k + 1) for (i,), c in about_a.terms()}).compose(x - a)
    error = Call(tree.WITHIN, [tree.rational(node, to_fraction(series.error / (k + 1)))], node.ring)
    return Call(tree.SUM, [Expanded.of_mpoly(averaged), error], node.ring)
