"""Guesses at Cholesky factors, panel by panel, for the prover to check."""

import numpy as np
from flint import fmpz, fmpz_mat
from scipy.linalg.blas import dtrsm
from scipy.linalg.lapack import dpotrf

from exactub._core.arrays import Floats, Objects, entries_of, product, to_fmpz_mat


def float_panel(block: Floats) -> Floats | None:
    """A `Chooser` in float64."""
    height = len(block)
    corner, failed = dpotrf(block[:, :height])
    if failed:
        return None
    panel: Floats = dtrsm(1.0, corner, block.T, side=1).T
    panel[:, :height] = corner
    return panel


class IntegerFactor:
    """A `Chooser` in fixed point with `bits` after the point. It keeps the factor U, and can solve with it."""

    def __init__(self, bits: int) -> None:
        self.bits = bits
        self._panels: list[tuple[fmpz_mat, fmpz_mat]] = []  # the corner's inverse transposed, and the rest

    def __call__(self, block: Objects) -> Objects | None:
        height = len(block)
        bits = self.bits
        # Eliminating beside an identity matrix gives the corner of U and the inverse of its transpose at once.
        rows = np.hstack([np.triu(block[:, :height]), np.eye(height, dtype=int).astype(object) << 2 * bits])
        for i in range(height):
            span = slice(i, height + i + 1)
            row = rows[i, span] - rows[:i, i].dot(rows[:i, span]) if i else rows[i, span]
            if row[0] <= 0:
                return None
            rows[i, span] = row // fmpz(row[0]).isqrt()
        inverse = rows[:, height:]
        rest = product(inverse, block[:, height:] >> bits) >> bits
        self._panels.append((to_fmpz_mat(inverse), to_fmpz_mat(rest)))
        return np.hstack([rows[:, :height], rest])

    def solve(self, vector: Objects) -> Objects:
        """Return about U⁻¹·vector."""
        result = vector.copy()
        stop = len(vector)
        for inverse, rest in reversed(self._panels):
            own = slice(stop - inverse.nrows(), stop)
            result[own] -= self._vector(rest * to_fmpz_mat(result[stop : stop + rest.ncols(), None]))
            result[own] = self._vector(to_fmpz_mat(result[None, own]) * inverse)
            stop = own.start
        return result

    def solve_transposed(self, vector: Objects) -> Objects:
        """Return about U⁻ᵀ·vector."""
        result = vector.copy()
        start = 0
        for inverse, rest in self._panels:
            own = slice(start, start + inverse.nrows())
            start = own.stop
            result[own] = self._vector(inverse * to_fmpz_mat(result[own, None]))
            result[start : start + rest.ncols()] -= self._vector(to_fmpz_mat(result[None, own]) * rest)
        return result

    def _vector(self, exact_product: fmpz_mat) -> Objects:
        return entries_of(exact_product).ravel() >> self.bits
