"""What every domain offers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import fmpq

from .. import _limits as limits
from .._basis.orthogonal import OrthogonalBasis
from .._errors import InputError
from .._numbers import one_float_warning, read_integer, read_list, read_number, to_text
from .._poly.polynomial import Exponents

Point = tuple[Fraction, ...]


class Domain(ABC):
    """A compact set with a measure. Domains are frozen, hashable values."""

    @property
    @abstractmethod
    def dimension(self) -> int:
        """The number of coordinates."""

    def contains(self, point: Any) -> bool:
        """Say, exactly, whether a point is in the set. The boundary belongs to it."""
        with one_float_warning():
            return self._contains(read_point(point, "the point", self.dimension))

    @property
    @abstractmethod
    def _arguments(self) -> dict[str, Any]:
        """Keyword arguments that make an equal domain: ints, Fractions, text, domains, and tuples of them."""

    @abstractmethod
    def _contains(self, point: Point) -> bool: ...

    @property
    @abstractmethod
    def _mass(self) -> tuple[fmpq, int]:
        """(q, k) such that the total mass is q·π^k."""

    @abstractmethod
    def _means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        """Return the mean of each monomial: its moment over the total mass."""

    @abstractmethod
    def _basis(self, r: int) -> OrthogonalBasis:
        """Return a well-conditioned basis of the polynomials of degree at most r."""

    @property
    @abstractmethod
    def _symmetric(self) -> bool:
        """True only if every order of the coordinates gives the same domain."""


def read_dimension(n: Any) -> int:
    dimension = read_integer(n, "the dimension", 1)
    limits.check(dimension, limits.VARIABLES, "the domain has dimension {}", "use fewer variables")
    return dimension


def read_point(value: Any, what: str, n: int) -> Point:
    items = read_list(value, f"{what} must be a sequence of {n} numbers")
    if len(items) != n:
        raise InputError(f"{what} has {len(items)} coordinates, and must have {n}")
    return tuple(read_number(x, f"a coordinate of {what}") for x in items)


def literal(value: Fraction | Sequence[Any]) -> str:
    """Write a number, or nested tuples of numbers, as Python that a domain's constructor reads back exactly."""
    if isinstance(value, Fraction):
        return to_text(value) if value.denominator == 1 else repr(to_text(value))
    return f"({', '.join(map(literal, value))}{',' * (len(value) == 1)})"


def check_moment(degree: int, numbers: Sequence[Fraction]) -> None:
    """Refuse a moment of this degree on a domain described by these numbers, if it would be too long."""
    bits = max(max(abs(x.numerator), x.denominator).bit_length() for x in numbers)
    limits.check(degree * bits * 3 // 10, 10 * limits.DIGITS, "a moment has about {} digits", "rescale the domain")
