"""The means of a long polynomial times many monomials, with one common denominator for the work."""

import math
from collections.abc import Sequence

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_mpoly

from exactub._basis.contract import Means
from exactub._core import limits
from exactub._core.arrays import Objects, as_int, entries_of, objects
from exactub._core.progress import report
from exactub._poly.terms import Exponents

_BATCH = 2**20  # products
_MOMENT_BYTES = 600  # beside its exponents
_LONG_PRODUCT = 10  # the cost of one, in the unit of `limits.SERIES_WORK`
_REMEDY = "lower the order or dps"


def means_times(means: Means, poly: fmpq_mpoly, exponents: Sequence[Exponents]) -> list[fmpq]:
    """Return the mean of `poly` times each monomial."""
    if poly.is_zero():
        return [fmpq(0)] * len(exponents)
    work = len(poly) * len(exponents) * _LONG_PRODUCT
    limits.check(work, limits.SERIES_WORK, "integrating f takes {} operations", _REMEDY)
    own = np.array([list(map(int, powers)) for powers in poly.monoms()])
    others = np.array(exponents)
    # Read as digits, each in a base above its largest sum, exponents add like their codes.
    bases = (own.max(axis=0) + others.max(axis=0) + 1).tolist()
    kind = np.int64 if math.prod(bases) <= np.iinfo(np.int64).max else object
    places = np.array([math.prod(bases[:j]) for j in range(len(bases))], dtype=kind)
    own_codes = own.astype(kind) @ places
    batches = np.array_split(others.astype(kind) @ places, 1 + len(poly) * len(exponents) // _BATCH)
    codes = own_codes[:0]
    for batch in batches:
        codes = np.union1d(codes, batch[:, None] + own_codes)
        limits.check_memory(len(codes) * (_MOMENT_BYTES + 8 * len(bases)), "the table of moments", lambda _: _REMEDY)
    moments, under = _whole(means(list(map(tuple, (codes[:, None] // places % bases).tolist()))))
    numbers, own_under = _whole(poly.coeffs())
    sums = []
    for done, batch in enumerate(batches):
        report("integrating f", done, len(batches))
        sums += moments[np.searchsorted(codes, batch[:, None] + own_codes)].dot(numbers).tolist()
    return [fmpq(total, under * own_under) for total in sums]


def _whole(numbers: Sequence[fmpq]) -> tuple[Objects, int]:
    tops, denominator = fmpq_mat([list(numbers)]).numer_denom()
    return objects(as_int(entries_of(tops))[0]), int(denominator)
