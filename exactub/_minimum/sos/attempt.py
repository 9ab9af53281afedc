"""One relaxation, solved: first in float64, and then to more digits if they are wanted."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from exactub._core import limits
from exactub._core.arrays import Floats
from exactub._core.errors import LimitError
from exactub._core.numbers import arb_precision, floats, log2
from exactub._core.progress import report
from exactub._minimum.budget import WORK_PER_SECOND, Budget
from exactub._minimum.proof.identity import Identity
from exactub._minimum.sdp.arithmetic import Float64, Multiprecision
from exactub._minimum.sdp.interior import iterates
from exactub._minimum.sdp.operators import Iterate, Operators, Residuals
from exactub._minimum.sdp.refine import refined
from exactub._minimum.sdp.with_scs import has_scs, solve_with_scs
from exactub._minimum.sos.layout import moment_count
from exactub._minimum.sos.relaxation import Relaxation, Sparsity, codes_of
from exactub._minimum.sos.rounding import identity_of, rational

_MOST_STEPS = 80  # in float64
_PATIENCE = 4  # steps near the end that may fail to raise the bound
_NEAR_END = 1e-7  # the mean gap there
_FINEST = 1e-14  # of a bound in float64
_ROUGH_SHARE = 0.02  # a bound that cannot be enough is needed only to this share of what it lacks
_DOUBT = 10  # the optimum may be this many times the gap above the value of the last moments
_ANCHORS = (1e-9, 1e-7, 1e-11)  # the mean gaps from which a refinement starts, in turn
_ROUNDED_RESIDUALS = 16  # rounding drops what is under this many residuals
_SPARE_BITS = 64

_LARGE_ENTRIES = 4 * 10**7  # of the blocks of all moments together; past it SCS is quicker
_LARGE_MOMENTS = 5_000
_BYTES_PER_ENTRY = 32
_BYTES_PER_CELL = 400  # with SCS

# Estimates of the time, by which work is shared out.
_TYPICAL_STEPS = 20
_FLOPS = 2e10
_ENTRIES_PER_SECOND = 5e7
_STEP_SECONDS = 2e-3
_CLIQUE_SECONDS = 2e-4
_SCS_SECONDS = 5e-6  # times the cube of a block's size
_LONG_SECONDS = 4e-7  # for one operation in Python, at a few hundred bits
_FLINT_SECONDS = 4e-8


class Size(NamedTuple):
    """Of a relaxation: its moments, the entries of their blocks, and the operations on those in one step."""

    moments: int
    entries: int
    operations: int
    cubes: int
    cliques: int
    cells: int  # of all the blocks, times the terms of their factors

    @classmethod
    def of(cls, sparsity: Sparsity) -> "Size":
        entries = operations = cubes = cells = 0
        for clique in sparsity.cliques:
            moments = moment_count(clique, sparsity.order)
            rows, lower_rows = (math.comb(len(clique) + r, r) for r in (sparsity.order, sparsity.order - 1))
            factors = [g for g in sparsity.factors.values() if g.support <= clique]
            pairs = (2 * len(clique) + sum(g.degree == 1 for g in factors)) ** 2 // 2
            localised = len(clique) + len(factors)
            entries += moments * (rows**2 + localised * lower_rows**2) + pairs * moment_count(clique, 1)
            operations += 2 * moments * (rows**3 + localised * lower_rows**3) + pairs * moment_count(clique, 1) ** 2
            cubes += rows**3
            cells += rows**2 + (2 * len(clique) + sum(len(g.monomials) for g in factors)) * lower_rows**2 + 4 * pairs
        return cls(sparsity.moments, entries, operations, cubes, len(sparsity.cliques), cells)

    @property
    def fits(self) -> bool:
        """Whether the interior-point method has the memory."""
        return limits.fits(_BYTES_PER_ENTRY * (self.entries + self.moments**2))

    @property
    def goes_to_scs(self) -> bool:
        return (self.entries > _LARGE_ENTRIES or self.moments > _LARGE_MOMENTS or not self.fits) and has_scs()

    @property
    def is_possible(self) -> bool:
        return self.moments <= limits.MOMENTS and (
            limits.fits(_BYTES_PER_CELL * self.cells) if self.goes_to_scs else self.fits
        )

    @property
    def work(self) -> float:
        """It is infinite if the relaxation is past a limit."""
        if not self.is_possible:
            return math.inf
        if self.goes_to_scs:
            return WORK_PER_SECOND * _SCS_SECONDS * (self.cubes + self.moments**2 / _TYPICAL_STEPS) / 2
        step = (self.moments**3 + self.operations) / _FLOPS + self.entries / _ENTRIES_PER_SECOND
        return WORK_PER_SECOND * _TYPICAL_STEPS * (step + _STEP_SECONDS + _CLIQUE_SECONDS * self.cliques)

    def check(self, order: int) -> None:
        what = f"the relaxation of order {order} has {{}} moments"
        limits.check(self.moments, limits.MOMENTS, what, "lower the order, or couple fewer variables")
        if not self.is_possible:
            extra = "" if has_scs() else ", or add the solver SCS with: pip install 'exactub[sdp]'"
            raise LimitError(f"the relaxation of order {order} is too large for the memory; lower the order{extra}")


class Attempt:
    """All bounds here are in the units of f, without its constant term and any terms above twice the order."""

    def __init__(self, sparsity: Sparsity, budget: Budget) -> None:
        self._budget = budget
        self._size = Size.of(sparsity)
        self.scale = sparsity.f.scale
        self._relaxation = Relaxation(sparsity)
        self._operators = Operators(self._relaxation.programme, Float64())
        self._steps = islice(self._solver_steps(), _MOST_STEPS)
        self._path: list[Iterate] = []
        self._best = self._last = self._operators.start()
        self._bound = self._ceiling = -float(abs(self._operators.f).sum())
        self._empty = 1 - 2 * self._bound  # a bound above this shows that there is no point
        if not sparsity.in_box:  # without a box, no bound comes for free
            self._bound = -math.inf
        self._best = self._best._replace(grams=[0 * gram for gram in self._best.grams])
        self._is_feasible = False
        self._failures = 0

    @property
    def bound(self) -> fmpq:
        """About what the best identity so far proves."""
        return rational(self._bound) * self.scale

    @property
    def seems_empty(self) -> bool:
        return self._bound > self._empty

    def may_reach(self, enough: fmpq) -> bool:
        """Say whether more digits might bring the bound this high."""
        doubt = _DOUBT * max(abs(self._ceiling - self._bound), _FINEST * self._empty)
        return self._goal(enough) <= self._ceiling + doubt and not self._size.goes_to_scs

    def _goal(self, enough: fmpq | None) -> float:
        if enough is None:
            return self._empty
        most = rational(self._empty)
        return float(floats(min(max(enough / self.scale, -most), most)))

    def _solver_steps(self) -> Iterator[tuple[Iterate, Residuals]]:
        if self._size.goes_to_scs:
            if point := solve_with_scs(self._operators, self._budget):
                yield point, self._operators.residuals(point)
        else:
            yield from iterates(self._operators)

    def pursue(self, enough: fmpq | None) -> None:
        """Go on in float64 to the optimum. Stop early if the bound is `enough`, or that is clearly out of reach."""
        goal = self._goal(enough)
        while self._bound <= goal + _FINEST and self._failures < _PATIENCE and not self._budget.is_late:
            needed = 0 if enough is None else _ROUGH_SHARE * (goal - self._ceiling)
            if self._is_feasible and self._ceiling - self._bound < max(needed, _FINEST):
                return
            report("solving the relaxation", len(self._path))
            with np.errstate(all="ignore"):
                found = next(self._steps, None)
                if found is None or not self._note(*found):
                    return

    def _note(self, point: Iterate, residuals: Residuals) -> bool:
        """Keep the point, and say whether it is finite."""
        bound = float(_bound_at(point, residuals))
        ceiling = float(self._operators.f @ point.moments)
        if not math.isfinite(bound + ceiling) or not np.isfinite(point.moments).all():
            return False
        self._path.append(point)
        self._last = point
        self._ceiling = ceiling
        self._is_feasible = max(abs(part).max() for part in [*residuals.blocks, residuals.equations]) < _NEAR_END
        if bound > self._bound:
            self._best = point
            self._bound = bound
            self._failures = 0
        elif self._operators.mean_gap(point) < _NEAR_END:
            self._failures += 1
        return True

    def identity(self, loss: fmpq) -> Identity:
        """Return the best identity in float64, rounded with about this loss in the bound."""
        return identity_of(self._relaxation, Float64(), self._best, max(loss / self.scale, rational(_FINEST)))

    def mean_and_covariance(self) -> tuple[Floats, Floats]:
        """Return those of the measure that the moments suggest. It lies on the minimisers if the bound is tight."""
        n = self._relaxation.sparsity.piece.ring.nvars()
        single = codes_of((j,) for j in range(n))
        mean, _ = self._moments_at(single)
        second, is_known = self._moments_at(single[:, None] + single)
        return mean, np.where(is_known, second - np.outer(mean, mean), 0)

    def _moments_at(self, codes: Any) -> tuple[Floats, Any]:
        known = self._relaxation.codes
        places = np.searchsorted(known, codes) % len(known)
        is_known = known[places] == codes
        return np.where(is_known, self._last.moments[places], 0), is_known

    def refinement(self, loss: fmpq) -> Identity | None:
        """Return an identity within about `loss` of the relaxation's optimum, if Newton's method converges."""
        aim = loss / self.scale / self._operators.size
        arithmetic = Multiprecision(max(-log2(aim), 0) + 2 * _SPARE_BITS)
        gaps = np.array([self._operators.mean_gap(point) for point in self._path])
        with arb_precision(arithmetic.bits), np.errstate(all="ignore"):
            long = Operators(self._relaxation.programme, arithmetic)
            goal = arithmetic.numbers([aim])[0]
            for i in dict.fromkeys(int(abs(np.log(abs(gaps) / anchor)).argmin()) for anchor in _ANCHORS if len(gaps)):
                with suppress(np.linalg.LinAlgError):
                    if found := refined(self._operators, long, self._path[i], goal, self._budget):
                        return identity_of(self._relaxation, arithmetic, found, aim * _ROUNDED_RESIDUALS)
        return None

    def refinement_work(self, loss: fmpq) -> float:
        steps = _TYPICAL_STEPS / 2 + max(log2(self.scale / loss), 0) / 16
        entries = sum(len(stack.entries.rows) for stack in self._relaxation.programme.stacks)
        return self._size.work / 4 + WORK_PER_SECOND * steps * _LONG_SECONDS * 8 * entries

    def _long_bits(self, loss: fmpq) -> int:
        return 2 * max(log2(self.scale / loss), 0) + 2 * _SPARE_BITS

    def long_work(self, loss: fmpq) -> float:
        """Return the work of `solved_long`, which is infinite if that would not fit in memory."""
        bits = self._long_bits(loss)
        moments = self._operators.size
        shapes = [cone.shape for cone in self._operators.cones]
        entries = sum(count * size**2 * (moments if size > 1 else 1) for count, size, _ in shapes) // self._size.cliques
        operations = moments**3 + sum(count * size**3 * moments for count, size, _ in shapes) // self._size.cliques
        operations += sum(count for count, size, _ in shapes if size == 1) * moments**2
        if not limits.fits((entries + moments**2) * (bits + 8 * _SPARE_BITS)):
            return math.inf
        step = _STEP_SECONDS + 4 * _LONG_SECONDS * (entries + moments**2) + _FLINT_SECONDS * operations
        return WORK_PER_SECOND * step * bits / 4 * math.pow(1 + bits / 1000, 1.5)

    def solved_long(self, enough: fmpq, loss: fmpq) -> Identity:
        """Do as `pursue` does, in long numbers. It is slow, and needs no solution to be regular."""
        arithmetic = Multiprecision(self._long_bits(loss))
        aim = loss / self.scale
        goal = enough / self.scale
        with arb_precision(arithmetic.bits):
            operators = Operators(self._relaxation.programme, arithmetic)
            best, record = operators.start(), None
            for done, (point, residuals) in enumerate(islice(iterates(operators), arithmetic.bits)):
                report("solving the relaxation in long numbers", done)
                bound = rational(_bound_at(point, residuals))
                if record is None or bound > record:
                    best, record = point, bound
                ceiling = rational(operators.f @ point.moments)
                needed = max(aim, rational(_ROUGH_SHARE) * (goal - ceiling))
                is_done = rational(operators.mean_gap(point)) < needed and ceiling - bound < needed
                if is_done or bound > goal + aim or self._budget.is_late:
                    break
            return identity_of(self._relaxation, arithmetic, best, aim)


def _bound_at(point: Iterate, residuals: Residuals) -> Any:
    return point.multipliers[0] - abs(residuals.identity).sum()
