"""The corners of a cube."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

from flint import fmpq

from exactub._basis.axis import Axis, two_points
from exactub._core.errors import InputError, quote
from exactub._core.numbers import to_fmpq
from exactub._core.pickling import public
from exactub._core.progress import entry_point
from exactub._core.reading.arguments import read_dimension
from exactub._core.reading.rationals import one_float_warning
from exactub._domains.domain import Domain
from exactub._domains.geometry.points import Extent, literal, read_point
from exactub._domains.geometry.region import Corners
from exactub._domains.measure import AxesMeasure, Measure, check_moment
from exactub._poly.terms import Exponents

SIGNS = (Fraction(-1), Fraction(1))


@public()
@dataclass(frozen=True, init=False, repr=False)
class BinaryCube(Domain):
    """The 2^n points whose coordinates each take one of two `values`, with mass 2^−n each."""

    sides: Extent

    _tag = "binarycube"
    _pickled = ("sides",)

    @entry_point
    def __init__(self, n: int, values: Any = (-1, 1)) -> None:
        with one_float_warning():
            lo, hi = sorted(read_point(values, "values", 2))
        if lo == hi:
            raise InputError(f"values must be two different numbers, such as (0, 1), not {quote(values)}")
        self._set(sides=((lo, hi),) * read_dimension(n))

    @property
    def dimension(self) -> int:
        return len(self.sides)

    @property
    def values(self) -> tuple[Fraction, Fraction]:
        return self.sides[0]

    def __repr__(self) -> str:
        values = "" if self.values == SIGNS else f", values={literal(self.values)}"
        return f"BinaryCube({self.dimension}{values})"

    @property
    def _arguments(self) -> dict[str, Any]:
        return {"n": self.dimension} | ({} if self.values == SIGNS else {"values": self.values})

    def _make_measure(self) -> Measure:
        return _CornerMeasure(self.sides)


class _CornerMeasure(AxesMeasure):
    """All the sides are alike."""

    symmetric = True

    def __init__(self, sides: Extent) -> None:
        self._sides = sides
        self.whole = all(end.denominator == 1 for end in sides[0])

    @cached_property
    def support(self) -> Corners:
        return Corners(self._sides)

    def marginal(self, axes: Sequence[int]) -> Measure:
        return _CornerMeasure(self._sides[: len(axes)])

    def _axes(self, factors: Sequence[int]) -> list[Axis]:
        return [two_points(*side) for side in self._sides]

    def means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        lo, hi = map(to_fmpq, self._sides[0])

        @cache
        def along(k: int) -> fmpq:
            check_moment(k, self._sides[0])
            return (lo**k + hi**k) / 2

        return [math.prod((along(k) for k in powers if k), start=fmpq(1)) for powers in exponents]
