"""Sum-of-squares identities on the box around a cell, as in Putinar's Positivstellensatz."""

import math
from dataclasses import dataclass
from typing import Any, Self

from exactub._core.numbers import to_fraction
from exactub._domains.geometry.region import FlatShape
from exactub._minimum.proof.identity import Identity, least
from exactub._minimum.proof.reader import Reader
from exactub._minimum.proof.subproblem import Subproblem
from exactub._minimum.proof.tree import Least, Reason


@dataclass(frozen=True, eq=False)
class SumOfSquares(Reason):
    """An identity for f, which must be a polynomial."""

    identity: Identity

    tag = "squares"
    method = "sum-of-squares identities, expanded exactly"

    def check(self, problem: Subproblem, cell: FlatShape) -> Least:
        scaled = problem.scaled(cell.extent)
        return to_fraction(least(scaled.remainder(scaled.moved(problem.poly), self.identity)))

    def record(self) -> dict[str, Any]:
        return self.identity.record()

    @classmethod
    def restore(cls, record: dict[str, Any], reader: Reader) -> Self:
        return cls(Identity.restore(record, reader))


class Infeasibility(SumOfSquares):
    """An identity for the function 0. If it shows that 0 is positive, the piece has no point in the cell."""

    tag = "infeasible"

    def check(self, problem: Subproblem, cell: FlatShape) -> Least:
        remainder = problem.scaled(cell.extent).remainder(problem.piece.ring.constant(0), self.identity)
        return math.inf if least(remainder) > 0 else -math.inf
