"""Whether a Gauss rule suits a tree on a measure, and of what size."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from exactub._core import limits
from exactub._core.arrays import objects
from exactub._core.numbers import arb_precision, log2
from exactub._core.progress import report
from exactub._domains.measure import Measure, Tile
from exactub._poly.algebra import Expanded
from exactub._poly.formulas import tree
from exactub._poly.formulas.tree import Call, Node
from exactub._poly.formulas.values import Undefined
from exactub._poly.interval import Interval, Unbounded
from exactub._standin.angles import Angles, along
from exactub._standin.balls import analytic, ball_function, on_arrays
from exactub._standin.gauss import has_rule, rule_size
from exactub._standin.model import TooSteep
from exactub._standin.projection import Projection, project, rule_degree
from exactub._standin.strip import Aim, Fourier, fourier_degree

_ROUGH_BITS = 64
_MOST_LOST_BITS = 4_096
_PROBES = 24
_MOST_VARIABLES = 7
# The degree for each bit of precision past which a shape is rather halved: in one angle, two, and more.
_WORTH_HALVING = (6.0, 5.0, 2.5)
_FEWEST_BITS = 100
_NODES_PER_CELL = 25  # that take as long as one cell of a strip
_FEW_CELLS = 100
_CELLS_TO_START = (300, 2_000, 6_000)  # for a first degree, in one angle, two, and more
_UNCUT_PATIENCE = 5  # times as many where the shape cannot be halved
_SLOPE_RANGE = 2**20
_USUAL_DEGREE = 40  # by which the two methods are compared
_NODES_PER_TERM = 30  # that take as long as one term of a series


class _ProductRule(NamedTuple):
    """The arguments of `project`."""

    node: Node
    angles: Angles
    fouriers: Sequence[Fourier]
    degree: int
    exponent: int
    bits: int

    @property
    def nodes(self) -> int:
        degrees = (rule_degree(fourier, self.degree) for fourier in self.fouriers)
        return math.prod(map(rule_size, self.angles.axes, degrees))


def by_quadrature(
    node: Call, measure: Measure, degree: int, bits: int, floor: fmpq, may_cut: bool
) -> list[tuple[Tile, Projection]] | None:
    """Return a polynomial for each tile, for densities of at most this degree; or None where a series may do better.

    Aim at an error of 2^−bits of the function's size, or of `floor` if that is more. Raise `TooSteep` if it would be
    better to cut the measure in two, and that is allowed.
    """
    if node.ring.nvars() > _MOST_VARIABLES or any(call.name == tree.WITHIN for call in tree.calls_in(node)):
        return None
    plans = []
    try:
        for done, tile in enumerate(measure.tiles):
            report("approximating f", done, len(measure.tiles))
            angles = Angles.of(tile.measure, node.axes)
            usual_nodes = len(measure.tiles) * (_USUAL_DEGREE // 2) ** len(angles.axes)
            if usual_nodes > _NODES_PER_TERM * _usual_terms(node) or not all(map(has_rule, angles.axes)):
                return None
            plan = _plan(node, angles, degree, bits, floor, may_cut)
            if plan is None or plan.nodes * len(measure.tiles) > limits.NODES:
                return None
            if degree > max(2 * max(fourier.degree for fourier in plan.fouriers), _USUAL_DEGREE):
                return None  # the series has a far lower degree than the densities, and gives a sparse pencil
            plans.append(plan)
        return [(tile, project(*plan)) for tile, plan in zip(measure.tiles, plans, strict=True)]
    except (Undefined, Unbounded):
        return None


def _usual_terms(node: Node) -> int:
    """Guess the length of the tree's series, which is short if each function in it has few variables."""
    if isinstance(node, Expanded):
        return max(len(node.poly), 1)
    counts = list(map(_usual_terms, node.arguments))
    dense: int = _USUAL_DEGREE ** len(node.axes)
    if node.name == tree.SUM:
        return min(sum(counts), dense)
    if node.name == tree.PRODUCT:
        return min(math.prod(counts), dense)
    if node.name == tree.POWER and tree.whole_of(node.arguments[1]) in (2, 3):
        return min(counts[0] ** 2, dense)
    return dense


def _plan(node: Call, angles: Angles, degree: int, bits: int, floor: fmpq, may_cut: bool) -> _ProductRule | None:
    count = len(angles.axes)
    standard = angles.standard(node)
    probed = _probe(standard, angles, bits, floor) if standard.degree is None else None
    if probed is None:
        return None
    size, lost = probed
    kind = min(count, len(_WORTH_HALVING)) - 1
    most = int(_WORTH_HALVING[kind] * max(bits, _FEWEST_BITS)) if may_cut else limits.RULE_DEGREE
    aim = Aim(log2(size) - bits, bits, most)

    def budget(best: int | None) -> float:
        if best is None:
            return _CELLS_TO_START[kind] * (1 if may_cut else _UNCUT_PATIENCE)
        nodes = (best / 2 + degree) ** count
        return _FEW_CELLS + min(nodes, limits.NODES) / (_NODES_PER_CELL * count) + best / 2

    slopes = _slopes(standard, angles)
    fouriers = []
    with arb_precision(_ROUGH_BITS + lost):
        function = ball_function(standard, analytic, _ROUGH_BITS + lost)
        for k, axis in enumerate(angles.axes):
            if axis.cap is not None:
                fouriers.append(Fourier(0, fmpq(0)))
                continue
            found = fourier_degree(function, angles, k, aim, slopes, budget)
            if found is None:
                if may_cut:
                    raise TooSteep(node, angles.moved_by(k) & node.axes)
                return None
            fouriers.append(found)
    return _ProductRule(standard, angles, fouriers, degree, aim.exponent, bits + lost)


def _probe(node: Node, angles: Angles, bits: int, floor: fmpq) -> tuple[fmpq, int] | None:
    """Return the largest size of the tree at some points, or the floor; and how many bits are lost in evaluating it."""
    turns = np.random.default_rng(0).random((len(angles.axes), _PROBES))
    working = _ROUGH_BITS
    while working <= _MOST_LOST_BITS:
        with arb_precision(working):
            parts = []
            for axis, row in zip(angles.axes, turns, strict=True):
                own = objects(arb(round(x) if axis.cap else x) for x in row.tolist())
                parts.append(along(axis, on_arrays("cos_pi")(own), on_arrays("sin_pi")(own)))
            values = ball_function(node, on_arrays, working)(angles.point(parts))
            if all(value.is_finite() for value in values):
                intervals = list(map(Interval.of_ball, values))
                size = max(floor, *(abs(each).lo for each in intervals))
                doubt = max(each.radius for each in intervals)
                if not doubt:
                    return size or fmpq(1), 0
                if doubt < size:
                    return size, max(working + log2(doubt / size), 0)
        working *= 4
    return None


def _slopes(node: Node, angles: Angles) -> list[float]:
    """Guess from the polynomials inside functions how fast the tree changes with each angle, beside the others."""
    slopes = [fmpq(0)] * len(angles.axes)
    for call in tree.calls_in(node):
        for leaf in call.arguments:
            if isinstance(leaf, Expanded):
                for j in range(len(slopes)):
                    slopes[j] = max(slopes[j], sum((abs(c) * powers[j] for powers, c in leaf.poly.terms()), fmpq(0)))
    for j in reversed(range(len(slopes))):
        if angles.scales_next[j]:
            slopes[j] = max(slopes[j], slopes[j + 1])
    return [max(int((slope / max(slopes) * _SLOPE_RANGE).floor()), 1) for slope in slopes]
