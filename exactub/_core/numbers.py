"""Exact conversions between the libraries' number types, and the only code that sets a precision."""

import math
import os
import re
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import flint
import mpmath
import numpy as np
from flint import fmpq, fmpq_mat, fmpz
from numpy.typing import NDArray

from exactub._core.errors import LimitError, quote

_thread = threading.local()
_RATIO = re.compile(r"(-?[0-9]+)(?:/([1-9][0-9]*))?")
_SHORT_TEXT = 600  # digits, or bits, that Python converts faster than FLINT, and under any setting of its limit


def to_fmpq(x: Fraction | int) -> fmpq:
    return fmpq(x.numerator, x.denominator)


def to_matrix(rows: Iterable[Iterable[Fraction | int]]) -> fmpq_mat:
    return fmpq_mat([list(map(to_fmpq, row)) for row in rows])


def to_fraction(x: fmpq) -> Fraction:
    return Fraction(int(x.p), int(x.q))


def to_sympy(x: Fraction | fmpq) -> Any:
    import sympy

    return sympy.Rational(int(x.numerator), int(x.denominator))


def to_text(x: Fraction | int) -> str:
    """Write `x` as 3 or -1/3, past Python's limit on the length of an integer's text too."""
    return str(x if isinstance(x, int) and x.bit_length() < _SHORT_TEXT else to_fmpq(x))


def from_text(text: str) -> Fraction:
    """Read what `to_text` wrote, or raise ValueError."""
    match = _RATIO.fullmatch(text)
    if not match:
        raise ValueError(f"{quote(text)} is not an integer or a ratio of two")
    if not match[2] and len(text) < _SHORT_TEXT:
        return Fraction(int(text))
    return to_fraction(fmpq(fmpz(match[1]), fmpz(match[2] or 1)))


def log10(x: Fraction | fmpq) -> float:
    """Return the logarithm of a positive rational of any size."""
    return math.log10(int(x.numerator)) - math.log10(int(x.denominator))


def exact(x: Any) -> fmpq:
    """Return the exact binary value of a finite float or mpf."""
    if isinstance(x, float):
        return fmpq(*x.as_integer_ratio())
    return fmpq(*map(int, mpmath.libmp.to_rational(x._mpf_)))


def _to_float(x: Any) -> float:
    """python-flint has float(fmpq) only from 0.9 on."""
    return int(x.p) / int(x.q) if isinstance(x, fmpq) else float(x)


_as_float = np.frompyfunc(_to_float, 1, 1)


def floats(values: Any) -> NDArray[np.float64]:
    """Round rationals, or nested sequences of them, to an array of floats."""
    try:
        return np.asarray(_as_float(np.array(values, dtype=object)), dtype=float)
    except OverflowError:
        raise LimitError("a number is too large for float64, in which this is done; rescale the problem") from None


class _FlintPrecision:
    """FLINT's precision belongs to the whole process, so one thread at a time may change it."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.original: int | None = None  # while it is changed

    def after_fork(self) -> None:
        """The child lacks the thread that held the lock, and would have put the precision back."""
        if self.original is not None:
            flint.ctx.prec = self.original
        self.lock = threading.RLock()
        self.original = None


_precision = _FlintPrecision()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_precision.after_fork)


@contextmanager
def arb_precision(bits: int) -> Iterator[None]:
    """Set FLINT's precision under a lock, and put it back."""
    with _precision.lock:
        outer = _precision.original
        _precision.original = outer or flint.ctx.prec
        try:
            with flint.ctx.workprec(bits):
                yield
        finally:
            _precision.original = outer


def height_bits(x: Fraction) -> int:
    """Return the length of the longer of the numerator and the denominator."""
    return max(x.numerator.bit_length(), x.denominator.bit_length())


def log2(x: fmpq) -> int:
    """Return e with 2^(e-1) < |x| < 2^(e+1), for x other than 0."""
    return int(x.p.bit_length() - x.q.bit_length())


def mp_context(prec: int) -> Any:
    """Return this thread's private mpmath context, set to `prec` bits. `mpmath.mp` is never touched."""
    if not hasattr(_thread, "context"):
        _thread.context = mpmath.MPContext()
    _thread.context.prec = prec
    return _thread.context


def to_mpf(x: Fraction | fmpq, prec: int, rounding: str = "n", context: Any = mpmath.mp) -> Any:
    """Round `x` to `prec` bits: to nearest ("n"), up ("c") or down ("f"), whatever the context's precision."""
    return context.make_mpf(mpmath.libmp.from_rational(int(x.numerator), int(x.denominator), prec, rounding))


def bits_for(dps: int) -> int:
    """Return the bits that hold `dps` decimal digits."""
    return math.ceil(dps * math.log2(10)) + 1


def simplest_between(lo: Fraction, hi: Fraction) -> Fraction:
    """Return a fraction from lo to hi that has the least denominator; of several integers, the highest."""
    wholes = []
    while math.floor(hi) < lo:
        wholes.append(math.floor(hi))
        lo, hi = 1 / (hi - wholes[-1]), 1 / (lo - wholes[-1])
    x = Fraction(math.ceil(lo) if wholes else math.floor(hi))
    for whole in reversed(wholes):
        x = whole + 1 / x
    return x
