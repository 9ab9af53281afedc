"""Symmetric elimination within the envelope of a sparse matrix, a panel of rows at a time.

It writes M = Σ PᵀP + E, where each P is whatever a `Chooser` offers. A poor choice makes E large; it cannot make
the identity false. Only the panels that the current one reaches are held, so memory follows the bandwidth.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactub._core.arrays import Indices
from exactub._core.progress import report

Array = NDArray[Any]
# Given the next rows of the Schur complement from the diagonal on (entries below it mean nothing), a chooser
# returns its guess at those rows of the Cholesky factor, or None if it meets a pivot that is not positive.
Chooser = Callable[[Array], Array | None]
_QUIET_PANELS = 4  # so few are not worth a progress bar


def widths(rows: Indices, columns: Indices, size: int) -> Indices:
    """Return how far each row of the Cholesky factor can reach from the diagonal, that included."""
    last = np.arange(size)
    np.maximum.at(last, rows, columns)
    return np.asarray(np.maximum.accumulate(last) + 1 - np.arange(size))


def eliminate(
    upper: tuple[Indices, Indices, Array],
    size: int,
    height: int,
    choose: Chooser,
    multiply: Callable[[Array, Array], Array],
) -> Iterator[tuple[int, Array, Array] | None]:
    """Yield (first row, P, those rows of E from the diagonal on) for each panel; or None, if `choose` gives up.

    `upper` holds the rows (sorted), columns and values of the upper triangle of M.
    """
    rows, columns, values = upper
    reach = widths(rows, columns, size) + np.arange(size)

    def load(start: int) -> Array:
        stop = min(start + height, size)
        block = np.zeros((stop - start, reach[stop - 1] - start), dtype=values.dtype)
        inside = slice(*np.searchsorted(rows, [start, stop]))
        block[rows[inside] - start, columns[inside] - start] = values[inside]
        return block

    pending: dict[int, Array] = {}  # the later panels that have been reached, less what has been subtracted
    for start in range(0, size, height):
        block = pending.pop(start) if start in pending else load(start)
        offered = choose(block.copy())
        panel = None if offered is None else np.array(offered)  # a copy, which the chooser cannot change later
        if panel is None or panel.shape != block.shape or panel.dtype != block.dtype:
            yield None
            return
        for later in range(start + height, start + panel.shape[1], height):
            if later not in pending:
                pending[later] = load(later)
            tail = panel[:, later - start :]
            update = multiply(tail[:, :height].T, tail)
            pending[later][: len(update), : update.shape[1]] -= update
        yield start, panel, np.triu(block - multiply(panel[:, : len(block)].T, panel))
        if size > _QUIET_PANELS * height:
            report("factorising", start + len(block), size)
