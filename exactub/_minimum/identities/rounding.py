"""From definite Gram matrices in floats to rational ones that meet the equations exactly, as by Peyrl and Parrilo.

Some unknowns are rounded, as coarsely as will do, and the equations give the others.
"""

from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpz
from scipy.linalg import qr

from exactub._core.numbers import log2
from exactub._minimum.identities.faces import Solved, matrices_of, rational
from exactub._minimum.identities.system import SquareBlock, System
from exactub._minimum.proof.unboxed.exact import ExactIdentity, Square

_GRID_BITS = (-3, -2, -1, 0, 1, 2, 4, 7, 12, 20)  # past those of the least eigenvalue
_MULTIPLIER_PRIORITY = 1e-6  # its entries are rounded, if others can be solved for
_MULTIPLE_PRIORITY = 1e3


def rounded(system: System, found: Solved) -> ExactIdentity | None:
    values, least = _unknowns(system, found)
    matrix = system.in_floats()
    in_multiplier = [system.blocks[b].in_multiplier for b, _, _ in system.entries]
    priorities = [*np.where(in_multiplier, _MULTIPLIER_PRIORITY, 1), *[_MULTIPLE_PRIORITY] * len(system.free)]
    pivots = qr(matrix * priorities, mode="r", pivoting=True)[1][: len(matrix)].tolist() if len(matrix) else []
    for bits in _GRID_BITS:
        grid = fmpq(2) ** (log2(least) - bits)
        try:
            exact = _completed(system, [(x / grid + fmpq(1, 2)).floor() * grid for x in values], pivots)
        except ZeroDivisionError:
            return None
        if identity := _identity(system, exact):
            return identity
    return None


def _unknowns(system: System, found: Solved) -> tuple[list[fmpq], fmpq]:
    """Return them, with twice each entry off a diagonal; and their least eigenvalue. The multiplier is about 1."""
    grams = matrices_of(found.point.grams)
    least = rational(found.value)
    values = [rational(grams[b][i, j]) * (1 if i == j else 2) + (least if i == j else 0) for b, i, j in system.entries]
    sizes = dict(zip(system.independent_multiples, map(rational, found.point.multipliers[1:]), strict=True))
    unit = max(x for x, (b, _, _) in zip(values, system.entries, strict=True) if system.blocks[b].in_multiplier)
    values += [sizes.get(k, fmpq(0)) for k in range(len(system.free))]
    return [x / unit for x in values], least / unit


def _completed(system: System, values: Sequence[fmpq], pivots: Sequence[int]) -> list[fmpq]:
    """Change the unknowns with the numbers `pivots`, so that the equations hold."""
    places = {j: i for i, j in enumerate(pivots)}
    square = fmpq_mat(len(pivots), len(pivots))
    side = [fmpq(0)] * len(pivots)
    for j, column in enumerate(system.columns):
        for row, c in column.items():
            if row in system.rows and j in places:
                square[system.rows[row], places[j]] = c
            elif row in system.rows:
                side[system.rows[row]] -= c * values[j]
    solution = square.solve(fmpq_mat(len(side), 1, side)).entries() if pivots else []
    return [solution[places[j]] if j in places else x for j, x in enumerate(values)]


def _identity(system: System, values: Sequence[fmpq]) -> ExactIdentity | None:
    """Return None unless each Gram matrix is definite."""
    grams = [[[fmpq(0)] * len(block.basis) for _ in block.basis] for block in system.blocks]
    for (b, i, j), x in zip(system.entries, values, strict=False):
        grams[b][i][j] = grams[b][j][i] = x if i == j else x / 2
    sides: dict[bool, list[Square]] = {True: [], False: []}
    for block, gram in zip(system.blocks, grams, strict=True):
        for square in _squares(block, gram):
            if square.weight <= 0:
                return None
            sides[block.in_multiplier].append(square)
    unit = sides[True][0].weight
    multiplier, squares = (tuple(s._replace(weight=s.weight / unit) for s in sides[key]) for key in (True, False))
    multiples: dict[int, fmpq_mpoly] = {}
    for each, x in zip(system.multiples, values[len(system.entries) :], strict=True):
        multiples[each.equation] = multiples.get(each.equation, 0) + each.term * x / unit
    return ExactIdentity(multiplier, squares, tuple((k, q) for k, q in multiples.items() if q))


def _squares(block: SquareBlock, gram: list[list[fmpq]]) -> Iterator[Square]:
    """Complete the squares. A constant in the basis comes last, and so is left as a square of its own."""
    left = sorted(range(len(gram)), key=lambda i: block.basis[i].total_degree())
    while left:
        i = left.pop()
        pivot = gram[i][i]
        root = sum((block.basis[j] * gram[i][j] for j in left), block.basis[i] * pivot)
        content = content_of(root) if pivot else fmpq(1)
        yield Square(block.scale * content**2 / pivot if pivot else pivot, block.factors, root / content)
        for j in left:
            share = gram[j][i] / pivot
            gram[j] = [a - share * b for a, b in zip(gram[j], gram[i], strict=True)] if share else gram[j]


def content_of(poly: fmpq_mpoly) -> fmpq:
    """Return the number that leaves it with coprime integer coefficients, the first of them positive."""
    coefficients = poly.coeffs()
    size = fmpq(reduce(fmpz.gcd, (c.p for c in coefficients)), reduce(fmpz.lcm, (c.q for c in coefficients)))
    return abs(size) if coefficients[0] > 0 else -abs(size)
