"""Rounding up, with only the rounding to nearest of IEEE 754.

An operation's result x is within u·|x| of the true one, where u = 2⁻⁵³, or within 2⁻¹⁰⁷⁴ after an underflow.
"""

import math
from fractions import Fraction

import numpy as np
from flint import fmpq

from exactub._core.arrays import Floats
from exactub._core.numbers import to_fraction

UNIT = 2.0**-53
TINY = 2.0**-960  # covers any underflow, and is itself no subnormal number, as those are slow
LARGEST = float(np.finfo(float).max)


def up(x: Floats, roundings: float = 2, underflow: float = TINY) -> Floats:
    """Return floats that are at least the true values, if x is off by at most about so many times u·|x|.

    One u more covers the sum here, and another all terms of higher order. ∞ stays, and −∞ becomes NaN.
    """
    step = np.abs(x)
    step *= (roundings + 2) * UNIT
    if underflow:
        step += underflow
    step += x
    return step


def sum_up(x: Floats) -> Floats:
    """Return an upper bound on the sum along the last axis but one, in whatever order it is taken."""
    doubt = np.abs(x).sum(axis=-2) * (2 * x.shape[-2] * UNIT)
    return up(x.sum(axis=-2) + doubt)


def float_above(x: Fraction | fmpq) -> float:
    """Return the least float that is at least x."""
    exact = x if isinstance(x, Fraction) else to_fraction(x)
    if abs(exact) > LARGEST:
        return math.inf if exact > 0 else -LARGEST
    nearest = float(exact)
    return nearest if nearest >= exact else math.nextafter(nearest, math.inf)
