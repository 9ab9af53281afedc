"""Guesses at the blocks of a pencil, and at an order of elimination that is cheap. The proof checks them all."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from exactub._core.arrays import Indices
from exactub._eigen.proof.eliminate import widths
from exactub._eigen.proof.pencil import Pencil

_SMALL = 200  # rows, under which any order will do
_WORTHWHILE = 0.7  # the share of the work that another order must get under
_CHEAP_WORK = 1e9
_CROWDED = 100  # entries in a row, past which few rows are apart
_ROUNDS = 8  # of the search for rows that do not meet


@dataclass(frozen=True, eq=False)
class Plan:
    """Eliminate the rows `apart`, which do not meet each other, and then the rest in order."""

    apart: Indices
    work: float  # multiply-adds
    width: int
    entries: int  # of the factor


def pattern_of(pencil: Pencil) -> csr_array:
    a = pencil.a
    return csr_array((np.ones(len(a.data), dtype=np.int8), a.columns, a.indptr), shape=(a.size, a.size))


def components(pencil: Pencil) -> Indices:
    """Return the number of each row's block. Symmetries of f give the blocks."""
    labels: Indices = connected_components(pattern_of(pencil), directed=False)[1]
    return labels


def envelope(pattern: csr_array, places: Indices | None = None) -> Plan:
    """Return the plan that eliminates in the given order, or with row i moved to places[i]."""
    rows, columns = pattern.tocoo().coords
    if places is not None:
        rows, columns = places[rows], places[columns]
    lengths = widths(rows, columns, pattern.shape[0])
    return Plan(np.arange(0), float(np.sum(lengths**2.0)) / 2, int(lengths.max()), int(lengths.sum()))


def narrow_order(pencil: Pencil) -> Indices:
    """Return the given order of the rows, unless another makes elimination far cheaper."""
    size = pencil.size
    if size >= _SMALL and len(pencil.a.data) <= size**2 // 4:
        pattern = pattern_of(pencil)
        other: Indices = reverse_cuthill_mckee(pattern, symmetric_mode=True).astype(np.int64)
        if envelope(pattern, np.argsort(other)).work < _WORTHWHILE * envelope(pattern).work:
            return other
    return np.arange(size)


def cheapest(pattern: csr_array, plain: Plan) -> Plan:
    """Return `plain`, or a plan that first takes out many rows that do not meet.

    In many variables on a box, most of the basis has the top degree, and few of those members meet.
    """
    size = pattern.shape[0]
    lengths = np.diff(pattern.indptr)
    if plain.work < _CHEAP_WORK or lengths.mean() > _CROWDED:
        return plain
    rank = np.argsort(np.lexsort((np.random.default_rng(0).random(size), lengths)))
    taken = np.zeros(size, dtype=bool)
    free = np.ones(size, dtype=bool)
    for _ in range(_ROUNDS):
        # A free row is taken if it ranks first among its free neighbours; they are then free no more.
        taken |= free & (np.minimum.reduceat(np.where(free, rank, size)[pattern.indices], pattern.indptr[:-1]) == rank)
        free = ~np.logical_or.reduceat(taken[pattern.indices], pattern.indptr[:-1])
    rest = size - int(taken.sum())
    plan = Plan(np.flatnonzero(taken), rest**3 / 6, rest, rest**2 // 2)
    return plan if plan.work < plain.work / 2 else plain
