"""What the precision loop asks of the solver of one block."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np
from flint import fmpq

from exactub._core import limits
from exactub._core.arrays import Objects, bit_lengths
from exactub._core.errors import PrecisionError
from exactub._core.numbers import log2
from exactub._eigen.guess.factor import IntegerFactor
from exactub._eigen.proof.block import Block
from exactub._eigen.proof.definite import equilibrate, is_definite
from exactub._eigen.proof.witness import Factor

ROUGH_BITS = 80  # a rough answer is this far under the spread of the spectrum
_FLOAT_BITS = 53
_FIRST_CONDITION_BITS = 32
_SPARE_BITS = 24  # of a factorisation, for the margin of its proof


class OutOfReach(Exception):
    """No affordable method gives the accuracy asked for."""

    def __init__(self, solver: "Solver") -> None:
        self.solver = solver


class Solver(ABC):
    """Guesses the lowest eigenvector of a block, and offers the block witnesses that no eigenvalue is lower."""

    def __init__(self, block: Block) -> None:
        self.block = block
        self.pencil = block.pencil
        self.working_bits = _FLOAT_BITS

    @abstractmethod
    def vector(self, tolerance: fmpq) -> Objects:
        """Return integers whose Rayleigh quotient should be within tolerance/4 of the eigenvalue."""

    def argue(self, bound: fmpq, tolerance: fmpq) -> None:
        """Offer witnesses that raise the block's floor to `bound`. They should hold if λ_min > bound + tolerance/2."""
        self.offer_factor(bound, tolerance)

    def offer_factor(self, bound: fmpq, tolerance: fmpq, kernel: Objects | None = None) -> bool:
        bits = self.bits(tolerance, bound)
        return self.block.offer(Factor(bound, bits, IntegerFactor(bits), kernel))

    def seems_above(self, bound: fmpq, tolerance: fmpq) -> bool:
        """Guess whether λ_min > bound."""
        return bool(self.block.quotient(self.vector(tolerance)) > bound)

    def rough_vector(self) -> Objects:
        """Return a guess that costs little."""
        return self.vector(self.spread / 2**ROUGH_BITS)

    def argue_roughly(self) -> None:
        """Give the block some floor, at little cost."""
        tolerance = self.spread / 2**ROUGH_BITS
        self.argue(self.block.quotient(self.rough_vector()) - tolerance, tolerance)

    @property
    def provable(self) -> bool:
        """Whether `argue` is within the limits on work and memory."""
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
        matrix, weights = self.pencil.shifted(self._quotients[0])
        halves = equilibrate(self.pencil.b, self.pencil.weights)
        lengths = bit_lengths(matrix.data)
        sizes = lengths + (np.array(list(map(log2, weights))) - halves)[matrix.rows] - halves[matrix.columns]
        return fmpq(2) ** int(sizes[lengths > 0].max()) if lengths.any() else fmpq(1)

    @cached_property
    def condition_bits(self) -> int:
        """Roughly log2 of the condition number of B with a unit diagonal, from above."""
        if self.pencil.is_diagonal:
            return 0
        bits = _FIRST_CONDITION_BITS
        while not is_definite(self.pencil.b, self.pencil.weights, bits, IntegerFactor(bits)):
            bits *= 2
            if bits > limits.WORKING_BITS:
                raise PrecisionError("B could not be proved positive definite, so nothing was proved")
        return bits

    def bits(self, resolution: fmpq, shift: fmpq) -> int:
        """Return a precision at which A − shift·B tells apart eigenvalues that differ by `resolution`."""
        size = self.spread + abs(shift - self._quotients[0])
        return max(log2(size / resolution), 0) + self.condition_bits + 2 * self.pencil.size.bit_length() + _SPARE_BITS


MakeSolver = Callable[[Block], Solver]


class SingleRow(Solver):
    @cached_property
    def spread(self) -> fmpq:
        return abs(self.estimate) or fmpq(1)

    def vector(self, tolerance: fmpq) -> Objects:
        return np.ones(1, dtype=object)
