"""Trees as text that reads back, and as SymPy's expressions."""

from collections.abc import Sequence
from itertools import takewhile
from typing import Any

from exactub._core.numbers import to_fraction
from exactub._poly.algebra import Expanded
from exactub._poly.formulas import tree
from exactub._poly.formulas.tree import Call, Node
from exactub._poly.polynomial import from_mpoly

_IN_SYMPY = {tree.SUM: "Add", tree.PRODUCT: "Mul", tree.POWER: "Pow", "abs": "Abs", "max": "Max", "min": "Min"}


def written(node: Node, names: Sequence[str]) -> str:
    if isinstance(node, Expanded):
        return str(from_mpoly(names, node.poly))
    if node.name == tree.SUM:
        first, *rest = (written(term, names) for term in node.arguments)
        return first + "".join(f" - {text[1:]}" if text.startswith("-") else f" + {text}" for text in rest)
    if node.name == tree.PRODUCT or _is_divisor(node):
        return _product(tree.parts_of(node, tree.PRODUCT), names)
    if node.name == tree.POWER:
        return "^".join(_operand(argument, names) for argument in node.arguments)
    if node.name == tree.PI:
        return "pi"
    return f"{node.name}({', '.join(written(argument, names) for argument in node.arguments)})"


def _is_divisor(node: Node) -> bool:
    return isinstance(node, Call) and node.name == tree.POWER and tree.number_of(node.arguments[1]) == -1


def _product(factors: Sequence[Node], names: Sequence[str]) -> str:
    text = "1"
    for factor in _numbers_first(factors):
        if isinstance(factor, Expanded):
            own = written(factor, names)
            is_bare = len(factor.poly) <= 1 and (text == "1" or own[0].isalpha())
            text = _times(text, own if is_bare else _operand(factor, names))
        elif _is_divisor(factor):
            text += "/" + _operand(factor.arguments[0], names, tight=False)
        else:
            text = _times(text, _operand(factor, names, tight=False))
    return text


def _times(text: str, factor: str) -> str:
    return text[:-1] + factor if text in ("1", "-1") else f"{text}*{factor}"


def _numbers_first(factors: Sequence[Node]) -> Sequence[Node]:
    """Turn 2*x*pi into 2*pi*x."""
    leaf = factors[0]
    numbers = list(takewhile(lambda factor: not factor.axes and not _is_divisor(factor), factors[1:]))
    if not isinstance(leaf, Expanded) or len(leaf.poly) != 1 or leaf.number is not None or not numbers:
        return factors
    c = to_fraction(leaf.poly.leading_coefficient())
    return [tree.rational(leaf, c), *numbers, leaf * tree.rational(leaf, 1 / c), *factors[1 + len(numbers) :]]


def _operand(node: Node, names: Sequence[str], tight: bool = True) -> str:
    """Add brackets unless the node is one thing. If it need not be `tight`, a power is one thing too."""
    text = written(node, names)
    if isinstance(node, Expanded):
        is_one = text in names or text.isdigit()
    elif node.name == tree.POWER:
        is_one = not tight and not _is_divisor(node)
    else:
        is_one = node.name not in (tree.SUM, tree.PRODUCT)
    return text if is_one else f"({text})"


def in_sympy(node: Node, names: Sequence[str]) -> Any:
    import sympy

    if isinstance(node, Expanded):
        return from_mpoly(names, node.poly).to_sympy()
    if node.name == tree.PI:
        return sympy.pi
    make = getattr(sympy, _IN_SYMPY.get(node.name, node.name))
    return make(*(in_sympy(argument, names) for argument in node.arguments))
