"""The axes of the Gaussian and exponential weights. Their polynomials are monic, and their steps need no divisor."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mpoly

from exactub._basis.axis import Axis, Step, horner
from exactub._core.arrays import Objects, objects


@dataclass(frozen=True)
class _Undivided(Axis):
    up = down = ()

    def divisor(self, k: Any, g: Any) -> Any:
        return np.ones_like(k + g)

    def remaining(self, room: fmpq_mpoly, x: fmpq_mpoly) -> fmpq_mpoly:
        return room


@dataclass(frozen=True)
class Hermite(_Undivided):
    """The weight exp(−v²/2s) on the line, for a whole `variance` s."""

    variance: int = 1

    stride = 2
    times = (Step(0, -1, lambda axis, k, _: (k.astype(object) * axis.variance, 1)),)

    def entry_bits(self, r: int, degree: int) -> int:
        return super().entry_bits(r, degree) + (degree + r) * (self.variance.bit_length() - 1)

    def norms(self, a: int, count: int) -> Objects:
        return np.multiply.accumulate(objects(fmpq(k * self.variance or 1) for k in range(count)))

    def moments(self, count: int) -> list[fmpq]:
        moments = [fmpq(1), fmpq(0)]
        for n in range(count - 2):
            moments.append(moments[n] * (n + 1) * self.variance)
        return moments[:count]

    def homogeneous(self, a: int, k: int, x: fmpq_mpoly, room: fmpq_mpoly) -> fmpq_mpoly:
        v = self.variable(x)
        coefficients = [fmpq(1)]
        for i in range(k, 1, -2):
            coefficients.append(coefficients[-1] * fmpq(-i * (i - 1) * self.variance, k - i + 2))
        return horner(coefficients, v * v, room) * v ** (k % 2)


@dataclass(frozen=True)
class Laguerre(_Undivided):
    """The weight v^g·exp(−v) on v ≥ 0, for a whole g."""

    stride = 1
    times = (Step(1, -1, lambda _, k, g: (k, 1)), Step(-1, 0, lambda _, k, g: (k + g, 1)))

    def norms(self, a: int, count: int) -> Objects:
        return np.multiply.accumulate(objects(fmpq(k * (k + int(self.first)) or 1) for k in range(count)))

    def moments(self, count: int) -> list[fmpq]:
        return [fmpq(math.perm(n + int(self.first), n)) for n in range(count)]

    def homogeneous(self, a: int, k: int, x: fmpq_mpoly, room: fmpq_mpoly) -> fmpq_mpoly:
        coefficients = [fmpq(1)]
        for i in range(k, 0, -1):
            coefficients.append(coefficients[-1] * fmpq(-i * (i + int(self.first)), k - i + 1))
        return horner(coefficients, self.variable(x), room)


def line(mean: Fraction, variance: Fraction) -> Hermite:
    """Return the axis of a Gaussian. Its variable is scaled so that the variance is whole."""
    whole = variance.numerator * variance.denominator
    return Hermite(0, False, mean, Fraction(1, variance.denominator), variance=whole)


def half_line(rate: Fraction, power: int) -> Laguerre:
    """Return the axis of the weight x^power·exp(−rate·x)."""
    return Laguerre(power, False, Fraction(0), 1 / rate)
