"""Norms of exact matrices and of their inverses, by logarithms, as their entries may be past the range of floats."""

import math

import numpy as np
from flint import fmpq_mat
from scipy import linalg

from exactub._core.arrays import Floats, Objects
from exactub._core.numbers import log2, log10, sign
from exactub._eigen.guess.kernel import is_singular
from exactub._studies.conditioning import midpoints

LOG2 = math.log10(2)
_KEPT_BITS = 64  # that an inverse must have left


def signs_and_logs(values: Objects) -> tuple[Floats, Floats]:
    """Return the signs of rationals and the base-2 logarithms of their sizes, which no range of floats limits."""
    signs = np.reshape([sign(x) for x in values.flat], values.shape)
    return signs, np.reshape([log10(abs(x)) / LOG2 if x else -math.inf for x in values.flat], values.shape)


def log_norm(signs: Floats, logs: Floats) -> float:
    """Return log2 of the 2-norm of a symmetric matrix that is given as by `signs_and_logs`."""
    top = logs.max()
    return float(top + np.log2(abs(linalg.eigvalsh(signs * np.exp2(logs - top), driver="evd")).max()))


def log_sum(logs: Floats) -> float:
    return float(np.logaddexp2.reduce(logs.ravel()))


def log_inverse(matrix: Objects, bits: int) -> tuple[Floats, Floats] | None:
    """Invert at a precision well past the condition number. Return None if the matrix is exactly singular."""
    if is_singular(fmpq_mat(matrix.tolist()).numer_denom()[0]):
        return None
    size = max(log2(x) for x in matrix.flat if x)
    while not (found := midpoints.approx_inverse(matrix, bits)) or found[1].max() + size + _KEPT_BITS > bits:
        bits *= 2
    return found
