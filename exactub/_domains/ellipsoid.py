"""The ellipsoid, and what it shares with the ball and the sphere."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

from flint import fmpq, fmpq_poly

from exactub._basis.axis import Gegenbauer
from exactub._basis.orthogonal import Affine, OrthogonalBasis
from exactub._basis.pushforward import Separable
from exactub._core.arguments import one_float_warning
from exactub._core.errors import InputError
from exactub._core.numbers import to_fmpq, to_fraction, to_matrix
from exactub._domains.contract import Cell, Mass, Terms, check_moment, literal, lower_neighbours, read_point, read_rows
from exactub._domains.region import Point, Shape
from exactub._poly.algebra import context
from exactub._poly.polynomial import Exponents, Polynomial

Matrix = tuple[Point, ...]


def root_above(square: Fraction) -> Fraction:
    """Return the square root if it is rational, and otherwise a rational just above it."""
    top, under = square.numerator * square.denominator << 64, square.denominator << 32
    return Fraction(math.isqrt(top - 1) + 1, under)


def diagonal(x: Fraction, n: int) -> Matrix:
    zeros = (Fraction(0),) * n
    return tuple((*zeros[:i], x, *zeros[i + 1 :]) for i in range(n))


def factorise(matrix: Matrix, order: Sequence[int]) -> tuple[Matrix, list[Fraction]] | None:
    """Return L and d with matrix = L·diag(d)·L', taking pivots in this order; or None if one is not positive."""
    rest, columns, pivots = [list(row) for row in matrix], [], []
    for j in order:
        if (pivot := rest[j][j]) <= 0:
            return None
        column = [row[j] / pivot for row in rest]
        rest = [
            [x - c * y for x, y in zip(row, rest[j], strict=True)] if c else row
            for row, c in zip(rest, column, strict=True)
        ]
        columns.append(column)
        pivots.append(pivot)
    return tuple(zip(*columns, strict=True)), pivots


@dataclass(frozen=True, init=False, repr=False)
class Round(Cell):
    """The set (x − center)'Q(x − center) ≤ 1; or its surface, which acts like a ball of 2 dimensions `_fewer`."""

    center: Point
    _fewer = 0

    @property
    @abstractmethod
    def _quadric(self) -> Matrix: ...

    @abstractmethod
    def _principal(self, order: Sequence[int]) -> tuple[Matrix, list[Fraction]]:
        """Return L and d with Q⁻¹ = L·diag(d)·L', where row order[0] of L is zero after its first entry."""

    @abstractmethod
    def _series(self, exponents: Sequence[Exponents]) -> list[fmpq_poly]:
        """Return the moments of the Gaussian with this centre and covariance z·Q⁻¹, as polynomials in z."""

    def _set_center(self, center: Any, n: int) -> None:
        object.__setattr__(self, "center", read_point([0] * n if center is None else center, "the center", n))

    @property
    def dimension(self) -> int:
        return len(self.center)

    @cached_property
    def _shape(self) -> Shape:
        rows, pivots = self._principal(range(self.dimension))
        reaches = (
            root_above(sum((x * x * d for x, d in zip(row, pivots, strict=True) if x), Fraction(0))) for row in rows
        )
        extent = tuple((c - reach, c + reach) for c, reach in zip(self.center, reaches, strict=True))
        return Shape(extent, self.center, quadric=self._quadric, hollow=bool(self._fewer))

    def _volume(self, square: Fraction) -> Mass:
        """Return √square times the volume of the unit ball."""
        n, root = self.dimension, root_above(square)
        unit = fmpq(2 ** ((n + 1) // 2), math.prod(range(n, 0, -2)))
        return Mass(unit * to_fmpq(root), n // 2) if root**2 == square else Mass(unit, n // 2, to_fmpq(square))

    @property
    def _rule(self) -> Separable:
        # About the centre, a mean of degree 2k is the Gaussian's divided by (n + 2)(n + 4)…(n + 2k).
        n = self.dimension - self._fewer
        return Separable(self._series, cache(lambda k: fmpq(1, math.prod(range(n + 2, n + 2 * k + 1, 2)))))

    def _means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        return list(map(self._rule.mean, self._series(exponents)))

    def _basis(self, r: int, factors: Sequence[int] = ()) -> OrthogonalBasis:
        return self._facing(0, r, factors)

    def _facing(self, i: int, r: int, factors: Sequence[int]) -> OrthogonalBasis:
        n = self.dimension
        rows, pivots = self._principal([i, *(j for j in range(n) if j != i)])
        firsts = [n - j - self._fewer + 2 * len(factors) for j in range(n)]
        axes = (Gegenbauer(g, True, cap=1 if g < 0 else None, stretch=d) for g, d in zip(firsts, pivots, strict=True))
        moved = any(self.center) or rows != diagonal(Fraction(1), n)
        return OrthogonalBasis(tuple(axes), self._monomials.useful(r), Affine(self.center, rows) if moved else None)

    @property
    def _factors(self) -> Sequence[Terms]:
        if self._fewer:
            return ()
        y = [x - to_fmpq(c) for x, c in zip(context(self.dimension).gens(), self.center, strict=True)]
        square = sum(to_fmpq(q) * y[i] * y[j] for i, row in enumerate(self._quadric) for j, q in enumerate(row) if q)
        return [Polynomial._from_flint((), 1 - square).terms]

    def _center_text(self) -> str:
        return f", center={literal(self.center)}" * any(self.center)


@dataclass(frozen=True, init=False, repr=False)
class Ellipsoid(Round):
    """The set (x − center)'Q(x − center) ≤ 1, with Lebesgue measure.

    Parameters
    ----------
    Q : n × n numbers
        Rational, symmetric and positive definite.
    center : sequence of n numbers, optional
        The origin by default.
    """

    Q: Matrix

    def __init__(self, Q: Any, center: Any = None) -> None:
        with one_float_warning():
            object.__setattr__(self, "Q", read_rows(Q, "Q", "row of Q"))
            self._set_center(center, len(self.Q))
        if tuple(zip(*self.Q, strict=True)) != self.Q:
            raise InputError("Q must be square and symmetric; (Q + Q.T)/2 has the same quadratic form")
        if not factorise(self.Q, range(self.dimension)):
            raise InputError("Q is not positive definite, so the set is unbounded; give the matrix of an ellipsoid")

    def __repr__(self) -> str:
        return f"Ellipsoid({literal(self.Q)}{self._center_text()})"

    @property
    def _arguments(self) -> dict[str, Any]:
        return {"Q": self.Q, "center": self.center}

    @property
    def _quadric(self) -> Matrix:
        return self.Q

    @cached_property
    def _inverse(self) -> Matrix:
        rows = to_matrix(self.Q).inv().tolist()
        return tuple(tuple(map(to_fraction, row)) for row in rows)

    def _principal(self, order: Sequence[int]) -> tuple[Matrix, list[Fraction]]:
        return factorise(self._inverse, order) or ((), [])

    @property
    def _mass(self) -> Mass:
        return self._volume(math.prod(self._principal(range(self.dimension))[1], start=Fraction(1)))

    def _series(self, exponents: Sequence[Exponents]) -> list[fmpq_poly]:
        check_moment(max(map(sum, exponents), default=0), [x for row in (self.center, *self._inverse) for x in row])
        lower, centre = lower_neighbours(exponents), list(map(to_fmpq, self.center))
        covariance = [[fmpq_poly([0, to_fmpq(x)]) for x in row] for row in self._inverse]
        series = {(0,) * self.dimension: fmpq_poly(1)}
        for powers in filter(any, lower):  # Stein's identity
            i, rest = lower[powers][0]
            series[powers] = sum(
                (covariance[i][j] * rest[j] * series[x] for j, x in lower[rest]), centre[i] * series[rest]
            )
        return [series[powers] for powers in exponents]
