"""The exponents of weights, as users give them."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from exactub._core import limits
from exactub._core.errors import InputError, quote
from exactub._core.numbers import height_bits
from exactub._core.reading.rationals import read_number

_NAMED = {"lebesgue": Fraction(0), "chebyshev": Fraction(-1, 2)}
_WEIGHT_POWER = 1000  # the exponents of a weight get to about this power in a basis


def read_exponent(measure: Any) -> Fraction:
    """Read one exponent, or the name of the measure that has it."""
    if isinstance(measure, str) and measure.lower() in _NAMED:
        return _NAMED[measure.lower()]
    exponent = read_number(measure, "the measure, unless it is 'lebesgue' or 'chebyshev', is an exponent, which")
    check_exponents([exponent], measure)
    return exponent


def check_exponents(exponents: Sequence[Fraction], given: Any) -> None:
    if min(exponents) <= -1:
        raise InputError(f"the exponents of a weight must be above -1, or it has no finite mass; {quote(given)} is not")
    limits.check_bits(_WEIGHT_POWER * max(map(height_bits, exponents)), "the weight")
