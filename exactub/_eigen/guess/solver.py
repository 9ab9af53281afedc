"""What the precision loop asks of the solver of one block."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from flint import fmpq

from exactub._core import limits
from exactub._core.arrays import Objects
from exactub._core.errors import PrecisionError
from exactub._core.numbers import log2
from exactub._eigen.guess.factor import IntegerFactor
from exactub._eigen.proof import prove
from exactub._eigen.proof.pencil import Pencil


class OutOfReach(Exception):
    """No affordable method gives the accuracy asked for."""

    def __init__(self, solver: "Solver") -> None:
        self.solver = solver


class Solver(ABC):
    """Guesses the lowest eigenvector of `pencil`, and finds what the prover needs to bound its eigenvalue."""

    def __init__(self, pencil: Pencil) -> None:
        self.pencil = pencil
        self.working_bits = 53

    @abstractmethod
    def vector(self, tolerance: fmpq) -> Objects:
        """Return a guess: integers whose Rayleigh quotient should be within tolerance/4 of the eigenvalue."""

    def is_above(self, bound: fmpq, tolerance: fmpq) -> bool:
        """Try to prove λ_min > bound. That should succeed if λ_min > bound + tolerance/2."""
        bits = self.bits(tolerance, bound)
        return prove.is_below(self.pencil, bound, bits, IntegerFactor(bits))

    def seems_above(self, bound: fmpq, tolerance: fmpq) -> bool:
        """Guess whether λ_min > bound."""
        return bool(prove.rayleigh_quotient(self.pencil, self.vector(tolerance)) > bound)

    def rough_vector(self) -> Objects:
        """Return a guess that costs little."""
        return self.vector(self.spread / 2**80)

    def rough_floor(self) -> fmpq | None:
        """Try to prove, at little cost, a number to be at most λ_min."""
        tolerance = self.spread / 2**80
        floor = prove.rayleigh_quotient(self.pencil, self.rough_vector()) - tolerance
        return floor if self.is_above(floor, tolerance) else None

    @property
    def provable(self) -> bool:
        """Whether `is_above` is within the limits on work and memory."""
        return True

    @property
    def estimate(self) -> fmpq:
        """A cheap guess at λ_min."""
        return min(self._quotients)

    @cached_property
    def _quotients(self) -> list[fmpq]:
        return list(map(fmpq, self.pencil.a.diagonal, self.pencil.b.diagonal))

    @cached_property
    def spread(self) -> fmpq:
        """The rough size of A − estimate·B, in the basis that gives B a unit diagonal. It is positive."""
        pencil = self.pencil
        matrix, weights = pencil.shifted(self._quotients[0])
        halves = prove.equilibrate(pencil.b, pencil.weights)
        lengths = np.array([entry.bit_length() for entry in matrix.data])
        sizes = lengths + (np.array(list(map(log2, weights))) - halves)[matrix.rows] - halves[matrix.columns]
        return fmpq(2) ** int(sizes[lengths > 0].max()) if lengths.any() else fmpq(1)

    @cached_property
    def condition_bits(self) -> int:
        """Roughly log2 of the condition number of B with a unit diagonal, from above."""
        if self.pencil.is_diagonal:
            return 0
        bits = 32
        while not prove.is_definite(self.pencil.b, self.pencil.weights, bits, IntegerFactor(bits)):
            bits *= 2
            if bits > 4 * limits.BITS:
                raise PrecisionError("B could not be proved positive definite, so nothing was proved")
        return bits

    def bits(self, resolution: fmpq, shift: fmpq) -> int:
        """Return a precision at which A − shift·B tells apart eigenvalues that differ by `resolution`."""
        size = self.spread + abs(shift - self._quotients[0])
        return max(log2(size / resolution), 0) + self.condition_bits + 2 * self.pencil.size.bit_length() + 24
