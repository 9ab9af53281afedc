"""Guesses at an order of elimination that is cheap. No proof depends on them."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from exactub._core.arrays import Indices
from exactub._eigen.proof.eliminate import widths


@dataclass(frozen=True, eq=False)
class Plan:
    """Eliminate the rows `apart`, which do not meet each other, and then the rest in order."""

    apart: Indices
    work: float  # multiply-adds
    width: int
    entries: int  # of the factor


def envelope(pattern: csr_array, places: Indices | None = None) -> Plan:
    """Return the plan that eliminates in the given order, or with row i moved to places[i]."""
    rows, columns = pattern.tocoo().coords
    if places is not None:
        rows, columns = places[rows], places[columns]
    lengths = widths(rows, columns, pattern.shape[0])
    return Plan(np.arange(0), float(np.sum(lengths**2.0)) / 2, int(lengths.max()), int(lengths.sum()))


def narrow_order(pattern: csr_array) -> Indices:
    """Return the given order of the rows, unless another makes elimination far cheaper."""
    size = pattern.shape[0]
    if size >= 200 and pattern.nnz <= size**2 // 4:
        other: Indices = reverse_cuthill_mckee(pattern, symmetric_mode=True).astype(np.int64)
        if envelope(pattern, np.argsort(other)).work < 0.7 * envelope(pattern).work:
            return other
    return np.arange(size)


def cheapest(pattern: csr_array, plain: Plan) -> Plan:
    """Return `plain`, or a plan that first takes out many rows that do not meet.

    In many variables on a box, most of the basis has the top degree, and few of those members meet.
    """
    size, lengths = pattern.shape[0], np.diff(pattern.indptr)
    if plain.work < 1e9 or lengths.mean() > 100:
        return plain
    rank = np.argsort(np.lexsort((np.random.default_rng(0).random(size), lengths)))
    taken, free = np.zeros(size, dtype=bool), np.ones(size, dtype=bool)
    for _ in range(8):
        # A free row is taken if it ranks first among its free neighbours; they are then free no more.
        taken |= free & (np.minimum.reduceat(np.where(free, rank, size)[pattern.indices], pattern.indptr[:-1]) == rank)
        free = ~np.logical_or.reduceat(taken[pattern.indices], pattern.indptr[:-1])
    rest = size - int(taken.sum())
    plan = Plan(np.flatnonzero(taken), rest**3 / 6, rest, rest**2 // 2)
    return plan if plan.work < plain.work / 2 else plain
