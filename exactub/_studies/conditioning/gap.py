"""The distance from the lowest eigenvalue of a pencil to the second, counted with multiplicity. It is not proved."""

from collections.abc import Iterator

import numpy as np
from flint import fmpq, fmpq_mat
from scipy import linalg

from exactub._basis.contract import Objective
from exactub._core import limits
from exactub._core.arrays import objects
from exactub._core.numbers import exact, log2
from exactub._eigen.guess.automatic import automatic
from exactub._eigen.guess.ordering import components
from exactub._eigen.guess.zoom import Zoom
from exactub._eigen.lowest import lowest
from exactub._eigen.proof.block import Block
from exactub._eigen.proof.pencil import Pencil
from exactub._eigen.proof.scaling import Scaled
from exactub._upper.families.contract import ExactDensity

_VISIBLE_GAP = 1e-8  # relative to the norm: floats give four digits of such a gap
_SPREAD_MARGIN = 2**20  # by which the spectrum of a pencil with dense B may pass its rough size


def gap_of(density: ExactDensity, objective: Objective, value: fmpq, dps: int) -> fmpq | None:
    """The density is that of the lowest eigenvalue in its space, which is `value` to `dps` digits."""
    limits.check(density.space.size, limits.DENSE_STUDY, "the matrices have {} rows", "lower the order")
    pencil = density.space.pencil(objective)
    if pencil.size == 1:
        return None
    block = Block(pencil)
    if pencil.is_diagonal and (gap := _in_floats(block.scaled)):
        return gap
    spread = block.scaled.scale if pencil.is_diagonal else Zoom(block).spread * _SPREAD_MARGIN
    return lowest(list(_lifted(pencil, density, spread)), dps, automatic, enclose=False).enclosure.upper - value


def _in_floats(scaled: Scaled) -> fmpq | None:
    first, second = linalg.eigvalsh(scaled.matrix().toarray(), driver="evd")[:2]
    return scaled.scale * exact(float(second - first)) if second - first > _VISIBLE_GAP * scaled.norm else None


def _lifted(pencil: Pencil, density: ExactDensity, spread: fmpq) -> Iterator[Pencil]:
    """Lifting the known eigenvector far up leaves the second eigenvalue as the lowest. Only its block becomes dense."""
    v = np.zeros(pencil.size, dtype=object)
    v[list(density.members)] = objects(density.coefficients)
    labels = components(pencil)
    is_own = np.isin(labels, labels[list(density.members)])
    if not is_own.all():
        yield pencil.select(np.flatnonzero(~is_own))
    own = pencil.select(np.flatnonzero(is_own))
    image = own.weights * (own.b @ v[is_own])
    a, b = own.matrices()
    a = a + image * image[:, None] * fmpq(2) ** (log2(spread / image.dot(v[is_own])) + 2)
    yield Pencil.from_matrices(fmpq_mat(a.tolist()), fmpq_mat(b.tolist()))
