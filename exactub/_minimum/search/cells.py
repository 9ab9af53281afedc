"""Trees of cells, grown by bounders. They only propose: each bound that is kept comes from the check of a reason."""

import math
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from exactub._domains.geometry.points import Extent
from exactub._domains.geometry.region import BoxShape, FlatShape
from exactub._minimum.budget import Account
from exactub._minimum.proof.subproblem import Subproblem
from exactub._minimum.proof.tree import Least, Reason, Split, Tree, TreeNode, checked
from exactub._minimum.search.branch import BranchAndBound, Brancher
from exactub._minimum.search.incumbent import Incumbent
from exactub._poly.algebra import Expanded

_SPLIT_WORK = 10**5
_EXPONENT_WORK = 25  # for each variable of each term

Proposal = Reason | Split | float  # a number is an amount of work that comes next, as `Account.ask` yields it


class Goal(NamedTuple):
    """Show that the problem's f is at least the incumbent's goal in a box."""

    problem: Subproblem
    box: Extent
    incumbent: Incumbent


@dataclass(eq=False)
class Cell:
    """f is at least `lower` on the shape: by the `reason`, or else as on the cell that this is a part of."""

    root: Goal
    shape: FlatShape
    lower: Least = -math.inf
    reason: Reason | None = None
    split: Split | None = None
    children: Sequence["Cell"] = field(default_factory=list)
    is_examined: bool = False
    load: float = 1

    @property
    def problem(self) -> Subproblem:
        return self.root.problem

    @property
    def incumbent(self) -> Incumbent:
        return self.root.incumbent


def reading_work(problem: Subproblem) -> float:
    """Return the work of going over f and the constraints a few times, which in many variables is not small."""
    terms = len(problem.root.poly) if isinstance(problem.root, Expanded) else problem.root.size
    return _EXPONENT_WORK * len(problem.f.variables) * (terms + sum(map(len, problem.piece.nonnegative)))


class Bounder(ABC):
    @abstractmethod
    def propose(self, cell: Cell, account: Account) -> Iterator[Proposal]:
        """Yield reasons why f is high on the cell, the cheapest first. Before costly work, ask the account.

        The cell keeps the best. Nothing more is asked for once it reaches `cell.incumbent.goal`, or after a split.
        """


class TreeSearch(Brancher[Cell]):
    """Grows a tree for each root, whose incumbents have one goal. Each cell is shown to the bounders in turn."""

    def __init__(self, roots: Sequence[Goal], bounders: Sequence[Bounder], account: Account) -> None:
        self._roots = [Cell(root, BoxShape(root.box)) for root in roots]
        self._bounders = bounders
        self._account = account
        self.loop = BranchAndBound(self, self._roots)

    @property
    def goal(self) -> Least:
        return self._roots[0].incumbent.goal

    def refine(self, parts: Sequence[Cell]) -> Generator[float, None, Sequence[Cell] | None]:
        (cell,) = parts
        if not cell.is_examined:
            yield from self._examine(cell)
            cell.is_examined = True
            return [cell]
        if cell.split is None or not (yield from self._account.ask(_SPLIT_WORK)):
            return None
        cell.children = [Cell(cell.root, shape, cell.lower) for shape in cell.split.children(cell.problem, cell.shape)]
        return cell.children

    def _examine(self, cell: Cell) -> Iterator[float]:
        for bounder in self._bounders:
            for proposal in bounder.propose(cell, self._account):
                if isinstance(proposal, Split):
                    cell.split = proposal
                    return
                if not isinstance(proposal, Reason):
                    yield proposal
                elif (lower := checked(cell.problem, cell.shape, proposal)) > cell.lower:
                    cell.reason = proposal  # first, in case of Ctrl-C
                    cell.lower = lower
                if isinstance(proposal, Reason) and cell.lower >= self.goal:
                    return

    def trees(self) -> list[Tree]:
        """Return the smallest trees that prove the loop's lower bound, which must not be −∞."""
        lower = self.loop.lower
        trees = []
        for root in self._roots:
            nodes: list[TreeNode | None] = []
            pending = [root]
            while pending:
                cell = pending.pop()
                if cell.lower >= lower:
                    nodes.append(cell.reason)
                else:
                    nodes.append(cell.split)
                    pending += reversed(cell.children)
            trees.append(tuple(node for node in nodes if node is not None))
        return trees
