"""The values of a polynomial at many float points, to some ten digits however much its terms cancel."""

from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpz_mpoly_ctx

from exactub._core.arrays import Floats
from exactub._core.numbers import floats, to_fmpq
from exactub._core.progress import report
from exactub._domains.geometry.points import Extent
from exactub._domains.sampling.line import batches
from exactub._poly.algebra import composed

_GRID = 2**52
_MOST_CANCELLED = 1e6  # times the value, or 1, that the sizes of the terms may add up to in floats


class FloatPolynomial:
    """It is held in coordinates in which the box is [−1, 1]^n."""

    def __init__(self, poly: fmpq_mpoly, box: Extent | None = None) -> None:
        ring = poly.context()
        sides = [(to_fmpq(lo), to_fmpq(hi)) for lo, hi in box] if box else [(fmpq(-1), fmpq(1))] * ring.nvars()
        middles, halves = [(lo + hi) / 2 for lo, hi in sides], [(hi - lo) / 2 or fmpq(1) for lo, hi in sides]
        self._poly = composed(poly, [a + b * u for a, b, u in zip(middles, halves, ring.gens(), strict=True)])
        self._middle, self._half = floats(middles), floats(halves)
        self._powers = np.array(self._poly.monoms(), dtype=int).reshape(-1, ring.nvars())
        self._coefficients = floats(self._poly.coeffs())

    def __call__(self, x: Floats) -> Floats:
        u = (x - self._middle) / self._half
        values, sizes = np.zeros((2, len(u)))
        for batch in batches(len(u), 4 * len(self._powers) + 1):
            terms = np.tile(self._coefficients[:, None], len(u[batch]))
            for powers, own in zip(self._powers.T, u[batch].T, strict=True):
                if powers.any():
                    terms *= np.vander(own, powers.max() + 1, increasing=True).T[powers]
            values[batch], sizes[batch] = terms.sum(axis=0), abs(terms).sum(axis=0)
        doubtful = np.flatnonzero(~(sizes <= _MOST_CANCELLED * np.maximum(abs(values), 1)) & np.isfinite(u).all(axis=1))
        for done, i in enumerate(doubtful):
            report("evaluating", done, len(doubtful))
            whole, unit = self._in_integers
            values[i] = int(whole(*(round(a * _GRID) for a in u[i].tolist()))) / unit
        return values

    @cached_property
    def _in_integers(self) -> tuple[Any, int]:
        """The polynomial of points on a fine grid, and its denominator."""
        tops, unit = fmpq_mat([self._poly.coeffs()]).numer_denom()
        degree = int(self._poly.total_degree())
        pairs = zip(self._poly.monoms(), tops.entries(), strict=True)
        terms = {powers: top * _GRID ** (degree - sum(powers)) for powers, top in pairs}
        return fmpz_mpoly_ctx.get(("u", len(self._half)), "lex").from_dict(terms), int(unit) * _GRID**degree
