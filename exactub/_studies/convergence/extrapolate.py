"""The coefficient θ in y(r) = θ·g(r) + c₀ + c₁/r + c₂/r² + …, with an estimate of its error. Nothing here is proved.

Two methods are tried, and the one that agrees best with its own variants is taken. Richardson's gives many digits where
y is smooth in r. Least squares under a smooth window evens out stairs and oscillations. Call it in a `decimal` context.
"""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from exactub._core.arrays import Floats, Indices, Objects, objects

INFINITY = Decimal("Infinity")

_POINTS = 30  # that Richardson's method uses, at most
_QUICK_POINTS = 10
_PERIODS = (1, 2, 3, 4)  # of stairs, which a stride can step over
_RICHARDSON_SAFETY = 6  # the error is taken to be this many times the disagreement
_LEAST_TERMS = 2

_TERMS = 7  # of the series in a fit, at most
_WINDOW = 0.25  # the share of the range of orders that is left out at the low end
_ENDS = (1.0, 0.95, 0.9, 0.85, 0.8, 0.7)  # shares of the highest order, at which the variants of a fit end
_SPARE_POINTS = 3  # of a fit, past its unknowns
_FIT_SAFETY = 2
_DRIFT_SAFETY = 10  # where the variants move one way, and so may have far to go
_FLOAT_ERROR = 1e-14

_BEAT = 2  # orders by which stairs may shift a bound
_SMOOTH = 1e-4  # an error that is this share of what they can do shows that there are none


class Estimate(NamedTuple):
    value: Decimal
    error: Decimal


class Series(NamedTuple):
    """Rising positive orders, and Decimals for each. `doubts` bound the errors of y, and `steps` say how y would move
    if its bound were that of the next order.
    """

    orders: Indices
    y: Objects
    g: Objects
    doubts: Objects
    steps: Objects

    def take(self, chosen: slice) -> "Series":
        return Series(*(array[chosen] for array in self))


def coefficient(series: Series, is_quick: bool = False, shift: int = 0) -> Estimate:
    """Return θ. With too few orders to judge it by, it is the slope of the last two, and the error is infinite.

    The series may converge faster in 1/(r + shift), so that is tried too.
    """
    slope = (series.y[-1] - series.y[-2]) / (series.g[-1] - series.g[-2])
    candidates = list(_by_least_squares(series))
    candidates += _by_richardson(series._replace(orders=series.orders + shift), _QUICK_POINTS)
    for moved in () if is_quick else {0, shift}:
        candidates += _by_richardson(series._replace(orders=series.orders + moved), _POINTS)
    best = min(candidates, key=lambda estimate: estimate.error, default=Estimate(slope, INFINITY))
    middle = (len(series.orders) - 1) // 2
    if (np.diff(series.orders[middle:]) == 1).all():
        return best
    # Where orders are skipped, an oscillation can beat against their stride, and pass for a trend.
    beat = _BEAT * series.steps[middle:].max() / abs(series.g[-1] - series.g[middle])
    return best if best.error < Decimal(_SMOOTH) * beat else Estimate(best.value, best.error + beat)


def _by_richardson(series: Series, points: int) -> Iterator[Estimate]:
    least = -(-len(series.orders) // points)
    for stride in {-(-least // period) * period for period in _PERIODS}:
        # Each other run of orders is a check: an oscillation may look smooth along one.
        offsets = {0, 1, stride - 1} if stride > 1 else {0, 1}
        runs = [_eliminated(series.take(slice(-1 - offset, None, -stride))) for offset in sorted(offsets)]
        own = runs[0]
        for k in range(_LEAST_TERMS, min(len(own) - 1, *map(len, runs))):
            variants = [own[k - 1], own[k + 1], *(run[k] for run in runs[1:]), *(run[k - 1] for run in runs[1:])]
            disagreement = max(abs(variant.value - own[k].value) for variant in variants)
            yield Estimate(own[k].value, _RICHARDSON_SAFETY * disagreement + own[k].error)


def _eliminated(series: Series) -> list[Estimate]:
    """Return θ from the first 2, 3, … points, with what the doubts alone can do to it.

    A divided difference in 1/r takes away one more term of the series each time.
    """
    x = objects(1 / Decimal(r) for r in series.orders.tolist())
    rows = np.array([series.y, series.g, series.doubts])
    rows[2, ::2] *= -1  # so that the differences add up their sizes
    found = []
    for k in range(1, len(x)):
        rows = (rows[:, 1:] - rows[:, :-1]) / (x[k:] - x[:-k])
        y, g, doubt = rows[:, 0]
        found.append(Estimate(y / g, abs(doubt / g)))
    return found


def _by_least_squares(series: Series) -> Iterator[Estimate]:
    r = series.orders.astype(float)
    # Floats see only what is left after a rough θ, and in their own range.
    rough = (series.y[-1] - series.y[len(r) // 2 - 1]) / (series.g[-1] - series.g[len(r) // 2 - 1])
    rest = series.y - rough * series.g
    rest -= rest[-1]
    y_size = max(abs(rest[len(r) // 4 :]).max(), series.doubts[-1]) or Decimal(1)
    g_size = abs(series.g[-1])
    y = (rest / y_size).astype(float)
    g = (series.g / g_size).astype(float)
    doubts = (series.doubts / y_size).astype(float)
    fits = [_fits(r, y, g, doubts, end * r[-1]) for end in _ENDS]
    own = fits[0]
    for k in range(1, min(len(own) - 1, *map(len, fits))):
        variants = [own[k - 1], own[k + 1], *(fit[k] for fit in fits[1:])]
        steps = np.diff([fit[k][0] for fit in fits])
        safety = _DRIFT_SAFETY if (steps >= 0).all() or (steps <= 0).all() else _FIT_SAFETY
        error = safety * max(abs(value - own[k][0]) for value, _ in variants) + own[k][1]
        if np.isfinite(error):
            yield Estimate(rough + Decimal(own[k][0]) * y_size / g_size, Decimal(error) * y_size / g_size)


def _fits(r: Floats, y: Floats, g: Floats, doubts: Floats, end: float) -> list[tuple[float, float]]:
    """Return θ with 1, 2, … terms of the series, and what the doubts can do to it, from the orders up to `end`."""
    inside = np.flatnonzero((r >= _WINDOW * end) & (r <= end))
    terms = min(_TERMS, len(inside) - _SPARE_POINTS - 1)
    if terms < 1:
        return []
    r = r[inside]
    step = (r[-1] - r[0]) / (len(r) - 1)
    window = np.sin(np.pi * (r - r[0] + step) / (r[-1] - r[0] + 2 * step)) ** 3
    x = np.interp(1 / r, [1 / r[-1], 1 / r[0]], [-1, 1])
    basis = np.linalg.qr(window[:, None] * np.polynomial.chebyshev.chebvander(x, terms - 1))[0]
    direction = window * g[inside]
    found = []
    for column in basis.T:
        direction -= column * (column @ direction)
        weights = window * direction / (direction @ direction)
        found.append((float(weights @ y[inside]), float(abs(weights) @ (doubts[inside] + _FLOAT_ERROR))))
    return found
