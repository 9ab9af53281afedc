"""Sum-of-squares relaxations of one order. Their moments suggest points, and where to cut."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mpoly

from exactub._core.arrays import Floats
from exactub._core.numbers import floats, log2, to_fmpq
from exactub._domains.geometry.points import Point
from exactub._domains.geometry.region import FlatShape
from exactub._minimum.budget import Account
from exactub._minimum.proof.identity import Identity, constant_and_rest, least
from exactub._minimum.proof.piece import Piece
from exactub._minimum.proof.reasons.minorant import Minorant
from exactub._minimum.proof.reasons.squares import Infeasibility, SumOfSquares
from exactub._minimum.proof.subproblem import Subproblem
from exactub._minimum.proof.tree import Reason, Split
from exactub._minimum.search.bounders.formula import minorant_of
from exactub._minimum.search.bounders.splits import bisection, cut_at
from exactub._minimum.search.cells import Bounder, Cell, Proposal, reading_work
from exactub._minimum.sos.attempt import Attempt, Size
from exactub._minimum.sos.layout import normalised
from exactub._minimum.sos.relaxation import Sparsity
from exactub._poly.algebra import to_mpoly
from exactub._poly.polynomial import Polynomial

_ROOT_SAMPLES = 12  # starts that are drawn from the moments of a whole piece
_SAMPLES = 1
_ROUNDING_SHARE = 16  # of what a bound has to spare, or lacks, that rounding may lose
_EMPTY_LOSS = fmpq(1, 100)
_LEAST_SPREAD = 1e-3  # that each two variables are taken to have
_CUT_STEPS = 16  # a cut is at a whole number of these parts of the half-width
_FURTHEST_CUT = 0.5
_WHOLE = 1e-3  # a mean that is nearer to a whole number counts as one
_ROUGH_BITS = 16  # of the first minorant of a formula
_MINORANT_SHARE = 8  # its error is to be the tolerance over this
_MINORANT_DEGREE = 12  # that is allowed for a function
_NO_SQUARES = SumOfSquares(Identity())


class ScaledObjective(NamedTuple):
    """f in the coordinates u of a cell. For a formula it is a `minorant`; or 0, if none is `known`."""

    poly: fmpq_mpoly
    minorant: Minorant | None = None
    known: bool = True

    @classmethod
    def of(cls, problem: Subproblem, shape: FlatShape, bits: int) -> "ScaledObjective":
        scaled = problem.scaled(shape.extent)
        if isinstance(problem.f, Polynomial):
            return cls(scaled.moved(problem.poly))
        found = minorant_of(problem, shape, bits, _MINORANT_DEGREE)
        if found is None:
            return cls(scaled.ring.constant(0), known=False)
        return cls(scaled.moved(to_mpoly(found[0].polynomial)), found[0])

    def reasons(self, reason: Reason) -> Iterator[Reason]:
        """Yield what a reason for the polynomial says of f, if anything."""
        if self.known:
            yield reason if self.minorant is None else replace(self.minorant, tree=(reason,))


def sparsity_on(problem: Subproblem, shape: FlatShape, objective: ScaledObjective, order: int) -> Sparsity:
    return Sparsity(objective.poly, problem.scaled(shape.extent).piece, order, in_box=True)


class SquaresBounder(Bounder):
    def __init__(self, order: int) -> None:
        self._order = order
        self._rng = np.random.default_rng(order)

    def propose(self, cell: Cell, account: Account) -> Iterator[Proposal]:
        if not (yield from account.ask(reading_work(cell.problem))):
            return
        objective = _objective_on(cell)
        yield from objective.reasons(_NO_SQUARES)
        sparsity = sparsity_on(cell.problem, cell.shape, objective, self._order)
        if not (yield from account.ask(Size.of(sparsity).work)):
            return
        attempt = Attempt(sparsity, account.budget)
        left_out = least(objective.poly) + sparsity.f.scale * sum(map(abs, sparsity.f.coefficients))

        def enough() -> fmpq | None:
            goal = cell.incumbent.goal
            return to_fmpq(goal) - left_out if isinstance(goal, Fraction) and objective.known else None

        attempt.pursue(enough())
        mean, covariance = attempt.mean_and_covariance()
        if not attempt.seems_empty and not account.budget.is_late:
            cell.incumbent.suggest(cell.shape.extent, self._starts(cell, mean, covariance))
            attempt.pursue(enough())
        if attempt.seems_empty:
            yield Infeasibility(attempt.identity(_EMPTY_LOSS * attempt.scale))
        goal = enough()
        spare = attempt.scale * _EMPTY_LOSS if goal is None else abs(attempt.bound - goal)
        yield from objective.reasons(SumOfSquares(attempt.identity(spare / _ROUNDING_SHARE)))
        if goal is not None and attempt.may_reach(goal):
            yield from _sharpened(attempt, objective, goal, to_fmpq(cell.incumbent.tol) / _ROUNDING_SHARE, account)
        yield from _most_fractional(cell, mean)
        if isinstance(cell.problem.f, Polynomial):
            yield from _most_spread(cell, sparsity.piece, objective.poly, mean, covariance)
        yield from bisection(cell, range(len(mean)))

    def _starts(self, cell: Cell, mean: Floats, covariance: Floats) -> list[Point]:
        box = cell.shape.extent
        size = _ROOT_SAMPLES if box == cell.root.box else _SAMPLES
        values, vectors = np.linalg.eigh(covariance)
        offsets = self._rng.normal(size=(size, len(mean))) * np.sqrt(np.maximum(values, 0)) @ vectors.T
        places = np.clip([mean, *(mean + offsets)], -1, 1).tolist()
        return [tuple(_at(side, Fraction(a)) for side, a in zip(box, u, strict=True)) for u in places]


def _objective_on(cell: Cell) -> ScaledObjective:
    """A formula that varies much on the cell needs only a rough minorant."""
    rough = ScaledObjective.of(cell.problem, cell.shape, _ROUGH_BITS)
    if rough.minorant is None:
        return rough
    constant, rest = constant_and_rest(rough.poly)
    error = max(to_fmpq(cell.incumbent.tol), rest / 2**_ROUGH_BITS) / _MINORANT_SHARE
    bits = log2((abs(constant) + rest) / error + 1)
    finer = ScaledObjective.of(cell.problem, cell.shape, bits) if bits > _ROUGH_BITS else rough
    return finer if finer.known else rough


def _sharpened(
    attempt: Attempt, objective: ScaledObjective, goal: fmpq, loss: fmpq, account: Account
) -> Iterator[Proposal]:
    """Go past float64: by Newton's method, or else by solving again in long numbers."""
    if not (yield from account.ask(attempt.refinement_work(loss))):
        return
    identity = attempt.refinement(loss)
    if identity is None and account.can_afford(work := attempt.long_work(loss)) and (yield from account.ask(work)):
        identity = attempt.solved_long(goal, loss)
    if identity is not None:
        yield from objective.reasons(SumOfSquares(identity))


def _at(side: tuple[Fraction, Fraction], u: Fraction) -> Fraction:
    lo, hi = side
    return (lo + hi + u * (hi - lo)) / 2


def _most_fractional(cell: Cell, mean: Floats) -> Iterator[Split]:
    """Cut along the integer variable whose mean is furthest from a whole number."""
    integers = sorted(cell.problem.piece.integers)
    places = {j: _at(cell.shape.extent[j], Fraction(np.clip(mean[j], -1, 1))) for j in integers}
    j = max(places, key=lambda j: abs(places[j] - round(places[j])), default=None)
    if j is not None and abs(places[j] - round(places[j])) > _WHOLE:
        yield cut_at(cell, j, places[j])


def _most_spread(cell: Cell, piece: Piece, f: fmpq_mpoly, mean: Floats, covariance: Floats) -> Iterator[Split]:
    """Cut near the mean, along the variable whose spread does most to the terms that are not linear."""
    weights = np.zeros_like(covariance)
    constraints = [*(g for g in piece.inequalities if g.total_degree() > 1 and least(g) < 0), *piece.equations]
    for poly in (normalised(g, least_degree=1) for g in [f, *constraints] if g.total_degree() > 1):
        for axes, size in zip(poly.monomials, abs(floats(poly.coefficients)), strict=True):
            for i, j in set(combinations(axes, 2)):
                weights[i, j] += size
    scores = ((weights + weights.T) * (np.minimum(abs(covariance), 1) + _LEAST_SPREAD)).sum(axis=1)
    j = int(scores.argmax())
    if scores[j] > 0:
        place = round(float(np.clip(mean[j], -_FURTHEST_CUT, _FURTHEST_CUT)) * _CUT_STEPS)
        yield cut_at(cell, j, _at(cell.shape.extent[j], Fraction(place, _CUT_STEPS)))
