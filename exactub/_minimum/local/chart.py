"""Constraints near a point, evaluated exactly: which are independent, and Newton's method for meeting them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from exactub._core.arrays import Floats
from exactub._core.numbers import floats, log2, to_fmpq
from exactub._domains.geometry.points import Extent
from exactub._minimum.local.smooth import Smooth, Vector

_DEPENDENT = 1e-9  # a slope that is this near the span of earlier ones adds nothing
_AFFINE_PREFERENCE = 1e4  # for solving for a variable in which the constraints have degree 1
_NEWTON_STEPS = 60
_SLOW = fmpq(9, 10)  # a step of Newton's method that is not shorter than this share of the last has failed
_PATIENCE = 3
_GUARD_BITS = 8


class Chart(NamedTuple):
    """Independent constraints, and as many variables for which they can be solved."""

    rows: list[Smooth]
    axes: list[int]

    def matrix(self, x: Vector) -> fmpq_mat:
        gradients = [row.gradient(x) for row in self.rows]
        return fmpq_mat(len(self.rows), len(self.rows), [slope[j] for slope in gradients for j in self.axes])

    def stepped(self, x: Vector) -> Vector | None:
        """Take one exact Newton step, which solves constraints that are affine in the variables of the chart."""
        try:
            step = self.matrix(x).solve(fmpq_mat(len(self.rows), 1, [row(x) for row in self.rows]))
        except ZeroDivisionError:
            return None
        moved = list(x)
        for j, change in zip(self.axes, step.entries(), strict=True):
            moved[j] -= change
        return moved


class Grid:
    """Lengths are measured in the half-widths of a box, and are kept to `bits`."""

    def __init__(self, box: Extent, bits: int) -> None:
        self.units = [fmpq(2) ** log2(to_fmpq((hi - lo) / 2)) if lo < hi else fmpq(1) for lo, hi in box]
        self.bits = bits
        self.fine = fmpq(2) ** -bits
        self._steps = [unit * self.fine / 2**_GUARD_BITS for unit in self.units]

    def rounded(self, x: Vector) -> Vector:
        return [a if a.q * step <= 1 else (a / step).floor() * step for a, step in zip(x, self._steps, strict=True)]

    def distance(self, x: Vector, y: Vector) -> fmpq:
        return max(abs(a - b) / unit for a, b, unit in zip(x, y, self.units, strict=True))

    def slope(self, g: Smooth, x: Vector) -> tuple[Floats, fmpq]:
        """Return the gradient as floats of size at most 1, and the size that it was divided by."""
        slopes = [slope(x) * self.units[j] for j, slope in g.slopes.items()]
        size = max(map(abs, slopes), default=fmpq(0)) or self.fine
        row = np.zeros(len(x))
        row[g.axes] = floats([slope / size for slope in slopes])
        return row, size

    def room(self, g: Smooth, x: Vector) -> fmpq:
        """Return about how far x is inside g ≥ 0."""
        size = max((abs(slope(x)) * self.units[j] for j, slope in g.slopes.items()), default=fmpq(0))
        return g(x) / (size or self.fine)

    def chart(self, rows: Sequence[Smooth], x: Vector) -> Chart:
        """Keep each constraint that is independent of those before it."""
        preference = np.full(len(x), _AFFINE_PREFERENCE)
        chart = Chart([], [])
        for row in rows:
            preference[[j for j, slope in row.slopes.items() if j in slope.axes]] = 1
        eliminated: list[Floats] = []
        for row in rows:
            slope, _ = self.slope(row, x)
            for j, earlier in zip(chart.axes, eliminated, strict=True):
                slope -= slope[j] * earlier
            if abs(slope).max() > _DEPENDENT:
                j = int(np.argmax(abs(slope) * preference))
                chart.rows.append(row)
                chart.axes.append(j)
                eliminated.append(slope / slope[j])
                if j in row.slopes:
                    preference[row.slopes[j].axes] = 1
        return chart

    def restored(self, chart: Chart, x: Vector) -> Vector | None:
        """Return a point near x that meets the constraints of the chart, to within the grid; if Newton finds one."""
        last = fmpq(1)
        failures = 0
        for _ in range(_NEWTON_STEPS):
            moved = chart.stepped(x)
            if moved is None:
                return None
            length = self.distance(moved, x)
            x = self.rounded(moved)
            if length <= self.fine or all(row.degree <= 1 for row in chart.rows):
                return x
            failures += length > _SLOW * last
            if failures == _PATIENCE or length > 2**_GUARD_BITS:
                return None
            last = length
        return None
