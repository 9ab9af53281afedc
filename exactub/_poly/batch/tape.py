"""Trees as one list of operations, in which what they share is done once. It runs in any arithmetic."""

from collections.abc import Sequence
from functools import cached_property, reduce
from typing import Any, NamedTuple

from flint import fmpq

from exactub._core.numbers import floats
from exactub._poly.algebra import Expanded
from exactub._poly.formulas import tree
from exactub._poly.formulas.tree import Call, Node
from exactub._poly.formulas.values import rough_values
from exactub._poly.interval import Interval
from exactub._poly.terms import sparse_terms_of

_CONSTANT_BITS = 128
_PLAIN = fmpq(2) ** 500  # a factor between this and its inverse is far from the ends of float64
_FOLDS = {tree.SUM: "add", tree.PRODUCT: "multiply", "max": "maximum", "min": "minimum"}


class Operation(NamedTuple):
    """A method of the arithmetic, the numbers of the operations whose results it takes, and its other arguments."""

    method: str
    operands: tuple[int, ...]
    parameters: tuple[Any, ...] = ()


class Tape:
    """A constant that has no value is None."""

    def __init__(self, roots: Sequence[Node]) -> None:
        self._numbers: dict[Operation, int] = {}
        self._done: dict[Node, int] = {}
        self._outputs = list(map(self._compiled, roots))
        self._bound: dict[Any, tuple[list[Any], list[Any]]] = {}

    def __len__(self) -> int:
        return len(self._numbers)

    def run(self, arithmetic: Any, inputs: Any) -> list[Any]:
        """Return the value of each root, where `inputs[j]` is that of variable j."""
        if arithmetic not in self._bound:
            self._bound[arithmetic] = self._bound_to(arithmetic)
        constants, steps = self._bound[arithmetic]
        slots = list(constants)
        for j, slot in self._variables:
            slots[slot] = inputs[j]
        for method, target, first, second, third in steps:  # a search runs this loop millions of times
            if second is None:
                slots[target] = method(slots[first])
            elif third is None:
                slots[target] = method(slots[first], slots[second])
            else:
                slots[target] = method(slots[first], slots[second], slots[third])
        return [slots[self._slots[i]] for i in self._outputs]

    def _bound_to(self, arithmetic: Any) -> tuple[list[Any], list[Any]]:
        """Return the slots with the constants and the parameters in them, and the steps on those slots."""
        constants: list[Any] = [None] * len(self)
        steps = []
        for (method, operands, parameters), number in self._numbers.items():
            if number in self._slots and method == "constant":
                constants[number] = arithmetic.constant(*parameters)
            elif number in self._slots and method != "variable":
                sources = [self._slots[i] for i in operands]
                sources += range(len(constants), len(constants) + len(parameters))
                constants += parameters
                steps.append((getattr(arithmetic, method), self._slots[number], *[*sources, None, None][:3]))
        return constants, steps

    @cached_property
    def _variables(self) -> list[tuple[int, int]]:
        return [(each.parameters[0], number) for each, number in self._numbers.items() if each.method == "variable"]

    @cached_property
    def _slots(self) -> dict[int, int]:
        """Where each result that is needed is kept. It takes the slot of an operand that nothing later needs."""
        last_uses = dict.fromkeys(self._outputs, len(self))
        for operation, number in reversed(self._numbers.items()):
            if number in last_uses:
                for i in operation.operands:
                    last_uses.setdefault(i, number)
        slots: dict[int, int] = {}
        free: list[int] = []
        for operation, number in self._numbers.items():
            if number in last_uses:
                free += [slots[i] for i in set(operation.operands) if last_uses[i] == number]
                slots[number] = free.pop() if free and operation.operands else number
        return slots

    def _added(self, method: str, *operands: int, parameters: tuple[Any, ...] = ()) -> int:
        return self._numbers.setdefault(Operation(method, operands, parameters), len(self._numbers))

    def _folded(self, method: str, operands: Sequence[int]) -> int:
        return reduce(lambda a, b: self._added(method, a, b), operands)

    def _scaled(self, operand: int, c: fmpq) -> int:
        if c == 1:
            return operand
        if c == -1:
            return self._added("negative", operand)
        if 1 / _PLAIN < abs(c) < _PLAIN:
            return self._added("scale", operand, parameters=(float(floats(c)),))
        return self._added("multiply", operand, self._added("constant", parameters=(Interval.point(c),)))

    def _raised(self, operand: int, k: int) -> int:
        if k < 0:
            return self._raised(self._added("reciprocal", operand), -k)
        return operand if k == 1 else self._added("power", operand, parameters=(k,))

    def _compiled(self, node: Node) -> int:
        if node not in self._done:
            if not node.axes:
                self._done[node] = self._added("constant", parameters=(rough_values(node, (), _CONSTANT_BITS),))
            else:
                self._done[node] = self._leaf(node) if isinstance(node, Expanded) else self._call(node)
        return self._done[node]

    def _leaf(self, leaf: Expanded) -> int:
        terms = []
        for exponents, c in sparse_terms_of(leaf.poly):
            factors = [self._raised(self._added("variable", parameters=(j,)), k) for j, k in exponents.items()]
            if factors:
                terms.append(self._scaled(self._folded("multiply", factors), c))
            else:
                terms.append(self._added("constant", parameters=(Interval.point(c),)))
        return self._folded("add", terms)

    def _call(self, node: Call) -> int:
        first, *rest = node.arguments
        if node.name == tree.PRODUCT and isinstance(first, Expanded) and first.number is not None:
            others = self._folded("multiply", list(map(self._compiled, rest)))
            return self._scaled(others, first.poly.leading_coefficient())
        operands = list(map(self._compiled, node.arguments))
        if node.name in _FOLDS:
            return self._folded(_FOLDS[node.name], operands)
        if node.name == tree.CHOICE:
            return self._added("choose", *operands)
        if node.name == "abs":
            return self._added("absolute", *operands)
        if node.name != tree.POWER:
            return self._added("function", *operands, parameters=(node.name,))
        k = tree.whole_of(rest[0])
        return self._added("real_power", *operands) if k is None else self._raised(operands[0], k)
