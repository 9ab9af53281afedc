"""A function that is no polynomial with rational coefficients, as a value; and its stored form."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import fmpq_mpoly

from exactub._core import limits
from exactub._core.errors import InputError, PrecisionError, quote, shortened
from exactub._core.numbers import bits_for, to_fraction, to_sympy
from exactub._core.pickling import public
from exactub._core.progress import entry_point
from exactub._core.reading.arguments import read_dps
from exactub._core.rounding import round_decimal
from exactub._poly.algebra import Expanded, as_objective, context
from exactub._poly.formulas import tree
from exactub._poly.formulas.elementary import FUNCTIONS
from exactub._poly.formulas.tree import Call, Node
from exactub._poly.formulas.values import Undefined, value_at
from exactub._poly.formulas.writing import in_sympy, written
from exactub._poly.interval import Interval
from exactub._poly.latex import latex_of
from exactub._poly.on_arrays import one_by_one, read_points
from exactub._poly.polynomial import Polynomial, from_mpoly, read_coordinates
from exactub._poly.record import restore_polynomial, write_polynomial, write_sparse

_SPARE_BITS = 32
_FLOAT_BITS = 64
_ARGUMENTS = {tree.PI: 0, tree.POWER: 2, "abs": 1} | dict.fromkeys([*FUNCTIONS, *tree.OF_NUMBERS], 1)
_ANY_NUMBER = (tree.SUM, tree.PRODUCT, "max", "min")


@public()
@dataclass(frozen=True, eq=False, repr=False)
class Formula:
    """A function in named variables, or an irrational number, exactly as it was given. It is frozen and hashable.

    `str` gives text that `exactub.bound` reads back, given the same `variables`.
    """

    variables: tuple[str, ...]
    _root: Call

    @entry_point
    def to_sympy(self) -> Any:
        """Return the same function as a SymPy expression."""
        return in_sympy(self._root, self.variables)

    @entry_point
    def __call__(self, *point: Any, dps: int = 30) -> Any:
        """Return the value at a point: exactly if rational arithmetic gives it, and else rounded up to `dps` digits.

        The point is one sequence, or one number for each variable. A value that cannot be told from 0 comes as a
        tiny number above it. For an array of shape (..., n), or an array for each variable, the values are floats.
        """
        dps = read_dps(dps)
        if (points := read_points(point, len(self.variables))) is not None:
            return one_by_one(lambda x: rounded_up(self, x, dps), points)
        return rounded_up(self, read_coordinates(point, self.variables), dps)

    def _repr_latex_(self) -> str | None:
        return latex_of(self)

    def __float__(self) -> float:
        if self._root.axes:
            raise TypeError(f"{self!r} is no number")
        return float(to_fraction(_value(self, [Fraction(0)] * len(self.variables), _FLOAT_BITS).middle))

    def __neg__(self) -> "Function":
        return function_of(self.variables, tree.negative(self._root))

    @cached_property
    def _key(self) -> tuple[tuple[str, ...], str]:
        return self.variables, json.dumps(write_function(self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formula) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __str__(self) -> str:
        return written(self._root, self.variables)

    def __repr__(self) -> str:
        return f"<Formula in {', '.join(self.variables)}: {self}>" if self.variables else f"<Formula: {self}>"

    def __getstate__(self) -> dict[str, Any]:
        return {"variables": self.variables, "record": write_function(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(restore_function(state["variables"], state["record"])))


Function = Polynomial | Formula
Real = Fraction | Formula  # of no variables


def function_of(names: Sequence[str], node: Node) -> Function:
    if isinstance(node, Expanded):
        return as_objective(names, node)
    printed = {call.name for call in tree.calls_in(node)} - {tree.SUM, tree.PRODUCT, tree.POWER}
    if clashes := [name for name in names if name in printed]:
        raise InputError(f"f uses {clashes[0]} itself, and a variable of that name; rename the variable")
    return Formula(tuple(names), node)


def node_of(f: Function) -> Node:
    return f._root if isinstance(f, Formula) else Expanded.of(f)


def has_form(f: Function) -> bool:
    """Say whether f is a polynomial that was written with products or powers of sums."""
    return isinstance(f, Polynomial) and f._form is not None


def constant_node(x: Real, n: int) -> Node:
    """Return the number as a node in n variables."""
    return tree.moved(x._root, [], n) if isinstance(x, Formula) else Expanded.constant(context(n), x)


def real_of(node: Node) -> Real:
    """The node has no variables."""
    number = function_of((), node)
    return number if isinstance(number, Formula) else number()


def _value(f: Formula, point: Sequence[Fraction], bits: int) -> Interval:
    try:
        return value_at(f._root, point, bits)
    except Undefined as error:
        part = shortened(written(error.part, f.variables))
        place = " at this point" if error.part.axes else ""
        raise InputError(f"{part} has no real value{place}, or one past the limits; correct it") from None


def rounded_up(f: Formula, point: Sequence[Fraction], digits: int) -> Fraction:
    value = _value(f, point, bits_for(digits) + _SPARE_BITS)
    return to_fraction(round_decimal(value.hi, digits, up=True) if value.radius else value.hi)


def real_in_sympy(x: Real) -> Any:
    return x.to_sympy() if isinstance(x, Formula) else to_sympy(x)


def degree_of(f: Function) -> int:
    """Return at least the degree of a polynomial with real coefficients, and 0 for any other function."""
    return f.degree if isinstance(f, Polynomial) else f._root.degree or 0


def interval_of(x: Real, bits: int) -> Interval:
    return _value(x, (), bits) if isinstance(x, Formula) else Interval.point(x)


def sign_between(a: Real, b: Real) -> int:
    """Return the sign of b − a, or raise `PrecisionError` if they differ in form and cannot be told apart."""
    if a == b:
        return 0
    if isinstance(a, Fraction) and isinstance(b, Fraction):
        return 1 if b > a else -1
    difference = function_of((), tree.total([constant_node(b, 0), tree.negative(constant_node(a, 0))]))
    value = _value(difference, (), 1) if isinstance(difference, Formula) else Interval.point(difference())
    if value.holds_zero and value.radius:
        raise PrecisionError(f"cannot tell {shortened(str(a))} from {shortened(str(b))}; simplify them")
    if value.holds_zero:
        return 0
    return 1 if value.lo > 0 else -1


def write_function(f: Function) -> Any:
    """Return plain JSON data: a list for a polynomial, and an object for a call. It must stay readable for good."""
    if isinstance(f, Polynomial):
        return write_polynomial(f)
    return _write(f._root, lambda poly: write_polynomial(from_mpoly((), poly)))


def write_as_written(f: Function) -> Any:
    """Do the same, with nothing multiplied out. It reads back as f."""
    if isinstance(f, Polynomial) and not has_form(f):
        return write_polynomial(f)
    return _write(tree.as_written(node_of(f)), write_sparse)


def _write(node: Node, write_leaf: Callable[[fmpq_mpoly], Any]) -> Any:
    if isinstance(node, Expanded):
        return write_leaf(node.poly)
    return {node.name: [_write(argument, write_leaf) for argument in node.arguments]}


def restore_function(names: Sequence[str], record: Any) -> Function:
    """Undo `write_function`. Damage shows as a LookupError, TypeError, AttributeError or ValueError."""
    if not isinstance(record, dict):
        return restore_polynomial(names, record)
    return function_of(names, _restore(names, record, 0))


def _restore(names: Sequence[str], record: Any, depth: int) -> Node:
    if not isinstance(record, dict):
        return Expanded.of(restore_polynomial(names, record))
    limits.check(depth, limits.NESTING, "a formula in the file nests functions {} deep", "save the bound again")
    ((name, arguments),) = record.items()
    if not isinstance(arguments, list):
        raise ValueError(f"the arguments of {quote(name)} are not a list")
    is_known = len(arguments) >= 2 if name in _ANY_NUMBER else len(arguments) == _ARGUMENTS.get(name)
    if not is_known:
        raise ValueError(f"{quote(name)} is no operation on {len(arguments)} arguments")
    return tree.apply(name, [_restore(names, argument, depth + 1) for argument in arguments], context(len(names)))


def restore_real(record: Any) -> Real:
    number = restore_function((), record)
    return number if isinstance(number, Formula) else number()
