"""Counts of negative eigenvalues in long fixed point. Every error is bounded in integers."""

from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpz

from exactub._core.arrays import Indices, Objects, Sparse, as_int, objects
from exactub._core.numbers import log2
from exactub._eigen.proof import limbs
from exactub._eigen.proof.eliminate import Chooser, Failure, Layout, Tree, eliminate
from exactub._eigen.proof.limbs import Limbs
from exactub._eigen.proof.pencil import Pencil

DIAGONAL_BITS = 28  # the diagonal is scaled to about 2^28, so that the first limb of a factor has room to grow
_MOST_UPDATES = 2**10 - 4  # of one entry: each is at most 2^52, so no limb passes 2^62
_LARGEST_ENTRY = 2**52
_LONG_BITS = 1_500


class Recipe(NamedTuple):
    """How to eliminate in long numbers: with how many limbs, along which tree, and by what panels."""

    length: int
    tree: Tree
    choose: Chooser


def equilibrate(matrix: Sparse, weights: Objects) -> Indices:
    """Return h such that 4^−h[i] times diagonal entry i of diag(weights)·matrix is between 1/2 and 4 in size, or 0."""
    return np.array([log2(entry) // 2 for entry in weights * matrix.diagonal])


def fixed_point(matrix: Sparse, weights: Objects, halves: Indices, bits: int, slots: Indices) -> Objects:
    """Return weights[i]·matrix[i, j]·2^(bits − halves[i] − halves[j]), rounded down, for the entries at `slots`."""
    rows = matrix.rows[slots]
    shifts = bits - halves[rows] - halves[matrix.columns[slots]]
    # Python is the quicker for short numbers, and FLINT for long ones.
    is_long = max(abs(bits), *(w.height_bits() for w in weights)) > _LONG_BITS
    integer = fmpz if is_long else int
    tops = matrix.data[slots]
    if any(w.p != 1 for w in weights) or is_long:
        tops = tops * objects(integer(w.p) for w in weights)[rows]
    tops = tops << np.maximum(shifts, 0)
    if (shifts < 0).any():
        tops = tops >> np.maximum(-shifts, 0)
    # For positive integers m and n, floor(floor(x/m)/n) = floor(x/(mn)).
    floors: Objects = tops // objects(integer(w.q) for w in weights)[rows]
    return as_int(floors) if is_long else floors


def allowances(layout: Layout, length: int) -> Objects:
    """Bound, for each row and in units of the last limb, the sum of what the image and the products cut off."""
    terms = np.zeros(layout.size, dtype=np.int64)
    for width, rows in layout.fronts:
        terms[rows] += width * len(rows)
    # Each entry is rounded by under one unit, and lies in some panel.
    return np.asarray(terms.astype(object) * (limbs.cut_error(length, 1) + 1))


def leftover_sums(layout: Layout, entries: Limbs, choose: Chooser) -> tuple[int, Objects]:
    """Eliminate. Return the number of negative signs, and at least the row sums of the computed |E|."""
    sums = np.zeros((len(entries), layout.size), dtype=np.int64)
    negatives = 0
    for step in eliminate(layout, entries, choose, _short_product):
        leftover = limbs.carried(step.leftover(_short_product))
        if step.updates > _MOST_UPDATES or not limbs.is_short(leftover):
            raise Failure
        # A row of E is that of its lower triangle, and the column of the same number.
        sizes = np.abs(leftover)
        sums[:, step.rows] += sizes.sum(axis=2)
        sums[:, step.rows[: sizes.shape[2]]] += sizes.sum(axis=1)
        negatives += step.negatives
    return negatives, limbs.to_integers(sums)


def _short_product(left: Limbs, right: Limbs) -> Limbs:
    # The right factor is a part of the left, up to signs.
    if not limbs.is_short(left) or left.shape[2] > limbs.WIDEST:
        raise Failure
    return limbs.product(left, right)


def negatives_in(matrix: Sparse, weights: Objects, recipe: Recipe) -> int:
    """Return k such that the symmetric diag(weights)·matrix has at most k eigenvalues ≤ 0, or raise `Failure`.

    With k = 0 it is positive definite. That takes about log2 of its condition number and of its size² in bits.
    """
    if len(matrix.data) == matrix.size:
        return int(np.count_nonzero(matrix.data <= 0))
    length = int(recipe.length)
    if length < 1:
        raise Failure
    layout = Layout(matrix, recipe.tree)
    bits = DIAGONAL_BITS + limbs.BITS * (length - 1)
    image = fixed_point(matrix, weights, equilibrate(matrix, weights), bits, layout.slots)
    allowed = allowances(layout, length)
    margins = 2 * allowed
    image[layout.rows == layout.columns] -= margins
    if np.abs(image).max() >> limbs.BITS * (length - 1) >= _LARGEST_ENTRY // 2:
        raise Failure
    negatives, sums = leftover_sums(layout, limbs.from_integers(image, length), recipe.choose)
    # The scaled matrix less Σ P·S·Pᵀ is then strictly diagonally dominant, with a positive diagonal.
    if not (sums + allowed < margins).all():
        raise Failure
    return negatives


def is_definite(matrix: Sparse, weights: Objects, recipe: Recipe) -> bool:
    """Try to prove the symmetric matrix diag(weights)·matrix positive definite."""
    try:
        return bool((matrix.diagonal > 0).all()) and negatives_in(matrix, weights, recipe) == 0
    except Failure:
        return False


def count_under(pencil: Pencil, shift: fmpq, recipe: Recipe, kernel: Objects | None = None) -> int:
    """Return k such that at most k eigenvalues are under `shift`, or raise `Failure`.

    If `shift` is itself an eigenvalue, `kernel` must have integer columns that span the kernel of A − shift·B. Each
    needs a row in which it alone is not zero, as an echelon form gives.
    """
    matrix, weights = pencil.shifted(shift)
    if kernel is None:
        return negatives_in(matrix, weights, recipe)
    is_nonzero = kernel != 0
    is_own = is_nonzero & (is_nonzero.sum(axis=1) == 1)[:, None]
    if not is_own.any(axis=0).all() or (matrix @ kernel).any():
        raise Failure
    # The columns and the unit vectors of the other rows are a basis, in which the matrix is 0 ⊕ (the rest). A positive
    # diagonal in place of that 0 adds no negative eigenvalue.
    is_replaced = np.isin(np.arange(pencil.size), is_own.argmax(axis=0))
    data = np.where(is_replaced[matrix.rows] | is_replaced[matrix.columns], 0, matrix.data)
    data[matrix.diagonal_slots[is_replaced]] = 1
    return negatives_in(matrix.with_data(data), weights, recipe)


def has_share(pencil: Pencil, bits: int, recipe: Recipe) -> bool:
    """Try to prove that B exceeds 2^−bits times its own diagonal."""
    b = pencil.b
    data = b.data << bits
    data[b.diagonal_slots] -= b.diagonal
    return is_definite(b.with_data(data), pencil.weights, recipe)
