"""The one precision loop: it tightens a tolerance until the blocks' floors close in on the best vector."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum

from flint import fmpq

from exactub._core import limits
from exactub._core.arrays import Objects
from exactub._core.numbers import bits_for, log2, to_fmpq, to_fraction
from exactub._core.rounding import GUARD, round_decimal
from exactub._eigen.guess.kernel import kernel
from exactub._eigen.guess.solver import ROUGH_BITS, Eigensolver, OutOfReach

# Digits past dps. The ends are rounded outwards to GUARD, and found to more than that. So the rounded ends almost
# never depend on the float64 guesses, which may differ between machines.
_FOUND = GUARD + 8
_ENOUGH = GUARD + 4

_FLOAT_NOISE = 10**12  # estimates closer than the spread over this are alike
_FIRST_DEPTH = 2**40  # an estimate under the spread over this may be all rounding
_RETRY_SHRINK = 2**32  # of the tolerance, after a failed proof
_FAILED_PROOFS = 3  # that are allowed, beside one for each block
_ZERO_BITS = 10_000  # past dps, for which a seeming 0 is pursued in a block whose kernel is out of reach
_SHORT_DENOMINATOR = 10**6


@dataclass(frozen=True, eq=False)
class Proposal:
    """A vector of one solver's block, its quotient, and the lower end that the floors should bear out."""

    solver: Eigensolver
    vector: Objects
    upper: fmpq
    lower: fmpq | None = None
    failure: str | None = None  # why the search gave up


class _Round(Enum):
    PASS = "the step does not apply"
    AGAIN = "the best block or the tolerance has changed"


class Search:
    """Unless it is `proving`, it asks for no floors."""

    def __init__(self, solvers: Sequence[Eigensolver], dps: int, proving: bool) -> None:
        self._solvers = solvers
        self._dps = dps
        self._proving = proving
        self._failures = 0
        self._kernels: dict[tuple[Eigensolver, fmpq], Objects | None] = {}
        # Among blocks that floats cannot tell apart the first is taken, so that the choice is reproducible.
        least = min(solver.estimate for solver in solvers)
        self._best = next(solver for solver in solvers if solver.estimate - least <= solver.spread / _FLOAT_NOISE)
        self._tolerance = self._wanted(max(abs(least), self._best.spread / _FIRST_DEPTH), _FOUND)

    def run(self) -> Proposal:
        steps = (self._turn_to_rival, self._look_near_zero, self._tighten, self._try_short_numbers, self._prove)
        try:
            while True:
                guess = _propose(self._best, self._best.vector(self._tolerance))
                for step in steps:
                    outcome = step(guess)
                    if isinstance(outcome, Proposal):
                        return outcome
                    if outcome is _Round.AGAIN:
                        break
        except OutOfReach as stop:
            return self._settle_for_floats(stop.solver)

    def _wanted(self, value: fmpq, guard: int) -> fmpq:
        """The tolerance for a value of this size. The cap keeps the vector good beside a huge constant term."""
        return fmpq(2) ** min(log2(value) - bits_for(self._dps + guard), log2(self._best.spread) - ROUGH_BITS)

    def _turn_to_rival(self, guess: Proposal) -> _Round:
        """Go on with another block if it seems lower."""
        tolerance = self._tolerance
        for solver in self._solvers:
            if solver is not self._best and not solver.seems_above(guess.upper - tolerance / 2, tolerance):
                self._tolerance = min(tolerance, self._wanted(solver.spread, 0))
                self._best = solver
                return _Round.AGAIN
        return _Round.PASS

    def _look_near_zero(self, guess: Proposal) -> Proposal | _Round:
        """While no digit has shown, try 0 itself, and else double the precision."""
        tolerance = self._tolerance
        if abs(guess.upper) > 2 * tolerance:
            return _Round.PASS
        if zero := self._exactly(fmpq(0)):
            return zero
        bits = max(log2(self._best.spread / tolerance), ROUGH_BITS)
        if self._is_hopeless(bits):
            lower = guess.upper - tolerance
            is_proved = self._proving and self._doubter(lower) is None
            return replace(guess, lower=lower if is_proved else None, failure="the eigenvalue cannot be told from 0")
        self._tolerance /= 2**bits
        return _Round.AGAIN

    def _is_hopeless(self, bits: int) -> bool:
        """Doubling ends by itself, unless the eigenvalue is a 0 in a block too large for its kernel."""
        if bits > limits.WORKING_BITS:
            return True
        if bits <= bits_for(self._dps) + _ZERO_BITS:
            return False
        large = (solver for solver in self._solvers if solver.pencil.size > limits.KERNEL)
        return not all(solver.seems_above(2 * self._tolerance, self._tolerance) for solver in large)

    def _tighten(self, guess: Proposal) -> _Round:
        """Fit the tolerance to the size of the eigenvalue, now that it is known."""
        if self._tolerance <= self._wanted(guess.upper, _ENOUGH):
            return _Round.PASS
        self._tolerance = self._wanted(guess.upper, _FOUND)
        return _Round.AGAIN

    def _try_short_numbers(self, guess: Proposal) -> Proposal | _Round:
        """An eigenvalue such as 1/2 should not print as 0.50…01."""
        long_decimal = to_fraction(round_decimal(guess.upper, self._dps + _FOUND, up=False))
        candidates = [
            round_decimal(guess.upper, self._dps, up=False),
            to_fmpq(long_decimal.limit_denominator(_SHORT_DENOMINATOR)),
        ]
        if self._best.pencil.size == 1:
            candidates.insert(0, guess.upper)
        for value in candidates:
            if guess.upper - self._tolerance < value <= guess.upper and (exact := self._exactly(value)):
                return exact
        return _Round.PASS

    def _prove(self, guess: Proposal) -> Proposal | _Round:
        """Raise every floor to just under the guess. A block that resists may be the lower one."""
        if not self._proving:
            return guess
        lower = guess.upper - self._tolerance
        doubter = self._doubter(lower)
        if doubter is None:
            return replace(guess, lower=lower)
        self._failures += 1
        if self._failures > _FAILED_PROOFS + len(self._solvers):
            return replace(guess, failure="the proof that the eigenvalue is the smallest failed")
        self._tolerance /= _RETRY_SHRINK
        if doubter.block.quotient(doubter.vector(self._tolerance)) < guess.upper:
            self._best = doubter
        return _Round.AGAIN

    def _doubter(self, bound: fmpq) -> Eigensolver | None:
        """Return the first solver that cannot raise its block's floor to `bound`."""
        return next((solver for solver in self._solvers if not self._reaches(solver, bound)), None)

    def _reaches(self, solver: Eigensolver, bound: fmpq) -> bool:
        if not solver.block.is_at_least(bound):
            solver.argue(bound, self._tolerance)
        return solver.block.is_at_least(bound)

    def _exactly(self, value: fmpq) -> Proposal | None:
        """Try to show that `value` is an eigenvalue of the best block and, if proving, that none is lower."""
        columns = self._kernel(self._best, value)
        if columns is None:
            return None
        guess = _propose(self._best, columns[:, 0])
        if guess.upper == value and all(self._has_none_under(solver, value) for solver in self._solvers):
            return replace(guess, lower=value)
        return None

    def _has_none_under(self, solver: Eigensolver, value: fmpq) -> bool:
        if solver is not self._best and solver.seems_above(value + self._tolerance, self._tolerance):
            return not self._proving or self._reaches(solver, value)
        columns = self._kernel(solver, value)
        return columns is not None and solver.offer_factor(value, self._tolerance, columns)

    def _kernel(self, solver: Eigensolver, value: fmpq) -> Objects | None:
        if (solver, value) not in self._kernels:
            self._kernels[solver, value] = kernel(solver.pencil, value)
        return self._kernels[solver, value]

    def _settle_for_floats(self, stuck: Eigensolver) -> Proposal:
        """Return what float64 alone proves. Beside a large constant term, that can be all the digits."""
        guesses = [_propose(stuck, stuck.rough_vector())]
        if self._best is not stuck:
            guesses.append(_propose(self._best, self._best.rough_vector()))
        guess = min(guesses, key=lambda guess: guess.upper)
        for solver in self._solvers:
            if solver.provable:
                solver.argue_roughly()
        floors = [solver.block.floor for solver in self._solvers if solver.block.floor is not None]
        lower = min(floors) if len(floors) == len(self._solvers) else None
        if lower is not None and 2 * (guess.upper - lower) * 10**self._dps <= abs(guess.upper):
            return replace(guess, lower=lower)
        reason = (
            f"float64 cannot tell the lowest eigenvalues apart, and a block of {stuck.pencil.size:,} rows "
            "is too large to factorise at higher precision"
        )
        return replace(guess, lower=lower, failure=reason)


def _propose(solver: Eigensolver, vector: Objects) -> Proposal:
    return Proposal(solver, vector, solver.block.quotient(vector))
