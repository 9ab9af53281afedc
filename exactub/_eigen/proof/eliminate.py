"""Symmetric elimination of a sparse matrix along a tree, a panel of columns at a time.

It writes M = Σ P·S·Pᵀ + E, where each panel P and its diagonal S of signs are whatever a `Chooser` offers. A poor
choice makes E large; it cannot make the identity false. The tree is a guess too: if an entry or a product finds no
place in it, the elimination fails. Only the panels that earlier ones have reached are held.

The last two axes of an array are its rows and columns. Long numbers have their limbs on an axis before those.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactub._core.arrays import Indices, Sparse, ragged
from exactub._core.progress import report

Array = NDArray[Any]
Flags = NDArray[np.bool_]
Multiply = Callable[[Array, Array], Array]  # left·rightᵀ
# Given the next columns of the Schur complement from the diagonal down (entries above it mean nothing), a chooser
# returns its guess at those columns of the factor and says which have a negative sign; or it gives up with None.
Chooser = Callable[[Array], tuple[Array, Flags] | None]

_QUIET_PANELS = 4  # so few are not worth a progress bar
_STRIP = 96  # columns of an update that are worth a product of their own


class Front(NamedTuple):
    """A panel's rows, in rising order. The first `width` of them are its columns."""

    width: int
    rows: Indices


class Tree(NamedTuple):
    """An order of all the rows, and the fronts of the panels in that order."""

    order: Indices
    fronts: Sequence[Front]


class Elimination(NamedTuple):
    """One panel: `block` is its columns of M, less the products of as many earlier panels as `updates`."""

    rows: Indices
    block: Array
    panel: Array
    signed: Array  # P·S
    negatives: int
    updates: int

    def leftover(self, multiply: Multiply) -> Array:
        """Return these columns of E, from the diagonal down."""
        width = self.panel.shape[-1]
        leftover: Array = self.block - multiply(self.panel, self.signed[..., :width, :])
        leftover[..., :width, :] = np.tril(leftover[..., :width, :])
        return leftover


class Failure(Exception):
    """The tree does not fit the matrix, or the chooser gave no panel that can be used."""


class Layout:
    """A checked copy of a tree, and the lower triangle of a matrix in its order: entry i is stored at `slots[i]`."""

    def __init__(self, matrix: Sparse, tree: Tree) -> None:
        self.size = matrix.size
        self.order = np.array(tree.order, dtype=np.int64)
        self.fronts = [Front(int(width), np.array(rows, dtype=np.int64)) for width, rows in tree.fronts]
        widths = [front.width for front in self.fronts]
        self.starts = np.cumsum([0, *widths])
        if not np.array_equal(np.sort(self.order), np.arange(self.size)) or self.starts[-1] != self.size:
            raise Failure
        for start, (width, rows) in zip(self.starts.tolist(), self.fronts, strict=False):
            is_rising = rows.ndim == 1 and 0 < width <= len(rows) and (rows[1:] > rows[:-1]).all()
            if not is_rising or rows[0] != start or rows[width - 1] != start + width - 1 or rows[-1] >= self.size:
                raise Failure
        self.owners = np.repeat(np.arange(len(widths)), widths)  # the panel of each column

        # The matrix is symmetric, so its stored rows serve as columns.
        columns, offsets = ragged(np.diff(matrix.indptr)[self.order])
        slots = matrix.indptr[self.order][columns] + offsets
        rows = np.argsort(self.order)[matrix.columns[slots]]
        is_lower = rows >= columns
        self.slots = slots[is_lower]
        self.rows = rows[is_lower]
        self.columns = columns[is_lower]

    def places(self, number: int, wanted: Indices) -> Indices:
        """Return where these rows stand in a panel."""
        rows = self.fronts[number].rows
        places = rows.searchsorted(wanted)
        if (rows.take(places, mode="clip") != wanted).any():
            raise Failure
        return places


def eliminate(layout: Layout, entries: Array, choose: Chooser, multiply: Multiply) -> Iterator[Elimination]:
    """Yield each panel of the matrix with these `entries` of the layout, or raise `Failure`."""
    pending = _Pending(layout, entries)
    for number, (width, rows) in enumerate(layout.fronts):
        block, updates = pending.take(number)
        offered = choose(block.copy())
        if offered is None:
            raise Failure
        panel = np.array(offered[0], order="C")  # copies, which the chooser cannot change later
        is_negative = np.array(offered[1], dtype=bool)
        if panel.shape != block.shape or panel.dtype != block.dtype or is_negative.shape != (width,):
            raise Failure
        negatives = int(np.count_nonzero(is_negative))
        signed = np.where(is_negative, -panel, panel) if negatives else panel
        pending.subtract(rows[width:], panel[..., width:, :], signed[..., width:, :], multiply)
        yield Elimination(rows, block, panel, signed, negatives, updates)
        if len(layout.fronts) > _QUIET_PANELS:
            report("factorising", number + 1, len(layout.fronts))


class _Pending:
    """The columns of the Schur complement that are still to be eliminated."""

    def __init__(self, layout: Layout, entries: Array) -> None:
        self._layout = layout
        self._entries = entries
        self._first_entries = np.searchsorted(layout.columns, layout.starts)
        self._blocks: dict[int, Array] = {}
        self._updates = [0] * len(layout.fronts)

    def _block(self, number: int) -> Array:
        if number not in self._blocks:
            layout = self._layout
            width, rows = layout.fronts[number]
            own = slice(self._first_entries[number], self._first_entries[number + 1])
            block = np.zeros((*self._entries.shape[:-1], len(rows), width), dtype=self._entries.dtype)
            places = layout.places(number, layout.rows[own])
            block[..., places, layout.columns[own] - layout.starts[number]] = self._entries[..., own]
            self._blocks[number] = block
        return self._blocks[number]

    def take(self, number: int) -> tuple[Array, int]:
        block = self._block(number)
        del self._blocks[number]
        return block, self._updates[number]

    def subtract(self, rows: Indices, tail: Array, signed: Array, multiply: Multiply) -> None:
        """Subtract the lower triangle of tail·signedᵀ, which has these rows, from the panels of its columns."""
        owners = self._layout.owners[rows]
        cuts = [0, *(np.flatnonzero(owners[1:] != owners[:-1]) + 1).tolist(), len(rows)] if len(rows) else []
        top = 0
        stop = 0
        for first, last in pairwise(cuts):
            if last > stop:
                top = first
                stop = next((cut for cut in cuts if cut >= top + _STRIP), len(rows))
                strip = multiply(tail[..., top:, :], signed[..., top:stop, :])
            self._scatter(int(owners[first]), rows[first:], strip[..., first - top :, first - top : last - top])

    def _scatter(self, number: int, rows: Indices, update: Array) -> None:
        places = self._layout.places(number, rows)
        columns = places[: update.shape[-1]]  # a panel's columns are its first rows
        block = self._block(number)
        if _is_run(places):
            block[..., places[0] : places[-1] + 1, columns[0] : columns[-1] + 1] -= update
        elif _is_run(columns):
            block[..., places, columns[0] : columns[-1] + 1] -= update
        else:
            block.reshape(*block.shape[:-2], -1)[..., places[:, None] * block.shape[-1] + columns] -= update
        self._updates[number] += 1


def _is_run(rising: Indices) -> bool:
    return bool(rising[-1] - rising[0] == len(rising) - 1)
