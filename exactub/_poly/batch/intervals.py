"""Interval arithmetic on arrays, for a tape.

An interval [lo, hi] is held as (−lo, hi) along the first axis, so that both ends are rounded up. An end that is NaN is
not known. Both are NaN wherever the operation may have no value, and that passes through every later operation.
"""

import math
from typing import Any

import numpy as np

from exactub._core.arrays import Floats
from exactub._poly.batch.functions import FURTHEST, bounds
from exactub._poly.batch.rounding import TINY, float_above, up
from exactub._poly.interval import Interval

Ends = Floats

_HIGHEST_POWER = 2**20  # past which the roundings of a power are no longer small
# Where the waves are highest and lowest, in turns.
_EXTREMES = {"sin": (0.25, 0.75), "cos": (0.0, 0.5)}


def at(x: Floats) -> Ends:
    """Return the intervals of these points."""
    return np.array([-x, x])


def _products(a: Ends, b: Ends) -> Ends:
    """Return the least and the most of the four products, as they are computed."""
    alike = a * b  # lo·lo and hi·hi
    unlike = a * b[::-1]  # −lo·hi and −hi·lo
    ends = np.empty_like(alike)
    np.maximum(np.maximum(unlike[0], unlike[1]), -np.minimum(alike[0], alike[1]), out=ends[0])
    np.maximum(np.maximum(alike[0], alike[1]), -np.minimum(unlike[0], unlike[1]), out=ends[1])
    return ends


def _unless(is_undefined: Any, a: Ends) -> Ends:
    return np.where(is_undefined, np.nan, a)


class IntervalArithmetic:
    """Each result holds the true one, for all operands in the intervals."""

    def constant(self, x: Interval | None) -> Ends:
        if x is None:
            return np.full((2, 1), np.nan)
        return np.array([[float_above(-x.lo)], [float_above(x.hi)]])

    def add(self, a: Ends, b: Ends) -> Ends:
        return up(a + b, underflow=0)  # a sum that small is exact

    def negative(self, a: Ends) -> Ends:
        return a[::-1]

    def scale(self, a: Ends, c: float) -> Ends:
        """c is the true factor, rounded."""
        return up(a * c if c > 0 else a[::-1] * -c)

    def multiply(self, a: Ends, b: Ends) -> Ends:
        return up(_products(a, b))

    def absolute(self, a: Ends) -> Ends:
        return np.array([np.minimum(np.minimum(a[0], a[1]), 0), np.maximum(a[0], a[1])])

    def maximum(self, a: Ends, b: Ends) -> Ends:
        return np.array([np.minimum(a[0], b[0]), np.maximum(a[1], b[1])])

    def minimum(self, a: Ends, b: Ends) -> Ends:
        return self.maximum(a[::-1], b[::-1])[::-1]

    def choose(self, test: Ends, positive: Ends, negative: Ends) -> Ends:
        return np.where(test[0] < 0, positive, np.where(test[1] < 0, negative, np.maximum(positive, negative)))

    def power(self, a: Ends, k: int) -> Ends:
        """Each end keeps its sign, and takes k − 1 roundings at most. What underflows stays tiny."""
        if not 0 < k <= _HIGHEST_POWER:
            return _unless(np.isnan(a) | (k > 0), at(np.ones(a.shape[1:])))
        rising = a if k % 2 else self.absolute(a)
        size = np.abs(rising)
        result = rising
        left = k - 1
        while left:
            if left % 2:
                result = result * size
            left //= 2
            size = size * size if left else size
        return up(result, k)

    def reciprocal(self, a: Ends) -> Ends:
        return _unless(~((a[0] < 0) | (a[1] < 0)), up(-1 / a[::-1]))

    def real_power(self, base: Ends, exponent: Ends) -> Ends:
        """A base may reach 0 if the exponent is positive."""
        reaches_zero = (base[0] <= 0) & (base[0] > -TINY) & (exponent[0] < 0)
        positive = np.where(reaches_zero, self.maximum(base, at(np.array([TINY]))), base)
        result = self.function(self.multiply(exponent, self.function(positive, "log")), "exp")
        result[0] = np.where(reaches_zero, 0 * result[0], result[0])
        return result

    def function(self, a: Ends, name: str) -> Ends:
        """Each function but sin, cos, cosh and tan is real on just one interval, and monotone there."""
        if name == "sqrt":
            return _unless(~(a[0] <= 0), up(np.copysign(np.sqrt(np.abs(a)), a), underflow=0))
        if name == "cosh":
            a = self.absolute(a)
        if name in ("sin", "cos", "tan"):  # whole turns are taken out, as only small arguments have a table
            turns = np.where(abs(a[1]) > FURTHEST / 2, np.rint(a[1] / math.tau), 0)
            if turns.any():
                a = np.where(turns != 0, self.add(a, self.scale(at(turns), -math.tau)), a)
        both = bounds(name, np.array([-a[0], a[1]]))
        result = np.maximum(both[:, 0], both[:, 1])
        if name == "tan":
            return _unless(self._may_hold(a, 0.25) | self._may_hold(a, 0.75), result)
        if name in _EXTREMES:
            highest, lowest = _EXTREMES[name]
            reaches = np.array([self._may_hold(a, lowest), self._may_hold(a, highest)])
            return _unless(np.isnan(a).any(axis=0), np.where(reaches, 1, np.fmin(result, 1)))
        return np.asarray(result)

    def _may_hold(self, a: Ends, turns: float) -> Any:
        """Say whether the interval may hold this many turns, and a whole number more."""
        shifted = self.add(up(a * (1 / math.tau), 3), at(np.array([-turns])))
        return np.asarray(~(np.floor(shifted[0]) + np.floor(shifted[1]) < 0))


class PartialArithmetic(IntervalArithmetic):
    """Each result holds the true one at those points at which there is one. So 1/[0, 2] is [1/2, ∞].

    To see that an operand does not pass 0, no end is rounded past 0.
    """

    def scale(self, a: Ends, c: float) -> Ends:
        return _signed(super().scale(a, c), a if c > 0 else a[::-1])

    def multiply(self, a: Ends, b: Ends) -> Ends:
        return _signed(super().multiply(a, b), _products(np.sign(a), np.sign(b)))

    def power(self, a: Ends, k: int) -> Ends:
        result = super().power(a, k)
        return _signed(result, a if k % 2 else self.absolute(a)) if k else result

    def reciprocal(self, a: Ends) -> Ends:
        ends = np.where(a[::-1] == 0, np.inf, up(-1 / a[::-1]))
        return _unless(~((a[0] <= 0) | (a[1] <= 0)), ends)

    def real_power(self, base: Ends, exponent: Ends) -> Ends:
        """A negative base has no logarithm, but it has a power where the exponent is whole."""
        may_be_whole = ~(np.floor(exponent[0]) + np.floor(exponent[1]) < 0)
        return _unless(~(base[0] <= 0) & may_be_whole, super().real_power(base, exponent))

    def function(self, a: Ends, name: str) -> Ends:
        if name != "log":
            return super().function(a, name)
        result = super().function(self.maximum(a, at(np.array([TINY]))), name)
        result[0] = np.where(a[0] > -TINY, np.inf, result[0])
        return result


def _signed(a: Ends, signs: Ends) -> Ends:
    """`signs` has the sign of each true end."""
    return np.where(signs <= 0, np.minimum(a, 0), a)


INTERVALS = IntervalArithmetic()
PARTIAL_INTERVALS = PartialArithmetic()
