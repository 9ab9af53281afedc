"""The least of an objective on any set, bounded or not; and to any tolerance, even 0."""

import math
from fractions import Fraction
from functools import partial

from exactub._core.interrupt import Kept, until_interrupted
from exactub._core.numbers import simplest_between
from exactub._domains.geometry.points import Point
from exactub._minimum.budget import Budget
from exactub._minimum.identities.levels import LevelSearch
from exactub._minimum.local import recognise
from exactub._minimum.local.piece_search import Candidate, PieceSearch
from exactub._minimum.proof.bracket import Checker
from exactub._minimum.proof.point import is_feasible
from exactub._minimum.search.bounding import NoBox
from exactub._minimum.solve import Options, Outcome, checked_outcome, checker_for, least_of
from exactub._minimum.unbounded.solve import least_unbounded
from exactub._poly.formulas.formula import node_of
from exactub._poly.formulas.quotients import quotient_of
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
    checker = checker_for(problem, _FIRST_TOL)
    best = outcome.minimisers[0]
    bracket = outcome.bracket
    if bracket.lower == best.value:
        return outcome
    exact = until_interrupted(Kept.BRACKET, lambda: _recognised(checker, best, budget))
    if exact and (exact.value < best.value or best.radius):
        others = [each for each in outcome.minimisers[1:] if each.value >= exact.value]
        ties = [exact, *(each for each in outcome.ties if each in others)]
        outcome = checked_outcome(checker, bracket, [exact, *others], ties)._replace(bound=outcome.bound)
        best, bracket = exact, outcome.bracket
    search = LevelSearch(checker, budget)
    plain = simplest_between(best.value - _SHARPNESS * (abs(best.value) + 1), best.value)
    for level in dict.fromkeys([best.value if exact or _is_short(best.point) else plain, plain]):
        if bracket.lower is not None and bracket.lower >= level:
            break
        seek = partial(search.identities, level, best.point, budget.work_left / 4)
        if identities := until_interrupted(Kept.BRACKET, seek):
            bracket = bracket._replace(lower=level, identities=identities, sublevel=None, covers=())
            break
    return outcome._replace(bracket=bracket)


def _is_short(point: Point) -> bool:
    return all(x.denominator * _SHARPNESS < 1 for x in point)


def _recognised(checker: Checker, best: Candidate, budget: Budget) -> Candidate | None:
    """Return an algebraic point beside this one, if one is found at which the value is rational and no higher."""
    problem = checker.problem
    quotient = quotient_of(node_of(problem.f))
    if quotient is None:
        return None
    box = [(Fraction(math.floor(x) - 1), Fraction(math.ceil(x) + 1)) for x in best.point]
    piece = checker.inner_pieces[best.piece]
    search = PieceSearch(problem.f, piece, best.piece, tuple(box), Fraction(1, 4**recognise.BITS), budget)
    sharp = search.minimiser_near(best.point)
    for point in recognise.algebraic_points_near(sharp.point) if sharp else ():
        value = point.exactly.rational_value(quotient) if point.exactly and is_feasible(piece, point) else None
        if value is not None and value <= best.value:
            return Candidate(point.at, value, point.axes, point.radius, best.piece, point.exactly)
    return None
