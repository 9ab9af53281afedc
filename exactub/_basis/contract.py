"""What the rest of the package asks of a basis."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping
from itertools import combinations_with_replacement

from flint import fmpq, fmpq_mpoly

from .._eigen.pencil import Pencil
from .._poly.polynomial import Exponents, Polynomial


class Basis(ABC):
    """Polynomials p_0, p_1, … on a domain. Integrals are means: the measure is scaled to total mass 1."""

    @abstractmethod
    def pencil(self, f: Polynomial) -> Pencil:
        """Return A = (mean of f·p_i·p_j) and B = (mean of p_i·p_j), exactly."""

    @abstractmethod
    def combine(self, coefficients: Mapping[int, fmpq]) -> fmpq_mpoly:
        """Return Σ coefficients[i]·p_i in the domain's own coordinates."""


def graded_exponents(n: int, r: int) -> list[Exponents]:
    """Return the exponents of degree at most r: by degree, and within a degree x1 first."""
    return [
        tuple(counts[i] for i in range(n)) if n > 1 else (degree,)
        for degree in range(r + 1)
        for counts in map(Counter, combinations_with_replacement(range(n), degree if n > 1 else 0))
    ]
