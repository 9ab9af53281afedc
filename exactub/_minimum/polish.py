"""Local search in float64. It proves nothing: the points that it ends on are made exact and evaluated afresh."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np
from numpy.polynomial import polynomial

from exactub._core.arrays import Floats
from exactub._core.numbers import floats
from exactub._domains.region import Point, Shape
from exactub._poly.algebra import rescale
from exactub._poly.polynomial import Polynomial

_NOISE = 1e-14


class Landscape:
    """f on one shape, in coordinates u in which the shape spans [−1, 1] and the coefficients add up to 1 in size."""

    def __init__(self, f: Polynomial, shape: Shape) -> None:
        self.f, self.shape, self.scaled = f, shape, shape.scaled
        self._middle, self._half = floats(self.scaled.middle), floats(self.scaled.half)
        n = len(f.variables)
        terms = rescale(f, self.scaled.middle, self.scaled.half).terms
        self._constant = terms.pop((0,) * n, Fraction(0))
        self.scale = sum(map(abs, terms.values()), Fraction(0))
        self._powers = np.array(list(terms), dtype=int).reshape(-1, n)
        self._coefficients = floats([c / self.scale for c in terms.values()])
        rows, self._axes = np.nonzero(self._powers)
        self._lowered = self._powers[rows] - (self._axes[:, None] == np.arange(n))
        self._slopes = self._coefficients[rows] * self._powers[rows, self._axes]

    def coordinates(self, x: Floats) -> Floats:
        return (x - self._middle) / self._half

    def value(self, u: Floats) -> float:
        return float(np.prod(u**self._powers, axis=1) @ self._coefficients)

    def height(self, u: Floats) -> Fraction:
        """Return about f itself, to compare points of different shapes."""
        return self._constant + self.scale * Fraction(self.value(u))

    def _gradient(self, u: Floats) -> Floats:
        return np.bincount(self._axes, np.prod(u**self._lowered, axis=1) * self._slopes, len(u)).astype(float)

    def descend(self, u: Floats) -> Iterator[Floats]:
        """Take turns at a local solver and at exact minimisation along each coordinate, until neither gains.

        Yield the local minimisers on the way, and the point at the end.
        """
        for _ in range(20):
            start, u = u, self._solve(u)
            moved = u.copy()
            if not sum(self._move_along(moved, j) for j in range(len(u))):
                break
            if abs(moved - u).max() > 0.01 and self.value(self._solve(u)) + _NOISE > self.value(u) < self.value(start):
                yield u
            u = moved
        yield u

    def _solve(self, u: Floats) -> Floats:
        from scipy.optimize import minimize  # slow to load, and nothing else needs it

        scaled = self.scaled
        if scaled.hollow and not len(scaled.quadric):
            return u.copy()
        kinds = {"ineq": scaled.slack, "eq": scaled.errors}
        constraints = [{"type": kind, "fun": fun, "jac": _jacobian(fun)} for kind, fun in kinds.items() if fun(u).size]
        with np.errstate(all="ignore"):
            found = minimize(
                self.value,
                u,
                jac=self._gradient,
                method="SLSQP" if constraints else "L-BFGS-B",
                bounds=np.column_stack([-scaled.reach, scaled.reach]),
                constraints=constraints,
                options={"ftol": 1e-17, "maxiter": 1000} | ({} if constraints else {"gtol": 1e-15, "maxcor": 30}),
            ).x
        good = np.isfinite(found).all() and self.is_feasible(found) and self.value(found) <= self.value(u)
        return np.array(found if good else u)

    def is_feasible(self, u: Floats) -> bool:
        return bool((self.scaled.slack(u) > -1e-7).all() and (abs(self.scaled.errors(u)) < 1e-7).all())

    def _move_along(self, u: Floats, j: int) -> bool:
        """Move u to the lowest point on its line along axis j, and say whether that gained anything."""
        scaled, axis = self.scaled, np.arange(len(u)) == j
        weights = np.prod(np.where(axis, 1, u) ** self._powers, axis=1) * self._coefficients
        line = np.bincount(self._powers[:, j], weights, 2).astype(float)
        if scaled.hollow or scaled.flats[:, j + 1].any():
            places = np.array([-u[j]])
        else:
            # Each constraint is at most quadratic on the line, so three values give it, and its roots the ends.
            low, middle, high = scaled.slack(np.where(axis, np.array([[-1.0], [0.0], [1.0]]), u))
            curves = [
                line[1:] * np.arange(1, len(line)),
                *np.column_stack([middle, (high - low) / 2, (high + low) / 2 - middle]),
            ]
            roots = [polynomial.polyroots(polynomial.polytrim(c, _NOISE * abs(c).max())).real for c in curves]
            places = np.clip(np.concatenate([*roots, [-1, 1]]), -scaled.reach[j], scaled.reach[j])
        for place in places[np.argsort(polynomial.polyval(places, line))]:
            if polynomial.polyval(place, line) > polynomial.polyval(u[j], line) - _NOISE:
                break
            if self.is_feasible(np.where(axis, place, u)):
                u[j] = place
                return True
        return False

    def is_same(self, x: Point, y: Point) -> bool:
        """Say whether two local minimisers are close, or have no ridge between them."""
        u, v = self.coordinates(floats([x, y]))
        ceiling = max(self.value(u), self.value(v)) + _NOISE
        between = (u + share * (v - u) for share in (0.21, 0.5, 0.83))
        return bool(
            abs(u - v).max() < 1e-4
            or all(abs(w).max() <= 1 + 1e-9 and self.is_feasible(w) and self.value(w) <= ceiling for w in between)
        )

    def exact(self, u: Floats) -> tuple[Point, Fraction]:
        """Return a point near u that is exactly in the shape, with the value of f. Short fractions get their chance."""
        halves = self.scaled.half
        x = [m + h * Fraction(a) for m, h, a in zip(self.scaled.middle, halves, u, strict=True)]
        tries = [
            tuple(a.limit_denominator(math.ceil(size / min(h, Fraction(1)))) for a, h in zip(x, halves, strict=True))
            for size in (100, 10**4, 10**6, 10**9)
        ]
        near = [
            point for point in tries if all(abs(a - b) < h / 1000 for a, b, h in zip(point, x, halves, strict=True))
        ]
        return min(
            ((point, self.f(point)) for point in map(self.shape.snap, dict.fromkeys(near))), key=lambda end: end[1]
        )


def _jacobian(fun: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
    """Central differences of any step are exact for constraints of degree at most 2."""
    return lambda u: (fun(u + np.eye(len(u))) - fun(u - np.eye(len(u)))).T / 2
