"""Users' numbers as exact rationals. Each is read by its type, and a float means the decimal that it prints as."""

import math
import numbers
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpz
from mpmath import libmp

from exactub._core import limits
from exactub._core.errors import InputError, LimitError, quote
from exactub._core.foreign import is_a
from exactub._core.numbers import bits_for, height_bits
from exactub._core.reading.arguments import is_integer, user_stacklevel
from exactub._core.reading.sequences import describe

DECIMAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_NUMBER = re.compile(rf"\s*([+-]?)\s*({DECIMAL})\s*(?:/\s*({DECIMAL})\s*)?")
_EXPONENT_DIGITS = 12  # more of them are past every limit already
_FLOAT_BITS = sys.float_info.mant_dig
_FLOAT_RANGE = 1000  # binary exponents that a float holds with all its bits
_FEWEST_ROUNDED_DIGITS = 7  # a shorter decimal is taken to be meant, in any precision
_CONSTANTS = (1, math.pi, 1 / math.pi, math.pi**2, math.e, 1 / math.e, math.log(2))
_SPARE_DIGITS = 5  # with which an irrational number is evaluated

# mpmath makes new classes for each context, and these are their common bases.
_MPF = "mpmath.ctx_mp_python._mpf"
_MPMATH_CONSTANT = "mpmath.ctx_mp_python._constant"
_SAGE_FLOATS = ("sage.rings.real_mpfr.RealNumber", "sage.rings.real_double.RealDoubleElement")
_SYMPY_RATIO = "sympy.external.pythonmpq.PythonMPQ"

_rounded_floats: ContextVar[list[str] | None] = ContextVar("rounded_floats", default=None)


def is_number(value: Any) -> bool:
    """Say whether `value` is a number of any kind, rational or not."""
    return isinstance(value, numbers.Number | fmpz | fmpq) or is_a(value, _MPF, _SYMPY_RATIO)


def is_float(value: Any) -> bool:
    """Say whether `value` is a binary floating-point number, of any precision."""
    if is_a(value, _MPMATH_CONSTANT):
        return False
    return isinstance(value, float | np.floating) or is_a(value, _MPF, "sympy.Float", *_SAGE_FLOATS)


def is_irrational(value: Any) -> bool:
    """Say whether `value` is a real number that is given by a formula, such as pi or sqrt(2)."""
    if is_a(value, "sympy.Expr"):
        return bool(value.is_number and value.is_real and not value.is_Rational and not value.is_Float)
    return is_a(value, _MPMATH_CONSTANT)


def read_number(value: Any, what: str) -> Fraction:
    """Return a user's number exactly."""
    number = _read(value, what)
    limits.check_bits(height_bits(number), what)
    return number


def read_positive(value: Any, what: str) -> Fraction:
    number = read_number(value, what)
    if number <= 0:
        raise InputError(f"{what} must be positive, not {quote(value)}")
    return number


def read_real(value: Any, what: str, dps: int) -> tuple[Fraction, Fraction]:
    """Read a number that may be irrational, to `dps` digits. Return it, and how far it may be off."""
    if is_a(value, _MPMATH_CONSTANT):
        binary = value.func(bits_for(dps + _SPARE_DIGITS), "n")
    elif is_a(value, "sympy.Expr") and value.is_number and not (value.is_Rational or value.is_Float):
        evaluated = value.evalf(dps + _SPARE_DIGITS)
        if not evaluated.is_Float or evaluated._prec < bits_for(dps):
            raise InputError(f"{what} must be a real number that SymPy can evaluate, not {quote(value)}; simplify it")
        binary = evaluated._mpf_
    else:
        return read_number(value, what), Fraction(0)
    limits.check_bits(_magnitude(binary), what)
    number = _binary_value(binary)
    return number, abs(number) / 10**dps


def read_decimal(text: str) -> Fraction:
    """Return the value of text that matches `DECIMAL`."""
    if text.isdigit() and len(text) <= _EXPONENT_DIGITS:
        return Fraction(int(text))
    mantissa, _, exponent = text.lower().partition("e")
    whole, _, places = mantissa.partition(".")
    power = int(exponent.lstrip("+-").lstrip("0")[:_EXPONENT_DIGITS] or 0)
    if "-" in exponent:
        power = -power
    shift = power - len(places)
    if max(len(whole + places) + max(shift, 0) - 1, -shift) > limits.DIGITS:
        raise LimitError(
            f"the number {quote(text)} has more than {limits.DIGITS:,} digits when written out, "
            "which is the limit; rescale the problem"
        )
    digits = int(fmpz(whole + places))
    return Fraction(digits * 10**shift) if shift >= 0 else Fraction(digits, 10**-shift)


def _read(value: Any, what: str) -> Fraction:
    if isinstance(value, Fraction):
        return value
    if is_integer(value):
        return Fraction(int(value))
    if isinstance(value, str | Decimal):
        return _read_text(value, what)
    if is_float(value):
        return _read_float(value, what)
    is_ratio = isinstance(value, numbers.Rational | fmpq) or is_a(value, _SYMPY_RATIO)
    if is_ratio and not isinstance(value, numbers.Integral):
        return _read_ratio(value)
    if is_irrational(value):
        raise InputError(
            f"{what} must be rational, and {quote(value)} is not given as a fraction; "
            "put a close fraction or decimal in its place"
        )
    raise InputError(f"{what} must be a real, rational number such as 2, 0.26 or '1/3', not {describe(value)}")


def _read_ratio(value: Any) -> Fraction:
    if callable(value.numerator):  # as in SageMath
        return Fraction(int(value.numerator()), int(value.denominator()))
    return Fraction(int(value.numerator), int(value.denominator))


def _read_text(value: str | Decimal, what: str) -> Fraction:
    match = _NUMBER.fullmatch(str(value))
    divisor = read_decimal(match[3] or "1") if match else 0
    if not match or not divisor:
        raise InputError(f"{what} must be a finite number such as 2, 0.26, 1/3 or 1e-40, not {quote(value)}")
    size = read_decimal(match[2]) / divisor
    return -size if match[1] == "-" else size


def _read_float(value: Any, what: str) -> Fraction:
    """No printing option of any library has a say here."""
    if isinstance(value, float):
        return _read_printed(float.__repr__(value), sys.float_info.dig, what)
    if isinstance(value, np.floating):
        return _read_printed(np.format_float_scientific(value, unique=True), np.finfo(type(value)).precision, what)
    if is_a(value, *_SAGE_FLOATS):
        if value.prec() == _FLOAT_BITS and float(value) == value:
            return _read_float(float(value), what)
        return _read_printed(repr(value), libmp.prec_to_dps(int(value.prec())), what)
    return _read_long_float(value, what)


def _read_long_float(value: Any, what: str) -> Fraction:
    """Read a SymPy Float by the digits of its own precision. An mpf has none: it is a float, or else all its bits."""
    binary = value._mpf_
    _, mantissa, _, length = binary
    if not mantissa:  # 0, or not finite
        return _read_float(float(value), what)
    limits.check_bits(_magnitude(binary), what)
    fits = _magnitude(binary) < _FLOAT_RANGE
    if not is_a(value, "sympy.Float"):
        return _read_float(libmp.to_float(binary), what) if fits and length <= _FLOAT_BITS else _binary_value(binary)
    digits = libmp.prec_to_dps(value._prec)
    if value._prec > _FLOAT_BITS or not fits:
        return _read_text(libmp.to_str(binary, digits), what)
    return _read_printed(_shortest_decimal(binary, value._prec), digits, what)


def _shortest_decimal(binary: Any, bits: int) -> str:
    """Return what Python would print, if its floats had this many bits."""
    if bits == _FLOAT_BITS:
        return repr(libmp.to_float(binary))
    most = libmp.repr_dps(bits)
    for digits in range(1, most):
        text: str = libmp.to_str(binary, digits)
        if libmp.from_str(text, bits, "n") == binary:
            return text
    return str(libmp.to_str(binary, most))


def _magnitude(binary: Any) -> int:
    """Return about |log2| of a number in mpmath's form."""
    _, _, exponent, length = binary
    return int(abs(exponent + length))


def _binary_value(binary: Any) -> Fraction:
    return Fraction(*map(int, libmp.to_rational(binary)))


def _read_printed(text: str, precision: int, what: str) -> Fraction:
    """Read the decimal of a float, and note it if it uses all `precision` digits to come near a simple number."""
    significant = text.partition("e")[0].replace(".", "").strip("-0")
    is_long = len(significant) >= min(max(precision, _FEWEST_ROUNDED_DIGITS), sys.float_info.dig)
    if is_long and _seems_simple(significant, precision):
        with one_float_warning() as rounded:
            rounded.append(text)
    return _read_text(text, what)


def _seems_simple(digits: str, precision: int) -> bool:
    """Say whether these are the digits of a short fraction, of its root, or of such a multiple of a constant."""
    x = float(f"{digits[0]}.{digits[1:]}")
    precision = min(precision, sys.float_info.dig)
    most = 10 ** max((precision - _FEWEST_ROUNDED_DIGITS) // 2, 1)
    forms = [(x * x, 2), *((x / constant, 1) for constant in _CONSTANTS)]
    return any(abs(y - Fraction(y).limit_denominator(most)) <= y * k / 10**precision for y, k in forms)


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
            "for an exact number write Fraction(1, 6) or sympy.pi, or text such as '1/6' or 'pi'",
            stacklevel=user_stacklevel(),
        )
