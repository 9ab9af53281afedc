"""Interval arithmetic on the box around a cell."""

import math
from dataclasses import dataclass
from typing import Any, Self

from exactub._core.numbers import to_fraction
from exactub._domains.geometry.region import FlatShape
from exactub._minimum.proof.reader import Reader
from exactub._minimum.proof.subproblem import Subproblem
from exactub._minimum.proof.tree import Least, Reason
from exactub._poly.formulas.values import Undefined, interval_on, sides_of
from exactub._poly.interval import round_up


@dataclass(frozen=True, eq=False)
class Intervals(Reason):
    """A long end is rounded down to `bits` from twice as many, so that it does not depend on Arb's last bits."""

    bits: int

    tag = "intervals"
    method = "interval arithmetic"

    def check(self, problem: Subproblem, cell: FlatShape) -> Least:
        try:
            least = interval_on(problem.root, sides_of(cell.extent), 2 * self.bits).lo
        except Undefined:
            return -math.inf
        return to_fraction(least if least.height_bits() <= self.bits else -round_up(-least, self.bits))

    def record(self) -> dict[str, Any]:
        return {"bits": self.bits}

    @classmethod
    def restore(cls, record: dict[str, Any], reader: Reader) -> Self:
        return cls(reader.bits(record["bits"]))
