"""Polytopes, and unions of them: sets that are tiled by simplices."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, islice
from typing import Any, Self

from flint import fmpq, fmpq_mat

from exactub._basis.contract import Monomials
from exactub._core import limits
from exactub._core.arguments import one_float_warning, read_list
from exactub._core.errors import InputError, quote
from exactub._core.numbers import to_fmpq
from exactub._domains import hull
from exactub._domains.box import Box
from exactub._domains.contract import Cell, Domain, Mass, literal, read_point, read_rows
from exactub._domains.region import Point, Row, Shape
from exactub._domains.simplex import Simplex, convex_shape, mixed_means
from exactub._poly.polynomial import Exponents


def _edges(points: Sequence[Point], axes: Sequence[int]) -> fmpq_mat:
    return fmpq_mat(len(points) - 1, len(axes), [to_fmpq(x[j] - points[0][j]) for x in points[1:] for j in axes])


@dataclass(frozen=True, init=False, repr=False)
class Polytope(Domain):
    """The convex hull of rational points, with Lebesgue measure: if it is flat, that of its own affine hull.

    Points that are repeated or are no vertices are dropped, and `vertices` holds the rest in sorted order.

    Examples
    --------
    >>> Polytope([(0, 0), (2, 0), (1, 0), (0, 2)]) == Polytope.from_inequalities([(-1, 0), (0, -1), (1, 1)], [0, 0, 2])
    True
    """

    vertices: tuple[Point, ...]

    def __init__(self, vertices: Any) -> None:
        points = sorted(set(read_rows(vertices, "the vertices of a polytope", "vertex")))
        facets = hull.incidence(points, hull.describe(points)[0])
        # A vertex is the only point on all the facets that it is on.
        everything = frozenset(range(len(points)))
        kept = (x for i, x in enumerate(points) if len(everything.intersection(*(on for on in facets if i in on))) == 1)
        object.__setattr__(self, "vertices", tuple(kept))

    @classmethod
    def from_inequalities(cls, A: Any, b: Any) -> Self:
        """Return the polytope {x : A·x ≤ b}. Write an equation as two inequalities."""
        with one_float_warning():
            rows = read_rows(A, "A", "row of A")
            sides = read_point(b, "b", len(rows))
        vertices, unbounded = hull.corners([(side, *(-x for x in row)) for row, side in zip(rows, sides, strict=True)])
        if not vertices:
            raise InputError("the set is empty, as the inequalities contradict each other; check their signs")
        if unbounded:
            raise InputError("the set is unbounded; add inequalities that bound each variable from both sides")
        return cls(vertices)

    def __repr__(self) -> str:
        return f"Polytope({literal(self.vertices)})"

    @property
    def dimension(self) -> int:
        return len(self.vertices[0])

    @property
    def _arguments(self) -> dict[str, Any]:
        return {"vertices": self.vertices}

    @cached_property
    def _shape(self) -> Shape:
        faces, flats = hull.describe(self.vertices)
        return convex_shape(self.vertices, faces, flats)

    @cached_property
    def _frame(self) -> tuple[list[int], fmpq]:
        """The coordinates that fix the others on the affine hull; and by what a volume there is stretched, squared."""
        reduced, rank = _edges(self.vertices, range(self.dimension)).rref()
        rows = reduced.tolist()[:rank]
        stretch = (fmpq_mat(rows) * fmpq_mat(rows).transpose()).det() if rank else fmpq(1)
        return [next(j for j, x in enumerate(row) if x) for row in rows], stretch

    @property
    def _monomials(self) -> Monomials:
        return Monomials([None if j in self._frame[0] else 0 for j in range(self.dimension)])

    @cached_property
    def _tiles(self) -> list[tuple[Simplex, fmpq]]:
        """The simplices, each with its volume in the free coordinates."""
        facets, free = hull.incidence(self.vertices, self._shape.faces), self._frame[0]
        found = list(islice(hull.triangulate(frozenset(range(len(self.vertices))), facets), limits.FACES + 1))
        limits.check(len(found), limits.FACES, "the polytope needs {} simplices or more", "use a Box if it is one")
        tiles = ([self.vertices[i] for i in tile] for tile in found)
        return [(Simplex._of(tile), abs(_edges(tile, free).det()) / math.factorial(len(free))) for tile in tiles]

    @property
    def _mass(self) -> Mass:
        return Mass(sum(volume for _, volume in self._tiles), 0, self._frame[1])

    @property
    def _shares(self) -> list[tuple[Simplex, fmpq]]:
        total = self._mass.rational
        return [(tile, volume / total) for tile, volume in self._tiles]

    @property
    def _cells(self) -> Sequence[tuple[Cell, fmpq]]:
        return self._shares if len(self.vertices) > 1 else Box(self._shape.extent)._cells

    def _means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        return mixed_means(self._shares, exponents)


@dataclass(frozen=True, init=False, repr=False)
class DisjointUnion(Domain):
    """The union of polytopes, boxes and simplices of full dimension whose interiors do not meet.

    It has Lebesgue measure, and need be neither convex nor connected.
    """

    parts: tuple[Domain, ...]

    def __init__(self, parts: Any) -> None:
        given = read_list(parts, "a union takes a list of boxes, simplices and polytopes")
        given = [piece for part in given for piece in (part.parts if isinstance(part, DisjointUnion) else [part])]
        given = [Box(part) if isinstance(part, list | tuple) else part for part in given]
        if not given:
            raise InputError("the union is empty; give it at least one part")
        for i, part in enumerate(given, 1):
            if not isinstance(part, Box | Simplex | Polytope) or getattr(part, "measure", "lebesgue") != "lebesgue":
                raise InputError(
                    f"part {i} must be a Box, Simplex or Polytope with Lebesgue measure, not {quote(part)}"
                )
            if part._monomials != Monomials([None] * given[0].dimension):
                raise InputError(f"part {i} of the union is flat or of another dimension; give all the same, full one")
        for (i, first), (j, second) in combinations(enumerate(given, 1), 2):
            if _overlap(first._shape, second._shape):
                raise InputError(f"parts {i} and {j} of the union overlap; cut one so that they at most touch")
        object.__setattr__(self, "parts", tuple(given))

    def __repr__(self) -> str:
        return f"DisjointUnion({list(self.parts)})"

    @property
    def dimension(self) -> int:
        return self.parts[0].dimension

    @property
    def _arguments(self) -> dict[str, Any]:
        return {"parts": self.parts}

    @property
    def _parts(self) -> Sequence[Domain]:
        return self.parts

    @cached_property
    def _mass(self) -> Mass:
        return Mass(sum(part._mass.rational for part in self.parts))

    @property
    def _shares(self) -> list[tuple[Domain, fmpq]]:
        return [(part, part._mass.rational / self._mass.rational) for part in self.parts]

    @property
    def _cells(self) -> Sequence[tuple[Cell, fmpq]]:
        return [(cell, share * own) for part, share in self._shares for cell, own in part._cells]

    def _means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        weighted = ([share * mean for mean in part._means(exponents)] for part, share in self._shares)
        return list(map(sum, zip(*weighted, strict=True)))


def _overlap(first: Shape, second: Shape) -> bool:
    """Say whether the common part of two polytopes has an interior."""
    extent = [(max(a[0], b[0]), min(a[1], b[1])) for a, b in zip(first.extent, second.extent, strict=True)]
    if any(lo >= hi for lo, hi in extent) or not (first.faces or second.faces):
        return all(lo < hi for lo, hi in extent)
    n = len(extent)
    sides: list[Row] = [
        (-sign * end, *(sign * (i == j) for j in range(n)))
        for i in range(n)
        for sign, end in zip((1, -1), extent[i], strict=True)
    ]
    vertices = hull.corners([*first.faces, *second.faces, *sides])[0]
    return len(vertices) > n and _edges(vertices, range(n)).rank() == n
