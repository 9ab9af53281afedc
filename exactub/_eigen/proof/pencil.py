"""An exact symmetric pencil."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from flint import fmpq, fmpq_mat, fmpz

from exactub._core.arrays import Indices, Objects, Sparse, as_int, entries_of, objects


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
        top_a, under_a = a.numer_denom()
        top_b, under_b = b.numer_denom()
        common = under_a.lcm(under_b)
        dense_a = as_int(entries_of(top_a * (common // under_a)))
        dense_b = as_int(entries_of(top_b * (common // under_b)))
        return cls.from_integers(dense_a, dense_b, common)

    @classmethod
    def from_integers(cls, a: Objects, b: Objects, denominator: fmpz) -> Self:
        """Return the pencil of two dense arrays of integers over one denominator."""
        weights = objects([fmpq(1, denominator)] * len(a))
        return cls(Sparse.from_dense(a, (a != 0) | (b != 0)), Sparse.from_dense(b), weights)

    @property
    def size(self) -> int:
        return self.a.size

    @property
    def is_diagonal(self) -> bool:
        """Whether B is diagonal."""
        return len(self.b.data) == self.size

    @cached_property
    def norms(self) -> Objects:
        """The diagonal of B."""
        return np.asarray(self.weights * self.b.diagonal)

    @cached_property
    def _b_slots(self) -> Indices:
        """Where the entries of b stand among those of a."""
        if self.is_diagonal:
            return self.a.diagonal_slots
        return np.searchsorted(self.a.rows * self.size + self.a.columns, self.b.rows * self.size + self.b.columns)

    def shifted(self, shift: fmpq) -> tuple[Sparse, Objects]:
        """Return A − shift·B as an integer matrix and its row weights."""
        data = self.a.data * int(shift.q)
        data[self._b_slots] -= self.b.data * int(shift.p)
        return self.a.with_data(data), self.weights / shift.q

    def copy(self) -> "Pencil":
        """Return an equal pencil that shares no array. Marking one read-only does not stop BLAS from writing to it."""
        return Pencil(self.a.copy(), self.b.copy(), self.weights.copy())

    def matrices(self) -> tuple[Objects, Objects]:
        """Return A and B as dense arrays of fmpq."""
        return self.a.dense() * self.weights[:, None], self.b.dense() * self.weights[:, None]

    def select(self, members: Indices) -> "Pencil":
        """Return the principal subpencil on the distinct `members`, in their order."""
        if np.array_equal(members, np.arange(self.size)):
            return self
        return Pencil(self.a.select(members), self.b.select(members), self.weights[members])
