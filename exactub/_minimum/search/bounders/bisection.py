"""Interval branch and bound in float64, on all the lowest boxes at once. It takes any f and any constraints."""

import math
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from exactub._core import limits
from exactub._core.arrays import Floats, Indices
from exactub._core.errors import LimitError
from exactub._domains.geometry.points import Extent
from exactub._minimum.budget import Account
from exactub._minimum.proof.boxes import BoxProver, Survey, are_empty, middles, prover_for
from exactub._minimum.proof.reasons.bisection import Bisection, Steps, batch_size, shrunk
from exactub._minimum.proof.subproblem import Subproblem
from exactub._minimum.proof.tree import Least, Tree
from exactub._minimum.search.bounders.box_steps import (
    axis_scores,
    lagrangian_at_middle,
    multipliers_for,
    noise_of,
    parts_lost,
)
from exactub._minimum.search.branch import BranchAndBound, Brancher, in_level_order
from exactub._minimum.search.cells import Bounder, Cell, Goal, Proposal, TreeSearch, reading_work
from exactub._poly.algebra import Expanded
from exactub._poly.batch.intervals import Ends
from exactub._poly.batch.rounding import float_above
from exactub._poly.formulas.tree import Node

# Work.
_TERM_WORK = 1_500  # of putting a term on the tapes, for each variable in it
_ROUND_WORK = 30_000
_FUNCTION_WORK = 6_000  # in each round, for f and for each constraint
_OPERATION_WORK = 200  # in each round
_BOX_WORK = 0.5  # of one operation on one box
_CHECK_SHARE = 0.6  # of the search's work, that its check takes
_FIRST_REPORT = 10**8  # the work after which the bisection so far is proposed
_REPORT_GROWTH = 4

_NOISES = 64  # a box on which the bound is good to so many rounding errors is left to exact methods
_HAIR = Fraction(1, 2**40)  # of a bound under the goal, which is given up so that no last bit decides its check
_BOX_BYTES = 200  # of the records of a box, and for each of its variables
_MOST_INNER = 200


class BisectionBounder(Bounder):
    """The boxes that floats cannot settle are joined into a few, and go to the `finer` bounders."""

    def __init__(self, finer: Sequence[Bounder]) -> None:
        self._finer = finer

    def propose(self, cell: Cell, account: Account) -> Iterator[Proposal]:
        if not account.can_afford(reading_work(cell.problem)):
            return
        if not (yield from account.ask(_setting_up(cell.problem) + reading_work(cell.problem))):
            return
        try:
            prover = prover_for(cell.problem, cell.shape.extent)
        except LimitError:
            return
        if not np.isfinite(prover.root).all():
            return
        search = _Bisecting(prover, cell, account)
        loop = BranchAndBound(search, search.opened(prover.root, np.zeros(1, dtype=int)))
        due = _FIRST_REPORT
        for work in loop.steps():
            yield work
            if search.spent >= due:
                due *= _REPORT_GROWTH
                yield from search.reasons(min(loop.lower, search.lowest_unsettled))
        inner = search.inner_boxes() if loop.lower >= search.goal else []
        finer = TreeSearch([Goal(cell.problem, box, cell.incumbent) for box, _ in inner], self._finer, account)
        if inner:
            yield from finer.loop.steps()
        if inner and finer.loop.lower > search.lowest_unsettled:
            yield from search.reasons(loop.lower, inner, finer.trees())
        else:
            yield from search.reasons(min(loop.lower, search.lowest_unsettled))


def _setting_up(problem: Subproblem) -> float:
    def factors(node: Node) -> int:
        return len(node.poly) * node.degree**2 + 1 if isinstance(node, Expanded) else sum(map(factors, node.arguments))

    return _TERM_WORK * sum(factors(each.tree) for each in [problem.objective, *problem.constraints]) / 4


@dataclass(eq=False)
class _OpenBoxes:
    """Each has its bound, the parts by which it is to shrink, and the axis along which it is then to be halved."""

    lows: Floats
    ends: Ends
    numbers: Indices  # in the order in which they were made
    parts: Indices
    axes: Indices
    load: float = 0
    lower: Least = -math.inf

    @property
    def arrays(self) -> list[Any]:
        return [self.lows, self.ends, self.numbers, self.parts, self.axes]

    def take(self, chosen: Indices) -> "_OpenBoxes":
        return _OpenBoxes(*(array[..., chosen] for array in self.arrays))


def _joined(batches: Sequence[_OpenBoxes]) -> _OpenBoxes:
    arrays: list[Any] = [np.concatenate(own, axis=-1) for own in zip(*(each.arrays for each in batches), strict=True)]
    return _OpenBoxes(*arrays)


class _Bisecting(Brancher[_OpenBoxes]):
    def __init__(self, prover: BoxProver, cell: Cell, account: Account) -> None:
        self._prover = prover
        self._cell = cell
        self._account = account
        self._batch = max(batch_size(prover) // 2, 1)
        self._count = 1
        self._splits: list[Indices] = []  # with rows for the numbers of boxes, their kinds, and their two halves
        self._shrinks = [np.zeros((0, 4), dtype=int)]
        self._multipliers = [np.zeros((0, 4), dtype=int)]
        self._unsettled: list[_OpenBoxes] = []
        self._rounds = 0
        self._failures = 0
        self._next_try = 0  # the round from which a point is suggested again
        self.spent = 0.0

    @property
    def goal(self) -> Least:
        return self._cell.incumbent.goal

    @property
    def _level(self) -> float:
        return float_above(self.goal) if isinstance(self.goal, Fraction) else math.inf

    @property
    def lowest_unsettled(self) -> float:
        return min((float(boxes.lows.min()) for boxes in self._unsettled), default=math.inf)

    def refine(self, parts: Sequence[_OpenBoxes]) -> Generator[float, None, Sequence[_OpenBoxes] | None]:
        boxes = _joined(parts)
        prover = self._prover
        functions = 1 + len(prover.constraints)
        operations = prover.size + 4 * functions * prover.root.size
        work: float = _ROUND_WORK + _FUNCTION_WORK * functions + _OPERATION_WORK * prover.size
        work += 2 * len(boxes.numbers) * _BOX_WORK * operations
        if not limits.fits(_BOX_BYTES * self._count * prover.root.size):
            return None
        if not (yield from self._account.ask(work, _CHECK_SHARE * self.spent)):
            return None
        self.spent += work
        boxes = boxes.take(np.flatnonzero(boxes.lows < self._level))
        numbers = self._count + np.arange(2 * len(boxes.numbers))
        self._count += len(numbers)
        self._splits.append(np.vstack([boxes.numbers, 1 + boxes.axes, *np.split(numbers, 2)]))
        ends, axes, places = np.nonzero(boxes.parts)
        self._shrinks.append(np.column_stack([boxes.numbers[places], axes, ends, boxes.parts[ends, axes, places]]))
        with np.errstate(all="ignore"):
            halves = prover.halves(prover.rounded(shrunk(boxes.ends, boxes.parts)), boxes.axes)
        return self.opened(np.concatenate(halves, axis=-1), numbers) if len(numbers) else []

    def opened(self, ends: Ends, numbers: Indices) -> list[_OpenBoxes]:
        """Survey new boxes, and return those that are not ruled out, in batches with the lowest first."""
        prover = self._prover
        with np.errstate(all="ignore"):
            survey = Survey(prover, ends)
        self._look_for_a_point(survey)
        level = self._level
        with np.errstate(all="ignore"):
            narrowed = survey.narrowed(level)
            lows = -survey.objective.values[0]
            is_open = ~(survey.is_infeasible | are_empty(narrowed) | (lows >= level))
            multipliers = self._multipliers_for(survey, numbers, is_open)
            if multipliers.any():
                lows = np.fmax(lows, survey.lagrangian_bound(multipliers))
            lows = np.where(np.isnan(lows), -np.inf, lows)
            is_open &= lows < level
            parts = parts_lost(prover, ends, narrowed)
            scores = axis_scores(prover, survey, prover.rounded(shrunk(ends, parts)))
            blur = _NOISES * noise_of(survey, multipliers)
            height = np.fmax(level, lagrangian_at_middle(survey, multipliers))
            is_unsettled = (height - lows < blur) & (float_above(self._cell.incumbent.tol) < blur)
            if (scores < 0).all(axis=0).any():  # a box that has just shrunk to a point is surveyed once more
                is_unsettled |= (axis_scores(prover, survey, ends) < 0).all(axis=0)
        boxes = _OpenBoxes(lows, ends, numbers, parts, scores.argmax(axis=0))
        if (is_open & is_unsettled).any():
            self._unsettled.append(boxes.take(np.flatnonzero(is_open & is_unsettled)))
        order = np.flatnonzero(is_open & ~is_unsettled)
        order = order[np.argsort(lows[order], kind="stable")]
        batches = [boxes.take(order[first : first + self._batch]) for first in range(0, len(order), self._batch)]
        for batch in batches:
            batch.lower = float(batch.lows[0])
            batch.load = len(batch.lows) / self._batch
        return batches

    def _multipliers_for(self, survey: Survey, numbers: Indices, is_open: Floats) -> Floats:
        mantissas, exponents = multipliers_for(survey)
        mantissas *= is_open.astype(int)
        rows, places = np.nonzero(mantissas)
        constraints = np.array(list(self._prover.constraints), dtype=int)[rows]
        table = [numbers[places], constraints, mantissas[rows, places], exponents[rows, places]]
        self._multipliers.append(np.column_stack(table))
        return np.asarray(np.ldexp(mantissas, exponents))

    def _look_for_a_point(self, survey: Survey) -> None:
        """Search from the best middle. After each failure, wait longer."""
        incumbent = self._cell.incumbent
        self._rounds += 1
        heights = np.where(np.isnan(survey.objective.at_middle[1]), np.inf, survey.objective.at_middle[1])
        with np.errstate(all="ignore"):
            heights[survey.is_infeasible] = np.inf
        is_inside = np.ones(len(heights), dtype=bool)
        for g, is_equation in zip(survey.constraints, survey.are_equations, strict=True):
            is_inside &= is_equation | (g.at_middle[0] <= 0)
        is_better = heights < (float_above(incumbent.best.value - incumbent.tol / 2) if incumbent.best else math.inf)
        is_sure = (is_better & is_inside).any()
        is_plain = is_sure and not any(survey.are_equations) and not self._prover.is_discrete.any()
        if not is_better.any() or (self._rounds < self._next_try and not is_plain):
            return
        i = int(np.where(is_inside | (not is_sure), heights, np.inf).argmin())
        point = tuple(map(Fraction, middles(survey.boxes[..., i]).tolist()))
        before = incumbent.value
        if not self._prover.constraints:
            incumbent.offer(point)
        incumbent.suggest(_extent(survey.boxes[..., i], self._cell.shape.extent), [point])
        self._failures = self._failures + 1 if incumbent.value == before else 0
        self._next_try = self._rounds + self._failures

    def inner_boxes(self) -> list[tuple[Extent, Indices]]:
        """Return boxes around groups of the unsettled ones, each with the numbers of its own."""
        boxes = _joined(self._unsettled) if self._unsettled else None
        if boxes is None:
            return []
        left = np.flatnonzero(boxes.lows < self._level)
        found: list[tuple[Extent, Indices]] = []
        while len(left) and len(found) < _MOST_INNER:
            hull = boxes.ends[..., left[:1]]
            group = left[:0]
            while (is_near := ~are_empty(np.minimum(boxes.ends[..., left], hull + hull.sum(axis=0)))).any():
                group, left = np.concatenate([group, left[is_near]]), left[~is_near]
                hull = boxes.ends[..., group].max(axis=-1, keepdims=True)
            found.append((_extent(hull[..., 0], self._cell.shape.extent), boxes.numbers[group]))
        return [] if len(left) else found

    def reasons(
        self, lower: Least, inner: Sequence[tuple[Extent, Indices]] = (), trees: Sequence[Tree] = ()
    ) -> Iterator[Bisection]:
        """Yield the steps so far, if the open boxes that are not `inner` have a bound."""
        if lower == -math.inf:
            return
        level = self.goal if lower >= self.goal else Fraction(lower) - abs(Fraction(lower)) * _HAIR
        order, kinds = in_level_order(self._splits, self._count)
        places = np.argsort(order)
        for k, (_, numbers) in enumerate(inner):
            kinds[places[numbers]] = -1 - k
        shrinks, multipliers = (np.concatenate(rows) for rows in (self._shrinks, self._multipliers))
        for table in (shrinks, multipliers):
            table[:, 0] = places[table[:, 0]]
        multipliers = multipliers[kinds[multipliers[:, 0]] == 0]
        steps = Steps(kinds, *(table[np.argsort(table[:, 0], kind="stable")] for table in (shrinks, multipliers)))
        yield Bisection(level, steps, [(box, tree) for (box, _), tree in zip(inner, trees, strict=True)])


def _extent(box: Ends, cell: Extent) -> Extent:
    """Return the part of one box that is in the cell, or else the nearest point of that."""
    ends = zip(map(Fraction, (-box[0]).tolist()), map(Fraction, box[1].tolist()), cell, strict=True)
    return tuple((min(max(lo, low), high), max(min(hi, high), low)) for lo, hi, (low, high) in ends)
