"""The set between graphs that some inequalities describe."""

from collections.abc import Sequence

from flint import fmpq_mpoly

from exactub._domains.sets.curved.graphs import BetweenGraphs
from exactub._poly.algebra import Expanded
from exactub._poly.formulas.tree import Node
from exactub._poly.polynomial import from_mpoly
from exactub._poly.terms import axes_in


def between_graphs(slacks: Sequence[Node], names: Sequence[str]) -> BetweenGraphs | None:
    """Peel off the innermost variable: one that just two constraints hold, and as a lower and an upper limit."""
    left = [slack.poly for slack in slacks if isinstance(slack, Expanded)]
    if len(left) < len(slacks):
        return None
    left = [end for g in left for end in _as_ends(g)]
    limits: dict[int, tuple[fmpq_mpoly, fmpq_mpoly]] = {}
    while len(limits) < len(names):
        found = ((j, _limits_of(j, left)) for j in reversed(range(len(names))) if j not in limits)
        j, ends = next(((j, ends) for j, ends in found if ends), (0, None))
        if ends is None:
            return None
        limits[j] = ends
        left = [g for g in left if j not in axes_in(g)]
        if not left and not (gap := ends[1] - ends[0]).is_constant():  # as for x² ≤ y ≤ 1, which says where x lies
            left = _as_ends(gap)
    triples = [(name, *(from_mpoly(names, end) for end in limits[j])) for j, name in enumerate(names)]
    return None if left else BetweenGraphs(triples)


def _as_ends(g: fmpq_mpoly) -> list[fmpq_mpoly]:
    """Turn a quadratic in one variable that is ≥ 0 between two rationals into two ends."""
    if g.total_degree() != 2 or len(axes := axes_in(g)) != 1 or g.leading_coefficient() > 0:
        return [g]
    x = g.context().gen(axes[0])
    roots = sorted((x - factor / factor.leading_coefficient()).leading_coefficient() for factor, _ in g.factor()[1])
    return [x - roots[0], roots[1] - x] if len(roots) == 2 else [g]


def _limits_of(j: int, constraints: Sequence[fmpq_mpoly]) -> tuple[fmpq_mpoly, fmpq_mpoly] | None:
    slopes = [(slope, g) for g in constraints if (slope := g.derivative(j))]
    if len(slopes) != 2 or not all(slope.is_constant() for slope, _ in slopes):
        return None
    ends = {slope.leading_coefficient() > 0: g.context().gen(j) - g / slope for slope, g in slopes}
    return (ends[True], ends[False]) if len(ends) == 2 else None
