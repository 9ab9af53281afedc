"""The mean value form of a Lagrangian, in intervals of any precision."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

from flint import fmpq

from exactub._core import limits
from exactub._core.errors import VerificationError
from exactub._core.numbers import from_text, to_text
from exactub._domains.geometry.region import FlatShape
from exactub._minimum.proof.reader import Reader
from exactub._minimum.proof.reasons.intervals import short_bound
from exactub._minimum.proof.subproblem import Differentiable, Subproblem
from exactub._minimum.proof.tree import Least, Reason
from exactub._poly.formulas.values import ZERO, IntervalBox, Undefined, interval_on, sides_of
from exactub._poly.interval import Interval
from exactub._poly.record import listed_field

_Terms = Sequence[tuple[Interval, Differentiable]]


@dataclass(frozen=True, eq=False)
class MeanValue(Reason):
    """Where the constraints hold, f ≥ f − Σ multiplier·constraint. Each multiplier follows its constraint's number.

    If it is not `with_f`, it is about the function 0. To show that positive is to show that the cell has no point.
    """

    bits: int
    multipliers: Sequence[tuple[int, Fraction]] = ()
    with_f: bool = True

    tag = "mean"
    method = "the mean value theorem"

    def check(self, problem: Subproblem, cell: FlatShape) -> Least:
        terms = [(Interval.point(1), problem.objective)] if self.with_f else []
        for i, multiplier in self.multipliers:
            if i >= len(problem.constraints) or (multiplier < 0 and not problem.constraints[i].is_equation):
                raise VerificationError("a multiplier is negative, or of a constraint that the set lacks")
            terms.append((Interval.point(-multiplier), problem.constraints[i]))
        box = sides_of(cell.extent)
        try:
            least = self._values(terms, box).lo
        except Undefined:
            return -math.inf
        if form := self._mean_value_form(terms, box):
            least = max(least, form.lo)
        if self.with_f:
            return short_bound(least, self.bits)
        return math.inf if least > 0 else -math.inf

    def _values(self, terms: _Terms, box: IntervalBox) -> Interval:
        return sum((weight * interval_on(g.tree, box, 2 * self.bits) for weight, g in terms), ZERO)

    def _mean_value_form(self, terms: _Terms, box: IntervalBox) -> Interval | None:
        slopes = [ZERO] * len(box)
        try:
            for weight, g in terms:
                if g.gradient is None:
                    return None
                for j, slope in g.gradient.items():
                    if box[j].radius:
                        slopes[j] += weight * interval_on(slope, box, 2 * self.bits)
            at_middle = self._values(terms, [Interval.point(side.middle) for side in box])
        except Undefined:
            return None
        changes = (slope.size * side.radius for slope, side in zip(slopes, box, strict=True))
        return at_middle.widened(sum(changes, fmpq(0)))

    def record(self) -> dict[str, Any]:
        multipliers = [[i, to_text(multiplier)] for i, multiplier in self.multipliers]
        return {"bits": self.bits, "multipliers": multipliers, "with_f": self.with_f}

    @classmethod
    def restore(cls, record: dict[str, Any], reader: Reader) -> Self:
        pairs = listed_field(record["multipliers"], "the multipliers")
        multipliers = [(reader.count(i, limits.ITEMS), from_text(text)) for i, text in pairs]
        return cls(reader.bits(record["bits"]), multipliers, record["with_f"] is True)
