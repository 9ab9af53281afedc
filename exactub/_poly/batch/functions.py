"""Elementary functions on arrays of floats, with proved errors. NumPy's own have none.

A point x is c + s·t, where c is a multiple of the power of two s, and |t| ≤ 1/2. All three are exact. Arb gives
Taylor's polynomial in t with a bound on its remainder, once for each c. Where that is poor, Arb takes each point.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import flint
import numpy as np
from flint import arb, arb_series

from exactub._core.arrays import Floats
from exactub._core.numbers import arb_precision
from exactub._poly.batch.rounding import LARGEST, UNIT, up

_DEGREE = 11
_SPACING_BITS = 3  # s is 2^−this; for a logarithm, times about x/2
FURTHEST = 700  # past which only a logarithm has a table
_BITS = 128
_POOR = 64 * UNIT  # a remainder, against the size of the polynomial
_HORNER = 2 * _DEGREE + 4  # roundings that a term passes through, with that of its coefficient, and some to spare

# Those that Arb lacks for series.
_SERIES: dict[str, Callable[[Any], Any]] = {
    "sinh": lambda x: (x.exp() - (-x).exp()) / 2,
    "cosh": lambda x: (x.exp() + (-x).exp()) / 2,
    "tanh": lambda x: 1 - 2 / ((2 * x).exp() + 1),
    "asinh": lambda x: (x + (x * x + 1).sqrt()).log(),
    "acosh": lambda x: (x + (x * x - 1).sqrt()).log(),
    "atanh": lambda x: ((1 + x) / (1 - x)).log() / 2,
}


def bounds(name: str, x: Floats) -> Floats:
    """Return minus a lower bound and an upper bound on the function at each x, stacked. They are NaN if it has none."""
    flat = x.ravel()
    exponents = np.frexp(flat)[1] - 1 if name == "log" else np.zeros(len(flat), dtype=int)
    is_tabled = (flat > 0) & (abs(exponents) < FURTHEST) & (flat < np.inf) if name == "log" else abs(flat) < FURTHEST
    scaled = np.ldexp(np.where(is_tabled, flat, 0), _SPACING_BITS - exponents)
    whole = np.rint(scaled)
    t = scaled - whole
    cells, which = np.unique(whole + 1j * exponents if name == "log" else whole, return_inverse=True)
    rows = [_taylor(name, int(cell.real), int(cell.imag) - _SPACING_BITS) for cell in cells.tolist()]
    error, growth, *coefficients = np.array(rows).T.take(which, axis=1)
    error += growth * abs(t)
    value = coefficients.pop()
    for c in reversed(coefficients):
        value = value * t + c
    result = up(np.array([error - value, error + value]))
    has_none = ~(flat > 0) if name == "log" else np.isnan(flat)
    for i in np.flatnonzero((np.isnan(error) | ~is_tabled) & ~has_none):
        result[:, i] = _by_arb(name, float(flat[i]))
    result[:, has_none] = np.nan
    return result.reshape(2, *x.shape)


@lru_cache(2**16)
def _taylor(name: str, multiple: int, exponent: int) -> tuple[float, ...]:
    """Return a and b, and the coefficients, the lowest first. Horner's rule errs by at most a + b·|t|, or a is NaN.

    Each term but the first is at most 2·|t| times its size at 1/2. So a function is as exact near a zero as floats are.
    """
    with arb_precision(_BITS):
        spacing = arb(2) ** exponent
        own = _series(name, multiple * spacing, spacing)[: _DEGREE + 1]
        highest = _series(name, arb(multiple, 0.5) * spacing, spacing)[_DEGREE + 1]
        remainder = abs(highest) / 2 ** (_DEGREE + 1) + sum(c.rad() for c in own[1:])
        rest = sum(abs(c) / 2**k for k, c in enumerate(own) if k)
        size = abs(own[0]) + rest
        is_good = remainder + own[0].rad() < _POOR * size and size < LARGEST * UNIT
        errors = own[0].rad() + _HORNER * UNIT * abs(own[0]), 2 * (remainder + _HORNER * UNIT * rest)
        rounded = (float(each.upper()) * (1 + 8 * UNIT) if is_good else math.nan for each in errors)
        return *rounded, *(float(c.mid()) for c in own)


def _series(name: str, centre: arb, spacing: arb) -> list[arb]:
    """Return enough Taylor coefficients in t. They hold those about every point of the centre, or are not finite."""
    length = _DEGREE + 2
    outer = flint.ctx.cap
    flint.ctx.cap = length
    try:
        x = arb_series([centre, spacing], prec=length)
        found = (_SERIES[name](x) if name in _SERIES else getattr(x, name)()).coeffs()
    except (ValueError, ZeroDivisionError):  # a divisor may be 0
        found = [arb("nan")] * length
    finally:
        flint.ctx.cap = outer
    return [*found, *[arb(0)] * (length - len(found))]


@lru_cache(2**12)
def _by_arb(name: str, x: float) -> tuple[float, float]:
    if name in ("exp", "sinh", "cosh") and abs(x) > 2 * FURTHEST:  # its bounds are the ends of float64, there as here
        x = math.copysign(2 * FURTHEST, x)
    with arb_precision(_BITS + max(math.frexp(x)[1], 0)):
        ball = getattr(arb(x), name)()
        if not ball.is_finite():
            return math.nan, math.nan
        ends = np.maximum([-float(ball.lower()), float(ball.upper())], -LARGEST)
    below, above = up(ends).tolist()
    return below, above
