"""A tree on a whole measure, as a polynomial on each of some parts of it."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from exactub._core import limits
from exactub._core.errors import InputError, refuse
from exactub._domains.cutting import connected_parts, halves, uniform_on
from exactub._domains.measure import Measure
from exactub._domains.region import Region, Shape
from exactub._poly.interval import Interval
from exactub._poly.tree import Node
from exactub._poly.values import Undefined, enclose, sides_of
from exactub._standin.kinks import Kinked, smooth_parts
from exactub._standin.model import Approximation, TooSteep, approximate
from exactub._standin.ranges import widest
from exactub._standin.refusals import check_analytic, kink_error, steep_error

# The degree, for each bit of precision, past which a shape is rather halved: in one variable, two, and more.
_WORTH_HALVING = (2.0, 1.0, 0.6)
_FEWEST_BITS = 100
_MOST_HALVINGS = 120  # along one axis


class Patch(NamedTuple):
    """A part of a measure with its share of the mass, and a polynomial."""

    measure: Measure
    share: fmpq
    poly: fmpq_mpoly


class Piecewise(NamedTuple):
    """Almost everywhere the function is within `error` of the patches' polynomials, and at most `size` in size."""

    patches: list[Patch]
    error: fmpq
    size: fmpq


def piecewise(node: Node, measure: Measure, region: Region, names: Sequence[str], bits: int) -> Piecewise:
    """Aim at an error of 2^−bits of the function's size. There is none if it is a rational polynomial in pieces."""
    # Where several shapes would each need a share of the measure, and have none, f is taken on the box around them.
    if node.degree is not None or (len(region.shapes) > 1 and not measure.uniform):
        whole = Shape.box(tuple(_hull(region, j) for j in range(len(names))))
        found = list(_approximations(node, whole, names, bits, may_cut=False))
    else:
        found = []
        for shape in region.shapes:
            for part in connected_parts(shape):
                for each in _approximations(node, part, names, bits, measure.uniform):
                    found.append(each)
                    limits.check(len(found), limits.PATCHES, "a term of f needs {} pieces or more", "simplify it")
    error = max(each.error for _, each in found)
    size = max(each.size for _, each in found)
    if len(found) == 1:
        return Piecewise([Patch(measure, fmpq(1), found[0][1].poly)], error, size)
    parts = [uniform_on(shape) for shape, _ in found]
    # A point has the mass 1, and all the points of a measure that has only some are alike.
    total = measure.mass.rational if measure.uniform else len(parts)
    patches = [Patch(part, part.mass.rational / total, each.poly) for part, (_, each) in zip(parts, found, strict=True)]
    if sum(patch.share for patch in patches) != 1:
        refuse("the pieces of the domain do not add up")
    return Piecewise(patches, error, size)


def _hull(region: Region, j: int) -> tuple[Fraction, Fraction]:
    sides = [shape.extent[j] for shape in region.shapes]
    return min(lo for lo, _ in sides), max(hi for _, hi in sides)


def _least_size(node: Node, shape: Shape) -> fmpq:
    """Return a size that the function has somewhere. Where it is far smaller, it needs less precision."""
    if not shape.contains(shape.centre):
        return fmpq(0)
    try:
        return abs(enclose(node, list(map(Interval.point, shape.centre)), _FEWEST_BITS)).lo
    except Undefined:
        return fmpq(0)


def _approximations(
    node: Node, shape: Shape, names: Sequence[str], bits: int, may_cut: bool
) -> Iterator[tuple[Shape, Approximation]]:
    """Yield shapes that tile this one, each with an approximation."""

    def most(variables: int) -> int:
        per_bit = _WORTH_HALVING[min(variables, len(_WORTH_HALVING)) - 1]
        return min(int(per_bit * max(bits, _FEWEST_BITS)), limits.DEGREE) if may_cut else limits.DEGREE

    whole = sides_of(shape.extent)
    floor = fmpq(0)
    is_checked = False
    try:
        for smooth in smooth_parts(node, shape, bits, may_cut):
            pending = [smooth]
            while pending:
                part, branch = pending.pop()
                floor = max(floor, _least_size(branch, part))
                try:
                    yield part, approximate(branch, part, bits, most, floor)
                except TooSteep as error:
                    if not is_checked:
                        check_analytic(node, shape, names)
                        is_checked = True
                    box = sides_of(part.extent)
                    j = widest(box, whole, error.part.axes)
                    if not may_cut or j is None or box[j].radius * 2**_MOST_HALVINGS < whole[j].radius:
                        raise steep_error(error.part, names) from None
                    pending += [(half, branch) for half in halves(part, j)]
    except InputError:  # a branch divides by 0
        check_analytic(node, shape, names)
        raise
    except Kinked as error:
        check_analytic(node, shape, names)
        raise kink_error(error, names) from None
