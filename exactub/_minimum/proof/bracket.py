"""A proved lower bound on f over a region, by bringing each of its cells to unit boxes."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from exactub._core.errors import LimitError
from exactub._core.numbers import to_fmpq
from exactub._domains.points import Extent, Point
from exactub._domains.region import BoxCell, Cell, Shape, extent_of
from exactub._minimum.proof.bernstein import lower_bound
from exactub._poly.algebra import Expanded, compose, context, rescale, separate, to_mpoly
from exactub._poly.names import numbered
from exactub._poly.polynomial import Polynomial, exact_value, from_mpoly, from_terms, used_axes


class Bracket:
    """Runs the search over the `cells`. Then `lower` ≤ min f ≤ `value`, which is f at `point`; `work` is left."""

    def __init__(self, f: Polynomial, cells: Sequence[Cell], point: Point, tol: Fraction, work: int) -> None:
        self.point = point
        self.value = exact_value(f, point)
        self._f = f
        self._tol = tol
        self.work = work
        lowers = []
        for i, cell in enumerate(cells):
            share = Fraction(1, len(cells) - i)  # of the work that is left
            if isinstance(cell, BoxCell):
                lowers.append(self._box(cell.shape, share))
            else:
                lowers.append(self._simplex(cell.vertices, share))
        self.lower = min(lowers)

    def _offer(self, point: Point) -> Fraction:
        value = exact_value(self._f, point)
        if value < self.value:
            self.point = point
            self.value = value
        return value

    def _search(
        self,
        make: Callable[[], Polynomial],
        upper: Fraction,
        tol: Fraction,
        share: Fraction,
        offer: Callable[[Point], Fraction],
    ) -> Fraction | None:
        """Bound the polynomial that `make` returns over the unit box, in the variables that it uses."""
        try:
            p = make()
        except LimitError:
            return None
        used = used_axes(p) or [0]
        terms = {tuple(powers[j] for j in used): c for powers, c in p.terms.items()}

        def padded(t: Point) -> Fraction:
            return offer(tuple(t[used.index(j)] if j in used else Fraction(0) for j in range(len(p.variables))))

        lower, done = lower_bound(from_terms(numbered(len(used)), terms), upper, tol, int(self.work * share), padded)
        self.work -= done
        return lower

    def _box(self, shape: Shape, share: Fraction) -> Fraction:
        """Parts of f in separate variables are bracketed apart, and each improves its own coordinates of the point."""
        point = list(shape.snap(self.point))
        parts = separate(_on_corners(self._f, shape.extent) if shape.hollow else self._f)

        def offer(axes: list[int], part: Polynomial, t: Point) -> Fraction:
            x = [lo + (hi - lo) * a for (lo, hi), a in zip((shape.extent[j] for j in axes), t, strict=True)]
            value = exact_value(part, x)
            if value < exact_value(part, [point[j] for j in axes]):
                for j, a in zip(axes, x, strict=True):
                    point[j] = a
            return value

        total = Fraction(0)
        tol = self._tol / len(parts) if parts else self._tol
        for i, (axes, part) in enumerate(parts):
            sides = tuple(shape.extent[j] for j in axes)
            make = partial(rescale, part, [lo for lo, _ in sides], [hi - lo for lo, hi in sides])
            upper = exact_value(part, [point[j] for j in axes])
            found = self._search(make, upper, tol, share / (len(parts) - i), partial(offer, axes, part))
            total += _term_by_term(part, sides) if found is None else found
        self._offer(shape.snap(tuple(point)))
        return total

    def _simplex(self, vertices: Sequence[Point], share: Fraction) -> Fraction:
        columns = list(zip(*vertices, strict=True))

        def make() -> Polynomial:
            ring = context(len(vertices) - 1)
            t = Expanded.variables(ring)
            needed = set(used_axes(self._f))
            numbers = ([Expanded.constant(ring, x) for x in column] for column in columns)
            return compose(self._f, [_mix(t, x) if j in needed else x[0] for j, x in enumerate(numbers)])

        def offer(t: Point) -> Fraction:
            return self._offer(tuple(_mix(t, column) for column in columns))

        found = self._search(make, self.value, self._tol, share, offer)
        return _term_by_term(self._f, extent_of(vertices)) if found is None else found


def _mix(shares: Sequence[Any], values: Sequence[Any]) -> Any:
    """Map the unit box onto a simplex: vertex j takes the share t_j of the weight that is left, and 0 the rest."""
    total = values[0]
    for t, x in zip(reversed(shares), reversed(values[1:]), strict=True):
        total = total + t * (x + -total)
    return total


def _on_corners(f: Polynomial, sides: Extent) -> Polynomial:
    """Return the polynomial of degree 1 in each variable that agrees with f at the corners. It is least at one."""
    poly = to_mpoly(f)
    for x, (lo, hi), degree in zip(poly.context().gens(), sides, poly.degrees(), strict=True):
        if degree > 1:
            poly %= (x - to_fmpq(lo)) * (x - to_fmpq(hi))
    return from_mpoly(f.variables, poly)


def _term_by_term(f: Polynomial, sides: Extent) -> Fraction:
    """Return the sum of the least values of the terms of f over a box: crude, but valid at any size."""
    total = Fraction(0)
    for powers, c in f.terms.items():
        ends = [c]
        for (lo, hi), k in zip(sides, powers, strict=True):
            if k:
                nearest_zero = min(max(lo, Fraction(0)), hi)
                products = [end * x**k for end in ends for x in (lo, hi, nearest_zero)]
                ends = [min(products), max(products)]
        total += ends[0]
    return total
