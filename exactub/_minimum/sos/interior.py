"""A primal–dual interior-point method: the HKM direction, with Mehrotra's predictor and corrector."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from exactub._core.arrays import Indices
from exactub._core.threads import threads_for
from exactub._minimum.sos.arithmetic import Arithmetic, Array
from exactub._minimum.sos.relaxation import Relaxation, SparseRows, Stack

_SHORTEST_SHARE = 0.9  # of the way to the boundary, that a step goes
_LONGEST_SHARE = 0.99
_STALLED = 1e-5  # a step this short ends the method
_LEAST_CENTRING = 1e-3


class Iterate(NamedTuple):
    """The moments, their blocks, the Gram matrices, and the multipliers of the equations; or a step in all of them.

    The first multiplier is the bound, if the identity holds.
    """

    moments: Array
    blocks: list[Array]
    grams: list[Array]
    multipliers: Array


class Residuals(NamedTuple):
    """What is lacking in the identity, in the blocks as functions of the moments, and in the equations."""

    identity: Array
    blocks: list[Array]
    equations: Array


def symmetric(stack: Array) -> Array:
    return np.asarray((stack + stack.swapaxes(-1, -2)) / 2)


class _Cone:
    """A stack of blocks, as a linear function of the moments."""

    def __init__(self, stack: Stack, columns: Indices, values: Array, moments: int, arithmetic: Arithmetic) -> None:
        self._arithmetic = arithmetic
        self._rows = stack.entries.rows
        self._columns = columns
        self._values = values
        self._moments = moments
        self.shape = (len(stack.blocks), stack.size, stack.size)
        self.matrix = arithmetic.matrix(self._rows, columns, values, (int(np.prod(self.shape)), moments))
        self.transposed = self.matrix.T

    @cached_property
    def _scalar_parts(self) -> tuple[Indices, Any]:
        used, columns = np.unique(self._columns, return_inverse=True)
        return used, self._arithmetic.matrix(self._rows, columns, self._values, (self.shape[0], len(used)))

    @cached_property
    def _block_parts(self) -> tuple[Indices, Any, Any]:
        """Give each block a list of its own moments. Return those, and the blocks of each moment in two layouts."""
        count, size, _ = self.shape
        block, row, column = np.unravel_index(self._rows, self.shape)
        pairs, which = np.unique(block * self._moments + self._columns, return_inverse=True)
        owners, moments = np.divmod(pairs, self._moments)
        slots = np.arange(len(pairs)) - np.searchsorted(owners, owners)
        width = int(slots.max()) + 1
        own = np.zeros((count, width), dtype=np.int64)
        own[owners, slots] = moments
        slot = block * width + slots[which]
        make = self._arithmetic.matrix
        as_matrices = make(slot * size + row, block * size + column, self._values, (count * width * size, count * size))
        as_rows = make(slot, self._rows, self._values, (count * width, count * size**2))
        return own, as_matrices, as_rows

    def add_schur(self, total: Array, gram: Array, inverse: Array) -> None:
        """Add the trace of A_β·gram·A_α·inverse, for the blocks A of each two moments."""
        count, size, _ = self.shape
        if size == 1:
            used, matrix = self._scalar_parts
            total[np.ix_(used, used)] += self._arithmetic.weighted_gram(matrix, (gram * inverse).ravel())
            return
        own, as_matrices, as_rows = self._block_parts
        width = own.shape[1]
        left = (as_matrices @ gram.reshape(-1, size)).reshape(count, width, size, size).swapaxes(2, 3)
        both = self._arithmetic.product(left.reshape(count, -1, size), inverse).reshape(count, width, -1)
        traces = as_rows @ both.swapaxes(1, 2).reshape(-1, width)
        for moments, part in zip(own, traces.reshape(count, width, width), strict=True):
            used = moments[: np.count_nonzero(np.diff(moments) > 0) + 1]
            total[np.ix_(used, used)] += part[: len(used), : len(used)]


class Semidefinite:
    """A relaxation in one arithmetic."""

    def __init__(self, relaxation: Relaxation, arithmetic: Arithmetic) -> None:
        self.relaxation = relaxation
        self.arithmetic = arithmetic
        self.size = len(relaxation.codes)
        self._table = arithmetic.numbers(relaxation.table)
        self.f = self._matrix(relaxation.f, 1).toarray()[0]
        self.equations = self._matrix(relaxation.equations, len(relaxation.multiples) + 1)
        self._transposed = self.equations.T
        self.cones = [_Cone(stack, *self._placed(stack.entries), self.size, arithmetic) for stack in relaxation.stacks]
        self._rows = sum(cone.shape[0] * cone.shape[1] for cone in self.cones)

    def _placed(self, entries: SparseRows) -> tuple[Indices, Array]:
        columns = np.searchsorted(self.relaxation.codes, entries.codes)
        return columns, self._table[entries.first] * self._table[entries.second]

    def _matrix(self, entries: SparseRows, rows: int) -> Any:
        return self.arithmetic.matrix(entries.rows, *self._placed(entries), (rows, self.size))

    def blocks_of(self, moments: Array) -> list[Array]:
        return [(cone.matrix @ moments).reshape(cone.shape) for cone in self.cones]

    def coefficients_of(self, grams: Sequence[Array]) -> Any:
        return sum(cone.transposed @ gram.ravel() for cone, gram in zip(self.cones, grams, strict=True))

    def start(self) -> Iterate:
        units = [self.arithmetic.rounded(np.zeros(cone.shape) + np.eye(cone.shape[1])) for cone in self.cones]
        return Iterate(self.arithmetic.zeros(self.size), units, units, self.arithmetic.zeros(self.equations.shape[0]))

    def residuals(self, point: Iterate) -> Residuals:
        identity = self.f - self.coefficients_of(point.grams) - self._transposed @ point.multipliers
        blocks = [true - held for true, held in zip(self.blocks_of(point.moments), point.blocks, strict=True)]
        equations = -(self.equations @ point.moments)
        equations[0] += 1
        return Residuals(identity, blocks, equations)

    def mean_gap(self, point: Iterate) -> Any:
        return sum((gram * block).sum() for gram, block in zip(point.grams, point.blocks, strict=True)) / self._rows

    def moved(self, point: Iterate, step: Iterate, moment_share: float = 1, gram_share: float = 1) -> Iterate:
        rounded = self.arithmetic.rounded
        return Iterate(
            rounded(point.moments + step.moments * moment_share),
            [rounded(a + b * moment_share) for a, b in zip(point.blocks, step.blocks, strict=True)],
            [rounded(a + b * gram_share) for a, b in zip(point.grams, step.grams, strict=True)],
            rounded(point.multipliers + step.multipliers * gram_share),
        )


class Linearised:
    """Newton's equations at a point, factorised."""

    def __init__(self, program: Semidefinite, point: Iterate) -> None:
        self._program = program
        self._point = point
        arithmetic = program.arithmetic
        self._times = arithmetic.product
        self._block_roots = list(map(arithmetic.inverse_root, point.blocks))
        self._gram_roots = list(map(arithmetic.inverse_root, point.grams))
        self.inverses = [arithmetic.rounded(self._times(root.swapaxes(1, 2), root)) for root in self._block_roots]
        size = program.size
        equations = program.equations.toarray()
        matrix = arithmetic.zeros((size + len(equations),) * 2)
        for cone, gram, inverse in zip(program.cones, point.grams, self.inverses, strict=True):
            cone.add_schur(matrix, gram, inverse)
        matrix[size:, :size] = equations
        matrix[:size, size:] = equations.T
        diagonal = np.arange(len(matrix))
        matrix[diagonal, diagonal] += np.where(diagonal < size, 1, -1) * self._damping
        self._solve = arithmetic.solver(matrix)

    @property
    def _damping(self) -> Any:
        """Keeps the matrix regular where a moment is in no block, or the equations contradict each other."""
        arithmetic = self._program.arithmetic
        return arithmetic.rounded(np.array([0.5]))[0] ** (arithmetic.bits + 8)

    def _responses(self, blocks: Sequence[Array]) -> list[Array]:
        triples = zip(self._point.grams, blocks, self.inverses, strict=True)
        return [symmetric(self._times(self._times(gram, block), inverse)) for gram, block, inverse in triples]

    def step(self, residuals: Residuals, aims: Sequence[Array]) -> Iterate:
        """Return the step that removes the residuals, with Δgram + gram·Δblock·block⁻¹ = aim."""
        program = self._program
        known = [aim - response for aim, response in zip(aims, self._responses(residuals.blocks), strict=True)]
        side = program.coefficients_of(known) - residuals.identity
        moments, negated = np.split(self._solve(np.concatenate([side, residuals.equations])), [program.size])
        blocks = [a + b for a, b in zip(program.blocks_of(moments), residuals.blocks, strict=True)]
        grams = [aim - response for aim, response in zip(aims, self._responses(blocks), strict=True)]
        return Iterate(moments, blocks, grams, -negated)

    def corrected(self, residuals: Residuals, step: Iterate) -> Iterate:
        """Remove what rounding has left of the residual of the identity."""
        program = self._program
        left = residuals.identity - program.coefficients_of(step.grams) - program.equations.T @ step.multipliers
        nothing = [0 * block for block in step.blocks]
        lacking = residuals.equations - program.equations @ step.moments
        return program.moved(step, self.step(Residuals(left, nothing, lacking), nothing))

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


def iterates(program: Semidefinite) -> Iterator[tuple[Iterate, Residuals]]:
    """Follow the central path, for as long as the arithmetic allows."""
    point: Iterate | None = program.start()
    with suppress(np.linalg.LinAlgError):
        while point is not None:
            residuals = program.residuals(point)
            yield point, residuals
            with threads_for(len(point.moments) ** 3):
                point = _next_iterate(program, point, residuals)


def _next_iterate(program: Semidefinite, point: Iterate, residuals: Residuals) -> Iterate | None:
    """Take Mehrotra's predictor and corrector steps, or return None if they are too short."""
    newton = Linearised(program, point)
    gap = program.mean_gap(point)
    predicted = newton.step(residuals, newton.aims(0))
    shares = [min(reach, 1.0) for reach in newton.reach(predicted)]
    gain = float(program.mean_gap(program.moved(point, predicted, *shares)) / gap)
    centring = min(max(abs(gain) ** max(1, 3 * min(shares) ** 2), _LEAST_CENTRING), 1.0)
    step = newton.step(residuals, newton.aims(gap * centring, predicted))
    if program.arithmetic.bits <= np.finfo(float).nmant + 1:
        step = newton.corrected(residuals, step)
    margin = _SHORTEST_SHARE + (_LONGEST_SHARE - _SHORTEST_SHARE) * min(shares)
    shares = [min(margin * reach, 1.0) for reach in newton.reach(step)]
    return None if max(shares) < _STALLED else program.moved(point, step, *shares)


def centred(program: Semidefinite, point: Iterate, steps: int) -> Iterate:
    """Return a point nearer the central path, with the same mean gap."""
    gap = program.mean_gap(point)
    for _ in range(steps):
        newton = Linearised(program, point)
        residuals = program.residuals(point)
        step = newton.corrected(residuals, newton.step(residuals, newton.aims(gap)))
        share = min(_SHORTEST_SHARE * min(newton.reach(step)), 1.0)
        point = program.moved(point, step, share, share)
    return point
