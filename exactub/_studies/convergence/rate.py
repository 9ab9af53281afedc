"""Estimates of p and C in error ≈ C/r^p, and of the limit of the bounds, each with its error. None is proved."""

import math
from collections.abc import Callable, Sequence
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, Context, Decimal, localcontext
from fractions import Fraction
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from exactub._core.arrays import Objects, objects
from exactub._core.rounding import decimal_text
from exactub._studies.convergence.extrapolate import INFINITY, Estimate, Series, coefficient

LEAST_ORDERS = 3
UNSETTLED = Estimate(Decimal("NaN"), INFINITY)

_DIGITS = 120  # of the arithmetic; no extrapolation gets near that
_CONTEXT = Context(_DIGITS, Emin=MIN_EMIN, Emax=MAX_EMAX)
_ROUNDING: Any = Decimal(f"1e-{_DIGITS - 5}")
_SETTLED = Decimal("0.25")  # the largest error of p, and relative error of C, that says something
_LIMIT_SAFETY = 3  # the limit is drawn from the high orders more than the rate is
_USUAL_EXPONENT = 2
_NEAR = 3  # times its error, that p may be from a simple number
_FRACTIONS = (2, 3)  # the denominators of simple numbers, beside 1
_PLAINLY = Decimal("0.01")  # the largest error with which p is taken for a fraction
_EARLIER = (3 / 8, 1 / 2, 3 / 4)  # shares of the orders, whose estimates of p the last one is held against
_WORSE = 5  # times the error of an earlier estimate, from which more orders have made p less clear
_SHARP = Decimal("1e-3")  # an error of p so small that its growth says nothing
_LEAST_SHARE = Decimal("0.6")  # that p has of the slope of the last orders on logarithmic axes
_DRIFT_SHARES = (0.5, 0.5**0.5)  # of the orders; with all of them, these rise by one factor
_SLOWEST_DRIFT = Decimal("0.85")  # the ratio of two such moves that is believed, at most
_DRIFT_SAFETY = Decimal("1.5")
_NOISE = 2  # a move that is this many times smaller than the error shows no drift
_LAG_SHARE = 20  # a step of the bounds is taken over twice this part of the orders


class Rate(NamedTuple):
    exponent: Estimate  # its error is 0 only if it was given
    constant: Estimate
    is_simple: bool = False  # whether the exponent is a simple number near the one measured, at which C is taken

    @property
    def is_settled(self) -> bool:
        return self.constant.error.is_finite()


class Errors:
    """The positive errors of some rising positive orders, and how far each may be off."""

    def __init__(self, orders: Sequence[int], errors: Sequence[Fraction], doubts: Sequence[Fraction]) -> None:
        self._orders = np.array(orders)
        self._fitted_exponent = cache(self._fit_exponent)
        self._slope = cache(self._fit_slope)
        self._powers: dict[Decimal, list[Decimal]] = {}
        with localcontext(_CONTEXT):
            values = _decimals(errors)
            self._shares = _decimals(doubts) / values + _ROUNDING
            self._logs = objects(value.ln() for value in values)
            self._r = objects(map(Decimal, orders))

    @cached_property
    def _minus_log_r(self) -> Objects:
        return objects(-r.ln() for r in self._r)

    def rate(self, count: int, exponent: Fraction | None, is_quick: bool = False) -> Rate:
        """Estimate from the first `count` orders. If `is_quick`, give up the last digits."""
        with localcontext(_CONTEXT):
            if exponent is not None:
                given = _decimals([exponent])[0]
                return Rate(Estimate(given, Decimal(0)), self._constant(count, given, is_quick))
            measured = self.exponent(count, is_quick)
            if not measured.error.is_finite():
                return Rate(UNSETTLED, UNSETTLED)
            if (simple := _simple_number(measured)) is not None:
                error = abs(simple - measured.value) + measured.error
                return Rate(Estimate(simple, error), self._constant(count, simple, is_quick), is_simple=True)
            constant = self._constant(count, measured.value, is_quick)
            if not constant.error.is_finite():
                return Rate(measured, UNSETTLED)
            # The constant must also make up for the error of the exponent, at every order that was seen and more.
            share = (2 * measured.error * self._r[count - 1].ln()).exp() - 1
            return Rate(measured, _settled(constant.value, constant.error + share * constant.value))

    def exponent(self, count: int, is_quick: bool = False) -> Estimate:
        """Return p if it has settled. It has not if more orders make it less clear: a slower term takes over."""
        with localcontext(_CONTEXT):
            measured = _with_drift(self._fitted_exponent, count, is_quick)
            middle = (count - 1) // 2
            fall = self._logs[middle] - self._logs[count - 1]
            slope = fall / (self._minus_log_r[middle] - self._minus_log_r[count - 1])
            if measured.error > _SETTLED or measured.value < max(2 * _SETTLED, _LEAST_SHARE * slope):
                return UNSETTLED
            counts = {round(share * count) for share in _EARLIER}
            earlier = [self._fitted_exponent(k, True).error for k in counts if k >= LEAST_ORDERS]
            return UNSETTLED if measured.error > max(_SHARP, _WORSE * min(earlier, default=INFINITY)) else measured

    def _fit_exponent(self, count: int, is_quick: bool) -> Estimate:
        return coefficient(self._series(count, self._logs, self._minus_log_r, np.ones(count, dtype=object)), is_quick)

    def _series(self, count: int, y: Objects, g: Objects, growth: Objects) -> Series:
        """`growth` is the derivative of y by the logarithm of the error."""
        orders = self._orders[:count]
        steps = _per_order(self._logs[:count], orders)
        return Series(orders, y[:count], g[:count], growth[:count] * self._shares[:count], growth[:count] * steps)

    def _constant(self, count: int, p: Decimal, is_quick: bool) -> Estimate:
        slope = _with_drift(partial(self._slope, p), count, is_quick)
        if not slope.error < slope.value:
            return UNSETTLED
        value = slope.value**-p
        return _settled(value, (slope.value - slope.error) ** -p - value)

    def _fit_slope(self, p: Decimal, count: int, is_quick: bool) -> Estimate:
        """error^(−1/p) is nearly linear in r, with the slope C^(−1/p)."""
        known = self._powers.setdefault(p, [])
        known += ((-log / p).exp() for log in self._logs[len(known) : count])
        y = objects(known)
        first = (count - 1) // 2
        rise = (y[count - 1] - y[first]) / (self._r[count - 1] - self._r[first])
        shift = min(y[first] / rise - self._r[first], self._r[first]) if rise > 0 else 0  # where the line is 0
        return coefficient(self._series(count, y, self._r, y / p), is_quick, max(int(shift), 0))


def _with_drift(estimate_from: Callable[[int, bool], Estimate], count: int, is_quick: bool) -> Estimate:
    """Return the estimate from so many orders, with an error that allows for how it moves as they grow.

    A term with a fractional power of r is in no series here. It makes all the variants agree, and drift together.
    """
    last = estimate_from(count, is_quick)
    counts = [round(count * share) for share in _DRIFT_SHARES]
    if counts[0] < LEAST_ORDERS or not last.error.is_finite():
        return last
    first, second = (estimate_from(k, is_quick) for k in counts)
    before, after = second.value - first.value, last.value - second.value
    if before * after <= 0 or abs(after) < last.error / _NOISE:
        return last
    ratio = min(after / before, _SLOWEST_DRIFT)
    return Estimate(last.value, max(last.error, _DRIFT_SAFETY * abs(after) * ratio / (1 - ratio)))


def limit(
    orders: Sequence[int], bounds: Sequence[Fraction], doubts: Sequence[Fraction], p: Fraction | None
) -> Estimate:
    """Estimate where bounds go whose distance from there is a series in 1/r times 1/r^p.

    The steps between the bounds must show that rate; or if p is given, not show a slower one.
    """
    with localcontext(_CONTEXT):
        rests = _decimals([bound - bounds[-1] for bound in bounds])
        widths = _decimals(doubts) + abs(rests) * _ROUNDING
        last = _decimals(bounds[-1:])[0]
        rounding = (abs(last) or 1) * _ROUNDING
        upper_half = slice(len(orders) // 2, None)
        if len(orders) >= 2 * LEAST_ORDERS and (abs(rests) <= widths + widths[-1])[upper_half].all():
            return Estimate(last, widths[-1] + rounding)
        exponent = _exponent_for_limit(_exponent_of_steps(orders, bounds, doubts), p)
        if exponent is None:
            return UNSETTLED
        r = np.array(orders)
        g = objects(Decimal(order) ** exponent for order in orders)
        series = Series(r, rests * g, g, widths * g, _per_order(rests, r) * g)
        found = _with_drift(lambda count, is_quick: coefficient(series.take(slice(count)), is_quick), len(r), False)
        error = _LIMIT_SAFETY * found.error + rounding
        return Estimate(last + found.value, error) if error < abs(found.value) else UNSETTLED


def _exponent_of_steps(orders: Sequence[int], bounds: Sequence[Fraction], doubts: Sequence[Fraction]) -> Estimate:
    """Return p without knowing the limit, by the clearer of two steps that both fall as 1/r^p.

    One is from the order r to 2r, which evens out oscillations. The other is r times the slope near r.
    """
    places = {r: i for i, r in enumerate(orders)}
    pairs = [(i, places[2 * r]) for i, r in enumerate(orders) if 2 * r in places]
    doublings = [(orders[i], bounds[i] - bounds[j], doubts[i] + doubts[j]) for i, j in pairs]
    lag = max(len(orders) // _LAG_SHARE, 1)
    slopes = []
    for i in range(lag, len(orders) - lag):
        share = Fraction(orders[i], orders[i + lag] - orders[i - lag])
        step = bounds[i - lag] - bounds[i + lag]
        slopes.append((orders[i], step * share, (doubts[i - lag] + doubts[i + lag]) * share))
    return min(_exponent_of(doublings), _exponent_of(slopes), key=lambda estimate: estimate.error)


def _exponent_of(steps: Sequence[tuple[int, Fraction, Fraction]]) -> Estimate:
    known = [(r, abs(step), doubt) for r, step, doubt in steps if abs(step) > doubt]
    return Errors(*zip(*known, strict=True)).exponent(len(known)) if len(known) >= LEAST_ORDERS else UNSETTLED


def _exponent_for_limit(measured: Estimate, given: Fraction | None) -> Decimal | None:
    """A series that starts with 1/r² also holds every higher whole power, and a small slower term beside it."""
    is_shown = measured.error.is_finite()
    if given is not None:
        exponent: Decimal = _decimals([given])[0]
        return None if is_shown and exponent > measured.value + _NEAR * measured.error else exponent
    simple = _simple_number(measured) if is_shown else None
    return min(simple, Decimal(_USUAL_EXPONENT)) if simple is not None and simple == int(simple) else simple


def _per_order(values: Objects, orders: Objects) -> Objects:
    """Return how much the values change for each order, at each."""
    changes = abs(np.diff(values)) / np.diff(orders).astype(object)
    return np.concatenate([changes[:1], changes])


def _decimals(values: Sequence[Fraction]) -> Objects:
    return objects(Decimal(decimal_text(value, _DIGITS, up=True)) for value in values)


def _settled(value: Decimal, error: Decimal) -> Estimate:
    return Estimate(value, error) if error <= _SETTLED * value else UNSETTLED


def _simple_number(p: Estimate) -> Decimal | None:
    for denominator in (1, *(_FRACTIONS if p.error < _PLAINLY else ())):
        nearest = (p.value * denominator).to_integral_value() / denominator
        if abs(p.value - nearest) <= min(_NEAR * p.error, _SETTLED):
            return nearest
    return None


def is_simple(p: float) -> bool:
    return any(p == round(p * denominator) / denominator for denominator in _FRACTIONS)


def rounded(estimate: Estimate, spare: int = 0) -> Estimate:
    """Keep the digits down to the first of the error, and `spare` more. The error grows by that rounding."""
    if not estimate.error.is_finite() or not estimate.error:
        return estimate
    with localcontext(_CONTEXT) as context:
        context.prec = 2 * _DIGITS
        unit = Decimal(1).scaleb(estimate.error.adjusted() - spare)
        value = estimate.value.quantize(unit)
        return Estimate(value + 0, (estimate.error + abs(value - estimate.value)).quantize(unit, ROUND_CEILING))


def written(estimate: Estimate, most_digits: int | None = None) -> str:
    """Write the digits that can be trusted, and the error."""
    error = estimate.error
    if most_digits and estimate.value:
        error = max(error, Decimal(f"1e{estimate.value.adjusted() + 1 - most_digits}"))
    value, error = rounded(Estimate(estimate.value, error))
    return f"{_plain(value)} +/- {_plain(error)}"


def _plain(number: Decimal) -> str:
    return format(number, "f" if -5 < number.adjusted() < 9 else "g") if number else "0"


def as_float(error: Decimal) -> float:
    """An error that is not 0 stays so."""
    return max(float(error), math.ulp(0.0)) if error else 0.0
