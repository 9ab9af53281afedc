"""The search for a counterexample."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from exactub._claims.claim import Statement, is_counterexample
from exactub._core.errors import InputError, LimitError
from exactub._domains.geometry.points import Point
from exactub._minimum.proof.bracket import Checker
from exactub._minimum.proof.unboxed.algebraic import AlgebraicSet
from exactub._minimum.solve import Options, checker_for
from exactub._minimum.unbounded.points import growing_searches
from exactub._poly.formulas import tree
from exactub._poly.formulas.formula import function_of, node_of
from exactub._poly.formulas.values import Undefined
from exactub._poly.polynomial import Polynomial, from_mpoly
from exactub._problems.problem import Problem

_DENOMINATORS = (1, 2, 3, 4, 10, 100, 10**4, 10**8, 10**16)
_MARGINS = (Fraction(1, 2**10), Fraction(1, 2**40), Fraction(0))  # that the strict conditions are given
_NUDGES = (Fraction(1, 10), Fraction(1, 10**4), Fraction(1, 10**12), Fraction(1, 10**40))
_SHARP = Fraction(1, 10**40)  # the tolerance of the local search
_NEAR_ZERO = Fraction(1, 10**9)


def counterexample_near(claim: Statement, points: Iterable[Point]) -> Point | None:
    """Return the plainest that is found. A point may be at a pole, or just outside a strict condition."""
    for point in points:
        short = [tuple(x.limit_denominator(k) for x in point) for k in _DENOMINATORS]
        slant = [Fraction((-1) ** (j // 2) * (j + 2), j + 3) for j in range(len(point))]
        steps = [
            [size * sign * a for a in own] for size in _NUDGES for sign in (1, -1) for own in (slant, map(abs, slant))
        ]
        nudged = [tuple(x + a for x, a in zip(point, step, strict=True)) for step in steps]
        for each in dict.fromkeys([*short, point, *nudged]):
            with suppress(LimitError):
                if is_counterexample(claim, each):
                    return each
    return None


def low_points(claim: Statement, problem: Problem, options: Options) -> Iterator[list[Point]]:
    """Yield, for one search after another, the points at which the slack is about 0 or less."""
    subproblem = Checker(problem, 1).subproblems[0]
    cleared = AlgebraicSet.around(subproblem.piece).cleared(subproblem.root)
    if cleared is not None and not isinstance(problem.f, Polynomial):
        problem = replace(problem, f=from_mpoly(problem.f.variables, cleared))
    margins = _MARGINS if claim.positive else _MARGINS[-1:]
    options = options._replace(tol=_SHARP)
    searches = [growing_searches(checker_for(_inside(claim, problem, m), _SHARP), options, True) for m in margins]
    while searches:
        for search in list(searches):
            try:
                yield [each.point for each in next(search).points if each.value < _NEAR_ZERO]
            except (StopIteration, InputError, LimitError, Undefined):
                searches.remove(search)


def _inside(claim: Statement, problem: Problem, margin: Fraction) -> Problem:
    trees = map(node_of, claim.positive if margin else ())
    more = [function_of(problem.f.variables, tree.total([g, tree.rational(g, -margin)])) for g in trees]
    return problem.with_inequalities(more)
