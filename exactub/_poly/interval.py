"""Closed intervals with rational ends. Arithmetic on them is exact, and all else rounds outwards."""

from dataclasses import dataclass
from fractions import Fraction
from functools import total_ordering
from typing import Any

from flint import arb, fmpq

from exactub._core import limits
from exactub._core.errors import LimitError
from exactub._core.numbers import log2, to_fmpq

_TWO = fmpq(2)
_LOW_POWER = 16
_TINY = _TWO**-limits.BITS


class Unbounded(LimitError):
    """No interval was found: an operation may be undefined on its operands, or its value is past the limits."""

    def __init__(self, message: str = f"a value of f has over {limits.DIGITS:,} digits; rescale the problem") -> None:
        super().__init__(message)


@total_ordering
@dataclass(frozen=True)
class _Infinite:
    """The end of an interval that has none. Zero times it is zero, and opposite ones are never added."""

    sign: int

    def __lt__(self, other: Any) -> bool:
        return self.sign < (other.sign if isinstance(other, _Infinite) else 0)

    def __neg__(self) -> "_Infinite":
        return _Infinite(-self.sign)

    def __add__(self, other: Any) -> "_Infinite":
        return self

    def __mul__(self, other: Any) -> Any:
        if other == 0:
            return fmpq(0)
        return self if other > 0 else -self

    def __pow__(self, k: int) -> Any:
        return _Infinite(self.sign**k) if k else fmpq(1)

    __radd__ = __add__
    __rmul__ = __mul__


INFINITY: Any = _Infinite(1)


@dataclass(frozen=True, slots=True)
class Interval:
    """Sums, products, powers and intersections also allow the ends ±`INFINITY`."""

    lo: fmpq
    hi: fmpq

    @staticmethod
    def point(x: fmpq | Fraction | int) -> "Interval":
        value = x if isinstance(x, fmpq) else to_fmpq(x)
        return Interval(value, value)

    @staticmethod
    def of_ball(ball: arb) -> "Interval":
        if not ball.is_finite():
            raise Unbounded
        middle, doubt = _exactly(ball.mid())
        radius, more_doubt = _exactly(ball.rad())
        return Interval.point(middle).widened(radius + doubt + more_doubt)

    def ball(self) -> arb:
        """Return a ball that holds the interval, whatever FLINT's precision is."""
        return arb(self.middle) + arb(self.radius) * arb(0, 1)

    @property
    def middle(self) -> fmpq:
        return (self.lo + self.hi) / 2

    @property
    def radius(self) -> fmpq:
        return (self.hi - self.lo) / 2

    @property
    def size(self) -> fmpq:
        """The largest absolute value."""
        return max(-self.lo, self.hi)

    @property
    def holds_zero(self) -> bool:
        return bool(self.lo <= 0 <= self.hi)

    def widened(self, distance: fmpq) -> "Interval":
        return Interval(self.lo - distance, self.hi + distance)

    def __and__(self, other: "Interval") -> "Interval":
        return Interval(max(self.lo, other.lo), min(self.hi, other.hi))

    def __or__(self, other: "Interval") -> "Interval":
        return Interval(min(self.lo, other.lo), max(self.hi, other.hi))

    def __neg__(self) -> "Interval":
        return Interval(-self.hi, -self.lo)

    def __abs__(self) -> "Interval":
        return Interval(max(self.lo, -self.hi, fmpq(0)), self.size)

    def __add__(self, other: "Interval") -> "Interval":
        return Interval(self.lo + other.lo, self.hi + other.hi)

    def __mul__(self, other: "Interval") -> "Interval":
        corners = (self.lo * other.lo, self.lo * other.hi, self.hi * other.lo, self.hi * other.hi)
        return Interval(min(corners), max(corners))

    def reciprocal(self) -> "Interval":
        if self.holds_zero:
            raise Unbounded
        return Interval(1 / self.hi, 1 / self.lo)

    def power(self, k: int) -> "Interval":
        """Raise to a power k ≥ 0."""
        if k > _LOW_POWER:
            limits.check_power(max(end.height_bits() for end in (self.lo, self.hi, _TWO) if isinstance(end, fmpq)), k)
        rising = self if k % 2 else abs(self)
        return Interval(rising.lo**k, rising.hi**k)

    def rounded(self, bits: int) -> "Interval":
        """Return an interval around this one whose ends have about `bits` significant bits."""
        return Interval(-round_up(-self.lo, bits), round_up(self.hi, bits))


def round_up(x: fmpq, bits: int) -> fmpq:
    if x == 0:
        return x
    if log2(x) > limits.BITS:
        raise Unbounded
    unit = _TWO ** max(log2(x) - bits, -limits.BITS)
    return (x / unit).ceil() * unit


def _exactly(x: arb) -> tuple[fmpq, fmpq]:
    """Return the value of a ball without radius, and a bound on its error. FLINT aborts on a vast exponent."""
    mantissa, exponent = x.man_exp()
    size = mantissa.bit_length() + exponent
    if size > limits.BITS:
        raise Unbounded
    if size < -limits.BITS:
        return fmpq(0), _TINY
    return mantissa * _TWO ** int(exponent), fmpq(0)
