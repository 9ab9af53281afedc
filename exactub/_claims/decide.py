"""Identities, local searches and a bracket take turns at one inequality."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from exactub._claims.claim import BITS, Inequality, Statement
from exactub._claims.refute import counterexample_near, low_points
from exactub._core.errors import InfeasibleError, InputError, LimitError, UnboundedError
from exactub._domains.geometry.points import Point
from exactub._minimum.anywhere import least_anywhere
from exactub._minimum.budget import WORK_PER_SECOND, Budget
from exactub._minimum.identities.levels import LevelSearch
from exactub._minimum.proof.bracket import Bracket, Checker
from exactub._minimum.proof.unboxed.ray import Ray
from exactub._minimum.proof.wording import decimal_ends
from exactub._minimum.solve import Options
from exactub._poly.polynomial import constant
from exactub._problems.problem import Problem

_FIRST_WORK = 2 * WORK_PER_SECOND
_FIRST_SEARCHES = 3
_FIRST_TOL = Fraction(1, 1000)
_TIGHT_TOL = Fraction(1, 10**12)  # where the slack reaches 0
_BRACKETS = 8
_FEW = 50
_NO_VALUE = "the claim has no value at any point that meets the conditions; check its roots and logarithms"
_RAY_BITS = (0, 1, 2, 4, 8, 16, 32, 64, 128, 512)


def check_has_points(problem: Problem, options: Options, message: str | None = None) -> None:
    """Raise if the set is soon proved empty. Any claim would hold on it, which is hardly what was meant."""
    budget = Budget(min(_FIRST_WORK, options.budget.work_left), options.budget.seconds_left / 4)
    zero = constant(problem.f.variables, Fraction(0))
    try:
        least_anywhere(replace(problem, f=zero), options._replace(samples=_FEW, starts=1, budget=budget))
    except InfeasibleError as error:
        raise InputError(message) if message else error from None
    except (InputError, LimitError):
        return


class Decision:
    """In the end it has a `proof`, a `counterexample`, or only what is `known`."""

    def __init__(self, claim: Statement, part: Inequality, options: Options) -> None:
        self._claim = claim
        self._part = part
        self._options = options
        self._problem = claim.problem_of(part)
        self._checker = Checker(self._problem, BITS)
        self._levels = LevelSearch(self._checker, options.budget, claim.positive_trees, part.is_strict)
        self.proof: Bracket | None = None
        self.counterexample: Point | None = None
        self.known = "no identity and no counterexample was found"

    def steps(self) -> Iterator[bool]:
        """Yield after each try whether it settled the matter. The quickest come first."""
        if self._problem.constraints != self._claim.given.constraints:
            check_has_points(self._problem, self._options, _NO_VALUE)
        yield self._seek_identities(_FIRST_WORK / 2)
        searches = low_points(self._claim, self._problem, self._options)
        yield from map(self._try, islice(searches, _FIRST_SEARCHES))
        yield self._seek_identities(_FIRST_WORK)
        yield from self._brackets()
        yield from map(self._try, searches)
        yield self._seek_identities(self._options.budget.work_left)

    def _try(self, points: list[Point]) -> bool:
        self.counterexample = counterexample_near(self._claim, points)
        return self.counterexample is not None

    def _seek_identities(self, work: float) -> bool:
        if identities := self._levels.identities(Fraction(0), (), work):
            self.proof = Bracket(BITS, lower=Fraction(0), identities=identities)
        return bool(identities)

    def _brackets(self) -> Iterator[bool]:
        """Each asks for half of the least slack that is known."""
        tol = _FIRST_TOL
        for _ in range(_BRACKETS):
            budget = self._options.budget.half()
            try:
                bracket, points, _, _ = least_anywhere(self._problem, self._options._replace(tol=tol, budget=budget))
            except UnboundedError as error:
                yield self._try([Ray(*error.ray).at(2**k) for k in _RAY_BITS])
                return
            except (InputError, LimitError) as error:
                self.known = (
                    f"no identity and no counterexample was found, and no bracket, as {str(error).partition(';')[0]}"
                )
                return
            lower, upper = bracket.lower, points[0].value
            if lower is not None and (lower > 0 or (lower == 0 and not self._part.is_strict)):
                self.proof = bracket
            else:
                self._try([each.point for each in points if each.value <= tol])
            low, high = decimal_ends(lower, upper, None)
            self.known = (
                f"the least of the greater side less the other is {f'between {low} and' if low else 'at most'} {high}"
            )
            self.known += ", with >= in place of > in the conditions" if self._claim.positive else ""
            yield self.proof is not None or self.counterexample is not None
            next_tol = upper / 2 if upper > 0 else _TIGHT_TOL
            if lower is None or upper - lower > tol or next_tol == tol:
                return
            tol = next_tol
