"""Exact linear algebra on NumPy arrays of long integers (dtype object)."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
from flint import fmpq_mat, fmpz, fmpz_mat
from numpy.typing import NDArray

Objects = NDArray[Any]
Indices = NDArray[np.int64]
Floats = NDArray[np.float64]

# NumPy and FLINT do not look at Ctrl-C inside a call, so long work is cut into pieces of about this size.
CHUNK = 2**18
_WORD_PRODUCTS = 2**30
_SAMPLES = 8  # entries by which the length of a matrix's numbers is judged
_THIN = 4  # columns, up to which NumPy multiplies faster than FLINT
_INT64_BITS = 62  # that surely fit, with a sign

as_int: Any = np.frompyfunc(int, 1, 1)
as_fmpz: Any = np.frompyfunc(fmpz, 1, 1)


def objects(values: Iterable[Any]) -> Objects:
    return np.fromiter(values, dtype=object)


def bit_lengths(values: Objects) -> Indices:
    try:
        return np.fromiter(map(int.bit_length, values.flat), dtype=np.int64, count=values.size)
    except TypeError:  # some are fmpz
        return np.fromiter((x.bit_length() for x in values.flat), dtype=np.int64, count=values.size)


def ratio_lengths(columns: Objects, divisors: Objects) -> Indices:
    """Return e with 2^(e−1) < |columns[i, j]/divisors[i]| < 2^(e+1), for each entry that is not 0."""
    lengths = bit_lengths(columns).reshape(columns.shape) - bit_lengths(divisors)[:, None]
    return np.asarray(lengths[columns != 0])


def from_floats(values: Floats, bits: int) -> Objects:
    """Return values·2^bits rounded to integers, for a product below 2^62."""
    return np.rint(np.ldexp(values, bits)).astype(np.int64).astype(object)


def to_floats(values: Objects) -> tuple[Floats, int]:
    """Return floats x of size at most 1 and an exponent e with x·2^e ≈ values."""
    exponent = int(bit_lengths(values).max())
    dropped = max(exponent - _INT64_BITS, 0)
    return np.ldexp(as_int(values >> dropped).astype(float), dropped - exponent), exponent


def to_fmpz_mat(matrix: Objects) -> fmpz_mat:
    rows, columns = matrix.shape
    return fmpz_mat(rows, columns, matrix.ravel().tolist())


def entries_of(matrix: fmpz_mat | fmpq_mat) -> Objects:
    return objects(matrix.entries()).reshape(matrix.nrows(), matrix.ncols())


def product(left: Objects, right: Objects) -> Objects:
    """Return left·right exactly, with fmpz entries."""
    if not left.size or not right.size:
        return np.zeros((len(left), right.shape[1]), dtype=object)
    words = 1 + max(int(bit_lengths(side.ravel()[:: side.size // _SAMPLES + 1]).max()) for side in (left, right)) // 64
    rows = max(1, int(_WORD_PRODUCTS / (right.size * words**1.5)))
    factor = to_fmpz_mat(right)
    return np.vstack([entries_of(to_fmpz_mat(left[i : i + rows]) * factor) for i in range(0, len(left), rows)])


def thin_product(tall: Objects, small: Objects) -> Objects:
    """Return tall·small exactly, in Python's integers."""
    result: Objects = tall.dot(small) if len(small) <= _THIN else as_int(product(tall, small))
    return result


def ragged(counts: Indices) -> tuple[Indices, Indices]:
    """Return the pairs (i, j) with 0 ≤ j < counts[i], in order, as two arrays."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


@dataclass(frozen=True, eq=False)
class Sparse:
    """A square integer matrix in compressed rows, with sorted columns and every diagonal entry stored."""

    indptr: Indices
    columns: Indices
    data: Objects

    @classmethod
    def from_entries(cls, size: int, rows: Indices, columns: Indices, data: Objects) -> Self:
        """Build the matrix from entries at distinct places."""
        absent = np.setdiff1d(np.arange(size), rows[rows == columns], assume_unique=True)
        rows = np.concatenate([rows, absent])
        columns = np.concatenate([columns, absent])
        order = np.argsort(rows * size + columns, kind="stable")
        indptr = np.concatenate([[0], np.cumsum(np.bincount(rows, minlength=size))])
        return cls(indptr, columns[order], np.concatenate([data, np.zeros(len(absent), dtype=object)])[order])

    @classmethod
    def from_dense(cls, matrix: Objects, pattern: NDArray[np.bool_] | None = None) -> Self:
        rows, columns = np.nonzero(matrix if pattern is None else pattern)
        return cls.from_entries(len(matrix), rows, columns, matrix[rows, columns])

    @classmethod
    def from_diagonal(cls, diagonal: Objects) -> Self:
        return cls(np.arange(len(diagonal) + 1), np.arange(len(diagonal)), diagonal)

    @property
    def size(self) -> int:
        return len(self.indptr) - 1

    @cached_property
    def rows(self) -> Indices:
        return np.repeat(np.arange(self.size), np.diff(self.indptr))

    @cached_property
    def diagonal_slots(self) -> Indices:
        return np.flatnonzero(self.rows == self.columns)

    @property
    def diagonal(self) -> Objects:
        return self.data[self.diagonal_slots]

    def copy(self) -> "Sparse":
        """Share no array. The integers themselves cannot be changed."""
        return Sparse(self.indptr.copy(), self.columns.copy(), self.data.copy())

    def with_data(self, data: Objects) -> "Sparse":
        return Sparse(self.indptr, self.columns, data)

    def select(self, members: Indices) -> "Sparse":
        """Return the principal submatrix on `members`, in their order."""
        rows, offsets = ragged(self.indptr[members + 1] - self.indptr[members])
        slots = self.indptr[members][rows] + offsets
        # Look each column up among the members. One past the last wraps round, and then fails the comparison.
        order = np.argsort(members)
        found = order[np.searchsorted(members[order], self.columns[slots]) % len(members)]
        inside = members[found] == self.columns[slots]
        return Sparse.from_entries(len(members), rows[inside], found[inside], self.data[slots[inside]])

    def dense(self) -> Objects:
        matrix = np.zeros((self.size, self.size), dtype=object)
        matrix[self.rows, self.columns] = self.data
        return matrix

    def __matmul__(self, vectors: Objects) -> Objects:
        """Multiply a vector, or the columns of a matrix, exactly."""
        if vectors.ndim == 2:
            return np.column_stack([self @ vector for vector in vectors.T])
        cuts = np.unique(np.searchsorted(self.indptr, [*range(0, len(self.data), CHUNK // 8), len(self.data)]))
        result = np.empty(self.size, dtype=object)
        for first, last in pairwise(cuts):
            start, stop = self.indptr[[first, last]]
            terms = self.data[start:stop] * vectors[self.columns[start:stop]]
            result[first:last] = np.add.reduceat(terms, self.indptr[first:last] - start)
        return result
