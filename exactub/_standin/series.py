"""Polynomials on a box, in a form that can be shortened safely.

Move the box to [−1, 1]^n, and put t_j = (z_j + 1/z_j)/2 with |z_j| = 1. A polynomial in t is then one in z and 1/z,
whose terms all have the size of their coefficients, and which FLINT multiplies. T_k(t) is (z^k + z^−k)/2.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from operator import add, sub
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpz, fmpz_mpoly, fmpz_mpoly_ctx

from exactub._core import limits
from exactub._core.progress import report
from exactub._poly.algebra import context
from exactub._poly.interval import Interval
from exactub._poly.terms import Exponents, monomial

_TWO = fmpq(2)
_DENSE_WORK = 60  # for each term of a dense product, in products of two terms
_TERM_BYTES = 1_500  # for a term with its working copies, or in a dense product
_REMEDY = "lower dps, shrink the domain, or couple fewer variables in one function"


def _ring(n: int) -> fmpz_mpoly_ctx:
    return fmpz_mpoly_ctx.get(("z", n), "lex")


@dataclass(frozen=True)
class Laurent:
    """2^exponent·poly/z^shift."""

    poly: fmpz_mpoly
    shift: Exponents
    exponent: int

    @staticmethod
    def constant(n: int, c: fmpz | int, exponent: int) -> "Laurent":
        return Laurent(_ring(n).constant(c), monomial(n), exponent)

    @staticmethod
    def near(poly: fmpq_mpoly, box: Sequence[Interval], exponent: int) -> tuple["Laurent", fmpq]:
        """Return a polynomial in x as a series in multiples of 2^exponent, and a bound on the error."""
        ring = poly.context()
        z = ring.gens()
        shift = tuple(max(int(k), 0) for k in poly.degrees())
        _check_terms(min(math.prod(2 * k + 1 for k in shift), sum(_spread(powers) for powers in poly.monoms())))

        @cache
        def raised(j: int, k: int) -> fmpq_mpoly:
            """x_j^k, times z_j^shift."""
            return (z[j] * box[j].middle + (z[j] ** 2 + 1) * box[j].radius / 2) ** k * z[j] ** (shift[j] - k)

        total = ring.constant(0)
        for powers, c in poly.terms():
            total += math.prod((raised(j, int(k)) for j, k in enumerate(powers) if shift[j]), start=ring.constant(c))
        unit = _TWO**exponent
        terms = {powers: (c / unit + fmpq(1, 2)).floor() for powers, c in total.terms()}
        return Laurent(_ring(len(z)).from_dict(terms), shift, exponent), len(terms) * unit

    def __add__(self, other: "Laurent") -> "Laurent":
        shift = tuple(map(max, self.shift, other.shift))
        exponent = min(self.exponent, other.exponent)
        return Laurent(self._aligned(shift, exponent) + other._aligned(shift, exponent), shift, exponent)

    def _aligned(self, shift: Exponents, exponent: int) -> fmpz_mpoly:
        if (shift, exponent) == (self.shift, self.exponent):
            return self.poly
        return self.poly * self.poly.context().term(2 ** (self.exponent - exponent), tuple(map(sub, shift, self.shift)))

    def __neg__(self) -> "Laurent":
        return Laurent(-self.poly, self.shift, self.exponent)

    def __mul__(self, other: "Laurent") -> "Laurent":
        return Laurent(self.poly * other.poly, tuple(map(add, self.shift, other.shift)), self.exponent + other.exponent)

    def doubled(self) -> "Laurent":
        return Laurent(self.poly, self.shift, self.exponent + 1)

    def work_with(self, other: "Laurent") -> int:
        """Return about how many products of two terms a product takes, or raise `LimitError` if it would not fit."""
        pairs = len(self.poly) * len(other.poly)
        dense = math.prod(int(a + b) + 1 for a, b in zip(self.poly.degrees(), other.poly.degrees(), strict=True))
        _check_terms(min(pairs, abs(dense)) // 4)
        return min(pairs, _DENSE_WORK * abs(dense))

    def rounded(self, exponent: int) -> tuple["Laurent", fmpq]:
        """Return the series in multiples of 2^exponent, without the terms that vanish; and a bound on the error."""
        if exponent <= self.exponent:
            return self, fmpq(0)
        # Each quotient is within 1 of the true one. Their difference is the nearest integer, whichever way they round.
        half = fmpz(2) ** (exponent - self.exponent - 1)
        poly = self.poly // half - self.poly // (2 * half)
        error = 2 * len(self.poly) * _TWO**exponent
        if poly.is_zero():
            return Laurent(poly, monomial(len(self.shift)), exponent), error
        lowest = tuple(map(int, poly.term_content().degrees()))
        if any(lowest):
            poly /= poly.context().term(1, lowest)
        return Laurent(poly, tuple(map(sub, self.shift, lowest)), exponent), error

    def real_values(self) -> Interval:
        """Return an interval that holds the real part everywhere."""
        middle = self.poly[self.shift] if min(self.shift, default=0) >= 0 else fmpz(0)
        rest = sum(map(abs, self.poly.coeffs()), -abs(middle))
        return Interval.point(middle * _TWO**self.exponent).widened(rest * _TWO**self.exponent)

    def polynomial(self, box: Sequence[Interval]) -> fmpq_mpoly:
        """Return the mean of the series over all z that belong to a point, as a polynomial in x.

        So it is as close to a function of x as the series is.
        """
        ring = context(len(box))
        terms: dict[Exponents, Any] = {}  # numbers, and then polynomials in the later variables
        for powers, c in self.poly.terms():
            degrees = tuple(abs(int(k) - s) for k, s in zip(powers, self.shift, strict=True))
            terms[degrees] = terms.get(degrees, 0) + c
        for j in reversed(range(len(box))):
            members = _chebyshev(ring.gen(j), box[j], max((degrees[j] for degrees in terms), default=0))
            merged: dict[Exponents, fmpq_mpoly] = {}
            for done, (degrees, rest) in enumerate(terms.items()):
                report("approximating f", done, len(terms))
                merged[degrees[:j]] = merged.get(degrees[:j], 0) + members[degrees[j]] * rest
            terms = merged
        total: fmpq_mpoly = terms.get((), 0) * ring.constant(_TWO**self.exponent)
        return total


def _spread(powers: Exponents) -> int:
    return math.prod(2 * int(k) + 1 for k in powers)


def _chebyshev(x: fmpq_mpoly, side: Interval, degree: int) -> list[fmpq_mpoly]:
    members = [x**0]
    if degree:
        t = (x - side.middle) / side.radius
        members.append(t)
        while len(members) <= degree:
            members.append(2 * t * members[-1] - members[-2])
    return members


def _check_terms(terms: int) -> None:
    limits.check(terms, limits.SERIES_TERMS, "an approximation of f needs about {} terms or more", _REMEDY)
    limits.check_memory(terms * _TERM_BYTES, "an approximation of f", lambda _: _REMEDY)


def check_work(work: int) -> None:
    limits.check(work, limits.SERIES_WORK, "approximating a term of f takes {} operations or more", _REMEDY)
