"""A Python function to ours, by calling it on symbols."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from exactub._core.errors import ExactubError, InputError, quote
from exactub._poly.formulas.derived import SUPPORTED
from exactub._poly.formulas.formula import Function, function_of
from exactub._poly.readers.symbol import Tracing

_QUOTED = 120  # characters of the function's own error


def parameters(function: Callable[..., Any]) -> list[str] | None:
    """Return the names of the positional parameters that have no default, or None if there is only *args."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        if isinstance(function, np.ufunc):  # older versions of NumPy give no signature
            return ["x"] if function.nin == 1 else [f"x{i + 1}" for i in range(function.nin)]
        raise InputError(f"cannot tell what arguments {quote(function)} takes; wrap it in a lambda") from None
    names = [p.name for p in found if p.kind <= p.POSITIONAL_OR_KEYWORD and p.default is p.empty]
    if not names and any(p.kind == p.VAR_POSITIONAL for p in found):
        return None
    return names


def trace(function: Callable[..., Any], names: Sequence[str], *, packed: bool, advice: str = "") -> Function:
    """Call `function` with one symbol for each name: as separate arguments, or `packed` in one array."""
    tracing = Tracing(len(names))
    result = _called(function if packed else lambda symbols: function(*symbols), tracing, "f", advice)
    if isinstance(result, np.ndarray) and result.size == 1:
        result = result.flat[0]
    if isinstance(result, np.ndarray | list | tuple):
        raise InputError(
            "f returns several values, and must return one; give each variable a parameter with no default"
        )
    return _function(result, tracing, names, "f", advice)


def trace_array(function: Callable[[Any], Any], names: Sequence[str], what: str) -> list[Function]:
    """Call `function` with one array of symbols, and return each of its values."""
    tracing = Tracing(len(names))
    result = _called(function, tracing, what, "")
    return [_function(value, tracing, names, what, "") for value in _flattened(result)]


def _flattened(result: Any) -> list[Any]:
    if not isinstance(result, np.ndarray | list | tuple):
        return [result]
    return [value for item in (result.flat if isinstance(result, np.ndarray) else result) for value in _flattened(item)]


def _remedy(what: str, advice: str) -> str:
    return (
        f"{what} must be a polynomial or formula made with + - * / ** and NumPy's or SymPy's {SUPPORTED}, "
        f"with no conversion to float such as math.sin makes{advice}"
    )


def _called(function: Callable[[Any], Any], tracing: Tracing, what: str, advice: str) -> Any:
    symbols = tracing.symbols()
    try:
        result = function(symbols)
    except ExactubError:
        raise
    except Exception as error:
        count = "1 symbolic variable" if len(symbols) == 1 else f"{len(symbols)} symbolic variables"
        raise InputError(
            f"calling {what} on {count} raised {quote(error, _QUOTED)}; {_remedy(what, advice)}"
        ) from error
    if tracing.error:
        raise tracing.error
    return result


def _function(result: Any, tracing: Tracing, names: Sequence[str], what: str, advice: str) -> Function:
    # Trying float(x), and going on with x itself, does no harm.
    if tracing.lacked_function or (tracing.was_converted and not tracing.is_symbol(result)):
        raise InputError(
            f"{what} caught the error of a step that works only on numbers, and went on without it; "
            + _remedy(what, advice)
        )
    return function_of(names, tracing.node(result, f"what {what} returns"))
