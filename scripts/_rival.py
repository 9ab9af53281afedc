"""The rival: the bound on a box in plain float64, in the orthonormal Legendre basis. It proves nothing."""

from collections import defaultdict
from itertools import product

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigsh, splu

TOLERANCE = 1e-10
FEW_VARIABLES = 2


def exponents(n, r):
    """Return the exponents of degree at most r as rows, in lexicographic order."""
    rows = np.zeros((1, 0), dtype=np.int64)
    for _ in range(n):
        counts = r + 1 - rows.sum(axis=1)
        last = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        rows = np.column_stack([np.repeat(rows, counts, axis=0), last])
    return rows


def diagonals(side, r, power):
    """Return {d: the entries (k, k + d), for k ≤ r} of the matrix that multiplies by x^power on this side."""
    lo, hi = map(float, side)
    k = np.arange(1, r + power + 1)
    beside = (hi - lo) / 2 * k / np.sqrt(4 * k * k - 1)
    times = sparse.diags_array([beside, np.full(len(k) + 1, (lo + hi) / 2), beside], offsets=[-1, 0, 1])
    matrix = sparse.linalg.matrix_power(times.tocsr(), power)
    found = {d: np.pad(matrix.diagonal(d), (max(-d, 0), max(d, 0)))[: r + 1] for d in range(-power, power + 1)}
    return {d: entries for d, entries in found.items() if entries.any()}


def matrix_of(terms, sides, r):
    """Return the matrix of f: for each term, a Kronecker product cut to total degree r."""
    n = len(sides)
    members = exponents(n, r)
    degrees = members.sum(axis=1)
    radix = (r + 1) ** np.arange(n)[::-1]
    codes = members @ radix
    by_move = defaultdict(float)
    for powers, c in terms.items():
        axes = [j for j in range(n) if powers[j]]
        for choice in product(*(diagonals(sides[j], r, powers[j]).items() for j in axes)):
            move = tuple((j, d) for j, (d, _) in zip(axes, choice, strict=True) if d)
            if not move or move[0][1] > 0:  # the upper triangle
                factors = [entries[members[:, j]] for j, (_, entries) in zip(axes, choice, strict=True)]
                by_move[move] += float(c) * np.prod(factors, axis=0)
    pieces = []
    for move, values in by_move.items():
        values = np.broadcast_to(values, len(members))
        rows = np.flatnonzero((values != 0) & (degrees + sum(d for _, d in move) <= r))
        columns = codes.searchsorted(codes[rows] + sum(radix[j] * d for j, d in move))
        pieces.append((values[rows] if move else values[rows] / 2, rows, columns))
    values, rows, columns = map(np.concatenate, zip(*pieces, strict=True))
    upper = sparse.csc_array((values, (rows, columns)), shape=(len(members),) * 2)
    return upper + upper.T


def rival(terms, sides, r):
    """Return the bound of order r. In two variables it inverts at 0, so there f must be nonnegative."""
    matrix = matrix_of(terms, sides, r)
    if len(sides) > FEW_VARIABLES:
        return eigsh(matrix.tocsr(), k=1, which="SA", tol=TOLERANCE)[0][0]
    factor = splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    inverse = LinearOperator(matrix.shape, factor.solve, dtype=float)
    return eigsh(matrix, k=1, sigma=0, OPinv=inverse, tol=TOLERANCE)[0][0]
