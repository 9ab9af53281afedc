"""Users' real numbers: rational, or given by a formula such as -2*sqrt(3)/9. Text is parsed, and never executed."""

from contextlib import suppress
from typing import Any

from exactub._core.errors import InputError, LimitError, quote
from exactub._core.reading.rationals import is_irrational, read_number
from exactub._poly.formulas.formula import Formula, Real, function_of, interval_of
from exactub._poly.formulas.tree import Node
from exactub._poly.polynomial import exact_value

_IN_MPMATH = {
    "pi": "pi",
    "e = exp(1)": "e",
    "ln(2)": "log(2)",
    "ln(10)": "log(10)",
    "Golden ratio phi": "(1+sqrt(5))/2",
}


def read_constant(value: Any, what: str) -> Real:
    """Return the number exactly. A formula is proved to have a real value."""
    if isinstance(value, Formula) and not value.variables:
        return value
    if isinstance(value, str):
        with suppress(InputError):
            return read_number(value, what)
    elif not is_irrational(value):
        return read_number(value, what)
    try:
        number = function_of((), _node(value))
        if not isinstance(number, Formula):
            return exact_value(number, ())
        interval_of(number, 1)
    except (InputError, LimitError) as error:
        raise type(error)(
            f"{what} must be a finite number such as 0.26, 1/3 or -2*sqrt(3)/pi, not {quote(value)}: {error}"
        ) from None
    return number


def _node(value: Any) -> Node:
    """Checking a certificate needs no reader, so they are loaded only here."""
    from exactub._poly.readers.from_sympy import expand_constant, is_sympy
    from exactub._poly.readers.parse import parse_constant

    if is_sympy(value):
        return expand_constant(value)
    if not isinstance(value, str) and value.name not in _IN_MPMATH:
        raise InputError("exactub does not know this constant; put a close decimal in its place")
    return parse_constant(value if isinstance(value, str) else _IN_MPMATH[value.name])
