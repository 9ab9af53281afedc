"""The part of a p-norm ball or shell that some inequalities describe."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq_mpoly

from exactub._core.numbers import to_fraction
from exactub._domains.domain import region_of
from exactub._domains.geometry.region import box_around
from exactub._domains.sets.curved.lp_ball import LpBall
from exactub._poly.algebra import Expanded
from exactub._poly.formulas import tree
from exactub._poly.formulas.formula import Real, constant_node, real_of, sign_between
from exactub._poly.formulas.tree import Node
from exactub._poly.terms import axes_in, monomial

_ZERO = Fraction(0)


class _Power(NamedTuple):
    """coefficient·|x − centre|^p. Unless it `is_even`, that is so only where x ≥ centre."""

    axis: int
    coefficient: Fraction
    centre: Fraction
    p: Fraction
    is_even: bool


def _end_in(node: Node) -> tuple[int, Fraction, Fraction] | None:
    """Return (j, a, c), if the node is a·(x_j − c)."""
    if not isinstance(node, Expanded) or node.poly.total_degree() != 1 or len(axes := axes_in(node.poly)) != 1:
        return None
    slope = node.poly.leading_coefficient()
    return axes[0], to_fraction(slope), to_fraction(-node.poly[monomial(node.poly.context().nvars())] / slope)


def _powers_in_leaf(poly: fmpq_mpoly) -> tuple[list[_Power], fmpq_mpoly]:
    """Return the powers that match its leading terms, and what is left."""
    n = poly.context().nvars()
    found = []
    for j in axes_in(poly):
        p = int(poly.degrees()[j])
        top, below = (poly[monomial(n, *[j] * k)] for k in (p, p - 1))
        if top and p > 1:
            centre = -below / (p * top)
            found.append(_Power(j, to_fraction(top), to_fraction(centre), Fraction(p), p % 2 == 0))
            poly = poly - top * (poly.context().gen(j) - centre) ** p
    return found, poly


def _power_in_call(node: Node) -> _Power | None:
    first, *rest = tree.parts_of(node, tree.PRODUCT)
    coefficient = tree.number_of(first) if rest else Fraction(1)
    base = rest[0] if rest else first
    p: Fraction | None = Fraction(1)
    if isinstance(base, tree.Call) and base.name in (tree.POWER, "sqrt"):
        p = tree.HALF if base.name == "sqrt" else tree.number_of(base.arguments[1])
        base = base.arguments[0]
    is_even = tree.is_call(base, "abs")
    end = _end_in(base.arguments[0] if isinstance(base, tree.Call) and is_even else base)
    if len(rest) > 1 or coefficient is None or p is None or p <= 0 or end is None:
        return None
    axis, slope, centre = end
    scale = tree.number_of(tree.power(constant_node(abs(slope), 0), constant_node(p, 0)))
    return (
        None if scale is None or (slope < 0 and not is_even) else _Power(axis, coefficient * scale, centre, p, is_even)
    )


def _terms_of(node: Node) -> Iterator[Node]:
    """A number times a sum is multiplied out."""
    for term in tree.parts_of(node, tree.SUM):
        first, *rest = tree.parts_of(term, tree.PRODUCT)
        if len(rest) == 1 and not first.axes and tree.is_call(rest[0], tree.SUM):
            yield from (tree.product(first, own) for own in _terms_of(rest[0]))
        else:
            yield term


def _sum_of_powers(slack: Node, n: int) -> tuple[list[_Power], Real] | None:
    """Return one power for each variable, and the constant."""
    powers, constants = [], [constant_node(_ZERO, 0)]
    for term in _terms_of(slack):
        if isinstance(term, Expanded):
            own, rest = _powers_in_leaf(term.poly)
            powers += own
            term = Expanded.of_mpoly(rest)
        if not term.axes:
            constants.append(tree.moved(term, [None] * n, 0))
        elif power := _power_in_call(term) if isinstance(term, tree.Call) else None:
            powers.append(power)
        else:
            return None
    powers.sort()
    is_whole = [power.axis for power in powers] == list(range(n)) and len({power.p for power in powers}) == 1
    return (powers, real_of(tree.total(constants))) if is_whole else None


def lp_ball(slacks: Sequence[Node], n: int) -> LpBall | None:
    """Any end of a variable must pass through the centre, or else cut nothing off."""
    ends = [end for end in map(_end_in, slacks) if end]
    sums = [_sum_of_powers(slack, n) for slack in slacks if not _end_in(slack)]
    norms = set()
    levels: dict[bool, Real] = {}
    signs = {(j, centre): "+" if slope > 0 else "-" for j, slope, centre in ends}
    for powers, constant in filter(None, sums):
        sides = [signs.get((each.axis, each.centre), "*") for each in powers]
        pairs = list(zip(powers, sides, strict=True))
        if any(not each.is_even and side != "+" and (side == "*" or each.p.denominator > 1) for each, side in pairs):
            return None
        weights = [-each.coefficient if side == "-" and not each.is_even else each.coefficient for each, side in pairs]
        centre = tuple(each.centre for each in powers)
        norms.add((powers[0].p, centre, tuple(weight / weights[0] for weight in weights), "".join(sides)))
        levels[weights[0] < 0] = real_of(tree.product(constant_node(constant, 0), constant_node(-1 / weights[0], 0)))
    if len(norms) != 1 or len(levels) != len(sums) or True not in levels:
        return None
    ((p, centre, scales, orthant),) = norms
    lo = levels.get(False, _ZERO)
    lo = lo if sign_between(_ZERO, lo) > 0 else _ZERO
    if min(scales) <= 0 or sign_between(lo, levels[True]) <= 0:
        return None
    ball = LpBall(n, p, center=centre, weights=scales, levels=(lo, levels[True]), orthants=orthant)
    extent = box_around(region_of(ball)).extent
    return ball if all(slope * (x - end) >= 0 for j, slope, end in ends for x in extent[j]) else None
