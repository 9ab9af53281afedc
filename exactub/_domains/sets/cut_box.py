"""A box with some corners cut away, as the box less a few simplices. Its triangulation may need n! of them.

The indicator of a box is a signed sum of orthants, one at each corner. A half-space that holds little of an orthant
cuts a simplex from it.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from flint import fmpq

from exactub._core import limits
from exactub._core.numbers import to_fmpq
from exactub._domains.geometry import hull
from exactub._domains.geometry.points import Extent, Row, height, is_solid
from exactub._domains.geometry.region import BoxShape, PolytopeShape
from exactub._domains.sets.box import BoxMeasure
from exactub._domains.sets.simplex import Vertices, mixed_means
from exactub._poly.terms import Exponents

_FEWEST_VARIABLES = 4  # in fewer, any triangulation is small
_MOST_CUTS = 64


class _Wedge(NamedTuple):
    """The part of the box where an affine form is ≤ 0: simplices in the form's own `axes`, times the other sides.

    Each has its signed share of the volume of the box.
    """

    axes: list[int]
    simplices: list[tuple[Vertices, fmpq]]


class CutBox(NamedTuple):
    """The set is so many `boxes`, 0 or 1, and the wedges, each with a sign."""

    extent: Extent
    boxes: int
    wedges: list[tuple[int, _Wedge]]

    @property
    def _share(self) -> fmpq:
        return sum((sign * share for sign, wedge in self.wedges for _, share in wedge.simplices), fmpq(self.boxes))

    @property
    def volume(self) -> fmpq:
        return self._share * BoxMeasure(self.extent).mass.rational

    def means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        box = BoxMeasure(self.extent)
        sums = [self.boxes * mean for mean in box.means(exponents)]
        for sign, (axes, simplices) in self.wedges:
            own = mixed_means(simplices, [tuple(powers[j] for j in axes) for powers in exponents])
            rest = box.means([tuple(0 if j in axes else k for j, k in enumerate(powers)) for powers in exponents])
            sums = [total + sign * a * b for total, a, b in zip(sums, own, rest, strict=True)]
        share = self._share
        return [total / share for total in sums]


def as_cut_box(shape: PolytopeShape) -> CutBox | None:
    """Return the polytope in that form, if it is mostly a box and what its other faces cut away does not overlap."""
    n = len(shape.extent)
    cuts = [row for row in shape.faces if sum(1 for a in row[1:] if a) > 1]
    if n < _FEWEST_VARIABLES or shape.flats or not 0 < len(cuts) <= _MOST_CUTS or len(shape.faces) - len(cuts) <= n:
        return None
    sides = BoxShape(shape.extent).faces
    for first, second in combinations(cuts, 2):
        common, _ = hull.corners([*sides, _opposite(first), _opposite(second)])
        if is_solid(common):
            return None
    if len(cuts) == 1 and height(cuts[0], BoxShape(shape.extent).centre) < 0:  # less is left than is cut away
        return CutBox(shape.extent, 0, [(1, _wedge(shape.extent, _opposite(cuts[0])))])
    return CutBox(shape.extent, 1, [(-1, _wedge(shape.extent, row)) for row in cuts])


def _opposite(row: Row) -> Row:
    return [-a for a in row]


def _wedge(extent: Extent, row: Row) -> _Wedge:
    axes = [j for j in range(len(extent)) if row[j + 1]]
    slopes = [Fraction(row[j + 1]) for j in axes]
    # Each side runs from the end at which the form is lower.
    sides = [extent[j] if row[j + 1] > 0 else extent[j][::-1] for j in axes]
    rises = [slope * (far - near) for slope, (near, far) in zip(slopes, sides, strict=True)]
    simplices = []
    for far_axes, depth in _corners_under(-height([row[0], *slopes], [near for near, _ in sides]), rises):
        apex = tuple(side[j in far_axes] for j, side in enumerate(sides))
        others = ((*apex[:j], apex[j] + depth / slope, *apex[j + 1 :]) for j, slope in enumerate(slopes))
        share = (-1) ** len(far_axes) * math.prod(depth / rise for rise in rises) / math.factorial(len(axes))
        simplices.append(((apex, *others), to_fmpq(Fraction(share))))
        limits.check(len(simplices), limits.FACES, "the polytope needs {} simplices or more", "simplify it")
    return _Wedge(axes, simplices)


def _corners_under(depth: Fraction, rises: Sequence[Fraction]) -> Iterator[tuple[tuple[int, ...], Fraction]]:
    """Yield each set of axes whose rises add up to under `depth`, with what is left of that."""
    pending: list[tuple[tuple[int, ...], Fraction]] = [((), depth)]
    while pending:
        chosen, left = pending.pop()
        yield chosen, left
        later = range(chosen[-1] + 1 if chosen else 0, len(rises))
        pending += [((*chosen, j), left - rises[j]) for j in later if rises[j] < left]
