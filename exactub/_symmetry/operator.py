"""Sparse matrices of rationals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from exactub._core import limits
from exactub._core.arrays import Indices, Objects, objects, ragged

_PRODUCT_BYTES = 250  # for each product of two entries


@dataclass(frozen=True, eq=False)
class Operator:
    """The entries that are not 0, at distinct places. Column j is the image of member j of a basis."""

    rows: Indices
    columns: Indices
    values: Objects

    @staticmethod
    def of(entries: Sequence[tuple[int, int, fmpq]]) -> "Operator":
        rows, columns = (np.array([entry[axis] for entry in entries], dtype=np.int64) for axis in (0, 1))
        return Operator(rows, columns, objects(entry[2] for entry in entries))

    @staticmethod
    def total(terms: Sequence["Operator"]) -> "Operator":
        parts = [(term.rows, term.columns, term.values) for term in (Operator.of([]), *terms)]
        return _added_up(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def transposed(self) -> "Operator":
        return Operator(self.columns, self.rows, self.values)

    def __mul__(self, factor: fmpq | int) -> "Operator":
        return Operator(self.rows, self.columns, self.values * factor) if factor else Operator.of([])

    def __sub__(self, other: "Operator") -> "Operator":
        return Operator.total([self, other * -1])

    def __matmul__(self, other: "Operator") -> "Operator":
        order = np.argsort(self.columns)
        starts, stops = (np.searchsorted(self.columns[order], other.rows, side) for side in ("left", "right"))
        needed = int((stops - starts).sum()) * _PRODUCT_BYTES
        limits.check_memory(needed, "a block of the pencil", lambda _: "lower the order, or the degree of f")
        theirs, offsets = ragged(stops - starts)
        own = order[starts[theirs] + offsets]
        return _added_up(self.rows[own], other.columns[theirs], self.values[own] * other.values[theirs])

    def adjoint(self, norms: Objects) -> "Operator":
        """The members of the basis are orthogonal, and have these squared lengths."""
        return Operator(self.columns, self.rows, self.values * norms[self.rows] / norms[self.columns])

    def corner(self, size: int) -> "Operator":
        """Return the leading rows and columns."""
        inside = (self.rows < size) & (self.columns < size)
        return Operator(self.rows[inside], self.columns[inside], self.values[inside])

    def times(self, vectors: Objects, height: int) -> Objects:
        """Multiply a dense vector or columns, which count as 0 past their end. The result is cut at `height`."""
        inside = (self.rows < height) & (self.columns < len(vectors))
        result = np.full((height, *vectors.shape[1:]), fmpq(0), dtype=object)
        np.add.at(result, self.rows[inside], (vectors[self.columns[inside]].T * self.values[inside]).T)
        return result

    def dense(self, size: int) -> Objects:
        matrix = np.full((size, size), fmpq(0), dtype=object)
        matrix[self.rows, self.columns] = self.values
        return matrix


def _added_up(rows: Indices, columns: Indices, values: Objects) -> Operator:
    if not len(values):
        return Operator(rows, columns, values)
    places = rows * (columns.max() + 1) + columns
    order = np.argsort(places, kind="stable")
    starts = np.flatnonzero(np.diff(places[order], prepend=-1))
    sums = np.add.reduceat(values[order], starts)
    kept = np.flatnonzero(sums)
    firsts = order[starts[kept]]
    return Operator(rows[firsts], columns[firsts], sums[kept])
