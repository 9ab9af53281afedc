"""Newton refinement of an invariant subspace: exact residuals, float64 corrections. It proves nothing."""

import math

import numpy as np
from scipy.linalg import blas

from exactub._core.arrays import Floats, Objects, as_int, from_floats, product
from exactub._core.progress import report
from exactub._eigen.guess.spectrum import Cluster, Spectrum, project_out
from exactub._eigen.proof.scaling import Scaled

_STEP_BITS = 52


class Refinement:
    """Integer matrices V and T, both scaled by 2^bits, such that the residual AV − BVT is ever smaller."""

    def __init__(self, scaled: Scaled, spectrum: Spectrum, cluster: Cluster) -> None:
        self._pencil, self._roots = scaled.pencil, scaled.roots[:, None]
        self._divisors = scaled.pencil.b.diagonal[:, None]
        self._spectrum, self._cluster = spectrum, cluster
        shift = cluster.values[0] - max(1e-6 * cluster.gap, 1e-13 * spectrum.norm)
        self._precondition = spectrum.inverse(shift) if spectrum.factorises else None

        size, k = cluster.vectors.shape
        self._bits = 0
        self.vectors: Objects = np.zeros((size, k), dtype=object)
        self._values: Objects = np.zeros((k, k), dtype=object)
        self._residual: Objects = np.zeros((size, k), dtype=object)  # aV − bVT, scaled by 4^bits
        self._add(cluster.vectors, np.diag(cluster.values), _STEP_BITS - 8)

    def reach(self, bits: int) -> bool:
        """Refine until the residual is under 2^−bits. Return False if the corrections stop helping."""
        while True:
            report("refining", min(self._bits, bits), bits)
            residual = (self._residual / (self._divisors << self._bits)).astype(float) * self._roots
            size = math.sqrt(np.sum(residual**2)) + 2.0**-500
            missing = math.log2(size) + bits - self._bits
            if missing <= 0 or not self._residual.any():
                return True
            if size < 2.0**-400:  # finer than floats can correct at this scale
                self._add(np.zeros(residual.shape), np.zeros(self._values.shape), 350)
                continue
            tolerance = 2.0 ** -min(missing + 4, 44)
            columns = zip(self._cluster.values, residual.T, strict=True)
            change = -np.column_stack([self._solve(value, column, tolerance) for value, column in columns])
            values = blas.dgemm(1.0, self._cluster.vectors, residual, trans_a=1)
            largest = max(np.abs(change).max(), np.abs(values).max())
            if not 0 < largest < 2.0 ** (_STEP_BITS - 4):
                return False
            self._add(change, values, _STEP_BITS - math.frexp(largest)[1])

    def _add(self, change: Floats, change_values: Floats, bits: int) -> None:
        """Add corrections given in units of the last place, and keep `bits` more places.

        The residual is updated exactly, by products in which one factor is short.
        """
        step, step_values = from_floats(change / self._roots, bits), from_floats(change_values, bits)
        self.vectors = (self.vectors << bits) + step
        moved = (_times(step, self._values) << bits) + _times(self.vectors, step_values)
        self._values = (self._values << bits) + step_values
        self._bits += bits
        image = (self._pencil.a @ step) << self._bits
        self._residual = (self._residual << 2 * bits) + image - self._divisors * moved

    def _solve(self, value: float, right: Floats, tolerance: float) -> Floats:
        """Solve (C − value)x = right beside the cluster, where it is definite, by conjugate gradients."""
        known = self._cluster.vectors
        residual = project_out(known, project_out(known, right))
        goal = tolerance * blas.dnrm2(right)
        x, direction, previous = np.zeros(len(right)), np.zeros(len(right)), 1.0
        for _ in range(20 if self._precondition else 20_000):
            if blas.dnrm2(residual) <= goal:
                break
            search = project_out(known, self._precondition(residual)) if self._precondition else residual
            current = blas.ddot(residual, search)
            direction = search + current / previous * direction
            image = self._spectrum.matrix @ direction - value * direction
            curvature = blas.ddot(direction, image)
            if not (curvature > 0 and current > 0):
                break
            x += current / curvature * direction
            residual, previous = project_out(known, residual - current / curvature * image), current
        return x


def _times(tall: Objects, small: Objects) -> Objects:
    result: Objects = tall.dot(small) if len(small) <= 4 else as_int(product(tall, small))
    return result
