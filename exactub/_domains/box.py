"""The box."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

from flint import fmpq

from .._basis.axis import Gegenbauer
from .._basis.orthogonal import OrthogonalBasis
from .._errors import InputError, quote
from .._numbers import one_float_warning, read_list, read_number, to_fmpq
from .._poly.polynomial import Exponents
from .contract import Domain, Point, check_moment, literal, read_dimension


@dataclass(frozen=True, init=False, repr=False)
class Box(Domain):
    """The product of closed intervals, with Lebesgue measure.

    Parameters
    ----------
    sides : sequence of pairs
        One pair (lo, hi) with lo < hi for each coordinate.

    Examples
    --------
    >>> Box([(-2, 2), (0, 0.25)])
    Box([(-2, 2), (0, '1/4')])
    """

    sides: tuple[tuple[Fraction, Fraction], ...]

    def __init__(self, sides: Any) -> None:
        pairs = read_list(sides, "a box takes a list of pairs (lo, hi), such as [(-1, 1), (0, 2)]")
        if not pairs:
            raise InputError("the box has no sides; give one pair (lo, hi) for each variable")
        read_dimension(len(pairs))
        with one_float_warning():
            object.__setattr__(self, "sides", tuple(_read_side(pair, i) for i, pair in enumerate(pairs, 1)))

    def __repr__(self) -> str:
        if self._symmetric and self.dimension > 2:
            return f"Box([{literal(self.sides[0])}] * {self.dimension})"
        return f"Box([{', '.join(map(literal, self.sides))}])"

    @property
    def dimension(self) -> int:
        return len(self.sides)

    @property
    def _arguments(self) -> dict[str, Any]:
        return {"sides": self.sides}

    def _contains(self, point: Point) -> bool:
        return all(lo <= x <= hi for x, (lo, hi) in zip(point, self.sides, strict=True))

    @property
    def _mass(self) -> tuple[fmpq, int]:
        return math.prod(to_fmpq(hi - lo) for lo, hi in self.sides), 0

    def _means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        @cache
        def mean(i: int, k: int) -> fmpq:
            check_moment(k, self.sides[i])
            lo, hi = map(to_fmpq, self.sides[i])
            return (hi ** (k + 1) - lo ** (k + 1)) / ((k + 1) * (hi - lo))

        return [math.prod((mean(i, k) for i, k in enumerate(powers) if k), start=fmpq(1)) for powers in exponents]

    def _basis(self, r: int) -> OrthogonalBasis:
        axes = []
        for lo, hi in self.sides:
            centre, half = (lo + hi) / 2, (hi - lo) / 2
            common = math.lcm(centre.denominator, half.denominator)
            axes.append(Gegenbauer(1, False, int(centre * common), int(half * common), common))
        return OrthogonalBasis(tuple(axes), r)

    @property
    def _symmetric(self) -> bool:
        return len(set(self.sides)) == 1


def _read_side(pair: Any, i: int) -> tuple[Fraction, Fraction]:
    expected = f"side {i} of the box must be a pair (lo, hi), as in [(-1, 1)]"
    ends = read_list(pair, expected)
    if len(ends) != 2:
        raise InputError(f"{expected}, not {quote(pair)}")
    lo, hi = (read_number(end, f"each end of side {i} of the box") for end in ends)
    if lo >= hi:
        fault = "is empty; put the lower end first" if lo > hi else "has no width; put that value into f instead"
        raise InputError(f"side {i} of the box, {quote(pair)}, {fault}")
    return lo, hi
