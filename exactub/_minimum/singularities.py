"""The search for a point of the set at which f has no value. Where it finds one, the error names the place."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from exactub._core.errors import InputError, shortened
from exactub._domains.geometry.points import Extent, Point
from exactub._domains.geometry.region import BoxShape, Shape
from exactub._minimum.budget import Budget
from exactub._minimum.local.findings import Findings
from exactub._minimum.local.piece_search import PieceSearch
from exactub._minimum.proof.reasons.minorant import series_on
from exactub._minimum.proof.subproblem import Differentiable, Subproblem
from exactub._poly.formulas import tree
from exactub._poly.formulas.calculus import closed_domain, continued
from exactub._poly.formulas.formula import function_of
from exactub._poly.formulas.removable import removable_points
from exactub._poly.formulas.tree import Call, Node
from exactub._poly.formulas.values import IntervalBox, rough_values, sides_of
from exactub._poly.formulas.writing import written
from exactub._poly.interval import Interval
from exactub._standin.refusals import checked_place, place_in, singular_box

_BITS = 160
_STEPS = 1_000  # and as many again for each two variables of a part
_SURE_STEPS = 500  # that are taken whatever the time limit
_SAMPLES = 200
_STARTS = 4
_SERIES_BITS = 8
_SERIES_DEGREE = 64
_NEAR = 2**40  # within the side over this, a removable singularity hides any other
_REMEDY = "f must have a value all over the set, so leave that place out"


@dataclass(frozen=True)
class _Constrained(Shape):
    """A piece in its box."""

    problem: Subproblem
    constraints: Sequence[Differentiable]

    def contains(self, x: Point) -> bool:
        return self.may_meet(list(map(Interval.point, x)))

    def may_meet(self, box: IntervalBox) -> bool:
        if any(box[j].lo.ceil() > box[j].hi for j in self.problem.piece.integers):
            return False
        for g in self.constraints:
            values = rough_values(g.tree, box, _BITS)
            if values and (values.hi < 0 or (g.is_equation and values.lo > 0)):
                return False
        return True


def check_has_values(problem: Subproblem, box: Extent, budget: Budget) -> None:
    """Raise `InputError` if f has a pole, or takes a root or the like of a number that has none."""
    sides = sides_of(box)
    if not isinstance(problem.root, Call) or rough_values(tree.as_written(problem.root), sides, _BITS):
        return
    removable = [a for a in removable_points(problem.root) if box[0][0] <= a <= box[0][1]]
    if removable and series_on(problem.root, BoxShape(box), _SERIES_BITS, _SERIES_DEGREE):
        return
    holes = [Interval.point(a).widened(sides[0].radius / _NEAR) for a in removable]
    binding = [g for g in problem.constraints if g.is_equation or not _holds(g.tree, sides)]
    shape = _Constrained(box, problem, binding) if binding or problem.piece.integers else BoxShape(box)
    for call in tree.calls_in(problem.root):
        if call.name not in (tree.SUM, tree.PRODUCT, *tree.KINKS):
            _check_for_poles(call, shape, holes, problem.f.variables, budget)
            for margin in _margins(call):
                if not _holds(continued(tree.as_written(margin)), sides) and not budget.is_late:
                    _check_is_never_negative(call, margin, problem, box, budget)


def _holds(node: Node, box: IntervalBox) -> bool:
    values = rough_values(node, box, _BITS)
    return values is not None and bool(values.lo >= 0)


def _check_for_poles(call: Call, shape: Shape, holes: IntervalBox, names: Sequence[str], budget: Budget) -> None:
    own = continued(tree.as_written(call))

    def is_regular(box: IntervalBox) -> bool:
        return any(box[0] & hole == box[0] for hole in holes) or rough_values(own, box, _BITS) is not None

    steps = range(_STEPS * (1 + len(call.axes) // 2))
    box = singular_box(call, shape, is_regular, takewhile(lambda step: step < _SURE_STEPS or not budget.is_late, steps))
    if box is not None:
        place = checked_place(call, box, sides_of(shape.extent), names)
        raise InputError(f"{shortened(written(call, names))} has a pole or no value at or very near {place}; {_REMEDY}")


def _margins(call: Call) -> Iterator[Node]:
    """Yield what must be ≥ 0 for a root or the like to have a value."""
    for end, sign in zip(closed_domain(call) or (), (1, -1), strict=False):
        if end is not None and call.axes:
            margin = tree.total([call.arguments[0], tree.rational(call, -end)])
            yield margin if sign > 0 else tree.negative(margin)


def _check_is_never_negative(call: Call, margin: Node, problem: Subproblem, box: Extent, budget: Budget) -> None:
    names = problem.f.variables
    findings = Findings([PieceSearch(function_of(names, margin), problem.piece, 0, box, None, budget)], budget)
    findings.search_everywhere(_SAMPLES, _STARTS, np.random.default_rng(0))
    if findings.best is not None and findings.best.value < 0:
        place = place_in(list(map(Interval.point, findings.best.point)), sides_of(box), call.axes, names)
        raise InputError(f"{shortened(written(call, names))} has no real value at {place}; {_REMEDY}")
