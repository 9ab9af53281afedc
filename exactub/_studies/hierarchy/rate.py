"""Estimates of p and C in error ≈ C/r^p, and of the limit of the bounds, each with its error. None is proved."""

import math
from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, Context, Decimal, localcontext
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from exactub._core.arrays import Objects, objects
from exactub._core.rounding import decimal_text
from exactub._studies.hierarchy.extrapolate import INFINITY, Estimate, Series, coefficient
from exactub._studies.hierarchy.rough import rough_fit

LEAST_ORDERS = 3

_DIGITS = 120  # of the arithmetic; no extrapolation gets near that
_CONTEXT = Context(_DIGITS, Emin=MIN_EMIN, Emax=MAX_EMAX)
_ROUNDING: Any = Decimal(f"1e-{_DIGITS - 5}")
_SETTLED = Decimal("0.25")  # the largest error of p, and relative error of C, that says something
_LIMIT_SAFETY = 3  # the limit is drawn from the high orders more than the rate is
_USUAL_EXPONENT = 2
_NEAR = 3  # times its error, that p may be from a simple number
_FRACTIONS = (2, 3)  # the denominators of simple numbers, beside 1
_PLAINLY = Decimal("0.01")  # the largest error with which p is taken for a fraction


class Rate(NamedTuple):
    exponent: Estimate  # its error is 0 if it is taken as exact
    constant: Estimate
    measured: Estimate | None  # the exponent before that, unless it was given

    @property
    def is_settled(self) -> bool:
        return self.constant.error.is_finite()


class Errors:
    """The positive errors of some rising positive orders, and how far each may be off."""

    def __init__(self, orders: Sequence[int], errors: Sequence[Fraction], doubts: Sequence[Fraction]) -> None:
        self._orders = np.array(orders)
        self._powers: dict[Decimal, list[Decimal]] = {}
        with localcontext(_CONTEXT):
            values = _decimals(errors)
            self._shares = _decimals(doubts) / values + _ROUNDING
            self._logs = objects(value.ln() for value in values)
            self._r = objects(map(Decimal, orders))

    @cached_property
    def _minus_log_r(self) -> Objects:
        return objects(-r.ln() for r in self._r)

    def rate(self, count: int, exponent: Fraction | None, is_quick: bool = False) -> Rate | None:
        """Estimate from the first `count` orders. If `is_quick`, give up the last digits.

        Return None if the errors take too few values for any fit.
        """
        with localcontext(_CONTEXT):
            if exponent is not None:
                given = _decimals([exponent])[0]
                return Rate(Estimate(given, Decimal(0)), self._constant(count, given, is_quick), None)
            ones = np.ones(count, dtype=object)
            measured = coefficient(self._series(count, self._logs, self._minus_log_r, ones), is_quick)
            if measured.error > _SETTLED or measured.value < 2 * _SETTLED:
                return self._unsettled(count)
            if (simple := _simple_number(measured)) is not None:
                return Rate(Estimate(simple, Decimal(0)), self._constant(count, simple, is_quick), measured)
            constant = self._constant(count, measured.value, is_quick)
            # The constant must also make up for the error of the exponent, at every order that was seen and more.
            share = (2 * measured.error * self._r[count - 1].ln()).exp() - 1
            return Rate(measured, _settled(constant.value, constant.error + share * constant.value), measured)

    def _series(self, count: int, y: Objects, g: Objects, growth: Objects) -> Series:
        """`growth` is the derivative of y by the logarithm of the error."""
        orders = self._orders[:count]
        steps = _per_order(self._logs[:count], orders)
        return Series(orders, y[:count], g[:count], growth[:count] * self._shares[:count], growth[:count] * steps)

    def _constant(self, count: int, p: Decimal, is_quick: bool) -> Estimate:
        """error^(−1/p) is nearly linear in r, with the slope C^(−1/p)."""
        known = self._powers.setdefault(p, [])
        known += ((-log / p).exp() for log in self._logs[len(known) : count])
        y = objects(known)
        first = (count - 1) // 2
        rise = (y[count - 1] - y[first]) / (self._r[count - 1] - self._r[first])
        shift = min(y[first] / rise - self._r[first], self._r[first]) if rise > 0 else 0  # where the line is 0
        slope = coefficient(self._series(count, y, self._r, y / p), is_quick, max(int(shift), 0))
        if not slope.error < slope.value:
            return Estimate(self._last_constant(count, p), INFINITY)
        value = slope.value**-p
        return _settled(value, (slope.value - slope.error) ** -p - value)

    def _last_constant(self, count: int, p: Decimal) -> Decimal:
        result: Decimal = (self._logs[count - 1] - p * self._minus_log_r[count - 1]).exp()
        return result

    def _unsettled(self, count: int) -> Rate | None:
        fit = rough_fit(self._orders[:count].tolist(), self._logs[:count].astype(float).tolist())
        if fit is None:
            return None
        p, constant = map(Decimal.from_float, fit)
        return Rate(Estimate(p, INFINITY), Estimate(constant, INFINITY), None)


def limit(
    orders: Sequence[int], bounds: Sequence[Fraction], doubts: Sequence[Fraction], p: Fraction | None
) -> Estimate:
    """Estimate where bounds go whose distance from there is a series in 1/r that starts with 1/r^p, or with 1/r²."""
    with localcontext(_CONTEXT):
        exponent = Decimal(_USUAL_EXPONENT) if p is None else _decimals([p])[0]
        rests = _decimals([bound - bounds[-1] for bound in bounds])
        widths = _decimals(doubts) + abs(rests) * _ROUNDING
        last = _decimals(bounds[-1:])[0]
        rounding = abs(last) * _ROUNDING
        upper_half = slice(len(orders) // 2, None)
        if len(orders) >= 2 * LEAST_ORDERS and (abs(rests) <= widths + widths[-1])[upper_half].all():
            return Estimate(last, widths[-1] + rounding)
        r = np.array(orders)
        g = objects(Decimal(order) ** exponent for order in orders)
        found = coefficient(Series(r, rests * g, g, widths * g, _per_order(rests, r) * g))
        error = _LIMIT_SAFETY * found.error + rounding
        return Estimate(last + found.value, error if error < abs(found.value) else INFINITY)


def _per_order(values: Objects, orders: Objects) -> Objects:
    """Return how much the values change for each order, at each."""
    changes = abs(np.diff(values)) / np.diff(orders).astype(object)
    return np.concatenate([changes[:1], changes])


def _decimals(values: Sequence[Fraction]) -> Objects:
    return objects(Decimal(decimal_text(value, _DIGITS, up=True)) for value in values)


def _settled(value: Decimal, error: Decimal) -> Estimate:
    return Estimate(value, error if error <= _SETTLED * value else INFINITY)


def _simple_number(p: Estimate) -> Decimal | None:
    for denominator in (1, *(_FRACTIONS if p.error < _PLAINLY else ())):
        nearest = (p.value * denominator).to_integral_value() / denominator
        if abs(p.value - nearest) <= min(_NEAR * p.error, _SETTLED):
            return nearest
    return None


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
    return format(number, "f" if -5 < number.adjusted() < 9 else "g")


def as_float(error: Decimal) -> float:
    """An error that is not 0 stays so."""
    return max(float(error), math.ulp(0.0)) if error else 0.0
