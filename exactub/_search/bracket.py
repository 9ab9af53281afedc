"""A proved lower bound on f over a domain, by bringing each of its cells to unit boxes."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

from .._domains.box import BinaryCube, Box
from .._domains.contract import Domain
from .._domains.simplex import Simplex
from .._errors import InputError, LimitError, quote
from .._numbers import to_fmpq, to_fraction
from .._poly.algebra import Expanded, compose, context, rescale, separate
from .._poly.polynomial import Polynomial
from .._shape import Point, Shape
from .bernstein import lower_bound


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
            lower, done = lower_bound(make(), upper, tol, int(self._work * share), offer)
        except LimitError:
            return None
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
        left, weights = Expanded.constant(ring, 1), []
        for t in Expanded.variables(ring) if len(cell.vertices) < 16 else ():
            weights.append(left * t)
            left = left + -weights[-1]
        images = [
            Expanded.total(w * Expanded.constant(ring, x) for w, x in zip((left, *weights), column, strict=False))
            for column in zip(*cell.vertices, strict=True)
        ]

        def offer(t: Point) -> Fraction:
            return self._offer(tuple(to_fraction(x.poly(*map(to_fmpq, t))) for x in images))

        found = (
            self._search(partial(compose, self._f, images), self.value, self._tol, share, offer) if weights else None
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
