"""The ellipsoid."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq_poly

from exactub._core.errors import InputError
from exactub._core.numbers import to_fmpq, to_fraction, to_matrix
from exactub._core.pickling import public
from exactub._core.progress import announce, entry_point, report
from exactub._core.reading.rationals import one_float_warning
from exactub._domains.domain import Domain
from exactub._domains.geometry.points import Matrix, Point, literal, read_point, read_points
from exactub._domains.measure import Mass, Measure, check_moment, lower_neighbours
from exactub._domains.sets.round import RoundMeasure, ball_volume, center_text
from exactub._poly.terms import Exponents, monomial

_FACTOR_BITS = 20
_LEAST_EXPONENT = -900  # of the largest entry, so that an underflow in another cannot matter


@public()
@dataclass(frozen=True, init=False, repr=False)
class Ellipsoid(Domain):
    """The set (x − center)'Q(x − center) ≤ 1, with Lebesgue measure.

    Parameters
    ----------
    Q : n × n numbers
        Rational, symmetric and positive definite.
    center : sequence of n numbers, optional
        The origin by default.
    """

    center: Point
    Q: Matrix

    _tag = "ellipsoid"
    _pickled = ("center", "Q")

    @entry_point
    def __init__(self, Q: Any, center: Any = None) -> None:
        with one_float_warning():
            matrix = read_points(Q, "Q", "row of Q")
            n = len(matrix)
            self._set(Q=matrix, center=read_point([0] * n if center is None else center, "the center", n))
        if tuple(zip(*matrix, strict=True)) != matrix:
            raise InputError("Q must be square and symmetric; (Q + Q.T)/2 has the same quadratic form")
        if not is_positive_definite(matrix):
            raise InputError("Q is not positive definite, so the set is unbounded; give the matrix of an ellipsoid")

    @property
    def dimension(self) -> int:
        return len(self.center)

    def __repr__(self) -> str:
        return f"Ellipsoid({literal(self.Q)}{center_text(self.center)})"

    @property
    def _arguments(self) -> dict[str, Any]:
        return {"Q": self.Q, "center": self.center}

    def _make_measure(self) -> Measure:
        return _EllipsoidMeasure(self.center, self.Q)


class _EllipsoidMeasure(RoundMeasure):
    def __init__(self, centre: Point, quadric: Matrix) -> None:
        super().__init__(centre, surface=False)
        self._matrix = quadric

    @property
    def _quadric(self) -> Matrix:
        return self._matrix

    @cached_property
    def _inverse(self) -> Matrix:
        announce(self._n**4)
        return tuple(tuple(map(to_fraction, row)) for row in to_matrix(self._matrix).inv().tolist())

    def _principal(self, order: Sequence[int]) -> tuple[Matrix, list[Fraction]]:
        columns, pivots = zip(*_eliminate(self._inverse, order), strict=True)
        return tuple(zip(*columns, strict=True)), list(pivots)

    @property
    def mass(self) -> Mass:
        _, pivots = self._principal(range(self._n))
        return ball_volume(self._n, math.prod(pivots, start=Fraction(1)))

    def _series(self, exponents: Sequence[Exponents]) -> list[fmpq_poly]:
        check_moment(max(map(sum, exponents), default=0), [x for row in (self._centre, *self._inverse) for x in row])
        lower = lower_neighbours(exponents)
        centre = list(map(to_fmpq, self._centre))
        covariance = [[fmpq_poly([0, to_fmpq(x)]) for x in row] for row in self._inverse]
        series = {monomial(self._n): fmpq_poly(1)}
        for powers in filter(any, lower):
            # Stein's identity: the mean of x_i·p is centre_i·(mean of p) + Σ_j covariance_ij·(mean of ∂p/∂x_j).
            i, rest = lower[powers][0]
            slopes = (covariance[i][j] * rest[j] * series[smaller] for j, smaller in lower[rest])
            series[powers] = sum(slopes, centre[i] * series[rest])
        return [series[powers] for powers in exponents]


def is_positive_definite(matrix: Matrix) -> bool:
    """The matrix must be symmetric."""
    return _is_plainly_definite(matrix) or len(list(_eliminate(matrix, range(len(matrix))))) == len(matrix)


def _is_plainly_definite(matrix: Matrix) -> bool:
    """Try a quick proof: the matrix is LL' plus a diagonally dominant rest, for an L of short integers."""
    try:
        values = np.array([[x.numerator / x.denominator for x in row] for row in matrix])
        exponent = math.frexp(np.abs(values).max())[1]
        # The entries are now at most 4^_FACTOR_BITS, and within 1 of the scaled matrix's own.
        scaled = np.rint(np.ldexp(values, 2 * _FACTOR_BITS - exponent))
        margin = 2 * len(matrix) * 2**_FACTOR_BITS
        factor = np.rint(np.linalg.cholesky(scaled - margin * np.eye(len(matrix))))
    except (OverflowError, np.linalg.LinAlgError):
        return False
    if exponent < _LEAST_EXPONENT or not (np.abs(factor) <= 2**_FACTOR_BITS).all():
        return False
    rest = scaled - factor @ factor.T  # exactly, as all the sums are of whole numbers and stay under 2^53
    sums = np.abs(rest).astype(np.int64).sum(axis=1)
    return bool((2 * rest.diagonal().astype(np.int64) > sums + len(matrix)).all())


def _eliminate(matrix: Matrix, order: Sequence[int]) -> Iterator[tuple[list[Fraction], Fraction]]:
    """Yield the columns of L and the pivots d of matrix = L·diag(d)·L' in this order, while the pivots are positive."""
    rest = [list(row) for row in matrix]
    for done, j in enumerate(order):
        report("factorising Q", done, len(matrix))
        pivot_row = rest[j]
        pivot = pivot_row[j]
        if pivot <= 0:
            return
        column = [row[j] / pivot for row in rest]
        for i, c in enumerate(column):
            if c:
                rest[i] = [x - c * y for x, y in zip(rest[i], pivot_row, strict=True)]
        yield column, pivot
