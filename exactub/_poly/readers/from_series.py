"""NumPy's polynomial series to ours, exactly. Calling one on a symbol would round its recurrence to floats."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_poly

from exactub._core.errors import InputError
from exactub._core.foreign import is_a
from exactub._core.numbers import height_bits, to_fmpq, to_fraction
from exactub._core.reading.rationals import read_number
from exactub._poly.algebra import check_size
from exactub._poly.polynomial import Polynomial, from_terms

# For each k, (a, b, c) such that member k + 1 of the family is (a·t + b)·p_k − c·p_(k−1), with p_0 = 1.
_RECURRENCES: dict[str, Callable[[int], tuple[Any, Any, Any]]] = {
    "numpy.polynomial.Polynomial": lambda k: (1, 0, 0),
    "numpy.polynomial.Chebyshev": lambda k: (2 if k else 1, 0, 1),
    "numpy.polynomial.Legendre": lambda k: (fmpq(2 * k + 1, k + 1), 0, fmpq(k, k + 1)),
    "numpy.polynomial.Laguerre": lambda k: (fmpq(-1, k + 1), fmpq(2 * k + 1, k + 1), fmpq(k, k + 1)),
    "numpy.polynomial.Hermite": lambda k: (2, 0, 2 * k),
    "numpy.polynomial.HermiteE": lambda k: (1, 0, k),
}


def is_series(f: Any) -> bool:
    return is_a(f, *_RECURRENCES)


def from_series(f: Any, name: str) -> Polynomial:
    """Return Σ coef[k]·p_k(t) in the variable `name`, where t maps the series' domain onto its window."""
    recurrence = next(rule for path, rule in _RECURRENCES.items() if is_a(f, path))
    degree = len(f.coef) - 1
    check_size(1, degree, degree + 1, 0)
    offset, slope = _mapping(f)
    check_size(1, degree, degree + 1, degree * max(height_bits(offset), height_bits(slope)))
    t = fmpq_poly([to_fmpq(offset), to_fmpq(slope)])
    total = fmpq_poly(0)
    previous = fmpq_poly(0)
    member = fmpq_poly(1)
    for k, coefficient in enumerate(f.coef):
        total += member * to_fmpq(read_number(coefficient, "a coefficient of f"))
        a, b, c = recurrence(k)
        previous, member = member, (t * a + b) * member - previous * c
    return from_terms([name], {(k,): to_fraction(c) for k, c in enumerate(total.coeffs())})


def _mapping(f: Any) -> tuple[Fraction, Fraction]:
    """Return (offset, slope) such that t = offset + slope·x."""
    lo, hi = (read_number(end, "each end of the series' domain") for end in f.domain)
    first, last = (read_number(end, "each end of the series' window") for end in f.window)
    if lo == hi:
        raise InputError("the domain of the NumPy series f is a single point, so f has no values; give it an interval")
    slope = (last - first) / (hi - lo)
    return first - slope * lo, slope
