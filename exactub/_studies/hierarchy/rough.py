"""A plain fit of p and C in error ≈ C/r^p, for errors that have not settled. It has no estimate of its own error."""

import math
import sys
from collections.abc import Sequence

import numpy as np

_SAME = 1e-13  # logarithms that differ by less are one value
_TRUSTED_ERROR = 0.1  # the standard error of p, under which the longer fit is taken


def rough_fit(orders: Sequence[int], log_errors: Sequence[float]) -> tuple[float, float] | None:
    """Return (p, C) from the natural logarithms of the errors at rising orders, or None if there are too few.

    A value that repeats counts once, at the order that first reaches it, and least squares then evens out what is
    left of the stairs. The lowest quarter of the range is left out. Errors really go more like C/(r + a)^p, so a term
    in 1/r joins the fit wherever the points are smooth enough to fix it.
    """
    r = np.array(orders, dtype=float)
    y = np.array(log_errors)
    new = (np.diff(y, prepend=np.inf) < -_SAME) & (r > 0)
    r, y = r[new], y[new]
    if len(r) < 3:
        return None
    start = min(int(np.searchsorted(r, r[-1] / 4)), len(r) - 3)
    r, y = r[start:], y[start:]
    terms = np.column_stack([np.ones(len(r)), -np.log(r), r[0] / r])
    fit = np.linalg.lstsq(terms[:, :2], y)[0]
    if len(r) >= 5:
        inverse = np.linalg.pinv(terms)
        scatter = np.linalg.norm(terms @ (inverse @ y) - y) / math.sqrt(len(r) - 3)
        if scatter * np.linalg.norm(inverse[1]) < _TRUSTED_ERROR:
            fit = inverse @ y
    return float(fit[1]), math.exp(fit[0]) if fit[0] < math.log(sys.float_info.max) else math.inf
