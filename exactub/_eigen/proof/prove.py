"""The proofs. Every argument other than the pencil is a guess, and a bad one can only make a proof fail.

The arithmetic is exact, but for `count`, which bounds every float64 rounding error. docs/proof.md has the
argument in full.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpz
from numpy.typing import NDArray
from scipy.linalg.blas import dgemm
from scipy.sparse import csr_array, diags_array, eye_array, triu

from exactub._core.arrays import Floats, Indices, Objects, Sparse, as_fmpz, from_flint, objects, product, to_flint
from exactub._core.numbers import exact, log2
from exactub._eigen.proof.eliminate import Chooser, eliminate, widths
from exactub._eigen.proof.pencil import Pencil
from exactub._eigen.proof.scaling import Scaled

_UNIT = 2.0**-53
_INTEGER_HEIGHT = 32


def _gram(left: Objects, weights: Objects, right: Objects) -> fmpq_mat:
    """Return leftᵀ·diag(weights)·right exactly. Short runs of rows keep common denominators small."""
    total = fmpq_mat(left.shape[1], right.shape[1])
    for start in range(0, len(weights), 128):
        run = slice(start, start + 128)
        numerators, denominator = fmpq_mat([weights[run].tolist()]).numer_denom()
        total += fmpq_mat(to_flint(left[run].T * from_flint(numerators)) * to_flint(right[run])) / denominator
    return total


def rayleigh_quotient(pencil: Pencil, vector: Objects) -> fmpq:
    """Return v'Av / v'Bv exactly.

    It is at least the smallest eigenvalue, however poor the vector is. Nothing is claimed about how close it is.
    """
    forms = _gram(vector[:, None], pencil.weights, np.column_stack([pencil.a @ vector, pencil.b @ vector]))
    return forms[0, 0] / forms[0, 1]


def fixed_point(matrix: Sparse, weights: Objects, halves: Indices, bits: int) -> Sparse:
    """Return the floors of weights[i]·matrix[i, j]·2^(bits − halves[i] − halves[j])."""
    rows = matrix.rows
    shifts = bits - halves[rows] - halves[matrix.columns]
    tops = as_fmpz(matrix.data) * objects(w.p for w in weights)[rows] << np.maximum(shifts, 0)
    # For positive integers m and n, floor(floor(x/m)/n) = floor(x/(mn)).
    return matrix.with_data(tops // objects(w.q for w in weights)[rows] >> np.maximum(-shifts, 0))


def equilibrate(matrix: Sparse, weights: Objects) -> Indices:
    """Return h such that 4^−h[i] times diagonal entry i of diag(weights)·matrix is between 1/2 and 4 in size."""
    return np.array([log2(entry) // 2 for entry in weights * matrix.diagonal])


def is_definite(matrix: Sparse, weights: Objects, bits: int, choose: Chooser) -> bool:
    """Try to prove the symmetric matrix diag(weights)·matrix positive definite, with `bits` of precision.

    False means indefinite, or too few bits: about 12 + log2(size) more than log2 of the condition number do.
    """
    if not (matrix.diagonal > 0).all():
        return False
    size = matrix.size
    # M, a congruent matrix with diagonal near 4^bits, is within 2^bits of `rounded` in each entry.
    rounded = fixed_point(matrix, weights, equilibrate(matrix, weights), bits).data << bits
    margin = fmpz(size) << (bits + 10)
    rounded[matrix.diagonal_slots] -= margin
    keep = matrix.rows <= matrix.columns
    upper = matrix.rows[keep], matrix.columns[keep], rounded[keep]
    slack = objects([margin - (size << bits)] * size)
    for step in eliminate(upper, size, _INTEGER_HEIGHT, choose, product):
        if step is None:
            return False
        start, _, leftover = step
        leftover = np.abs(leftover)
        slack[start : start + len(leftover)] -= leftover.sum(axis=1)
        slack[start : start + leftover.shape[1]] -= leftover.sum(axis=0)
    # M − ΣPᵀP = margin·I + leftover + rounding is strictly diagonally dominant with a positive diagonal.
    return bool((slack > 0).all())


def is_below(pencil: Pencil, bound: fmpq, bits: int, choose: Chooser, kernel: Objects | None = None) -> bool:
    """Try to prove bound < λ_min; or bound = λ_min, given columns that span the kernel of A − bound·B.

    Each column of `kernel` must have a row in which it alone is not zero, as an echelon form gives.
    """
    matrix, weights = pencil.shifted(bound)
    if kernel is not None:
        nonzero = kernel != 0
        own = nonzero & (nonzero.sum(axis=1) == 1)[:, None]
        if not own.size or not own.any(axis=0).all() or (matrix @ kernel).any():
            return False
        # The columns and the unit vectors of the other rows are a basis, in which the matrix is 0 ⊕ (the rest).
        rest = np.setdiff1d(np.arange(pencil.size), own.argmax(axis=0))
        if not len(rest):
            return True
        matrix, weights = matrix.select(rest), weights[rest]
    return is_definite(matrix, weights, bits, choose)


@dataclass(frozen=True)
class Count:
    """A proved statement: at most `most` eigenvalues, counted with multiplicity, are less than `level`."""

    most: int
    level: fmpq


def count(scaled: Scaled, level: float, deleted: Indices, choose: Chooser, apart: Indices) -> Count | None:
    """Try to prove that at most len(deleted) eigenvalues of `scaled.pencil` lie under nearly `level`.

    By Cauchy's interlacing theorem, it is enough that the matrix without those rows and columns has none there.
    The rows `apart` are eliminated first, and should not meet each other.
    """
    rest = np.setdiff1d(np.arange(scaled.pencil.size), deleted)
    matrix = scaled.matrix[rest][:, rest] if len(deleted) else scaled.matrix
    upper, deficit = triu(matrix - level * eye_array(len(rest)), format="csr"), 0.0
    if (first := np.isin(rest, apart)).any():
        upper, deficit = _schur_complement(upper, first)
    if np.isfinite(deficit) and upper.shape[0]:
        deficit += _deficit(upper, choose)
    # Subtracting `level` rounds each diagonal entry once.
    error = deficit + scaled.error + 2 * _UNIT * (scaled.norm + abs(level))
    # The factor covers the rounding in all the sums of nonnegative floats that led to `error`.
    return Count(len(deleted), exact(level) - exact(1.01 * error)) if np.isfinite(error) else None


def _schur_complement(upper: csr_array, first: NDArray[np.bool_]) -> tuple[csr_array, Any]:
    """Return the upper triangle of the Schur complement of the rows `first`, and a bound on its error in the 2-norm.

    The bound is infinite unless those rows form a positive diagonal block. Then, if the complement has no eigenvalue
    under −d ≤ 0, neither has the matrix.
    """
    matrix = (upper + triu(upper, k=1).T).tocsr()
    corner, side, rest = matrix[first][:, first], matrix[first][:, ~first], matrix[~first][:, ~first]
    pivots = corner.diagonal()
    if corner.count_nonzero() != len(pivots) or not (pivots > 2.0**-100).all():
        return upper, np.inf
    panel = (diags_array(1 / np.sqrt(pivots)) @ side).tocsc()
    # An entry of the panel is rounded three times, so a product of two is rounded seven times; and then once more
    # for each term of the sum that it is in.
    depth = 8 + int(np.diff(panel.indptr).max(initial=0))
    sizes = abs(rest).sum(axis=1) + abs(panel).T @ abs(panel).sum(axis=1)
    return triu(rest - panel.T @ panel, format="csr"), 1.01 * depth * _UNIT * sizes.max(initial=0) + 2.0**-900


def _deficit(upper: csr_array, choose: Chooser) -> Any:
    """Return d such that the symmetric float matrix with this upper triangle has no eigenvalue under −d."""
    size, entries = upper.shape[0], upper.tocoo()
    rows, columns = entries.coords
    width = int(widths(rows, columns, size).max())
    height = 64 if width < 1000 else 256
    sizes = np.bincount(rows, abs(entries.data), size) + np.bincount(columns, abs(entries.data), size)
    leftovers = np.zeros(size)
    for step in eliminate((rows, columns, entries.data), size, height, choose, _multiply):
        if step is None:
            return np.inf
        start, panel, leftover = step[0], np.abs(step[1]), np.abs(step[2])
        span = slice(start, start + panel.shape[1])
        sizes[span] += np.einsum("i,ij->j", panel.sum(axis=1), panel)
        leftovers[span] += leftover.sum(axis=0)
        leftovers[start : start + len(leftover)] += leftover.sum(axis=1)
    # An entry of the leftover is an entry of M less some inner products of length `height`, one for each panel
    # that reaches it. In any order of summation no term passes through more than `depth` roundings, so the
    # error is at most γ_depth·(|M| + Σ|P|ᵀ|P|) there, and `sizes` holds the row sums of that matrix.
    depth = height + width // height + 3
    return (leftovers + 1.01 * depth * _UNIT * sizes).max() + 2.0**-900


def _multiply(left: Floats, right: Floats) -> Any:
    # SciPy's BLAS, as for the panels: NumPy has its own copy, and two pools of threads slow each other down.
    return dgemm(1.0, right.T, left.T).T


class Subspace:
    """The exact matrices V'BV, V'AV and V'AB⁻¹AV of the columns V of `vectors`, for a pencil with diagonal B."""

    def __init__(self, pencil: Pencil, vectors: Objects) -> None:
        images = pencil.a @ vectors
        self.b = _gram(vectors, pencil.weights, pencil.b @ vectors)
        self.a = _gram(vectors, pencil.weights, images)
        self.square = _gram(images, pencil.weights / pencil.b.diagonal, images)

    def is_below(self, bound: fmpq, known: Count, bits: int, choose: Chooser) -> bool:
        """Try to prove bound < λ_min by Lehmann's argument, from a count proved for the same pencil.

        With β = known.level, (β − x)(x − bound) is positive only between `bound` and β. If that function of the
        matrix is positive definite on k vectors, then k eigenvalues lie there. If at most k lie under β, those
        are all of them.
        """
        if known.most > self.a.nrows() or not bound < known.level:
            return False
        form = self.a * (known.level + bound) - self.b * (known.level * bound) - self.square
        matrix = Sparse.from_dense(from_flint(form.numer_denom()[0]))
        return is_definite(matrix, objects([fmpq(1)] * matrix.size), bits, choose)
