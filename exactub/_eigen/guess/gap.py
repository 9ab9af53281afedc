"""The route through a visible gap: refine the cluster under it, count once, and end with Lehmann's bound."""

import math
from functools import cached_property

from flint import fmpq

from exactub._core.arrays import Objects
from exactub._core.numbers import exact, log2
from exactub._eigen.guess.long_factor import dense_recipe
from exactub._eigen.guess.refine import Refinement, View
from exactub._eigen.guess.solver import MakeEigensolver
from exactub._eigen.proof.block import Block
from exactub._eigen.proof.pencil import Pencil
from exactub._eigen.proof.quotient import forms_of
from exactub._eigen.proof.witness import Subspace

_RITZ_SHARE = 16  # of the tolerance, that the small problem may use
_GAP_SHARES = (0.43, 0.061, 0.0037)  # where the level is tried; a round share might meet a pivot of 0
_LOSS_BITS = 18  # Lehmann's bound loses residual² over the least of those, and this leaves room to spare
_LEAST_LOSS_BITS = 48  # that are allowed for, so that the usual precision does not depend on a guessed gap
_LEHMANN_SPARE_BITS = 64


class GapRoute:
    """`small_solver` takes the Rayleigh–Ritz problem. B is at least 2^−share_bits of its diagonal."""

    def __init__(self, block: Block, view: View, small_solver: MakeEigensolver, share_bits: int = 0) -> None:
        self._block = block
        self._view = view
        self._small_solver = small_solver
        lost = share_bits - math.floor(math.log2(view.masses.min() * view.cluster.gap))
        self._loss_bits = max(_LOSS_BITS + lost, _LEAST_LOSS_BITS)
        self._gap = exact(view.cluster.gap) * fmpq(2) ** view.exponent
        self._refinement = Refinement(view)
        self._vector: Objects | None = None
        self._tolerance: fmpq | None = None
        self.bits = 0  # that the eigenvalue is known to, past the size of the view

    def vector(self, tolerance: fmpq) -> Objects | None:
        """Return the lowest Ritz vector, or None if refinement stalls."""
        if self._tolerance is None or tolerance < self._tolerance:
            self._tolerance = tolerance
            exponent = self._view.exponent
            bits = max((self._loss_bits + exponent - log2(min(tolerance, self._gap))) // 2, 1)
            self.bits = 2 * bits
            self._vector = self._ritz_vector(tolerance) if self._refinement.reach(exponent - bits) else None
        return self._vector

    def _ritz_vector(self, tolerance: fmpq) -> Objects:
        vectors = self._refinement.vectors
        if vectors.shape[1] == 1:
            return vectors[:, 0]
        forms = forms_of(self._block.pencil, vectors)
        small = Block(Pencil.from_matrices(forms.a, forms.b))
        result: Objects = vectors.dot(small.original(self._small_solver(small).vector(tolerance / _RITZ_SHARE)))
        return result

    def argue(self, bound: fmpq, tolerance: fmpq) -> bool:
        """Say whether Lehmann's argument settles the matter, either way."""
        vector = self.vector(tolerance)
        if vector is None:
            return False
        quotient = self._block.quotient(vector)
        if quotient <= bound:
            return True
        return self.has_gap and (self._offer_subspace(bound, tolerance) or bool(quotient <= bound + tolerance / 2))

    @cached_property
    def has_gap(self) -> bool:
        """Whether the block accepts that no more eigenvalues than the cluster's lie under some level above it."""
        cluster = self._view.cluster
        top = float(cluster.values[-1])
        needed = self._view.centre + exact(top) * fmpq(2) ** self._view.exponent
        for share in _GAP_SHARES:
            if self._view.offer_count(top + share * cluster.gap, len(cluster.values)):
                count = self._block.count
                return count is not None and bool(count.level > needed + self._gap * exact(_GAP_SHARES[-1] / 2))
        return False

    def _offer_subspace(self, bound: fmpq, tolerance: fmpq) -> bool:
        vectors = self._refinement.vectors
        width = exact(float(self._view.cluster.values[-1] - self._view.cluster.values[0]))
        size = self._gap + width * fmpq(2) ** self._view.exponent
        bits = max(log2(size / tolerance), 0) + _LEHMANN_SPARE_BITS
        return self._block.offer(Subspace(bound, vectors, dense_recipe(vectors.shape[1], bits)))
