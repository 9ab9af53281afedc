"""The density that attains a bound."""

from dataclasses import dataclass
from functools import cached_property

from flint import fmpq

from . import _limits as limits
from ._basis.contract import Basis
from ._basis.monomial import MonomialBasis
from ._domains.contract import Domain
from ._numbers import log2
from ._poly.polynomial import Polynomial


def basis_for(domain: Domain, r: int, kind: str) -> Basis:
    return domain._basis(r) if kind == "orthogonal" else MonomialBasis(domain.dimension, r, domain._means)


@dataclass(frozen=True, repr=False)
class Density:
    """The probability density g² / ∫ g² on the domain, under which the mean of f proves the bound."""

    _domain: Domain
    _variables: tuple[str, ...]
    _r: int
    _kind: str  # of basis: "orthogonal" or "monomial"
    _members: tuple[int, ...]  # the members of the basis that g uses
    _coefficients: tuple[int, ...]

    @cached_property
    def g(self) -> Polynomial:
        """The polynomial g of degree at most r, exactly, in the problem's variables. It is built on first use.

        Its scale means nothing: the largest coefficient is positive and near 1.
        """
        n = len(self._variables)
        bits = max(map(int.bit_length, self._coefficients)) + 8 * self._r
        limits.check_memory(
            limits.basis_size(n, self._r) * (400 + 8 * n + bits), "g in monomials", lambda _: "lower the order or dps"
        )
        coefficients = dict(zip(self._members, map(fmpq, self._coefficients), strict=True))
        g = basis_for(self._domain, self._r, self._kind).combine(coefficients)
        largest = max(g.coeffs(), key=abs)
        return Polynomial._from_flint(self._variables, g / (fmpq(2) ** log2(largest) * (1 if largest > 0 else -1)))

    def __repr__(self) -> str:
        return f"<Density of degree at most {2 * self._r} on {self._domain!r}>"
