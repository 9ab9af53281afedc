"""An exact symmetric pencil, and its blocks."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from flint import fmpq, fmpq_mat
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from exactub._core.arrays import Indices, Objects, Sparse, as_int, from_flint, objects

_COMPARED_ENTRIES = 20_000


@dataclass(frozen=True, eq=False)
class Pencil:
    """The matrices A = W·a and B = W·b, where W is the diagonal matrix of the positive rational `weights`.

    A is symmetric and B is positive definite. `a` and `b` hold integers, so that products with them need no
    gcd, and `a` has a stored entry wherever `b` has one.
    """

    a: Sparse
    b: Sparse
    weights: Objects

    @classmethod
    def from_matrices(cls, a: fmpq_mat, b: fmpq_mat) -> Self:
        (top_a, under_a), (top_b, under_b) = a.numer_denom(), b.numer_denom()
        common = under_a.lcm(under_b)
        dense_a = as_int(from_flint(top_a * (common // under_a)))
        dense_b = as_int(from_flint(top_b * (common // under_b)))
        return cls(
            Sparse.from_dense(dense_a, (dense_a != 0) | (dense_b != 0)),
            Sparse.from_dense(dense_b),
            objects([fmpq(1, common)] * a.nrows()),
        )

    @property
    def size(self) -> int:
        return self.a.size

    @property
    def is_diagonal(self) -> bool:
        """Whether B is diagonal."""
        return len(self.b.data) == self.size

    @cached_property
    def pattern(self) -> csr_array:
        shape = (self.size, self.size)
        return csr_array((np.ones(len(self.a.data), dtype=np.int8), self.a.columns, self.a.indptr), shape=shape)

    @cached_property
    def _b_slots(self) -> Indices:
        if self.is_diagonal:
            return self.a.diagonal_slots
        return np.searchsorted(self.a.rows * self.size + self.a.columns, self.b.rows * self.size + self.b.columns)

    def shifted(self, shift: fmpq) -> tuple[Sparse, Objects]:
        """Return A − shift·B as an integer matrix and its row weights."""
        data = self.a.data * int(shift.q)
        data[self._b_slots] -= self.b.data * int(shift.p)
        return self.a.with_data(data), self.weights / shift.q

    def matrices(self) -> tuple[Objects, Objects]:
        """Return A and B as dense arrays of fmpq."""
        return self.a.dense() * self.weights[:, None], self.b.dense() * self.weights[:, None]

    def select(self, members: Indices) -> "Pencil":
        """Return the principal subpencil on `members`, in their order."""
        if np.array_equal(members, np.arange(self.size)):
            return self
        return Pencil(self.a.select(members), self.b.select(members), self.weights[members])

    def blocks(self) -> Iterator[tuple[Indices, "Pencil"]]:
        """Yield diagonal blocks, with their rows, such that one of them has the smallest eigenvalue.

        Left out are blocks of one row but the lowest, and small blocks whose a and b have been seen already:
        the eigenvalues are those of b⁻¹a, whatever the weights.
        """
        _, labels = connected_components(self.pattern, directed=False)
        sizes = np.bincount(labels)
        order, ends = np.argsort(labels, kind="stable"), np.cumsum(sizes)
        kept = sizes > 1
        if len(alone := np.flatnonzero(sizes[labels] == 1)):
            values = objects(map(fmpq, self.a.diagonal[alone], self.b.diagonal[alone]))
            kept[labels[alone[np.argmin(values)]]] = True
        seen = set()
        for label in np.flatnonzero(kept):
            members = order[ends[label] - sizes[label] : ends[label]]
            block = self.select(members)
            if len(block.a.data) <= _COMPARED_ENTRIES:
                key = tuple((m.indptr.tobytes(), m.columns.tobytes(), *m.data) for m in (block.a, block.b))
                if key in seen:
                    continue
                seen.add(key)
            yield members, block
