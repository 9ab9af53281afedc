"""What a hierarchy says of its errors, their rate and its limit: in its rows, its fields and its findings."""

import math
import warnings
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from exactub._core.errors import ExactubError
from exactub._core.numbers import log10
from exactub._core.progress import report
from exactub._core.reading.arguments import user_stacklevel
from exactub._core.rounding import decimal_text
from exactub._domains.spans import bounded_part
from exactub._minimum.minimize import minimize
from exactub._problems.problem import Problem
from exactub._studies.convergence import rate
from exactub._studies.convergence.extrapolate import Estimate
from exactub._studies.convergence.optimum import Optimum
from exactub._upper.result import Bound

_SPARE_DIGITS = 3  # of a long value, past the first of its error
_SHOWN_DIGITS = 6
_SEARCH: dict[str, Any] = {"r": 0, "samples": 300, "starts": 6, "time_limit": 10, "progress": False}
_MORE_ORDERS = "; run higher orders, and skip none"


class Estimates(NamedTuple):
    fields: dict[str, Any]  # of a `Hierarchy`
    findings: list[str]


def _width(b: Bound) -> Fraction:
    """Return how far the bound's own number may be from the eigenvalue."""
    lo, hi = b.eigenvalue_enclosure or (0, abs(b.as_fraction()) / 10**b.dps)
    return hi - lo


def _fields(name: str, estimate: Estimate) -> dict[str, Any]:
    value, error = rate.rounded(estimate, _SPARE_DIGITS)
    long = value if error.is_finite() else None
    return {name: float(value), f"{name}_error": rate.as_float(error), f"{name}_decimal": long}


def _cells(name: str, estimate: Estimate) -> dict[str, float]:
    value, error = rate.rounded(estimate)
    return {f"{name}_estimate": float(value), f"{name}_error": rate.as_float(error)}


def _source(orders: Sequence[int]) -> str:
    """An estimate continues what these orders show. Higher ones may behave in another way."""
    return f"Estimate from the orders {orders[0]} to {orders[-1]}, not proved"


def limit_of(problem: Problem, bounds: dict[int, Bound], exponent: Fraction | None, converges: bool) -> Estimates:
    """`converges` says that the bounds are known to tend to the optimum."""
    used = {r: b for r, b in bounds.items() if r}
    if len(used) < rate.LEAST_ORDERS:
        return Estimates({}, [])
    withheld = _fields("limit", rate.UNSETTLED)
    if not converges:
        return Estimates(withheld, [])
    values = [b.as_fraction() for b in used.values()]
    limit = rate.limit(list(used), values, list(map(_width, used.values())), exponent)
    if not limit.error.is_finite():
        return Estimates(withheld, [f"The bounds have not settled enough to estimate their limit{_MORE_ORDERS}."])
    if (beyond := _value_beyond(problem, limit)) is not None:
        value = decimal_text(beyond, _SHOWN_DIGITS, up=not problem.maximize)
        finding = f"There is no estimate of the limit: f reaches {value}, which is past where these orders lead."
        return Estimates(withheld, [finding])
    return Estimates(_fields("limit", limit), [f"{_source(list(used))}: the bounds tend to {rate.written(limit)}."])


def _value_beyond(problem: Problem, limit: Estimate) -> Fraction | None:
    """Return a value of f that refutes the limit, if a short search finds one. Low orders miss a narrow well."""
    try:
        least = minimize(problem.objective, bounded_part(problem.domain), **_SEARCH).value
    except ExactubError:  # the set may have no points to search
        return None
    return problem.sign * least if least < problem.sign * Fraction(limit.value) - Fraction(limit.error) else None


def rate_of(
    rows: list[dict[str, Any]], bounds: dict[int, Bound], optimum: Optimum, exponent: Fraction | None, converges: bool
) -> Estimates:
    """Fill in the errors and the running estimates too."""
    findings = []
    points = []  # each is a row with its error, and how far that may be off
    beaten = []
    for row in (row for row in rows if row["r"] in bounds):
        b = bounds[row["r"]]
        error = optimum.value - b.as_fraction() if b.maximize else b.as_fraction() - optimum.value
        doubt = _width(b) + optimum.doubt
        digits = min(b.dps, math.floor(log10(abs(error) / doubt)) - 1) if error and doubt else b.dps
        row["error"] = Decimal(decimal_text(error, digits, up=True)) if digits > 0 else None
        if error < -optimum.doubt:
            beaten.append(b.r)
        elif error > 0 and digits > 0 and b.r:
            points.append((row, error, doubt))
    if any(row["error"] is None for row in rows if row["r"] in bounds):
        findings.append("An error is missing where none of its digits is known; raise dps, or tighten the bracket.")
    if beaten:
        findings.append(f"The optimum given is wrong: the proved bound of order {beaten[0]} is beyond it.")
        warnings.warn(findings[-1], stacklevel=user_stacklevel())
    if beaten or len(points) < rate.LEAST_ORDERS:
        return Estimates({}, findings)

    used, errors, doubts = zip(*points, strict=True)
    sequence = rate.Errors([row["r"] for row in used], errors, doubts)
    for count in range(rate.LEAST_ORDERS, len(used) + 1):
        report("estimating the rate", count, len(used))
        found = sequence.rate(count, exponent, is_quick=count < len(used))
        used[count - 1].update(_cells("exponent", found.exponent) | _cells("constant", found.constant))
    fields = _fields("constant", found.constant)
    fields |= {"exponent": float(found.exponent.value), "exponent_error": rate.as_float(found.exponent.error)}
    return Estimates(fields, findings + _words(found, [row["r"] for row in used], _MORE_ORDERS if converges else ""))


def _words(found: rate.Rate, orders: Sequence[int], advice: str) -> list[str]:
    if not found.exponent.error.is_finite():
        return [f"The errors have not settled into C / r^p, so there is no estimate of p or C{advice}."]
    value = f"{float(found.exponent.value):g}"
    exponent = (
        f"p = {rate.written(found.exponent, 8 if found.is_simple else None)}"
        if found.exponent.error
        else f"p = {value}, as given"
    )
    constant = f"C has not settled{advice}"
    if found.is_settled:
        constant = f"C = {rate.written(found.constant)}"
    lines = [f"{_source(orders)}: the error is about C / r^p.", f"  {exponent}", f"  {constant}"]
    return [*lines, f"  C is taken at p = {value} exactly."] if found.is_simple and found.is_settled else lines
