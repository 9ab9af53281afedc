"""A polynomial as a dict from exponents to coefficients."""

from fractions import Fraction
from typing import Any, NamedTuple

from exactub._core.reading.arguments import is_integer, read_integer
from exactub._core.reading.sequences import read_list

Exponents = tuple[int, ...]
Terms = dict[Exponents, Fraction]


def read_exponents(value: Any, what: str) -> Exponents:
    items = [value] if is_integer(value) else read_list(value, f"{what} must be whole numbers")
    return tuple(read_integer(k, f"each of {what}", 0) for k in items)


def monomial(n: int, *axes: int) -> Exponents:
    """Return the exponents of the product of these variables, out of n. Without any, it is the constant 1."""
    powers = [0] * n
    for axis in axes:
        powers[axis] += 1
    return tuple(powers)


class Form(NamedTuple):
    """A polynomial before it was multiplied out: an operation on operands, or on their forms."""

    name: str
    parts: tuple[Any, ...]


NEGATIVE = "negative"  # the name of a form


def negated(form: Any) -> Form | None:
    return None if form is None else Form(NEGATIVE, (form,))
