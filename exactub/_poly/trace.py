"""A Python function to polynomial, by calling it on symbols."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np

from exactub._core.arguments import read_number
from exactub._core.errors import ExactubError, InputError, quote
from exactub._poly.algebra import Expanded, context
from exactub._poly.polynomial import Polynomial

_OF_ARRAYS = (np.sum, np.prod, np.mean, np.dot, np.vdot, np.inner, np.einsum, np.cumsum, np.cumprod, np.size)
_WHERE = "in the function"


class _Symbol:
    """A polynomial that acts as a number. It has no length and no items, or NumPy would take it for an array."""

    def __init__(self, value: Expanded) -> None:
        self._value = value

    def _apply(self, other: Any, operation: Callable[[Expanded, Expanded], Expanded]) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        if not isinstance(other, _Symbol):
            other = _Symbol(Expanded.constant(self._value.poly.context(), read_number(other, "a number in f")))
        return _Symbol(operation(self._value, other._value))

    def __add__(self, other: Any) -> Any:
        return self._apply(other, lambda a, b: a + b)

    def __mul__(self, other: Any) -> Any:
        return self._apply(other, lambda a, b: a * b)

    __radd__, __rmul__ = __add__, __mul__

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
        return _Symbol(-self._value)

    def __pos__(self) -> "_Symbol":
        return self

    conjugate = __pos__

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        """NumPy would sum one number in silence, where an array of some unknown dimension is meant."""
        if function in _OF_ARRAYS and self._value.poly.context().nvars() == 1:
            raise TypeError(f"numpy.{function.__name__} needs an array")
        return function.__wrapped__(*args, **kwargs)

    def _branch(self, *_: Any) -> NoReturn:
        raise InputError(
            "f compares, rounds or takes the size of a variable, and must be a polynomial; use + - * / ** only"
        )

    __bool__ = __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = __abs__ = __hash__ = _branch

    def __xor__(self, other: Any) -> NoReturn:
        raise InputError("in a Python function ^ is not a power; write **")

    __rxor__ = __xor__


def parameters(function: Callable[..., Any]) -> list[str] | None:
    """Return the names of the positional parameters that have no default, or None if there is only *args."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        raise InputError(f"cannot tell what arguments {quote(function)} takes; wrap it in a lambda") from None
    names = [p.name for p in found if p.kind <= p.POSITIONAL_OR_KEYWORD and p.default is p.empty]
    return None if not names and any(p.kind == p.VAR_POSITIONAL for p in found) else names


def trace(function: Callable[..., Any], names: Sequence[str], *, packed: bool, advice: str = "") -> Polynomial:
    """Call `function` with one symbol for each name: as separate arguments, or `packed` in one array."""
    ring = context(len(names))
    symbols = np.array([_Symbol(x) for x in Expanded.variables(ring)], dtype=object)
    try:
        result = function(symbols) if packed else function(*symbols)
    except ExactubError:
        raise
    except Exception as error:
        raise InputError(
            f"calling f on {len(names)} symbolic variable{'s' * (len(names) != 1)} raised {quote(error, 120)}; "
            f"f must be a polynomial made with + - * / **, with no conversion to float{advice}"
        ) from error
    if isinstance(result, np.ndarray) and result.size == 1:
        result = result.item()
    if isinstance(result, np.ndarray | list | tuple):
        raise InputError("f returns several values, and must return one; give it one parameter for each variable")
    if not isinstance(result, _Symbol):
        result = _Symbol(Expanded.constant(ring, read_number(result, "what f returns")))
    return Polynomial._from_flint(names, result._value.poly)
