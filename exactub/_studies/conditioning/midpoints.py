"""Dense linear algebra at a fixed working precision, in the midpoints of FLINT's balls. Nothing here is proved."""

import math

import numpy as np
from flint import arb, arb_mat, fmpq

from exactub._core import limits
from exactub._core.arrays import Floats, Indices, Objects, Sparse, bit_lengths, objects
from exactub._core.numbers import arb_precision
from exactub._core.progress import announce
from exactub._eigen.guess.automatic import Automatic
from exactub._eigen.lowest import lowest
from exactub._eigen.proof.pencil import Pencil

_SMALL = 12  # rows that are factorised entry by entry
_SPARE_BITS = 8
# Copies of a matrix at the peak inside FLINT, as measured.
_FACTOR_COPIES = 8
_INVERSE_COPIES = 6
_BALL_BYTES = 100  # beside its digits


def _prepare(size: int, bits: int, copies: int, what: str) -> None:
    limits.check_memory(
        copies * size**2 * (_BALL_BYTES + bits // 8), f"{what} at {bits:,} bits", lambda _: "lower the order"
    )
    announce(size**3 * bits / 16)


def _matrix(entries: Objects) -> arb_mat:
    rows, columns = entries.shape
    return arb_mat(rows, columns, entries.ravel().tolist()).mid()


def _reversed(entries: Objects) -> arb_mat:
    """FLINT offers no triangular solver. In this order a lower factor is upper, and its general solver does no more."""
    return _matrix(entries[::-1, ::-1])


def _entries(matrix: arb_mat) -> Objects:
    return objects(matrix.mid().entries()).reshape(matrix.nrows(), matrix.ncols())


def _cholesky(matrix: Objects) -> Objects:
    """Return the lower factor, or raise ZeroDivisionError at a pivot that is not positive."""
    size = len(matrix)
    half = size // 2
    factor = np.full((size, size), arb(0), dtype=object)
    if size <= _SMALL:
        for j in range(size):
            column = matrix[j:, j] - factor[j:, :j].dot(factor[j, :j])
            if not column[0].mid() > 0:
                raise ZeroDivisionError
            root = column[0].mid().sqrt().mid()
            factor[j:, j] = [(x.mid() / root).mid() for x in column]
        return factor
    factor[:half, :half] = _cholesky(matrix[:half, :half])
    side = _reversed(factor[:half, :half]).solve(_matrix(matrix[:half, half:][::-1]), algorithm="approx").mid()
    factor[half:, :half] = _entries(side)[::-1].T
    factor[half:, half:] = _cholesky(_entries(_matrix(matrix[half:, half:]) - side.transpose() * side))
    return factor


def _parts(entries: Objects) -> tuple[Objects, Indices]:
    """Return the mantissas and the exponents of a row of midpoints."""
    mantissas, exponents = zip(*map(arb.man_exp, entries), strict=True)
    return objects(map(int, mantissas)), np.fromiter(map(int, exponents), dtype=np.int64)


def _fixed_point(entries: Objects, bits: int) -> tuple[Objects, int]:
    """Return integers of at most `bits` bits, and e, such that they times 2^e are about the entries."""
    mantissas, exponents = _parts(entries)
    sizes = (bit_lengths(mantissas) + exponents)[mantissas != 0]
    unit = int(sizes.max()) - bits if len(sizes) else 0
    return mantissas << np.maximum(exponents - unit, 0) >> np.maximum(unit - exponents, 0), unit


def approx_lowest(a: Objects, b: Objects, bits: int, dps: int) -> fmpq | None:
    """Round A and B to `bits`, form L⁻¹AL⁻ᵀ at that precision, and return `dps` digits of its smallest eigenvalue.

    Return None where Cholesky's factorisation of B breaks down.
    """
    _prepare(len(a), bits, _FACTOR_COPIES, "factorising a block")
    with arb_precision(bits):
        try:
            factor = _reversed(_cholesky(_entries(_matrix(b))))
            half = factor.solve(_reversed(a), algorithm="approx").mid()
            reduced = _entries(factor.solve(half.transpose(), algorithm="approx"))
        except ZeroDivisionError:
            return None
    upper = np.triu_indices(len(a))
    integers = np.zeros(a.shape, dtype=object)
    integers[upper], unit = _fixed_point(reduced[upper], bits + _SPARE_BITS)
    integers.T[upper] = integers[upper]
    ones = objects([1] * len(a))
    pencil = Pencil(Sparse.from_dense(integers), Sparse.from_diagonal(ones), ones * fmpq(1))
    return lowest([pencil], dps, Automatic, enclose=False).enclosure.upper * fmpq(2) ** unit


def approx_inverse(matrix: Objects, bits: int) -> tuple[Floats, Floats] | None:
    """Return the signs and the base-2 logarithms of the entries of the inverse, or None if it seems singular."""
    _prepare(len(matrix), bits, _INVERSE_COPIES, "inverting a block")
    with arb_precision(bits):
        try:
            inverse = _entries(_matrix(matrix).solve(_matrix(np.eye(len(matrix), dtype=int)), algorithm="approx"))
        except ZeroDivisionError:
            return None
    upper = np.triu_indices(len(matrix))
    mantissas, exponents = _parts(inverse[upper])
    signs, logs = np.empty((2, *matrix.shape))
    signs[upper] = signs.T[upper] = np.sign(mantissas)
    logs[upper] = logs.T[upper] = [math.log2(abs(m)) if m else -math.inf for m in mantissas] + exponents
    return signs, logs
