"""The ball and the sphere."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, ClassVar

from flint import fmpq, fmpq_poly

from exactub._core.errors import InputError
from exactub._core.numbers import to_fmpq, to_sympy
from exactub._core.pickling import public
from exactub._core.progress import entry_point
from exactub._core.reading.arguments import read_dimension
from exactub._core.reading.rationals import one_float_warning, read_positive
from exactub._domains.domain import Domain
from exactub._domains.geometry.points import Matrix, Point, literal, read_point
from exactub._domains.measure import Mass, Measure, SeparableMeans, check_moment
from exactub._domains.sets.round import RoundMeasure, ball_volume, center_text, diagonal, rational_root
from exactub._domains.sets.weights import read_exponent
from exactub._poly.terms import Exponents
from exactub._symmetry.exchangeable import Exchangeable

_NO_POWER = Fraction(0)


@dataclass(frozen=True, init=False, repr=False)
class _WithRadius(Domain):
    center: Point
    radius_squared: Fraction

    _pickled: ClassVar[tuple[str, ...]] = ("center", "radius_squared")

    def _set_size(self, n: int, center: Any, radius: Any, radius_squared: Any) -> None:
        if radius is not None and radius_squared is not None:
            raise InputError("give radius or radius_squared, not both")
        n = read_dimension(n)
        self._set(center=read_point([0] * n if center is None else center, "the center", n))
        if radius_squared is not None:
            square = read_positive(radius_squared, "radius_squared")
        else:
            square = read_positive(1 if radius is None else radius, "the radius (or else give radius_squared)") ** 2
        self._set(radius_squared=square)

    @property
    def dimension(self) -> int:
        return len(self.center)

    @property
    def radius(self) -> Any:
        """A Fraction; or if the radius is irrational, a SymPy number."""
        return rational_root(self.radius_squared) or to_sympy(self.radius_squared) ** to_sympy(Fraction(1, 2))

    def __repr__(self) -> str:
        text = f"{self.dimension}{center_text(self.center)}"
        for keyword, value in self._arguments.items():
            if keyword not in ("n", "center") and (keyword, value) != ("radius", 1):
                text += f", {keyword}={literal(value)}"
        return f"{type(self).__name__}({text})"

    @property
    def _arguments(self) -> dict[str, Any]:
        root = rational_root(self.radius_squared)
        size = {"radius_squared": self.radius_squared} if root is None else {"radius": root}
        return {"n": self.dimension, "center": self.center, **size}


@public()
@dataclass(frozen=True, init=False, repr=False)
class Ball(_WithRadius):
    """The closed ball in n variables.

    Parameters
    ----------
    n : int
        The dimension.
    center : sequence of n numbers, optional
        The origin by default.
    radius, radius_squared : number, optional
        Give one of them, rational and positive. The radius is 1 by default.
    measure : "lebesgue", "chebyshev" or a number α
        The weight (1 − ‖x − center‖²/radius²)^α, with a rational α above −1; "chebyshev" is −1/2. Any measure but
        Lebesgue's is scaled to total mass 1.

    Examples
    --------
    >>> Ball(2, center=(1, 0), radius="1/2").contains((1.5, 0))
    True
    """

    _power: Fraction = _NO_POWER

    _tag = "ball"
    _pickled = (*_WithRadius._pickled, "_power")

    @entry_point
    def __init__(
        self, n: int, center: Any = None, radius: Any = None, *, radius_squared: Any = None, measure: Any = "lebesgue"
    ) -> None:
        with one_float_warning():
            self._set_size(n, center, radius, radius_squared)
            self._set(_power=read_exponent(measure))

    @property
    def measure(self) -> str | Fraction:
        """The name "lebesgue", or the exponent α."""
        return self._power or "lebesgue"

    @property
    def _arguments(self) -> dict[str, Any]:
        return super()._arguments | ({"measure": self._power} if self._power else {})

    def _make_measure(self) -> Measure:
        return _BallMeasure(self.center, self.radius_squared, surface=False, power=self._power)


class _Unit(int):
    """The default radius, which can be told from a 1 that was given."""


_UNIT = _Unit(1)


@public()
@dataclass(frozen=True, init=False, repr=False)
class Sphere(_WithRadius):
    """The surface of the ball in n variables, with the surface measure.

    The arguments are those of `Ball`, without `measure`.
    """

    _tag = "sphere"

    @entry_point
    def __init__(self, n: int, center: Any = None, radius: Any = _UNIT, *, radius_squared: Any = None) -> None:
        with one_float_warning():
            self._set_size(n, center, None if radius is _UNIT else radius, radius_squared)

    def _make_measure(self) -> Measure:
        return _BallMeasure(self.center, self.radius_squared, surface=True)


class _BallMeasure(RoundMeasure):
    """Q is a multiple of the identity."""

    def __init__(self, centre: Point, radius_squared: Fraction, surface: bool, power: Fraction = _NO_POWER) -> None:
        super().__init__(centre, surface, power)
        self._radius_squared = radius_squared

    @property
    def _quadric(self) -> Matrix:
        return diagonal(1 / self._radius_squared, self._n)

    def _principal(self, order: Sequence[int]) -> tuple[Matrix, list[Fraction]]:
        scale = rational_root(self._radius_squared) or Fraction(1)
        rows = diagonal(scale, self._n)
        return tuple(rows[order.index(i)] for i in range(self._n)), [self._radius_squared / scale**2] * self._n

    def _series(self, exponents: Sequence[Exponents]) -> list[fmpq_poly]:
        along = cache(self._series_along)
        return [math.prod((along(i, e) for i, e in enumerate(powers) if e), start=fmpq_poly(1)) for powers in exponents]

    def _series_along(self, i: int, e: int) -> fmpq_poly:
        """Return the Gaussian's mean of x_i^e: the sum over k of C(e, 2k)·(2k − 1)!!·(z·radius²)^k·centre^(e − 2k)."""
        check_moment(e, [self._centre[i], self._radius_squared])
        centre = to_fmpq(self._centre[i])
        terms = [fmpq(1)]
        for k in range(0, e - 1, 2):
            terms.append(terms[-1] * to_fmpq(self._radius_squared) * (e - k) * (e - k - 1) / (k + 2))
        return fmpq_poly([term * centre ** (e - 2 * k) for k, term in enumerate(terms)])

    @property
    def mass(self) -> Mass:
        if self._power:
            return Mass(fmpq(1))
        n = self._n
        check_moment(n, [self._radius_squared])
        if not self._surface:
            return ball_volume(n, self._radius_squared**n)
        mass = ball_volume(n, self._radius_squared ** (n - 1))
        return mass._replace(rational=mass.rational * n)

    @property
    def separable(self) -> SeparableMeans:
        return self._rule

    @property
    def symmetric(self) -> bool:
        return len(set(self._centre)) == 1

    @cached_property
    def exchangeable(self) -> Exchangeable | None:
        if not self.symmetric:
            return None
        variance = to_fmpq(self._radius_squared)
        scale = self._rule.scale

        def gaussian(powers: Sequence[int]) -> list[fmpq]:
            check_moment(max(powers), [self._radius_squared])
            return [fmpq(0) if k % 2 else math.prod(range(1, k, 2)) * variance ** (k // 2) for k in powers]

        # On the sphere, a form of degree d equals one of degree d + 2.
        degrees = 2 if self._surface else None
        return Exchangeable(self._n, gaussian, None, lambda d: fmpq(scale(d // 2)), self._centre[0], degrees)
