"""The constraints of a shape in floats, for sampling. Nothing here is proved."""

from collections.abc import Sequence
from fractions import Fraction
from operator import mul

import numpy as np

from exactub._core.arrays import Floats
from exactub._core.errors import LimitError
from exactub._core.numbers import floats
from exactub._domains.geometry.points import Row, height
from exactub._domains.geometry.region import Corners, EllipsoidShape, PolytopeShape, RoundShape, Shape, SphereShape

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
        self.faces = self._rows(shape.faces if isinstance(shape, PolytopeShape) else ())
        self._flats = self._rows(shape.flats if isinstance(shape, PolytopeShape) else ())
        rows = zip(shape.quadric if isinstance(shape, RoundShape) else (), self.half, strict=False)
        quadric = [[q * h * k for q, k in zip(row, self.half, strict=True)] for row, h in rows]
        self._quadric = floats(quadric).reshape(-1, len(self.half))

    def _rows(self, rows: Sequence[Row]) -> Floats:
        scaled = [[height(row, self.middle), *map(mul, row[1:], self.half)] for row in rows]
        normalised = []
        for row in scaled:
            size = sum(map(abs, row))
            normalised.append([a / size for a in row])
        return floats(normalised).reshape(-1, len(self.half) + 1)

    def _slack(self, u: Floats) -> Floats:
        """Return the inequalities other than the extent, one to a column. They are ≥ 0 inside."""
        slacks = self.faces[:, 0] + u @ self.faces[:, 1:].T
        if isinstance(self.shape, EllipsoidShape):
            return np.concatenate([slacks, 1 - self._square(u)], axis=-1)
        return np.asarray(slacks)

    def _errors(self, u: Floats) -> Floats:
        """Return the equations, one to a column."""
        if isinstance(self.shape, SphereShape):
            return 1 - self._square(u)
        if isinstance(self.shape, Corners):
            return 1 - u * u
        return np.asarray(self._flats[:, 0] + u @ self._flats[:, 1:].T)

    def _square(self, u: Floats) -> Floats:
        return np.asarray(np.sum(u @ self._quadric * u, axis=-1, keepdims=True))

    def depth(self, x: Floats) -> Floats:
        """Return how far inside each point is, in units of the rounding error: above 1 is surely inside.

        Equations count only where they are clearly broken, as floats can seldom meet them.
        """
        middle = floats(self.middle)
        half = floats(self.half)
        u = (x - middle) / half
        is_free = self.reach > 0
        noise = _ROUNDING * (len(half) + 4) * (1 + abs(middle / half)[is_free].max(initial=0))
        ends = np.where(is_free & (not isinstance(self.shape, Corners | SphereShape)), 1 - abs(u), np.inf)
        slacks = np.concatenate([ends, self._slack(u) / max(abs(self._quadric).sum(), 1)], axis=-1).min(axis=-1)
        pins = (u / (1 + abs(middle)))[..., ~is_free]
        errors = np.concatenate([self._errors(u), pins], axis=-1)
        is_broken = (abs(errors) > _BROKEN + 16 * noise).any(axis=-1)
        return np.where(is_broken, -np.inf, slacks / noise)
