"""The least of an objective on a set that is not shown to be bounded."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from exactub._core.errors import InputError, LimitError, UnboundedError, shortened
from exactub._core.interrupt import Kept, is_interrupted, until_interrupted
from exactub._core.numbers import log2, simplest_between, to_fmpq, to_fraction
from exactub._domains.sets.box import Box
from exactub._minimum.budget import WORK_PER_SECOND, Budget
from exactub._minimum.identities.levels import LevelSearch
from exactub._minimum.identities.search import IdentitySearch
from exactub._minimum.local.piece_search import Candidate
from exactub._minimum.proof.bracket import Bracket, Cover
from exactub._minimum.proof.unboxed.algebraic import AlgebraicSet
from exactub._minimum.proof.unboxed.ray import Ray, falls_along
from exactub._minimum.proof.unboxed.sublevel import Sublevel, plain_range
from exactub._minimum.solve import Options, Outcome, checked_outcome, checker_for, empty_set, least_of
from exactub._minimum.unbounded import sublevels
from exactub._minimum.unbounded.points import Trial, growing_searches, rays_through
from exactub._poly.interval import INFINITY
from exactub._poly.polynomial import from_terms
from exactub._problems.problem import Problem

_QUICK_WORK = 2 * WORK_PER_SECOND  # of one try at an identity
_LEVEL_BITS = 12
_GAIN = Fraction(1, 10**12)  # the share of a value by which another must be lower, if no tolerance is given
_WIDER = (Fraction(1, 1000), Fraction(1), Fraction(1000))  # gaps that are tried last, times the size of the value


def least_unbounded(problem: Problem, options: Options) -> Outcome:
    if options.r is not None:
        raise InputError("r is the order of a density on the domain, and this set has none; leave r out")
    search = _InfimumSearch(problem, options)
    until_interrupted(Kept.BRACKET, search.run)
    if search.best is None:
        if is_interrupted(Kept.BRACKET):
            raise KeyboardInterrupt
        raise LimitError(
            "no feasible point was found, and the set was not proved empty; raise starts, or bound the variables"
        )
    return checked_outcome(search.checker, search.bracket, search.points, search.ties)


class _InfimumSearch:
    def __init__(self, problem: Problem, options: Options) -> None:
        self._problem = problem
        self._options = options
        self._budget = options.budget
        self.checker = checker_for(problem, options.tol)
        (self._subproblem,) = self.checker.subproblems
        self.bracket = Bracket(self.checker.bits, options.tol, is_unbounded=True)
        self.points: list[Candidate] = []
        self.ties: list[Candidate] = []
        self._levels = LevelSearch(self.checker, self._budget)
        self._tried: Fraction | None = None  # the value at which the quick proofs were last tried

    @property
    def best(self) -> Candidate | None:
        return self.points[0] if self.points else None

    @property
    def _is_closed(self) -> bool:
        lower, tol = self.bracket.lower, self._options.tol
        return lower is not None and tol is not None and self.best is not None and self.best.value - lower <= tol

    def run(self) -> None:
        tol = self._options.tol
        if tol is not None and (floor := plain_range(self._subproblem).lo) != -INFINITY:
            self._search_within(sublevels.by_propagation(self._subproblem, to_fraction(floor)))
        boxes = []
        for trial in growing_searches(self.checker, self._options):
            boxes.append(trial.box)
            is_settled = self._take(trial)
            if self._is_closed or (is_settled and (tol is None or self._prove_quickly(tol))):
                return
        if self.best is None:
            self._insist_on_a_point(boxes[:3])
        if tol is not None and self.best is not None and not self._prove_quickly(tol):
            self._prove_with_the_rest(self.best, tol)

    def _take(self, trial: Trial) -> bool:
        """Keep what is better, and say whether the search has settled."""
        before = self.best
        if not trial.points:
            return before is not None
        own = trial.points[0]
        if before is not None and own.value < before.value:
            self._check_for_a_ray(before, own)
        enough = self._options.tol or _GAIN * abs(own.value)
        if before is None or own.value < before.value - (enough if trial.is_cut_off else 0):
            self.points, self.ties = list(trial.points), list(trial.ties)
        return before is not None and own.value >= before.value - enough / 2

    def _check_for_a_ray(self, near: Candidate, far: Candidate) -> None:
        for ray in rays_through(near.point, far.point):
            with suppress(LimitError):
                if falls_along(self._subproblem, ray):
                    raise _unbounded(self._problem, ray)

    def _insist_on_a_point(self, boxes: list[tuple[tuple[Fraction, Fraction], ...]]) -> None:
        """Show that there is none, or else let branch and bound look for one."""
        where = AlgebraicSet.around(self._subproblem.piece)
        if IdentitySearch(where.ring.constant(-1), where, self._budget).run(_QUICK_WORK):
            raise empty_set()
        for box in boxes:
            options = self._options._replace(tol=None, budget=Budget(_QUICK_WORK, self._budget.seconds_left))
            with suppress(InputError, LimitError):
                found = least_of(replace(self._problem, domain=Box(list(box))), options, starts=[])
                self.points, self.ties = list(found.minimisers), list(found.ties)
                return

    def _prove_quickly(self, tol: Fraction) -> bool:
        """Say whether the search is done."""
        best = self.best
        if best is None or (self._tried is not None and self._tried - best.value <= tol):
            return False
        self._tried = best.value
        level = _rounded_up(best.value + tol)
        problem, budget = self._subproblem, self._budget
        return (
            self._search_within(sublevels.by_propagation(problem, level))
            or self._prove_level(simplest_between(best.value - tol, best.value), best, _QUICK_WORK)
            or self._search_within(sublevels.by_an_archimedean_identity(problem, level, budget))
            or self._search_within(sublevels.by_a_ball(problem, level, best.point, budget, 2 * _QUICK_WORK))
        )

    def _prove_with_the_rest(self, best: Candidate, tol: Fraction) -> None:
        """Half of the work goes to the bracket that was asked for, and the rest to wider ones."""
        gaps = [tol, *(gap * (abs(best.value) + 1) for gap in _WIDER)]
        for gap in (gap for gap in gaps if gap >= tol):
            highest = best.value if gap == tol else best.value - gap / 2
            if self._prove_level(simplest_between(best.value - gap, highest), best, self._budget.work_left / 2):
                return

    def _prove_level(self, level: Fraction, best: Candidate, work: float) -> bool:
        if self.bracket.lower is not None and self.bracket.lower >= level:
            return True
        identities = self._levels.identities(level, best.point, work)
        if identities:
            self.bracket = self.bracket._replace(lower=level, identities=identities, sublevel=None, covers=())
        return bool(identities)

    def _search_within(self, sublevel: Sublevel | None) -> bool:
        """Bracket the least value in the box. Outside it f is at least the level."""
        if sublevel is None:
            return False
        sublevel.check(self._subproblem)
        lower = sublevel.level
        covers: Sequence[Cover] = ()
        if sublevel.bounding.box is not None:
            boxed = replace(self._problem, domain=Box(list(sublevel.bounding.box)))
            found = least_of(boxed, self._options, starts=[each.point for each in self.ties])
            if self.best is None or found.minimisers[0].value <= self.best.value:
                self.points, self.ties = list(found.minimisers), list(found.ties)
            if found.bracket.lower is None:
                return True
            lower, covers = min(lower, found.bracket.lower), found.bracket.covers
        if self.bracket.lower is None or lower > self.bracket.lower:
            self.bracket = self.bracket._replace(lower=lower, sublevel=sublevel, identities=(), covers=covers)
        return True


def _rounded_up(x: Fraction) -> Fraction:
    unit = Fraction(2) ** (log2(to_fmpq(abs(x) + 1)) - _LEVEL_BITS)
    return math.floor(x / unit + 1) * unit


def _unbounded(problem: Problem, ray: Ray) -> UnboundedError:
    names = problem.f.variables
    t = next(name for name in _spare_names() if name not in names)
    lines = (from_terms([t], {(1,): d, (0,): a}) for a, d in zip(*ray, strict=True))
    place = shortened(", ".join(f"{name} = {line}" for name, line in zip(names, lines, strict=True)))
    side, limit = ("above", "infinity") if problem.maximize else ("below", "-infinity")
    error = UnboundedError(
        f"f is not bounded {side}: it tends to {limit} along {place}, which is in the closed set for large whole {t}; "
        "check the signs, or add constraints"
    )
    error.variables = names
    error.ray = (ray.start, ray.direction)
    return error


def _spare_names() -> Iterator[str]:
    yield from "ts"
    yield from (f"t{k}" for k in range(10**4))
