"""Polynomials of high degree on an axis, replaced by ones of low degree that have the same first moments."""

from collections.abc import Sequence

import numpy as np
from flint import fmpq_mat

from exactub._basis.axis import Axis
from exactub._core.arrays import as_int, entries_of, product
from exactub._core.progress import report


def project(axis: Axis, polynomials: Sequence[dict[int, int]], degree: int) -> tuple[list[dict[int, int]], int]:
    """Return polynomials q of at most `degree`, and a denominator d, each as {power of v: coefficient}.

    Under the axis's own weight, q/d has the same mean as the given one against every polynomial of that degree.
    """
    highest = max(map(max, polynomials))
    moments = as_int(entries_of(fmpq_mat([axis.moments(max(highest, degree) + degree + 1)]).numer_denom()[0]))[0]
    low = np.arange(degree + 1)
    sums = np.zeros((degree + 1, len(polynomials)), dtype=object)
    for column, terms in enumerate(polynomials):
        report("lowering the degree", column, len(polynomials))
        coefficients = np.array([list(terms.values())], dtype=object).T
        sums[:, column] = product(moments[low[:, None] + list(terms)], coefficients)[:, 0]
    gram = fmpq_mat(moments[low[:, None] + low].tolist())
    tops, denominator = gram.solve(fmpq_mat(sums.tolist())).numer_denom()
    columns = as_int(entries_of(tops)).T
    return [{power: c for power, c in enumerate(column) if c} or {0: 0} for column in columns], int(denominator)
