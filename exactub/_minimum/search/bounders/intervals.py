"""The cheapest bound there is."""

from collections.abc import Iterator
from functools import cache

from exactub._core.numbers import log2, to_fmpq
from exactub._minimum.budget import Account
from exactub._minimum.proof.reasons.intervals import Intervals
from exactub._minimum.search.cells import Bounder, Cell, Proposal

_FIRST_BITS = 400  # and twice as many more as the cell has been halved


def bits_on(cell: Cell, most: int) -> int:
    """A wide cell cannot use all the digits of a fine tolerance."""
    pairs = zip(cell.shape.extent, cell.root.box, strict=True)
    share = max((hi - lo) / (top - bottom or 1) for (lo, hi), (bottom, top) in pairs)
    return min(most, _FIRST_BITS - 2 * log2(to_fmpq(share))) if share else most


class IntervalBounder(Bounder):
    def __init__(self, bits: int) -> None:
        self._bits = bits

    def propose(self, cell: Cell, account: Account) -> Iterator[Proposal]:
        yield _reason(bits_on(cell, self._bits))


_reason = cache(Intervals)  # so that all searches share its check
