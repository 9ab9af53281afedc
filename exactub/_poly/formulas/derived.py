"""The functions that users may name, in terms of those that a tree has."""

import re
from collections.abc import Callable, Sequence
from fractions import Fraction

from exactub._poly.formulas import tree
from exactub._poly.formulas.elementary import FUNCTIONS
from exactub._poly.formulas.tree import Node

SUPPORTED = "sqrt, exp, log, the trigonometric and hyperbolic functions and their inverses, abs, max and min"
_LOGARITHM = re.compile("log([2-9]|[1-9][0-9]{1,8})")  # to a base
_ROOT = re.compile("root([1-9][0-9]{0,8})")


def _of(name: str, x: Node) -> Node:
    return tree.apply(name, [x], tree.ring_of(x))


def _over(name: str) -> Callable[[Node], Node]:
    return lambda x: tree.reciprocal(_of(name, x))


def _of_reciprocal(name: str) -> Callable[[Node], Node]:
    return lambda x: _of(name, tree.reciprocal(x))


_DERIVED: dict[str, Callable[[Node], Node]] = {
    "sec": _over("cos"),
    "csc": _over("sin"),
    "cot": lambda x: tree.product(_of("cos", x), _over("sin")(x)),
    "sech": _over("cosh"),
    "csch": _over("sinh"),
    "coth": _over("tanh"),
    "asec": _of_reciprocal("acos"),
    "acsc": _of_reciprocal("asin"),
    "acot": _of_reciprocal("atan"),
    "asech": _of_reciprocal("acosh"),
    "acsch": _of_reciprocal("asinh"),
    "acoth": _of_reciprocal("atanh"),
    "sqr": lambda x: tree.power(x, tree.rational(x, 2)),
    "log1p": lambda x: _of("log", tree.total([tree.rational(x, 1), x])),
    "expm1": lambda x: tree.total([tree.rational(x, -1), _of("exp", x)]),
}


def is_function(name: str) -> bool:
    is_listed = name in FUNCTIONS or name in _DERIVED or name in (*tree.KINKS, *tree.OF_NUMBERS, tree.POWER)
    return is_listed or bool(_LOGARITHM.fullmatch(name) or _ROOT.fullmatch(name))


def call(name: str, arguments: Sequence[Node]) -> Node:
    """Apply a function that `is_function` knows. Only max, min and power may have more than one argument."""
    x = arguments[0]
    if name in _DERIVED:
        return _DERIVED[name](x)
    if base := _LOGARITHM.fullmatch(name):
        return tree.product(_of("log", x), _over("log")(tree.rational(x, int(base[1]))))
    if root := _ROOT.fullmatch(name):
        return tree.power(x, tree.rational(x, Fraction(1, int(root[1]))))
    return tree.apply(name, arguments, tree.ring_of(x))


def pi(like: Node) -> Node:
    return tree.apply(tree.PI, [], tree.ring_of(like))


def euler(like: Node) -> Node:
    return _of("exp", tree.rational(like, 1))
