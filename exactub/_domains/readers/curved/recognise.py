"""The curved set that some conditions describe, if it is one of ours."""

from collections.abc import Sequence
from contextlib import suppress

from exactub._core.errors import PrecisionError
from exactub._domains.domain import Domain
from exactub._domains.readers.conditions import Relation
from exactub._domains.readers.curved.graphs import between_graphs
from exactub._domains.readers.curved.lp_balls import lp_ball
from exactub._domains.readers.curved.polytopes import real_polytope
from exactub._poly.formulas.formula import node_of


def curved_set(relations: Sequence[Relation], names: Sequence[str]) -> Domain | None:
    slacks = [node_of(relation.slack(names)) for relation in relations]
    if any(relation.sign == "=" for relation in relations) or not all(slack.axes for slack in slacks):
        return None
    if all(slack.degree == 1 for slack in slacks):
        with suppress(PrecisionError):
            return real_polytope(slacks, len(names))
        return None
    return lp_ball(slacks, len(names)) or between_graphs(slacks, names)
