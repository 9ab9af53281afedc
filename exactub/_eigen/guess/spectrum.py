"""Float64 guesses at the low end of a spectrum. Nothing here is trusted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg
from scipy.sparse import csr_array

from exactub._core import limits
from exactub._core.arrays import Floats, Sparse
from exactub._eigen.guess.float_factor import float_inverse
from exactub._eigen.guess.lanczos import WIDTH, Gaps, Lanczos, Operator, find_cluster
from exactub._eigen.guess.ordering import Plan, plan_for
from exactub._eigen.proof.eliminate import Layout

# Gaps relative to the norm of the matrix: the least that a float64 proof can see, and one that is ample.
VISIBLE = 1e-11
_AMPLE = 1e-7

_CHEAP_ROW = 15_000  # multiply-adds of a factorisation for each row, under which no better order is sought
_DENSE = 400  # rows, up to which LAPACK is the fastest
_DENSE_VALUES = 3  # that are first asked of LAPACK
_FACTOR_BYTES = 12  # for each entry of a factor
_PLAIN_STEPS = 20_000
_INVERSE_STEPS = 60
_SPEEDUP = 25  # of a multiply-add in a factorisation, over one with a sparse matrix
_PATIENCE = 3  # steps of plain Lanczos for each step that leads across the matrix

# The first shift is extrapolated from two leading blocks, which are this many times smaller.
_COARSE = 16
_COARSER = 64
_OVERSHOOT = 0.4
_BACKOFF = 8  # times further down, after a shift that was too high
_SHIFT_STEPS = 12  # of Lanczos, between moves of the shift
_ROUGH = 3e-3  # the residual at which it moves
_CLOSEST = 1e-5  # the least share of its distance from the eigenvalue that a move leaves
_NEAR = 0.02  # the distance at which it stays, relative to the following eigenvalues
_NEAREST = 1e-6  # the same, where the eigenvalue is known,
_NOISE = 1e-13  # and relative to the norm


@dataclass(frozen=True, eq=False)
class Cluster:
    """The lowest eigenvalues, their orthonormal vectors as columns, and the distance on to the next one."""

    values: Floats
    vectors: Floats
    gap: float

    @classmethod
    def of(cls, values: Floats, vectors: Floats) -> "Cluster":
        """There is one more value than there are vectors."""
        return cls(values[:-1], np.asfortranarray(vectors), float(values[-1] - values[-2]))


class Spectrum:
    """The guesses for one symmetric matrix whose norm is at most `norm`."""

    def __init__(self, matrix: csr_array, norm: float) -> None:
        self.matrix = matrix
        self.norm = norm
        self.size = matrix.shape[0]
        self._pattern = Sparse(matrix.indptr, matrix.indices, matrix.data)
        self._gaps = Gaps(VISIBLE * norm, _AMPLE * norm)
        self._shift = 2 * norm  # the operator's values are this less the eigenvalues, unless it is an inverse
        self._inverse: Operator | None = None

    def times(self, columns: Floats) -> Floats:
        """For a few columns, SciPy is far quicker with one at a time."""
        return np.array([self.matrix @ column for column in columns.T]).T

    @cached_property
    def plan(self) -> Plan:
        return plan_for(self._pattern, _CHEAP_ROW)

    @cached_property
    def _layout(self) -> Layout:
        return Layout(self._pattern, self.plan.tree)

    @cached_property
    def lowest(self) -> tuple[float, Floats]:
        """The lowest eigenvalue and its vector, as well as they were found."""
        if self.size <= _DENSE:
            values, vectors = self._first_dense
            return float(values[0]), vectors[:, 0]
        lanczos = self._lanczos
        lanczos.run(self._steps)
        return float(self._eigenvalues(lanczos.values)[0]), lanczos.vectors(1)[:, 0]

    def cluster(self, most: int) -> Cluster | None:
        """Return at most `most` lowest eigenvalues with a visible gap above, if there is one."""
        if self.size > _DENSE:
            found = find_cluster(self._lanczos, self._eigenvalues, self._gaps, most, self._steps)
            return found and Cluster.of(self._eigenvalues(found[0]), found[1])
        values, vectors = self._first_dense
        if np.diff(values).max() < self._gaps.ample:
            values, vectors = linalg.eigh(self.matrix.toarray(), driver="evd")
        count = self._gaps.cut(values, most)
        return None if count is None else Cluster.of(values[: count + 1], vectors[:, :count])

    def preconditioner(self, cluster: Cluster) -> Operator | None:
        """Return the inverse at a shift just under the cluster, if that is worth its cost."""
        if self.size > _DENSE:
            return self._inverse
        shift = cluster.values[0] - max(_NEAREST * cluster.gap, _NOISE * self.norm)
        return float_inverse(self._layout, self.matrix.data, shift)

    @cached_property
    def _first_dense(self) -> tuple[Floats, Floats]:
        dense = self.matrix.toarray()
        wanted = min(self.size, _DENSE_VALUES)
        found: tuple[Floats, Floats] = linalg.eigh(dense, subset_by_index=[0, wanted - 1], check_finite=False)
        # LAPACK's subset drivers can return too few values of a degenerate spectrum.
        return found if len(found[0]) == wanted else linalg.eigh(dense, driver="evd")

    @property
    def _steps(self) -> int:
        return _INVERSE_STEPS if self._inverse else _PLAIN_STEPS

    def _eigenvalues(self, values: Floats) -> Floats:
        return self._shift + 1 / values if self._inverse else self._shift - values

    @cached_property
    def _lanczos(self) -> Lanczos:
        """Use the matrix itself for as long as that is cheaper than factorising it, and then its inverse."""
        plan = self.plan
        step_work = WIDTH * len(self.matrix.data) + 20 * WIDTH * self.size
        steps = int(plan.work / (_SPEEDUP * step_work))
        is_affordable = plan.work <= limits.FLOAT_PROOF_WORK and limits.fits(_FACTOR_BYTES * plan.entries)
        if is_affordable and steps < _PATIENCE * self.size / plan.tallest + 10:
            return self._inverted(*self._extrapolated(), None)
        lanczos = Lanczos(lambda x: 2 * self.norm * x - self.times(x), self.size)
        lanczos.run(4 * steps + 50 if is_affordable else _PLAIN_STEPS, 1e-9)
        if lanczos.error() <= 1e-9 or not is_affordable:
            return lanczos
        value = self._shift - lanczos.values[0]
        return self._inverted(value, 2 * lanczos.residuals[0], lanczos.vectors(WIDTH))

    def _extrapolated(self) -> tuple[float, float]:
        """Return a value above the lowest eigenvalue, and about how far, from the pencils of lower orders."""
        sizes = self.size // _COARSE, self.size // _COARSER
        coarse, coarser = (Spectrum(self.matrix[:size, :size], self.norm).lowest[0] for size in sizes)
        return coarse, _OVERSHOOT * (coarser - coarse)

    def _inverted(self, value: float, distance: float, start: Floats | None) -> Lanczos:
        """Move the shift up to the lowest eigenvalue, starting from this distance under this value."""
        while True:
            lanczos = Lanczos(self._invert(value, distance), self.size, start=start)
            lanczos.run(_SHIFT_STEPS, _ROUGH)
            while len(lanczos.values) <= 2 * WIDTH:
                lanczos.step()
            reach = 1 / lanczos.values[0]
            separation = 1 - lanczos.values[2 * WIDTH] / lanczos.values[0]
            if separation > 1 - _NEAR or reach < self._gaps.visible:
                return lanczos
            error = lanczos.error()
            value = self._shift + reach
            distance = reach * max(min(error, 8 * error**2 / max(separation, error)), _CLOSEST)
            start = lanczos.vectors(WIDTH)
            del lanczos  # and with it the factor

    def _invert(self, value: float, distance: float) -> Operator:
        distance = max(distance, _NOISE * self.norm)
        self._inverse = None
        while self._inverse is None:
            self._shift = value - distance
            self._inverse = float_inverse(self._layout, self.matrix.data, self._shift)
            distance *= _BACKOFF
        return self._inverse
