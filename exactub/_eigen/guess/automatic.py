"""The default solver of a block with diagonal B: float64 and refinement, and `Zoom` where they cannot see."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from flint import fmpq
from scipy import linalg

from exactub._core import limits
from exactub._core.arrays import Objects, from_floats
from exactub._core.numbers import exact, log2
from exactub._eigen.guess.direct import Direct
from exactub._eigen.guess.factor import IntegerFactor, float_panel
from exactub._eigen.guess.ordering import Plan, cheapest, envelope, pattern_of
from exactub._eigen.guess.refine import STEP_BITS, Refinement
from exactub._eigen.guess.solver import OutOfReach, Solver
from exactub._eigen.guess.spectrum import VISIBLE, Cluster, Spectrum
from exactub._eigen.guess.zoom import Zoom
from exactub._eigen.proof.block import Block
from exactub._eigen.proof.pencil import Pencil
from exactub._eigen.proof.quotient import gram
from exactub._eigen.proof.witness import Gap, Subspace

_MPMATH_RITZ = 12  # the largest Rayleigh–Ritz problem for which mpmath is the faster
_CHEAP_ZOOM = 10**7  # multiply-adds under which zooming beats refining a larger cluster
_RITZ_SHARE = 16  # of the tolerance, that the small problem may use
_CLEAR = 10 * VISIBLE  # a distance that floats surely see, relative to the norm
_LEAST_GAP = 2.0**-42  # between the cluster and a proved level
_GAP_BITS = 48  # Lehmann's bound loses residual² over that gap, and this leaves room to spare
_LEHMANN_SPARE_BITS = 64
_GAP_PARTS = (3, 20, 200)  # the level is tried at these fractions of the gap
_FLOAT_ERROR = 1e-13  # of an eigenvalue, relative to the norm
_FRONT_BYTES = 6  # times the square of the width, for the float proof
_INTEGER_BYTES = 200  # of an entry of an integer factor, beside its digits


class _Refined:
    """The route through a visible gap. Tolerances and levels are in the units of the scaled pencil."""

    def __init__(self, block: Block, spectrum: Spectrum, cluster: Cluster, plan: Plan) -> None:
        self._block = block
        self._cluster = cluster
        self._plan = plan
        self._refinement = Refinement(block.scaled, spectrum, cluster)
        self._vector: Objects | None = None
        self.bits = 0

    def vector(self, tolerance: fmpq) -> Objects | None:
        """Return the lowest Ritz vector, or None if refinement stalls."""
        bits = max((_GAP_BITS - log2(tolerance)) // 2, 1)
        if bits > self.bits:
            self.bits = bits
            self._vector = self._ritz_vector(tolerance) if self._refinement.reach(bits) else None
        return self._vector

    def _ritz_vector(self, tolerance: fmpq) -> Objects:
        vectors = self._refinement.vectors
        if vectors.shape[1] == 1:
            return vectors[:, 0]
        pencil = self._block.scaled.pencil
        a = gram(vectors, pencil.weights, pencil.a @ vectors)
        b = gram(vectors, pencil.weights, pencil.b @ vectors)
        small = Block(Pencil.from_matrices(a, b))
        solver = Direct(small) if small.pencil.size <= _MPMATH_RITZ else Zoom(small)
        result: Objects = vectors.dot(solver.vector(tolerance / _RITZ_SHARE))
        return result

    @cached_property
    def has_gap(self) -> bool:
        """Whether the block accepts that no more eigenvalues than the cluster's lie under some level above it."""
        cluster = self._cluster
        _, pivots = linalg.qr(cluster.vectors.T, mode="r", pivoting=True)
        deleted = pivots[: len(cluster.values)]
        needed = exact(float(cluster.values[-1]) + _LEAST_GAP)
        levels = self._levels(linalg.svdvals(cluster.vectors[deleted])[-1] ** 2)
        return any(self._block.offer(Gap(level, deleted, self._plan.apart, float_panel, needed)) for level in levels)

    def _levels(self, share: float) -> Iterator[float]:
        """Deleting the rows keeps at least `share` of the gap, and usually far more."""
        values = self._cluster.values
        gap = self._cluster.gap
        certain = (values[0] + share * gap - values[-1]) / 2
        if certain > _CLEAR * self._block.scaled.norm:
            yield float(values[-1] + certain)
        for parts in _GAP_PARTS:
            yield float(values[-1] + gap / parts)

    def subspace(self, bound: fmpq) -> Subspace:
        bits = 2 * self.bits + _LEHMANN_SPARE_BITS
        return Subspace(bound, self._refinement.vectors, bits, IntegerFactor(bits))


class Automatic(Solver):
    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._scaled = block.scaled
        self._spectrum = Spectrum(self._scaled.matrix(), self._scaled.norm)
        pattern = pattern_of(self.pencil)
        self._envelope = envelope(pattern)
        self._plan = cheapest(pattern, self._envelope)
        self._zoom: Zoom | None = None

    @property
    def estimate(self) -> fmpq:
        return self._scaled.to_original(exact(self._spectrum.lowest[0]))

    @cached_property
    def spread(self) -> fmpq:
        return self._scaled.scale

    @property
    def provable(self) -> bool:
        return self._plan.work <= limits.FLOAT_PROOF_WORK and limits.fits(_FRONT_BYTES * self._plan.width**2)

    def vector(self, tolerance: fmpq) -> Objects:
        if self._zoom is None and self._refined:
            vector = self._refined.vector(tolerance / self.spread)
            if vector is not None:
                self.working_bits = 2 * self._refined.bits
                return self._scaled.original_vector(vector)
        zoom = self._zoomed(tolerance)
        vector = zoom.vector(tolerance)
        self.working_bits = zoom.working_bits
        return vector

    def seems_above(self, bound: fmpq, tolerance: fmpq) -> bool:
        return self._is_clearly_above(bound) or super().seems_above(bound, tolerance)

    def _is_clearly_above(self, bound: fmpq) -> bool:
        return bool(self.estimate - bound > self.spread * exact(_CLEAR * self._scaled.norm))

    def argue(self, bound: fmpq, tolerance: fmpq) -> None:
        """Try the cheapest argument first: floats alone, then Lehmann's, and last a factor in long integers."""
        if self._is_clearly_above(bound):
            self.argue_roughly()
            if self.block.is_at_least(bound):
                return
        if self._zoom is None and self._argue_by_gap(bound, tolerance):
            return
        self._zoomed(tolerance).argue(bound, tolerance)

    def _argue_by_gap(self, bound: fmpq, tolerance: fmpq) -> bool:
        """Say whether that settles the matter, either way."""
        if not self.seems_above(bound, tolerance):
            return True
        self.vector(tolerance)  # which starts to zoom if there is no gap
        if self._zoom or not self._refined or not self._refined.has_gap:
            return False
        if self.block.offer(self._refined.subspace(bound)):
            return True
        return not super().seems_above(bound + tolerance / 2, tolerance)

    def rough_vector(self) -> Objects:
        return self._scaled.original_vector(from_floats(self._spectrum.lowest[1] / self._scaled.roots, STEP_BITS))

    def argue_roughly(self) -> None:
        if self.block.floor is None:
            level = self._spectrum.lowest[0] - VISIBLE * self._scaled.norm
            self.block.offer(Gap(level, np.arange(0), self._plan.apart, float_panel))

    @cached_property
    def _refined(self) -> _Refined | None:
        most = _MPMATH_RITZ if self._envelope.work < _CHEAP_ZOOM else min(limits.CLUSTER, self.pencil.size // 4)
        cluster = self._spectrum.cluster(most)
        return _Refined(self.block, self._spectrum, cluster, self._plan) if cluster else None

    def _zoomed(self, tolerance: fmpq) -> Zoom:
        if self._zoom is None:
            entry_bytes = _INTEGER_BYTES + max(log2(self.spread / tolerance), 0) // 2
            is_too_long = self._envelope.work > limits.INTEGER_PROOF_WORK
            if is_too_long or not limits.fits(entry_bytes * self._envelope.entries):
                raise OutOfReach(self)
            doubt = self.spread * exact(_FLOAT_ERROR * (self._scaled.norm + 0.1))
            self._zoom = Zoom(self.block, self.estimate, doubt)
        return self._zoom


def automatic(block: Block) -> Solver:
    """Return the default solver for any block."""
    return Automatic(block) if block.pencil.is_diagonal else Zoom(block)
