"""Exact kernels, for eigenvalues that are rational: no amount of precision proves an equality."""

import numpy as np
from flint import fmpq, fmpq_mat, nmod_mat

from .. import _limits as limits
from .integers import Objects, as_int, from_flint, to_flint
from .pencil import Pencil

_PRIME = 2**31 - 1


def kernel(pencil: Pencil, shift: fmpq) -> Objects | None:
    """Return integer columns, in echelon form, that span the kernel of A − shift·B.

    Return None if it is trivial, or if the pencil has more than `limits.KERNEL` rows.
    """
    size = pencil.size
    if size > limits.KERNEL:
        return None
    matrix = pencil.shifted(shift)[0]
    # Nearly always this settles it, at a tiny part of the cost: reducing modulo a prime cannot raise the rank.
    if nmod_mat(matrix.with_data(matrix.data % _PRIME).dense().tolist(), _PRIME).rank() == size:
        return None
    reduced, rank = fmpq_mat(to_flint(matrix.dense())).rref()
    if rank == size:
        return None
    numerators, denominator = reduced.numer_denom()
    rows = as_int(from_flint(numerators))[:rank]
    pivots = (rows != 0).argmax(axis=1)
    free = np.setdiff1d(np.arange(size), pivots)
    columns = np.zeros((size, len(free)), dtype=object)
    columns[pivots] = -rows[:, free]
    columns[free, np.arange(len(free))] = int(denominator)
    return columns
