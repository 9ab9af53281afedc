"""The mean value form on a small cell, in any precision. It takes any constraints."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

from flint import fmpq, fmpq_mat

from exactub._core.numbers import to_fmpq, to_fraction
from exactub._minimum.budget import Account
from exactub._minimum.proof.reasons.mean_value import MeanValue
from exactub._minimum.proof.subproblem import Differentiable
from exactub._minimum.search.bounders.splits import bisection
from exactub._minimum.search.cells import Bounder, Cell, Proposal
from exactub._poly.formulas.tree import Call
from exactub._poly.formulas.values import IntervalBox, Undefined, interval_on, sides_of
from exactub._poly.interval import Interval, round_up

_OPERATION_WORK = 2_000  # for each variable
_EVERY = 4  # of so many cells, one is left to be cut along its widest side, which may matter for feasibility alone
_QUICK_BITS = 1_000  # at which it takes twice that


class MeanValueBounder(Bounder):
    """If it `splits`, it proposes a cut too."""

    def __init__(self, bits: int, splits: bool) -> None:
        self._splits = splits
        self._bits = bits
        self._cells = 0

    def propose(self, cell: Cell, account: Account) -> Iterator[Proposal]:
        problem = cell.problem
        trees = [each.tree for each in [problem.objective, *problem.constraints]]
        operations = sum(tree.size if isinstance(tree, Call) else 1 for tree in trees)
        work = _OPERATION_WORK * operations * (1 + len(cell.shape.extent)) * (1 + (self._bits / _QUICK_BITS) ** 2)
        if not (yield from account.ask(work)):
            return
        box = sides_of(cell.shape.extent)
        active = {}
        holding = 0
        for i, g in enumerate(problem.constraints):
            with suppress(Undefined):
                values = interval_on(g.tree, box, 2 * self._bits)
                if not g.is_equation and values.lo > 0:
                    holding += 1
                else:
                    active[i] = g
                    for sign in (1, -1) if g.is_equation else (1,):
                        yield MeanValue(self._bits, [(i, Fraction(sign))], with_f=False)
        self._look_for_a_point(cell, is_free=holding == len(problem.constraints))
        yield MeanValue(self._bits)
        with suppress(Undefined):
            if multipliers := self._multipliers(problem.objective, active, box):
                yield MeanValue(self._bits, multipliers)
            terms = [(Fraction(1), problem.objective), *((weight, active[i]) for i, weight in multipliers)]
            is_due = self._cells % _EVERY
            if self._splits and is_due and (axis := self._most_curved(terms, box)) is not None:
                yield from bisection(cell, [axis])

    def _most_curved(self, terms: Sequence[tuple[Fraction, Differentiable]], box: IntervalBox) -> int | None:
        """Return the axis along which the Lagrangian is furthest from affine."""
        doubts = [fmpq(0)] * len(box)
        for weight, g in terms:
            for j, slope in (g.gradient or {}).items():
                doubts[j] += to_fmpq(abs(weight)) * interval_on(slope, box, self._bits).radius * box[j].radius
        return doubts.index(max(doubts)) if any(doubts) else None

    def _look_for_a_point(self, cell: Cell, is_free: bool) -> None:
        """A local search costs far more than a cell, so it is run ever more seldom."""
        self._cells += 1
        if is_free and not cell.problem.piece.formulas:  # a root's argument may be out of its domain
            cell.incumbent.offer(cell.shape.centre)
        if self._cells.bit_count() == 1 or not any(lo < hi for lo, hi in cell.shape.extent):
            cell.incumbent.suggest(cell.shape.extent, [cell.shape.centre])

    def _multipliers(
        self, f: Differentiable, active: dict[int, Differentiable], box: IntervalBox
    ) -> list[tuple[int, Fraction]]:
        """Return those that leave the Lagrangian flattest, by least squares."""
        target = fmpq_mat([self._changes(f, box)]).transpose()
        rows = {i: self._changes(g, box) for i, g in active.items()}
        while rows := {i: row for i, row in rows.items() if any(row)}:
            matrix = fmpq_mat(list(rows.values()))
            normal = matrix * matrix.transpose()
            for k in range(len(rows)):
                normal[k, k] *= 1 + fmpq(1, 2**self._bits)
            found = dict(zip(rows, normal.solve(matrix * target).entries(), strict=True))
            if all(active[i].is_equation or multiplier >= 0 for i, multiplier in found.items()):
                return [(i, to_fraction(round_up(multiplier, self._bits))) for i, multiplier in found.items()]
            rows = {i: row for i, row in rows.items() if active[i].is_equation or found[i] >= 0}
        return []

    def _changes(self, g: Differentiable, box: IntervalBox) -> Sequence[fmpq]:
        middle = [Interval.point(side.middle) for side in box]
        changes = [fmpq(0)] * len(box)
        for j, slope in (g.gradient or {}).items():
            changes[j] = round_up(interval_on(slope, middle, self._bits).middle * box[j].radius, self._bits)
        return changes
