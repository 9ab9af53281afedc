"""The points of a product of domains."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain, pairwise, product

from exactub._core import limits
from exactub._domains.geometry.points import Point, Row
from exactub._domains.geometry.region import BoxShape, Corners, FlatShape, PolytopeShape, Region, Shape
from exactub._poly.formulas import tree
from exactub._poly.formulas.tree import Node
from exactub._poly.interval import Interval
from exactub._poly.terms import Terms


def slices_of(dimensions: Sequence[int]) -> list[slice]:
    """Return the coordinates of each factor."""
    return [slice(start, stop) for start, stop in pairwise([0, *accumulate(dimensions)])]


@dataclass(frozen=True)
class Cartesian(Region):
    """Each factor has the coordinates of its `places`."""

    factors: Sequence[Region]
    places: Sequence[slice]

    def contains(self, x: Point) -> bool:
        return all(factor.contains(x[place]) for factor, place in zip(self.factors, self.places, strict=True))

    @cached_property
    def shapes(self) -> Sequence[Shape]:
        return self._products([factor.shapes for factor in self.factors])

    @property
    def is_exact(self) -> bool:
        return all(factor.is_exact for factor in self.factors)

    def near(self, bits: int, inside: bool) -> Sequence[Shape]:
        return self.shapes if self.is_exact else self._products([each.near(bits, inside) for each in self.factors])

    def _products(self, each: Sequence[Sequence[Shape]]) -> Sequence[Shape]:
        limits.check(math.prod(map(len, each)), limits.FACES, "the product has {} parts", "use simpler factors")
        return [_shape_of(parts, self.places) for parts in product(*each)]

    @cached_property
    def inequalities(self) -> Sequence[Terms]:
        """Those of the factors, in order."""
        return list(self._lifted([factor.inequalities for factor in self.factors]))

    @cached_property
    def equations(self) -> Sequence[Terms]:
        return list(self._lifted([factor.equations for factor in self.factors]))

    @cached_property
    def formulas(self) -> Sequence[Node]:
        n = self.places[-1].stop
        pairs = zip(self.factors, self.places, strict=True)
        return [tree.moved(node, range(n)[place], n) for factor, place in pairs for node in factor.formulas]

    def _lifted(self, groups: Sequence[Sequence[Terms]]) -> Iterator[Terms]:
        for group, place in zip(groups, self.places, strict=True):
            before = (0,) * place.start
            after = (0,) * (self.places[-1].stop - place.stop)
            yield from ({(*before, *powers, *after): c for powers, c in terms.items()} for terms in group)


@dataclass(frozen=True)
class ProductShape(Shape):
    """A product of shapes that is not itself a box or a polytope of few vertices."""

    whole: Cartesian

    @property
    def parts(self) -> Sequence[tuple[Shape, slice]]:
        return [(factor.shapes[0], place) for factor, place in zip(self.whole.factors, self.whole.places, strict=True)]

    @cached_property
    def centre(self) -> Point:
        return tuple(a for part, _ in self.parts for a in part.centre)

    def may_meet(self, box: Sequence[Interval]) -> bool:
        return all(part.may_meet(box[place]) for part, place in self.parts)

    def contains(self, x: Point) -> bool:
        return self.whole.contains(x)

    @property
    def inequalities(self) -> Sequence[Terms]:
        return self.whole.inequalities

    @property
    def equations(self) -> Sequence[Terms]:
        return self.whole.equations

    @property
    def formulas(self) -> Sequence[Node]:
        return self.whole.formulas


def _shape_of(parts: Sequence[Shape], places: Sequence[slice]) -> Shape:
    extent = tuple(side for part in parts for side in part.extent)
    for kind in (BoxShape, Corners):
        if all(isinstance(part, kind) for part in parts):
            return kind(extent)
    flat = [part for part in parts if isinstance(part, FlatShape)]
    if len(flat) < len(parts) or math.prod(map(_vertex_count, flat)) > limits.FACES:
        return ProductShape(extent, Cartesian(parts, places))
    faces: list[Row] = []
    flats: list[Row] = []
    for part, place in zip(flat, places, strict=True):
        for rows, own in ((faces, part.faces), (flats, part.flats)):
            rows += [(row[0], *[0] * place.start, *row[1:], *[0] * (len(extent) - place.stop)) for row in own]
    each = (part.vertices if isinstance(part, PolytopeShape) else product(*map(set, part.extent)) for part in flat)
    return PolytopeShape.of(tuple(sorted(tuple(chain(*corner)) for corner in product(*each))), faces, flats)


def _vertex_count(shape: FlatShape) -> int:
    if isinstance(shape, PolytopeShape):
        return len(shape.vertices)
    return math.prod(len(set(side)) for side in shape.extent)
