"""Facial reduction: where every Gram matrix of an identity is singular, pass to a rational basis of its range.

The moment matrices of a nearly optimal point almost annihilate that range. LLL finds the short integer vectors for
which they do. A wrong guess only leaves a system with no solution.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from flint import arb, fmpq, fmpz_mat

from exactub._core.numbers import exact
from exactub._core.progress import report
from exactub._minimum.budget import Budget
from exactub._minimum.identities.system import SquareBlock, System
from exactub._minimum.sdp.arithmetic import Arithmetic, Array
from exactub._minimum.sdp.interior import iterates
from exactub._minimum.sdp.operators import Iterate, Operators, Residuals

_CLEAR = 100  # times the error, by which the least eigenvalue must differ from 0
_PATIENCE = 6  # steps in a row that may fail to halve the error
_USED_SHARE = 0.9  # of the bits, past which no error can fall
_LATTICE_BITS = 8
_CLEAR_GAP_BITS = 4
_SHORT_BITS = 3  # of a vector of the lattice that is surely in the range


class Solved(NamedTuple):
    """The best point of the path. The optimum lies within about `error` of its first multiplier."""

    point: Iterate
    error: Any

    @property
    def value(self) -> Any:
        return self.point.multipliers[0]

    @property
    def sign(self) -> int:
        return 0 if abs(self.value) < _CLEAR * self.error else 1 if self.value > 0 else -1


def _error(operators: Operators, point: Iterate, residuals: Residuals) -> Any:
    gap = sum((gram * block).sum() for gram, block in zip(point.grams, point.blocks, strict=True))
    parts = [np.array([gap]), residuals.identity, residuals.equations, *residuals.blocks]
    return max(abs(operators.arithmetic.rounded(part)).max() for part in parts)


def solved(operators: Operators, budget: Budget, for_a_sign: bool = True) -> Solved:
    """Follow the central path until the sign of the optimum is clear, or as far as the arithmetic allows."""
    path = (Solved(point, _error(operators, point, residuals)) for point, residuals in iterates(operators))
    best = next(path)
    failures = 0
    for step, own in enumerate(path):
        report("seeking an identity", step)
        failures = 0 if 2 * own.error < best.error else failures + 1
        if own.error < best.error:
            best = own
        is_exhausted = best.error * 2 ** int(_USED_SHARE * operators.arithmetic.bits) < 1
        if (for_a_sign and best.sign) or is_exhausted or failures > _PATIENCE or budget.is_late:
            break
    return best


def rational(x: Any) -> fmpq:
    """Return the exact value of a number of either arithmetic."""
    if not isinstance(x, arb):
        return exact(float(x))
    mantissa, exponent = x.mid().man_exp()
    return mantissa * fmpq(2) ** int(exponent)


def matrices_of(stacks: Sequence[Array]) -> list[Array]:
    """Return one for each block of the system."""
    return [matrix for stack in stacks for matrix in stack]


def faces_of(system: System, found: Solved, arithmetic: Arithmetic) -> list[System]:
    """Return the system in smaller bases, the likeliest last. Each has the vectors that come before a gap in length.

    A range that is not rational has a rational part, and then vectors of middling length that only come near it.
    """
    lattices = [_reduced(moments / found.error, arithmetic) for moments in matrices_of(found.point.blocks)]
    lengths = sorted(max(length, _SHORT_BITS) for lattice in lattices for length, _ in lattice)
    *narrower, (_, widest) = sorted((long - short, long) for short, long in pairwise([_SHORT_BITS, *lengths]))
    cuts = [long for gap, long in narrower[-1:] if gap >= _CLEAR_GAP_BITS and long < widest]

    def face(cut: float) -> System:
        bases = ([row for length, row in lattice if max(length, _SHORT_BITS) < cut] for lattice in lattices)
        return System(list(map(_spanned, system.blocks, bases)), system.multiples)

    return list(map(face, [*cuts, widest]))


def _reduced(form: Array, arithmetic: Arithmetic) -> list[tuple[float, list[Any]]]:
    """Return a reduced basis of the integer vectors, each after the bits of its length in the norm of I + form."""
    gram = arithmetic.rounded(form + np.eye(len(form)))[None]
    root = arithmetic.product(gram, arithmetic.inverse_root(gram).swapaxes(1, 2))[0]
    lattice = fmpz_mat([[(rational(x) * 2**_LATTICE_BITS).floor() for x in row] for row in root])
    if lattice.rank() < len(form):  # FLINT's LLL needs a basis
        raise np.linalg.LinAlgError
    short, rows = lattice.lll(transform=True)  # type: ignore[call-overload]
    lengths = (math.log2(int(sum(x * x for x in row))) / 2 - _LATTICE_BITS for row in short.tolist())
    return list(zip(lengths, rows.tolist(), strict=True))


def _spanned(block: SquareBlock, rows: Sequence[Sequence[Any]]) -> SquareBlock:
    zero = 0 * block.weight
    basis = (sum((c * b for c, b in zip(row, block.basis, strict=True) if c), zero) for row in rows)
    return block._replace(basis=tuple(basis))
