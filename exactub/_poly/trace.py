"""A Python function to polynomial, by calling it on symbols."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from exactub._core.errors import ExactubError, InputError, quote
from exactub._core.rationals import read_number
from exactub._poly.algebra import Expanded, as_objective, context
from exactub._poly.polynomial import Polynomial, constant

_OF_ARRAYS = (np.sum, np.prod, np.mean, np.dot, np.vdot, np.inner, np.einsum, np.cumsum, np.cumprod, np.size)
_WHERE = "in the function"
_QUOTED = 120  # characters of the function's own error


@dataclass
class _Refusals:
    """What the symbols would not do. A function that catches the error goes on along a path that no number takes."""

    error: ExactubError | None = None
    function: bool = False  # such as NumPy's sin
    conversion: bool = False  # to a number


class _Symbol:
    """A polynomial that acts as a number. It has no length and no items, or NumPy would take it for an array."""

    def __init__(self, value: Expanded, refusals: _Refusals) -> None:
        self._value = value
        self._refusals = refusals

    def _apply(self, other: Any, operation: Callable[[Expanded, Expanded], Expanded]) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        try:
            if isinstance(other, _Symbol):
                operand = other._value
            else:
                operand = Expanded.constant(self._value.poly.context(), read_number(other, "a number in f"))
            return _Symbol(operation(self._value, operand), self._refusals)
        except ExactubError as error:
            self._refusals.error = error
            raise

    def _refuse(self, message: str) -> NoReturn:
        self._refusals.error = InputError(message)
        raise self._refusals.error

    def __add__(self, other: Any) -> Any:
        return self._apply(other, lambda a, b: a + b)

    def __mul__(self, other: Any) -> Any:
        return self._apply(other, lambda a, b: a * b)

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: Any) -> Any:
        return self._apply(other, lambda a, b: a + -b)

    def __rsub__(self, other: Any) -> Any:
        return self._apply(other, lambda a, b: b + -a)

    def __truediv__(self, other: Any) -> Any:
        return self._apply(other, lambda a, b: a * b.reciprocal(_WHERE))

    def __rtruediv__(self, other: Any) -> Any:
        return self._apply(other, lambda a, b: b * a.reciprocal(_WHERE))

    def __pow__(self, other: Any) -> Any:
        return self._apply(other, lambda a, b: a.power(b.number, _WHERE))

    def __rpow__(self, other: Any) -> Any:
        return self._apply(other, lambda a, b: b.power(a.number, _WHERE))

    def __neg__(self) -> "_Symbol":
        return _Symbol(-self._value, self._refusals)

    def __pos__(self) -> "_Symbol":
        return self

    conjugate = __pos__

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        """NumPy would sum one number in silence, where an array of some unknown dimension is meant."""
        if function in _OF_ARRAYS and self._value.poly.context().nvars() == 1:
            self._refusals.conversion = True
            raise TypeError(f"numpy.{function.__name__} needs an array")
        return function.__wrapped__(*args, **kwargs)

    def _branch(self, *_: Any) -> NoReturn:
        self._refuse(
            "f compares, rounds or takes the size of a variable, and must be a polynomial; use + - * / ** only"
        )

    __bool__ = __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = __abs__ = __hash__ = _branch
    __round__ = __mod__ = __rmod__ = __floordiv__ = __rfloordiv__ = _branch

    def __xor__(self, other: Any) -> NoReturn:
        self._refuse("in a Python function ^ is not a power; write **")

    __rxor__ = __xor__

    def __float__(self) -> NoReturn:
        self._refusals.conversion = True
        raise TypeError("a variable is no float")

    def __int__(self) -> NoReturn:
        self._refusals.conversion = True
        raise TypeError("a variable is no integer")

    def __getattr__(self, name: str) -> NoReturn:
        """NumPy takes the sine of an object by calling its method `sin`."""
        if isinstance(getattr(np, name, None), np.ufunc):
            self._refusals.function = True
        raise AttributeError(f"a variable has no {name!r}")


def parameters(function: Callable[..., Any]) -> list[str] | None:
    """Return the names of the positional parameters that have no default, or None if there is only *args."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        raise InputError(f"cannot tell what arguments {quote(function)} takes; wrap it in a lambda") from None
    names = [p.name for p in found if p.kind <= p.POSITIONAL_OR_KEYWORD and p.default is p.empty]
    if not names and any(p.kind == p.VAR_POSITIONAL for p in found):
        return None
    return names


def trace(function: Callable[..., Any], names: Sequence[str], *, packed: bool, advice: str = "") -> Polynomial:
    """Call `function` with one symbol for each name: as separate arguments, or `packed` in one array."""
    ring = context(len(names))
    refusals = _Refusals()
    symbols = np.array([_Symbol(x, refusals) for x in Expanded.variables(ring)], dtype=object)
    remedy = f"f must be a polynomial made with + - * / **, with no conversion to float{advice}"
    try:
        result = function(symbols) if packed else function(*symbols)
    except ExactubError:
        raise
    except Exception as error:
        count = "1 symbolic variable" if len(names) == 1 else f"{len(names)} symbolic variables"
        raise InputError(f"calling f on {count} raised {quote(error, _QUOTED)}; {remedy}") from error
    if refusals.error:
        raise refusals.error
    if isinstance(result, np.ndarray) and result.size == 1:
        result = result.flat[0]
    if isinstance(result, np.ndarray | list | tuple):
        raise InputError("f returns several values, and must return one; give it one parameter for each variable")
    # Trying float(x), and going on with x itself, does no harm.
    if refusals.function or (refusals.conversion and not isinstance(result, _Symbol)):
        raise InputError(f"f caught the error of a step that works only on numbers, and went on without it; {remedy}")
    if isinstance(result, _Symbol):
        return as_objective(names, result._value)
    return constant(names, read_number(result, "what f returns"))
