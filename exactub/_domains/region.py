"""Sets of points, exactly: membership, constraints, cells, and the nearest exact points. No moment is needed."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import islice
from operator import mul

from exactub._core import limits
from exactub._core.errors import InputError
from exactub._core.numbers import to_fmpq, to_fraction, to_matrix
from exactub._domains import hull
from exactub._domains.points import Extent, Point, Row, height
from exactub._poly.algebra import context
from exactub._poly.polynomial import Terms, from_mpoly, monomial

_LINE_STEPS = 2**64
_FINEST_PULL = 40  # a point is pulled inside by 10^−40 of its distance from the centre, or the least tenfold of that


@dataclass(frozen=True)
class BoxCell:
    """A box; or if its shape is hollow, the corners of one."""

    shape: "Shape"


@dataclass(frozen=True)
class SimplexCell:
    """The hull of two or more affinely independent points. It may be flat."""

    vertices: tuple[Point, ...]


Cell = BoxCell | SimplexCell


class Region(ABC):
    """The points of a domain."""

    @abstractmethod
    def contains(self, x: Point) -> bool: ...

    @property
    @abstractmethod
    def shapes(self) -> Sequence["Shape"]:
        """The simple sets whose union it is."""

    @property
    @abstractmethod
    def inequalities(self) -> Sequence[Terms]:
        """Polynomials that are ≥ 0 on the region. With the equations they cut it out, if it is one shape.

        Certificates refer to them by position, so their order and scale are frozen.
        """

    @property
    @abstractmethod
    def equations(self) -> Sequence[Terms]:
        """Polynomials that are 0 on the region."""

    @property
    @abstractmethod
    def cells(self) -> Sequence[Cell]:
        """Boxes and simplices that tile the region. There are none if it is curved, unbounded or too large to tile."""


@dataclass(frozen=True)
class Shape(Region):
    """The points within `extent` at which the `faces` are ≥ 0, the `flats` are 0, and (x − centre)'Q(x − centre) ≤ 1.

    It is a box, a polytope with these `vertices`, or an ellipsoid with this `quadric` Q. `centre` is deep inside.
    A `hollow` shape is only the surface of its quadric, a sphere; or only the corners of its box.
    """

    extent: Extent
    centre: Point
    vertices: tuple[Point, ...] = ()
    faces: Sequence[Row] = ()
    flats: Sequence[Row] = ()
    quadric: Sequence[Row] = ()
    hollow: bool = False

    @classmethod
    def box(cls, sides: Extent, hollow: bool = False) -> "Shape":
        return cls(sides, tuple((lo + hi) / 2 for lo, hi in sides), hollow=hollow)

    @classmethod
    def polytope(cls, vertices: tuple[Point, ...], faces: Sequence[Row], flats: Sequence[Row]) -> "Shape":
        centre = tuple(Fraction(sum(column), len(vertices)) for column in zip(*vertices, strict=True))
        return cls(extent_of(vertices), centre, vertices, faces, flats)

    @property
    def shapes(self) -> Sequence["Shape"]:
        return [self]

    @property
    def is_box(self) -> bool:
        """Whether it is its extent, or the corners of that."""
        return not self.vertices and not self.quadric

    @property
    def parts(self) -> Sequence[tuple["Shape", slice]]:
        """The shapes whose product it is, each with its coordinates."""
        return [(self, slice(0, len(self.extent)))]

    @property
    def rows(self) -> tuple[Sequence[Row], Sequence[Row]]:
        """The faces and the flats of a polytope, or of a box."""
        if self.vertices:
            return self.faces, self.flats
        faces: list[Row] = []
        flats: list[Row] = []
        for j, (lo, hi) in enumerate(self.extent):
            axis = monomial(len(self.extent), j)
            if lo == hi:
                flats.append((-lo, *axis))
            else:
                faces += [(-lo, *axis), (hi, *(-a for a in axis))]
        return faces, flats

    def contains(self, x: Point) -> bool:
        if self.hollow and self.quadric:
            return self._square(x) == 1
        if self.hollow:
            return all(a in side for a, side in zip(x, self.extent, strict=True))
        return (
            all(lo <= a <= hi for a, (lo, hi) in zip(x, self.extent, strict=True))
            and all(height(row, x) >= 0 for row in self.faces)
            and all(height(row, x) == 0 for row in self.flats)
            and (not self.quadric or self._square(x) <= 1)
        )

    def _square(self, x: Point) -> Fraction:
        offset = [a - c for a, c in zip(x, self.centre, strict=True)]
        return sum((a * height((0, *row), offset) for a, row in zip(offset, self.quadric, strict=True)), Fraction(0))

    @cached_property
    def inequalities(self) -> Sequence[Terms]:
        if self.hollow:
            return []
        if self.quadric:
            return [self._room()]
        if self.vertices:
            return [_linear(row) for row in self.faces]
        return [self._between_ends(j) for j, (lo, hi) in enumerate(self.extent) if lo < hi]

    @cached_property
    def equations(self) -> Sequence[Terms]:
        n = len(self.extent)
        if self.quadric:
            return [self._room()] if self.hollow else []
        if self.hollow:
            return [self._between_ends(j) for j in range(n)]
        if self.vertices:
            return [_linear(row) for row in self.flats]
        return [_linear((-lo, *monomial(n, j))) for j, (lo, hi) in enumerate(self.extent) if lo == hi]

    def _room(self) -> Terms:
        """Return 1 − (x − centre)'Q(x − centre)."""
        ring = context(len(self.centre))
        y = [x - to_fmpq(c) for x, c in zip(ring.gens(), self.centre, strict=True)]
        terms = (to_fmpq(q) * y[i] * y[j] for i, row in enumerate(self.quadric) for j, q in enumerate(row) if q)
        return from_mpoly((), 1 - sum(terms, ring.constant(0))).terms

    def _between_ends(self, j: int) -> Terms:
        """Return (hi − x_j)(x_j − lo)."""
        n = len(self.extent)
        lo, hi = self.extent[j]
        terms = {monomial(n): -lo * hi, monomial(n, j): lo + hi, monomial(n, j, j): Fraction(-1)}
        return {powers: c for powers, c in terms.items() if c}

    @cached_property
    def cells(self) -> Sequence[Cell]:
        if self.quadric:
            return []
        if len(self.vertices) <= 1:
            return [BoxCell(Shape.box(self.extent, self.hollow))]
        return [SimplexCell(vertices) for vertices in self.simplices]

    @cached_property
    def simplices(self) -> Sequence[tuple[Point, ...]]:
        """The vertices of simplices that tile a polytope."""
        if len(self.vertices) + len(self.flats) == len(self.extent) + 1:
            return [self.vertices]
        everything = frozenset(range(len(self.vertices)))
        tiles = hull.triangulate(everything, hull.incidence(self.vertices, self.faces))
        found = list(islice(tiles, limits.FACES + 1))
        limits.check(len(found), limits.FACES, "the polytope needs {} simplices or more", "use a Box if it is one")
        return [tuple(self.vertices[i] for i in tile) for tile in found]

    def snap(self, x: Point) -> Point:
        """Return a point that is exactly in the set, and near x if x is near the set."""
        if self.contains(x):
            return x
        if self.hollow and self.quadric:
            return self._onto_sphere(x)
        if self.hollow:
            return tuple(hi if 2 * a > lo + hi else lo for a, (lo, hi) in zip(x, self.extent, strict=True))
        x = tuple(min(max(a, lo), hi) for a, (lo, hi) in zip(x, self.extent, strict=True))
        if self.flats:
            x = self._onto_flats(x)
        pulls = [Fraction(0), *(Fraction(1, 10**k) for k in range(_FINEST_PULL, -1, -1))]
        least = bisect_left(pulls, True, key=lambda pull: self.contains(towards(x, self.centre, pull)))
        return towards(x, self.centre, pulls[least])

    def _onto_flats(self, x: Point) -> Point:
        normals = to_matrix(row[1:] for row in self.flats)
        errors = to_matrix([height(row, x)] for row in self.flats)
        shift = normals.transpose() * (normals * normals.transpose()).solve(errors)
        return tuple(a - to_fraction(b) for a, b in zip(x, shift.entries(), strict=True))

    def _onto_sphere(self, x: Point) -> Point:
        """Follow the line from a far pole through x. One meeting with the sphere is rational, so the other is too."""
        i = max(range(len(x)), key=lambda i: abs(x[i] - self.centre[i]))
        lo, hi = self.extent[i]
        far_end = hi if x[i] < self.centre[i] else lo
        pole = (*self.centre[:i], far_end, *self.centre[i + 1 :])
        if not self.contains(pole):
            raise InputError("this needs exact points, and so a sphere of rational radius; scale the variables of f")
        line = [a - b for a, b in zip(x, pole, strict=True)]
        if math.lcm(*(a.denominator for a in line)) > _LINE_STEPS:  # the point would have far longer numbers
            line = [Fraction(round(a / line[i] * _LINE_STEPS)) for a in line]
        length = 2 * line[i] * (self.centre[i] - far_end) / sum(map(mul, line, line))
        return tuple(a + length * step for a, step in zip(pole, line, strict=True))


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
        """Those of the box around it."""
        corners = [corner for part in self.parts for corner in zip(*part.extent, strict=True)]
        return Shape.box(extent_of(corners)).inequalities

    @property
    def equations(self) -> Sequence[Terms]:
        return []

    @property
    def cells(self) -> Sequence[Cell]:
        return [cell for part in self.parts for cell in part.cells]


def extent_of(points: Sequence[Point]) -> Extent:
    return tuple((min(column), max(column)) for column in zip(*points, strict=True))


def towards(x: Point, target: Point, share: Fraction) -> Point:
    return tuple(a + share * (c - a) for a, c in zip(x, target, strict=True))


def _linear(row: Row) -> Terms:
    constant, *slopes = row
    terms = {monomial(len(slopes)): constant} | {monomial(len(slopes), j): c for j, c in enumerate(slopes) if c}
    return {powers: Fraction(c) for powers, c in terms.items() if c}
