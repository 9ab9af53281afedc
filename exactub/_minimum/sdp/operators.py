"""What every solver computes with a programme: its blocks, the residuals of an iterate, and a Schur complement."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from exactub._core.arrays import Indices
from exactub._minimum.sdp.arithmetic import Arithmetic, Array
from exactub._minimum.sdp.programme import LinearForms, Programme, Stack


class Iterate(NamedTuple):
    """The unknowns, their blocks, the Gram matrices, and the multipliers of the equations; or a step in them all.

    The unknowns are called moments. The first multiplier is the bound, if the identity holds.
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

    def __init__(self, stack: Stack, values: Array, moments: int, arithmetic: Arithmetic) -> None:
        self._arithmetic = arithmetic
        self._rows = stack.entries.rows
        self._columns = stack.entries.unknowns
        self._values = values
        self._moments = moments
        self.shape = (stack.number, stack.size, stack.size)
        self.matrix = arithmetic.matrix(self._rows, self._columns, values, (int(np.prod(self.shape)), moments))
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


class Operators:
    """The linear maps of a programme, in one arithmetic."""

    def __init__(self, programme: Programme, arithmetic: Arithmetic) -> None:
        self.arithmetic = arithmetic
        self.size = programme.size
        self._table = arithmetic.numbers(programme.table)
        self.f = self._matrix(programme.objective, 1).toarray()[0]
        self.equations = self._matrix(programme.equations, programme.equation_count)
        self._transposed = self.equations.T
        self.cones = [_Cone(stack, self._values(stack.entries), self.size, arithmetic) for stack in programme.stacks]
        self._rows = sum(cone.shape[0] * cone.shape[1] for cone in self.cones)

    def _values(self, forms: LinearForms) -> Array:
        return self._table[forms.first] * self._table[forms.second]

    def _matrix(self, forms: LinearForms, rows: int) -> Any:
        return self.arithmetic.matrix(forms.rows, forms.unknowns, self._values(forms), (rows, self.size))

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
