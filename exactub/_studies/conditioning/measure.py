"""The measurements of the conditioning report, on a pencil that is given as dense pieces. None is proved."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from flint import fmpq
from mpmath.libmp import dps_to_prec
from scipy import linalg

from exactub._core import limits
from exactub._core.arrays import Floats, Objects
from exactub._core.numbers import exact, log10, to_fmpq, to_fraction
from exactub._core.rounding import GUARD, decimal_text
from exactub._studies.conditioning import midpoints
from exactub._studies.conditioning.magnitudes import LOG2, log_sum, signs_and_logs
from exactub._studies.conditioning.pieces import LOST_BITS_PER_ORDER, Norms, Scales, components, norms_of
from exactub._upper.solve import Solution

Columns = dict[str, Any]

DRIVER = "gvd"
FLOAT_DIGITS = 16
ROUNDING = 1e-9  # a logarithm that is this much over a whole number is that number
_HARMLESS_DIGITS = 3
_GAP_DIGITS = 4
_GAP_NUDGE = fmpq(100_005, 100_000)  # so that a gap just under a short decimal is written as that


class Dense(NamedTuple):
    """A diagonal part of A and B, as arrays of rationals."""

    a: Objects
    b: Objects
    scales: Scales


class Measurements(ABC):
    """One order of one problem in one basis. Each public method yields one group of columns, the cheapest first."""

    measured_on: ClassVar[str]

    def __init__(self, solution: Solution, dps: int, basis: str) -> None:
        self.claim = solution.claim
        self.dps = dps
        self.basis = basis
        self.size = self.claim.problem.measure.monomials.count(self.claim.r)
        self.value = to_fmpq(self.claim.safe)
        self._bits = 2 * solution.bits  # of a rational problem that stands in for an irrational one
        self._harmless_from: dict[int, float] = {}  # for pieces, by their number: working digits

    @property
    @abstractmethod
    def _dense(self) -> list[Dense]:
        """The parts that make up the pencil. One that is repeated is listed once."""

    @abstractmethod
    def _in_floats(self) -> Iterator[tuple[Floats, Floats] | None]:
        """Yield each part rounded to float64, or None if that overflows."""

    @abstractmethod
    def _eigenvector(self) -> tuple[Objects, Dense]:
        """Return that of the bound, and its part."""

    @abstractmethod
    def _entrywise(self, v: Objects, form: float) -> Iterator[Columns]:
        """`form` is log2 of |λ|·v'Bv."""

    @abstractmethod
    def _gap(self) -> fmpq | None: ...

    def _digits(self, approx: fmpq | None, most: int) -> float:
        """Return the number of correct digits, between 0 and `most`."""
        if approx is None:
            return 0.0
        if approx == self.value:
            return float(most)
        return max(0.0, min(-log10(abs(approx / self.value - 1)), float(most)))

    @cached_property
    def _pieces(self) -> list[tuple[Objects, Objects]]:
        return [piece for a, b, _ in self._dense for piece in split(a, b)]

    def _trial(self, working: int) -> fmpq | None:
        """Solve at this precision. A block is left out if it lies above the bound by far more than it could lose."""
        values = []
        for number, block in enumerate(self._pieces):
            if working >= self._harmless_from.get(number, math.inf):
                continue
            value = midpoints.approx_lowest(*block, dps_to_prec(working), self.claim.dps)
            values.append(value)
            if value is not None and value > self.value:
                size = max(abs(block[0].diagonal() / block[1].diagonal())) + abs(value)
                needed = self._b.log10_conds[1] + log10(1 + size / (value - self.value)) + _HARMLESS_DIGITS
                if working >= needed and self._digits(value, self.dps) < self.dps - _HARMLESS_DIGITS:
                    self._harmless_from[number] = needed
        return least(values)

    def float64(self) -> Iterator[Columns]:
        approx = least(pair and _lowest_in_floats(*pair) for pair in self._in_floats())
        lo = to_fmpq((self.claim.enclosure or [Fraction(0)])[0])
        yield {
            "float64_value": None if approx is None else float(to_fraction(approx)),
            "float64_digits": round(self._digits(approx, FLOAT_DIGITS), 2) if self.value else None,
            "float64_below": approx is not None and approx < lo,
        }

    def working_dps(self) -> Iterator[Columns]:
        """Find p such that p, p + 1 and p + 2 working digits all deliver dps digits, and p − 1 do not."""
        if not self.value:
            return

        _ = self._pieces  # a block that is too large to solve is found first

        @cache
        def delivered(working: int) -> float:
            return self._digits(self._trial(working), self.dps + GUARD)

        p = self.dps + math.ceil(self._b.log10_conds[1])
        while not delivered(p):
            p *= 2
            limits.check(p, limits.DIGITS, "the working precision would pass {} digits", "rescale the problem")
        # Each working digit buys about one correct digit, until the factorisation breaks down.
        while abs(step := math.ceil(self.dps - delivered(p))) > 1 and p + step > 0 and delivered(p + step):
            p += step
            if step > 0:
                break
        while True:
            if failed := [q for q in (p, p + 1, p + 2) if delivered(q) < self.dps]:
                p = max(failed) + 1
            elif p > 1 and delivered(p - 1) >= self.dps:
                p -= 1
            else:
                yield {"working_dps_needed": p}
                return

    @cached_property
    def _b(self) -> Norms:
        return norms_of(((b, scales) for _, b, scales in self._dense), LOST_BITS_PER_ORDER * self.claim.r)

    def cond(self) -> Iterator[Columns]:
        yield columns_of_b(self._b, self.dps)
        lost_bits = int(np.nan_to_num(self._b.of_inverse[1], posinf=0))
        norms = norms_of(((a, scales) for a, _, scales in self._dense), lost_bits)
        yield dict(zip(("log10_cond_a", "log10_cond_a_scaled"), norms.log10_conds, strict=True))
        if not self.value:
            return
        v, (_, b, scales) = self._eigenvector()
        both = np.logaddexp2(norms.of_matrix[0], log10(abs(self.value)) / LOG2 + self._b.of_matrix[0])
        length = log_sum(2 * signs_and_logs(v)[1] + scales.plain)
        used = np.flatnonzero(v)
        form = log10(abs(self.value) * v[used].dot(b[np.ix_(used, used)].dot(v[used]))) / LOG2
        yield {"log10_cond_eigenvalue": float(both + length - form) * LOG2}
        yield from self._entrywise(v, form)

    def gap(self) -> Iterator[Columns]:
        """The distance to the second eigenvalue, counted with multiplicity."""
        if (gap := self._gap()) is not None:
            is_visible = gap * 10 ** (self.claim.dps + 2) >= abs(self.value)
            yield {
                "gap": decimal_text(to_fraction(gap * _GAP_NUDGE) if is_visible else Fraction(0), _GAP_DIGITS, up=False)
            }


def columns_of_b(norms: Norms, dps: int) -> Columns:
    plain, scaled = norms.log10_conds
    predicted = dps + math.ceil(scaled - ROUNDING)
    return {"log10_cond_b": plain, "log10_cond_b_scaled": scaled, "working_dps_predicted": predicted}


def _lowest_in_floats(a: Floats, b: Floats) -> fmpq | None:
    try:
        value = float(linalg.eigh(a, b, eigvals_only=True, driver=DRIVER)[0])
    except linalg.LinAlgError:
        return None
    return exact(value) if math.isfinite(value) else None


def least(values: Iterable[fmpq | None]) -> fmpq | None:
    """Return None as soon as a piece breaks down."""
    found = []
    for value in values:
        if value is None:
            return None
        found.append(value)
    return min(found, default=None)


def split(a: Objects, b: Objects) -> list[tuple[Objects, Objects]]:
    return [(a[np.ix_(i, i)], b[np.ix_(i, i)]) for i in components(a.astype(bool) | b.astype(bool))]
