"""Convex hulls in exact integers: from vertices to faces, from faces to vertices, and a triangulation."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from operator import mul

from exactub._core import limits
from exactub._core.progress import report
from exactub._domains.geometry.points import Point, Row, height
from exactub._poly.terms import monomial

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
    kept = {}
    above = {}
    below = {}
    for ray, zeros in rays.items():
        rise = heights[ray]
        if rise < 0:
            below[zeros] = ray, rise
            continue
        kept[ray] = zeros if rise else zeros | bit
        if rise:
            above[zeros] = ray, rise
    edges = list(islice(_edges(list(above), list(below), list(rays.values()), dimension), limits.FACES + 1))
    if below:
        limits.check(
            len(kept) + len(edges), limits.FACES, "the polytope has {} faces or vertices or more", "simplify it"
        )
    for high, low in edges:
        kept[_cancel(*below[low], *above[high])] = high & low | bit
    return kept


def _edges(above: list[int], below: list[int], everyone: list[int], dimension: int) -> Iterator[tuple[int, int]]:
    """Yield the pairs of rays, one from each list, that span an edge of the cone. A ray is known by its zero rows.

    A simple ray has no more of them than it must, dimension − 1. They are then independent, so it spans an edge with
    each ray that shares all but one. Other rays span one if no third is 0 on all the rows that both are.
    """
    if not below:
        return
    shared_rows = dimension - 2
    simple_above, other_above = _by_simplicity(above, dimension)
    simple_below, other_below = _by_simplicity(below, dimension)
    by_ridge = {ridge: low for low in simple_below for ridge in _ridges(low)}
    for high in simple_above:
        yield from ((high, by_ridge[ridge]) for ridge in _ridges(high) if ridge in by_ridge)
    for highs, lows in ((simple_above, other_below), (other_above, simple_below)):
        yield from ((high, low) for low in lows for high in highs if (high & low).bit_count() == shared_rows)
    for low in other_below:
        near = [zeros & low for zeros in everyone if (zeros & low).bit_count() >= shared_rows]
        for high in other_above:
            shared = high & low
            if shared.bit_count() >= shared_rows and sum(zeros & shared == shared for zeros in near) == 2:
                yield high, low


def _by_simplicity(rays: list[int], dimension: int) -> tuple[list[int], list[int]]:
    simple = [zeros for zeros in rays if zeros.bit_count() == dimension - 1]
    return simple, [zeros for zeros in rays if zeros.bit_count() != dimension - 1]


def _ridges(zeros: int) -> Iterator[int]:
    """Yield the set of bits without each of them in turn."""
    rest = zeros
    while rest:
        lowest = rest & -rest
        yield zeros ^ lowest
        rest ^= lowest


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


def facets_among(faces: Sequence[Row], vertices: Sequence[Point]) -> list[_Vector]:
    """Return what `describe` gives for the facets of a solid polytope, from inequalities that cut it out."""
    points = [_integers((1, *vertex)) for vertex in vertices]
    rows = {_cancel(row, 0, row, 1) for row in map(_integers, faces) if any(row[1:])}
    on = {row: frozenset(i for i, point in enumerate(points) if not sum(map(mul, row, point))) for row in rows}
    return sorted(row for row in rows if not any(on[row] < other for other in on.values()))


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
