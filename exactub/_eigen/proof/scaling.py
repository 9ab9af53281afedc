"""A pencil brought to the scale of 1 exactly, and its float64 image with a bound on the rounding."""

import numpy as np
from flint import fmpq
from scipy.sparse import csr_array

from exactub._core.arrays import Floats, Objects, Sparse, bit_lengths, objects
from exactub._core.numbers import log2
from exactub._eigen.proof.pencil import Pencil


class Scaled:
    """A pencil with diagonal B, rescaled by powers of two and shifted so that floats can hold it.

    The original's eigenvalues are `centre` + `scale`·λ for the eigenvalues λ of `pencil`, exactly.

    `matrix` is B^(-1/2)·A·B^(-1/2) of `pencil` in float64, with entries of size at most about 16. Either of its
    triangles, mirrored, is within `error` of the true matrix in the 2-norm, and so is every principal submatrix.
    """

    def __init__(self, original: Pencil) -> None:
        a, divisors = original.a, original.b.diagonal
        rows, diagonal = a.rows, a.diagonal_slots
        norms = original.weights * divisors
        halves = np.array([log2(norm) // 2 for norm in norms])

        # Dividing basis vector i by 2^halves[i] multiplies entry (i, j) of b⁻¹a by 2^(halves[i] − halves[j]).
        balance = halves[rows] - halves[a.columns]
        first = fmpq(a.data[diagonal[0]], divisors[0])
        lengths = bit_lengths(a.data)
        spread = bit_lengths(a.diagonal * int(first.q) - divisors * int(first.p))
        sizes = lengths + balance
        sizes[diagonal], lengths[diagonal] = spread - first.q.bit_length(), spread
        sizes = (sizes - bit_lengths(divisors)[rows])[lengths > 0]
        exponent = int(sizes.max()) if len(sizes) else 0
        self.scale = fmpq(2) ** exponent
        offset = int((first / self.scale).floor())
        self.centre = offset * self.scale

        lifts = np.maximum(-np.minimum.reduceat(balance - exponent, a.indptr[:-1]), 0)
        data = a.data << (balance - exponent + lifts[rows])
        divisors = divisors << lifts
        data[diagonal] -= divisors * offset
        norms = norms * objects(fmpq(4) ** -half for half in halves.tolist())
        self.pencil = Pencil(a.with_data(data), Sparse.from_diagonal(divisors), norms / divisors)
        self._lifts = halves.max() - halves

        # Python rounds a quotient of integers correctly. So each root is within 1.5u, with u = 2^-53, and each
        # entry within (1 + 1.5 + 1.5 + 2)u < 8u of its size, or within 2^-1000 where something underflows.
        self.roots: Floats = np.sqrt([int(norm.p) / int(norm.q) for norm in norms])
        entries = (data / divisors[rows]).astype(float) * (self.roots[rows] / self.roots[a.columns])
        self.matrix = csr_array((entries, a.columns, a.indptr), shape=(a.size, a.size))
        self.norm = float(np.add.reduceat(np.abs(entries), a.indptr[:-1]).max())
        # The 2-norm of a symmetric matrix is at most its largest row sum. 16u covers the rounding of that sum.
        self.error = 2.0**-49 * self.norm + 2.0**-900

    def original_vector(self, vector: Objects) -> Objects:
        """Return the vector of the original pencil that has the matching Rayleigh quotient."""
        return np.asarray(vector << self._lifts)
