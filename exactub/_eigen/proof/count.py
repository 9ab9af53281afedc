"""A bound on the number of eigenvalues under a level. It works in float64, and bounds every rounding error."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq
from numpy.typing import NDArray
from scipy.linalg.blas import dgemm
from scipy.sparse import csr_array, diags_array, eye_array, triu

from exactub._core.arrays import Floats, Indices
from exactub._core.numbers import exact
from exactub._eigen.proof.eliminate import Chooser, eliminate, widths
from exactub._eigen.proof.scaling import UNDERFLOW, UNIT, Scaled

# Covers γ_d = du/(1 − du) against du, and the rounding in sums of nonnegative floats, while d·u is far under 1/100.
_SLACK = 1.01
_LEAST_PIVOT = 2.0**-100  # so that dividing by its root cannot magnify an underflow past UNDERFLOW
_LOW_PANEL = 64
_TALL_PANEL = 256
_WIDE = 1000  # from this width of the envelope on, tall panels are faster


@dataclass(frozen=True)
class Count:
    """A proved statement: at most `most` eigenvalues, counted with multiplicity, are less than `level`."""

    most: int
    level: fmpq


class FloatImage(NamedTuple):
    """If the mirrored `upper` has no eigenvalue under −d ≤ 0, the true matrix has none under −d − error."""

    upper: csr_array
    error: float


def count(scaled: Scaled, level: float, deleted: Indices, apart: Indices, choose: Chooser) -> Count | None:
    """Try to prove that no more eigenvalues of `scaled.pencil` lie under nearly `level` than rows are deleted.

    By Cauchy's interlacing theorem, it is enough that the matrix without those rows and columns has none there.
    The rows `apart` are eliminated first, and should not meet each other.
    """
    size = scaled.pencil.size
    rest = np.setdiff1d(np.arange(size), deleted)
    image = shifted(float_image(scaled, rest), level, scaled.norm)
    is_first = np.isin(rest, apart)
    if is_first.any():
        image = schur_complement(image, is_first)
    lost = deficit(image, choose)
    if not np.isfinite(lost):
        return None
    return Count(size - len(rest), exact(level) - exact(_SLACK * lost))


def float_image(scaled: Scaled, rows: Indices) -> FloatImage:
    """Return the image of the principal submatrix on these rows."""
    matrix = scaled.matrix()
    if len(rows) < scaled.pencil.size:
        matrix = matrix[rows][:, rows]
    return FloatImage(triu(matrix, format="csr"), scaled.error)


def shifted(image: FloatImage, level: float, norm: float) -> FloatImage:
    """Subtract `level` from the diagonal, whose entries are at most `norm` in size. That rounds each of them once."""
    rounding = 2 * UNIT * (norm + abs(level))
    return FloatImage(image.upper - level * eye_array(image.upper.shape[0], format="csr"), image.error + rounding)


def schur_complement(image: FloatImage, is_first: NDArray[np.bool_]) -> FloatImage:
    """Eliminate some rows. The error is infinite unless they form a positive diagonal block.

    If they do, and their true complement has no eigenvalue under −d ≤ 0, then neither has the matrix.
    """
    matrix = (image.upper + triu(image.upper, k=1).T).tocsr()
    corner = matrix[is_first][:, is_first]
    side = matrix[is_first][:, ~is_first]
    rest = matrix[~is_first][:, ~is_first]
    pivots = corner.diagonal()
    if corner.count_nonzero() != len(pivots) or not (pivots > _LEAST_PIVOT).all():
        return FloatImage(image.upper, np.inf)
    panel = (diags_array(1 / np.sqrt(pivots)) @ side).tocsc()
    # An entry of the panel is rounded three times, so a product of two is rounded seven times; and then once more
    # for each term of the sum that it is in.
    depth = 8 + int(np.diff(panel.indptr).max(initial=0))
    sizes = abs(rest).sum(axis=1) + abs(panel).T @ abs(panel).sum(axis=1)
    rounding = _SLACK * depth * UNIT * float(sizes.max(initial=0)) + UNDERFLOW
    return FloatImage(triu(rest - panel.T @ panel, format="csr"), image.error + rounding)


def deficit(image: FloatImage, choose: Chooser) -> float:
    """Return d such that the true matrix has no eigenvalue under −d. It may be infinite, or not a number.

    The float matrix M is written as ΣPᵀP + E, so its own eigenvalues are at least −‖E‖.
    """
    size = image.upper.shape[0]
    if not size or not np.isfinite(image.error):
        return image.error
    entries = image.upper.tocoo()
    rows, columns = entries.coords
    width = int(widths(rows, columns, size).max())
    height = _LOW_PANEL if width < _WIDE else _TALL_PANEL
    # The row sums of |M| + Σ|P|ᵀ|P|, and those of the computed |E|.
    sizes = np.bincount(rows, abs(entries.data), size) + np.bincount(columns, abs(entries.data), size)
    leftovers = np.zeros(size)
    for step in eliminate((rows, columns, entries.data), size, height, choose, _multiply):
        if step is None:
            return np.inf
        start = step[0]
        panel = np.abs(step[1])
        leftover = np.abs(step[2])
        span = slice(start, start + panel.shape[1])
        sizes[span] += np.einsum("i,ij->j", panel.sum(axis=1), panel)
        # A row of E is that of its upper triangle, and the column of the same number.
        leftovers[start : start + len(leftover)] += leftover.sum(axis=1)
        leftovers[span] += leftover.sum(axis=0)
    # An entry of E is an entry of M less some inner products of length `height`, one for each panel that reaches it.
    # In any order of summation no term passes through more than `depth` roundings, so the computed entry is within
    # γ_depth·(|M| + Σ|P|ᵀ|P|) of the true one.
    depth = height + width // height + 3
    rounding = _SLACK * depth * UNIT * sizes
    return image.error + float((leftovers + rounding).max()) + UNDERFLOW


def _multiply(left: Floats, right: Floats) -> Any:
    # SciPy's BLAS, as for the panels: NumPy has its own copy, and two pools of threads slow each other down.
    return dgemm(1.0, right.T, left.T).T
