"""A bracket in decimals, rounded outwards, and the problem that it is of."""

import math
from collections.abc import Sequence
from fractions import Fraction

from exactub._core.errors import shortened
from exactub._core.numbers import log10
from exactub._core.output.card import Line, Math
from exactub._core.rounding import decimal_text
from exactub._domains.domain import Domain
from exactub._poly.formulas.formula import Function

_LEAST_DIGITS = 17
_DIGITS_PAST_TOL = 4


def decimal_ends(lower: Fraction | None, upper: Fraction | None, tol: Fraction | None) -> tuple[str | None, str | None]:
    """Use digits enough to show the tolerance."""
    digits = _LEAST_DIGITS
    if tol and lower is not None and upper is not None:
        size = min(abs(lower), abs(upper))
        digits = max(digits, _DIGITS_PAST_TOL + math.ceil(log10(size / tol + 1)))
    low = None if lower is None else decimal_text(lower, digits, up=False)
    high = None if upper is None else decimal_text(upper, digits, up=True)
    return low, high


def inequality(
    lower: Fraction | None, upper: Fraction | None, maximize: bool, tol: Fraction | None, is_unbounded: bool = False
) -> str:
    low, high = decimal_ends(lower, upper, tol)
    least, greatest = ("inf f", "sup f") if is_unbounded else ("min f", "max f")
    extremum = greatest if maximize else least
    if high is None:
        return f"{extremum} >= {low}"
    return f"{extremum} <= {high}" if low is None else f"{low} <= {extremum} <= {high}"


def domain_line(domain: Domain | None, names: Sequence[str]) -> Line:
    place = "all space" if domain is None else shortened(repr(domain))
    return "domain", f"{place} in {shortened(', '.join(names))}"


def problem_lines(f: Function, domain: Domain | None, constraints: Sequence[str]) -> list[Line]:
    lines = [("f", Math(str(f), f.variables)), domain_line(domain, f.variables)]
    return [*lines, ("subject to", Math(", ".join(constraints), f.variables))] if constraints else lines
