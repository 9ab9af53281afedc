"""Exact kernels and ranks: no amount of precision tells a singular matrix from a nearly singular one."""

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat, nmod_mat

from exactub._core import limits
from exactub._core.arrays import Objects, as_int, entries_of, to_fmpz_mat
from exactub._core.progress import announce
from exactub._eigen.guess.long_factor import dense_recipe
from exactub._eigen.proof.definite import is_definite
from exactub._eigen.proof.pencil import Pencil

_PRIME = 2**31 - 1
_FIRST_BITS = 64


def is_singular(matrix: fmpz_mat) -> bool:
    announce(matrix.nrows() ** 3)
    # The first test is cheap, and nearly always settles it: reducing modulo a prime cannot raise the rank.
    return bool(nmod_mat(matrix, _PRIME).rank() < matrix.nrows() and matrix.rank() < matrix.nrows())


def definite_bits(pencil: Pencil) -> int | None:
    """Return a precision that shows B to be positive definite, or None if it seems not to be."""
    b = pencil.b
    bits = _FIRST_BITS
    while not is_definite(b, pencil.weights, dense_recipe(b.size, bits)):
        if bits == _FIRST_BITS and is_singular(to_fmpz_mat(b.dense())):
            return None
        # If B is definite, then with its diagonal raised by the share 2^(−bits/2) it is easily shown to be.
        raised = b.data << bits // 2
        raised[b.diagonal_slots] += b.diagonal
        if not is_definite(b.with_data(raised), pencil.weights, dense_recipe(b.size, 2 * bits)):
            return None
        bits *= 2
    return bits


def kernel(pencil: Pencil, shift: fmpq) -> Objects | None:
    """Return integer columns, in echelon form, that span the kernel of A − shift·B.

    Return None if it is trivial, or if the pencil has more than `limits.KERNEL` rows.
    """
    size = pencil.size
    if size > limits.KERNEL:
        return None
    matrix = to_fmpz_mat(pencil.shifted(shift)[0].dense())
    if not is_singular(matrix):
        return None
    reduced, rank = fmpq_mat(matrix).rref()
    numerators, denominator = reduced.numer_denom()
    rows = as_int(entries_of(numerators))[:rank]
    pivots = (rows != 0).argmax(axis=1)
    free = np.setdiff1d(np.arange(size), pivots)
    columns = np.zeros((size, len(free)), dtype=object)
    columns[pivots] = -rows[:, free]
    columns[free, np.arange(len(free))] = int(denominator)
    return columns
