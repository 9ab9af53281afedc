"""Derivatives of trees, and their continuation past the ends of a root's domain. Nothing is multiplied out."""

import math
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction

from exactub._poly.algebra import Expanded
from exactub._poly.formulas import tree
from exactub._poly.formulas.tree import Call, Node

Gradient = dict[int, Node]  # by the numbers of the variables that occur

# The least and the most argument of the functions whose domain is closed, and not the whole line.
CLOSED_DOMAINS: dict[str, tuple[int, int | None]] = {
    "sqrt": (0, None),
    "asin": (-1, 1),
    "acos": (-1, 1),
    "acosh": (1, None),
}


def call(name: str, *arguments: Node | Fraction | int) -> Call:
    """Return the operation as it stands. One argument at least is a node."""
    like = next(argument for argument in arguments if isinstance(argument, Node))
    nodes = [argument if isinstance(argument, Node) else tree.rational(like, argument) for argument in arguments]
    return Call(name, nodes, tree.ring_of(like))


def plus(*terms: Node) -> Node:
    return terms[0] if len(terms) == 1 else call(tree.SUM, *terms)


def times(*factors: Node | Fraction | int) -> Node:
    """Rational factors are gathered. One factor at least is a node."""
    nodes = [factor for factor in factors if isinstance(factor, Node)]
    numbers = [tree.number_of(factor) if isinstance(factor, Node) else Fraction(factor) for factor in factors]
    number = math.prod((each for each in numbers if each is not None), start=Fraction(1))
    rest = [node for node in nodes if tree.number_of(node) is None]
    if number != 1 or not rest:
        rest.insert(0, tree.rational(nodes[0], number))
    return rest[0] if len(rest) == 1 else call(tree.PRODUCT, *rest)


def raised(base: Node, exponent: Fraction | int) -> Node:
    return base if exponent == 1 else call(tree.POWER, base, exponent)


def _square_plus(u: Node, sign: int, constant: int) -> Node:
    return call(tree.SUM, constant, times(sign, raised(u, 2)))


def _over_root(u: Node) -> Node:
    return raised(call("sqrt", u), -1)


# The derivative of each function, given its argument u and its value v.
_SLOPES: dict[str, Callable[[Node, Node], Node]] = {
    "exp": lambda u, v: v,
    "log": lambda u, v: raised(u, -1),
    "sqrt": lambda u, v: times(tree.HALF, raised(v, -1)),
    "sin": lambda u, v: call("cos", u),
    "cos": lambda u, v: times(-1, call("sin", u)),
    "tan": lambda u, v: _square_plus(v, 1, 1),
    "sinh": lambda u, v: call("cosh", u),
    "cosh": lambda u, v: call("sinh", u),
    "tanh": lambda u, v: _square_plus(v, -1, 1),
    "asin": lambda u, v: _over_root(_square_plus(u, -1, 1)),
    "acos": lambda u, v: times(-1, _over_root(_square_plus(u, -1, 1))),
    "atan": lambda u, v: raised(_square_plus(u, 1, 1), -1),
    "asinh": lambda u, v: _over_root(_square_plus(u, 1, 1)),
    "acosh": lambda u, v: _over_root(_square_plus(u, 1, -1)),
    "atanh": lambda u, v: raised(_square_plus(u, -1, 1), -1),
    "abs": lambda u, v: call(tree.CHOICE, u, 1, -1),
}


def gradient(node: Node) -> Gradient:
    """At a kink, a CHOICE takes in the slopes of both sides. So the mean value theorem holds for their intervals."""
    if isinstance(node, Expanded):
        norm = node.norm * node.degree
        axes = sorted(node.axes)
        return {j: Expanded(node.poly.derivative(j), node.degree - 1, norm, node.denominator) for j in axes}
    if not node.axes:
        return {}
    if node.name in ("max", "min"):
        first, *rest = node.arguments
        second = rest[0] if len(rest) == 1 else call(node.name, *rest)
        lead = plus(first, times(-1, second))
        return _chosen(lead, first, second) if node.name == "max" else _chosen(lead, second, first)
    if node.name == tree.CHOICE:  # this is right only away from the kink
        return _chosen(*node.arguments)
    if node.name == tree.AVERAGE:
        g, a, k = node.arguments
        following = tree.total([k, tree.rational(k, 1)])
        return {j: call(tree.AVERAGE, slope, a, following) for j, slope in gradient(g).items()}
    terms = defaultdict(list)
    for i, argument in enumerate(node.arguments):
        if inner := gradient(argument):
            outer = _partial_derivative(node, i)
            for j, slope in inner.items():
                terms[j].append(times(outer, slope))
    return {j: plus(*terms[j]) for j in sorted(terms)}


def _chosen(test: Node, positive: Node, negative: Node) -> Gradient:
    first, second = gradient(positive), gradient(negative)
    return {j: call(tree.CHOICE, test, first.get(j, 0), second.get(j, 0)) for j in sorted({*first, *second})}


def _partial_derivative(node: Call, i: int) -> Node:
    """Return that with respect to argument i."""
    if node.name == tree.SUM:
        return tree.rational(node, 1)
    if node.name == tree.PRODUCT:
        return times(*node.arguments[:i], *node.arguments[i + 1 :])
    if node.name != tree.POWER:
        return _SLOPES[node.name](node.arguments[0], node)
    base, exponent = node.arguments
    if i == 1:
        return times(node, call("log", base))
    number = tree.number_of(exponent)
    if number is None:
        return times(exponent, call(tree.POWER, base, call(tree.SUM, exponent, -1)))
    return times(number, raised(base, number - 1)) if number else exponent


def closed_domain(node: Call) -> tuple[int, int | None] | None:
    """Return the ends between which the first argument must lie, if it may reach them."""
    if node.name != tree.POWER:
        return CLOSED_DOMAINS.get(node.name)
    exponent = tree.number_of(node.arguments[1])
    return (0, None) if exponent is not None and exponent > 0 and exponent.denominator > 1 else None


def continued(node: Node) -> Node:
    """Return a tree that equals this one wherever that has a value: sqrt(u) becomes sqrt(max(u, 0)), and so on."""
    if isinstance(node, Expanded) or not node.axes:
        return node
    arguments = list(map(continued, node.arguments))
    if ends := closed_domain(node):
        least, most = ends
        arguments[0] = call("max", arguments[0], least)
        if most is not None:
            arguments[0] = call("min", arguments[0], most)
    return Call(node.name, arguments, node.ring)
