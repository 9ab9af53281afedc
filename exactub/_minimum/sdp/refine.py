"""More digits of a solution than float64 holds: Newton's method, with long residuals and float64 corrections."""

from typing import Any

import numpy as np
from flint import arb

from exactub._core.progress import report
from exactub._minimum.budget import Budget
from exactub._minimum.sdp.arithmetic import Array
from exactub._minimum.sdp.interior import Linearised, centred
from exactub._minimum.sdp.operators import Iterate, Operators, Residuals, symmetric

_CENTRING_STEPS = 4
_PATIENCE = 3  # steps in a row that may fail to gain
_SPARE = 2**12  # by which the residuals end under the aim, as a Gram matrix may be as far from semidefinite
_GAIN = 4  # by which a step must lower the residuals


def refined(short: Operators, long: Operators, start: Iterate, aim: arb, budget: Budget) -> Iterate | None:
    """Solve the identity and gram·block = 0 until the residuals are under the `aim`. Give up if they stop falling.

    The equations are factorised once, at a point of the central path. There the HKM direction is Newton's for
    gram·block + block·gram = 0, and the distance from the solution makes it regular where that is not unique.
    """
    anchor = centred(short, start, _CENTRING_STEPS)
    newton = Linearised(short, anchor)
    spectra = list(map(np.linalg.eigh, anchor.blocks))
    point = _each(anchor, long.arithmetic.rounded)
    record: Any = None
    failures = 0
    while failures < _PATIENCE and not budget.is_late:
        residuals = long.residuals(point)
        overlaps = list(map(long.arithmetic.product, point.grams, point.blocks))
        parts = [residuals.identity, residuals.equations, *residuals.blocks, *overlaps]
        size = max(abs(long.arithmetic.rounded(part)).max() for part in parts)
        if record is None or size * _GAIN < record:
            record = size
            failures = 0
        else:
            failures += 1
        if size * _SPARE < aim:
            return point
        report("refining", failures)
        step = _correction(newton, spectra, residuals, overlaps, size)
        point = long.moved(point, _each(step, lambda part, size=size: part * size))
    return None


def _each(point: Iterate, change: Any) -> Iterate:
    return Iterate(
        change(point.moments), [*map(change, point.blocks)], [*map(change, point.grams)], change(point.multipliers)
    )


def _correction(newton: Linearised, spectra: list[Any], long: Residuals, overlaps: list[Array], size: arb) -> Iterate:
    """Return the step, in units of the size of the residuals."""

    def short(part: Array) -> Array:
        return np.asarray((part / size).astype(float))

    residuals = Residuals(short(long.identity), list(map(short, long.blocks)), short(long.equations))
    aims = []
    for (values, vectors), overlap in zip(spectra, overlaps, strict=True):
        turned = vectors.swapaxes(1, 2) @ symmetric(short(overlap)) @ vectors
        aims.append(
            symmetric(vectors @ (-2 * turned / (values[:, :, None] + values[:, None, :])) @ vectors.swapaxes(1, 2))
        )
    return newton.corrected(residuals, newton.step(residuals, aims))
