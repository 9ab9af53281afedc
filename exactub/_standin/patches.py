"""A tree on a whole measure, as a polynomial on each of some parts of it."""

import random
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from exactub._core import limits
from exactub._core.errors import InputError, refuse
from exactub._domains.cutting import connected_parts, halves, uniform_on
from exactub._domains.geometry.region import Region, Shape, box_around
from exactub._domains.measure import Measure
from exactub._poly.formulas.tree import Call, Node
from exactub._poly.formulas.values import rough_values, sides_of
from exactub._poly.interval import Interval
from exactub._standin.kinks import Kinked, smooth_parts
from exactub._standin.model import TooSteep, approximate
from exactub._standin.quadrature import by_quadrature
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
    """Under any density of the degree asked for, the function's mean is within `error` of that of the patches.

    That mean is at most `size` in absolute value.
    """

    patches: list[Patch]
    error: fmpq
    size: fmpq


def piecewise(node: Node, measure: Measure, region: Region, names: Sequence[str], degree: int, bits: int) -> Piecewise:
    """Aim at an error of 2^−bits of the function's size. There is none if it is a rational polynomial in pieces."""
    pieces = []
    for piece in _pieces(node, measure, region, _Task(names, degree, bits)):
        pieces.append(piece)
        limits.check(len(pieces), limits.PATCHES, "a term of f needs {} pieces or more", "simplify it")
    if len(pieces) == 1:
        shares = [fmpq(1)]
    elif measure.uniform:
        shares = [piece.measure.mass.rational / measure.mass.rational for piece in pieces]
    else:  # all the points of a measure that has only some are alike
        shares = [fmpq(1, len(pieces))] * len(pieces)
    if sum(shares) != 1:
        refuse("the pieces of the domain do not add up")
    patches = []
    for piece, share in zip(pieces, shares, strict=True):
        patches += [patch._replace(share=share * patch.share) for patch in piece.function.patches]
    functions = [piece.function for piece in pieces]
    return Piecewise(patches, max(each.error for each in functions), max(each.size for each in functions))


class _Task(NamedTuple):
    names: Sequence[str]
    degree: int  # of the densities
    bits: int


class _Approximated(NamedTuple):
    measure: Measure
    function: Piecewise


def _pieces(node: Node, measure: Measure, region: Region, task: _Task) -> Iterator[_Approximated]:
    # Where several shapes would each need a share of the measure, and have none, f is taken on the box around them.
    if node.degree is not None or (len(region.shapes) > 1 and not measure.uniform):
        yield from _pieces_of(node, box_around(region), measure, task, may_cut=False)
        return
    parts = [part for shape in region.shapes for part in connected_parts(shape)]
    for part in parts:
        yield from _pieces_of(node, part, measure if len(parts) == 1 else uniform_on(part), task, measure.uniform)


def _least_size(node: Node, shape: Shape) -> fmpq:
    """Return a size that the function has somewhere. Where it is far smaller, it needs less precision."""
    if not shape.contains(shape.centre):
        return fmpq(0)
    values = rough_values(node, list(map(Interval.point, shape.centre)), _FEWEST_BITS)
    return fmpq(0) if values is None else abs(values).lo


def _pieces_of(node: Node, shape: Shape, measure: Measure, task: _Task, may_cut: bool) -> Iterator[_Approximated]:
    """Yield pieces that tile the shape, on which the measure lies."""
    halver = _Halver(node, shape, measure, task, may_cut)
    try:
        for part, branch in smooth_parts(node, shape, task.bits, may_cut):
            yield from halver.pieces(part, branch)
    except InputError:  # a branch divides by 0
        check_analytic(node, shape, task.names)
        raise
    except Kinked as error:
        check_analytic(node, shape, task.names)
        raise kink_error(error, task.names) from None


class _Halver:
    """Approximates a tree on parts of a shape, and halves those on which it is too steep."""

    def __init__(self, node: Node, shape: Shape, measure: Measure, task: _Task, may_cut: bool) -> None:
        self._shape = shape
        self._measure = measure
        self._task = task
        self._may_cut = may_cut
        self._floor = fmpq(0)
        self._check_once = cache(partial(check_analytic, node, shape, task.names))

    def pieces(self, shape: Shape, branch: Node) -> Iterator[_Approximated]:
        """Yield pieces that tile a part on which the tree is `branch`, which has no kinks.

        If it is too steep even on the smallest pieces that the limit allows, at two random places, it is refused.
        """
        chance = random.Random(0)
        pending = [(shape, 0)]
        is_begun = False
        dead_ends = 0
        while pending:
            part, depth = pending.pop()
            self._floor = max(self._floor, _least_size(branch, part))
            measure = self._measure if part is self._shape else uniform_on(part)
            try:
                yield _Approximated(measure, _smooth(branch, part, measure, self._task, self._floor, self._may_cut))
                is_begun = True
            except TooSteep as error:
                pending += [(half, depth + 1) for half in chance.sample(self._halves(part, error), 2)]
                if not is_begun and depth == limits.PATCHES.bit_length():
                    dead_ends += 1
                    if dead_ends == 2:
                        raise steep_error(error.part, self._task.names) from None
                    pending.reverse()  # which starts again near the top

    def _halves(self, part: Shape, error: TooSteep) -> Sequence[Shape]:
        self._check_once()
        whole = sides_of(self._shape.extent)
        box = sides_of(part.extent)
        j = widest(box, whole, error.axes)
        if not self._may_cut or j is None or box[j].radius * 2**_MOST_HALVINGS < whole[j].radius:
            raise steep_error(error.part, self._task.names) from None
        return halves(part, j)


def _smooth(node: Node, shape: Shape, measure: Measure, task: _Task, floor: fmpq, may_cut: bool) -> Piecewise:
    """Approximate a tree without kinks by quadrature, or else by a series; or raise `TooSteep`."""
    if isinstance(node, Call) and node.degree is None:
        found = by_quadrature(node, measure, task.degree, task.bits, floor, may_cut)
        if found:
            patches = [Patch(tile.measure, tile.share, each.poly) for tile, each in found]
            return Piecewise(patches, max(each.error for _, each in found), max(each.size for _, each in found))

    def most(variables: int) -> int:
        per_bit = _WORTH_HALVING[min(variables, len(_WORTH_HALVING)) - 1]
        return min(int(per_bit * max(task.bits, _FEWEST_BITS)), limits.DEGREE) if may_cut else limits.DEGREE

    poly, error, size = approximate(node, shape, task.bits, most, floor)
    return Piecewise([Patch(measure, fmpq(1), poly)], error, size)
