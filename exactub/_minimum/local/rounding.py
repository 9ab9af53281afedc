"""From a point that is nearly feasible to one that is so exactly, or has a feasible one beside it."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from flint import fmpq, fmpq_mat

from exactub._core.numbers import exact, to_fmpq, to_fraction
from exactub._minimum.local.chart import Chart
from exactub._minimum.local.polish import Constraints
from exactub._minimum.local.smooth import Smooth, Vector
from exactub._minimum.proof.piece import Piece
from exactub._minimum.proof.point import FeasiblePoint, is_feasible
from exactub._poly.formulas.values import Undefined

_DENOMINATORS = (100, 10**4, 10**6, 10**9, 10**12)  # of the fractions that are tried, for a side of length 1 or more
_NEAR = fmpq(1, 1000)  # such a fraction must be this near, in half-widths
# In steps of the grid.
_TOUCHING = 2**56
_MARGIN = 2**44
_RADIUS = 2**16


def pinned(piece: Piece, x: Vector) -> Vector:
    """Put each discrete coordinate at its nearest value."""
    moved = list(x)
    for j in piece.discrete:
        moved[j] = to_fmpq(piece.nearest_value(j, to_fraction(x[j])))
    return moved


class FeasibleRounding:
    def __init__(self, constraints: Constraints) -> None:
        self._constraints = constraints
        self._grid = constraints.grid

    def points(self, x: Vector) -> Iterator[FeasiblePoint]:
        """Yield feasible points near x: first with short fractions, and last the one that is nearest."""
        try:
            yield from self._along_constraints(x)
        except Undefined:  # a constraint has no slope there, as sqrt(x) at 0
            yield from self._first([*self._shortened(x), x])

    def _along_constraints(self, x: Vector) -> Iterator[FeasiblePoint]:
        active = self._constraints.touching(x, _TOUCHING * self._grid.fine)
        active.sort(key=lambda g: (g.degree, len(g.axes)))
        for short in self._shortened(x):
            yield from self._first([short]) or self._first([self._constraints.chart(active, x).stepped(short)])
        x = pinned(self._constraints.piece, x)
        linear = [g for g in active if g.degree == 1]
        bounds = [g for g in linear if len(g.axes) == 1]
        inner = []
        for kept in dict.fromkeys(map(tuple, (active, linear, bounds, []))):
            chart = self._constraints.chart(kept, x)
            if (y := self._inside(x, chart, [g for g in active if g not in kept])) is None:
                continue
            inner.append((chart, y))
            if found := self._first([y]) or self._first([chart.stepped(y), self._by_chords(y, kept)]):
                yield from found
                return
        yield from [point for point in (self._beside(chart, y) for chart, y in inner) if self._holds(point)][:1]

    def _holds(self, point: FeasiblePoint) -> bool:
        return is_feasible(self._constraints.piece, point)

    def _first(self, points: Sequence[Vector | None]) -> list[FeasiblePoint]:
        """Return the first of the points that is feasible, if one is."""
        rules = self._constraints
        for x in filter(None, points):
            point = FeasiblePoint(tuple(map(to_fraction, x)))
            if rules.piece.formulas or rules.piece.integers:
                if self._holds(point):
                    return [point]
            elif not any(h(x) for h in rules.equations) and all(g(x) >= 0 for g in rules.inequalities):
                return [point]  # that is the same test, and quicker in many variables
        return []

    def _shortened(self, x: Vector) -> Iterator[Vector]:
        columns = (
            _convergents(a, [int((size / min(unit, fmpq(1))).ceil()) for size in _DENOMINATORS])
            for a, unit in zip(x, self._grid.units, strict=True)
        )
        last = None
        for short in map(list, zip(*columns, strict=True)):
            if short != last and self._grid.distance(short, x) < _NEAR:
                yield short
            last = short

    def _inside(self, x: Vector, chart: Chart, loosened: Sequence[Smooth]) -> Vector | None:
        """Return a point on the chart, very near x, at which the `loosened` inequalities have a little room."""
        from scipy.optimize import linprog

        if loosened:
            n = len(x)
            held, slopes = (
                np.array([self._grid.slope(g, x)[0] for g in rows]).reshape(-1, n) for rows in (chart.rows, loosened)
            )
            # The direction of length at most 1 that gains most room.
            rooms = np.column_stack([-slopes, np.ones(len(slopes))])
            level = np.column_stack([held, np.zeros(len(held))])
            found = linprog(-np.eye(n + 1)[n], rooms, 0 * rooms[:, 0], level, 0 * level[:, 0], bounds=(-1, 1))
            if found.x is None or found.x[n] <= 0:
                return None
            length = _MARGIN * self._grid.fine
            x = [
                a + exact(d) * length * unit for a, d, unit in zip(x, found.x.tolist(), self._grid.units, strict=False)
            ]
        restored = self._grid.restored(chart, x)
        return None if restored is None else pinned(self._constraints.piece, restored)

    def _by_chords(self, x: Vector, kept: Sequence[Smooth]) -> Vector:
        """The line from a rational point of a quadric through x meets it again in a rational point, next to x."""
        fixed = {*self._constraints.piece.discrete, *(g.axes[0] for g in kept if len(g.axes) == 1)}
        for h in self._constraints.equations:
            poles = _rational_points(h, x, [j for j in h.axes if j not in fixed]) if h.degree == 2 and h(x) else ()
            chords = [(_slope_towards(h, pole, x), pole) for pole in poles]
            slope, pole = max(chords, key=lambda chord: abs(chord[0]), default=(fmpq(0), x))
            if slope and slope != h(x):
                share = slope / (slope - h(x))
                x = [p + share * (a - p) for a, p in zip(x, pole, strict=True)]
        return x

    def _beside(self, chart: Chart, x: Vector) -> FeasiblePoint:
        """Constraints on one variable are met exactly, if they can be. The others' variables are a little loose."""
        loose = [j for g, j in zip(chart.rows, chart.axes, strict=True) if len(g.axes) > 1 or g(x)]
        radius = _RADIUS * self._grid.fine * max((self._grid.units[j] for j in loose), default=fmpq(0))
        return FeasiblePoint(tuple(map(to_fraction, x)), tuple(sorted(loose)), to_fraction(radius))


def _convergents(x: fmpq, limits: Sequence[int]) -> Iterator[fmpq]:
    """For each limit on the denominator, in rising order, yield the last convergent of x's continued fraction."""
    top, bottom = int(x.p), int(x.q)
    p, q, earlier_p, earlier_q = 1, 0, 0, 1
    for limit in limits:
        while bottom and (whole := top // bottom) * q + earlier_q <= limit:
            p, q, earlier_p, earlier_q = whole * p + earlier_p, whole * q + earlier_q, p, q
            top, bottom = bottom, top - whole * bottom
        yield fmpq(p, q)


def _slope_towards(h: Smooth, start: Vector, end: Vector) -> fmpq:
    return sum((slope(start) * (end[j] - start[j]) for j, slope in h.slopes.items()), fmpq(0))


def _rational_points(h: Smooth, x: Vector, axes: list[int]) -> Iterator[Vector]:
    """Yield points of a quadric that differ from x only in these axes. They lie in line with some plain point."""
    bases = [[fmpq(0)] * len(axes), [fmpq(1)] * len(axes), [fmpq((x[j] + fmpq(1, 2)).floor()) for j in axes]]
    hessian = [h.slopes[i].gradient(x)[j] for i, j in product(axes, axes)]
    if (matrix := fmpq_mat(len(axes), len(axes), hessian)).det():
        offsets = matrix.solve(fmpq_mat(len(axes), 1, [h.slopes[j](x) for j in axes])).entries()
        bases.append([x[j] - offset for j, offset in zip(axes, offsets, strict=True)])  # the centre
    for base, j in product(bases, axes):
        own = dict(zip(axes, base, strict=True))
        point = [own.get(i, a) for i, a in enumerate(x)]
        for change in _rational_roots(h.slopes[j].gradient(point)[j] / 2, h.slopes[j](point), h(point)):
            yield [*point[:j], point[j] + change, *point[j + 1 :]]


def _rational_roots(a: fmpq, b: fmpq, c: fmpq) -> list[fmpq]:
    """Return those of a·t² + b·t + c."""
    if not a:
        return [-c / b] if b else []
    square = b * b - 4 * a * c
    root = fmpq(abs(square.p).isqrt(), square.q.isqrt())
    return [(-b + root) / (2 * a), (-b - root) / (2 * a)] if root * root == square else []
