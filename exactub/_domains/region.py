"""A convex set, or its surface or corners, by its constraints: exact membership, and the nearest exact points."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from operator import mul
from typing import Any

import numpy as np

from exactub._core.arrays import Floats
from exactub._core.errors import LimitError
from exactub._core.numbers import floats, to_fraction, to_matrix

Point = tuple[Fraction, ...]
Row = Sequence[Fraction | int]  # (b, a_1, …, a_n) stands for b + a·x


def value(row: Row, x: Sequence[Any]) -> Any:
    return row[0] + sum(map(mul, row[1:], x))


@dataclass(frozen=True)
class Shape:
    """The points within `extent` at which the `faces` are ≥ 0, the `flats` are 0, and (x − centre)'Q(x − centre) ≤ 1.

    `centre` is deep inside. A `hollow` shape is only the surface of its quadric Q, a sphere of rational radius; or
    without one, only the corners of its extent.
    """

    extent: tuple[tuple[Fraction, Fraction], ...]
    centre: Point
    faces: Sequence[Row] = ()
    flats: Sequence[Row] = ()
    quadric: Sequence[Row] = ()
    hollow: bool = False

    def _square(self, x: Point) -> Fraction:
        offset = [a - c for a, c in zip(x, self.centre, strict=True)]
        return sum((a * value((0, *row), offset) for a, row in zip(offset, self.quadric, strict=False)), Fraction(0))

    def contains(self, x: Point) -> bool:
        if self.hollow:
            return self._square(x) == 1 if self.quadric else all(map(tuple.__contains__, self.extent, x))
        return (
            all(lo <= a <= hi for a, (lo, hi) in zip(x, self.extent, strict=True))
            and all(value(row, x) >= 0 for row in self.faces)
            and not any(value(row, x) for row in self.flats)
            and self._square(x) <= 1
        )

    def snap(self, x: Point) -> Point:
        """Return a point that is exactly in the set, and near x if x is near the set."""
        if self.contains(x):
            return x
        if self.hollow and not self.quadric:
            return tuple(hi if 2 * a > lo + hi else lo for a, (lo, hi) in zip(x, self.extent, strict=True))
        if self.hollow:
            return self._onto_sphere(x)
        x = tuple(min(max(a, lo), hi) for a, (lo, hi) in zip(x, self.extent, strict=True))
        if self.flats:
            normals = to_matrix(row[1:] for row in self.flats)
            errors = to_matrix([value(row, x)] for row in self.flats)
            shift = normals.transpose() * (normals * normals.transpose()).solve(errors)
            x = tuple(a - to_fraction(b) for a, b in zip(x, shift.entries(), strict=True))
        pulls = [Fraction(0), *(Fraction(1, 10**k) for k in range(40, -1, -1))]
        return next(point for pull in pulls if self.contains(point := self._towards(x, self.centre, pull)))

    @staticmethod
    def _towards(x: Point, target: Point, share: Fraction | int) -> Point:
        return tuple(a + share * (c - a) for a, c in zip(x, target, strict=True))

    def _onto_sphere(self, x: Point) -> Point:
        """Follow the line from a far pole through x. One meeting with the sphere is rational, so the other is too."""
        i = max(range(len(x)), key=lambda i: abs(x[i] - self.centre[i]))
        pole = (*self.centre[:i], self.extent[i][x[i] < self.centre[i]], *self.centre[i + 1 :])
        line = [a - b for a, b in zip(x, pole, strict=True)]
        return self._towards(pole, x, 2 * line[i] * (self.centre[i] - pole[i]) / sum(map(mul, line, line)))

    @cached_property
    def scaled(self) -> "ScaledShape":
        return ScaledShape(self)


class ScaledShape:
    """The same constraints in floats, in coordinates u with x = middle + half·u, in which the extent is [−1, 1]."""

    def __init__(self, shape: Shape) -> None:
        self.middle = tuple((lo + hi) / 2 for lo, hi in shape.extent)
        self.half = tuple((hi - lo) / 2 or Fraction(1) for lo, hi in shape.extent)
        if min(self.half) < 1e-290:
            raise LimitError("the domain is too small for float64, in which this is done; rescale the problem")
        self.reach = floats([lo < hi for lo, hi in shape.extent])
        self.hollow = shape.hollow
        self.faces, self.flats = (self._rows(rows) for rows in (shape.faces, shape.flats))
        self.quadric = floats(
            [
                [q * h * k for q, k in zip(row, self.half, strict=True)]
                for row, h in zip(shape.quadric, self.half, strict=False)
            ]
        ).reshape(-1, len(self.half))

    def _rows(self, rows: Sequence[Row]) -> Floats:
        scaled = [[value(row, self.middle), *map(mul, row[1:], self.half)] for row in rows]
        return floats([[a / sum(map(abs, row)) for a in row] for row in scaled]).reshape(-1, len(self.half) + 1)

    def slack(self, u: Floats) -> Floats:
        """Return the inequalities other than the extent, one to a column. They are ≥ 0 inside."""
        slacks = self.faces[:, 0] + u @ self.faces[:, 1:].T
        if len(self.quadric) and not self.hollow:
            return np.concatenate([slacks, 1 - self.square(u)], axis=-1)
        return np.asarray(slacks)

    def errors(self, u: Floats) -> Floats:
        """Return the equations, one to a column."""
        if self.hollow:
            return 1 - (self.square(u) if len(self.quadric) else u * u)
        return np.asarray(self.flats[:, 0] + u @ self.flats[:, 1:].T)

    def square(self, u: Floats) -> Floats:
        return np.asarray(np.sum(u @ self.quadric * u, axis=-1, keepdims=True))

    def depth(self, x: Floats) -> Floats:
        """Return how far inside each point is, in units of the rounding error: above 1 is surely inside.

        Equations count only where they are clearly broken, as floats can seldom meet them.
        """
        middle, half = floats(self.middle), floats(self.half)
        u = (x - middle) / half
        noise = 2.0**-51 * (len(half) + 4) * (1 + abs(middle / half)[self.reach > 0].max(initial=0))
        ends = np.where((self.reach > 0) & (not self.hollow), 1 - abs(u), np.inf)
        broken = np.concatenate([self.errors(u), (u / (1 + abs(middle)))[..., self.reach == 0]], axis=-1)
        slacks = np.concatenate([ends, self.slack(u) / max(abs(self.quadric).sum(), 1)], axis=-1).min(axis=-1)
        return np.where((abs(broken) > 1e-12 + 16 * noise).any(axis=-1), -np.inf, slacks / noise)
