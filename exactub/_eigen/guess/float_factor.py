"""Guesses at factors in float64: panels for the proof to check, and solutions with a whole factor."""

import numpy as np
from scipy.linalg.blas import dgemm, dgemv, dtrsm, dtrsv
from scipy.linalg.lapack import dpotrf

from exactub._core.arrays import Floats
from exactub._eigen.proof.count import float_product
from exactub._eigen.proof.eliminate import Failure, Flags, Layout, eliminate


class FloatPanels:
    """A `Chooser` that takes the pivots as they come, and gives up after `negatives` negative ones."""

    def __init__(self, negatives: int = 0) -> None:
        self._negatives = negatives

    def __call__(self, block: Floats) -> tuple[Floats, Flags] | None:
        width = block.shape[1]
        found = self._corner(block[:width].T)
        if found is None:
            return None
        corner, is_negative = found
        if len(block) > width:
            signed = np.where(is_negative[:, None], -corner, corner) if is_negative.any() else corner
            block[width:] = dtrsm(1.0, signed, block[width:].T, trans_a=1, overwrite_b=1).T
        block[:width] = corner.T
        return block, is_negative

    def _corner(self, upper: Floats) -> tuple[Floats, Flags] | None:
        """Return U and the signs S such that the matrix with this upper triangle is about Uᵀ·S·U."""
        size = len(upper)
        factor = np.zeros((size, size), order="F")
        is_negative = np.zeros(size, dtype=bool)
        start = 0
        while start < size:
            done, failed = dpotrf(upper)
            if not failed:
                factor[start:, start:] = done
                break
            # Take the positive pivots before the one that failed, or else that one.
            count = max(failed - 1, 1)
            sign = 1 if failed > 1 else -1
            done, failed = dpotrf(sign * upper[:count, :count])
            self._negatives -= sign < 0
            if failed or self._negatives < 0:
                return None
            rows = np.triu(dtrsm(sign, done, upper[:count], trans_a=1))
            rows[:, :count] = done
            factor[start : start + count, start:] = rows
            is_negative[start] = sign < 0
            upper = (upper - dgemm(sign, rows, rows, trans_a=1))[count:, count:]
            start += count
        return factor, is_negative


class FloatInverse:
    """Multiplies columns by the inverse of a positive definite matrix, or raises `Failure` if it seems not to be so."""

    def __init__(self, layout: Layout, entries: Floats) -> None:
        self._order = layout.order
        self._panels = []  # each with its columns, its other rows, and those parts of the factor, transposed
        for step in eliminate(layout, entries, FloatPanels(), float_product):
            width = step.panel.shape[1]
            own = slice(int(step.rows[0]), int(step.rows[0]) + width)
            self._panels.append((own, step.rows[width:], step.panel[:width].T, step.panel[width:].T))

    def __call__(self, right: Floats) -> Floats:
        # BLAS writes in place, and each column meets a panel while that is in the cache. For a few columns, that is
        # twice as fast as the routines for matrices.
        columns = list(np.ascontiguousarray(right[self._order].T))
        for own, others, corner, tail in self._panels:
            for x in columns:
                part = dtrsv(corner, x[own], trans=1, overwrite_x=1)
                if len(others):
                    x[others] = dgemv(-1.0, tail, part, 1.0, x[others], trans=1, overwrite_y=1)
        for own, others, corner, tail in reversed(self._panels):
            for x in columns:
                if len(others):
                    dgemv(-1.0, tail, x[others], 1.0, x[own], overwrite_y=1)
                dtrsv(corner, x[own], overwrite_x=1)
        solution = np.empty(right.shape, order="F")
        for x, column in zip(columns, solution.T, strict=True):
            column[self._order] = x
        return solution


def float_inverse(layout: Layout, data: Floats, shift: float) -> FloatInverse | None:
    """Return the inverse of a matrix less `shift`, or None if that does not seem to be under its spectrum."""
    entries = data[layout.slots]
    entries[layout.rows == layout.columns] -= shift
    try:
        return FloatInverse(layout, entries)
    except Failure:
        return None
