"""A primal–dual interior-point method: the HKM direction, with Mehrotra's predictor and corrector."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from exactub._core.threads import threads_for
from exactub._minimum.sdp.arithmetic import Array
from exactub._minimum.sdp.operators import Iterate, Operators, Residuals, symmetric

_SHORTEST_SHARE = 0.9  # of the way to the boundary, that a step goes
_LONGEST_SHARE = 0.99
_STALLED = 1e-5  # a step this short ends the method
_LEAST_CENTRING = 1e-3


class Linearised:
    """Newton's equations at a point, factorised."""

    def __init__(self, operators: Operators, point: Iterate) -> None:
        self._operators = operators
        self._point = point
        arithmetic = operators.arithmetic
        self._times = arithmetic.product
        self._block_roots = list(map(arithmetic.inverse_root, point.blocks))
        self._gram_roots = list(map(arithmetic.inverse_root, point.grams))
        self.inverses = [arithmetic.rounded(self._times(root.swapaxes(1, 2), root)) for root in self._block_roots]
        size = operators.size
        equations = operators.equations.toarray()
        matrix = arithmetic.zeros((size + len(equations),) * 2)
        for cone, gram, inverse in zip(operators.cones, point.grams, self.inverses, strict=True):
            cone.add_schur(matrix, gram, inverse)
        matrix[size:, :size] = equations
        matrix[:size, size:] = equations.T
        diagonal = np.arange(len(matrix))
        matrix[diagonal, diagonal] += np.where(diagonal < size, 1, -1) * self._damping
        self._solve = arithmetic.solver(matrix)

    @property
    def _damping(self) -> Any:
        """Keeps the matrix regular where a moment is in no block, or the equations contradict each other."""
        arithmetic = self._operators.arithmetic
        return arithmetic.rounded(np.array([0.5]))[0] ** (arithmetic.bits + 8)

    def _responses(self, blocks: Sequence[Array]) -> list[Array]:
        triples = zip(self._point.grams, blocks, self.inverses, strict=True)
        return [symmetric(self._times(self._times(gram, block), inverse)) for gram, block, inverse in triples]

    def step(self, residuals: Residuals, aims: Sequence[Array]) -> Iterate:
        """Return the step that removes the residuals, with Δgram + gram·Δblock·block⁻¹ = aim."""
        operators = self._operators
        known = [aim - response for aim, response in zip(aims, self._responses(residuals.blocks), strict=True)]
        side = operators.coefficients_of(known) - residuals.identity
        moments, negated = np.split(self._solve(np.concatenate([side, residuals.equations])), [operators.size])
        blocks = [a + b for a, b in zip(operators.blocks_of(moments), residuals.blocks, strict=True)]
        grams = [aim - response for aim, response in zip(aims, self._responses(blocks), strict=True)]
        return Iterate(moments, blocks, grams, -negated)

    def corrected(self, residuals: Residuals, step: Iterate) -> Iterate:
        """Remove what rounding has left of the residual of the identity."""
        operators = self._operators
        left = residuals.identity - operators.coefficients_of(step.grams) - operators.equations.T @ step.multipliers
        nothing = [0 * block for block in step.blocks]
        lacking = residuals.equations - operators.equations @ step.moments
        return operators.moved(step, self.step(Residuals(left, nothing, lacking), nothing))

    def reach(self, step: Iterate) -> tuple[float, float]:
        """Return the multiples of a step at which a block, and a Gram matrix, become singular."""
        return self._reach(self._block_roots, step.blocks), self._reach(self._gram_roots, step.grams)

    def _reach(self, roots: Sequence[Array], steps: Sequence[Array]) -> float:
        lowest = -_STALLED
        for root, step in zip(roots, steps, strict=True):
            relative = self._times(self._times(root, step), root.swapaxes(1, 2)).astype(float)
            if not np.isfinite(relative).all():
                raise np.linalg.LinAlgError
            lowest = min(lowest, (relative if relative.shape[1] == 1 else np.linalg.eigvalsh(relative)).min())
        return float(-1 / lowest)

    def aims(self, gap: Any, predicted: Iterate | None = None) -> list[Array]:
        """Return the aims for the point of the central path with this mean gap."""
        aims = [inverse * gap - gram for inverse, gram in zip(self.inverses, self._point.grams, strict=True)]
        if predicted is None:
            return aims
        parts = zip(aims, predicted.grams, predicted.blocks, self.inverses, strict=True)
        return [aim - symmetric(self._times(self._times(gram, block), inverse)) for aim, gram, block, inverse in parts]


def iterates(operators: Operators) -> Iterator[tuple[Iterate, Residuals]]:
    """Follow the central path, for as long as the arithmetic allows."""
    point: Iterate | None = operators.start()
    with suppress(np.linalg.LinAlgError):
        while point is not None:
            residuals = operators.residuals(point)
            yield point, residuals
            with threads_for(len(point.moments) ** 3):
                point = _next_iterate(operators, point, residuals)


def _next_iterate(operators: Operators, point: Iterate, residuals: Residuals) -> Iterate | None:
    """Take Mehrotra's predictor and corrector steps, or return None if they are too short."""
    newton = Linearised(operators, point)
    gap = operators.mean_gap(point)
    predicted = newton.step(residuals, newton.aims(0))
    shares = [min(reach, 1.0) for reach in newton.reach(predicted)]
    gain = float(operators.mean_gap(operators.moved(point, predicted, *shares)) / gap)
    centring = min(max(abs(gain) ** max(1, 3 * min(shares) ** 2), _LEAST_CENTRING), 1.0)
    step = newton.step(residuals, newton.aims(gap * centring, predicted))
    if operators.arithmetic.bits <= np.finfo(float).nmant + 1:
        step = newton.corrected(residuals, step)
    margin = _SHORTEST_SHARE + (_LONGEST_SHARE - _SHORTEST_SHARE) * min(shares)
    shares = [min(margin * reach, 1.0) for reach in newton.reach(step)]
    return None if max(shares) < _STALLED else operators.moved(point, step, *shares)


def centred(operators: Operators, point: Iterate, steps: int) -> Iterate:
    """Return a point nearer the central path, with the same mean gap."""
    gap = operators.mean_gap(point)
    for _ in range(steps):
        newton = Linearised(operators, point)
        residuals = operators.residuals(point)
        step = newton.corrected(residuals, newton.step(residuals, newton.aims(gap)))
        share = min(_SHORTEST_SHARE * min(newton.reach(step)), 1.0)
        point = operators.moved(point, step, share, share)
    return point
