"""The least of an objective on any set, bounded or not; and to any tolerance, even 0."""

from fractions import Fraction

from exactub._core.interrupt import Kept, until_interrupted
from exactub._core.numbers import simplest_between
from exactub._minimum.identities.levels import LevelSearch
from exactub._minimum.search.bounding import NoBox
from exactub._minimum.solve import Options, Outcome, checker_for, least_of
from exactub._minimum.unbounded.solve import least_unbounded
from exactub._problems.problem import Problem

_FIRST_TOL = Fraction(1, 10**9)
_SHARPNESS = Fraction(1, 10**20)  # of the best value, against its size or 1


def least_anywhere(problem: Problem, options: Options) -> Outcome:
    if options.tol == 0:
        return _closed_exactly(problem, options)
    try:
        return least_of(problem, options)
    except NoBox:
        return least_unbounded(problem, options)


def _closed_exactly(problem: Problem, options: Options) -> Outcome:
    """A narrow bracket finds the global minimiser. The minimum is likely to be the value there, or a plain fraction."""
    budget = options.budget
    outcome = least_anywhere(problem, options._replace(tol=_FIRST_TOL, budget=budget.half()))
    bracket, best = outcome.bracket, outcome.minimisers[0]
    checker = checker_for(problem, _FIRST_TOL)
    search = LevelSearch(checker, budget)
    plain = simplest_between(best.value - _SHARPNESS * (abs(best.value) + 1), best.value)
    for level in dict.fromkeys([best.value if _is_short(best.point) else plain, plain]):
        if bracket.lower is not None and bracket.lower >= level:
            break
        work = budget.work_left / 4
        if identities := until_interrupted(Kept.BRACKET, lambda: search.identities(level, best.point, work)):  # noqa: B023
            bracket = bracket._replace(lower=level, identities=identities, sublevel=None, covers=())
            break
    return outcome._replace(bracket=bracket)


def _is_short(point: tuple[Fraction, ...]) -> bool:
    return all(x.denominator * _SHARPNESS < 1 for x in point)
