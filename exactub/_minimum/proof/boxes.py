"""Bounds on many boxes of a cell at once, by intervals in float64.

An array of boxes has the shape (2, n, boxes), and holds −lo and hi. A test rules out points that are not in the piece,
points at which f is not under some level, or points that cannot be minimisers over the whole cell.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from exactub._core.arrays import Floats, Indices
from exactub._domains.geometry.points import Extent
from exactub._minimum.proof.subproblem import Differentiable, Subproblem
from exactub._poly.batch.intervals import INTERVALS, PARTIAL_INTERVALS, Ends, at
from exactub._poly.batch.rounding import float_above, sum_up, up
from exactub._poly.batch.tape import Tape
from exactub._poly.formulas.values import interval_on, sides_of

_WHOLE = 2.0**52  # up to which floats hold every integer, and the next


def float_box(box: Extent) -> Ends:
    """Return the one box of floats around it."""
    return np.array([[float_above(-lo) for lo, _ in box], [float_above(hi) for _, hi in box]])[..., None]


def middles(boxes: Ends) -> Floats:
    """Each is in its box, unless that is empty."""
    return np.asarray(np.clip(boxes[1] / 2 - boxes[0] / 2, -boxes[0], boxes[1]))


def are_empty(boxes: Ends) -> Any:
    return (boxes[0] + boxes[1] < 0).any(axis=0)


class Linearisation(NamedTuple):
    """A function on each box: its `values`, its value at the middle, and its `slopes` along its `axes`.

    `changes` holds each slope times the distance from the middle. If a value may be lacking, `at_middle` is NaN.
    """

    axes: Indices
    values: Ends
    at_middle: Ends
    slopes: Ends
    changes: Ends

    def __neg__(self) -> "Linearisation":
        return Linearisation(self.axes, *(ends[::-1] for ends in self[1:]))


def _mean_value_form(at_middle: Ends, changes: Ends) -> Ends:
    return up(at_middle + sum_up(changes))


class BoxProver:
    """It leaves out the linear inequalities that hold on all the cell."""

    def __init__(self, problem: Subproblem, cell: Extent) -> None:
        sides = sides_of(cell)

        def always_holds(g: Differentiable) -> bool:
            return not g.is_equation and g.tree.degree == 1 and interval_on(g.tree, sides, 64).lo >= 0

        self.constraints = {i: g for i, g in enumerate(problem.constraints) if not always_holds(g)}
        self._functions = [problem.objective, *self.constraints.values()]
        self._axes = [np.array(sorted(each.tree.axes), dtype=int) for each in self._functions]
        trees = [each.tree for each in self._functions]
        self._values = Tape(trees)
        self._with_slopes = Tape([*trees, *(s for each in self._functions for s in (each.gradient or {}).values())])
        self.size = len(self._values) + len(self._with_slopes)  # operations
        outer = float_box(cell)
        whole = {j for j, values in problem.piece.values.items() if all(x.denominator == 1 for x in values)}
        is_small = (abs(outer) < _WHOLE).all(axis=(0, 2))
        self.is_whole = np.isin(np.arange(len(cell)), [*whole, *problem.piece.integers]) & is_small
        self.is_discrete = np.isin(np.arange(len(cell)), list(problem.piece.discrete))
        self.root = self.rounded(outer)
        self.faces = float_box(tuple((hi, lo) for lo, hi in cell))  # −hi and lo, rounded up

    def rounded(self, boxes: Ends) -> Ends:
        """Move the ends of the whole coordinates inwards."""
        return np.where(self.is_whole[:, None], np.floor(boxes), boxes) if self.is_whole.any() else boxes

    def halves(self, boxes: Ends, axes: Indices) -> tuple[Ends, Ends]:
        """Cut each box along its axis. A whole coordinate's middle goes to the lower half alone."""
        each = np.arange(len(axes))
        middle = middles(boxes[:, axes, each])
        is_whole = self.is_whole[axes]
        lower, upper = boxes.copy(), boxes.copy()
        lower[1, axes, each] = np.where(is_whole, np.floor(middle), middle)
        upper[0, axes, each] = -np.where(is_whole, np.floor(middle) + 1, middle)
        return lower, upper

    def linearised(self, boxes: Ends, offsets: Ends) -> list[Linearisation]:
        """Return f, and then the constraints. `offsets` holds the points of the boxes less their middles."""
        count = boxes.shape[-1]
        results = iter(self._with_slopes.run(INTERVALS, boxes.swapaxes(0, 1)))
        natural = [next(results) for _ in self._functions]
        central = self._values.run(INTERVALS, at(middles(boxes)).swapaxes(0, 1))
        found = []
        for each, axes, values, at_middle in zip(self._functions, self._axes, natural, central, strict=True):
            slopes = np.full((2, len(axes), count), np.nan)
            for i in range(len(axes) if each.gradient else 0):
                slopes[:, i] = next(results)
            at_middle = np.where(np.isnan(values).any(axis=0), np.nan, at_middle) + np.zeros(count)
            changes = INTERVALS.multiply(slopes, offsets[:, axes])
            values = np.fmin(values, _mean_value_form(at_middle, changes))
            found.append(Linearisation(axes, values, at_middle, slopes, changes))
        return found

    def where_defined(self, boxes: Ends) -> list[Ends]:
        """Return the values of the constraints at those points at which they have one."""
        return self._values.run(PARTIAL_INTERVALS, boxes.swapaxes(0, 1))[1:]


def prover_for(problem: Subproblem, cell: Extent) -> BoxProver:
    if cell not in problem.provers:
        problem.provers[cell] = BoxProver(problem, cell)
    prover: BoxProver = problem.provers[cell]
    return prover


class Survey:
    """What intervals show on some boxes. Floating-point warnings must be off."""

    def __init__(self, prover: BoxProver, boxes: Ends) -> None:
        self._prover = prover
        self.boxes = boxes
        self._middles = at(middles(boxes))
        self.offsets = INTERVALS.add(boxes, self._middles[::-1])
        self.objective, *self.constraints = prover.linearised(boxes, self.offsets)
        self.are_equations = [g.is_equation for g in prover.constraints.values()]

    @cached_property
    def is_infeasible(self) -> Any:
        values = [g.values for g in self.constraints]
        if any(np.isnan(each).any() for each in values):
            values = list(map(np.fmin, values, self._prover.where_defined(self.boxes)))
        found = are_empty(self.boxes)
        for ends, is_equation in zip(values, self.are_equations, strict=True):
            found = found | (ends[1] < 0) | (is_equation & (ends[0] < 0))
        return found

    def lagrangian_bound(self, multipliers: Floats) -> Floats:
        """Return a lower bound on f − Σ multiplier·constraint, and so on f where the constraints hold; or NaN.

        There is a row for each constraint. A negative multiplier of an inequality counts as 0.
        """
        at_middle = self.objective.at_middle
        slopes = np.zeros(self.boxes.shape)
        slopes[:, self.objective.axes] = self.objective.slopes
        for g, is_equation, row in zip(self.constraints, self.are_equations, multipliers, strict=True):
            is_used = row != 0 if is_equation else row > 0
            if is_used.any():
                factor = at(-row)
                at_middle = INTERVALS.add(at_middle, np.where(is_used, INTERVALS.multiply(g.at_middle, factor), 0))
                own = np.where(is_used, INTERVALS.multiply(g.slopes, factor[:, None]), 0)
                slopes[:, g.axes] = INTERVALS.add(slopes[:, g.axes], own)
        return np.asarray(-_mean_value_form(at_middle, INTERVALS.multiply(slopes, self.offsets))[0])

    def narrowed(self, level: float) -> Ends:
        """Return boxes that hold each minimiser in these at which f is under the level. They may be empty."""
        boxes = self._by_monotonicity()
        room = INTERVALS.add(self.objective.at_middle[::-1], at(np.array([level])))
        self._propagate(boxes, (-self.objective)._replace(at_middle=room))
        for g, is_equation in zip(self.constraints, self.are_equations, strict=True):
            for side in (g, -g) if is_equation else (g,):
                self._propagate(boxes, side)
        return self._prover.rounded(boxes)

    def _by_monotonicity(self) -> Ends:
        """Where f rises along an axis, and a step down breaks no constraint, a minimiser is on the cell's lower face.

        Likewise where it falls. f and the constraints must have values all over the box, and so a little past it.
        """
        is_free = np.ones(self.boxes.shape, dtype=bool)  # to step down, and up
        is_free[:, self._prover.is_discrete] = False
        is_free &= ~np.isnan(self.objective.at_middle[0])
        for g, is_equation in zip(self.constraints, self.are_equations, strict=True):
            is_free &= ~np.isnan(g.at_middle[0])
            is_free[:, g.axes] &= False if is_equation else (g.values[0] < 0) | (g.slopes[::-1] < 0)
        axes = self.objective.axes
        is_pushed = (self.objective.slopes < 0) & is_free[:, axes]
        boxes = self.boxes.copy()
        boxes[:, axes] = np.where(is_pushed[::-1], np.minimum(boxes, self._prover.faces)[:, axes], boxes[:, axes])
        return boxes

    def _propagate(self, boxes: Ends, g: Linearisation) -> None:
        """Narrow the boxes to where g may be ≥ 0, by a step of the interval Newton method along each axis.

        There slope_j·(x_j − middle_j) ≥ −rest_j, where rest_j is the most that the mean value form has without axis j.
        """
        rest = up(_mean_value_form(g.at_middle, g.changes)[1] - g.changes[1])
        steps = INTERVALS.multiply(at(rest), INTERVALS.reciprocal(g.slopes))
        ends = up(self._middles[:, g.axes] + steps[::-1])
        boxes[:, g.axes] = np.where(g.slopes < 0, np.fmin(boxes[:, g.axes], ends), boxes[:, g.axes])
