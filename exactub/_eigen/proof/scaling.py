"""A pencil brought to the scale of 1 exactly, and its float64 image with a bound on the rounding."""

from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq
from scipy.sparse import csr_array

from exactub._core.arrays import Floats, Indices, Objects, bit_lengths, objects
from exactub._eigen.proof.definite import equilibrate
from exactub._eigen.proof.pencil import Pencil

UNIT = 2.0**-53  # u: the relative error of one rounding
UNDERFLOW = 2.0**-900  # far more than all the underflows in a matrix can add up to


def balance(pencil: Pencil) -> tuple[Pencil, Indices]:
    """Scale the basis by powers of two, so that B's diagonal is between 1/2 and 4.

    A vector of the result, with entry i shifted left by the returned lifts[i], has the same quotient in the original.
    """
    a = pencil.a
    b = pencil.b
    halves = equilibrate(b, pencil.weights)
    # Entry (i, j) is divided by 2^(halves[i] + halves[j]). The weight takes a little more, so the integer only grows.
    tops = np.maximum.reduceat(halves[a.columns], a.indptr[:-1])
    a = a.with_data(a.data << tops[a.rows] - halves[a.columns])
    b = b.with_data(b.data << tops[b.rows] - halves[b.columns])
    exponents, places = np.unique(-halves - tops, return_inverse=True)
    factors = objects(fmpq(2) ** exponent for exponent in exponents.tolist())
    return Pencil(a, b, pencil.weights * factors[places]), halves.max() - halves


@dataclass(frozen=True, eq=False)
class Scaled:
    """The `entries` of (B^(-1/2)·A·B^(-1/2) − centre)/scale in float64, for a balanced pencil with diagonal B.

    They are of size at most about 16. In any order of the rows, and with either triangle mirrored, their matrix is
    within `error` of the true one in the 2-norm.
    """

    pencil: Pencil
    offset: int  # centre/scale
    exponent: int  # of the scale, which is a power of two
    entries: Floats
    norm: float  # the largest row sum
    error: float
    roots: Floats  # about the square roots of B's diagonal

    @property
    def scale(self) -> fmpq:
        return fmpq(2) ** self.exponent

    def matrix(self) -> csr_array:
        a = self.pencil.a
        index = np.int32 if len(a.data) < 2**31 else np.int64  # short ones make a product faster
        return csr_array((self.entries, a.columns.astype(index), a.indptr.astype(index)), shape=(a.size, a.size))

    def copy_for(self, pencil: Pencil) -> "Scaled":
        """Share no array, given a copy of the pencil."""
        return replace(self, pencil=pencil, entries=self.entries.copy(), roots=self.roots.copy())

    def to_original(self, value: fmpq) -> fmpq:
        return (self.offset + value) * self.scale


def scale_to_floats(pencil: Pencil) -> Scaled:
    a = pencil.a
    first = fmpq(a.diagonal[0], pencil.b.diagonal[0])
    exponent = _size_exponent(pencil, first)
    offset = int((first / fmpq(2) ** exponent).floor())
    tops = a.data << -exponent if exponent < 0 else a.data.copy()
    unders = pencil.b.diagonal << max(exponent, 0)
    tops[a.diagonal_slots] -= unders * offset

    # Python rounds a quotient of integers correctly. So each root is within 1.5u, and each entry within
    # (3 + 1.5 + 1.5 + 2)u to first order, so within 9u of its size; or within 2^-1000 where something underflows.
    roots = np.sqrt([int(norm.p) / int(norm.q) for norm in pencil.norms])
    entries = _quotients(tops, unders, a.rows) * (roots[a.rows] / roots[a.columns])
    norm = float(np.add.reduceat(np.abs(entries), a.indptr[:-1]).max())
    # The 2-norm of a symmetric matrix is at most its largest row sum. 16u covers the rounding of that sum.
    error = 16 * UNIT * norm + UNDERFLOW
    return Scaled(pencil, offset, exponent, entries, norm, error, roots)


def _quotients(tops: Objects, unders: Objects, rows: Indices) -> Floats:
    """Return tops/unders[rows] with at most three roundings."""
    try:
        return np.asarray(tops.astype(float) / unders.astype(float)[rows])
    except OverflowError:
        return np.asarray((tops / unders[rows]).astype(float))


def _size_exponent(pencil: Pencil, centre: fmpq) -> int:
    """Return about log2 of the largest entry of b⁻¹a − centre. Any answer leaves the proof sound."""
    a = pencil.a
    divisors = pencil.b.diagonal
    lengths = bit_lengths(a.data)
    lengths[a.diagonal_slots] = bit_lengths(a.diagonal * int(centre.q) - divisors * int(centre.p))
    sizes = lengths - bit_lengths(divisors)[a.rows]
    sizes[a.diagonal_slots] -= centre.q.bit_length()
    return int(sizes[lengths > 0].max()) if lengths.any() else 0
