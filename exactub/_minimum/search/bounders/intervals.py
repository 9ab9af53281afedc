"""The cheapest bound there is."""

from collections.abc import Iterator

from exactub._minimum.budget import Account
from exactub._minimum.proof.reasons.intervals import Intervals
from exactub._minimum.search.cells import Bounder, Cell, Proposal


class IntervalBounder(Bounder):
    def __init__(self, bits: int) -> None:
        self._reason = Intervals(bits)

    def propose(self, cell: Cell, account: Account) -> Iterator[Proposal]:
        yield self._reason
