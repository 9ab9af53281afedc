"""The symbols on which a user's function is called. They act as numbers towards Python, NumPy and SymPy."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any, NoReturn

import numpy as np

from exactub._core.errors import ExactubError, InputError
from exactub._core.foreign import is_a
from exactub._core.reading.rationals import read_number
from exactub._poly.algebra import Expanded, context
from exactub._poly.formulas import derived, tree
from exactub._poly.formulas.elementary import FUNCTIONS
from exactub._poly.formulas.formula import constant_node
from exactub._poly.formulas.tree import Node
from exactub._poly.formulas.writing import in_sympy
from exactub._poly.names import numbered
from exactub._poly.readers.constants import read_constant
from exactub._poly.readers.from_sympy import expand

_OF_ARRAYS: list[Any] = [np.sum, np.prod, np.mean, np.dot, np.vdot, np.inner, np.einsum, np.cumsum, np.cumprod, np.size]
_OF_ARRAYS += [np.max, np.min, np.amax, np.amin, np.linalg.norm]
_WHERE = "in the function"
# NumPy takes the sine of an object by calling its method `sin`.
_METHODS = {function.in_numpy: name for name, function in FUNCTIONS.items()}
_METHODS |= {name: name for name in ("log2", "log10", "log1p", "expm1")} | {"cbrt": "root3", "fabs": "abs"}
_OF_SYMPY = ("diff", "integrate", "limit", "subs")
_EXTREMES = {np.maximum: "max", np.fmax: "max", np.minimum: "min", np.fmin: "min"}


class Tracing:
    """One call of a function, and what its symbols would not do.

    A function that catches such an error goes on along a path that no number takes.
    """

    def __init__(self, n: int) -> None:
        self.ring = context(n)
        self.error: ExactubError | None = None
        self.lacked_function = False  # such as NumPy's sign
        self.was_converted = False  # to a number
        self._in_sympy: dict[Any, Node] = {}

    def symbols(self) -> Any:
        return np.array([_Symbol(x, self) for x in Expanded.variables(self.ring)], dtype=object).view(_Symbols)

    def is_symbol(self, value: Any) -> bool:
        return isinstance(value, _Symbol)

    def node(self, value: Any, what: str = "a number in f") -> Node:
        if isinstance(value, _Symbol):
            return value._value
        if is_a(value, "sympy.Expr") and not value.is_number:
            return expand(value, self._in_sympy, self.ring)
        return constant_node(read_constant(value, what), self.ring.nvars())

    def apply(self, operation: Callable[..., Node], *operands: Any) -> "_Symbol":
        try:
            return _Symbol(operation(*map(self.node, operands)), self)
        except ExactubError as error:
            self.error = error
            raise

    def call(self, name: str, *operands: Any) -> "_Symbol":
        return self.apply(lambda *nodes: derived.call(name, nodes), *operands)

    def in_sympy(self, node: Node) -> Any:
        """SymPy gets the whole expression, in one real symbol for each variable, as diff and subs look inside it."""
        import sympy

        names = numbered(self.ring.nvars())
        if not self._in_sympy:
            symbols = (sympy.Dummy(name, real=True) for name in names)
            self._in_sympy = dict(zip(symbols, Expanded.variables(self.ring), strict=True))
        return in_sympy(node, names).xreplace(dict(zip(map(sympy.Symbol, names), self._in_sympy, strict=True)))

    def refuse(self, message: str) -> NoReturn:
        self.error = InputError(message)
        raise self.error


def _ufunc(_: Any, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
    """Let NumPy work on plain arrays of objects; but it would find a maximum by comparing."""
    if "out" in options:
        options["out"] = tuple(map(_plain, options["out"]))
    if ufunc in _EXTREMES:
        ufunc = np.frompyfunc(partial(_extreme, _EXTREMES[ufunc]), 2, 1, identity=None)
    result = getattr(ufunc, method)(*(_plain(_exact(value)) for value in inputs), **options)
    return result.view(_Symbols) if isinstance(result, np.ndarray) and result.dtype == object else result


def _exact(value: Any) -> Any:
    """Read floats that are not float64 now. NumPy would turn them into Python's, which print as other decimals."""
    if isinstance(value, list | tuple) and any(isinstance(item, np.floating | np.ndarray) for item in value):
        return [_exact(item) for item in value] if isinstance(value, list) else tuple(map(_exact, value))
    is_float = isinstance(value, np.floating | np.ndarray) and value.dtype.kind == "f"
    if not is_float or value.dtype == np.float64:
        return value
    numbers = [read_number(x, "a number in f") for x in np.ravel(value)]
    return np.array(numbers, dtype=object).reshape(np.shape(value))[()]


def _plain(value: Any) -> Any:
    return np.asarray(value) if isinstance(value, _Symbol | _Symbols) else value


def _extreme(name: str, a: Any, b: Any) -> Any:
    for operand in (a, b):
        if isinstance(operand, _Symbol):
            return operand._tracing.call(name, a, b)
    return max(a, b) if name == "max" else min(a, b)


class _Symbols(np.ndarray[Any, Any]):
    __array_ufunc__ = _ufunc

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        return super().__array_function__(function, types, tuple(map(_exact, args)), kwargs)

    def dot(self, other: Any, out: Any = None) -> Any:
        return np.dot(self, other, out)


def _operators(operation: Callable[[Node, Node], Node]) -> tuple[Callable[..., Any], Callable[..., Any]]:
    """Return the methods for a symbol on the left and on the right of an operator. An array does the work itself."""

    def on_left(symbol: "_Symbol", other: Any) -> Any:
        return NotImplemented if isinstance(other, np.ndarray) else symbol._tracing.apply(operation, symbol, other)

    def on_right(symbol: "_Symbol", other: Any) -> Any:
        return NotImplemented if isinstance(other, np.ndarray) else symbol._tracing.apply(operation, other, symbol)

    return on_left, on_right


class _Symbol:
    """It has no length and no items, or NumPy would take it for an array."""

    _op_priority = 100.0  # SymPy then leaves arithmetic with it to it
    __array_ufunc__ = _ufunc

    def __init__(self, value: Node, tracing: Tracing) -> None:
        self._value = value
        self._tracing = tracing

    __add__, __radd__ = _operators(lambda a, b: tree.total([a, b]))
    __sub__, __rsub__ = _operators(lambda a, b: tree.total([a, tree.negative(b)]))
    __mul__, __rmul__ = _operators(tree.product)
    __truediv__, __rtruediv__ = _operators(lambda a, b: tree.product(a, tree.reciprocal(b, _WHERE)))
    __pow__, __rpow__ = _operators(lambda a, b: tree.power(a, b, _WHERE))

    def __neg__(self) -> "_Symbol":
        return self._tracing.apply(tree.negative, self)

    def __abs__(self) -> "_Symbol":
        return self._tracing.call("abs", self)

    def __pos__(self) -> "_Symbol":
        return self

    conjugate = __pos__

    def exp2(self) -> Any:
        return 2**self

    def hypot(self, other: Any) -> Any:
        return (self * self + other * other).sqrt()

    def _sympy_(self) -> Any:
        return self._tracing.in_sympy(self._value)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        """NumPy would sum one number in silence, where an array of some unknown dimension is meant."""
        if function in _OF_ARRAYS and self._tracing.ring.nvars() == 1:
            self._tracing.was_converted = True
            raise TypeError(f"numpy.{function.__name__} needs an array")
        return function.__wrapped__(*map(_exact, args), **kwargs)

    def _branch(self, *_: Any) -> NoReturn:
        self._tracing.refuse(
            "the function compares or rounds a variable, and must be one polynomial or formula; "
            "for a kink use abs, numpy.maximum or numpy.minimum, and not if, max or min"
        )

    __bool__ = __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _branch
    __round__ = __mod__ = __rmod__ = __floordiv__ = __rfloordiv__ = _branch

    def __hash__(self) -> NoReturn:
        """SymPy's functions try their cache first, and do without it after this very error."""
        caller = getattr(inspect.currentframe(), "f_back", None)
        if caller and caller.f_globals.get("__name__") == "sympy.core.cache":
            raise TypeError("unhashable type: a variable")
        self._branch()

    def __xor__(self, other: Any) -> NoReturn:
        self._tracing.refuse("in a Python function ^ is not a power; write **")

    __rxor__ = __xor__

    def __float__(self) -> NoReturn:
        self._tracing.was_converted = True
        raise TypeError("a variable is no float")

    def __int__(self) -> NoReturn:
        self._tracing.was_converted = True
        raise TypeError("a variable is no integer")

    def __getattr__(self, name: str) -> Any:
        if name in _METHODS:
            return partial(self._tracing.call, _METHODS[name], self)
        if name in _OF_SYMPY:
            return getattr(self._sympy_(), name)
        if isinstance(getattr(np, name, None), np.ufunc):
            self._tracing.lacked_function = True
        raise AttributeError(f"a variable has no {name!r}")
