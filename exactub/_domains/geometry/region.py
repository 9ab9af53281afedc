"""Sets of points, exactly: membership and constraints. No moment is needed."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import NoReturn

from exactub._core import limits
from exactub._core.errors import InputError
from exactub._core.numbers import to_fmpq
from exactub._domains.geometry import hull
from exactub._domains.geometry.points import Extent, Point, Row, height
from exactub._poly.algebra import context
from exactub._poly.formulas.tree import Node
from exactub._poly.formulas.values import value_at
from exactub._poly.interval import Interval
from exactub._poly.polynomial import from_mpoly
from exactub._poly.terms import Terms, monomial

BOUNDARY_BITS = 2_000  # to which a point is told from a boundary that is irrational


class Region(ABC):
    """The points of a domain."""

    @abstractmethod
    def contains(self, x: Point) -> bool: ...

    @property
    @abstractmethod
    def shapes(self) -> Sequence["Shape"]:
        """The simple sets whose union it is."""

    @property
    def inequalities(self) -> Sequence[Terms]:
        """Polynomials that are ≥ 0 on the region. With the equations they cut it out, if it is one shape.

        Certificates refer to them by position, so their order and scale are frozen.
        """
        return []

    @property
    def equations(self) -> Sequence[Terms]:
        """Polynomials that are 0 on the region."""
        return []

    @property
    def formulas(self) -> Sequence[Node]:
        """Inequalities that are no rational polynomials."""
        return []

    @property
    def is_exact(self) -> bool:
        """Whether its shapes make it up exactly. Or else they cover it."""
        return True

    def near(self, bits: int, inside: bool) -> Sequence["Shape"]:
        """Return shapes that lie inside it, or else cover it, and err by about 2^−bits of its size."""
        return self.shapes


@dataclass(frozen=True)
class Shape(Region):
    """A simple bounded set, with the box around it."""

    extent: Extent

    @property
    def shapes(self) -> Sequence["Shape"]:
        return [self]

    @cached_property
    def centre(self) -> Point:
        """A point deep inside its convex hull."""
        return tuple((lo + hi) / 2 for lo, hi in self.extent)

    @property
    def parts(self) -> Sequence[tuple["Shape", slice]]:
        """The shapes whose product it is, each with its coordinates."""
        return [(self, slice(0, len(self.extent)))]

    def may_meet(self, box: Sequence[Interval]) -> bool:
        """Return False only if a box within the extent holds no point of the shape."""
        return True


@dataclass(frozen=True)
class BoxShape(Shape):
    """All of its extent."""

    def contains(self, x: Point) -> bool:
        return all(lo <= a <= hi for a, (lo, hi) in zip(x, self.extent, strict=True))

    @property
    def faces(self) -> Sequence[Row]:
        faces: list[Row] = []
        for j, (lo, hi) in enumerate(self.extent):
            if lo < hi:
                axis = monomial(len(self.extent), j)
                faces += [(-lo, *axis), (hi, *(-a for a in axis))]
        return faces

    @property
    def flats(self) -> Sequence[Row]:
        return [(-lo, *monomial(len(self.extent), j)) for j, (lo, hi) in enumerate(self.extent) if lo == hi]

    @cached_property
    def inequalities(self) -> Sequence[Terms]:
        return [_between_ends(self.extent, j) for j, (lo, hi) in enumerate(self.extent) if lo < hi]

    @cached_property
    def equations(self) -> Sequence[Terms]:
        return list(map(_linear, self.flats))


@dataclass(frozen=True)
class Corners(Shape):
    """The corners of its extent."""

    def contains(self, x: Point) -> bool:
        return all(a in side for a, side in zip(x, self.extent, strict=True))

    @cached_property
    def equations(self) -> Sequence[Terms]:
        return [_between_ends(self.extent, j) for j in range(len(self.extent))]


@dataclass(frozen=True)
class PolytopeShape(Shape):
    """The hull of the `vertices`, where the affine forms `faces` are ≥ 0 and the `flats` are 0."""

    vertices: tuple[Point, ...]
    faces: Sequence[Row]
    flats: Sequence[Row]

    @classmethod
    def of(cls, vertices: tuple[Point, ...], faces: Sequence[Row], flats: Sequence[Row]) -> "PolytopeShape":
        return cls(extent_of(vertices), vertices, faces, flats)

    def __hash__(self) -> int:
        return hash(self.vertices)

    @cached_property
    def centre(self) -> Point:
        return tuple(Fraction(sum(column), len(self.vertices)) for column in zip(*self.vertices, strict=True))

    def contains(self, x: Point) -> bool:
        return all(height(row, x) >= 0 for row in self.faces) and all(height(row, x) == 0 for row in self.flats)

    def may_meet(self, box: Sequence[Interval]) -> bool:
        is_within_faces = all(_affine(row, box).hi >= 0 for row in self.faces)
        return is_within_faces and all(_affine(row, box).holds_zero for row in self.flats)

    @cached_property
    def inequalities(self) -> Sequence[Terms]:
        return list(map(_linear, self.faces))

    @cached_property
    def equations(self) -> Sequence[Terms]:
        return list(map(_linear, self.flats))

    @cached_property
    def simplices(self) -> Sequence[tuple[Point, ...]]:
        """The vertices of simplices that tile it. Certificates refer to them by position, so their order is frozen."""
        if len(self.vertices) + len(self.flats) == len(self.extent) + 1:
            return [self.vertices]
        everything = frozenset(range(len(self.vertices)))
        tiles = hull.triangulate(everything, hull.incidence(self.vertices, self.faces))
        found = list(islice(tiles, limits.FACES + 1))
        limits.check(len(found), limits.FACES, "the polytope needs {} simplices or more", "use a Box if it is one")
        return [tuple(self.vertices[i] for i in tile) for tile in found]


FlatShape = BoxShape | PolytopeShape


@dataclass(frozen=True)
class RoundShape(Shape):
    """A set that is given by q = (x − centre)'Q(x − centre), where Q is the `quadric`."""

    quadric: Sequence[Row]

    def _q_at(self, x: Point) -> Fraction:
        offset = [a - c for a, c in zip(x, self.centre, strict=True)]
        return sum((a * height((0, *row), offset) for a, row in zip(offset, self.quadric, strict=True)), Fraction(0))

    def _q_on(self, box: Sequence[Interval]) -> Interval:
        offsets = [side + Interval.point(-c) for side, c in zip(box, self.centre, strict=True)]
        square = Interval.point(0)
        for i, row in enumerate(self.quadric):
            square += Interval.point(row[i]) * offsets[i].power(2)
            square += offsets[i] * _affine((0, *(2 * q for q in row[:i])), offsets[:i])
        return square

    @cached_property
    def _one_less_q(self) -> Terms:
        ring = context(len(self.centre))
        y = [x - to_fmpq(c) for x, c in zip(ring.gens(), self.centre, strict=True)]
        terms = (to_fmpq(q) * y[i] * y[j] for i, row in enumerate(self.quadric) for j, q in enumerate(row) if q)
        return from_mpoly((), 1 - sum(terms, ring.constant(0))).terms


@dataclass(frozen=True)
class EllipsoidShape(RoundShape):
    """q ≤ 1."""

    def contains(self, x: Point) -> bool:
        return self._q_at(x) <= 1

    def may_meet(self, box: Sequence[Interval]) -> bool:
        return bool(self._q_on(box).lo <= 1)

    @property
    def inequalities(self) -> Sequence[Terms]:
        return [self._one_less_q]


@dataclass(frozen=True)
class SphereShape(RoundShape):
    """q = 1."""

    def contains(self, x: Point) -> bool:
        return self._q_at(x) == 1

    def may_meet(self, box: Sequence[Interval]) -> bool:
        q = self._q_on(box)
        return bool(q.lo <= 1 <= q.hi)

    @property
    def equations(self) -> Sequence[Terms]:
        return [self._one_less_q]


@dataclass(frozen=True)
class CurvedShape(Shape):
    """The points of its extent at which the `polynomials` and the `trees` are ≥ 0."""

    polynomials: Sequence[Terms]
    trees: Sequence[Node] = ()

    def __hash__(self) -> int:
        return hash(self.extent)

    def contains(self, x: Point) -> bool:
        return (
            BoxShape(self.extent).contains(x)
            and all(sum(c * math.prod(map(pow, x, powers)) for powers, c in g.items()) >= 0 for g in self.polynomials)
            and all(value_at(node, x, BOUNDARY_BITS).hi >= 0 for node in self.trees)
        )

    @property
    def inequalities(self) -> Sequence[Terms]:
        return self.polynomials

    @property
    def formulas(self) -> Sequence[Node]:
        return self.trees


@dataclass(frozen=True)
class Patchwork(Region):
    """The union of shapes with interiors, which do not meet."""

    parts: Sequence[Shape]

    @property
    def shapes(self) -> Sequence[Shape]:
        return self.parts

    def contains(self, x: Point) -> bool:
        return any(part.contains(x) for part in self.parts)

    @property
    def inequalities(self) -> Sequence[Terms]:
        return box_around(self).inequalities


@dataclass(frozen=True)
class OpenRegion(Region):
    """All of space in n variables, or its `orthant` x ≥ 0."""

    n: int
    orthant: bool

    def contains(self, x: Point) -> bool:
        return not self.orthant or min(x) >= 0

    @property
    def shapes(self) -> NoReturn:
        raise InputError("this needs a bounded set, and the domain is not; use a box or a ball")

    @cached_property
    def inequalities(self) -> Sequence[Terms]:
        return [{monomial(self.n, j): Fraction(1)} for j in range(self.n)] if self.orthant else []


def extent_of(points: Sequence[Point]) -> Extent:
    return tuple((min(column), max(column)) for column in zip(*points, strict=True))


def box_around(region: Region) -> BoxShape:
    return BoxShape(extent_of([corner for shape in region.shapes for corner in zip(*shape.extent, strict=True)]))


def _affine(row: Row, box: Sequence[Interval]) -> Interval:
    terms = (Interval.point(slope) * side for slope, side in zip(row[1:], box, strict=True) if slope)
    return sum(terms, Interval.point(row[0]))


def _between_ends(extent: Extent, j: int) -> Terms:
    """Return (hi − x_j)(x_j − lo)."""
    n = len(extent)
    lo, hi = extent[j]
    terms = {monomial(n): -lo * hi, monomial(n, j): lo + hi, monomial(n, j, j): Fraction(-1)}
    return {powers: c for powers, c in terms.items() if c}


def _linear(row: Row) -> Terms:
    constant, *slopes = row
    terms = {monomial(len(slopes)): constant} | {monomial(len(slopes), j): c for j, c in enumerate(slopes) if c}
    return {powers: Fraction(c) for powers, c in terms.items() if c}
