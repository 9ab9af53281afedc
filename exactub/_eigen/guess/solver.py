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
from exactub._eigen.guess.long_factor import recipe
from exactub._eigen.guess.ordering import Plan, plan_for
from exactub._eigen.proof.block import Block
from exactub._eigen.proof.definite import equilibrate
from exactub._eigen.proof.witness import LongFactor, Share

ROUGH_BITS = 80  # a rough answer is this far under the spread of the spectrum
_FLOAT_BITS = 53
_FIRST_SHARE_BITS = 40
_FIRST_GROWTH = 1.25  # of those bits, after a failure
_SPARE_BITS = 8  # of a factorisation, for the margin of its proof
_CHEAP_ROW = 5_000  # multiply-adds of a long factor for each row, under which no better order is sought


class OutOfReach(Exception):
    """No affordable method gives the accuracy asked for."""

    def __init__(self, solver: "Eigensolver") -> None:
        self.solver = solver


class Eigensolver(ABC):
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
        self.block.offer(LongFactor(bound, recipe(self.plan.tree, self.bits(tolerance, bound)), kernel))
        return self.block.is_at_least(bound)

    @cached_property
    def plan(self) -> Plan:
        """How to eliminate in long numbers."""
        return plan_for(self.pencil.a, _CHEAP_ROW)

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
    def work(self) -> float:
        """The multiply-adds of one factorisation in floats."""
        return self.pencil.size**3 / 6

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
    def share_bits(self) -> int:
        """A number s such that the block accepts that B exceeds 2^−s times its diagonal."""
        if self.pencil.is_diagonal:
            return 0
        bits = _FIRST_SHARE_BITS if self.coarse is None else 2 * self.coarse.share_bits
        growth = _FIRST_GROWTH
        while not self.block.offer(Share(bits, recipe(self.plan.tree, bits + self._margin_bits))):
            bits = int(bits * growth)
            growth = min(growth * _FIRST_GROWTH, 2)
            if bits > limits.WORKING_BITS:
                raise PrecisionError("B could not be proved positive definite, so nothing was proved")
        return bits

    @property
    def coarse(self) -> "Eigensolver | None":
        """The solver of a leading block with a quarter of the rows, if it is worth a look."""
        return None

    @property
    def _margin_bits(self) -> int:
        return 2 * self.pencil.size.bit_length() + _SPARE_BITS

    def bits(self, resolution: fmpq, shift: fmpq) -> int:
        """Return a precision at which A − shift·B tells apart eigenvalues that differ by `resolution`."""
        size = self.spread + abs(shift - self._quotients[0])
        return max(log2(size / resolution), 0) + self.share_bits + self._margin_bits


MakeEigensolver = Callable[[Block], Eigensolver]


class SingleRow(Eigensolver):
    @cached_property
    def spread(self) -> fmpq:
        return abs(self.estimate) or fmpq(1)

    def vector(self, tolerance: fmpq) -> Objects:
        return np.ones(1, dtype=object)
