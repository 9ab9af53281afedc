"""Polytopes, and unions of them: sets that are tiled by simplices."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Self, cast

from flint import fmpq

from exactub._basis.contract import Monomials
from exactub._core.errors import InputError, LimitError, quote
from exactub._core.pickling import public
from exactub._core.progress import entry_point, report
from exactub._core.reading.rationals import one_float_warning
from exactub._core.reading.sequences import read_list
from exactub._domains.domain import Domain, measure_of, region_of
from exactub._domains.geometry import hull
from exactub._domains.geometry.overlap import interiors_meet, meeting_pairs
from exactub._domains.geometry.points import (
    Point,
    Row,
    affine_hull,
    edge_matrix,
    height,
    literal,
    read_point,
    read_points,
)
from exactub._domains.geometry.region import Patchwork, PolytopeShape, extent_of
from exactub._domains.measure import Mass, Measure, Tile
from exactub._domains.sets.box import Box, BoxMeasure, near_sides
from exactub._domains.sets.cut_box import CutBox, as_cut_box
from exactub._domains.sets.simplex import Simplex, SimplexMeasure, Vertices, mixed_means
from exactub._poly.terms import Exponents, Terms, monomial


@public()
@dataclass(frozen=True, init=False, repr=False)
class Polytope(Domain):
    """The convex hull of rational points, with Lebesgue measure: if it is flat, that of its own affine hull.

    Points that are repeated or are no vertices are dropped, and `vertices` holds the rest in sorted order.

    Examples
    --------
    >>> Polytope([(0, 0), (2, 0), (1, 0), (0, 2)]) == Polytope.from_inequalities([(-1, 0), (0, -1), (1, 1)], [0, 0, 2])
    True
    """

    vertices: Vertices

    _tag = "polytope"
    _pickled = ("vertices",)

    @entry_point
    def __init__(self, vertices: Any) -> None:
        points = sorted(set(read_points(vertices, "the vertices of a polytope", "vertex")))
        self._set(vertices=tuple(points) if _is_box(points) else hull.extreme(points))

    @classmethod
    @entry_point
    def from_inequalities(cls, A: Any, b: Any) -> Self:
        """Return the polytope {x : A·x ≤ b}. Write an equation as two inequalities.

        If it has too many vertices to list, it serves only `minimize`, `maximize` and `lower_bound`.
        """
        with one_float_warning():
            rows = read_points(A, "A", "row of A")
            sides = read_point(b, "b", len(rows))
        faces = [(side, *(-x for x in row)) for row, side in zip(rows, sides, strict=True)]
        try:
            vertices, unbounded = hull.corners(faces)
        except LimitError as error:
            if cls is not Polytope:
                raise
            return cast(Self, UnlistedPolytope(tuple(faces), str(error)))
        if not vertices:
            raise InputError("the set is empty, as the inequalities contradict each other; check their signs")
        if unbounded:
            raise InputError("the set is unbounded; add inequalities that bound each variable from both sides")
        if cls is not Polytope:
            return cls(vertices)
        # Finding the faces again from the vertices can take far longer than all this.
        polytope = object.__new__(cls)
        polytope._set(vertices=tuple(sorted(vertices)))
        polytope._set(_measure=_measure_on(polytope.vertices, faces))
        return polytope

    @property
    def dimension(self) -> int:
        return len(self.vertices[0])

    def __repr__(self) -> str:
        return f"Polytope({literal(self.vertices)})"

    def _make_measure(self) -> Measure:
        return _measure_on(self.vertices, ())


class UnlistedPolytope(Polytope):
    """One with too many vertices. It is where the affine forms `faces` are ≥ 0, which may be empty or unbounded."""

    faces: tuple[Row, ...]
    _refusal: str

    def __init__(self, faces: tuple[Row, ...], refusal: str) -> None:
        self._set(faces=faces, _refusal=refusal)

    @property
    def vertices(self) -> Vertices:
        raise LimitError(f"{self._refusal}, or use minimize, which needs only its inequalities")

    @property
    def inequalities(self) -> list[Terms]:
        units = [monomial(self.dimension), *(monomial(self.dimension, j) for j in range(self.dimension))]
        return [dict(zip(units, map(Fraction, row), strict=True)) for row in self.faces]

    @property
    def dimension(self) -> int:
        return len(self.faces[0]) - 1

    def _contains(self, x: Point) -> bool:
        return all(height(row, x) >= 0 for row in self.faces)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, UnlistedPolytope) and self.faces == other.faces

    def __hash__(self) -> int:
        return hash(self.faces)

    @property
    def _a_and_b(self) -> tuple[Any, Any]:
        return tuple(tuple(-a for a in row[1:]) for row in self.faces), tuple(row[0] for row in self.faces)

    def __reduce__(self) -> tuple[Any, ...]:
        return Polytope.from_inequalities, self._a_and_b

    def __repr__(self) -> str:
        return f"Polytope.from_inequalities({', '.join(map(literal, self._a_and_b))})"


def _is_box(points: Sequence[Point]) -> bool:
    """Say whether distinct points are the corners of a box."""
    values = [set(column) for column in zip(*points, strict=True)]
    return max(map(len, values)) <= 2 and math.prod(map(len, values)) == len(points)


def _measure_on(vertices: Vertices, faces: Sequence[Row]) -> Measure:
    """A box or a simplex has an orthogonal basis."""
    if _is_box(vertices):
        return BoxMeasure(extent_of(vertices))
    if len(affine_hull(vertices)[0]) == len(vertices) - 1:
        return SimplexMeasure(tuple(sorted(vertices, key=lambda x: x[::-1])))  # the standard simplex has this order
    return PolytopeMeasure(vertices, faces)


class PolytopeMeasure(Measure):
    uniform = True

    def __init__(self, vertices: Vertices, faces: Sequence[Row] = ()) -> None:
        """`faces` are inequalities that cut the polytope out, if they are known."""
        self._vertices = vertices
        self._faces = faces
        self._n = len(vertices[0])
        self._free, self._stretch = affine_hull(vertices)

    @cached_property
    def monomials(self) -> Monomials:
        return Monomials([None if j in self._free else 0 for j in range(self._n)])

    @cached_property
    def support(self) -> PolytopeShape:
        if self._faces and len(self._free) == self._n:
            return PolytopeShape.of(self._vertices, hull.facets_among(self._faces, self._vertices), ())
        return PolytopeShape.of(self._vertices, *hull.describe(self._vertices))

    @cached_property
    def _cut_box(self) -> CutBox | None:
        return as_cut_box(self.support)

    @cached_property
    def _volumes(self) -> list[fmpq]:
        """The volume of each simplex in the free coordinates."""
        unit = math.factorial(len(self._free))
        return [abs(edge_matrix(simplex, self._free).det()) / unit for simplex in self.support.simplices]

    @cached_property
    def mass(self) -> Mass:
        return Mass(self._cut_box.volume if self._cut_box else sum(self._volumes, fmpq(0)), 0, self._stretch)

    @property
    def _shares(self) -> list[tuple[Vertices, fmpq]]:
        shares = (volume / self.mass.rational for volume in self._volumes)
        return list(zip(self.support.simplices, shares, strict=True))

    @cached_property
    def tiles(self) -> Sequence[Tile]:
        return [Tile(SimplexMeasure(simplex), share) for simplex, share in self._shares]

    def means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        return self._cut_box.means(exponents) if self._cut_box else mixed_means(self._shares, exponents)


@public()
@dataclass(frozen=True, init=False, repr=False)
class DisjointUnion(Domain):
    """The union of polytopes, boxes and simplices of full dimension whose interiors do not meet.

    It has Lebesgue measure, and need be neither convex nor connected.
    """

    parts: tuple[Domain, ...]

    _tag = "disjointunion"
    _pickled = ("parts",)

    @entry_point
    def __init__(self, parts: Any) -> None:
        given = _read_parts(parts)
        extents = [near_sides(part, 0) if isinstance(part, Box) else extent_of(part.vertices) for part in given]
        for i, j in meeting_pairs(extents):
            if interiors_meet(region_of(given[i]).shapes[0], region_of(given[j]).shapes[0]):
                raise InputError(f"parts {i + 1} and {j + 1} of the union overlap; cut one so that they at most touch")
        self._set(parts=tuple(given))

    @property
    def dimension(self) -> int:
        return self.parts[0].dimension

    def __repr__(self) -> str:
        return f"DisjointUnion({list(self.parts)})"

    def _make_measure(self) -> Measure:
        return UnionMeasure(list(map(measure_of, self.parts)))


class UnionMeasure(Measure):
    uniform = True

    def __init__(self, parts: Sequence[Measure]) -> None:
        self._parts = parts

    @property
    def monomials(self) -> Monomials:
        return self._parts[0].monomials

    @cached_property
    def support(self) -> Patchwork:
        return Patchwork([shape for part in self._parts if part.support for shape in part.support.shapes])

    @cached_property
    def mass(self) -> Mass:
        return Mass(sum((part.mass.rational for part in self._parts), fmpq(0)))

    @property
    def _shares(self) -> list[tuple[Measure, fmpq]]:
        return [(part, part.mass.rational / self.mass.rational) for part in self._parts]

    @property
    def tiles(self) -> Sequence[Tile]:
        return [Tile(tile.measure, share * tile.share) for part, share in self._shares for tile in part.tiles]

    def means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        sums = [fmpq(0)] * len(exponents)
        for done, (part, share) in enumerate(self._shares):
            report("integrating", done, len(self._parts))
            sums = [total + share * mean for total, mean in zip(sums, part.means(exponents), strict=True)]
        return sums


def _read_parts(value: Any) -> list[Box | Simplex | Polytope]:
    parts: list[Any] = []
    for item in read_list(value, "a union takes a list of boxes, simplices and polytopes"):
        if isinstance(item, DisjointUnion):
            parts += item.parts
        else:
            parts.append(Box(item) if isinstance(item, list | tuple) else item)
    if not parts:
        raise InputError("the union is empty; give it at least one part")
    for i, part in enumerate(parts, 1):
        is_plain_box = isinstance(part, Box) and part.measure == "lebesgue"
        if is_plain_box:
            region_of(part)  # refuses irrational ends
        if not is_plain_box and not (isinstance(part, Simplex | Polytope) and measure_of(part).uniform):
            raise InputError(
                f"part {i} must be a rational Box, Simplex or Polytope with Lebesgue measure, not {quote(part)}"
            )
        if part.dimension != parts[0].dimension or _is_flat(part):
            raise InputError(f"part {i} of the union is flat or of another dimension; give all the same, full one")
    return parts


def _is_flat(part: Box | Simplex | Polytope) -> bool:
    if isinstance(part, Box):
        return any(lo == hi for lo, hi in part.sides)
    return 0 in part._measure.monomials.caps
