"""The true minimum or maximum, against which a hierarchy's errors are measured."""

from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

from exactub._core.constants import read_formula
from exactub._core.errors import InputError
from exactub._core.rationals import read_real
from exactub._minimum.minimize import minimize
from exactub._minimum.result import Minimum
from exactub._problem.problem import Problem

_CANCELLED_DIGITS = 30  # of an irrational optimum, past twice dps, that an error may cancel
_WHAT = "the true optimum"


class Optimum(NamedTuple):
    value: Fraction
    doubt: Fraction  # how far it may be off


def read_optimum(given: Any, problem: Problem, dps: int) -> Optimum:
    digits = 2 * dps + _CANCELLED_DIGITS
    if isinstance(given, Minimum):
        if given.lower is None or Problem(given.bound.f, given.bound.domain) != problem:
            raise InputError(
                "a result of minimize gives the minimum only if it is of this problem, and has a bracket (tol=)"
            )
        return Optimum(given.value, given.value - given.lower)
    if not isinstance(given, str):
        return Optimum(*read_real(given, _WHAT, digits))
    if given.strip() == "bracket":
        return _bracket(problem, dps)
    with suppress(InputError):
        return Optimum(*read_real(given, _WHAT, digits))
    return Optimum(*read_formula(given, _WHAT, digits))


def _bracket(problem: Problem, dps: int) -> Optimum:
    """Ask for dps digits of the largest term that is not constant."""
    size = max((abs(c) for powers, c in problem.f.terms.items() if any(powers)), default=Fraction(1))
    found = minimize(problem.objective, problem.domain, tol=size / 10**dps)
    if found.lower is None:
        raise InputError("no bracket on the optimum was found; give its value")
    return Optimum(-found.value if problem.maximize else found.value, found.value - found.lower)
