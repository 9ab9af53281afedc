"""Polygons and simplices with irrational vertices."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import combinations, product
from operator import mul
from typing import Any

from flint import fmpq

from exactub._core import limits
from exactub._core.errors import InputError, refuse
from exactub._core.numbers import log2, to_fraction
from exactub._core.progress import report
from exactub._core.reading.rationals import is_irrational, one_float_warning
from exactub._core.reading.sequences import read_list, read_rows
from exactub._domains.geometry.points import Point, Row, height, literal, read_points
from exactub._domains.geometry.region import BOUNDARY_BITS, CurvedShape, FlatShape, Region, Shape
from exactub._domains.measure import CurvedMeasure, Measure, Tile, lower_neighbours
from exactub._domains.reals import Reals
from exactub._poly.formulas.formula import Formula, interval_of
from exactub._poly.formulas.values import ZERO
from exactub._poly.interval import Interval
from exactub._poly.readers.constants import read_constant
from exactub._poly.terms import Exponents, monomial

RealPoint = tuple[Any, ...]  # of Fractions and Formulas
Rounded = Callable[[Sequence[Point]], Measure]  # makes the measure of the same kind on rational vertices

_SIGN_BITS = 256
_USUAL_BITS = 80  # of the rational shapes that stand for it where no precision is asked for
_MOST_CORNERS = 300
MOST_VARIABLES = 7  # as a determinant is expanded by minors


def read_real_points(value: Any, what: str, each: str) -> tuple[RealPoint, ...]:
    """Read points as `read_points` does, but their coordinates may be formulas."""
    rows = read_rows(value, f"{what} must be a list")
    try:
        return read_points(rows, what, each)
    except InputError:
        items = [read_list(row, f"each {each} must be a sequence of numbers") for row in rows]
        has_formula = any(isinstance(x, str | Formula) or is_irrational(x) for row in items for x in row)
        if not has_formula or len(set(map(len, items))) > 1:
            raise
    with one_float_warning():
        return tuple(tuple(read_constant(x, f"a coordinate of {what}") for x in row) for row in items)


def are_rational(points: Sequence[RealPoint]) -> bool:
    return not any(isinstance(x, Formula) for point in points for x in point)


def determinant(rows: Sequence[Sequence[Any]]) -> Any:
    """It only adds, negates and multiplies, so the entries may be of any arithmetic."""

    @cache
    def minor(columns: tuple[int, ...]) -> Any:
        row = rows[-len(columns)]
        if len(columns) == 1:
            return row[columns[0]]
        terms = [row[j] * minor(columns[:i] + columns[i + 1 :]) for i, j in enumerate(columns)]
        return sum((-term if i % 2 else term for i, term in enumerate(terms[1:], 1)), terms[0])

    return minor(tuple(range(len(rows))))


def _signed_volume(vertices: Sequence[Sequence[Any]]) -> Any:
    """Return that of a simplex, times n!."""
    first, *others = vertices
    return determinant([[a + -b for a, b in zip(vertex, first, strict=True)] for vertex in others])


def _boxes(points: Sequence[RealPoint], bits: int) -> list[list[Interval]]:
    return [[interval_of(x, bits) for x in point] for point in points]


def _sign(x: Interval) -> int:
    """It is 0 where it is in doubt."""
    return 0 if x.holds_zero else 1 if x.lo > 0 else -1


def _turn(*vertices: Sequence[Interval]) -> int:
    return _sign(_signed_volume(vertices))


def check_simplex(vertices: Sequence[RealPoint]) -> None:
    n = len(vertices[0])
    limits.check(n, MOST_VARIABLES, "a simplex with irrational vertices has {} variables", "map it to Simplex(n)")
    if len(vertices) != n + 1 or not _turn(*_boxes(vertices, _SIGN_BITS)):
        raise InputError(
            f"a simplex with irrational vertices needs {n + 1} of them, clearly in no hyperplane; "
            "or use Simplex(n), and put the map into f"
        )


def check_outline(corners: Sequence[RealPoint]) -> None:
    """Prove that edges meet only if they are neighbours. Then they enclose each point once, or not at all."""
    limits.check(len(corners), _MOST_CORNERS, "the outline has {} corners, and some are irrational", "round them")
    boxes = _boxes(corners, _SIGN_BITS)
    if len(boxes) == 3 and not _turn(*boxes):
        raise InputError("the outline encloses nothing, or too little to tell; move a corner")
    edges = list(zip(boxes, [*boxes[1:], boxes[0]], strict=True))
    for i, j in combinations(range(len(edges)), 2):
        if 1 < j - i < len(edges) - 1 and not _are_apart(*edges[i], *edges[j]):
            raise InputError(
                f"the outline may cross or touch itself: its edges from {literal(corners[i])} and from "
                f"{literal(corners[j])} seem to meet; list each corner once, in their order around the polygon"
            )


def _are_apart(a: Sequence[Interval], b: Sequence[Interval], c: Sequence[Interval], d: Sequence[Interval]) -> bool:
    spans = ((a[k] | b[k], c[k] | d[k]) for k in range(2))
    if any(own.hi < other.lo or other.hi < own.lo for own, other in spans):
        return True
    return _turn(a, b, c) * _turn(a, b, d) > 0 or _turn(c, d, a) * _turn(c, d, b) > 0


class RealVerticesMeasure(CurvedMeasure):
    """The simplices from the first vertex to each n neighbours, with the signs of their volumes, add up to the set."""

    def __init__(self, vertices: Sequence[RealPoint], rounded: Rounded) -> None:
        super().__init__(len(vertices[0]))
        self._vertices = vertices
        self._region = _RealRegion(tuple(vertices), rounded)

    def _fan(self, reals: Reals) -> Iterator[tuple[Any, list[list[Any]]]]:
        first, *others = ([reals.number(x) for x in vertex] for vertex in self._vertices)
        for i in range(len(others) - self.n + 1):
            simplex = [first, *others[i : i + self.n]]
            yield _signed_volume(simplex), simplex

    def _volume_in(self, reals: Reals) -> Any:
        return abs(reals.tidy(sum(volume for volume, _ in self._fan(reals)))) / math.factorial(self.n)

    def means_in(self, reals: Reals, exponents: Sequence[Exponents]) -> list[Any]:
        """On a simplex the mean of x^k is n!·Π k!/(n + Σ k)! times the coefficient of t^k in Π 1/(1 − vertex·t)."""
        lower = lower_neighbours([monomial(self.n), *exponents])
        zero, one = (reals.number(Fraction(x)) for x in (0, 1))
        totals = dict.fromkeys(lower, zero)
        for done, (volume, simplex) in enumerate(self._fan(reals)):
            report("integrating", done, len(self._vertices) - self.n)
            series = dict.fromkeys(lower, zero) | {monomial(self.n): one}
            for vertex in simplex:
                for powers, below in lower.items():
                    series[powers] = reals.tidy(sum((vertex[i] * series[rest] for i, rest in below), series[powers]))
            totals = {powers: reals.tidy(total + volume * series[powers]) for powers, total in totals.items()}

        def mean(powers: Exponents) -> Any:
            top = math.prod(map(math.factorial, powers), start=math.factorial(self.n))
            share = reals.number(Fraction(top, math.factorial(self.n + sum(powers))))
            return share * totals[powers] / totals[monomial(self.n)]

        return list(map(mean, exponents))

    @property
    def support(self) -> Region:
        return self._region

    @cached_property
    def tiles(self) -> Sequence[Tile]:
        return self._region.rounded_to(_USUAL_BITS)[0].tiles


@dataclass(frozen=True)
class _RealRegion(Region):
    """Rounding the vertices by at most ε in each coordinate changes the set only within ε of its boundary."""

    vertices: tuple[RealPoint, ...]
    rounded: Rounded

    @property
    def is_exact(self) -> bool:
        return False

    def rounded_to(self, bits: int) -> tuple[Measure, list[Point], Fraction]:
        """Return the measure on rounded vertices, those, and ε. A thin set may need more bits to keep its form."""
        rough = _boxes(self.vertices, _SIGN_BITS)
        width = min(max(x.hi for x in own) - min(x.lo for x in own) for own in zip(*rough, strict=True))
        size = max(x.size for box in rough for x in box)
        step = fmpq(2) ** (log2(width) - bits)
        boxes = _boxes(self.vertices, log2(size / step) + 2)
        error = step + max(x.radius for box in boxes for x in box)

        def rounded(x: Interval) -> Fraction:
            return to_fraction((x.middle / step + fmpq(1, 2)).floor() * step if x.radius else x.middle)

        points = [tuple(map(rounded, box)) for box in boxes]
        try:
            return self.rounded(points), points, to_fraction(error)
        except InputError:
            if bits > BOUNDARY_BITS:
                raise
        return self.rounded_to(2 * bits)

    def near(self, bits: int, inside: bool) -> Sequence[Shape]:
        measure, points, error = self.rounded_to(max(bits, _USUAL_BITS))
        shapes = () if measure.support is None else measure.support.shapes
        boxes = _boxes(self.vertices, _SIGN_BITS)
        return [_moved(shape, -error if inside else error, partial(_is_fixed, boxes, points)) for shape in shapes]

    @cached_property
    def shapes(self) -> Sequence[Shape]:
        return self.near(_USUAL_BITS, inside=False)

    @cached_property
    def _tight(self) -> Sequence[Shape]:
        return self.near(BOUNDARY_BITS, inside=False)

    def contains(self, x: Point) -> bool:
        return any(shape.contains(x) for shape in self._tight)


def _is_fixed(boxes: Sequence[Sequence[Interval]], points: Sequence[Point], row: Row) -> bool:
    """Say whether all vertices are on one side of a face, and those on it stay there, whether rounded or not."""
    true = (sum(map(mul, map(Interval.point, row[1:]), box), Interval.point(row[0])) for box in boxes)
    pairs = zip(true, (height(row, point) for point in points), strict=True)
    return all(own == ZERO if near == 0 else near > 0 and own.lo > 0 for own, near in pairs)


def _moved(shape: Shape, distance: Fraction, is_fixed: Callable[[Row], bool]) -> CurvedShape:
    """Move each face that is not fixed out, by as much as it changes when a point moves this far in each coordinate."""
    if not isinstance(shape, FlatShape):
        refuse("a rounded polytope has a curved side")
    n = len(shape.extent)
    extent = [[lo - abs(distance), hi + abs(distance)] for lo, hi in shape.extent]
    faces = []
    for row in shape.faces:
        constant, *slopes = map(Fraction, row)
        size = max(abs(slope) for slope in slopes)
        terms = {monomial(n, j): slope / size for j, slope in enumerate(slopes) if slope}
        shift = 0 if is_fixed(row) else distance * sum(abs(a) for a in terms.values())
        faces.append(terms | {monomial(n): constant / size + shift})
    for j, side in product(range(n), (0, 1)):
        sign, end = (1, -1)[side], shape.extent[j][side]
        if is_fixed([-sign * end, *(sign * k for k in monomial(n, j))]):
            extent[j][side] = end
    return CurvedShape(tuple((lo, hi) for lo, hi in extent), faces)
