"""The one precision loop: it tightens a tolerance until the smallest eigenvalue is enclosed."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from flint import fmpq

from exactub._core import limits
from exactub._core.arrays import Indices, Objects
from exactub._core.errors import LimitError, PrecisionError
from exactub._core.numbers import bits_for, log2, to_fmpq, to_fraction
from exactub._core.rounding import decimal_text, round_decimal
from exactub._eigen.guess.factor import IntegerFactor
from exactub._eigen.guess.kernel import kernel
from exactub._eigen.guess.ordering import narrow_order
from exactub._eigen.guess.solver import OutOfReach, Solver
from exactub._eigen.proof import prove
from exactub._eigen.proof.pencil import Pencil

# The ends are rounded outwards to GUARD digits past dps, and found to 8 more than that. So the rounded ends
# almost never depend on the float64 guesses, which may differ between machines.
GUARD = 10
_FOUND = GUARD + 8
_FAILED_PROOFS = 3


@dataclass(frozen=True, eq=False)
class Lowest:
    """lower ≤ λ_min ≤ the Rayleigh quotient of `vector` ≤ upper, all proved. `lower` may be missing.

    `vector` holds the entries in the rows `members` of the pencil numbered `source`; the others are zero.
    """

    lower: fmpq | None
    upper: fmpq
    source: int
    members: Indices
    vector: Objects
    working_bits: int


class Unproved(PrecisionError):
    """Says what was proved: lower ≤ λ_min ≤ upper. Callers put it in their own words."""

    def __init__(self, reason: str, lower: fmpq | None, upper: fmpq) -> None:
        super().__init__(f"{reason}; the eigenvalue is at most {decimal_text(to_fraction(upper), 17, up=True)}")
        self.reason, self.lower, self.upper = reason, lower, upper


class _Single(Solver):
    @cached_property
    def spread(self) -> fmpq:
        return abs(self.estimate) or fmpq(1)

    def vector(self, tolerance: fmpq) -> Objects:
        return np.ones(1, dtype=object)


def lowest(
    pencils: Iterable[Pencil], dps: int, solver: Callable[[Pencil], Solver], enclose: bool | Literal["auto"] = True
) -> Lowest:
    """Enclose the smallest eigenvalue of all the pencils to a relative width under 10^−(dps+8), or exactly if it is 0.

    `lower` is left out if `enclose` is False, or if it is "auto" and the proof is past the limits.
    """
    blocks = {}
    for source, pencil in enumerate(pencils):
        for members, block in pencil.blocks():
            order = narrow_order(block.pattern)
            blocks[(solver if block.size > 1 else _Single)(block.select(order))] = source, members[order]
    costly = [block.pencil.size for block in blocks if not block.provable]
    if costly and enclose is True:
        raise LimitError(
            f"proving that the eigenvalue is the smallest is past the limits on work and memory for this block "
            f"of {max(costly):,} rows; lower the order, or use enclose='auto' for the proved bound alone"
        )
    found = _Search(blocks, dps, proving=bool(enclose) and not costly).run()
    lower = found.lower if enclose else None
    if lower != found.upper or found.upper.height_bits() > 4 * bits_for(dps + GUARD):
        lower = None if lower is None else round_decimal(lower, dps + GUARD, up=False)
        found = replace(found, upper=round_decimal(found.upper, dps + GUARD, up=True))
    return replace(found, lower=lower)


class _Search:
    def __init__(self, blocks: dict[Solver, tuple[int, Indices]], dps: int, proving: bool) -> None:
        self.blocks, self.dps, self.proving = blocks, dps, proving
        # Among blocks that floats cannot tell apart the first is taken, so that the choice is reproducible.
        least = min(block.estimate for block in blocks)
        self.best = next(block for block in blocks if block.estimate - least <= block.spread / 10**12)
        self.tolerance = self._wanted(max(abs(least), self.best.spread / 2**40), _FOUND)
        self._kernels: dict[tuple[Solver, fmpq], Objects | None] = {}

    def _wanted(self, value: fmpq, guard: int) -> fmpq:
        """The tolerance for a value of this size. The cap keeps the vector good beside a huge constant term."""
        return fmpq(2) ** min(log2(value) - bits_for(self.dps + guard), log2(self.best.spread) - 80)

    def run(self) -> Lowest:
        try:
            return self._tighten()
        except OutOfReach as stop:
            return self._settle(stop)

    def _tighten(self) -> Lowest:
        failures = 0
        while True:
            found, tolerance = self._guess(self.best), self.tolerance
            lower = found.upper - tolerance
            others = (block for block in self.blocks if block is not self.best)
            if rival := next((b for b in others if not b.seems_above(lower + tolerance / 2, tolerance)), None):
                self.best, self.tolerance = rival, min(tolerance, self._wanted(rival.spread, 0))
            elif abs(found.upper) <= 2 * tolerance:
                if zero := self._exactly(fmpq(0)):
                    return zero
                self._double_precision(found)
            elif tolerance > self._wanted(found.upper, GUARD + 4):
                self.tolerance = self._wanted(found.upper, _FOUND)
            elif exact := self._rational(lower, found.upper):
                return exact
            elif not self.proving:
                return found
            elif doubter := next((b for b in self.blocks if not b.is_above(lower, tolerance)), None):
                if (failures := failures + 1) > _FAILED_PROOFS + len(self.blocks):
                    raise Unproved("the proof that the eigenvalue is the smallest failed", None, found.upper)
                self.tolerance /= 2**32
                if self._guess(doubter).upper < found.upper:
                    self.best = doubter
            else:
                return replace(found, lower=lower)

    def _guess(self, block: Solver, vector: Objects | None = None) -> Lowest:
        vector = block.vector(self.tolerance) if vector is None else vector
        upper = prove.rayleigh_quotient(block.pencil, vector)
        return Lowest(None, upper, *self.blocks[block], vector, block.working_bits)

    def _double_precision(self, found: Lowest) -> None:
        """Go on when no digit has shown yet. That ends unless the eigenvalue is a 0 that could not be proved."""
        bits, tolerance = max(log2(self.best.spread / self.tolerance), 80), self.tolerance
        large = (block for block in self.blocks if block.pencil.size > limits.KERNEL)
        if bits > 4 * limits.BITS or (
            bits > bits_for(self.dps) + 10_000
            and not all(block.seems_above(2 * tolerance, tolerance) for block in large)
        ):
            lower = found.upper - self.tolerance
            proved = self.proving and all(block.is_above(lower, self.tolerance) for block in self.blocks)
            raise Unproved("the eigenvalue cannot be told from 0", lower if proved else None, found.upper)
        self.tolerance /= 2**bits

    def _rational(self, lower: fmpq, upper: fmpq) -> Lowest | None:
        """Try the short numbers in the interval, so that an eigenvalue such as 1/2 does not print as 0.50…01."""
        candidates = [
            round_decimal(upper, self.dps, up=False),
            to_fmpq(to_fraction(round_decimal(upper, self.dps + _FOUND, up=False)).limit_denominator(10**6)),
        ]
        if self.best.pencil.size == 1:
            candidates.insert(0, upper)
        inside = (self._exactly(x) for x in candidates if lower < x <= upper)
        return next(filter(None, inside), None)

    def _exactly(self, value: fmpq) -> Lowest | None:
        """Try to prove that `value` is an eigenvalue of the best block and, if proving, that none is lower."""
        columns = self._kernel(self.best, value)
        if columns is None:
            return None
        found = self._guess(self.best, columns[:, 0])
        if found.upper == value and all(self._is_at_least(block, value) for block in self.blocks):
            return replace(found, lower=value if self.proving else None)
        return None

    def _is_at_least(self, block: Solver, value: fmpq) -> bool:
        tolerance = self.tolerance
        if block is not self.best and block.seems_above(value + tolerance, tolerance):
            return not self.proving or block.is_above(value, tolerance)
        bits = block.bits(tolerance, value)
        columns = self._kernel(block, value)
        return columns is not None and prove.is_below(block.pencil, value, bits, IntegerFactor(bits), columns)

    def _kernel(self, block: Solver, value: fmpq) -> Objects | None:
        if (block, value) not in self._kernels:
            self._kernels[block, value] = kernel(block.pencil, value)
        return self._kernels[block, value]

    def _settle(self, stop: OutOfReach) -> Lowest:
        """Return what float64 alone proves, if that is enough for dps digits. Otherwise raise."""
        guesses = [self._guess(stop.solver, stop.solver.rough_vector())]
        guesses += [self._guess(self.best, self.best.rough_vector())] * (self.best is not stop.solver)
        found = min(guesses, key=lambda guess: guess.upper)
        floors = [block.rough_floor() if block.provable else None for block in self.blocks]
        proved = [floor for floor in floors if floor is not None]
        lower = min(proved) if len(proved) == len(floors) else None
        if lower is not None and (found.upper - lower) * 10**self.dps * 2 <= abs(found.upper):
            return replace(found, lower=lower)
        raise Unproved(
            f"float64 cannot tell the lowest eigenvalues apart, and a block of {stop.solver.pencil.size:,} rows "
            "is too large to factorise at higher precision",
            lower,
            found.upper,
        )
