"""A proved lower bound on f over a domain, by bringing each of its cells to unit boxes."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from exactub._core.errors import InputError, LimitError, quote
from exactub._domains.box import BinaryCube, Box
from exactub._domains.contract import Domain
from exactub._domains.region import Point, Shape
from exactub._domains.simplex import Simplex
from exactub._minimum.bernstein import lower_bound
from exactub._poly.algebra import Expanded, compose, context, rescale, separate
from exactub._poly.polynomial import Polynomial
from exactub._poly.variables import numbered


def check_supported(domain: Domain) -> None:
    if not all(isinstance(cell, Box | BinaryCube | Simplex) for cell, _ in domain._cells):
        raise InputError(
            f"a bracket needs a box, simplex, polytope, union or binary cube, not {quote(domain)}; "
            "leave tol out, or take a box around the set for a lower bound that may not be tight"
        )


class Bracket:
    """Runs the search. Then `lower` ≤ min f ≤ `value`, which is f at `point`."""

    def __init__(self, f: Polynomial, domain: Domain, point: Point, tol: Fraction, work: int) -> None:
        self.point, self.value = point, f(point)
        self._f, self._tol, self._work = f, tol, work
        cells, lowers = [cell for cell, _ in domain._cells], []
        for i, cell in enumerate(cells):
            share = Fraction(1, len(cells) - i)
            lowers.append(self._simplex(cell, share) if isinstance(cell, Simplex) else self._box(cell._shape, share))
        self.lower = min(lowers)

    def _offer(self, point: Point) -> Fraction:
        if (value := self._f(point)) < self.value:
            self.point, self.value = point, value
        return value

    def _search(
        self,
        make: Callable[[], Polynomial],
        upper: Fraction,
        tol: Fraction,
        share: Fraction,
        offer: Callable[[Point], Fraction],
    ) -> Fraction | None:
        try:
            p = make()
        except LimitError:
            return None
        n = len(p.variables)
        used = p._used or [0]
        p = Polynomial._of(numbered(len(used)), {tuple(powers[j] for j in used): c for powers, c in p.terms.items()})

        def padded(t: Point) -> Fraction:
            return offer(tuple(t[used.index(j)] if j in used else Fraction(0) for j in range(n)))

        lower, done = lower_bound(p, upper, tol, int(self._work * share), padded)
        self._work -= done
        return lower

    def _box(self, shape: Shape, share: Fraction) -> Fraction:
        """Parts of f in separate variables are bracketed apart, and each improves its own coordinates of the point."""
        f, point, total = self._f, list(shape.snap(self.point)), Fraction(0)
        if shape.hollow:  # x² = 1 at the corners, and then f is least over the box at one of them
            terms: dict[tuple[int, ...], Fraction] = {}
            for powers, c in f.terms.items():
                odd = tuple(k % 2 for k in powers)
                terms[odd] = terms.get(odd, 0) + c
            f = Polynomial._of(f.variables, terms)
        parts = separate(f)

        def offer(axes: list[int], part: Polynomial, t: Point) -> Fraction:
            x = [lo + (hi - lo) * a for (lo, hi), a in zip((shape.extent[j] for j in axes), t, strict=True)]
            if (value := part(x)) < part([point[j] for j in axes]):
                for j, a in zip(axes, x, strict=True):
                    point[j] = a
            return value

        for i, (axes, part) in enumerate(parts):
            sides = [shape.extent[j] for j in axes]
            make = partial(rescale, part, [lo for lo, _ in sides], [hi - lo for lo, hi in sides])
            upper, tol = part([point[j] for j in axes]), self._tol / len(parts)
            found = self._search(make, upper, tol, share / (len(parts) - i), partial(offer, axes, part))
            total += _term_by_term(part, sides) if found is None else found
        self._offer(shape.snap(tuple(point)))
        return total

    def _simplex(self, cell: Simplex, share: Fraction) -> Fraction:
        """The unit box covers a simplex: each t_j takes that share of what the earlier vertices have left."""
        ring = context(len(cell.vertices) - 1)
        columns = list(zip(*cell.vertices, strict=True))

        def mix(shares: Sequence[Any], values: Sequence[Any]) -> Any:
            total = values[0]
            for t, x in zip(shares[::-1], values[:0:-1], strict=True):
                total = total + t * (x + -total)
            return total

        def make() -> Polynomial:
            t, needed = Expanded.variables(ring), set(self._f._used)
            numbers = ([Expanded.constant(ring, x) for x in column] for column in columns)
            return compose(self._f, [mix(t, x) if j in needed else x[0] for j, x in enumerate(numbers)])

        found = self._search(
            make, self.value, self._tol, share, lambda t: self._offer(tuple(mix(t, x) for x in columns))
        )
        return _term_by_term(self._f, cell._shape.extent) if found is None else found


def _term_by_term(f: Polynomial, sides: Sequence[tuple[Fraction, Fraction]]) -> Fraction:
    """Return the sum of the least values of the terms of f over a box: crude, but valid at any size."""
    total = Fraction(0)
    for powers, c in f.terms.items():
        ends = [c]
        for (lo, hi), k in zip(sides, powers, strict=True):
            if k:
                products = [end * x**k for end in ends for x in (lo, hi, min(max(lo, Fraction(0)), hi))]
                ends = [min(products), max(products)]
        total += ends[0]
    return total
