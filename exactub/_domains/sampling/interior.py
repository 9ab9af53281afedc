"""Where float points lie in a region, and how to keep rounded samples inside it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from operator import mul

import numpy as np
from numpy.typing import NDArray

from exactub._core.arrays import Floats
from exactub._core.errors import LimitError
from exactub._core.numbers import floats
from exactub._domains.geometry.cartesian import Cartesian
from exactub._domains.geometry.points import Row, height
from exactub._domains.geometry.region import (
    Corners,
    EllipsoidShape,
    OpenRegion,
    PolytopeShape,
    Region,
    RoundShape,
    Shape,
    SphereShape,
)

_PULLS = 2.0 ** np.arange(-52, -9)  # shares of the distance to the centre
_SMALLEST = 1e-290  # half-width that floats can still divide finely
_ROUNDING = 2.0**-51  # of one step, with room to spare
_BROKEN = 1e-12  # an equation that is further off is clearly not met


class Interior(ABC):
    width = 0  # the numbers that a point needs for its constraints

    @abstractmethod
    def holds(self, x: Floats) -> NDArray[np.bool_]:
        """Say for each point whether it is inside, or outside by no more than rounding."""

    @abstractmethod
    def settle(self, points: Floats) -> None:
        """Move the points that rounding may have put outside, until it cannot have."""


def interior_of(region: Region) -> Interior:
    """The region is that of one tile."""
    if isinstance(region, Cartesian):
        return _ProductInterior(region)
    if isinstance(region, OpenRegion):
        return _OpenInterior(region)
    (shape,) = region.shapes
    return _ShapeInterior(shape)


class _ShapeInterior(Interior):
    """A shape in coordinates u with x = middle + half·u, in which its extent is [−1, 1], or 0 where it is pinned."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self._middle = tuple((lo + hi) / 2 for lo, hi in shape.extent)
        self._half = tuple((hi - lo) / 2 or Fraction(1) for lo, hi in shape.extent)
        if min(self._half) < _SMALLEST:
            raise LimitError("the domain is too small for float64, in which this is done; rescale the problem")
        self._is_free = np.array([lo < hi for lo, hi in shape.extent])
        self._faces = self._rows(shape.faces if isinstance(shape, PolytopeShape) else ())
        self.width = len(self._faces)
        self._flats = self._rows(shape.flats if isinstance(shape, PolytopeShape) else ())
        rows = zip(shape.quadric if isinstance(shape, RoundShape) else (), self._half, strict=False)
        quadric = [[q * h * k for q, k in zip(row, self._half, strict=True)] for row, h in rows]
        self._quadric = floats(quadric).reshape(-1, len(self._half))

    def _rows(self, rows: Sequence[Row]) -> Floats:
        normalised = []
        for row in rows:
            scaled = [height(row, self._middle), *map(mul, row[1:], self._half)]
            size = sum(map(abs, scaled))
            normalised.append([a / size for a in scaled])
        return floats(normalised).reshape(-1, len(self._half) + 1)

    def _slack(self, u: Floats) -> Floats:
        """Return the inequalities other than the extent, one to a column. They are ≥ 0 inside."""
        slacks = self._faces[:, 0] + u @ self._faces[:, 1:].T
        if isinstance(self._shape, EllipsoidShape):
            return np.concatenate([slacks, 1 - self._square(u)], axis=-1)
        return np.asarray(slacks)

    def _errors(self, u: Floats) -> Floats:
        """Return the equations, one to a column."""
        if isinstance(self._shape, SphereShape):
            return 1 - self._square(u)
        if isinstance(self._shape, Corners):
            return 1 - u * u
        return np.asarray(self._flats[:, 0] + u @ self._flats[:, 1:].T)

    def _square(self, u: Floats) -> Floats:
        return np.asarray(np.sum(u @ self._quadric * u, axis=-1, keepdims=True))

    def _depth(self, x: Floats) -> Floats:
        """Return how far inside each point is, in units of the rounding error: above 1 is surely inside.

        Equations count only where they are clearly broken, as floats can seldom meet them.
        """
        middle = floats(self._middle)
        half = floats(self._half)
        u = (x - middle) / half
        noise = _ROUNDING * (len(half) + 4) * (1 + abs(middle / half)[self._is_free].max(initial=0))
        ends = np.where(self._is_free & (not isinstance(self._shape, Corners | SphereShape)), 1 - abs(u), np.inf)
        slacks = np.concatenate([ends, self._slack(u) / max(abs(self._quadric).sum(), 1)], axis=-1).min(axis=-1)
        pins = (u / (1 + abs(middle)))[..., ~self._is_free]
        errors = np.concatenate([self._errors(u), pins], axis=-1)
        is_broken = (abs(errors) > _BROKEN + 16 * noise).any(axis=-1)
        return np.where(is_broken, -np.inf, slacks / noise)

    def holds(self, x: Floats) -> NDArray[np.bool_]:
        with np.errstate(all="ignore"):
            return np.asarray(self._depth(x) >= -1)

    def settle(self, points: Floats) -> None:
        doubtful = np.arange(len(points))
        centre = floats(self._shape.centre)
        for pull in _PULLS:
            doubtful = doubtful[self._depth(points[doubtful]) <= 1]
            if not len(doubtful):
                return
            points[doubtful] += pull * (centre - points[doubtful])
        raise LimitError("the domain is too thin for float64 at its distance from the origin; move it to the origin")


class _OpenInterior(Interior):
    def __init__(self, region: OpenRegion) -> None:
        self._least = 0 if region.orthant else -np.inf

    def holds(self, x: Floats) -> NDArray[np.bool_]:
        return np.asarray((np.isfinite(x) & (x >= self._least)).all(axis=-1))

    def settle(self, points: Floats) -> None:
        np.maximum(points, self._least, out=points)


class _ProductInterior(Interior):
    def __init__(self, region: Cartesian) -> None:
        self._parts = list(zip(map(interior_of, region.factors), region.places, strict=True))
        self.width = max(part.width for part, _ in self._parts)

    def holds(self, x: Floats) -> NDArray[np.bool_]:
        return np.asarray(np.all([part.holds(x[..., place]) for part, place in self._parts], axis=0))

    def settle(self, points: Floats) -> None:
        for part, place in self._parts:
            part.settle(points[:, place])
