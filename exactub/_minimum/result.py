"""The result of `minimize`."""

import math
from dataclasses import dataclass
from fractions import Fraction

from exactub._core.errors import shortened
from exactub._core.numbers import log10
from exactub._core.pickling import Pickled, public
from exactub._core.rounding import decimal_text, round_float
from exactub._domains.points import Point
from exactub._upper.result import Bound

_LEAST_DIGITS = 17
_DIGITS_PAST_TOL = 4
_MOST_SHOWN = 8  # minimisers


@public()
@dataclass(frozen=True, repr=False)
class Minimum(Pickled):
    """The result of `exactub.minimize`: min f ≤ `value`, and with a tolerance also `lower` ≤ min f, both proved.

    Attributes
    ----------
    point : tuple of Fraction
        The best point found. It is exactly in the domain.
    value : Fraction
        f at that point: exactly, or if it is irrational, rounded up to 40 digits or more.
    others : tuple of (point, value)
        The other distinct local minimisers that were found, best first.
    minimizers : tuple of points
        `point`, and those of the others whose values tie with it: they differ by less than f changes when the
        twelfth digit of a coordinate does; or for a formula, by less than 10^−12 of its size.
    bound : Bound
        The bound of order r, whose density gave the starts.
    lower : Fraction or None
        A lower bound on min f, if `tol` was given.
    tol : Fraction or None
    """

    point: Point
    value: Fraction
    others: tuple[tuple[Point, Fraction], ...]
    minimizers: tuple[Point, ...]
    bound: Bound
    lower: Fraction | None
    tol: Fraction | None

    _pickled = ("point", "value", "others", "minimizers", "bound", "lower", "tol")

    @property
    def converged(self) -> bool | None:
        """Whether value − lower ≤ tol. It is False if the work limit ended the search, and None without `tol`."""
        if self.lower is None or self.tol is None:
            return None
        return self.value - self.lower <= self.tol

    def __float__(self) -> float:
        return round_float(self.value, up=True)

    def _place(self, point: Point) -> str:
        pairs = zip(self.bound.variables, point, strict=True)
        return shortened(", ".join(f"{name} = {float(x):.12g}" for name, x in pairs))

    def _what_is_proved(self) -> str:
        if self.lower is None:
            return "the inequality; NOT that the point is a global minimiser"
        proved = f"both inequalities, at most {decimal_text(self.value - self.lower, 2, up=True)} apart"
        if self.converged:
            return proved
        return f"{proved}, WIDER THAN ASKED: the search needs more than max_work or the memory"

    def __str__(self) -> str:
        lower, value = decimal_ends(self)
        statement = f"min f <= {value}" if lower is None else f"{lower} <= min f <= {value}"
        higher = len(self.others) + 1 - len(self.minimizers)
        rows = [("near", self._place(point)) for point in self.minimizers[:_MOST_SHOWN]]
        rows.append(("found", f"{len(self.minimizers)} at this value, {higher} higher"))
        rows.append(("bound", f"{self.bound.digits()} at order {self.bound.r}"))
        rows.append(("proved", self._what_is_proved()))
        return "\n".join([statement, *(f"  {label:<7} {text}" for label, text in rows)])

    __repr__ = __str__


def decimal_ends(minimum: Minimum) -> tuple[str | None, str]:
    """Return the two ends in decimals, rounded outwards, with digits enough to show the tolerance."""
    digits = _LEAST_DIGITS
    if minimum.tol:
        digits = max(digits, _DIGITS_PAST_TOL + math.ceil(log10(abs(minimum.value) / minimum.tol + 1)))
    lower = None if minimum.lower is None else decimal_text(minimum.lower, digits, up=False)
    return lower, decimal_text(minimum.value, digits, up=True)
