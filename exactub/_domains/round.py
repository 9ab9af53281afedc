"""The Euclidean ball."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

from flint import fmpq, fmpq_poly

from .._basis.axis import Gegenbauer
from .._basis.orthogonal import Affine, OrthogonalBasis
from .._errors import InputError, quote
from .._numbers import one_float_warning, read_number, to_fmpq
from .._poly.polynomial import Exponents
from .contract import Domain, Point, check_moment, literal, read_dimension, read_point


@dataclass(frozen=True, init=False, repr=False)
class Ball(Domain):
    """The closed ball in n variables, with Lebesgue measure.

    Parameters
    ----------
    n : int
        The dimension.
    center : sequence of n numbers, optional
        The origin by default.
    radius : number, optional
        Rational and positive; 1 by default.

    Examples
    --------
    >>> Ball(2, center=(1, 0), radius="1/2").contains((1.5, 0))
    True
    """

    center: Point
    radius: Fraction

    def __init__(self, n: int, center: Any = None, radius: Any = 1) -> None:
        n = read_dimension(n)
        with one_float_warning():
            object.__setattr__(self, "center", read_point([0] * n if center is None else center, "the center", n))
            object.__setattr__(self, "radius", read_number(radius, "the radius"))
        if self.radius <= 0:
            raise InputError(f"the radius must be positive, not {quote(radius)}")

    def __repr__(self) -> str:
        center = f", center={literal(self.center)}" * any(self.center)
        return f"Ball({self.dimension}{center}{f', radius={literal(self.radius)}' * (self.radius != 1)})"

    @property
    def dimension(self) -> int:
        return len(self.center)

    @property
    def _arguments(self) -> dict[str, Any]:
        return {"n": self.dimension, "center": self.center, "radius": self.radius}

    def _contains(self, point: Point) -> bool:
        return sum((x - c) ** 2 for x, c in zip(point, self.center, strict=True)) <= self.radius**2

    @property
    def _mass(self) -> tuple[fmpq, int]:
        n = self.dimension
        check_moment(n, [self.radius])
        return to_fmpq(self.radius) ** n * fmpq(2 ** ((n + 1) // 2), math.prod(range(n, 0, -2))), n // 2

    def _means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        # On the unit ball the mean of y^2k is Π (2k_i − 1)!! / ((n + 2)(n + 4)…(n + 2|k|)). The numerator splits
        # over the axes, and the power of z below keeps count of |k| for the denominator.
        n, radius = self.dimension, to_fmpq(self.radius)

        @cache
        def along(i: int, e: int) -> fmpq_poly:
            check_moment(e, [self.center[i], self.radius])
            c = to_fmpq(self.center[i])
            terms = [fmpq(1)]
            for k in range(0, e - 1, 2):
                terms.append(terms[-1] * radius**2 * (e - k) * (e - k - 1) / (k + 2))
            return fmpq_poly([term * c ** (e - 2 * k) for k, term in enumerate(terms)])

        @cache
        def below(k: int) -> int:
            return math.prod(range(n + 2, n + 2 * k + 1, 2))

        series = (
            math.prod((along(i, e) for i, e in enumerate(powers) if e), start=fmpq_poly(1)) for powers in exponents
        )
        return [sum((c / below(k) for k, c in enumerate(one.coeffs()) if c), fmpq(0)) for one in series]

    def _basis(self, r: int) -> OrthogonalBasis:
        n, placement = self.dimension, None
        if any(self.center) or self.radius != 1:
            zero = Fraction(0)
            placement = Affine(
                self.center, tuple((zero,) * i + (self.radius,) + (zero,) * (n - 1 - i) for i in range(n))
            )
        return OrthogonalBasis(tuple(Gegenbauer(n - j, True) for j in range(n)), r, placement)

    @property
    def _symmetric(self) -> bool:
        return len(set(self.center)) == 1
