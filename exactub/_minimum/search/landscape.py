"""Local search in float64. It proves nothing: the points that it ends on are made exact and evaluated afresh."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from exactub._core.arrays import Floats
from exactub._core.numbers import floats
from exactub._domains.points import Point
from exactub._domains.region import Shape
from exactub._domains.scaled import scaled_shape
from exactub._minimum.search.explorer import End
from exactub._minimum.search.in_floats import slsqp
from exactub._minimum.search.surfaces import NOISE, Section, real_parts_of_roots, surface_of
from exactub._poly.formula import Function

BETWEEN = (Fraction(21, 100), Fraction(1, 2), Fraction(83, 100))  # where a ridge between two points is sought
_FLOAT_SHARES = tuple(map(float, BETWEEN))

# In the coordinates and units of a `Landscape`.
_WALL = 1e9  # the value outside the shape, for a solver that knows no constraints
_PENALTY = 10
_INFEASIBLE = 1e-7  # a constraint that is broken by more
_OUTSIDE = 1 + 1e-9
_SAME_PLACE = 1e-4
_SAME_END = 1e-6  # against the distance from the middle
_ELSEWHERE = 0.01  # a longer move has left the local minimiser

_LBFGS = {"ftol": 1e-17, "gtol": 1e-15, "maxcor": 20, "maxiter": 1000}
_TURNS = 20
_CREEPING_VARIABLES = 6
_DENOMINATORS = (100, 10**4, 10**6, 10**9)  # of the fractions that are tried, for a side of length 1 or more
_NEAR = 1000  # such a fraction must be within the half-width over this


class Landscape:
    """f on one shape, in the coordinates and units of its `Surface`. `exact_value` is f at a point, or just above."""

    def __init__(self, f: Function, shape: Shape, exact_value: Callable[[Point], Fraction]) -> None:
        self.shape = shape
        self.scaled = scaled_shape(shape)
        self._exact_value = exact_value
        self._middle = floats(self.scaled.middle)
        self._half = floats(self.scaled.half)
        self._surface = surface_of(f, self.scaled)
        self.scale = self._surface.scale
        self.value = self._surface.value
        self._seen: list[Floats] = []
        self._places: dict[int, tuple[End, Floats, float]] = {}  # by identity, as fractions are slow to hash

    def coordinates(self, x: Floats) -> Floats:
        return (x - self._middle) / self._half

    def height(self, u: Floats) -> Fraction:
        """Return about f itself, to compare points of different shapes."""
        return self._surface.constant + self.scale * Fraction(self.value(u))

    def merit(self, u: Floats) -> float:
        """Return the value, with a penalty outside the shape."""
        broken = max(-self.scaled.slack(u).min(initial=0), abs(self.scaled.errors(u)).max(initial=0))
        return float(self.value(u) + _PENALTY * broken)

    def snapped(self, u: Floats) -> Floats:
        """Return a point of the shape near u."""
        if self._is_feasible(u):
            return u
        x = self.scaled.point_at(u)
        return self.coordinates(floats(self.shape.snap(x)))

    def descend(self, u: Floats) -> Iterator[Floats]:
        """Take turns at a local solver and at exact minimisation along each coordinate, until neither gains.

        Yield the local minimisers on the way, and the point at the end.
        """
        for _ in range(_TURNS):
            start = u
            u = self.solve_locally(start)
            moved = u.copy()
            gains = [] if self._was_seen(u) else [self._move_along(moved, j) for j in range(len(u))]
            if not any(gains):
                break
            if abs(moved - u).max() > _ELSEWHERE and self.value(u) < self.value(start) and self._is_settled(u):
                yield u
            u = moved
        yield u

    def _is_settled(self, u: Floats) -> bool:
        return self.value(self.solve_locally(u)) + NOISE > self.value(u)

    def solve_locally(self, u: Floats) -> Floats:
        from scipy.optimize import minimize  # slow to load

        scaled = self.scaled
        if self.shape.hollow and not self.shape.quadric:
            return u.copy()
        kinds = {"ineq": scaled.slack, "eq": scaled.errors}
        constraints = [{"type": kind, "fun": fun, "jac": _jacobian(fun)} for kind, fun in kinds.items() if fun(u).size]
        bounds = np.column_stack([-scaled.reach, scaled.reach])
        gradient = self._surface.gradient
        with np.errstate(all="ignore"):
            if constraints:
                found = slsqp(self.value, gradient, u, bounds, constraints)
            else:
                found = minimize(self.value, u, jac=gradient, method="L-BFGS-B", bounds=bounds, options=_LBFGS).x
        is_good = np.isfinite(found).all() and self._is_feasible(found) and self.value(found) <= self.value(u)
        found = np.array(found if is_good else u)
        if self._surface.has_kinks and len(u) <= _CREEPING_VARIABLES and not scaled.errors(u).size:
            return self._creep(found)
        return found

    def _creep(self, u: Floats) -> Floats:
        """A solver that follows slopes stops at a kink, and Nelder and Mead's goes on along it."""
        from scipy.optimize import minimize

        def value(v: Floats) -> float:
            is_inside = (abs(v) <= self.scaled.reach).all() and (self.scaled.slack(v) >= 0).all()
            return self.value(v) if is_inside else _WALL

        simplex = u - np.vstack([0 * u, np.diag(np.copysign(_ELSEWHERE, u) * self.scaled.reach)])
        options = {"initial_simplex": simplex, "xatol": NOISE, "fatol": NOISE}
        found = minimize(value, u, method="Nelder-Mead", options=options).x
        return np.array(found if value(found) < self.value(u) - NOISE else u)

    def _is_feasible(self, u: Floats) -> bool:
        return bool((self.scaled.slack(u) > -_INFEASIBLE).all() and (abs(self.scaled.errors(u)) < _INFEASIBLE).all())

    def _move_along(self, u: Floats, j: int) -> bool:
        """Move u to the lowest point on its line along axis j, and say whether that gained anything."""
        is_axis = np.arange(len(u)) == j
        line = self._surface.line(u, j)
        places = self._places_along(u, j, line)
        heights = line.at(np.append(places, u[j]))
        lower = np.flatnonzero(heights[:-1] <= heights[-1] - NOISE)
        for place in places[lower[np.argsort(heights[lower])]]:
            if self._is_feasible(np.where(is_axis, place, u)):
                u[j] = place
                return True
        return False

    def _places_along(self, u: Floats, j: int, line: Section) -> Floats:
        """Return the values of coordinate j at which f may be least."""
        scaled = self.scaled
        if scaled.is_tied(j):
            return np.array([-u[j]])
        if self.shape.is_box:
            return np.asarray(np.clip(np.append(line.dips(), [-1, 1]), -scaled.reach[j], scaled.reach[j]))
        # Each constraint is at most quadratic on the line, so three values give it, and its roots the ends.
        low, middle, high = scaled.slack(np.where(np.arange(len(u)) == j, np.array([[-1.0], [0.0], [1.0]]), u))
        constraints = np.column_stack([middle, (high - low) / 2, (high + low) / 2 - middle])
        roots = [line.dips(), *map(real_parts_of_roots, constraints)]
        return np.asarray(np.clip(np.concatenate([*roots, [-1, 1]]), -scaled.reach[j], scaled.reach[j]))

    def is_new(self, u: Floats) -> bool:
        """Say whether no end so far is at the same place and as low, and note this one."""
        if self._was_seen(u):
            return False
        self._seen.append(u)
        return True

    def _was_seen(self, u: Floats) -> bool:
        reach = _SAME_END * abs(u).max()
        return any(abs(u - v).max() <= reach and self.value(v) <= self.value(u) + NOISE for v in self._seen)

    def seem_same(self, end: End, others: Sequence[End]) -> Iterator[End]:
        """Yield the local minimisers that are close to this one, or to which floats see no ridge."""
        u, height = self._placed(end)
        for other in others:
            v, other_height = self._placed(other)
            between = (u + share * (v - u) for share in _FLOAT_SHARES)
            ceiling = max(height, other_height) + NOISE
            if abs(u - v).max() < _SAME_PLACE or all(self._is_under(w, ceiling) for w in between):
                yield other

    def _placed(self, end: End) -> tuple[Floats, float]:
        if id(end) not in self._places:
            u = self.coordinates(floats(end.point))
            self._places[id(end)] = end, u, self.value(u)
        return self._places[id(end)][1:]

    def _is_under(self, u: Floats, ceiling: float) -> bool:
        return bool(self.value(u) <= ceiling and abs(u).max() <= _OUTSIDE and self._is_feasible(u))

    def exact(self, u: Floats) -> tuple[Point, Fraction]:
        """Return a point near u that is exactly in the shape, with the value of f. Short fractions get their chance."""
        halves = self.scaled.half
        x = [m + h * Fraction(a) for m, h, a in zip(self.scaled.middle, halves, u, strict=True)]
        tries = []
        for size in _DENOMINATORS:
            most = (math.ceil(size / min(h, Fraction(1))) for h in halves)
            point = tuple(map(Fraction.limit_denominator, x, most))
            if all(abs(a - b) < h / _NEAR for a, b, h in zip(point, x, halves, strict=True)):
                tries.append(point)
        points = map(self.shape.snap, dict.fromkeys(tries))
        return min(((point, self._exact_value(point)) for point in points), key=lambda end: end[1])


def _jacobian(fun: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
    """Central differences of any step are exact for constraints of degree at most 2."""
    return lambda u: (fun(u + np.eye(len(u))) - fun(u - np.eye(len(u)))).T / 2
