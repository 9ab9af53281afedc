"""Guesses at the blocks of a pencil, and at a tree along which elimination is cheap. The proof checks them all."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from exactub._core.arrays import Indices, Sparse
from exactub._eigen.guess.dissection import dissect
from exactub._eigen.proof.eliminate import Front, Tree
from exactub._eigen.proof.pencil import Pencil

_NARROW = 64  # columns of a panel, at least
_WIDE = 384  # and at most
_SLENDER = 8  # a panel is about this many times as tall as it is wide
_WORTHWHILE = 0.7  # the share of the work that another order must get under
_CROWDED = 100  # entries in a row, past which few rows are apart
_ROUNDS = 8  # of the search for rows that do not meet
_APART_WIDTH = 128
_SHALLOW = 10  # a matrix that is under this many times as long as its fronts has no good separators


@dataclass(frozen=True, eq=False)
class Plan:
    """A tree and its cost."""

    tree: Tree
    work: float  # multiply-adds
    tallest: int  # the most rows of a front
    entries: int  # of the factor

    @classmethod
    def of(cls, tree: Tree) -> "Plan":
        widths = np.array([front.width for front in tree.fronts])
        heights = np.array([len(front.rows) for front in tree.fronts])
        work = np.sum(heights**3.0 - (heights - widths) ** 3.0) / 6
        return cls(tree, float(work), int(heights.max()), int(widths @ heights))


def _pattern(matrix: Sparse) -> csr_array:
    ones = np.ones(len(matrix.columns), dtype=np.int8)
    return csr_array((ones, matrix.columns, matrix.indptr), shape=(matrix.size, matrix.size))


def components(pencil: Pencil) -> Indices:
    """Return the number of each row's block. Symmetries of f give the blocks."""
    if len(pencil.a.data) == pencil.size**2:
        return np.zeros(pencil.size, dtype=np.int64)
    labels: Indices = connected_components(_pattern(pencil.a), directed=False)[1]
    return labels


def dense_tree(size: int) -> Tree:
    rows = np.arange(size)
    return Tree(rows, [Front(size, rows)])


def narrowed(tree: Tree, most: int | None = None) -> Tree:
    """Cut the fronts into panels of at most this width, or else of the width that suits float64."""
    fronts = []
    for width, rows in tree.fronts:
        limit = most or min(max(len(rows) // _SLENDER, 2 * _NARROW), _WIDE)
        count = -(-width // limit)
        ends = pairwise(width * i // count for i in range(count + 1))
        fronts += [Front(stop - start, rows[start:]) for start, stop in ends]
    return Tree(tree.order, fronts)


def plan_for(matrix: Sparse, cheap: float) -> Plan:
    """Keep the given order, which is by degree, if its work per row is `cheap` or no other is far cheaper."""
    plain = Plan.of(_in_given_order(matrix))
    if plain.work < cheap * matrix.size:
        return plain
    pattern = _pattern(matrix)
    is_shallow = matrix.size < _SHALLOW * plain.tallest
    is_sparse = len(matrix.columns) < _CROWDED * matrix.size
    plans = [Plan.of(narrowed(_tree_of(pattern, dissect(pattern))))]
    if is_shallow and is_sparse:
        plans.append(Plan.of(narrowed(_tree_of(pattern, _apart_first(pattern)))))
    best = min(plans, key=lambda plan: plan.work)
    return best if best.work < _WORTHWHILE * plain.work else plain


def _in_given_order(matrix: Sparse) -> Tree:
    """Each front has all the rows up to the last that it reaches."""
    rows = np.arange(matrix.size)
    reach = np.maximum.accumulate(matrix.columns[matrix.indptr[1:] - 1]) + 1
    width = min(max(int((reach - rows).max()) // _SLENDER, _NARROW), _WIDE)
    ends = pairwise([*range(0, matrix.size, width), matrix.size])
    return Tree(rows, [Front(stop - start, rows[start : reach[stop - 1]]) for start, stop in ends])


def _tree_of(pattern: csr_array, groups: list[Indices]) -> Tree:
    """A front has the rows of its own entries, and what is left of the fronts that reach it first."""
    order = np.concatenate(groups)
    moved = pattern[order]
    entries = np.argsort(order)[moved.indices]
    owners = np.repeat(np.arange(len(groups)), list(map(len, groups)))
    inherited: defaultdict[int, list[Indices]] = defaultdict(list)
    fronts = []
    start = 0
    for number, width in enumerate(map(len, groups)):
        own = entries[moved.indptr[start] : moved.indptr[start + width]]
        rows = np.sort(np.concatenate([own[own >= start], *inherited.pop(number, [])]))
        rows = rows[np.concatenate([[True], rows[1:] > rows[:-1]])]
        fronts.append(Front(width, rows))
        if len(rows) > width:
            inherited[int(owners[rows[width]])].append(rows[width:])
        start += width
    return Tree(order, fronts)


def _apart_first(pattern: csr_array) -> list[Indices]:
    """Return small groups of rows that do not meet, and then all the others.

    In many variables on a box, most of the basis has the top degree, and few of those members meet.
    """
    size = pattern.shape[0]
    lengths = np.diff(pattern.indptr)
    rank = np.argsort(np.lexsort((np.random.default_rng(0).random(size), lengths)))
    taken = np.zeros(size, dtype=bool)
    free = np.ones(size, dtype=bool)
    for _ in range(_ROUNDS):
        # A free row is taken if it ranks first among its free neighbours; they are then free no more.
        taken |= free & (np.minimum.reduceat(np.where(free, rank, size)[pattern.indices], pattern.indptr[:-1]) == rank)
        free = ~np.logical_or.reduceat(taken[pattern.indices], pattern.indptr[:-1])
    apart = np.flatnonzero(taken)
    groups = [*np.array_split(apart, -(-len(apart) // _APART_WIDTH)), np.flatnonzero(~taken)]
    return [group for group in groups if len(group)]
