"""Convex shapes in parts: cut by a hyperplane, or taken apart into their points."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product

from exactub._core import limits
from exactub._domains.geometry import hull
from exactub._domains.geometry.points import Row, height
from exactub._domains.geometry.region import (
    BoxShape,
    Corners,
    EllipsoidShape,
    FlatShape,
    PolytopeShape,
    RoundShape,
    Shape,
)
from exactub._domains.measure import Measure
from exactub._domains.sets.box import BoxMeasure
from exactub._domains.sets.polytope import PolytopeMeasure
from exactub._poly.terms import monomial


def span(shape: Shape, row: Row) -> tuple[Fraction, Fraction]:
    """Return ends between which an affine form stays on a shape. It takes both, unless the shape is curved."""
    if isinstance(shape, PolytopeShape):
        heights = [height(row, vertex) for vertex in shape.vertices]
        return min(heights), max(heights)
    ends = [sorted((slope * lo, slope * hi)) for slope, (lo, hi) in zip(row[1:], shape.extent, strict=True) if slope]
    return Fraction(row[0] + sum(lo for lo, _ in ends)), Fraction(row[0] + sum(hi for _, hi in ends))


def cut(shape: Shape, row: Row) -> FlatShape:
    """Return the part of a box or polytope where an affine form is ≥ 0. The form must take both signs on it."""
    if not isinstance(shape, FlatShape):
        raise TypeError("only a box or a polytope can be cut")
    moving = [j for j, (lo, hi) in enumerate(shape.extent) if row[j + 1] and lo < hi]
    if isinstance(shape, BoxShape) and len(moving) == 1:
        (j,) = moving
        lo, hi = shape.extent[j]
        root = shape.centre[j] - height(row, shape.centre) / row[j + 1]
        side = (root, hi) if row[j + 1] > 0 else (lo, root)
        return BoxShape((*shape.extent[:j], side, *shape.extent[j + 1 :]))
    rows = [*shape.faces, *shape.flats, *([-a for a in flat] for flat in shape.flats), row]
    vertices = tuple(sorted(hull.corners(rows)[0]))
    return PolytopeShape.of(vertices, *hull.describe(vertices))


def halves(shape: Shape, j: int) -> list[FlatShape]:
    """Cut a box or polytope across the middle of coordinate j, which must vary on it."""
    lo, hi = shape.extent[j]
    row: Row = (-(lo + hi) / 2, *monomial(len(shape.extent), j))
    return [cut(shape, [-a for a in row]), cut(shape, row)]


def connected_parts(shape: Shape) -> Sequence[Shape]:
    """Return the shape itself, or each of the corners of a box.

    A ball or sphere in one variable counts as a box or its corners, if its ends are rational.
    """
    if isinstance(shape, RoundShape) and len(shape.extent) == 1 and shape.contains(shape.extent[0][:1]):
        shape = BoxShape(shape.extent) if isinstance(shape, EllipsoidShape) else Corners(shape.extent)
    if not isinstance(shape, Corners):
        return [shape]
    limits.check(2 ** len(shape.extent), limits.PATCHES, "a term of f takes values at {} points", "split it up")
    return [BoxShape(tuple((a, a) for a in point)) for point in product(*shape.extent)]


def uniform_on(shape: Shape) -> Measure:
    """Return Lebesgue's measure on a box or polytope. Those with one affine hull have their `mass` in one unit."""
    return PolytopeMeasure(shape.vertices) if isinstance(shape, PolytopeShape) else BoxMeasure(shape.extent)
