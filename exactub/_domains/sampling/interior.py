"""Where float points lie in a region, and how to keep rounded samples inside it."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from exactub._core.arrays import Floats
from exactub._core.errors import LimitError
from exactub._core.numbers import floats
from exactub._domains.geometry.cartesian import Cartesian
from exactub._domains.geometry.region import OpenRegion, Region
from exactub._domains.sampling.scaled import ScaledShape

_PULLS = 2.0 ** np.arange(-52, -9)  # shares of the distance to the centre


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
    return _OpenInterior(region) if isinstance(region, OpenRegion) else _ShapeInterior(region)


class _ShapeInterior(Interior):
    def __init__(self, region: Region) -> None:
        (shape,) = region.shapes
        self._scaled = ScaledShape(shape)
        self.width = len(self._scaled.faces)

    def holds(self, x: Floats) -> NDArray[np.bool_]:
        with np.errstate(all="ignore"):
            return np.asarray(self._scaled.depth(x) >= -1)

    def settle(self, points: Floats) -> None:
        doubtful = np.arange(len(points))
        centre = floats(self._scaled.shape.centre)
        for pull in _PULLS:
            doubtful = doubtful[self._scaled.depth(points[doubtful]) <= 1]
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
