"""Convex hulls in exact integers: from vertices to faces, from faces to vertices, and a triangulation."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from operator import mul

from exactub._core import limits
from exactub._core.progress import report
from exactub._domains.points import Point, Row, height
from exactub._poly.polynomial import monomial

_Vector = tuple[int, ...]
_Rays = dict[_Vector, int]  # each with a bit for every row so far that is 0 on it


def _integers(row: Row) -> _Vector:
    common = math.lcm(*(x.denominator for x in row))
    return tuple(int(x * common) for x in row)


def _cancel(vector: _Vector, own: int, other: _Vector, others: int) -> _Vector:
    """Return others·vector − own·other, in lowest terms."""
    mixed = [others * a - own * b for a, b in zip(vector, other, strict=True)]
    divisor = math.gcd(*mixed)
    return tuple(x // divisor for x in mixed)


def cone(rows: Sequence[Row]) -> tuple[list[_Vector], list[_Vector]]:
    """Return the extreme rays and a basis of the lines of {y : row·y ≥ 0}, by the double description method."""
    size = len(rows[0])
    lines = [monomial(size, i) for i in range(size)]
    rays: _Rays = {}
    for i, row in enumerate(map(_integers, rows)):
        report("finding the faces", i, len(rows))
        heights = {y: sum(map(mul, row, y)) for y in (*lines, *rays)}
        bit = 1 << i
        pivot = next((line for line in lines if heights[line]), None)
        if pivot is None:
            rays = _cut(rays, heights, bit, size - len(lines))
            continue
        # Half of a line that crosses the row becomes a ray, and all else slides along it into the row's plane.
        lines.remove(pivot)
        ray = pivot if heights[pivot] > 0 else tuple(-x for x in pivot)
        rise = abs(heights[pivot])
        lines = [_cancel(line, heights[line], ray, rise) for line in lines]
        rays = {_cancel(y, heights[y], ray, rise): zeros | bit for y, zeros in rays.items()}
        rays[ray] = bit - 1
    return sorted(rays), lines


def _cut(rays: _Rays, heights: dict[_Vector, int], bit: int, dimension: int) -> _Rays:
    """Keep the rays on the good side of a row, and add one wherever an edge of the cone crosses it."""
    kept = {y: zeros if heights[y] else zeros | bit for y, zeros in rays.items() if heights[y] >= 0}
    above = [y for y in rays if heights[y] > 0]
    least = dimension - 2  # rows that are 0 on an edge
    for below in (y for y in rays if heights[y] < 0):
        near = [zeros & rays[below] for zeros in rays.values() if (zeros & rays[below]).bit_count() >= least]
        for y in above:
            # Two rays span an edge of the cone if no third is 0 on all the rows that both are.
            shared = rays[y] & rays[below]
            if shared.bit_count() >= least and sum(zeros & shared == shared for zeros in near) == 2:
                kept[_cancel(below, heights[below], y, heights[y])] = shared | bit
        limits.check(len(kept), limits.FACES, "the polytope has {} faces or vertices", "simplify it")
    return kept


def describe(points: Sequence[Point]) -> tuple[list[_Vector], list[_Vector]]:
    """Return the facets b + a·x ≥ 0 of the hull of the points, and independent equations b + a·x = 0 of it."""
    return cone([(1, *point) for point in points])


def extreme(points: Sequence[Point]) -> tuple[Point, ...]:
    """Return the vertices among distinct points: a vertex is the only point on all the facets that it is on."""
    facets = incidence(points, describe(points)[0])
    everything = frozenset(range(len(points)))
    return tuple(
        x for i, x in enumerate(points) if len(everything.intersection(*(on for on in facets if i in on))) == 1
    )


def corners(faces: Sequence[Row]) -> tuple[list[Point], bool]:
    """Return the vertices of {x : b + a·x ≥ 0}, and whether it is unbounded. There are none if it is empty."""
    rays, lines = cone([monomial(len(faces[0]), 0), *faces])
    vertices = [tuple(Fraction(x, ray[0]) for x in ray[1:]) for ray in rays if ray[0]]
    return vertices, bool(lines) or len(vertices) < len(rays)


def incidence(points: Sequence[Point], faces: Sequence[Row]) -> list[frozenset[int]]:
    """Return the points on each face."""
    return [frozenset(i for i, point in enumerate(points) if not height(face, point)) for face in faces]


def triangulate(face: frozenset[int], facets: Sequence[frozenset[int]]) -> Iterator[tuple[int, ...]]:
    """Yield simplices that tile a face: its first vertex, joined to the tiles of the facets that lack it."""
    first = min(face)
    sides = {face & facet for facet in facets} - {face, frozenset()}
    if not sides:
        yield (first,)
    own = [side for side in sides if not any(side < other for other in sides)]
    for side in sorted(own, key=sorted):
        if first not in side:
            yield from ((first, *rest) for rest in triangulate(side, own))
