"""A tree of cells that cover a piece of the set, with a reason at each leaf why f is at least some value there."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar, Self

from exactub._core.errors import VerificationError
from exactub._core.numbers import from_text, to_text
from exactub._core.progress import report
from exactub._domains.cutting import cut, span
from exactub._domains.geometry.points import Point
from exactub._domains.geometry.region import BoxShape, FlatShape
from exactub._minimum.proof.reader import Reader
from exactub._minimum.proof.subproblem import Subproblem

Least = Fraction | float  # what f is proved to be at least: ∞ where there is no point, and −∞ where nothing is known


class TreeNode(ABC):
    tag: ClassVar[str]  # in stored files

    @abstractmethod
    def record(self) -> dict[str, Any]:
        """Return the fields as plain JSON data, which must stay readable for good."""

    @classmethod
    @abstractmethod
    def restore(cls, record: dict[str, Any], reader: Reader) -> Self:
        """Undo `record`. The form is checked, and not whether it proves anything."""

    def written(self) -> dict[str, Any]:
        return {self.tag: self.record()}


class Reason(TreeNode):
    """A leaf. Reasons are told apart by identity, so a dataclass needs `eq=False`."""

    method: ClassVar[str]  # what its check does, for the printed result

    @abstractmethod
    def check(self, problem: Subproblem, cell: FlatShape) -> Least:
        """Return a number that f is at least at all the points of the piece in the cell, whatever the fields hold."""

    @property
    def inner(self) -> Sequence[TreeNode]:
        """The nodes that it holds."""
        return ()


class Split(TreeNode):
    @abstractmethod
    def children(self, problem: Subproblem, cell: FlatShape) -> Sequence[FlatShape]:
        """Return cells that hold all the points of the piece in this one, or raise `VerificationError`."""


Tree = tuple[TreeNode, ...]  # each split is followed by the trees of its children, in turn


def least_on(problem: Subproblem, root: FlatShape, tree: Tree) -> Least:
    """Return the least that any leaf proves."""
    least: Least = math.inf
    pending = [root]
    for done, node in enumerate(tree):
        if not pending:
            raise VerificationError("it has steps that belong to no cell")
        report("checking", done, len(tree))
        cell = pending.pop()
        if isinstance(node, Split):
            pending += reversed(node.children(problem, cell))
        elif isinstance(node, Reason):
            least = min(least, checked(problem, cell, node))
    if pending:
        raise VerificationError("its cells do not cover the set")
    return least


def checked(problem: Subproblem, cell: FlatShape, reason: Reason) -> Least:
    """Check a reason once, so that a search and its last check share the work."""
    key = reason, cell
    if key not in problem.checked:
        problem.checked[key] = reason.check(problem, cell)
    return problem.checked[key]


@dataclass(frozen=True)
class Cut(Split):
    """Two boxes: in the first the coordinate ends at `below`, and in the second it starts at `above`."""

    axis: int
    below: Fraction
    above: Fraction

    tag = "cut"

    def children(self, problem: Subproblem, cell: FlatShape) -> Sequence[FlatShape]:
        box = cell.extent
        lo, hi = box[self.axis]
        if not lo <= self.below <= self.above <= hi:
            raise VerificationError("a cut is outside its box")
        piece = problem.piece
        following = piece.values_around(self.axis, self.below)[1] if self.axis in piece.discrete else self.below
        if following < self.above:
            raise VerificationError("a cut leaves out points of the set")
        sides = (lo, self.below), (self.above, hi)
        return [BoxShape((*box[: self.axis], side, *box[self.axis + 1 :])) for side in sides]

    def record(self) -> dict[str, Any]:
        return {"axis": self.axis, "below": to_text(self.below), "above": to_text(self.above)}

    @classmethod
    def restore(cls, record: dict[str, Any], reader: Reader) -> Self:
        return cls(reader.axis(record["axis"]), from_text(record["below"]), from_text(record["above"]))


@dataclass(frozen=True)
class Hyperplane(Split):
    """The parts of the cell where an affine form is ≤ 0 and ≥ 0. Its constant comes first in the `row`."""

    row: Point

    tag = "hyperplane"

    def children(self, problem: Subproblem, cell: FlatShape) -> Sequence[FlatShape]:
        least, most = span(cell, self.row)
        if not least < 0 < most:
            raise VerificationError("a hyperplane misses its cell")
        return [cut(cell, [-a for a in self.row]), cut(cell, self.row)]

    def record(self) -> dict[str, Any]:
        return {"row": list(map(to_text, self.row))}

    @classmethod
    def restore(cls, record: dict[str, Any], reader: Reader) -> Self:
        return cls(reader.numbers(record["row"], reader.n + 1))


@dataclass(frozen=True)
class IntoPolytope(Split):
    """One child: the polytope of the domain, in which the piece lies."""

    tag = "polytope"

    def children(self, problem: Subproblem, cell: FlatShape) -> Sequence[FlatShape]:
        if problem.piece.polytope is None:
            raise VerificationError("the domain is no polytope")
        return [problem.piece.polytope]

    def record(self) -> dict[str, Any]:
        return {}

    @classmethod
    def restore(cls, record: dict[str, Any], reader: Reader) -> Self:
        return cls()
