"""Interval arithmetic on the box around a cell."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

from flint import fmpq

from exactub._core.numbers import to_fraction
from exactub._domains.geometry.region import FlatShape
from exactub._minimum.proof.reader import Reader
from exactub._minimum.proof.subproblem import Subproblem
from exactub._minimum.proof.tree import Least, Reason
from exactub._poly.formulas.values import Undefined, interval_on, sides_of
from exactub._poly.interval import round_up


def short_bound(least: fmpq, bits: int) -> Fraction:
    """A long end is rounded down to `bits` from twice as many, so that it does not depend on Arb's last bits."""
    return to_fraction(least if least.height_bits() <= bits else -round_up(-least, bits))


@dataclass(frozen=True, eq=False)
class Intervals(Reason):
    """On f as it was written."""

    bits: int

    tag = "intervals"
    method = "interval arithmetic"

    def check(self, problem: Subproblem, cell: FlatShape) -> Least:
        try:
            least = interval_on(problem.objective.tree, sides_of(cell.extent), 2 * self.bits).lo
        except Undefined:
            return -math.inf
        return short_bound(least, self.bits)

    def record(self) -> dict[str, Any]:
        return {"bits": self.bits}

    @classmethod
    def restore(cls, record: dict[str, Any], reader: Reader) -> Self:
        return cls(reader.bits(record["bits"]))
