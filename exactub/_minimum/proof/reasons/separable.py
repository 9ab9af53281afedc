"""The least of a sum is at least the sum of the least of its parts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Self

from exactub._core.errors import VerificationError
from exactub._domains.geometry.region import BoxShape, FlatShape
from exactub._minimum.proof.reader import Reader
from exactub._minimum.proof.subproblem import Subproblem
from exactub._minimum.proof.tree import Least, Reason, Tree, TreeNode, least_on
from exactub._poly.record import listed_field


def sides_on(cell: FlatShape, axes: Sequence[int]) -> BoxShape:
    return BoxShape(tuple(cell.extent[j] for j in axes))


@dataclass(frozen=True, eq=False)
class Separable(Reason):
    """A tree for each part of f in separate variables, after the numbers of those."""

    trees: Sequence[tuple[tuple[int, ...], Tree]]

    tag = "separable"
    method = "parts of f in separate variables"

    def check(self, problem: Subproblem, cell: FlatShape) -> Least:
        if [axes for axes, _ in self.trees] != [axes for axes, _ in problem.parts]:
            raise VerificationError("its parts are not those of f")
        pairs = zip(problem.parts, self.trees, strict=True)
        leasts = [least_on(part, sides_on(cell, axes), tree) for (axes, part), (_, tree) in pairs]
        if math.inf in leasts:  # one part has no point
            return math.inf
        return -math.inf if -math.inf in leasts else sum(leasts, Fraction(0))

    @property
    def inner(self) -> Sequence[TreeNode]:
        return [node for _, tree in self.trees for node in tree]

    def record(self) -> dict[str, Any]:
        return {"parts": [{"axes": list(axes), "tree": [node.written() for node in tree]} for axes, tree in self.trees]}

    @classmethod
    def restore(cls, record: dict[str, Any], reader: Reader) -> Self:
        trees = []
        for part in listed_field(record["parts"], "the parts"):
            axes = reader.axes(part["axes"])
            trees.append((axes, replace(reader, n=len(axes)).tree(part["tree"])))
        return cls(trees)
