"""Bernstein's method for a polynomial. A box has Π(d_j + 1) coefficients, so it suits high degrees in few variables."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from fractions import Fraction
from functools import partial

from flint import fmpq

from exactub._core import limits
from exactub._core.errors import LimitError
from exactub._core.numbers import log2, to_fmpq, to_fraction
from exactub._domains.geometry.points import Extent, Point
from exactub._domains.geometry.region import FlatShape, PolytopeShape
from exactub._minimum.budget import Account
from exactub._minimum.proof.reasons.bernstein import (
    Bernstein,
    common_denominator,
    degrees_of,
    mixed,
    on_unit_boxes,
    root_bytes,
    units_in,
)
from exactub._minimum.proof.subproblem import Subproblem
from exactub._minimum.proof.tree import Least
from exactub._minimum.search.bounders.subdivision import Boxes, Subdivision, joined, root_work
from exactub._minimum.search.branch import BranchAndBound, Brancher
from exactub._minimum.search.cells import Bounder, Cell, Proposal, reading_work
from exactub._minimum.search.incumbent import Incumbent
from exactub._poly.polynomial import Polynomial

_FEW_VERTICES = 40  # past those of a simplex, up to which a polytope is quick to cut into simplices
_TILING_WORK = 16 * 10**7  # that other methods get first, if it has more
_ROUND_WORK = 20_000  # the overhead of one batch
_CHECK_SHARE = 0.5  # of the search's work, that its check takes
_FIRST_REPORT = 10**7  # the work after which the subdivision so far is proposed
_REPORT_GROWTH = 4
_ROUNDING_SHARE = 16  # of tol, that all the roundings together may lose
_COPIES = 4  # of the open boxes


class BernsteinBounder(Bounder):
    def propose(self, cell: Cell, account: Account) -> Iterator[Proposal]:
        if not isinstance(cell.problem.f, Polynomial) or not (yield from account.ask(reading_work(cell.problem))):
            return
        if isinstance(cell.shape, PolytopeShape) and len(cell.shape.vertices) > len(cell.shape.extent) + _FEW_VERTICES:
            yield _TILING_WORK
            if account.budget.is_late:
                return
        yield from subdivide(cell.problem, cell.shape, cell.incumbent, account)


def subdivide(
    problem: Subproblem, shape: FlatShape, incumbent: Incumbent, account: Account
) -> Iterator[Bernstein | float]:
    """Yield work and ever finer subdivisions, until the incumbent's goal is reached. It is offered better points."""
    try:
        forms = on_unit_boxes(problem, shape)
    except LimitError:
        return
    unit = _unit(forms, incumbent.tol)
    work = sum(map(root_work, forms))
    if not account.can_afford(work) or not limits.fits(sum(root_bytes(p, unit) for p in forms)):
        return
    if not (yield from account.ask(work)):
        return
    subdivisions = [Subdivision(p, unit, place) for p, place in zip(forms, _places(shape), strict=True)]
    brancher = _Halving(incumbent, account)
    roots = [batch for each in subdivisions for batch in brancher.opened(each.root)]
    due = _FIRST_REPORT
    for step in BranchAndBound(brancher, roots).steps():
        yield step
        if brancher.spent >= due:
            due *= _REPORT_GROWTH
            yield Bernstein(unit, [each.steps() for each in subdivisions])
    yield Bernstein(unit, [each.steps() for each in subdivisions])


def _unit(forms: Sequence[Polynomial], tol: Fraction) -> Fraction:
    """Each halving loses at most degree/2 units, and all of them together must stay far under tol.

    If the first coefficients have a short denominator, the unit divides them. A bound can then be the minimum itself.
    """
    degree = max(sum(degrees_of(p).values()) for p in forms)
    halvings = max(units_in(p, tol) for p in forms).bit_length() + 8
    unit = fmpq(2) ** (log2(to_fmpq(tol / (_ROUNDING_SHARE * (degree + 1) * halvings))) - 1)
    common = math.lcm(*map(common_denominator, forms))
    if common * unit <= 1:
        unit *= fmpq(2 ** (common.bit_length() - 1), common)
    return to_fraction(unit)


def _places(shape: FlatShape) -> list[Callable[[Point], Point]]:
    """Return the maps from the unit box that `on_unit_boxes` uses."""
    if isinstance(shape, PolytopeShape) and len(shape.vertices) > 1:
        return [partial(_in_simplex, vertices) for vertices in shape.simplices]
    return [partial(_in_box, shape.extent)]


def _in_simplex(vertices: Sequence[Point], t: Point) -> Point:
    return tuple(mixed(t, column) for column in zip(*vertices, strict=True))


def _in_box(box: Extent, t: Point) -> Point:
    return tuple(lo + (hi - lo) * a for (lo, hi), a in zip(box, t, strict=True))


class _Halving(Brancher[Boxes]):
    def __init__(self, incumbent: Incumbent, account: Account) -> None:
        self._incumbent = incumbent
        self._account = account
        self._held = 0  # bytes
        self.spent = 0.0

    @property
    def goal(self) -> Least:
        return self._incumbent.goal

    def opened(self, boxes: Boxes) -> list[Boxes]:
        """Offer the best corner of new boxes, and return those that are not finished."""
        value, point = boxes.owner.best_corner(boxes)
        if value < self._incumbent.value - self._incumbent.tol / 4:
            self._incumbent.offer(point)
        batches = list(boxes.owner.open_batches(boxes, self.goal))
        self._held += sum(len(batch.numbers) for batch in batches) * boxes.owner.box_bytes
        return batches

    def refine(self, parts: Sequence[Boxes]) -> Generator[float, None, Sequence[Boxes] | None]:
        work = _ROUND_WORK + sum(len(boxes.numbers) * boxes.owner.box_work for boxes in parts)
        if not limits.fits(_COPIES * self._held) or not (yield from self._account.ask(work, _CHECK_SHARE * self.spent)):
            return None
        self.spent += work
        following = []
        for owner in dict.fromkeys(boxes.owner for boxes in parts):
            boxes = joined([boxes for boxes in parts if boxes.owner is owner])
            self._held -= len(boxes.numbers) * owner.box_bytes
            following += self.opened(owner.split(boxes))
        return following
