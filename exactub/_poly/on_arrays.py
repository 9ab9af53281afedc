"""Functions on arrays of points, in float64."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from exactub._core.arrays import Floats
from exactub._core.errors import InputError
from exactub._core.numbers import floats
from exactub._core.progress import report
from exactub._core.reading.arguments import read_floats

_ACCURACY = 1e-11  # relative; a value that floats may miss by more is computed exactly
_SAFE_RANGE = 1e100  # of a coefficient, and of a monomial; past it, floats might overflow or underflow

Exact = Callable[[list[Fraction]], Fraction]


def _is_many(value: Any) -> bool:
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0


def read_points(arguments: Sequence[Any], n: int) -> Floats | None:
    """Return an array of shape (..., n); or None, if the arguments of a call are one point."""
    if len(arguments) == n > 1 and any(map(_is_many, arguments)):
        coordinates = [read_floats(x, "a coordinate") for x in arguments]
        try:
            return np.stack(np.broadcast_arrays(*coordinates), axis=-1)
        except ValueError:
            raise InputError(f"the coordinates must have one shape, not {[x.shape for x in coordinates]}") from None
    if len(arguments) != 1 or not _is_many(given := arguments[0]):
        return None
    is_nested = getattr(given, "ndim", 1) > 1 or any(map(_is_many, given))
    if not is_nested and (n != 1 or len(given) == 1):
        return None
    points = read_floats(given, "the points")
    if n == 1 and (points.ndim == 1 or points.shape[-1] != 1):
        points = points[..., None]
    if points.shape[-1] != n:
        raise InputError(f"the points must be an array of shape (..., {n}), not {points.shape}")
    return points


def one_by_one(exact: Exact, points: Floats) -> Floats:
    rows = points.reshape(-1, points.shape[-1])
    values = np.full(len(rows), np.nan)
    for i in np.flatnonzero(np.isfinite(rows).all(axis=1)):
        report("evaluating", int(i), len(rows))
        values[i] = floats(exact(list(map(Fraction, rows[i]))))
    return values.reshape(points.shape[:-1])


def polynomial_values(terms: Mapping[tuple[int, ...], Fraction], exact: Exact, points: Floats) -> Floats:
    """Add the terms up in floats, and do it again exactly where they cancel too far."""
    if not all(1 / _SAFE_RANGE < abs(c) < _SAFE_RANGE for c in terms.values()):
        return one_by_one(exact, points)
    degree = max(map(sum, terms), default=0)
    values = np.zeros(points.shape[:-1])
    sizes = np.zeros(points.shape[:-1])
    with np.errstate(all="ignore"):
        for done, (powers, c) in enumerate(terms.items()):
            report("evaluating", done, len(terms))
            term = float(c) * np.prod([points[..., j] ** k for j, k in enumerate(powers) if k], axis=0)
            values += term
            sizes += abs(term)
        errors = sizes * np.finfo(float).eps * (len(terms) + degree + 1)
        is_in_range = ((points == 0) | (degree * abs(np.log(abs(points))) < np.log(_SAFE_RANGE))).all(axis=-1)
        is_doubtful = ~(is_in_range & (errors <= _ACCURACY * abs(values)))
    values[is_doubtful] = one_by_one(exact, points[is_doubtful])
    return values
