"""Directed rounding of rationals to decimals, text and floats, in exact arithmetic."""

import math
import sys
from fractions import Fraction

from flint import fmpq, fmpz

from exactub._core.numbers import log2, to_fmpq

GUARD = 10  # the ends of an enclosure have this many digits more than were asked for
_MOST_LEADING_ZEROS = 4  # after the point, in text without an exponent
_TEN = fmpq(10)


def _decimal(x: fmpq, digits: int, up: bool) -> tuple[fmpz, int]:
    """Return (m, e) such that m has `digits` digits and m·10^e is the nearest such number on one side of x ≠ 0."""
    leading = math.floor((log2(x) - 1) * math.log10(2)) - 1
    while _TEN ** (leading + 1) <= abs(x):
        leading += 1
    exponent = leading + 1 - digits
    scaled = x / _TEN**exponent
    mantissa = scaled.ceil() if up else scaled.floor()
    if abs(mantissa) == fmpz(10) ** digits:
        return mantissa // 10, exponent + 1
    return mantissa, exponent


def round_decimal(x: fmpq, digits: int, *, up: bool) -> fmpq:
    """Round `x` up or down to `digits` significant decimal digits."""
    if x == 0:
        return x
    mantissa, exponent = _decimal(x, digits, up)
    return mantissa * _TEN**exponent


def decimal_text(x: Fraction, digits: int, *, up: bool) -> str:
    """Write `x` with exactly `digits` significant digits, rounded up or down. Zero is "0"."""
    if x == 0:
        return "0"
    mantissa, exponent = _decimal(to_fmpq(x), digits, up)
    sign = "-" if x < 0 else ""
    text = str(abs(mantissa))
    point = exponent + digits  # how many digits stand before the decimal point
    if -_MOST_LEADING_ZEROS <= point <= 0:
        return f"{sign}0.{'0' * -point}{text}"
    if 0 < point <= digits:
        return f"{sign}{text[:point]}.{text[point:]}".rstrip(".")
    return f"{sign}{text[0]}.{text[1:]}".rstrip(".") + f"e{point - 1:+d}"


def round_float(x: Fraction, *, up: bool) -> float:
    """Return the nearest float on one side of `x`, which may be infinite."""
    largest = Fraction(sys.float_info.max)
    near = float(max(-largest, min(x, largest)))
    if up and Fraction(near) < x:
        return math.nextafter(near, math.inf)
    if not up and Fraction(near) > x:
        return math.nextafter(near, -math.inf)
    return near
