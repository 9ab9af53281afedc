"""The true minimum or maximum, against which a hierarchy's errors are measured."""

from fractions import Fraction
from typing import Any, NamedTuple

from exactub._core.errors import InputError
from exactub._core.numbers import bits_for, to_fraction
from exactub._core.reading.rationals import read_real
from exactub._minimum.minimize import minimize
from exactub._minimum.result import Extremum, ends_of, problem_of
from exactub._poly.formulas.formula import Formula, interval_of
from exactub._poly.polynomial import Polynomial
from exactub._poly.readers.constants import read_constant
from exactub._problems.problem import Problem
from exactub._problems.record import write_constrained

_CANCELLED_DIGITS = 30  # of an irrational optimum, past twice dps, that an error may cancel
_WHAT = "the true optimum"


class Optimum(NamedTuple):
    value: Fraction
    doubt: Fraction  # how far it may be off


def read_optimum(given: Any, problem: Problem, dps: int) -> Optimum:
    digits = 2 * dps + _CANCELLED_DIGITS
    if isinstance(given, Extremum):
        lower, upper = ends_of(given)
        if lower is None or upper is None or write_constrained(problem_of(given)) != write_constrained(problem):
            raise InputError(
                "a result of minimize or maximize gives the optimum only if it is of this problem, "
                "and has a bracket (tol=)"
            )
        return Optimum(given.value, upper - lower)
    if not isinstance(given, str | Formula):
        return Optimum(*read_real(given, _WHAT, digits))
    if isinstance(given, str) and given.strip() == "bracket":
        return _bracket(problem, dps)
    value = interval_of(read_constant(given, _WHAT), bits_for(digits))
    return Optimum(to_fraction(value.middle), to_fraction(value.radius))


def _bracket(problem: Problem, dps: int) -> Optimum:
    """Ask for dps digits of the largest term that is not constant, or else for dps places."""
    terms = problem.f.terms if isinstance(problem.f, Polynomial) else {}
    size = max((abs(c) for powers, c in terms.items() if any(powers)), default=Fraction(1))
    found = minimize(problem.objective, problem.domain, tol=size / 10**dps)
    if found.lower is None:
        raise InputError("no bracket on the optimum was found; give its value")
    return Optimum(problem.sign * found.value, found.value - found.lower)
