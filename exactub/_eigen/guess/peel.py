"""A guess at rows that can be eliminated as if they did not meet each other. Nothing here is trusted.

In many variables most rows have the highest degree, and their block T is nearly diagonal. A diagonal matrix that lies
under T takes its place, and is eliminated by one sparse product. Then the same is done for the next degree.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from exactub._core import limits
from exactub._core.arrays import Floats
from exactub._core.progress import report
from exactub._eigen.guess.lanczos import Lanczos
from exactub._eigen.proof.eliminate import Flags
from exactub._eigen.proof.peeled import Peeling

_FEW_ROWS = 2_000  # that are quicker to factorise than to peel
_COUPLINGS = (0.6, 0.35)  # how strongly a row may meet the later ones, relative to the diagonal; tried in turn
_LEAST_DIAGONAL = 0.25  # the share of its entry of T that a row must keep
_LEAST_SHARE = 0.25  # of the rows, that one layer must take
_HOPE = 1.3  # a layer is tried if, with one more like it, at most this many times the allowed rows would be left
_MARGIN = 1.02  # more than the proof adds to a radius
_PRODUCT_BYTES = 30  # for each product of two entries; most of them fall on an entry that is there already
_STEPS = 20  # of Lanczos, to see if a layer has made another eigenvalue negative


class _Layer(NamedTuple):
    rows: Flags
    columns: sparse.csr_array  # of the factor
    weights: Floats
    rest: sparse.csr_array  # Schur's complement
    is_exact: bool  # whether its rows do not meet at all, so that the count stays as it is


def peel(matrix: sparse.csr_array, level: float, negatives: int, most: int) -> Peeling | None:
    """Peel matrix − level·I for as long as what is left seems to have no more than so many negative eigenvalues.

    Return None unless at most `most` rows are left.
    """
    size = matrix.shape[0]
    rest = sparse.csr_array(matrix - level * sparse.eye_array(size))
    left = np.arange(size)
    weights = np.ones(size)
    columns = []
    while len(left) > _FEW_ROWS:
        report("peeling", size - len(left), size)
        layers = filter(None, (_layer(rest, coupling, most) for coupling in _COUPLINGS))
        layer = next((each for each in layers if each.is_exact or not _has_more_negatives(each.rest, negatives)), None)
        if layer is None:
            break
        own = layer.columns.tocoo()
        columns.append(sparse.coo_array((own.data, (left[own.row], own.col)), (size, own.shape[1])))
        weights[left[layer.rows]] = layer.weights
        left = left[~layer.rows]
        rest = layer.rest
    if not columns or len(left) > most:
        return None
    return Peeling(sparse.hstack(columns, "csr"), np.isin(np.arange(size), left), weights)


def _layer(matrix: sparse.csr_array, coupling: float, most: int) -> _Layer | None:
    """The rows go by degree. One of a lower degree meets many later rows, and one of the highest degree few."""
    diagonal = matrix.diagonal()
    is_positive = diagonal > 0
    weights = np.where(is_positive, diagonal, 1) ** -0.5
    later = abs(sparse.triu(matrix, 1, "csr"))
    rows = is_positive & (later @ weights * weights < coupling)
    rows[0] = False
    own = weights * rows
    lowered = diagonal - _MARGIN * (later @ own + own @ later) / weights
    rows &= lowered > _LEAST_DIAGONAL * diagonal
    # Hardly ever does more than one further layer succeed, and it takes about the same share.
    if rows.mean() < _LEAST_SHARE or len(rows) * (1 - rows.mean()) ** 2 > _HOPE * most:
        return None

    roots = np.sqrt(lowered[rows])
    others = matrix[~rows]
    side = others[:, rows] @ sparse.diags_array(1 / roots)
    products = np.square(np.bincount(side.indices).astype(float)).sum()
    if not limits.fits(_PRODUCT_BYTES * min(products, 2 * side.shape[0] ** 2)):
        return None
    stacked = sparse.vstack([sparse.diags_array(roots), side], "csr")
    order = np.argsort(np.concatenate([np.flatnonzero(rows), np.flatnonzero(~rows)]))
    is_exact = (lowered == diagonal)[rows].all()
    return _Layer(rows, stacked[order], weights[rows], others[:, ~rows] - side @ side.T, is_exact)


def _has_more_negatives(matrix: sparse.csr_array, negatives: int) -> bool:
    """Ritz values lie above the eigenvalues, so a yes is sure."""
    shift = float(abs(matrix).sum(axis=1).max())
    lanczos = Lanczos(lambda x: shift * x - matrix @ x, matrix.shape[0], negatives + 1)
    lanczos.run(_STEPS)
    return int(np.count_nonzero(lanczos.values > shift)) > negatives
