"""Which ends of a search are one minimiser, and which tie. Floats see f only to a share of its size over the whole
domain, so where they cannot tell, f is examined exactly and nearby.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mpoly

from exactub._core.numbers import exact, floats, log2, to_fmpq, to_fraction
from exactub._domains.points import Point
from exactub._domains.region import Shape, towards
from exactub._minimum.search.landscape import BETWEEN, Landscape
from exactub._poly.algebra import to_mpoly
from exactub._poly.formula import Function
from exactub._poly.polynomial import Polynomial

_FLOAT_RESOLUTION = 10**12  # values closer than the size of f over this may be the same to a search in floats
_NUDGE = Fraction(1, 10**12)  # the relative change of a coordinate that makes no difference
_NEWTON_STEPS = 80  # where f is flatter along one axis than another, each gains only a constant factor
_SETTLED = Fraction(1, 10**5)  # a Newton step under this share of a nudge ends the iteration
_SINGULAR = 1e-10  # a direction of less curvature runs along a curve of minimisers
_GRID_BITS = 80  # coordinates are kept to this many bits of the point's size


class End(NamedTuple):
    """A point of the domain, and the exact value there."""

    point: Point
    value: Fraction


class Judge:
    def __init__(self, f: Function, landscapes: Sequence[Landscape], value: Callable[[Point], Fraction]) -> None:
        self._f = f
        self._value = value
        self._landscapes = landscapes
        self._blur = max(landscape.scale for landscape in landscapes) / _FLOAT_RESOLUTION
        self._noises: dict[End, Fraction] = {}

    def distinct(self, ends: Sequence[End]) -> list[End]:
        """Return one end for each local minimiser, best first."""
        kept = self._merge(ends)
        close = [end for end in kept if end.value - kept[0].value <= self._blur]
        if not isinstance(self._f, Polynomial) or all(self.is_tie(end, kept[0]) for end in close):
            return kept
        return self._merge([*map(self._sharpen, close), *kept[len(close) :]])

    def is_tie(self, end: End, best: End) -> bool:
        excess = end.value - best.value
        if not isinstance(self._f, Polynomial):  # its minimisers are only as sharp as floats make them
            return excess <= self._blur
        return excess == 0 or (excess <= self._blur and excess <= self._noise(end) + self._noise(best))

    def _merge(self, ends: Sequence[End]) -> list[End]:
        kept: list[End] = []
        for end in sorted(set(ends), key=lambda end: (end.value, end.point)):
            homes = self._homes(end.point)
            if not any(self._is_same(home, end, better) for home in homes for better in kept):
                kept.append(end)
        return kept

    def _homes(self, point: Point) -> list[Landscape]:
        return [landscape for landscape in self._landscapes if landscape.shape.contains(point)]

    def _is_same(self, home: Landscape, end: End, better: End) -> bool:
        """Floats see no ridge between the two, and there is none."""
        if not home.seems_same(end.point, better.point):
            return False
        between = (home.shape.snap(towards(end.point, better.point, share)) for share in BETWEEN)
        ridge = max(map(self._value, between)) - end.value
        return ridge <= 0 or ridge <= self._noise(end)

    def _nudges(self, point: Point, shape: Shape) -> list[Fraction]:
        size = max(map(abs, point))
        return [_NUDGE * min(size, hi - lo) for lo, hi in shape.extent]

    def _noise(self, end: End) -> Fraction:
        """Return how much f changes when the coordinates are nudged in turn."""
        if end not in self._noises:
            x = end.point
            total = Fraction(0)
            for j, nudge in enumerate(self._nudges(x, self._homes(x)[0].shape)):
                total += max(
                    abs(self._value((*x[:j], x[j] + step, *x[j + 1 :])) - end.value) for step in (nudge, -nudge)
                )
            self._noises[end] = total
        return self._noises[end]

    @cached_property
    def _poly(self) -> fmpq_mpoly:
        if not isinstance(self._f, Polynomial):
            raise TypeError("only a polynomial has exact derivatives")
        return to_mpoly(self._f)

    @cached_property
    def _slopes(self) -> list[fmpq_mpoly]:
        return [self._poly.derivative(j) for j in range(self._poly.context().nvars())]

    def _sharpen(self, end: End) -> End:
        """Take Newton steps from exact derivatives, for as long as they stay in the domain and lower f."""
        shape = self._homes(end.point)[0].shape
        for _ in range(_NEWTON_STEPS):
            step = self._newton_step(end.point, shape)
            start = end
            end = self._along(start, step, shape)
            if end is start or max(map(abs, step)) <= _SETTLED * max(self._nudges(end.point, shape)):
                break
        return end

    def _along(self, start: End, step: Sequence[Fraction], shape: Shape) -> End:
        """Return the best multiple of the step. Where f is as flat as x^m, that is m − 1."""
        best = start
        for multiple in range(1, self._poly.total_degree()):
            point = shape.snap(tuple(x + multiple * d for x, d in zip(start.point, step, strict=True)))
            value = self._value(point)
            if value >= best.value:
                break
            best = End(point, value)
        return best

    def _newton_step(self, point: Point, shape: Shape) -> list[Fraction]:
        """Coordinates at an end of their range stay there."""
        step = [Fraction(0)] * len(point)
        free = [j for j, (lo, hi) in enumerate(shape.extent) if lo < point[j] < hi]
        x = list(map(to_fmpq, point))
        gradient = [self._slopes[j](*x) for j in free]
        hessian = [[self._slopes[i].derivative(j)(*x) for j in free] for i in free]
        # Each equation is divided by its own largest coefficient, as their sizes may be far apart.
        sizes = [max(map(abs, row)) or fmpq(1) for row in hessian]
        slopes = [slope / size for slope, size in zip(gradient, sizes, strict=True)]
        length = max(map(abs, slopes), default=fmpq(0))
        if not length:
            return step
        matrix = floats([[entry / size for entry in row] for row, size in zip(hessian, sizes, strict=True)])
        solution = np.linalg.lstsq(matrix, floats([slope / length for slope in slopes]), rcond=_SINGULAR)[0]
        grid = fmpq(2) ** (log2(max(*map(abs, x), length)) - _GRID_BITS)
        for j, share in zip(free, solution.tolist(), strict=True):
            target = x[j] - exact(share) * length
            step[j] = to_fraction((target / grid).floor() * grid - x[j])
        return step
