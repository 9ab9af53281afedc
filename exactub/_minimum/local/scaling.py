"""The coordinates in which floats search a box."""

from fractions import Fraction

from exactub._core.arrays import Floats
from exactub._core.errors import LimitError
from exactub._core.numbers import floats
from exactub._domains.geometry.points import Extent, Point

_SMALLEST = 1e-290  # half-width that floats can still divide finely


class Scaling:
    """x = middle + half·u. Each u_j is at most its `reach` in size: 1, or 0 where the side is one point."""

    def __init__(self, box: Extent) -> None:
        self.middle = [(lo + hi) / 2 for lo, hi in box]
        self.half = [(hi - lo) / 2 or Fraction(1) for lo, hi in box]
        self.reach = floats([1 if lo < hi else 0 for lo, hi in box])
        if min(self.half) < _SMALLEST:
            raise LimitError("the domain is too small for float64, in which this is done; rescale the problem")

    def coordinates(self, x: Point) -> Floats:
        return floats([(a - m) / h for a, m, h in zip(x, self.middle, self.half, strict=True)])

    def from_floats(self, points: Floats) -> Floats:
        return (points - floats(self.middle)) / floats(self.half)

    def point_at(self, u: Floats) -> Point:
        return tuple(m + h * Fraction(a) for m, h, a in zip(self.middle, self.half, u, strict=True))
