"""Identities that show f to be at least some level, on all the pieces of a set."""

from collections.abc import Sequence
from fractions import Fraction

from exactub._domains.geometry.points import Point
from exactub._minimum.budget import Budget
from exactub._minimum.identities.search import IdentitySearch
from exactub._minimum.proof.bracket import Checker
from exactub._minimum.proof.unboxed.algebraic import AlgebraicSet
from exactub._minimum.proof.unboxed.exact import ExactIdentity
from exactub._poly.formulas.tree import Node


class LevelSearch:
    """Asked for a level again, it goes on where it was."""

    def __init__(self, checker: Checker, budget: Budget, positive: Sequence[Node] = (), strictly: bool = False) -> None:
        """The last two arguments are those of `Checker.check_identities`."""
        self._positive = positive
        self._strictly = strictly
        self._checker = checker
        self._budget = budget
        self._searches: dict[tuple[int, Fraction], IdentitySearch] = {}

    def identities(self, level: Fraction, centre: Point, work: float) -> list[ExactIdentity]:
        """Return one for each piece, or none. Each piece may take this work."""
        found = []
        for number, problem in enumerate(self._checker.subproblems):
            if (number, level) not in self._searches:
                where = AlgebraicSet.around(problem.piece, self._positive)
                if (excess := where.cleared(problem.root, level)) is None:
                    return []
                self._searches[number, level] = IdentitySearch(excess, where, self._budget, self._strictly, centre)
            if (identity := self._searches[number, level].run(work)) is None:
                return []
            found.append(identity)
        return found
