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
from exactub._domains.points import Point
from exactub._poly.polynomial import Polynomial, monomial

_Array = NDArray[Any]
_BATCH = 2**16  # coefficients that are split together
_INT64_LIMIT = 2**60  # sums of two coefficients, and their second differences, must fit

# Work is counted in operations on int64.
_LONG = 16  # the cost of one on long integers
_LONG_BITS = 1000  # that cost as much again
_ROUND_WORK = 20_000  # the overhead of one batch
_INTEGER_BYTES = 80  # of a long integer, beside its digits


class Cells(NamedTuple):
    """Boxes that start at starts/2^depths and are 2^−depths wide, or flat where the polynomial has been fixed."""

    coefficients: _Array  # the last axis counts the cells
    starts: _Array
    depths: _Array

    @property
    def number(self) -> int:
        return int(self.depths.shape[1])

    def take(self, chosen: Any) -> "Cells":
        return Cells(*(array[..., chosen] for array in self))

    def lows(self) -> _Array:
        return np.asarray(self.coefficients.reshape(-1, self.number).min(axis=0))


def _joined(batches: list[Cells]) -> Cells:
    return Cells(*(np.concatenate(arrays, axis=-1) for arrays in zip(*batches, strict=True)))


def coefficients(p: Polynomial, degrees: list[int], unit: Fraction) -> _Array:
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


def halves(cells: Cells, axis: int) -> Iterator[Cells]:
    """Split along an axis by de Casteljau's scheme, rounding down."""
    row = np.moveaxis(cells.coefficients, axis, 0)
    left = [row[0]]
    right = [row[-1]]
    while len(row) > 1:
        row = (row[:-1] + row[1:]) >> 1
        left.append(row[0])
        right.append(row[-1])
    for side, layers in enumerate((left, right[::-1])):
        starts = cells.starts.copy()
        depths = cells.depths.copy()
        starts[axis] = 2 * starts[axis] + side
        depths[axis] += 1
        yield Cells(np.stack(layers, axis=axis), starts, depths)


def _flatten(cells: Cells) -> None:
    """Put the lower face in place of each cell, along each axis on which it is monotone."""
    for axis in range(len(cells.depths)):
        view = np.moveaxis(cells.coefficients, axis, 0)
        steps = np.diff(view, axis=0).reshape(-1, cells.number)
        rising = (steps >= 0).all(axis=0)
        falling = (steps <= 0).all(axis=0) & ~rising
        view[..., rising] = view[:1, ..., rising]
        view[..., falling] = view[-1:, ..., falling]
        cells.starts[axis, falling] += 1


def _split(cells: Cells) -> Cells:
    """Halve each cell along the axis on which it bends most."""
    _flatten(cells)
    bends = [
        abs(np.diff(cells.coefficients, 2, axis=axis)).reshape(-1, cells.number).max(axis=0, initial=0)
        for axis in range(len(cells.depths))
    ]
    axes = np.argmax(bends, axis=0)
    return _joined([half for axis in np.unique(axes) for half in halves(cells.take(axes == axis), axis)])


def _best_corner(cells: Cells) -> tuple[int, Point]:
    """The coefficient at a corner is the value there. Of equal ones the first is taken, which suits a flat cell."""
    ends = tuple(slice(None, None, max(size - 1, 1)) for size in cells.coefficients.shape[:-1])
    corners = cells.coefficients[ends]
    *sides, i = map(int, np.unravel_index(corners.argmin(), corners.shape))
    places = zip(cells.starts[:, i], sides, cells.depths[:, i].tolist(), strict=True)
    return int(corners.min()), tuple(Fraction(min(start + side, 2**depth), 2**depth) for start, side, depth in places)


class _Pool:
    """The open cells, in batches with the lowest first; and the lowest bound of those that are closed."""

    def __init__(self, batch: int) -> None:
        self._batch = batch
        self._heap: list[tuple[int, int, Cells]] = []
        self._tickets = count()
        self._closed: int | None = None
        self.held = 0

    def add(self, cells: Cells, enough: int) -> None:
        """A cell is closed if its bound is `enough`."""
        lows = cells.lows()
        order = np.argsort(lows, kind="stable")
        opened = sum(1 for low in lows.tolist() if low < enough)
        for first in range(0, opened, self._batch):
            chosen = order[first : min(first + self._batch, opened)]
            heapq.heappush(self._heap, (int(lows[chosen[0]]), next(self._tickets), cells.take(chosen)))
        self.held += opened
        if opened < len(order):
            low = int(lows[order[opened]])
            self._closed = low if self._closed is None else min(self._closed, low)

    def take(self) -> Cells:
        taken = [heapq.heappop(self._heap)[2]]
        while self._heap and sum(cells.number for cells in taken) < self._batch:
            taken.append(heapq.heappop(self._heap)[2])
        cells = _joined(taken)
        self.held -= cells.number
        return cells

    def has_under(self, enough: int) -> bool:
        return bool(self._heap) and self._heap[0][0] < enough

    def lowest(self) -> int:
        """Return the least bound of all the cells that were added and not taken."""
        bounds = [] if self._closed is None else [self._closed]
        if self._heap:
            bounds.append(self._heap[0][0])
        return min(bounds)


def lower_bound(
    p: Polynomial, upper: Fraction, tol: Fraction, work: int, offer: Callable[[Point], Fraction]
) -> tuple[Fraction | None, int]:
    """Return a lower bound on p over [0, 1]^n, and the work done. There is none if even the first cell is too large.

    Unless the work runs out, the bound is within `tol` of `upper`, or of a lower value: better points are passed to
    `offer`, which returns the value there.
    """
    n = len(p.variables)
    degrees = [max(column) for column in zip(*p.terms, monomial(n), strict=True)]
    size = math.prod(d + 1 for d in degrees)
    span = sum(map(abs, p.terms.values())) / tol
    # Each halving loses at most degree/2 units, and all of them together must stay far under tol.
    units = 16 * (sum(degrees) + 1) * (int(span).bit_length() + 8)
    unit = tol / units
    cell_bytes = size * (_INTEGER_BYTES + int(span * units).bit_length() // 4)
    cell_work = size * (sum(degrees) + 4) // 4 + 4 * n
    done = cell_work * _LONG
    if done > work or not limits.fits(8 * cell_bytes):
        return None, 0

    root = coefficients(p, degrees, unit)[..., None]
    base = root.min()  # from here on coefficients count from it, so that a large constant term costs nothing
    root = root - base
    if root.max() < _INT64_LIMIT:
        root = root.astype(np.int64)
        cell_bytes = 8 * size + 64 * n
    else:
        cell_work *= _LONG * (1 + root.max().bit_length() // _LONG_BITS)

    cells = Cells(root, np.zeros((n, 1), dtype=object), np.zeros((n, 1), dtype=np.int64))
    pool = _Pool(max(_BATCH // size, 1))
    while True:
        corner, point = _best_corner(cells)
        if (corner + base) * unit < upper - tol / 4:
            upper = min(upper, offer(point))
        enough = math.ceil((upper - tol) / unit) - base
        pool.add(cells, enough)
        if not pool.has_under(enough) or done >= work or not limits.fits(4 * pool.held * cell_bytes):
            return (pool.lowest() + base) * unit, done
        report("bracketing", done, work)
        taken = pool.take()
        done += cell_work * taken.number + _ROUND_WORK
        cells = _split(taken)
