"""A polynomial as a dict from exponents to coefficients."""

import re
from fractions import Fraction
from itertools import compress, count
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly

from exactub._core.reading.arguments import is_integer, read_integer
from exactub._core.reading.sequences import read_list

Exponents = tuple[int, ...]
Terms = dict[Exponents, Fraction]

MANY_VARIABLES = 20  # from which it pays to pass over the exponents that are 0
_POWER = re.compile(r"v([0-9]+)(?:\^([0-9]+))?")  # in the rings of `algebra.context`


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


def sparse_terms_of(poly: fmpq_mpoly) -> list[tuple[dict[int, int], fmpq]]:
    """Return each term as the exponent of each variable that occurs in it, and the coefficient.

    FLINT makes an object of every exponent, so in many variables its text is several times as quick to read.
    """
    if poly.context().nvars() < MANY_VARIABLES or not poly:
        return [({j: int(k) for j, k in enumerate(powers) if k}, c) for powers, c in poly.terms()]
    texts = str(poly).split(" ")[::2]  # the signs stand between them
    exponents = ({int(j): int(k or 1) for j, k in _POWER.findall(text)} for text in texts)
    return list(zip(exponents, poly.coeffs(), strict=True))


def axes_in(poly: fmpq_mpoly) -> list[int]:
    """Return the numbers of the variables that occur."""
    if len(poly) * MANY_VARIABLES < poly.context().nvars():
        return sorted({j for exponents, _ in sparse_terms_of(poly) for j in exponents})
    return list(compress(count(), poly.degrees())) if poly else []
