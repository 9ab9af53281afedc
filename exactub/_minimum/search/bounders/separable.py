"""On a box, parts of f in separate variables are bracketed apart."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

from exactub._domains.geometry.region import BoxShape
from exactub._minimum.budget import Account
from exactub._minimum.proof.reasons.separable import Separable, sides_on
from exactub._minimum.proof.subproblem import Subproblem
from exactub._minimum.search.cells import Bounder, Cell, Goal, Proposal, TreeSearch, reading_work
from exactub._minimum.search.incumbent import Incumbent

_TOL_SHARE = Fraction(15, 16)  # for the parts; the rest is for rounding the value of a formula
_FIRST_REPORT = 10**7  # the work after which the parts' bounds so far are proposed
_REPORT_GROWTH = 4


class SeparableBounder(Bounder):
    """Each part gets a search of its own, with these bounders. They take turns."""

    def __init__(self, bounders: Sequence[Bounder]) -> None:
        self._bounders = bounders

    def propose(self, cell: Cell, account: Account) -> Iterator[Proposal]:
        if cell.shape != BoxShape(cell.root.box) or not account.can_afford(reading_work(cell.problem)):
            return
        parts = cell.problem.parts
        if len(parts) < 2:
            return
        roots = [_root_of(cell, axes, part, cell.incumbent.tol * _TOL_SHARE / len(parts)) for axes, part in parts]
        searches = [TreeSearch([root], self._bounders, account) for root in roots]
        running = [search.loop.steps() for search in searches]
        spent = 0.0
        due = _FIRST_REPORT
        while running:
            for steps in list(running):
                if (work := next(steps, None)) is None:
                    running.remove(steps)
                else:
                    spent += work
                    yield work
            if spent >= due or not running:
                due *= _REPORT_GROWTH
                _offer_point(cell, roots)
                if all(search.loop.lower > -math.inf for search in searches):
                    trees = [search.trees()[0] for search in searches]
                    yield Separable([(axes, tree) for (axes, _), tree in zip(parts, trees, strict=True)])


def _root_of(cell: Cell, axes: Sequence[int], part: Subproblem, tol: Fraction) -> Goal:
    whole = cell.incumbent
    incumbent = Incumbent(part.f, tol, tuple(whole.box[j] for j in axes), part.piece)
    start = whole.best.point if whole.best else cell.shape.centre
    incumbent.offer(tuple(start[j] for j in axes))
    return Goal(part, sides_on(cell.shape, axes).extent, incumbent)


def _offer_point(cell: Cell, roots: Sequence[Goal]) -> None:
    """Put the best point of each part together."""
    point = list(cell.incumbent.best.point if cell.incumbent.best else cell.shape.centre)
    for (axes, _), root in zip(cell.problem.parts, roots, strict=True):
        for j, x in zip(axes, root.incumbent.best.point if root.incumbent.best else (), strict=False):
            point[j] = x
    cell.incumbent.offer(tuple(point))
