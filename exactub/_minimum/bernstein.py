"""A proved lower bound on a polynomial over [0, 1]^n, by branch and bound on Bernstein coefficients.

On a box, a polynomial is a weighted mean of its coefficients, so the least of them is a lower bound. They are held as
integers, and always rounded down. Each cell therefore holds a polynomial that is nowhere above the true one, and every
step is valid for that polynomial.
"""

import heapq
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactub._core import limits
from exactub._core.progress import report
from exactub._domains.region import Point
from exactub._poly.polynomial import Polynomial

_Array = NDArray[Any]
_BATCH = 2**16  # coefficients that are split together
_LONG = 16  # the cost of an operation on long integers, in those on int64


class _Cells(NamedTuple):
    """Boxes that start at starts/2^depths and are 2^−depths wide, or flat where the polynomial has been fixed."""

    coefficients: _Array  # the last axis counts the cells
    starts: _Array
    depths: _Array

    def take(self, chosen: Any) -> "_Cells":
        return _Cells(*(array[..., chosen] for array in self))

    def lows(self) -> _Array:
        return np.asarray(self.coefficients.reshape(-1, self.depths.shape[1]).min(axis=0))


def _joined(batches: list[_Cells]) -> _Cells:
    return _Cells(*(np.concatenate(arrays, axis=-1) for arrays in zip(*batches, strict=True)))


def _coefficients(p: Polynomial, degrees: list[int], unit: Fraction) -> _Array:
    """Return the Bernstein coefficients on [0, 1]^n in multiples of `unit`, rounded down."""
    terms = {powers: c / unit / math.prod(map(math.comb, degrees, powers)) for powers, c in p.terms.items()}
    common = math.lcm(*(c.denominator for c in terms.values()))
    array = np.zeros([d + 1 for d in degrees], dtype=object)
    for powers, c in terms.items():
        array[powers] = c.numerator * (common // c.denominator)
    for axis, degree in enumerate(degrees):
        view = np.moveaxis(array, axis, 0)
        for k in range(1, degree + 1):  # Pascal's triangle: b_i = Σ C(i, j)·a_j
            view[k:] = view[k:] + view[k - 1 : -1]
    return array // common


def _halves(cells: _Cells, axis: int) -> Iterator[_Cells]:
    """Split along an axis by de Casteljau's scheme."""
    row = np.moveaxis(cells.coefficients, axis, 0)
    left, right = [row[0]], [row[-1]]
    while len(row) > 1:
        row = (row[:-1] + row[1:]) >> 1
        left.append(row[0])
        right.append(row[-1])
    for side, layers in enumerate((left, right[::-1])):
        starts, depths = cells.starts.copy(), cells.depths.copy()
        starts[axis], depths[axis] = 2 * starts[axis] + side, depths[axis] + 1
        yield _Cells(np.stack(layers, axis=axis), starts, depths)


def _flatten(cells: _Cells) -> _Array:
    """Put the lower face in place of each cell along each axis on which it is monotone; return the axis to split."""
    bends = []
    for axis in range(len(cells.depths)):
        view = np.moveaxis(cells.coefficients, axis, 0)
        steps = np.diff(view, axis=0).reshape(-1, view.shape[-1])
        rising = (steps >= 0).all(axis=0)
        falling = (steps <= 0).all(axis=0) & ~rising
        view[..., rising], view[..., falling] = view[:1, ..., rising], view[-1:, ..., falling]
        cells.starts[axis, falling] += 1
    for axis in range(len(cells.depths)):
        bend = abs(np.diff(cells.coefficients, 2, axis=axis)).reshape(-1, cells.depths.shape[1])
        bends.append(bend.max(axis=0, initial=0))
    return np.asarray(np.argmax(bends, axis=0))


def _best_corner(cells: _Cells) -> tuple[int, Point]:
    """The coefficient at a corner is the value there. Of equal ones the first is taken, which suits a flat cell."""
    corners = cells.coefficients[tuple(slice(None, None, max(size - 1, 1)) for size in cells.coefficients.shape[:-1])]
    *sides, i = map(int, np.unravel_index(corners.argmin(), corners.shape))
    places = zip(cells.starts[:, i], sides, cells.depths[:, i].tolist(), strict=True)
    return int(corners.min()), tuple(Fraction(min(start + side, 2**depth), 2**depth) for start, side, depth in places)


def lower_bound(
    p: Polynomial, upper: Fraction, tol: Fraction, work: int, offer: Callable[[Point], Fraction]
) -> tuple[Fraction | None, int]:
    """Return a lower bound on p over [0, 1]^n, and the work done. There is none if even the first cell is too large.

    Unless the work runs out, the bound is within `tol` of `upper`, or of a lower value: better points are passed to
    `offer`, which returns the value there.
    """
    degrees = [max(column) for column in zip(*p.terms, (0,) * len(p.variables), strict=True)]
    size, span = math.prod(d + 1 for d in degrees), sum(map(abs, p.terms.values())) / tol
    # Each halving loses at most degree/2 units, and all of them together must stay far under tol.
    units = 16 * (sum(degrees) + 1) * (int(span).bit_length() + 8)
    cell_bytes, per_cell = (
        size * (80 + int(span * units).bit_length() // 4),
        size * (sum(degrees) + 4) // 4 + 4 * len(degrees),
    )
    if per_cell * _LONG > work or 8 * cell_bytes > limits.memory():
        return None, 0
    unit, done = tol / units, per_cell * _LONG
    root = _coefficients(p, degrees, unit)[..., None]
    base = root.min()  # from here on coefficients count from it, so that a large constant term costs nothing
    root = root - base
    if root.max() < 2**60:
        root, cell_bytes = root.astype(np.int64), 8 * size + 64 * len(degrees)
    else:
        per_cell *= _LONG * (1 + root.max().bit_length() // 1000)
    cells = _Cells(root, np.zeros((len(degrees), 1), dtype=object), np.zeros((len(degrees), 1), dtype=np.int64))
    pool: list[tuple[int, int, _Cells]] = []
    tickets, step, held, settled = count(), max(_BATCH // size, 1), 0, math.inf
    while True:
        corner, point = _best_corner(cells)
        if (corner + base) * unit < upper - tol / 4:
            upper = min(upper, offer(point))
        enough = math.ceil((upper - tol) / unit) - base
        lows = cells.lows()
        order = np.argsort(lows, kind="stable")
        open_ = sum(low < enough for low in lows.tolist())
        settled = min([settled, *lows[order[open_ : open_ + 1]].tolist()])
        for first in range(0, open_, step):
            heapq.heappush(
                pool, (int(lows[order[first]]), next(tickets), cells.take(order[first : min(first + step, open_)]))
            )
        held += open_
        if not pool or pool[0][0] >= enough or done >= work or 4 * held * cell_bytes > limits.memory():
            return (min([settled, *(entry[0] for entry in pool[:1])]) + base) * unit, done
        report("bracketing", done, work)
        taken = [heapq.heappop(pool)[2]]
        while pool and sum(batch.depths.shape[1] for batch in taken) < step:
            taken.append(heapq.heappop(pool)[2])
        cells = _joined(taken)
        held, done = held - cells.depths.shape[1], done + per_cell * cells.depths.shape[1] + 20_000
        axes = _flatten(cells)
        cells = _joined([half for axis in np.unique(axes) for half in _halves(cells.take(axes == axis), axis)])
