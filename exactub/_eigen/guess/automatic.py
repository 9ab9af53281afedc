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
from exactub._eigen.guess.ordering import Plan, cheapest, envelope
from exactub._eigen.guess.refine import Refinement
from exactub._eigen.guess.solver import OutOfReach, Solver
from exactub._eigen.guess.spectrum import VISIBLE, Cluster, Spectrum
from exactub._eigen.guess.zoom import Zoom
from exactub._eigen.proof import prove
from exactub._eigen.proof.pencil import Pencil
from exactub._eigen.proof.scaling import Scaled

_MPMATH_RITZ = 12  # the largest Rayleigh–Ritz problem for which mpmath is the faster


class _Refined:
    """The route through a visible gap, in the units of the scaled pencil."""

    def __init__(self, scaled: Scaled, spectrum: Spectrum, cluster: Cluster, plan: Plan) -> None:
        self._scaled, self._cluster, self._plan = scaled, cluster, plan
        self._refinement = Refinement(scaled, spectrum, cluster)
        self._subspace: prove.Subspace | None = None
        self._vector: Objects | None = None
        self.bits = 0

    def vector(self, tolerance: fmpq) -> Objects | None:
        """Return the lowest Ritz vector, or None if refinement stalls."""
        # Lehmann's bound loses residual²/(β − θ), and β − θ is no less than about 2^−40.
        bits = max((48 - log2(tolerance)) // 2, 1)
        if bits > self.bits:
            self.bits, self._subspace, self._vector = bits, None, None
            if self._refinement.reach(bits):
                self._vector = self._ritz_vector(tolerance)
        return self._vector

    def _ritz_vector(self, tolerance: fmpq) -> Objects:
        vectors = self._refinement.vectors
        if vectors.shape[1] == 1:
            return vectors[:, 0]
        ritz = Pencil.from_matrices(self.subspace.a, self.subspace.b)
        result: Objects = vectors.dot((Direct if ritz.size <= _MPMATH_RITZ else Zoom)(ritz).vector(tolerance / 16))
        return result

    @property
    def subspace(self) -> prove.Subspace:
        if self._subspace is None:
            self._subspace = prove.Subspace(self._scaled.pencil, self._refinement.vectors)
        return self._subspace

    @cached_property
    def count(self) -> prove.Count | None:
        """A proof that no more eigenvalues than the cluster's lie under some level above it."""
        cluster = self._cluster
        deleted = linalg.qr(cluster.vectors.T, mode="r", pivoting=True)[1][: len(cluster.values)]
        for level in self._levels(linalg.svdvals(cluster.vectors[deleted])[-1] ** 2):
            found = prove.count(self._scaled, level, deleted, float_panel, self._plan.apart)
            if found and found.level > exact(float(cluster.values[-1]) + 2.0**-42):
                return found
        return None

    def _levels(self, share: float) -> Iterator[float]:
        """Deleting the rows keeps at least `share` of the gap, and usually far more."""
        values, gap = self._cluster.values, self._cluster.gap
        certain = (values[0] + share * gap - values[-1]) / 2
        if certain > 10 * VISIBLE * self._scaled.norm:
            yield float(values[-1] + certain)
        yield from (float(values[-1] + gap / parts) for parts in (3, 20, 200))


class Automatic(Solver):
    def __init__(self, pencil: Pencil) -> None:
        super().__init__(pencil)
        self._scaled = Scaled(pencil)
        self._spectrum = Spectrum(self._scaled.matrix, self._scaled.norm)
        self._envelope = envelope(pencil.pattern)
        self._plan = cheapest(pencil.pattern, self._envelope)
        self._floor: fmpq | None = None
        self._zoom: Zoom | None = None

    @property
    def estimate(self) -> fmpq:
        return self._scaled.centre + self._scaled.scale * exact(self._spectrum.lowest[0])

    @cached_property
    def spread(self) -> fmpq:
        return self._scaled.scale

    @property
    def provable(self) -> bool:
        return self._plan.work <= limits.FLOAT_PROOF_WORK and 6 * self._plan.width**2 <= limits.memory()

    def vector(self, tolerance: fmpq) -> Objects:
        if self._zoom is None:
            if self._refined and (vector := self._refined.vector(tolerance / self.spread)) is not None:
                self.working_bits = 2 * self._refined.bits
                return self._scaled.original_vector(vector)
            self._zoom = self._start_zoom(tolerance)
        vector = self._zoom.vector(tolerance)
        self.working_bits = self._zoom.working_bits
        return vector

    def seems_above(self, bound: fmpq, tolerance: fmpq) -> bool:
        return bool(self.estimate - bound > self._noise) or super().seems_above(bound, tolerance)

    def is_above(self, bound: fmpq, tolerance: fmpq) -> bool:
        if self._floor is None and self.estimate - bound > self._noise:
            self._floor = self.rough_floor()
        if self._floor is not None and bound < self._floor:
            return True
        if self._zoom is None:
            if not self.seems_above(bound, tolerance):
                return False
            self.vector(tolerance)
        if self._zoom is None and self._refined and (count := self._refined.count):
            level, bits = (bound - self._scaled.centre) / self.spread, 2 * self._refined.bits + 64
            if self._refined.subspace.is_below(level, count, bits, IntegerFactor(bits)):
                return True
            if not super().seems_above(bound + tolerance / 2, tolerance):
                return False
        self._zoom = self._zoom or self._start_zoom(tolerance)
        return self._zoom.is_above(bound, tolerance)

    @property
    def _noise(self) -> fmpq:
        return self.spread * exact(10 * VISIBLE * self._scaled.norm)

    def rough_vector(self) -> Objects:
        return self._scaled.original_vector(from_floats(self._spectrum.lowest[1] / self._scaled.roots, 52))

    def rough_floor(self) -> fmpq | None:
        level = self._spectrum.lowest[0] - VISIBLE * self._scaled.norm
        found = prove.count(self._scaled, level, np.arange(0), float_panel, self._plan.apart)
        return found and self._scaled.centre + self.spread * found.level

    @cached_property
    def _refined(self) -> _Refined | None:
        most = _MPMATH_RITZ if self._envelope.work < 10**7 else min(limits.CLUSTER, self.pencil.size // 4)
        cluster = self._spectrum.cluster(most)
        return _Refined(self._scaled, self._spectrum, cluster, self._plan) if cluster else None

    def _start_zoom(self, tolerance: fmpq) -> Zoom:
        entry_bytes = 200 + max(log2(self.spread / tolerance), 0) // 2
        if self._envelope.work > limits.INTEGER_PROOF_WORK or entry_bytes * self._envelope.entries > limits.memory():
            raise OutOfReach(self)
        return Zoom(self.pencil, self.estimate, self.spread * exact(1e-13 * self._scaled.norm + 1e-14))


def automatic(pencil: Pencil) -> Solver:
    """Return the default solver for any pencil."""
    return Automatic(pencil) if pencil.is_diagonal else Zoom(pencil)
