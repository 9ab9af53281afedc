"""A pencil as dense diagonal pieces, and the norms of its matrices and of their inverses. Nothing here is proved."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from flint import fmpq
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components

from exactub._core import limits
from exactub._core.arrays import Floats, Indices, Objects, objects
from exactub._core.numbers import log2
from exactub._studies.conditioning.magnitudes import LOG2, log_inverse, log_norm, signs_and_logs

_FIRST_INVERSE_BITS = 80
LOST_BITS_PER_ORDER = 6  # in inverting a monomial B, as a rule


class Scales(NamedTuple):
    """The log2 of the squared length of each member of a basis, in two inner products in which they are orthogonal."""

    plain: Floats  # that in which the basis of the report is orthonormal
    unit_diagonal: Floats  # that in which it is so once B has a unit diagonal


def components(pattern: NDArray[np.bool_]) -> list[Indices]:
    """Return the rows of each diagonal block. Rounding keeps exact zeros, so each can be treated alone."""
    count, labels = connected_components(pattern, directed=False)
    limits.check(np.bincount(labels).max(), limits.DIRECT_BASIS, "a dense block has {} rows", "lower the order")
    return [np.flatnonzero(labels == label) for label in range(count)]


def _split(pieces: Iterable[tuple[Objects, Scales]]) -> Iterator[tuple[Objects, Scales]]:
    for matrix, scales in pieces:
        for rows in components(matrix.astype(bool)):
            yield matrix[np.ix_(rows, rows)], Scales(*(own[rows] for own in scales))


class Norms(NamedTuple):
    """The log2 of the 2-norms of a matrix and of its inverse, for each of the two `Scales`."""

    of_matrix: Floats
    of_inverse: Floats

    @property
    def log10_conds(self) -> tuple[float, float]:
        """The condition number as it is, and in the basis that gives B a unit diagonal."""
        if np.isinf(self.of_inverse).any():
            return math.inf, math.inf
        plain, scaled = np.maximum((self.of_matrix + self.of_inverse) * LOG2, 0).tolist()
        return plain, scaled


def norms_of(pieces: Iterable[tuple[Objects, Scales]], lost_bits: int) -> Norms:
    """Return those of the matrix with these diagonal pieces. Inverting it is expected to lose about `lost_bits`."""
    of_matrix = np.full(2, -np.inf)
    of_inverse = np.full(2, -np.inf)
    bits = _FIRST_INVERSE_BITS + lost_bits
    for matrix, scales in _split(pieces):
        signs, logs = signs_and_logs(matrix)
        shifts = [(own + own[:, None]) / 2 for own in scales]
        if signs.any():
            of_matrix = np.maximum(of_matrix, [log_norm(signs, logs - shift) for shift in shifts])
        if np.isposinf(of_inverse).any():
            continue
        halves = (scales.unit_diagonal / 2).astype(int)
        powers = objects(fmpq(2) ** -half for half in halves.tolist())
        size = (logs - halves - halves[:, None]).max()
        found = log_inverse(matrix * powers * powers[:, None], size, bits)
        if found is None:
            of_inverse[:] = np.inf
            continue
        bits = _FIRST_INVERSE_BITS + max(math.ceil(found[1].max() + size), 0)  # the next piece needs about as many
        inverse_logs = found[1] - halves - halves[:, None]
        of_inverse = np.maximum(of_inverse, [log_norm(found[0], inverse_logs + shift) for shift in shifts])
    return Norms(of_matrix, of_inverse)


def normalisers_of(diagonal: Iterable[fmpq]) -> Objects:
    """Return the powers of two that, applied to both rows and columns, bring this diagonal near 1."""
    return objects(fmpq(2) ** -(log2(x) // 2) for x in diagonal)
