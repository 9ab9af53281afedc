"""The one-variable families from which the orthogonal bases are built.

On each axis, with variable t, the later variables are scaled by σ(t). A basis polynomial is
p[a, k](t)·σ(t)^a·(a basis polynomial of degree a in the scaled later variables), where the p[a, k] of degree k
are orthogonal for the weight σ^2a times the axis's own. docs/architecture.md has the construction.

Multiplying by t and changing a by one are each made of `Step`s, which have two terms and small integer factors.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from flint import fmpq, fmpq_mpoly

from exactub._core.arrays import Objects, objects
from exactub._core.numbers import to_fmpq


@dataclass(frozen=True)
class Step:
    """Takes the polynomial of degree k and parameter g to (low·q + high·q') over the axis's `divisor`, if not 0.

    (low, high) = factors(axis, k, g), with k and g counted in the axis's `unit`. q has degree k + `degree`, q' has
    the family's `stride` more, and both have parameter g + `parameter`.
    """

    parameter: int
    degree: int
    factors: Callable[[Any, Any, Any], tuple[Any, Any]]


def _lead(k: Any, g: Any) -> Any:
    """Return k + g. For Chebyshev's constant, both it and the divisor 2k + g are 0, and their ratio is 1."""
    return np.where(2 * k + g == 0, 1, k + g)


@dataclass(frozen=True)
class Axis(ABC):
    """A family p[a, k] with parameter g = `first` + 2a. Where σ = 1 it is not `coupled`, and a is always 0.

    The coordinate of an axis that is not coupled is start + slope·v, for the family's variable v. Degrees stop at
    `cap` where the measure has only cap + 1 points.
    """

    first: Fraction | int
    coupled: bool
    start: Fraction = Fraction(0)
    slope: Fraction = Fraction(1)
    cap: int | None = None
    stretch: Fraction = Fraction(1)  # the square of a coupled coordinate is stretch·t²

    stride: ClassVar[int]
    times: ClassVar[tuple[Step, ...]]  # multiplies by v
    up: ClassVar[tuple[Step, ...]]  # writes p[a, k] in the p[a + 1, ·]
    down: ClassVar[tuple[Step, ...]]  # writes σ²·p[a, k] in the p[a − 1, ·]

    @cached_property
    def unit(self) -> int:
        """A common denominator of the parameters."""
        return self.first.denominator

    def divisor(self, k: Any, g: Any) -> Any:
        """Return what a step divides by. It depends only on 2k + g."""
        return 2 * k + g

    @cached_property
    def denominator(self) -> int:
        return math.lcm(self.start.denominator, self.slope.denominator)

    @cached_property
    def bits(self) -> int:
        """About how many bits each power of the coordinate adds to a coefficient."""
        size = int((abs(self.start) + abs(self.slope)) * self.denominator)
        return max(size, self.denominator, self.stretch.numerator, self.stretch.denominator).bit_length() - 1

    @property
    def even(self) -> bool:
        """Whether the weight is an even function of the coordinate."""
        return self.stride == 2 and not self.start

    def family(self, a: Any) -> Any:
        """Return the a of the family that goes with tails of degree a: that, or 0 if the axis is not coupled."""
        return a if self.coupled else np.zeros_like(a)

    def top(self, r: int) -> int:
        """Return the highest degree on this axis in a basis of order r."""
        return r if self.cap is None else min(r, self.cap)

    def entry_bits(self, r: int, degree: int) -> int:
        """About how many bits this axis adds to an entry of the pencil, for a polynomial of this degree on it."""
        factor = int((self.top(r) + self.first + 1 + degree) * self.unit).bit_length()
        return degree * (2 * len(self.times) * factor + self.bits)

    def scale(self, e: int) -> Fraction:
        """Return the factor of the e-th power of the coordinate that `expand` leaves out."""
        return Fraction(self.stretch ** (e // 2), self.denominator**e)

    def expand(self, e: int, m: int) -> dict[int, int]:
        """Return the coordinate to the power e, times σ^m, as {power of v: coefficient}."""
        start = int(self.start * self.denominator)
        slope = int(self.slope * self.denominator)
        powers = range(0 if start else e, e + 1)
        return {i: math.comb(e, i) * start ** (e - i) * slope**i for i in powers if slope or i == powers[0]}

    @abstractmethod
    def norms(self, a: int, count: int) -> Objects:
        """Return the means of σ^2a·p[a, k]² under the axis's weight, for k < count."""

    @abstractmethod
    def moments(self, count: int) -> list[fmpq]:
        """Return the means of the first powers of v under the axis's weight."""

    @abstractmethod
    def homogeneous(self, a: int, k: int, x: fmpq_mpoly, room: fmpq_mpoly) -> fmpq_mpoly:
        """Return s^k·p[a, k](t/s) for the coordinate x, where s^stride = room is what the earlier axes left."""

    @abstractmethod
    def remaining(self, room: fmpq_mpoly, x: fmpq_mpoly) -> fmpq_mpoly:
        """Return the room that this coordinate leaves to the next one."""

    def variable(self, x: fmpq_mpoly) -> fmpq_mpoly:
        return (x - to_fmpq(self.start)) / to_fmpq(self.slope or 1)


@dataclass(frozen=True)
class Bounded(Axis):
    @abstractmethod
    def exponents(self, a: int = 0) -> tuple[Fraction, Fraction]:
        """Return (α, β) such that, with t moved to [−1, 1], the weight of the p[a, ·] is (1 − t)^α·(1 + t)^β."""


def horner(coefficients: list[fmpq], step: fmpq_mpoly, room: fmpq_mpoly) -> fmpq_mpoly:
    """Return Σ coefficients[i]·step^(d − i)·room^i."""
    total = 0 * room
    power = room**0
    for c in coefficients:
        total = total * step + c * power
        power = power * room
    return total


@dataclass(frozen=True)
class Gegenbauer(Bounded):
    """The weight (1 − t²)^((g − 1)/2) on [−1, 1]; v = t, and σ² = 1 − t² if coupled.

    g = −1 with cap 1 is the two points ±1. p[0, k](1) = 1, and p[a + 1, k](1) = p[a, k](1) / ((g + 1)·unit): that
    scale keeps the factors of the steps small. Those of odd degree are also multiplied by √stretch, to be rational.
    """

    stride = 2
    times = (Step(0, -1, lambda _, k, g: (k, _lead(k, g))),)
    up = (Step(2, -2, lambda axis, k, g: (-k * (k - axis.unit), _lead(k, g) * (k + g + axis.unit))),)
    down = (Step(-2, 0, lambda _, k, g: (1, -1)),)

    def exponents(self, a: int = 0) -> tuple[Fraction, Fraction]:
        return (Fraction(self.first - 1, 2) + a,) * 2

    def expand(self, e: int, m: int) -> dict[int, int]:
        if self.coupled:
            return {e + 2 * i: (-1) ** i * math.comb(m // 2, i) for i in range(m // 2 + 1)}
        return super().expand(e, m)

    def _in_units(self, a: int) -> tuple[int, int, int]:
        """Return the unit; and in it, the first parameter and that of the p[a, ·]."""
        first = self.first.numerator
        return self.unit, first, first + 2 * a * self.unit

    def norms(self, a: int, count: int) -> Objects:
        u, first, g = self._in_units(a)
        ks = range(0, (count - 1) * u, u)
        ratios = (fmpq(k + u, 2 * k + 2 * u + g) * (fmpq(2 * k + g, k + g) if k else 1) for k in ks)
        norms: Objects = np.multiply.accumulate(objects([fmpq(1, math.prod(range(first + u, g + u, u))), *ratios]))
        norms[1::2] *= to_fmpq(self.stretch)
        return norms

    def moments(self, count: int) -> list[fmpq]:
        moments = [fmpq(1), fmpq(0)]
        for n in range(count - 2):
            moments.append(moments[n] * (n + 1) / (to_fmpq(self.first) + n + 2))
        return moments[:count]

    def homogeneous(self, a: int, k: int, x: fmpq_mpoly, room: fmpq_mpoly) -> fmpq_mpoly:
        u, first, g = self._in_units(a)
        t = self.variable(x)
        below = math.prod(range(g + u, g + k * u, u)) * math.prod(range(first + u, g, 2 * u))
        coefficients = [fmpq(math.prod(range(g + 2 * u, g + 2 * k * u, 2 * u)), below)]
        for i in range(k, 1, -2):
            coefficients.append(coefficients[-1] * fmpq(-i * (i - 1) * u, (k - i + 2) * ((k + i - 2) * u + g)))
        return horner(coefficients, t * t / to_fmpq(self.stretch), room) * t ** (k % 2)

    def remaining(self, room: fmpq_mpoly, x: fmpq_mpoly) -> fmpq_mpoly:
        return room - x * x / to_fmpq(self.stretch) if self.coupled else room


_RAISE = Step(1, -1, lambda axis, k, g: (np.where(k > 0, -k - int(axis.beta * axis.unit), 0), _lead(k, g)))
_LOWER = Step(-1, 0, lambda axis, k, g: (k + g - int((axis.beta + 1) * axis.unit), -k - axis.unit))


@dataclass(frozen=True)
class Jacobi(Bounded):
    """The weight (1 − t)^α·t^β on [0, 1], with g = α + β + 1; v = 1 − t, and that is σ if coupled.

    p[a, k] is Jacobi's P_k^(α, β)(2t − 1). The coordinate of a coupled axis is t.
    """

    beta: Fraction | int = 0

    stride = 1
    times = (_RAISE, _LOWER)
    up = (_RAISE, _RAISE)
    down = (_LOWER, _LOWER)

    @cached_property
    def unit(self) -> int:
        return math.lcm(*(x.denominator for x in self.exponents()))

    def exponents(self, a: int = 0) -> tuple[Fraction, Fraction]:
        return Fraction(self.first + 2 * a - 1 - self.beta), Fraction(self.beta)

    def expand(self, e: int, m: int) -> dict[int, int]:
        return {m + i: (-1) ** i * math.comb(e, i) for i in range(e + 1)} if self.coupled else super().expand(e, m)

    def norms(self, a: int, count: int) -> Objects:
        alpha, beta = map(to_fmpq, self.exponents(a))
        g = alpha + beta + 1
        first = math.prod(((alpha - i) / (g - i) for i in range(2 * a)), start=fmpq(1))
        ratios = (
            (k + 1 + alpha) * (k + 1 + beta) / ((k + 1) * (2 * k + 2 + g)) * ((2 * k + g) / (k + g) if k else 1)
            for k in range(count - 1)
        )
        return np.multiply.accumulate(objects([first, *ratios]))

    def moments(self, count: int) -> list[fmpq]:
        alpha, beta = map(to_fmpq, self.exponents())
        moments = [fmpq(1)]
        for n in range(count - 1):
            moments.append(moments[n] * (alpha + 1 + n) / (alpha + beta + 2 + n))
        return moments

    def homogeneous(self, a: int, k: int, x: fmpq_mpoly, room: fmpq_mpoly) -> fmpq_mpoly:
        g = to_fmpq(self.first + 2 * a)
        beta = to_fmpq(self.beta)
        coefficients = [math.prod(((k + g + i) / (i + 1) for i in range(k)), start=fmpq(1))]
        for i in range(k, 0, -1):
            coefficients.append(coefficients[-1] * -i * (beta + i) / ((k - i + 1) * (k + g + i - 1)))
        return horner(coefficients, x if self.coupled else 1 - self.variable(x), room)

    def remaining(self, room: fmpq_mpoly, x: fmpq_mpoly) -> fmpq_mpoly:
        return room - x if self.coupled else room


def interval(lo: Fraction, hi: Fraction, alpha: Fraction, beta: Fraction) -> Axis:
    """Return the axis of [lo, hi] with the weight (hi − x)^α·(x − lo)^β."""
    if lo == hi:
        return Gegenbauer(1, False, lo, Fraction(0), cap=0)
    if alpha == beta and (2 * alpha).denominator == 1:
        return Gegenbauer(int(2 * alpha + 1), False, (lo + hi) / 2, (hi - lo) / 2)
    return Jacobi(alpha + beta + 1, False, hi, lo - hi, beta=beta)


def two_points(lo: Fraction, hi: Fraction) -> Axis:
    """Return the axis of equal masses at lo and hi: the limit of the weight above as α = β falls to −1."""
    return Gegenbauer(-1, False, (lo + hi) / 2, (hi - lo) / 2, cap=1)
