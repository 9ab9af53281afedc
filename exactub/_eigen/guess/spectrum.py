"""Float64 guesses at the low end of a spectrum. Nothing here is trusted."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np
from scipy import linalg
from scipy.sparse import csr_array
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from exactub._core import limits
from exactub._core.arrays import Floats
from exactub._core.progress import report

Operator = Callable[[Floats], Floats]

# Gaps relative to the norm of the matrix: the least that a float64 proof can see, and one that is ample.
VISIBLE = 1e-11
_AMPLE = 1e-7
_TIGHT = 16  # a cluster is this many times narrower than the gap above it
_LOOK_AHEAD = 8  # times the size of a cluster, that is searched for a better gap

_DENSE = 600  # rows, up to which LAPACK is the fastest
_DENSE_IF_NEEDED = 2_500  # and up to which it takes over from a long run of ARPACK
_DENSE_VALUES = 3  # that are first asked of LAPACK
_THIN = 200  # band² over size, up to which factorising beats plain Lanczos
_BAND_WORK = 2e11
_BAND_BYTES = 32  # for each entry of the band, with room to spare

_ARPACK_TAKES_RNG = "rng" in inspect.signature(eigsh).parameters  # from SciPy 1.17 on; it serves only restarts
_CONVERGED = 1e-14  # the residual of a vector that is used
_LOCATED = 1e-9  # and of one that only shows where an eigenvalue is
_BATCH = 32  # the most vectors in one run of ARPACK
_FALLBACK_STEPS = 100
_SHIFT_STEPS = 16  # of Lanczos, between moves of the shift
# Shares of the distance from the shift to the eigenvalue: the least that is left, and the most worth moving for.
_CLOSEST = 1e-4
_FURTHEST = 0.6


@dataclass(frozen=True, eq=False)
class Cluster:
    """The lowest eigenvalues, their orthonormal vectors as columns, and the distance on to the next one."""

    values: Floats
    vectors: Floats
    gap: float


def lanczos(apply: Operator, start: Floats, steps: int) -> tuple[float, Floats, float]:
    """Return the top Ritz value of a positive operator, its vector, and its residual relative to the value.

    Unlike ARPACK it gives its best answer after a fixed number of steps, converged or not.
    """
    basis = [start / linalg.norm(start)]
    diagonal: list[float] = []
    beside: list[float] = []
    while True:
        image = apply(basis[-1])
        known = np.array(basis).T
        diagonal.append(float(np.sum(image * basis[-1])))
        image = project_out(known, project_out(known, image))
        length = float(linalg.norm(image))
        values, vectors = linalg.eigh_tridiagonal(np.array(diagonal), np.array(beside))
        residual = length * abs(vectors[-1, -1]) / values[-1]
        if residual < _CONVERGED or len(basis) == min(steps, len(start)):
            return values[-1], np.einsum("ij,j->i", known, vectors[:, -1]), residual
        beside.append(length)
        basis.append(image / length)


def project_out(columns: Floats, x: Floats) -> Floats:
    """Return the part of x orthogonal to the orthonormal `columns`."""
    if not columns.size:
        return x
    rest: Floats = linalg.blas.dgemv(-1.0, columns, linalg.blas.dgemv(1.0, columns, x, trans=1), 1.0, x)
    return rest


class Spectrum:
    """The guesses for one symmetric matrix whose norm is at most `norm`."""

    def __init__(self, matrix: csr_array, norm: float) -> None:
        self.matrix = matrix
        self.norm = norm
        self.size = matrix.shape[0]
        self._rows = np.repeat(np.arange(self.size), np.diff(matrix.indptr))
        self._band = int((self._rows - matrix.indices).max())
        self._rng = np.random.default_rng(0)
        # Factorising pays in one or two variables, where the band is thin and Lanczos is slow.
        thin = self._band**2 <= _THIN * self.size and limits.fits(_BAND_BYTES * self._band * self.size)
        self.factorises = self.size <= _DENSE or (thin and self._band**2 * self.size < _BAND_WORK)

    def inverse(self, shift: float) -> Operator | None:
        """Return x ↦ (matrix − shift)⁻¹x, or None if the shift does not seem to be under the spectrum."""
        lower = self._rows >= self.matrix.indices
        columns = self.matrix.indices[lower]
        band = np.zeros((self._band + 1, self.size), order="F")
        band[self._rows[lower] - columns, columns] = self.matrix.data[lower]
        band[0] -= shift
        factor, failed = linalg.lapack.dpbtrf(band, lower=1, overwrite_ab=1)
        return None if failed else lambda x: linalg.lapack.dpbtrs(factor, x, lower=1)[0]

    @cached_property
    def lowest(self) -> tuple[float, Floats]:
        """The lowest eigenvalue and its vector, as well as they were found."""
        values, vectors = self._first
        return float(values[0]), vectors[:, 0]

    def cluster(self, most: int) -> Cluster | None:
        """Return a tight cluster of at most `most` lowest eigenvalues with a visible gap above, if there is one."""
        best = None
        for values, vectors in self._stages(most):
            gaps = np.diff(values[: most + 1])
            spreads = values[: len(gaps)] - values[0]
            scores = np.where(_TIGHT * spreads <= gaps, np.minimum(gaps, _AMPLE * self.norm), 0)
            if len(scores) and scores.max() >= VISIBLE * self.norm:
                k = int(scores.argmax()) + 1
                best = Cluster(values[:k], np.asfortranarray(vectors[:, :k]), float(gaps[k - 1]))
                if best.gap >= _AMPLE * self.norm or len(values) > _LOOK_AHEAD * k:
                    break
        return best

    def _stages(self, most: int) -> Iterator[tuple[Floats, Floats]]:
        """Yield ever longer runs of the lowest eigenvalues, with vectors for all but perhaps the last."""
        values, vectors = self._first
        if self.size <= _DENSE:
            yield values, vectors
        while self.size > _DENSE and (len(values) < _LOOK_AHEAD or self.size > _DENSE_IF_NEEDED):
            # One Lanczos run misses copies of a repeated eigenvalue, so each run starts anew beside the known ones.
            try:
                following = self._rayleigh_ritz(self._arpack(1, vectors, _LOCATED))[0]
                yield np.append(values[values <= following[0]], following), vectors
                if len(values) >= most:
                    return
                more = self._arpack(min(len(values), _BATCH), vectors, _CONVERGED)
            except ArpackError:
                return
            values, vectors = self._rayleigh_ritz(np.hstack([vectors, more]))
        yield linalg.eigh(self.matrix.toarray(), driver="evd")

    @cached_property
    def _first(self) -> tuple[Floats, Floats]:
        if self.size <= _DENSE:
            dense = self.matrix.toarray()
            wanted = min(self.size, _DENSE_VALUES)
            found: tuple[Floats, Floats] = linalg.eigh(dense, subset_by_index=[0, wanted - 1], check_finite=False)
            # LAPACK's subset drivers can return too few values of a degenerate spectrum.
            return found if len(found[0]) == wanted else linalg.eigh(dense, driver="evd")
        try:
            return self._rayleigh_ritz(self._arpack(1, np.zeros((self.size, 0)), _CONVERGED))
        except ArpackError:
            return self._rayleigh_ritz(lanczos(self._amplifier, self._random(), _FALLBACK_STEPS)[1][:, None])

    @cached_property
    def _amplifier(self) -> Operator:
        """A positive definite operator with the same eigenvectors, whose top is the bottom of the matrix."""
        shift = -1.01 * self.norm  # surely under the spectrum
        solve = self.inverse(shift) if self.factorises else None
        if solve is None:
            return lambda x: self.norm * 2 * x - self.matrix @ x
        vector = self._random()
        while True:
            top, vector, residual = lanczos(solve, vector, _SHIFT_STEPS)
            reach = 1 / top  # from the shift to the lowest Ritz value
            if residual < _LOCATED or reach < VISIBLE * self.norm:
                return solve
            closer = self._closer(shift + reach, reach, max(min(2 * residual, 0.5), _CLOSEST))
            if closer is None:
                return solve
            shift, solve = closer

    def _closer(self, value: float, reach: float, share: float) -> tuple[float, Operator] | None:
        """Return a shift that is at least this share of `reach` under `value`, and its inverse, if that is a gain."""
        while share < _FURTHEST:
            shift = value - share * reach
            if solve := self.inverse(shift):
                return shift, solve
            share *= 4
        return None

    def _arpack(self, wanted: int, known: Floats, tolerance: float) -> Floats:
        known = np.asfortranarray(known)
        steps = count()
        seed = {"rng": self._rng} if _ARPACK_TAKES_RNG else {}

        def apply(x: Floats) -> Floats:
            report("guessing", next(steps))
            return project_out(known, self._amplifier(project_out(known, x)))

        vectors: Floats = eigsh(
            LinearOperator(self.matrix.shape, apply, dtype=float),
            k=wanted,
            which="LA",
            v0=project_out(known, self._random()),
            ncv=2 * wanted + (16 if self.factorises else 30),
            tol=tolerance,
            maxiter=30 if self.factorises else 1000,
            **seed,
        )[1]
        return vectors

    def _rayleigh_ritz(self, vectors: Floats) -> tuple[Floats, Floats]:
        basis = linalg.qr(vectors, mode="economic")[0]
        values, rotation = linalg.eigh(linalg.blas.dgemm(1.0, basis, self.matrix @ basis, trans_a=1), driver="evd")
        return values, linalg.blas.dgemm(1.0, basis, rotation)

    def _random(self) -> Floats:
        return np.asarray(self._rng.standard_normal(self.size))
