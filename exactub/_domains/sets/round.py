"""What the measures on balls, spheres and ellipsoids share."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, cached_property

from flint import fmpq, fmpq_poly

from exactub._basis.axis import Gegenbauer
from exactub._basis.contract import Monomials
from exactub._basis.orthogonal import Affine, OrthogonalBasis
from exactub._core.numbers import to_fmpq
from exactub._domains.geometry.points import Matrix, Point, literal
from exactub._domains.geometry.region import EllipsoidShape, Shape, SphereShape
from exactub._domains.measure import AlignedBasis, Mass, OrthogonalMeasure, SeparableMeans
from exactub._poly.terms import Exponents

_ROOT_BITS = 32  # how close a rational is to an irrational root


def root_above(square: Fraction) -> Fraction:
    """Return the square root if it is rational, and otherwise a rational just above it."""
    top = square.numerator * square.denominator << 2 * _ROOT_BITS
    return Fraction(math.isqrt(top - 1) + 1, square.denominator << _ROOT_BITS)


def rational_root(square: Fraction) -> Fraction | None:
    root = root_above(square)
    return root if root**2 == square else None


def diagonal(x: Fraction, n: int) -> Matrix:
    zeros = (Fraction(0),) * n
    return tuple((*zeros[:i], x, *zeros[i + 1 :]) for i in range(n))


def center_text(center: Point) -> str:
    """Return the argument for a domain's repr."""
    return f", center={literal(center)}" if any(center) else ""


def ball_volume(n: int, square: Fraction) -> Mass:
    """Return √square times the volume of the unit ball in n variables."""
    unit = fmpq(2 ** ((n + 1) // 2), math.prod(range(n, 0, -2)))
    root = rational_root(square)
    return Mass(unit, n // 2, to_fmpq(square)) if root is None else Mass(unit * to_fmpq(root), n // 2)


class RoundMeasure(OrthogonalMeasure):
    """The weight (1 − q)^power on q = (x − centre)'Q(x − centre) ≤ 1, or Lebesgue's measure on its `surface`."""

    def __init__(self, centre: Point, surface: bool, power: Fraction = Fraction(0)) -> None:
        self._centre = centre
        self._surface = surface
        self._power = power
        self._n = len(centre)
        # In all the formulas, a sphere acts like a ball of two dimensions fewer, and a power adds twice itself.
        self._acting_dimension = self._n - 2 if surface else self._n + 2 * power

    @property
    def uniform(self) -> bool:
        is_interval = self._n == 1 and not self._surface and not self._power
        return is_interval and rational_root(1 / self._quadric[0][0]) is not None

    @property
    @abstractmethod
    def _quadric(self) -> Matrix: ...

    @abstractmethod
    def _principal(self, order: Sequence[int]) -> tuple[Matrix, list[Fraction]]:
        """Return L and d with Q⁻¹ = L·diag(d)·L', where row order[0] of L is zero after its first entry."""

    @abstractmethod
    def _series(self, exponents: Sequence[Exponents]) -> list[fmpq_poly]:
        """Return the moments of the Gaussian with this centre and covariance z·Q⁻¹, as polynomials in z."""

    @cached_property
    def monomials(self) -> Monomials:
        caps: list[int | None] = [None] * self._n
        if self._surface:
            caps[-1] = 1
        return Monomials(caps)

    @cached_property
    def support(self) -> Shape:
        rows, pivots = self._principal(range(self._n))
        extent = []
        for centre, row in zip(self._centre, rows, strict=True):
            reach = root_above(sum((x * x * d for x, d in zip(row, pivots, strict=True) if x), Fraction(0)))
            extent.append((centre - reach, centre + reach))
        kind = SphereShape if self._surface else EllipsoidShape
        return kind(tuple(extent), self._quadric)

    @property
    def _rule(self) -> SeparableMeans:
        # About the centre, a mean of degree 2k is the Gaussian's divided by (n + 2)(n + 4)…(n + 2k).
        n, unit = self._acting_dimension.as_integer_ratio()

        def scale(k: int) -> fmpq:
            return fmpq(unit**k, math.prod(range(n + 2 * unit, n + 2 * k * unit + 1, 2 * unit)))

        return SeparableMeans(self._series, cache(scale))

    def means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        return list(map(self._rule.mean, self._series(exponents)))

    def basis(self, r: int, factors: Sequence[int] = ()) -> OrthogonalBasis:
        return self.aligned(0, r, factors).basis

    def aligned(self, i: int, r: int, factors: Sequence[int]) -> AlignedBasis:
        rows, pivots = self._principal([i, *(j for j in range(self._n) if j != i)])
        axes = []
        for j, pivot in enumerate(pivots):
            parameter = self._acting_dimension - j + 2 * len(factors)
            cap = 1 if parameter == -1 else None  # the last axis of a sphere has two points
            axes.append(Gegenbauer(parameter, True, cap=cap, stretch=pivot))
        is_moved = any(self._centre) or rows != diagonal(Fraction(1), self._n)
        placement = Affine(self._centre, rows) if is_moved else None
        return AlignedBasis(OrthogonalBasis(tuple(axes), self.monomials.useful(r), placement))
