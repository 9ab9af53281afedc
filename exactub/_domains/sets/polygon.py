"""A simple polygon, which need not be convex. All tests on it are in exact integers."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from exactub._core import limits
from exactub._core.errors import InputError
from exactub._core.pickling import public
from exactub._core.progress import entry_point, report
from exactub._domains.domain import Domain, measure_of
from exactub._domains.geometry.points import Point, literal
from exactub._domains.measure import Measure
from exactub._domains.sets.curved.real_vertices import (
    RealVerticesMeasure,
    are_rational,
    check_outline,
    read_real_points,
)
from exactub._domains.sets.polytope import Polytope, UnionMeasure
from exactub._domains.sets.simplex import SimplexMeasure, Vertices

_Corner = tuple[int, int]


@public()
@dataclass(frozen=True, init=False, repr=False)
class Polygon(Domain):
    """What a closed outline in the plane encloses, with Lebesgue measure. The outline may not cross or touch itself.

    A coordinate may be irrational, such as "sqrt(2)/2". If none is, `outline` keeps only the true corners,
    counterclockwise from the least.

    Examples
    --------
    >>> import exactub
    >>> exactub.integrate(1, Polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]))
    3
    """

    outline: Vertices

    _tag = "polygon"
    _pickled = ("outline",)

    @entry_point
    def __init__(self, outline: Any) -> None:
        given = read_real_points(outline, "the outline of a polygon", "corner")
        if len(given[0]) != 2:
            raise InputError(f"a corner of a polygon has 2 coordinates, not {len(given[0])}; give one pair for each")
        limits.check(len(given), limits.CORNERS, "the outline has {} corners", "simplify it")
        points = [x for x, before in zip(given, [given[-1], *given], strict=False) if x != before]
        if len(points) < 3:
            raise InputError("the outline encloses nothing; give at least three different corners")
        if not are_rational(points):
            check_outline(points)
            self._set(outline=tuple(points))
            return
        _check_simple(points)
        turns = _turns(_whole(points))
        if turns[points.index(min(points))] < 0:
            points.reverse()
            turns.reverse()
        points = [x for x, turn in zip(points, turns, strict=True) if turn]
        first = points.index(min(points))
        self._set(outline=(*points[first:], *points[:first]))

    @property
    def dimension(self) -> int:
        return 2

    def __repr__(self) -> str:
        return f"Polygon({literal(self.outline)})"

    def _make_measure(self) -> Measure:
        if not are_rational(self.outline):
            return RealVerticesMeasure(self.outline, lambda points: measure_of(Polygon(points)))
        corners = _whole(self.outline)
        if min(_turns(corners)) > 0:
            return measure_of(Polytope(self.outline))
        triangles = (tuple(self.outline[i] for i in ear) for ear in _ears(corners))
        return UnionMeasure(list(map(SimplexMeasure, triangles)))


def _whole(points: Sequence[Point]) -> list[_Corner]:
    common = math.lcm(*(a.denominator for point in points for a in point))
    return [(int(x * common), int(y * common)) for x, y in points]


def _turn(a: _Corner, b: _Corner, c: _Corner) -> int:
    """Return twice the signed area: positive if c lies to the left of the line from a to b."""
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def _turns(corners: Sequence[_Corner]) -> list[int]:
    return [_turn(corners[i - 1], b, corners[(i + 1) % len(corners)]) for i, b in enumerate(corners)]


def _lies_on(a: _Corner, b: _Corner, c: _Corner) -> bool:
    return not _turn(a, b, c) and min(a, b) <= c <= max(a, b)


def _check_simple(points: Sequence[Point]) -> None:
    """Two edges may share only the corner between them. A sweep along x passes over most pairs."""
    corners = _whole(points)
    count = len(corners)
    ends = zip(corners, [*corners[1:], corners[0]], strict=True)
    edges = sorted((min(a, b), max(a, b), i) for i, (a, b) in enumerate(ends))
    for done, (a, b, i) in enumerate(edges):
        report("checking the outline", done, count)
        for c, d, j in edges[done + 1 :]:
            if c > b:
                break
            if _meet(a, b, c, d, are_neighbours=(i - j) % count in (1, count - 1)):
                first, second = (literal(points[k]) for k in sorted((i, j)))
                raise InputError(
                    f"the outline crosses or touches itself: its edges from {first} and from {second} meet; "
                    "list the corners in their order around the polygon"
                )


def _meet(a: _Corner, b: _Corner, c: _Corner, d: _Corner, are_neighbours: bool) -> bool:
    touches = {x for x in (c, d) if _lies_on(a, b, x)} | {x for x in (a, b) if _lies_on(c, d, x)}
    if are_neighbours:
        return len(touches) > 1
    return bool(touches) or (_turn(a, b, c) * _turn(a, b, d) < 0 and _turn(c, d, a) * _turn(c, d, b) < 0)


def _ears(corners: Sequence[_Corner]) -> Iterator[tuple[int, int, int]]:
    """Yield triangles that tile a counterclockwise polygon. Each is a convex corner whose triangle holds no other."""
    left = list(range(len(corners)))
    start = 0
    while len(left) > 2:
        report("triangulating", len(corners) - len(left), len(corners))
        places = (i % len(left) for i in range(start, start + len(left)))
        start = next(i for i in places if _is_ear(corners, left, i))  # a simple polygon has one
        ear = _around(left, start)
        if _turn(*(corners[i] for i in ear)):
            yield ear
        del left[start]


def _around(left: Sequence[int], place: int) -> tuple[int, int, int]:
    return left[place - 1], left[place], left[(place + 1) % len(left)]


def _is_ear(corners: Sequence[_Corner], left: Sequence[int], place: int) -> bool:
    """A corner on a straight line counts too: it can be dropped."""
    ear = _around(left, place)
    a, b, c = (corners[i] for i in ear)
    turn = _turn(a, b, c)
    if turn <= 0:
        return turn == 0
    others = (corners[i] for i in left if i not in ear)
    return not any(min(_turn(a, b, x), _turn(b, c, x), _turn(c, a, x)) >= 0 for x in others)
