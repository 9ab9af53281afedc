"""At each point abs, max or min is one of its branches. So f is at least the least that it is with any of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from exactub._core import limits
from exactub._core.errors import VerificationError
from exactub._domains.geometry.region import FlatShape
from exactub._minimum.proof.reader import Reader
from exactub._minimum.proof.subproblem import Subproblem
from exactub._minimum.proof.tree import Least, Reason, Tree, TreeNode, least_on
from exactub._poly.formulas import tree
from exactub._poly.formulas.formula import function_of
from exactub._poly.formulas.tree import Call
from exactub._poly.record import listed_field


def kinks_of(problem: Subproblem) -> list[Call]:
    """Each comes after those inside it. Certificates refer to their order."""
    return [call for call in tree.calls_in(problem.root) if call.name in tree.KINKS and call.axes]


def branches_of(problem: Subproblem, kink: Call) -> list[Subproblem]:
    roots = (tree.replaced(problem.root, kink, rival) for rival in tree.rivals(kink))
    return [problem.with_objective(function_of(problem.f.variables, root)) for root in roots]


@dataclass(frozen=True, eq=False)
class Branches(Reason):
    """A tree for each branch of the kink with this number."""

    kink: int
    trees: Sequence[Tree]

    tag = "branches"
    method = "each branch of a kink"

    def check(self, problem: Subproblem, cell: FlatShape) -> Least:
        kinks = kinks_of(problem)
        branches = branches_of(problem, kinks[self.kink]) if self.kink < len(kinks) else []
        if not branches or len(branches) != len(self.trees):
            raise VerificationError("it has not one tree for each branch of a kink of f")
        return min(least_on(branch, cell, own) for branch, own in zip(branches, self.trees, strict=True))

    @property
    def inner(self) -> Sequence[TreeNode]:
        return [node for own in self.trees for node in own]

    def record(self) -> dict[str, Any]:
        return {"kink": self.kink, "trees": [[node.written() for node in own] for own in self.trees]}

    @classmethod
    def restore(cls, record: dict[str, Any], reader: Reader) -> Self:
        trees = list(map(reader.tree, listed_field(record["trees"], "the trees")))
        return cls(reader.count(record["kink"], limits.OPERATIONS), trees)
