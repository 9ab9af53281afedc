"""What the rest of the package asks of a basis."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from flint import fmpq, fmpq_mpoly

from exactub._eigen.proof.pencil import Pencil
from exactub._poly.polynomial import Polynomial
from exactub._poly.terms import Exponents

Means = Callable[[Sequence[Exponents]], list[fmpq]]  # of some monomials


@dataclass(frozen=True)
class Integrand:
    """A function that is known by the exact means of its products with monomials."""

    means: Means


Objective = Polynomial | Integrand


class Basis(ABC):
    """Polynomials p_0, p_1, … on a domain. Integrals are means: the measure is scaled to total mass 1."""

    @abstractmethod
    def pencil(self, f: Objective) -> Pencil:
        """Return A = (mean of f·p_i·p_j) and B = (mean of p_i·p_j), exactly."""

    @abstractmethod
    def combine(self, coefficients: Mapping[int, fmpq]) -> fmpq_mpoly:
        """Return Σ coefficients[i]·p_i in the domain's own coordinates."""


@dataclass(frozen=True)
class Monomials:
    """The monomials that are independent on a domain: each exponent is free (None), or at most its cap of 0 or 1."""

    caps: Sequence[int | None]

    def count(self, r: int) -> int:
        """Return how many have degree at most r."""
        free = self.caps.count(None)
        short = self.caps.count(1)
        return sum(math.comb(short, i) * math.comb(free + r - i, free) for i in range(min(short, r) + 1))

    def useful(self, r: int) -> int:
        """Return the lowest order that has the same monomials as r."""
        return r if None in self.caps else min(r, self.caps.count(1))

    def up_to(self, r: int) -> list[Exponents]:
        """Return the exponents of degree at most r: by degree, and within a degree x1 first."""
        n = len(self.caps)
        caps = [r if cap is None else cap for cap in self.caps]
        layer = [((0,) * n, 0)]  # the monomials of one degree, each with its last variable
        found = [(0,) * n]
        for _ in range(self.useful(r)):
            # Raising only the last variable used, or a later one, reaches each monomial once and in order.
            layer = [
                ((*powers[:i], powers[i] + 1, *powers[i + 1 :]), i)
                for powers, last in layer
                for i in range(last, n)
                if powers[i] < caps[i]
            ]
            found += [powers for powers, _ in layer]
        return found
