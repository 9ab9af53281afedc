"""Expansions of t^e·σ^m·p[a, k] in one family, for all a and k at once, in integers."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from exactub._basis.axis import Axis, Step
from exactub._core.arrays import Indices, Objects, ragged
from exactub._core.errors import PrecisionError

_SHORT_PARAMETER = 500  # with degrees up to the limit, products of two such numbers fit in int64


@dataclass(frozen=True, eq=False)
class Band:
    """Row (a, k) holds the coefficients of the degrees k + offset + stride·column, times the row's denominator."""

    values: Objects
    offset: int
    parameter: int  # how far the family's parameter has moved


class Expansions:
    """One row for each a ≤ `tail_degree` and k ≤ r − a, for polynomials of degree at most `degree` on an axis."""

    def __init__(self, axis: Axis, r: int, tail_degree: int, degree: int) -> None:
        self._axis = axis
        self._r = axis.top(r)
        self._counts = np.minimum(r - np.arange(tail_degree + 1 if axis.coupled else 1), self._r) + 1
        self._a, self._k = ragged(self._counts)
        self._starts = np.cumsum(self._counts) - self._counts
        # Degrees and parameters are counted in the axis's unit, in long integers if products of two might not fit.
        self._unit: Any = (
            axis.unit if (axis.first + 2) * axis.unit < _SHORT_PARAMETER else np.array(axis.unit, dtype=object)
        )
        self._g = int(axis.first * axis.unit) + 2 * self._a * self._unit
        # A step divides by 2k + g, and moves that number by ±stride. As in a divided difference, each such
        # divisor is left at most once in a coefficient's denominator. `_step` checks that it is so.
        steps = degree * len(axis.times)
        self.denominators = np.ones(len(self._k), dtype=object)
        for i in range(1 - steps, steps):
            divisors = axis.divisor(self._k * self._unit, self._g + axis.stride * i * self._unit)
            self.denominators *= np.maximum(np.abs(divisors), 1).astype(object)

    def rows(self, a: Indices, k: Indices) -> Indices:
        return self._starts[a] + k if self._axis.coupled else k

    def norms(self) -> Objects:
        return np.concatenate([self._axis.norms(a, count) for a, count in enumerate(self._counts.tolist())])

    def changes(self, lowest: int, highest: int) -> Iterator[tuple[int, Band]]:
        """Yield (Δ, p[a, k] written in the p[a + Δ, ·]), with a factor σ^(−2Δ) if Δ < 0."""
        identity = Band(self.denominators[:, None], 0, 0)
        yield 0, identity
        for sign, steps, last in ((1, self._axis.up, highest), (-1, self._axis.down, -lowest)):
            band = identity
            for size in range(1, last + 1):
                wanted = (self._a + sign * size >= 0)[:, None]
                band = Band(np.where(wanted, band.values, 0), band.offset, band.parameter)
                for step in steps:
                    band = self._step(band, step)
                yield sign * size, band

    def powers(self, band: Band, top: int) -> Iterator[Band]:
        """Yield `band` times the powers 0, …, top of the axis's variable. Only degrees up to r are kept right."""
        yield band
        steps = self._axis.times
        stride = self._axis.stride
        highest = self._r - top * sum(step.degree for step in steps)
        for _ in range(top):
            for step in steps:
                band = self._step(band, step)
                highest += step.degree
                # Columns of negative degree are zero, and those above `highest` cannot come back down to r.
                start = max(-(self._r + band.offset) // stride, 0)
                stop = max((highest - band.offset) // stride + 1, start)
                band = Band(band.values[:, start:stop], band.offset + stride * start, band.parameter)
            yield band

    def _step(self, band: Band, step: Step) -> Band:
        rows, width = band.values.shape
        k = (self._k[:, None] + band.offset + self._axis.stride * np.arange(width)) * self._unit
        g = self._g[:, None] + band.parameter * self._unit
        low, high = step.factors(self._axis, k, g)
        divisors = self._axis.divisor(k, g)
        divisors = np.where(divisors == 0, 1, divisors).astype(object)
        parts = band.values // divisors
        if (parts * divisors != band.values).any():
            raise PrecisionError("an exact division in the basis left a remainder; please report this as a bug")
        values = np.zeros((rows, width + 1), dtype=object)
        values[:, :-1] = parts * low
        values[:, 1:] += parts * high
        return Band(values, band.offset + step.degree, band.parameter + step.parameter)
