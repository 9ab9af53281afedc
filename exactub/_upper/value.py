"""The number of a bound, which leaves the package only on its safe side."""

import re
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from typing import Any

import mpmath

from exactub._core.errors import InputError, quote
from exactub._core.numbers import bits_for, to_mpf
from exactub._core.reading.arguments import read_integer
from exactub._core.rounding import GUARD, decimal_text, round_float

_FORMAT = re.compile(r"(?P<align>.?[<>^])?(?P<width>[1-9][0-9]{0,5})?\.(?P<places>[0-9]{1,6})(?P<kind>[efg])")


class SafeNumber(mpmath.mpf):  # type: ignore[misc]
    """An `mpf` that prints all its digits, and whose text and float are rounded up, or else down.

    Arithmetic with it is mpmath's own, and gives a plain `mpf`.
    """

    __module__ = "exactub"
    __qualname__ = "Bound._SafeNumber"  # the name in pickles

    _exact: Fraction
    _dps: int
    _up: bool

    def __new__(cls, exact: Fraction, dps: int, up: bool) -> "SafeNumber":
        number = object.__new__(cls)
        number._mpf_ = to_mpf(exact, bits_for(dps + GUARD), "c" if up else "f")._mpf_
        number._exact, number._dps, number._up = exact, dps, up
        return number

    def __reduce__(self) -> tuple[Any, ...]:
        """The pickles of mpmath 1.4 are rounded to the working precision."""
        return SafeNumber, (self._exact, self._dps, self._up)

    def __float__(self) -> float:
        return round_float(self._exact, up=self._up)

    def __complex__(self) -> complex:
        return complex(float(self))

    def __str__(self) -> str:
        return self._digits()

    def __repr__(self) -> str:
        return f"mpf('{self}')"

    def _digits(self, count: int | None = None) -> str:
        count = self._dps if count is None else read_integer(count, "the number of digits", 1)
        if count > self._dps:
            raise InputError(f"this bound has {self._dps} digits; for {quote(count)}, compute it with that dps")
        return decimal_text(self._exact, count, up=self._up)

    def __format__(self, spec: str) -> str:
        if not spec:
            return str(self)
        match = _FORMAT.fullmatch(spec)
        if not match:
            raise InputError(f"a bound takes formats such as '.12g', '.6e' and '>10.4f', not {quote(spec)}")
        places = int(match["places"])
        if match["kind"] == "f":
            text = self._fixed_point(places)
        elif match["kind"] == "e":
            text = f"{Decimal(self._digits(places + 1)):e}"
        else:
            text = self._digits(places)
        return format(text, (match["align"] or ">") + (match["width"] or ""))

    def _fixed_point(self, places: int) -> str:
        count = Decimal(self._digits()).adjusted() + 1 + places if self._exact else 1
        # Rounding twice to the same side is the same as rounding once.
        context = Context(MAX_PREC, ROUND_CEILING if self._up else ROUND_FLOOR, MIN_EMIN, MAX_EMAX)
        rounded = Decimal(self._digits(max(count, 1)))
        return f"{context.quantize(rounded, Decimal(f'1e-{places}')):f}"
