"""The local minimisers of f on one piece, under any constraints."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from exactub._core.arrays import Floats
from exactub._core.errors import InputError
from exactub._core.numbers import floats, log2, to_fmpq, to_fraction
from exactub._domains.points import Extent, Point
from exactub._domains.region import Shape
from exactub._domains.scaled import scaled_shape
from exactub._minimum.budget import Budget
from exactub._minimum.proof.cover import stand_in
from exactub._minimum.proof.identity import Frame, least
from exactub._minimum.proof.piece import Piece
from exactub._minimum.proof.spot import Spot, value_of
from exactub._minimum.search.chart import Grid, Smooth, Vector
from exactub._minimum.search.in_floats import FloatConstraints
from exactub._minimum.search.polish import SAME_PLACE, Constraints, Polisher
from exactub._minimum.search.settle import Settler
from exactub._minimum.search.surfaces import surface_of
from exactub._poly.algebra import to_mpoly
from exactub._poly.formula import Function
from exactub._poly.polynomial import Polynomial
from exactub._poly.values import Undefined

_DEFAULT_TOL = Fraction(1, 10**12)  # and that share of the size of f, if this is less
_GRID_BITS = 90  # past those of the tolerance
_NEGLIGIBLE = 2**50  # a gain of fewer steps of the grid, times the size of f
_INFEASIBLE = 1e-7  # a constraint that is broken by more, in floats
_PENALTY = 10  # for breaking one
_FIRST_MODEL_BITS = 14  # a formula is first replaced by a polynomial within 2^−this of the box
_MODEL_DEGREE = 8  # each bit that this shrinks gains about so many


class End(NamedTuple):
    """A feasible point, and the value there. Its coordinates `axes` are known only to within `radius`."""

    point: Point
    value: Fraction
    axes: tuple[int, ...] = ()
    radius: Fraction = Fraction(0)

    @property
    def spot(self) -> Spot:
        return Spot(self.point, self.axes, self.radius)


class Explorer:
    """It works in floats u, in which the box around the piece is [−1, 1], and finishes exactly."""

    def __init__(self, f: Function, piece: Piece, box: Extent, tol: Fraction | None, budget: Budget) -> None:
        self.piece = piece
        self.box = box
        self._f = f
        self._tol = tol
        self._budget = budget
        self._scaled = scaled_shape(Shape.box(box))
        self.reach = self._scaled.reach
        self._surface = surface_of(f, self._scaled)
        self.scale = self._surface.scale or Fraction(1)
        finest = min(tol or _DEFAULT_TOL, _DEFAULT_TOL * self.scale)
        self._bits = _GRID_BITS + log2(to_fmpq(self.scale / finest))
        self.negligible = self.scale * _NEGLIGIBLE / 2**self._bits

    def coordinates(self, x: Point) -> Floats:
        return floats([(a - m) / h for a, m, h in zip(x, self._scaled.middle, self._scaled.half, strict=True)])

    def point_at(self, u: Floats) -> Point:
        return self._scaled.point_at(u)

    def height(self, u: Floats) -> Fraction:
        """Return about f itself."""
        return self._surface.constant + self._surface.scale * Fraction(self._surface.value(u))

    def merit(self, u: Floats) -> float:
        return self._surface.value(u) + _PENALTY * self._floats.violation(u)

    @cached_property
    def _floats(self) -> FloatConstraints:
        frame = Frame(self.piece, self.box)
        inequalities = [g for g in frame.factors if least(g) < 0]
        return FloatConstraints(inequalities, [h for h in frame.equations if h], len(self.box))

    @cached_property
    def _levels(self) -> dict[int, Floats]:
        """The values of the coordinates that have only a few."""
        middle, half = self._scaled.middle, self._scaled.half
        inside = {j: [x for x in own if self.box[j][0] <= x <= self.box[j][1]] for j, own in self.piece.values.items()}
        return {j: floats([(x - middle[j]) / half[j] for x in own]) for j, own in inside.items()}

    def descend(self, start: Floats) -> Floats | None:
        """Return a local minimiser in floats, if a feasible one is found. Coordinates with a few values stay put."""
        bounds = np.column_stack([-self.reach, self.reach])
        for j, levels in self._levels.items():
            bounds[j] = levels[abs(levels - start[j]).argmin()]
        u = self._floats.minimise(self._surface.value, self._surface.gradient, np.clip(start, *bounds.T), bounds)
        return u if self._floats.violation(u) < _INFEASIBLE else None

    @cached_property
    def _constraints(self) -> Constraints:
        return Constraints(self.piece, Grid(self.box, self._bits))

    @cached_property
    def _polynomial(self) -> Smooth | None:
        return Smooth(to_mpoly(self._f)) if isinstance(self._f, Polynomial) else None

    def finish(self, start: Point) -> End | None:
        """Return the local minimiser near a point, exactly feasible; with short fractions, if they lose nothing."""
        given = list(map(to_fmpq, start))
        x = self._polished(given) or given  # Newton's method fails at an isolated point
        ends = list(self._valued(x))
        lowest = min((end.value for end in ends), default=0)

        def is_as_good(end: End) -> bool:
            is_near = self._constraints.grid.distance(list(map(to_fmpq, end.point)), x) <= SAME_PLACE
            return bool(end.value <= lowest + (self.negligible if is_near else 0))

        return next(filter(is_as_good, ends), None)

    def _valued(self, x: Vector) -> Iterator[End]:
        for spot in Settler(self._constraints).spots(x):
            with suppress(Undefined, InputError):  # a formula may have no value there
                yield End(spot.point, value_of(self._f, spot, self._tol), spot.axes, spot.radius)

    def _polished(self, start: Vector) -> Vector | None:
        def polish(model: Smooth, x: Vector) -> Vector | None:
            return Polisher(model, self._constraints, to_fmpq(self.negligible), self._budget).polished(x)

        if self._polynomial is not None:
            return polish(self._polynomial, start)
        x = polish(Smooth(self.piece.ring.constant(0)), start)
        near_bits = _FIRST_MODEL_BITS
        while x is not None and near_bits * _MODEL_DEGREE < 4 * self._bits:
            reaches = [(hi - lo) / 2**near_bits for lo, hi in self.box]
            triples = zip(map(to_fraction, x), reaches, self.box, strict=True)
            near = tuple((max(a - reach, lo), min(a + reach, hi)) for a, reach, (lo, hi) in triples)
            model = stand_in(self._f, near, min(near_bits * _MODEL_DEGREE, self._bits))
            better = None if model is None else polish(Smooth(model[0]), x)
            if better is None or self._constraints.grid.distance(better, x) * 2**near_bits > 2**_MODEL_DEGREE:
                break
            x = better
            near_bits *= 2
        return x
