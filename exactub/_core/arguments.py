"""Users' arguments, checked: whole numbers, choices, lists, and numbers as exact rationals."""

import numbers
import re
import sys
import warnings
from collections.abc import Iterator, Mapping, Set
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal
from fractions import Fraction
from types import FrameType
from typing import Any

import mpmath
import numpy as np
from flint import fmpq, fmpz
from numpy.typing import NDArray

from exactub._core import limits
from exactub._core.errors import InputError, LimitError, quote
from exactub._core.numbers import bits_for, exact, height_bits, to_fraction

DECIMAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_NUMBER = re.compile(rf"\s*([+-]?)\s*({DECIMAL})\s*(?:/\s*({DECIMAL})\s*)?")
_rounded_floats: ContextVar[list[str] | None] = ContextVar("rounded_floats", default=None)


def read_floats(values: Any, what: str) -> NDArray[np.float64]:
    try:
        if not np.iscomplexobj(values):
            return np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{what} must be an array of real numbers, not {quote(values)}")


def read_integer(value: object, name: str, least: int) -> int:
    """Return `value` as an int that is at least `least`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral | fmpz) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {quote(value)}")
    return int(value)


def read_dps(value: object, name: str = "dps") -> int:
    dps = read_integer(value, name, 1)
    limits.check(dps, limits.DIGITS, f"{name} asks for {{}} digits", "ask for that many or fewer")
    return dps


def read_choice(value: object, name: str, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be {' or '.join(map(repr, choices))}, not {quote(value)}")
    return value


def read_list(value: Any, what: str) -> list[Any]:
    """Return the items of an ordered collection. `what` says what was expected."""
    if not isinstance(value, str | bytes | Mapping | Set):
        try:
            return list(value)
        except TypeError:
            pass
    raise InputError(f"{what}, not {quote(value)}")


def read_decimal(text: str) -> Fraction:
    """Return the value of text that matches `DECIMAL`."""
    mantissa, _, exponent = text.lower().partition("e")
    whole, _, places = mantissa.partition(".")
    magnitude = int(exponent.lstrip("+-").lstrip("0")[:12] or 0)
    shift = (-magnitude if "-" in exponent else magnitude) - len(places)
    if max(len(whole + places) + max(shift, 0) - 1, -shift) > limits.DIGITS:
        raise LimitError(
            f"the number {quote(text)} has more than {limits.DIGITS:,} digits when written out, "
            "which is the limit; rescale the problem"
        )
    digits = int(fmpz(whole + places))
    return Fraction(digits * 10**shift) if shift >= 0 else Fraction(digits, 10**-shift)


def read_number(value: Any, what: str) -> Fraction:
    """Return a user's number exactly. A float means the decimal that Python prints for it."""
    number = _read(value, what)
    check_bits(height_bits(number), what)
    return number


def read_positive(value: Any, what: str) -> Fraction:
    if (number := read_number(value, what)) <= 0:
        raise InputError(f"{what} must be positive, not {quote(value)}")
    return number


def read_real(value: Any, what: str, dps: int) -> tuple[Fraction, Fraction]:
    """Read a number that may be irrational, to `dps` digits. Return it, and how far it may be off."""
    if isinstance(value, type(mpmath.pi)):
        binary = mpmath.mp.make_mpf(value.func(bits_for(dps + 5), "n"))
    elif getattr(value, "is_number", False) and not (value.is_Rational or value.is_Float):
        binary = value.evalf(dps + 5)
        if not binary.is_Float or binary._prec < bits_for(dps):
            raise InputError(f"{what} must be a real number that SymPy can evaluate, not {quote(value)}; simplify it")
        check_bits(abs(sum(binary._mpf_[2:])), what)
    else:
        return read_number(value, what), Fraction(0)
    number = to_fraction(exact(binary))
    return number, abs(number) / 10**dps


def check_bits(bits: int, what: str) -> None:
    if bits > limits.BITS:
        raise LimitError(
            f"{what} has about {limits.rough(bits * 30103 // 100000)} digits (limit {limits.DIGITS:,}); "
            "rescale the problem"
        )


def _read(value: Any, what: str) -> Fraction:
    if isinstance(value, numbers.Rational | fmpz | fmpq) and not isinstance(value, bool):
        if isinstance(value, Fraction):
            return value
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, float | np.floating):
        text = str(value)
        significant = text.partition("e")[0].replace(".", "").strip("-0")
        if len(significant) >= min(max(np.finfo(type(value)).precision, 7), 15):
            with one_float_warning() as rounded:
                rounded.append(text)
        return _read(text, what)
    if isinstance(value, str | Decimal):
        match = _NUMBER.fullmatch(str(value))
        if match and (divisor := read_decimal(match[3] or "1")):
            return read_decimal(match[2]) / divisor * (-1 if match[1] == "-" else 1)
        raise InputError(f"{what} must be a finite number such as 2, 0.26, 1/3 or 1e-40, not {quote(value)}")
    if getattr(value, "is_Float", False) or isinstance(value, mpmath.mpf):
        return _read_long_float(value, what)
    if (getattr(value, "is_number", False) and value.is_real) or isinstance(value, type(mpmath.pi)):
        raise InputError(
            f"{what} must be rational, and {quote(value)} is not given as a fraction; "
            "put a close fraction or decimal in its place"
        )
    raise InputError(f"{what} must be a real, rational number such as 2, 0.26 or '1/3', not {quote(value)}")


def _read_long_float(value: Any, what: str) -> Fraction:
    """Read a SymPy Float or an mpf: like a float if it is one, and otherwise with all its digits."""
    _, mantissa, exponent, bits = value._mpf_
    if not mantissa:
        return _read(float(value), what)
    check_bits(abs(exponent + bits), what)
    if getattr(value, "_prec", bits) <= 53 and abs(exponent + bits) < 1000:
        return _read(float(value), what)
    return _read(str(value), what) if hasattr(value, "is_Float") else to_fraction(exact(value))


@contextmanager
def one_float_warning() -> Iterator[list[str]]:
    """Collect the floats that look rounded, and warn once when the outermost such block ends."""
    rounded = _rounded_floats.get()
    if rounded is not None:
        yield rounded
        return
    rounded = []
    token = _rounded_floats.set(rounded)
    try:
        yield rounded
    finally:
        _rounded_floats.reset(token)
    if rounded:
        warnings.warn(
            f"the float {rounded[0]} looks rounded, and is taken as exactly that decimal; "
            "for an exact ratio write Fraction(1, 6) or the text '1/6'",
            stacklevel=user_stacklevel(),
        )


def user_stacklevel() -> int:
    level = 1
    frame: FrameType | None = sys._getframe(1)
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("exactub", "contextlib"):
        level, frame = level + 1, frame.f_back
    return level
