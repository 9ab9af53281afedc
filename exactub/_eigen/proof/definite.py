"""Proofs of definiteness in long integers. Only the first rounding is inexact, and its error is bounded."""

from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpz

from exactub._core.arrays import Indices, Objects, Sparse, as_fmpz, objects, product
from exactub._core.numbers import log2
from exactub._eigen.proof.eliminate import Chooser, eliminate
from exactub._eigen.proof.pencil import Pencil

_HEIGHT = 32  # of a panel
_MARGIN_BITS = 10  # the margin is this much more than the rounding, to leave room for the chooser's errors


class IntegerImage(NamedTuple):
    """An integer matrix near a symmetric one. Its upper triangle, mirrored, is off by at most `error` in a row sum."""

    matrix: Sparse
    error: int


def equilibrate(matrix: Sparse, weights: Objects) -> Indices:
    """Return h such that 4^−h[i] times diagonal entry i of diag(weights)·matrix is between 1/2 and 4 in size."""
    return np.array([log2(entry) // 2 for entry in weights * matrix.diagonal])


def fixed_point(matrix: Sparse, weights: Objects, halves: Indices, bits: int) -> Sparse:
    """Return the floors of weights[i]·matrix[i, j]·2^(bits − halves[i] − halves[j])."""
    rows = matrix.rows
    shifts = bits - halves[rows] - halves[matrix.columns]
    tops = as_fmpz(matrix.data) * objects(w.p for w in weights)[rows] << np.maximum(shifts, 0)
    # For positive integers m and n, floor(floor(x/m)/n) = floor(x/(mn)).
    return matrix.with_data(tops // objects(w.q for w in weights)[rows] >> np.maximum(-shifts, 0))


def integer_image(matrix: Sparse, weights: Objects, bits: int) -> IntegerImage:
    """Round 4^bits·D·diag(weights)·matrix·D, where the diagonal D equilibrates. Each entry moves by under 2^bits."""
    floors = fixed_point(matrix, weights, equilibrate(matrix, weights), bits)
    return IntegerImage(floors.with_data(floors.data << bits), matrix.size << bits)


def leftover_sums(matrix: Sparse, choose: Chooser) -> Objects | None:
    """Write the mirrored upper triangle as ΣPᵀP + E, and return at least the row sums of |E|; or None."""
    is_upper = matrix.rows <= matrix.columns
    upper = matrix.rows[is_upper], matrix.columns[is_upper], matrix.data[is_upper]
    sums = np.zeros(matrix.size, dtype=object)
    for step in eliminate(upper, matrix.size, _HEIGHT, choose, product):
        if step is None:
            return None
        start, _, leftover = step
        leftover = np.abs(leftover)
        # A row of E is that of its upper triangle, and the column of the same number.
        sums[start : start + len(leftover)] += leftover.sum(axis=1)
        sums[start : start + leftover.shape[1]] += leftover.sum(axis=0)
    return sums


def is_definite_with_margin(image: IntegerImage, margin: int, choose: Chooser) -> bool:
    """Try to prove every symmetric matrix M that the image is near to positive definite."""
    data = image.matrix.data.copy()
    data[image.matrix.diagonal_slots] -= fmpz(margin)
    sums = leftover_sums(image.matrix.with_data(data), choose)
    # M − ΣPᵀP = margin·I + E + rounding is then strictly diagonally dominant with a positive diagonal.
    return sums is not None and bool((sums + image.error < margin).all())


def is_definite(matrix: Sparse, weights: Objects, bits: int, choose: Chooser) -> bool:
    """Try to prove the symmetric matrix diag(weights)·matrix positive definite, with `bits` of precision.

    False means indefinite, or too few bits: about 12 + log2(size) more than log2 of the condition number do.
    """
    if not (matrix.diagonal > 0).all():
        return False
    image = integer_image(matrix, weights, bits)
    return is_definite_with_margin(image, image.error << _MARGIN_BITS, choose)


def has_none_under(pencil: Pencil, shift: fmpq, bits: int, choose: Chooser, kernel: Objects | None = None) -> bool:
    """Try to prove shift < λ_min; or shift = λ_min, given integer columns that span the kernel of A − shift·B.

    Each column of `kernel` must have a row in which it alone is not zero, as an echelon form gives.
    """
    matrix, weights = pencil.shifted(shift)
    if kernel is None:
        return is_definite(matrix, weights, bits, choose)
    is_nonzero = kernel != 0
    is_own = is_nonzero & (is_nonzero.sum(axis=1) == 1)[:, None]
    if not is_own.any(axis=0).all() or (matrix @ kernel).any():
        return False
    # The columns and the unit vectors of the other rows are a basis, in which the matrix is 0 ⊕ (the rest).
    rest = np.setdiff1d(np.arange(pencil.size), is_own.argmax(axis=0))
    return not len(rest) or is_definite(matrix.select(rest), weights[rest], bits, choose)
