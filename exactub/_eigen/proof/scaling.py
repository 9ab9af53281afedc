"""A pencil brought to the scale of 1 exactly, and its float64 image with a bound on the rounding."""

from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq
from scipy.sparse import csr_array

from exactub._core.arrays import Floats, Indices, Objects, Sparse, bit_lengths, objects
from exactub._core.numbers import log2
from exactub._eigen.proof.pencil import Pencil

UNIT = 2.0**-53  # u: the relative error of one rounding
UNDERFLOW = 2.0**-900  # far more than all the underflows in a matrix can add up to


@dataclass(frozen=True, eq=False)
class Scaled:
    """A pencil with diagonal B, rescaled by powers of two and shifted so that floats can hold it.

    The original's eigenvalues are `centre` + `scale`·λ for the eigenvalues λ of `pencil`, exactly.

    `entries` are those of B^(-1/2)·A·B^(-1/2) of `pencil` in float64, of size at most about 16. Either triangle of
    that matrix, mirrored, is within `error` of the true one in the 2-norm, and so is every principal submatrix.
    """

    pencil: Pencil
    centre: fmpq
    scale: fmpq
    entries: Floats
    norm: float  # the largest row sum
    error: float
    roots: Floats  # about the square roots of B's diagonal
    lifts: Indices

    def matrix(self) -> csr_array:
        a = self.pencil.a
        return csr_array((self.entries, a.columns, a.indptr), shape=(a.size, a.size))

    def copy(self) -> "Scaled":
        return replace(
            self,
            pencil=self.pencil.copy(),
            entries=self.entries.copy(),
            roots=self.roots.copy(),
            lifts=self.lifts.copy(),
        )

    def to_original(self, value: fmpq) -> fmpq:
        return self.centre + self.scale * value

    def from_original(self, value: fmpq) -> fmpq:
        return (value - self.centre) / self.scale

    def original_vector(self, vector: Objects) -> Objects:
        """Return the vector of the original pencil that has the matching Rayleigh quotient."""
        return np.asarray(vector << self.lifts)


def scale_to_floats(original: Pencil) -> Scaled:
    a = original.a
    norms = original.weights * original.b.diagonal
    halves = np.array([log2(norm) // 2 for norm in norms])
    # Dividing basis vector i by 2^halves[i] multiplies entry (i, j) of b⁻¹a by 2^(halves[i] − halves[j]).
    balance = halves[a.rows] - halves[a.columns]
    norms = norms * objects(fmpq(4) ** -half for half in halves.tolist())

    first = fmpq(a.diagonal[0], original.b.diagonal[0])
    exponent = _size_exponent(original, balance, first)
    scale = fmpq(2) ** exponent
    offset = int((first / scale).floor())

    # A row of a and of b may be multiplied by one power of two, and that keeps every shift here a left shift.
    shifts = balance - exponent
    row_shifts = np.maximum(-np.minimum.reduceat(shifts, a.indptr[:-1]), 0)
    data = a.data << (shifts + row_shifts[a.rows])
    divisors = original.b.diagonal << row_shifts
    data[a.diagonal_slots] -= divisors * offset
    pencil = Pencil(a.with_data(data), Sparse.from_diagonal(divisors), norms / divisors)

    # Python rounds a quotient of integers correctly. So each root is within 1.5u, and each entry within
    # (1 + 1.5 + 1.5 + 2)u < 8u of its size, or within 2^-1000 where something underflows.
    roots = np.sqrt([int(norm.p) / int(norm.q) for norm in norms])
    entries = (data / divisors[a.rows]).astype(float) * (roots[a.rows] / roots[a.columns])
    norm = float(np.add.reduceat(np.abs(entries), a.indptr[:-1]).max())
    # The 2-norm of a symmetric matrix is at most its largest row sum. 16u covers the rounding of that sum.
    error = 16 * UNIT * norm + UNDERFLOW
    lifts = halves.max() - halves
    return Scaled(pencil, offset * scale, scale, entries, norm, error, roots, lifts)


def _size_exponent(pencil: Pencil, balance: Indices, centre: fmpq) -> int:
    """Return about log2 of the largest entry of the balanced b⁻¹a − centre. Any answer leaves the proof sound."""
    a = pencil.a
    divisors = pencil.b.diagonal
    lengths = bit_lengths(a.data)
    lengths[a.diagonal_slots] = bit_lengths(a.diagonal * int(centre.q) - divisors * int(centre.p))
    sizes = lengths + balance - bit_lengths(divisors)[a.rows]
    sizes[a.diagonal_slots] -= centre.q.bit_length()
    return int(sizes[lengths > 0].max()) if lengths.any() else 0
