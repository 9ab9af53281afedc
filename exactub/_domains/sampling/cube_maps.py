"""Maps from a unit cube onto a set, which carry a density on the cube to the set's measure."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mpoly
from scipy.special import betaincinv

from exactub._core.arrays import Floats
from exactub._core.numbers import floats
from exactub._domains.geometry.cartesian import slices_of
from exactub._domains.geometry.points import Extent, Point
from exactub._domains.measure import Measure
from exactub._domains.sampling.mixture import Mixture
from exactub._domains.sampling.values import FloatPolynomial
from exactub._poly.formulas.formula import Real, interval_of

_ROUNDING = 1e-13  # the share of a set's size by which rounding may seem to move a point
_LEVEL_BITS = 64


class CubeMap(ABC):
    dimension = 0  # of the cube

    @abstractmethod
    def place(self, u: Floats, generator: np.random.Generator) -> tuple[Floats, Floats]:
        """Return the image of each row, and the density there on the cube. It is 0 where rounding leaves a doubt."""

    @abstractmethod
    def values(self, x: Floats) -> Floats:
        """Return the density that it gives, with respect to the measure of the set, and 0 outside."""


def cube_map_of(measure: Measure) -> CubeMap:
    return Drawn(Mixture.plain(measure)) if measure.tiles else measure.cube_map()


class Drawn(CubeMap):
    """It needs no cube, as it has samples of its own."""

    def __init__(self, mixture: Mixture) -> None:
        self._mixture = mixture

    def place(self, u: Floats, generator: np.random.Generator) -> tuple[Floats, Floats]:
        return self._mixture.sample(len(u), generator), np.ones(len(u))

    def values(self, x: Floats) -> Floats:
        return self._mixture.squares(x)


class ProductMap(CubeMap):
    def __init__(self, factors: Sequence[Measure], places: Sequence[slice]) -> None:
        self._parts = list(map(cube_map_of, factors))
        self._places = places
        self._cubes = slices_of([part.dimension for part in self._parts])
        self.dimension = self._cubes[-1].stop

    def place(self, u: Floats, generator: np.random.Generator) -> tuple[Floats, Floats]:
        pairs = zip(self._parts, self._cubes, strict=True)
        points, densities = zip(*(part.place(u[:, cube], generator) for part, cube in pairs), strict=True)
        return np.hstack(points), np.prod(densities, axis=0)

    def values(self, x: Floats) -> Floats:
        pairs = zip(self._parts, self._places, strict=True)
        return np.asarray(np.prod([part.values(x[:, place]) for part, place in pairs], axis=0))


class GraphsMap(CubeMap):
    """Each coordinate of the cube is the share of the way from the lower graph to the upper."""

    def __init__(self, ends: Sequence[Sequence[fmpq_mpoly]], nesting: Sequence[int], box: Extent, volume: fmpq) -> None:
        self.dimension = len(box)
        self._nesting = nesting
        self._ends = [[FloatPolynomial(end, box) for end in own] for own in ends]
        self._noise = _ROUNDING * abs(floats(box)).max(axis=1)
        self._volume = floats(volume)

    def place(self, u: Floats, generator: np.random.Generator) -> tuple[Floats, Floats]:
        x = np.zeros_like(u)
        density = np.full(len(u), 1 / self._volume)
        for j in self._nesting:
            lower, upper = (end(x) for end in self._ends[j])
            x[:, j] = lower + u[:, j] * (upper - lower)
            density *= np.where(np.minimum(x[:, j] - lower, upper - x[:, j]) > self._noise[j], upper - lower, 0)
        return x, density

    def values(self, x: Floats) -> Floats:
        inside = np.ones(len(x), dtype=bool)
        for j in self._nesting:
            own = x[inside]
            lower, upper = (end(own) for end in self._ends[j])
            inside[inside] = np.minimum(own[:, j] - lower, upper - own[:, j]) >= -self._noise[j]
        return inside.astype(float)


class LpMap(CubeMap):
    """The coordinates of the cube give the level, then each variable's share of what is left, and last the orthant."""

    def __init__(
        self, p: Fraction, centre: Point, weights: Point, levels: Sequence[Real], signs: Sequence[Sequence[int]]
    ) -> None:
        lo, hi = (interval_of(level, _LEVEL_BITS).middle for level in levels)
        self.dimension = len(centre) + 2
        self._p = float(p)
        self._centre = floats(centre)
        self._halves = (floats(hi) / floats(weights)) ** (1 / self._p)
        self._inner = float(floats(lo / hi))
        self._signs = np.array(signs)
        volumes = 0.5 ** (abs(self._signs).sum(axis=1) - abs(self._signs).sum(axis=1).min())
        self._shares = np.cumsum(volumes / volumes.sum())[:-1]
        self._noise = _ROUNDING * (1 + abs(self._centre / self._halves).max())

    def place(self, u: Floats, generator: np.random.Generator) -> tuple[Floats, Floats]:
        n, p = len(self._centre), self._p
        hole = self._inner ** (n / p)
        left = (hole + u[:, 0] * (1 - hole)) ** (p / n)
        signs = self._signs[np.searchsorted(self._shares, u[:, -1])]
        signed = np.where(signs, signs * u[:, 1:-1], 2 * u[:, 1:-1] - 1)
        y = np.empty_like(signed)
        for j in range(n):
            own = left * betaincinv(1 / p, (n - 1 - j) / p, abs(signed[:, j])) if j < n - 1 else left
            y[:, j] = np.copysign(own ** (1 / p), signed[:, j])
            left = left - own
        x = self._centre + self._halves * y
        return x, self._holds(x, -self._noise)

    def values(self, x: Floats) -> Floats:
        return self._holds(x, self._noise)

    def _holds(self, x: Floats, room: float) -> Floats:
        y = (x - self._centre) / self._halves
        least, most = ((np.maximum(abs(y) + step, 0) ** self._p).sum(axis=1) for step in (-room, room))
        is_in_an_orthant = np.any([(y * signs >= -room * abs(signs)).all(axis=1) for signs in self._signs], axis=0)
        return np.asarray((least <= 1) & (most >= self._inner) & is_in_an_orthant, dtype=float)
