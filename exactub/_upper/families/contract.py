"""A set of densities w·g², with g in the span of a basis and w a product of the domain's constraints."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq

from exactub._basis.contract import Basis
from exactub._basis.monomial import MonomialBasis, means_of_products
from exactub._basis.pushforward import PushforwardBasis
from exactub._domains.contract import Cell, Domain
from exactub._poly.algebra import context, to_flint
from exactub._poly.polynomial import Exponents, Polynomial


@dataclass(frozen=True)
class Space:
    """The densities w·g² of one weight: w is the product of the domain's constraints numbered `factors`."""

    domain: Domain
    f: Polynomial
    kind: str  # of the basis of g
    degree: int  # of g, in that basis
    factors: tuple[int, ...] = ()

    @property
    def size(self) -> int:
        return self.degree + 1 if self.kind == "pushforward" else self.domain._monomials.count(self.degree)

    @cached_property
    def weight(self) -> Polynomial:
        own = self.domain._factors if self.factors and isinstance(self.domain, Cell) else []
        chosen = (to_flint(Polynomial._of(self.f.variables, own[i])) for i in self.factors)
        return Polynomial._from_flint(
            self.f.variables, math.prod(chosen, start=context(self.domain.dimension).constant(1))
        )

    def weighted_means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        return means_of_products(self.domain._means, [self.weight], exponents)[0]

    def basis(self) -> Basis:
        if self.kind == "pushforward":
            return PushforwardBasis(self.f, self.degree, self.domain._means, self.domain._separable)
        if self.kind == "orthogonal" and isinstance(self.domain, Cell):
            return self.domain._basis(self.degree, self.factors)
        if not self.factors:
            return self.domain._monomial_basis(self.degree)
        total = self.weighted_means([(0,) * self.domain.dimension])[0]
        return MonomialBasis(
            self.domain._monomials, self.degree, lambda wanted: [x / total for x in self.weighted_means(wanted)]
        )
