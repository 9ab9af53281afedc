"""Local search on one piece in float64, in coordinates u in which the box around it is [−1, 1]^n."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from exactub._core.arrays import Floats
from exactub._core.numbers import floats
from exactub._domains.geometry.points import Extent
from exactub._minimum.budget import Budget
from exactub._minimum.local.floats import FloatConstraints
from exactub._minimum.local.scaling import Scaling
from exactub._minimum.local.surfaces import NOISE, surface_of
from exactub._minimum.proof.identity import ScaledPiece, least
from exactub._minimum.proof.piece import Piece
from exactub._poly.formulas.formula import Function
from exactub._poly.terms import axes_in

BETWEEN = (Fraction(21, 100), Fraction(1, 2), Fraction(83, 100))  # where a ridge between two points is sought

# In the coordinates and units of the surface.
_WALL = 1e9  # the value outside the piece, for a solver that knows no constraints
_PENALTY = 10  # for breaking a constraint
_INFEASIBLE = 1e-7  # a constraint that is broken by more
_SAME_PLACE = 1e-4
_SAME_END = 1e-6  # against the distance from the middle
_ELSEWHERE = 0.01  # a longer move has left the local minimiser

_TURNS = 20
_CREEPING_VARIABLES = 6


class Descent:
    def __init__(self, f: Function, piece: Piece, box: Extent, budget: Budget) -> None:
        self._budget = budget
        self.scaling = Scaling(box)
        self.surface = surface_of(f, self.scaling)
        self._piece = piece
        self._box = box
        self._tied = {j for h in piece.equations for j in axes_in(h)}  # variables that cannot move alone
        self._tied.update(j for node, is_equation in piece.formulas if is_equation for j in node.axes)
        self._integers = sorted(piece.integers - set(piece.values))
        self._levels = {}  # the values of the variables that have only a few
        for j, values in piece.values.items():
            inside = (x for x in values if box[j][0] <= x <= box[j][1])
            self._levels[j] = floats([(x - self.scaling.middle[j]) / self.scaling.half[j] for x in inside])
        self._seen: list[tuple[Floats, float]] = []

    @cached_property
    def _constraints(self) -> FloatConstraints:
        """Those that neither the box nor the levels see to."""
        scaled = ScaledPiece(self._piece, self._box)
        inequalities = [g for g in scaled.inequalities if least(g) < 0]
        equations = [h for h in scaled.equations if h and not (len(axes_in(h)) == 1 and axes_in(h)[0] in self._levels)]
        constraints = FloatConstraints(inequalities, equations, len(self._box), self._budget)
        constraints.add_formulas(self._piece.formulas, self.scaling)
        return constraints

    def height(self, u: Floats) -> Fraction:
        """Return about f itself."""
        return self.surface.constant + self.surface.scale * Fraction(self.surface.value(u))

    def violation(self, u: Floats) -> float:
        return max(self._constraints.violation(u), float(abs(u).max()) - 1)

    def violations(self, points: Floats) -> Floats:
        return np.asarray(np.maximum(self._constraints.violations(points), abs(points).max(axis=1) - 1))

    def merits(self, points: Floats) -> Floats:
        return self.surface.values(points) + _PENALTY * self._constraints.violations(points)

    def descend(self, u: Floats, along_lines: bool = True) -> Iterator[Floats]:
        """Take turns at a local solver and at exact minimisation along each coordinate, until neither gains.

        Yield the local minimisers on the way, and the point at the end, if they are feasible.
        """
        value = self.surface.value
        for _ in range(_TURNS):
            start = u
            u = self._solve_locally(start)
            if self.violation(u) > _INFEASIBLE:
                return
            moved = u.copy()
            axes = range(len(u)) if along_lines and not self._was_seen(u) else ()
            gains = [self._move_along(moved, j) for j in axes if not self._budget.is_late]
            if not any(gains):
                break
            has_left = abs(moved - u).max() > _ELSEWHERE and value(u) < value(start)
            if has_left and value(self._solve_locally(u)) + NOISE > value(u):
                yield u
            u = moved
        yield u

    def _solve_locally(self, start: Floats) -> Floats:
        """Discrete variables go to their nearest values, and stay there."""
        bounds = np.column_stack([-self.scaling.reach, self.scaling.reach])
        for j, levels in self._levels.items():
            bounds[j] = levels[abs(levels - start[j]).argmin()]
        for j in self._integers:
            bounds[j] = self._whole(j, start[j], 0)
        start = np.clip(start, *bounds.T)
        value = self.surface.value
        u = self._constraints.minimise(value, self.surface.gradient, start, bounds)
        if self.violation(start) <= _INFEASIBLE and (self.violation(u) > _INFEASIBLE or value(u) > value(start)):
            u = start
        if self.surface.has_kinks and 1 < len(u) <= _CREEPING_VARIABLES and not (self._tied or self._integers):
            return self._creep(u)
        return u

    def _whole(self, j: int, places: Any, steps: Any) -> Any:
        """Return the whole values of a variable that are so many steps from the nearest to these places."""
        middle, half = floats([self.scaling.middle[j], self.scaling.half[j]])
        whole = np.rint(middle + half * places) + steps
        return np.clip((whole - middle) / half, -self.scaling.reach[j], self.scaling.reach[j])

    def _creep(self, u: Floats) -> Floats:
        """A solver that follows slopes stops at a kink, and Nelder and Mead's goes on along it."""
        from scipy.optimize import minimize  # slow to load

        def value(v: Floats) -> float:
            return _WALL if self.violation(v) > 0 else self.surface.value(v)

        simplex = u - np.vstack([0 * u, np.diag(np.copysign(_ELSEWHERE, u) * self.scaling.reach)])
        if self._budget.is_late:
            return u
        options = {"initial_simplex": simplex, "xatol": NOISE, "fatol": NOISE}
        found = minimize(value, u, method="Nelder-Mead", options=options).x
        return np.array(found if value(found) < self.surface.value(u) - NOISE else u)

    def _move_along(self, u: Floats, j: int) -> bool:
        """Move u to the lowest feasible dip or end on its line along axis j, and say whether that gained anything."""
        line = self.surface.line(u, j)
        if j in self._levels:
            places = self._levels[j]
        elif j in self._integers:
            places = self._whole(j, np.append(line.dips(), [-1, 1, u[j]])[:, None], np.array([-1, 0, 1])).ravel()
        elif j in self._tied:
            places = np.array([-u[j]])  # which keeps to a sphere
        else:
            places = np.clip(np.append(line.dips(), [-1, 1]), -self.scaling.reach[j], self.scaling.reach[j])
        heights = line.at(np.append(places, u[j]))
        lower = np.flatnonzero(heights[:-1] <= heights[-1] - NOISE)
        allowed = max(self.violation(u), NOISE) if len(lower) else 0
        for place in places[lower[np.argsort(heights[lower])]]:
            if self.violation(np.where(np.arange(len(u)) == j, place, u)) <= allowed:
                u[j] = place
                return True
        return False

    def is_new(self, u: Floats) -> bool:
        """Say whether no end so far is at the same place and as low, and note this one."""
        if self._was_seen(u):
            return False
        self._seen.append((u, self.surface.value(u)))
        return True

    def _was_seen(self, u: Floats) -> bool:
        reach = _SAME_END * abs(u).max()
        ceiling = self.surface.value(u) + NOISE
        return any(value <= ceiling and abs(u - v).max() <= reach for v, value in self._seen)

    def seem_same(self, u: Floats, v: Floats) -> bool:
        """Say whether two local minimisers are close, or floats see no ridge between them."""
        if abs(u - v).max() < _SAME_PLACE:
            return True
        if any(abs(u[j] - v[j]) > _SAME_PLACE for j in self._piece.discrete):
            return False
        ceiling = max(self.surface.value(u), self.surface.value(v)) + NOISE
        between = (u + float(share) * (v - u) for share in BETWEEN)
        return all(self.surface.value(w) <= ceiling and self.violation(w) <= _INFEASIBLE for w in between)
