"""A proved lower bound on a formula: by intervals where they suffice, and else by the bracket of an approximation."""

import heapq
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from exactub._core.errors import LimitError
from exactub._core.numbers import log2, to_fmpq, to_fraction
from exactub._core.progress import report
from exactub._domains.cutting import connected_parts, halves
from exactub._domains.points import Point
from exactub._domains.region import Shape, extent_of
from exactub._minimum.proof.bracket import Bracket
from exactub._poly import tree
from exactub._poly.algebra import Expanded
from exactub._poly.interval import Interval
from exactub._poly.names import numbered
from exactub._poly.polynomial import from_mpoly
from exactub._poly.tree import Node
from exactub._poly.values import Undefined, enclose, sides_of, value_at
from exactub._standin.kinks import Kinked, smooth_parts
from exactub._standin.model import Approximation, TooSteep, approximate
from exactub._standin.ranges import widest
from exactub._standin.terms import separate_sums

_SPARE_BITS = 100  # of intervals, past those of the tolerance
_FAR_UNDER = 8  # an error counts as small if it is this many times under the tolerance
_MOST_COEFFICIENTS = 20_000  # in the Bernstein form of an approximation
_LEAST_DEGREE = 16  # that is allowed for a function, and to which a third of the bits is added
# In the unit of `max_work`, for each operation of the tree.
_INTERVAL_WORK = 3_000
_APPROXIMATION_WORK = 100_000


def formula_bracket(
    root: Node, shapes: Sequence[Shape], inner: Sequence[Shape], point: Point, tol: Fraction, work: int
) -> tuple[Fraction, Point]:
    """Return a lower bound over the shapes, and the best point met in the `inner` ones: the same, or a smaller box.

    Unless the work runs out, the value there is within tol of the bound. On a box, parts in separate variables are
    bracketed apart.
    """
    if len(shapes) > 1 or shapes[0].vertices:
        search = _CellSearch(root, point, lambda x: x, tol, work)
        return search.run(shapes), search.point
    parts = separate_sums(root)
    lower = Fraction(0)
    best = list(point)
    for i, part in enumerate(parts):
        axes = sorted(tree.axes_of(part)) or [0]
        own = tree.moved(part, [axes.index(j) if j in axes else None for j in range(len(point))], len(axes))
        box, inside = (Shape.box(tuple(s.extent[j] for j in axes), s.hollow) for s in (shapes[0], inner[0]))
        share = work // (len(parts) - i)
        search = _CellSearch(own, tuple(point[j] for j in axes), inside.snap, tol / len(parts), share)
        lower += search.run([box])
        work -= share - search.work
        for j, x in zip(axes, search.point, strict=True):
            best[j] = x
    return lower, tuple(best)


class _OpenCell(NamedTuple):
    """f is the `branch` on the shape, and at least `lower`. It is next to be bracketed to within `tol`."""

    lower: Fraction | float  # −∞ if nothing is known
    ticket: int
    shape: Shape
    branch: Node
    tol: Fraction


def _approximation(cell: _OpenCell, bits: int) -> Approximation:
    return approximate(cell.branch, cell.shape, bits, lambda _: _LEAST_DEGREE + bits // 3)


class _CellSearch:
    def __init__(self, root: Node, point: Point, into: Callable[[Point], Point], tol: Fraction, work: int) -> None:
        """`into` moves a point of the shapes to one that may be the answer."""
        self.point = point
        self.work = work
        self._root = root
        self._into = into
        self._tol = tol
        self._size = root.size if isinstance(root, tree.Call) else 1
        self._bits = _SPARE_BITS
        self._bits += max(log2(to_fmpq((abs(self._value(point)) + 1) / tol)), 0)
        self._upper = self._value(point)
        self._cells: list[_OpenCell] = []
        self._tickets = count()

    def run(self, shapes: Sequence[Shape]) -> Fraction:
        """The cells always cover the shapes, so the lowest of their bounds is one for all."""
        for part in (part for shape in shapes for part in connected_parts(shape)):
            try:
                for shape, branch in smooth_parts(self._root, part, self._bits, may_cut=True):
                    self._add(shape, branch, -math.inf)
            except Kinked:
                raise LimitError("a kink of f touches an irrational end of the box; make that end rational") from None
        whole = sides_of(extent_of([corner for shape in shapes for corner in zip(*shape.extent, strict=True)]))
        allowed = self.work
        while self.work > 0 and self._cells[0].lower < self._upper - self._tol:
            report("bracketing", allowed - self.work, allowed)
            cell = heapq.heappop(self._cells)
            if approximation := self._approximate(cell):
                self._bracket(cell, approximation)
                continue
            j = widest(sides_of(cell.shape.extent), whole, tree.axes_of(cell.branch))
            if j is None:
                heapq.heappush(self._cells, cell)
                break
            for half in halves(cell.shape, j):
                self._add(half, cell.branch, cell.lower)
        lower = self._cells[0].lower
        if not isinstance(lower, Fraction):
            raise LimitError("no lower bound on f was found within the work allowed; raise max_work")
        return lower

    def _value(self, point: Point) -> Fraction:
        value = enclose(self._root, list(map(Interval.point, point)), self._bits)
        is_close = to_fraction(value.radius) * _FAR_UNDER <= self._tol
        return to_fraction(value.hi if is_close else value_at(self._root, point, self._bits).hi)

    def _offer(self, point: Point) -> Fraction:
        point = self._into(point)
        value = self._value(point)
        if value < self._upper:
            self.point = point
            self._upper = value
        return value

    def _add(self, shape: Shape, branch: Node, lower: Fraction | float) -> None:
        """A cell that lies far above the best value needs only a rough bracket."""
        self.work -= _INTERVAL_WORK * self._size
        with suppress(Undefined):
            lower = max(lower, to_fraction(enclose(branch, sides_of(shape.extent), self._bits).lo))
        tol = max((self._offer(shape.centre) - self._upper) / 4, self._tol)
        heapq.heappush(self._cells, _OpenCell(lower, next(self._tickets), shape, branch, tol))

    def _approximate(self, cell: _OpenCell) -> Approximation | None:
        """Return a polynomial that is close and short enough, if there is one."""
        self.work -= _APPROXIMATION_WORK * self._size
        try:
            size = enclose(cell.branch, sides_of(cell.shape.extent), self._bits).size
            bits = max(log2(size / to_fmpq(cell.tol) + 1), 0)
            found = _approximation(cell, bits)
            if (excess := found.error * _FAR_UNDER / to_fmpq(cell.tol)) > 1:  # something cancels
                found = _approximation(cell, bits + 2 * log2(excess) + 2)
        except (Undefined, TooSteep, LimitError):
            return None
        degrees = [max(int(k), 0) for k in found.poly.degrees()]
        if cell.shape.vertices:
            degrees = [found.poly.total_degree()] * len(degrees)
        is_short = isinstance(cell.branch, Expanded) or math.prod(k + 1 for k in degrees) <= _MOST_COEFFICIENTS
        return found if is_short and _FAR_UNDER * to_fraction(found.error) <= cell.tol else None

    def _bracket(self, cell: _OpenCell, approximation: Approximation) -> None:
        shape = cell.shape
        polynomial = from_mpoly(numbered(len(shape.extent)), approximation.poly)
        start = self.point if shape.contains(self.point) else shape.centre
        bracket = Bracket(polynomial, shape.cells, start, cell.tol / 2, max(self.work, 0))
        self.work = bracket.work
        lower = max(cell.lower, bracket.lower - to_fraction(approximation.error))
        tol = min(max((self._offer(bracket.point) - self._upper) / 4, self._tol), cell.tol / 4)
        heapq.heappush(self._cells, cell._replace(lower=lower, tol=tol))
