"""The constraints of a shape in floats, for sampling and for local search. Nothing here is proved."""

from collections.abc import Sequence
from fractions import Fraction
from operator import mul

import numpy as np

from exactub._core.arrays import Floats
from exactub._core.errors import LimitError
from exactub._core.numbers import floats
from exactub._domains.points import Row, height
from exactub._domains.region import Shape

_SMALLEST = 1e-290  # half-width that floats can still divide finely
_ROUNDING = 2.0**-51  # of one step, with room to spare
_BROKEN = 1e-12  # an equation that is further off is clearly not met


class ScaledShape:
    """A shape in coordinates u with x = middle + half·u, in which its extent is [−1, 1], or 0 where it is pinned."""

    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.middle = tuple((lo + hi) / 2 for lo, hi in shape.extent)
        self.half = tuple((hi - lo) / 2 or Fraction(1) for lo, hi in shape.extent)
        if min(self.half) < _SMALLEST:
            raise LimitError("the domain is too small for float64, in which this is done; rescale the problem")
        self.reach = floats([1 if lo < hi else 0 for lo, hi in shape.extent])
        self.faces = self._rows(shape.faces)
        self.flats = self._rows(shape.flats)
        quadric = [
            [q * h * k for q, k in zip(row, self.half, strict=True)]
            for row, h in zip(shape.quadric, self.half, strict=False)
        ]
        self.quadric = floats(quadric).reshape(-1, len(self.half))

    def point_at(self, u: Floats) -> tuple[Fraction, ...]:
        return tuple(m + h * Fraction(a) for m, h, a in zip(self.middle, self.half, u, strict=True))

    def _rows(self, rows: Sequence[Row]) -> Floats:
        scaled = [[height(row, self.middle), *map(mul, row[1:], self.half)] for row in rows]
        normalised = []
        for row in scaled:
            size = sum(map(abs, row))
            normalised.append([a / size for a in row])
        return floats(normalised).reshape(-1, len(self.half) + 1)

    def slack(self, u: Floats) -> Floats:
        """Return the inequalities other than the extent, one to a column. They are ≥ 0 inside."""
        slacks = self.faces[:, 0] + u @ self.faces[:, 1:].T
        if self.shape.quadric and not self.shape.hollow:
            return np.concatenate([slacks, 1 - self._square(u)], axis=-1)
        return np.asarray(slacks)

    def errors(self, u: Floats) -> Floats:
        """Return the equations, one to a column."""
        if self.shape.hollow:
            return 1 - (self._square(u) if self.shape.quadric else u * u)
        return np.asarray(self.flats[:, 0] + u @ self.flats[:, 1:].T)

    def is_tied(self, j: int) -> bool:
        """Say whether coordinate j cannot move alone."""
        return bool(self.shape.hollow or self.flats[:, j + 1].any())

    def _square(self, u: Floats) -> Floats:
        return np.asarray(np.sum(u @ self.quadric * u, axis=-1, keepdims=True))

    def depth(self, x: Floats) -> Floats:
        """Return how far inside each point is, in units of the rounding error: above 1 is surely inside.

        Equations count only where they are clearly broken, as floats can seldom meet them.
        """
        middle = floats(self.middle)
        half = floats(self.half)
        u = (x - middle) / half
        is_free = self.reach > 0
        noise = _ROUNDING * (len(half) + 4) * (1 + abs(middle / half)[is_free].max(initial=0))
        ends = np.where(is_free & (not self.shape.hollow), 1 - abs(u), np.inf)
        slacks = np.concatenate([ends, self.slack(u) / max(abs(self.quadric).sum(), 1)], axis=-1).min(axis=-1)
        pins = (u / (1 + abs(middle)))[..., ~is_free]
        errors = np.concatenate([self.errors(u), pins], axis=-1)
        is_broken = (abs(errors) > _BROKEN + 16 * noise).any(axis=-1)
        return np.where(is_broken, -np.inf, slacks / noise)


class _ScaledProduct(ScaledShape):
    def __init__(self, shape: Shape) -> None:
        super().__init__(shape)
        self._parts = [(ScaledShape(part), place) for part, place in shape.parts]

    def slack(self, u: Floats) -> Floats:
        return np.concatenate([part.slack(u[..., place]) for part, place in self._parts], axis=-1)

    def errors(self, u: Floats) -> Floats:
        return np.concatenate([part.errors(u[..., place]) for part, place in self._parts], axis=-1)

    def is_tied(self, j: int) -> bool:
        return next(part.is_tied(j - place.start) for part, place in self._parts if j < place.stop)

    def depth(self, x: Floats) -> Floats:
        return np.asarray(np.min([part.depth(x[..., place]) for part, place in self._parts], axis=0))


def scaled_shape(shape: Shape) -> ScaledShape:
    return _ScaledProduct(shape) if len(shape.parts) > 1 else ScaledShape(shape)
