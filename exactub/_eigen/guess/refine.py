"""Newton refinement of an invariant subspace: exact residuals, float64 corrections. It proves nothing."""

import math

import numpy as np
from scipy.linalg import blas

from exactub._core.arrays import Floats, Objects, as_int, from_floats, product
from exactub._core.progress import report
from exactub._eigen.guess.spectrum import Cluster, Spectrum, project_out
from exactub._eigen.proof.scaling import Scaled

STEP_BITS = 52  # the most that one correction adds
_FIRST_BITS = 44  # of a float eigenvector or solution that can be trusted
_LARGEST_STEP = 2.0**48  # in units of the last place; a larger correction means that nothing is converging
_TINY = 2.0**-400  # a residual that is finer than floats can correct at its scale
_SKIP_BITS = 350  # that are then added with no correction
_NEAR = 1e-6  # the preconditioner's shift is under the cluster by this share of the gap,
_NOISE = 1e-13  # and at least by this share of the norm
_PRECONDITIONED_STEPS = 20
_PLAIN_STEPS = 20_000
_NARROW = 4  # columns, up to which NumPy multiplies faster than FLINT


class Refinement:
    """Integer matrices V and T, both scaled by 2^bits, such that the residual AV − BVT is ever smaller."""

    def __init__(self, scaled: Scaled, spectrum: Spectrum, cluster: Cluster) -> None:
        self._pencil = scaled.pencil
        self._roots = scaled.roots[:, None]
        self._divisors = scaled.pencil.b.diagonal[:, None]
        self._spectrum = spectrum
        self._cluster = cluster
        shift = cluster.values[0] - max(_NEAR * cluster.gap, _NOISE * spectrum.norm)
        self._precondition = spectrum.inverse(shift) if spectrum.factorises else None

        size, k = cluster.vectors.shape
        self._bits = 0
        self.vectors: Objects = np.zeros((size, k), dtype=object)
        self._values: Objects = np.zeros((k, k), dtype=object)
        self._residual: Objects = np.zeros((size, k), dtype=object)  # aV − bVT, scaled by 4^bits
        self._add(cluster.vectors, np.diag(cluster.values), _FIRST_BITS)

    def reach(self, bits: int) -> bool:
        """Refine until the residual is under 2^−bits. Return False if the corrections stop helping."""
        while True:
            report("refining", min(self._bits, bits), bits)
            residual = (self._residual / (self._divisors << self._bits)).astype(float) * self._roots
            size = math.sqrt(np.sum(residual**2)) + _TINY / 2**100  # never 0
            missing = math.log2(size) + bits - self._bits
            if missing <= 0 or not self._residual.any():
                return True
            if size < _TINY:
                self._add(np.zeros(residual.shape), np.zeros(self._values.shape), _SKIP_BITS)
                continue
            tolerance = 2.0 ** -min(missing + 4, _FIRST_BITS)
            columns = zip(self._cluster.values, residual.T, strict=True)
            change = -np.column_stack([self._solve(value, column, tolerance) for value, column in columns])
            values = blas.dgemm(1.0, self._cluster.vectors, residual, trans_a=1)
            largest = max(np.abs(change).max(), np.abs(values).max())
            if not 0 < largest < _LARGEST_STEP:
                return False
            self._add(change, values, STEP_BITS - math.frexp(largest)[1])

    def _add(self, change: Floats, change_values: Floats, bits: int) -> None:
        """Add corrections given in units of the last place, and keep `bits` more places.

        The residual is updated exactly, by products in which one factor is short.
        """
        step = from_floats(change / self._roots, bits)
        step_values = from_floats(change_values, bits)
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
        x = np.zeros(len(right))
        direction = np.zeros(len(right))
        previous = 1.0
        for _ in range(_PRECONDITIONED_STEPS if self._precondition else _PLAIN_STEPS):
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
            residual = project_out(known, residual - current / curvature * image)
            previous = current
        return x


def _times(tall: Objects, small: Objects) -> Objects:
    result: Objects = tall.dot(small) if len(small) <= _NARROW else as_int(product(tall, small))
    return result
