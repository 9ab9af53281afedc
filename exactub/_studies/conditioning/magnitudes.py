"""Norms of exact matrices and of their inverses, by logarithms, as their entries may be past the range of floats."""

import math

import numpy as np
from flint import fmpq_mat
from scipy import linalg

from exactub._core.arrays import Floats, Objects, objects
from exactub._eigen.guess.kernel import is_singular
from exactub._studies.conditioning import midpoints

LOG2 = math.log10(2)
_KEPT_BITS = 64  # that an inverse must have left


def signs_and_logs(values: Objects) -> tuple[Floats, Floats]:
    """Return the signs of rationals and the base-2 logarithms of their sizes, which no range of floats limits."""
    is_nonzero = values.astype(bool)
    tops = objects(int(x.p) for x in values[is_nonzero])
    signs = np.zeros(values.shape)
    signs[is_nonzero] = np.sign(tops)
    logs = np.full(values.shape, -np.inf)
    logs[is_nonzero] = list(map(math.log2, abs(tops)))
    logs[is_nonzero] -= [math.log2(int(x.q)) for x in values[is_nonzero]]
    return signs, logs


def log_norm(signs: Floats, logs: Floats) -> float:
    """Return log2 of the 2-norm of a symmetric matrix that is given as by `signs_and_logs`."""
    top = logs.max()
    return float(top + np.log2(abs(linalg.eigvalsh(signs * np.exp2(logs - top), driver="evd")).max()))


def log_sum(logs: Floats) -> float:
    return float(np.logaddexp2.reduce(logs.ravel()))


def log_inverse(matrix: Objects, size: float, bits: int) -> tuple[Floats, Floats] | None:
    """Invert at a precision well past the condition number. Return None if the matrix is exactly singular.

    `size` is log2 of its largest entry.
    """
    if is_singular(fmpq_mat(matrix.tolist()).numer_denom()[0]):
        return None
    while not (found := midpoints.approx_inverse(matrix, bits)) or found[1].max() + size + _KEPT_BITS > bits:
        bits *= 2
    return found
