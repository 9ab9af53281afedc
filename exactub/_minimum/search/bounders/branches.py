"""Where a kink pulls f down, as in −|g|, f is the least of its branches. Each gets a search of its own."""

import math
from collections.abc import Iterator, Sequence

from exactub._core.errors import InputError
from exactub._domains.geometry.region import BoxShape
from exactub._minimum.budget import Account
from exactub._minimum.proof.reasons.branches import Branches, branches_of, kinks_of
from exactub._minimum.search.cells import Bounder, Cell, Goal, Proposal, TreeSearch
from exactub._poly.formulas import tree
from exactub._poly.formulas.tree import Call, Node
from exactub._poly.formulas.values import IntervalBox, rough_values, sides_of

_MOST_BRANCHES = 16  # of all the kinks together
_BITS = 64


class BranchesBounder(Bounder):
    def __init__(self, bounders: Sequence[Bounder]) -> None:
        self._bounders = [self, *bounders]

    def propose(self, cell: Cell, account: Account) -> Iterator[Proposal]:
        box = cell.root.box
        kinks = kinks_of(cell.problem) if cell.shape == BoxShape(box) else []
        if not kinks or math.prod(max(len(kink.arguments), 2) for kink in kinks) > _MOST_BRANCHES:
            return
        kink = next(_concave_kinks(cell.problem.root, 1, sides_of(box)), None)
        try:
            roots = [Goal(branch, box, cell.incumbent) for branch in branches_of(cell.problem, kink)] if kink else []
        except InputError:  # a branch divides by 0
            return
        if kink is not None:
            search = TreeSearch(roots, self._bounders, account)
            yield from search.loop.steps()
            if search.loop.lower > -math.inf:
                yield Branches(kinks.index(kink), search.trees())


def _concave_kinks(node: Node, sign: int, box: IntervalBox) -> Iterator[Call]:
    """f rises with the node if the sign is 1, and falls if it is −1."""
    if not isinstance(node, Call) or not node.axes:
        return
    if node.name in tree.KINKS and (node.name == "min") == (sign > 0):
        yield node
    elif node.name in (tree.SUM, "max", "min", "sqrt", "log", "exp"):
        for argument in node.arguments:
            yield from _concave_kinks(argument, sign, box)
    elif node.name == tree.PRODUCT:
        for i, argument in enumerate(node.arguments):
            rest = rough_values(tree.product(*node.arguments[:i], *node.arguments[i + 1 :]), box, _BITS)
            if rest and (rest.lo >= 0 or rest.hi <= 0):
                yield from _concave_kinks(argument, sign if rest.lo >= 0 else -sign, box)
