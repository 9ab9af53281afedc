"""What every domain offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq, fmpq_mpoly

from exactub._basis.contract import Basis, Monomials
from exactub._basis.monomial import MonomialBasis, mean_of
from exactub._basis.orthogonal import OrthogonalBasis
from exactub._basis.pushforward import Separable
from exactub._core import limits
from exactub._core.arguments import one_float_warning, read_integer, read_list, read_number
from exactub._core.arrays import Floats
from exactub._core.errors import InputError
from exactub._core.numbers import exact, height_bits, mp_context, to_mpf, to_sympy, to_text
from exactub._domains.region import Point, Shape
from exactub._domains.sampling.expansion import Expansion
from exactub._domains.sampling.pieces import Piece, sample
from exactub._poly.polynomial import Exponents

Terms = dict[Exponents, Fraction]


class Mass(NamedTuple):
    """The total mass rational·π^pi_power·√square. All but `rational` is the factor common to all moments."""

    rational: fmpq
    pi_power: int = 0
    square: fmpq = fmpq(1)

    def factor(self) -> Any:
        import sympy

        return sympy.pi**self.pi_power * sympy.sqrt(to_sympy(self.square))

    def approx_factor(self, bits: int) -> fmpq:
        mp = mp_context(bits)
        return exact(mp.pi**self.pi_power * mp.sqrt(to_mpf(self.square, bits, context=mp)))


class Domain(ABC):
    """A compact set with a measure. Domains are frozen, hashable values."""

    @property
    @abstractmethod
    def dimension(self) -> int:
        """The number of coordinates."""

    def contains(self, point: Any) -> bool:
        """Say, exactly, whether a point is in the set. The boundary belongs to it."""
        with one_float_warning():
            x = read_point(point, "the point", self.dimension)
        return any(part._shape.contains(x) for part in self._parts)

    def sample(self, size: int, rng: Any = None) -> Floats:
        """Return random points of the domain's own measure, in an array of shape (size, n).

        `rng` is a seed or a NumPy generator. The measure is uniform unless the domain was given another.
        """
        pieces = [Piece(Expansion(cell._basis(0), {0: fmpq(1)}), cell._shape, share) for cell, share in self._cells]
        return sample(pieces, size, rng)

    @property
    @abstractmethod
    def _arguments(self) -> dict[str, Any]:
        """Keyword arguments that make an equal domain: ints, Fractions, text, domains, and tuples of them."""

    @property
    @abstractmethod
    def _mass(self) -> Mass: ...

    @abstractmethod
    def _means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        """Return the mean of each monomial: its moment over the total mass."""

    def _mean_of(self, poly: fmpq_mpoly) -> fmpq:
        return mean_of(self._means, poly)

    @property
    def _separable(self) -> Separable | None:
        return None

    @property
    def _monomials(self) -> Monomials:
        return Monomials([None] * self.dimension)

    def _monomial_basis(self, r: int) -> MonomialBasis:
        return MonomialBasis(self._monomials, r, self._means)

    def _basis(self, r: int) -> Basis:
        """Return the best basis there is of the polynomials of degree at most r."""
        return self._monomial_basis(r)

    @property
    def _symmetric(self) -> bool:
        """True only if every order of the coordinates gives the same domain."""
        return False

    @property
    def _parts(self) -> Sequence["Domain"]:
        """The parts that have a `_shape`."""
        return [self]

    @property
    def _shape(self) -> Shape:
        raise self._no_points()

    @property
    def _cells(self) -> Sequence[tuple["Cell", fmpq]]:
        """Cells that make up the domain, each with its share of the mass."""
        raise self._no_points()

    def _no_points(self) -> InputError:
        return InputError(f"{self!r} is known only by its moments, and this needs its points; use another domain")


class Cell(Domain):
    """A domain with an orthogonal basis in closed form."""

    @abstractmethod
    def _basis(self, r: int, factors: Sequence[int] = ()) -> OrthogonalBasis:
        """Return the basis that is orthogonal for the measure times these members of `_factors`."""

    @abstractmethod
    def _facing(self, i: int, r: int, factors: Sequence[int]) -> OrthogonalBasis | None:
        """Return such a basis in which coordinate i depends on the first axis alone, if there is one."""

    @property
    def _factors(self) -> Sequence[Terms]:
        """The polynomials that are ≥ 0 on the set and cut it out; none, if it has no interior."""
        return ()

    @property
    def _cells(self) -> Sequence[tuple["Cell", fmpq]]:
        return [(self, fmpq(1))]


def read_dimension(n: Any) -> int:
    dimension = read_integer(n, "the dimension", 1)
    limits.check(dimension, limits.VARIABLES, "the domain has dimension {}", "use fewer variables")
    return dimension


def read_point(value: Any, what: str, n: int) -> Point:
    items = read_list(value, f"{what} must be a sequence of {n} numbers")
    if len(items) != n:
        raise InputError(f"{what} has {len(items)} coordinates, and must have {n}")
    return tuple(read_number(x, f"a coordinate of {what}") for x in items)


def read_rows(value: Any, what: str, each: str) -> tuple[Point, ...]:
    """Read a matrix, or points of one dimension: `what` names them all, and `each` one of them."""
    rows = read_list(
        value.tolist() if hasattr(value, "tolist") and not isinstance(value, np.ndarray) else value,
        f"{what} must be a list",
    )
    if not rows:
        raise InputError(f"{what} cannot be empty; give at least one {each}")
    n = read_dimension(len(read_list(rows[0], f"each {each} must be a sequence of numbers")))
    with one_float_warning():
        return tuple(read_point(row, f"{each} {i}", n) for i, row in enumerate(rows, 1))


def literal(value: Fraction | Sequence[Any]) -> str:
    """Write a number, or nested tuples of numbers, as Python that a domain's constructor reads back exactly."""
    if isinstance(value, Fraction):
        return to_text(value) if value.denominator == 1 else repr(to_text(value))
    items = ", ".join(map(literal, value))
    return f"({items}{',' * (len(value) == 1)})" if isinstance(value[0], Fraction) else f"[{items}]"


def linear(row: Sequence[Fraction | int]) -> Terms:
    """Return the terms of b + a·x, given (b, a_1, …, a_n)."""
    return {tuple(int(i == j) for j in range(1, len(row))): Fraction(c) for i, c in enumerate(row) if c}


def check_moment(degree: int, numbers: Sequence[Fraction]) -> None:
    """Refuse a moment of this degree on a domain described by these numbers, if it would be too long."""
    bits = max(height_bits(x) for x in numbers)
    limits.check(degree * bits * 3 // 10, 10 * limits.DIGITS, "a moment has about {} digits", "rescale the domain")


def lower_neighbours(exponents: Sequence[Exponents]) -> dict[Exponents, list[tuple[int, Exponents]]]:
    """Return all monomials that divide these, by degree, each with (i, itself over x_i) for the x_i that it holds."""
    lower: dict[Exponents, list[tuple[int, Exponents]]] = {}
    pending = list(exponents)
    most = max((math.prod(k + 1 for k in powers) for powers in exponents), default=0)
    limits.check(most, limits.TERMS, "a moment on this domain needs {} others", "lower the degree")
    while pending:
        if (powers := pending.pop()) not in lower:
            lower[powers] = [(i, (*powers[:i], k - 1, *powers[i + 1 :])) for i, k in enumerate(powers) if k]
            pending += (smaller for _, smaller in lower[powers])
    return {powers: lower[powers] for powers in sorted(lower, key=sum)}
