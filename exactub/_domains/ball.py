"""The ball and the sphere."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

from flint import fmpq, fmpq_poly

from exactub._basis.contract import Monomials
from exactub._basis.pushforward import Separable
from exactub._core.arguments import one_float_warning, read_positive
from exactub._core.errors import InputError
from exactub._core.numbers import to_fmpq, to_sympy
from exactub._domains.contract import Mass, check_moment, literal, read_dimension
from exactub._domains.ellipsoid import Matrix, Round, diagonal, root_above
from exactub._poly.polynomial import Exponents


@dataclass(frozen=True, init=False, repr=False)
class _Even(Round):
    """Q is a multiple of the identity."""

    radius_squared: Fraction

    def _set(self, n: int, center: Any, given: Any, name: str, power: int) -> None:
        with one_float_warning():
            self._set_center(center, read_dimension(n))
            object.__setattr__(self, "radius_squared", read_positive(given, name) ** power)

    @property
    def radius(self) -> Any:
        """A Fraction; or if the radius is irrational, a SymPy number."""
        return self._size.get("radius") or to_sympy(self.radius_squared) ** to_sympy(Fraction(1, 2))

    @property
    def _size(self) -> dict[str, Fraction]:
        root = root_above(self.radius_squared)
        return {"radius": root} if root**2 == self.radius_squared else {"radius_squared": self.radius_squared}

    def __repr__(self) -> str:
        size = "".join(f", {name}={literal(x)}" for name, x in self._size.items() if x != 1)
        return f"{type(self).__name__}({self.dimension}{self._center_text()}{size})"

    @property
    def _arguments(self) -> dict[str, Any]:
        return {"n": self.dimension, "center": self.center, **self._size}

    @property
    def _quadric(self) -> Matrix:
        return diagonal(1 / self.radius_squared, self.dimension)

    def _principal(self, order: Sequence[int]) -> tuple[Matrix, list[Fraction]]:
        scale = self._size.get("radius", Fraction(1))
        rows = diagonal(scale, self.dimension)
        return tuple(rows[order.index(i)] for i in range(len(rows))), [self.radius_squared / scale**2] * len(rows)

    def _series(self, exponents: Sequence[Exponents]) -> list[fmpq_poly]:
        @cache
        def along(i: int, e: int) -> fmpq_poly:
            check_moment(e, [self.center[i], self.radius_squared])
            c, terms = to_fmpq(self.center[i]), [fmpq(1)]
            for k in range(0, e - 1, 2):
                terms.append(terms[-1] * to_fmpq(self.radius_squared) * (e - k) * (e - k - 1) / (k + 2))
            return fmpq_poly([term * c ** (e - 2 * k) for k, term in enumerate(terms)])

        return [math.prod((along(i, e) for i, e in enumerate(powers) if e), start=fmpq_poly(1)) for powers in exponents]

    @property
    def _mass(self) -> Mass:
        n = self.dimension
        check_moment(n, [self.radius_squared])
        mass = self._volume(self.radius_squared ** (n - bool(self._fewer)))
        return mass._replace(rational=mass.rational * (n if self._fewer else 1))

    @property
    def _separable(self) -> Separable:
        return self._rule

    @property
    def _symmetric(self) -> bool:
        return len(set(self.center)) == 1


@dataclass(frozen=True, init=False, repr=False)
class Ball(_Even):
    """The closed ball in n variables, with Lebesgue measure.

    Parameters
    ----------
    n : int
        The dimension.
    center : sequence of n numbers, optional
        The origin by default.
    radius, radius_squared : number, optional
        Give one of them, rational and positive. The radius is 1 by default.

    Examples
    --------
    >>> Ball(2, center=(1, 0), radius="1/2").contains((1.5, 0))
    True
    """

    def __init__(self, n: int, center: Any = None, radius: Any = None, *, radius_squared: Any = None) -> None:
        if radius_squared is None:
            self._set(n, center, 1 if radius is None else radius, "the radius (or else give radius_squared)", 2)
        elif radius is None:
            self._set(n, center, radius_squared, "radius_squared", 1)
        else:
            raise InputError("give radius or radius_squared, not both")


@dataclass(frozen=True, init=False, repr=False)
class Sphere(_Even):
    """The surface of the ball in n variables, with the surface measure. The radius must be rational."""

    _fewer = 2

    def __init__(self, n: int, center: Any = None, radius: Any = 1) -> None:
        self._set(n, center, radius, "the radius", 2)

    @property
    def _monomials(self) -> Monomials:
        return Monomials([*[None] * (self.dimension - 1), 1])
