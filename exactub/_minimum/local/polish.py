"""From near a local minimiser to it, in any precision: Newton's method on the active constraints, with a line search.

Values and slopes are exact, so it sees what floats cannot on a wide box or in a flat valley.
"""

import copy
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from exactub._core.arrays import Floats
from exactub._core.numbers import exact, floats
from exactub._minimum.budget import Budget
from exactub._minimum.local.chart import Chart, Grid
from exactub._minimum.local.smooth import Smooth, SmoothFormula, SmoothPolynomial, Vector
from exactub._minimum.proof.piece import Piece
from exactub._poly.formulas.calculus import continued
from exactub._poly.formulas.tree import as_written
from exactub._poly.interval import round_up

SAME_PLACE = fmpq(1, 10**15)  # in half-widths of the box

_TOUCHING = fmpq(1, 10**9)  # an inequality with less room at the start is taken as active
_VIOLATED = 2**16  # steps of the grid
_STEPS = 100  # and one more for each bit, as where f is flatter along one axis than another each gains only a few
_FLATTEST = 1e-14  # curvature, against the largest
_STEP_BITS = 64
_HALVINGS = 12
_LONGEST_STEP = 4  # half-widths of the box


class Constraints:
    """Those of a piece, with their derivatives."""

    def __init__(self, piece: Piece, grid: Grid) -> None:
        self.piece = piece
        self.grid = grid
        self.inequalities: list[Smooth] = list(map(SmoothPolynomial, piece.inequalities))
        self.equations: list[Smooth] = list(map(SmoothPolynomial, piece.equations))
        for node, is_equation in piece.formulas:
            formula = SmoothFormula(continued(as_written(node)), 2 * grid.bits)
            (self.equations if is_equation else self.inequalities).append(formula)
        self.equations.sort(key=lambda h: len(h.axes))

    def fixing_integers(self, x: Vector) -> "Constraints":
        """Return these, with equations that hold the integer variables where they are."""
        fixed = copy.copy(self)
        pins = [SmoothPolynomial(self.piece.ring.gen(j) - x[j]) for j in sorted(self.piece.integers)]
        fixed.equations = [*pins, *self.equations]
        return fixed

    def touching(self, x: Vector, room: fmpq) -> list[Smooth]:
        """Return the inequalities that have less room, the tightest first."""
        rooms = [(self.grid.room(g, x), g) for g in self.inequalities]
        return [g for own, g in sorted(rooms, key=lambda pair: pair[0]) if own < room]

    def broken(self, x: Vector) -> list[Smooth]:
        least = -_VIOLATED * self.grid.fine
        return [g for g in self.inequalities if g(x) < 0 and self.grid.room(g, x) < least]

    def chart(self, active: Sequence[Smooth], x: Vector) -> Chart:
        return self.grid.chart([*self.equations, *active], x)


class _Position(NamedTuple):
    x: Vector
    value: fmpq
    active: list[Smooth]


class Polisher:
    """A short step must gain more than `negligible`."""

    def __init__(self, f: Smooth, constraints: Constraints, negligible: fmpq, budget: Budget) -> None:
        self._f = f
        self._constraints = constraints
        self._grid = constraints.grid
        self._negligible = negligible
        self._budget = budget
        self.is_done = False  # whether the last call came to rest

    def polished(self, start: Vector, most_steps: int | None = None) -> Vector | None:
        """Return a point that is feasible to within the grid, if one is found."""
        self.is_done = True
        here = self._feasible(start, self._constraints.touching(start, _TOUCHING)) or self._feasible(start, [])
        if here is None:
            return None
        released: set[Smooth] = set()  # since the last gain
        for _ in range(most_steps or _STEPS + self._grid.bits):
            if self._budget.is_late or self._f.degree <= 0:
                break
            chart = self._constraints.chart(here.active, here.x)
            multipliers = self._multipliers(chart, here.x)
            if multipliers is None:
                break
            there = self._along(here, self._direction(chart, multipliers, here.x))
            has_gained = there is not None and self._is_gain(here, there)
            if there is not None and (has_gained or len(there.active) > len(here.active)):
                here = there
                released = set() if has_gained else released
                continue
            here = there or here
            pairs = zip(chart.rows, multipliers, strict=True)
            pulls = {g: y * self._grid.slope(g, here.x)[1] for g, y in pairs if g in here.active and g not in released}
            wrong = min(pulls, key=pulls.__getitem__, default=None)
            if wrong is None or pulls[wrong] >= -self._negligible:
                break
            released.add(wrong)
            here = here._replace(active=[g for g in here.active if g is not wrong])
        else:
            self.is_done = False
        return here.x

    def _is_gain(self, here: _Position, there: _Position) -> bool:
        """Where f is very flat, a negligible gain may still move the point."""
        is_far = self._grid.distance(here.x, there.x) > SAME_PLACE
        return there.value < here.value - (0 if is_far else self._negligible)

    def _feasible(self, x: Vector, active: list[Smooth]) -> _Position | None:
        """Meet the equations and these inequalities, and then any that this breaks."""
        for _ in range(len(x) + 1):
            chart = self._constraints.chart(active, x)
            restored = self._grid.restored(chart, x)
            if restored is None:
                return None
            x = restored
            active = [g for g in active if g in chart.rows]
            broken = self._constraints.broken(x)
            if not broken:
                return _Position(x, self._f(x), active)
            active = [*broken, *active]
        return None

    def _multipliers(self, chart: Chart, x: Vector) -> Vector | None:
        gradient = self._f.gradient(x) if chart.rows else []
        side = fmpq_mat(len(chart.axes), 1, [gradient[j] for j in chart.axes])
        try:
            return list(chart.matrix(x).transpose().solve(side).entries())
        except ZeroDivisionError:
            return None

    def _direction(self, chart: Chart, multipliers: Vector, x: Vector) -> Vector:
        """Return Newton's step for the Lagrangian along the constraints, with each curvature taken as positive."""
        n = len(x)
        units = self._grid.units
        free = [j for j in range(n) if j not in chart.axes]
        gradient = np.full(n, fmpq(0), dtype=object)
        hessian: dict[tuple[int, int], fmpq] = {}
        for g, weight in [(self._f, fmpq(1)), *((g, -y) for g, y in zip(chart.rows, multipliers, strict=True))]:
            for i, slope in g.slopes.items() if free else ():
                gradient[i] += weight * slope(x) * units[i]
                for j in (j for j in slope.slopes if j <= i):
                    hessian[i, j] = hessian.get((i, j), 0) + weight * slope.slopes[j](x) * units[i] * units[j]
        length = max(map(abs, gradient))
        if not length:
            return [fmpq(0)] * n
        size = max([length, *map(abs, hessian.values())])
        curvatures = np.zeros((n, n))
        for (i, j), entry in zip(hessian, floats([entry / size for entry in hessian.values()]), strict=True):
            curvatures[i, j] = curvatures[j, i] = entry
        slopes = np.array([self._grid.slope(g, x)[0] for g in chart.rows]).reshape(-1, n)
        tangents = np.eye(n)[:, free]
        tangents[chart.axes] = -np.linalg.lstsq(slopes[:, chart.axes], slopes[:, free])[0] if chart.axes else 0
        step = tangents @ _newton_step(tangents.T @ curvatures @ tangents, floats(gradient[free] / length))
        factor = min(length / size, _LONGEST_STEP / exact(float(abs(step).max()) or 1.0))
        factor = round_up(factor, _STEP_BITS)  # so that the point has no more digits than are right
        return [exact(share) * factor * unit for share, unit in zip(step.tolist(), units, strict=True)]

    def _along(self, here: _Position, step: Vector) -> _Position | None:
        """Return the best multiple of the step that is no worse. Where f is as flat as x^m, that is m − 1."""
        if not any(step):
            return None
        best = None
        for multiple in range(1, max(self._f.degree, 2)):
            there = self._at(here, step, fmpq(multiple))
            if there is None or there.value > (best or here).value:
                break
            best = there
        for halvings in range(1, _HALVINGS):
            if best is not None:
                break
            there = self._at(here, step, fmpq(1, 4**halvings))
            best = there if there is not None and there.value < here.value else None
        return best

    def _at(self, here: _Position, step: Vector, multiple: fmpq) -> _Position | None:
        """Go that far, or to the first inequality on the way."""

        def place(share: fmpq) -> Vector:
            return self._grid.rounded([a + share * multiple * d for a, d in zip(here.x, step, strict=True)])

        end = place(fmpq(1))
        crossed = (g for g in self._constraints.broken(end) if g not in here.active)
        shares = {g: max(g(here.x), fmpq(0)) / (abs(g(here.x)) - g(end)) for g in crossed}
        if not shares:
            return self._feasible(end, here.active)
        first = min(shares, key=shares.__getitem__)
        return self._feasible(place(shares[first]), [*here.active, first])


def _newton_step(hessian: Floats, gradient: Floats) -> Floats:
    """The variables are scaled first, as their curvatures may be far apart."""
    sizes = np.sqrt(np.maximum(abs(np.diag(hessian)), _FLATTEST * abs(hessian).max(axis=1)))
    sizes = np.where(sizes > 0, sizes, _FLATTEST * (sizes.max() or 1))
    values, vectors = np.linalg.eigh(hessian / sizes / sizes[:, None])
    step = vectors @ (vectors.T @ (gradient / sizes) / np.maximum(abs(values), _FLATTEST)) / sizes
    return np.asarray(-np.nan_to_num(step, posinf=0, neginf=0))
