"""The powers of f itself as a basis. Its pencil is a pair of Hankel matrices, however many variables f has."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_poly

from exactub._basis.contract import Basis
from exactub._basis.monomial import Means, mean_of
from exactub._core import limits
from exactub._core.errors import InputError
from exactub._core.numbers import to_fraction
from exactub._core.progress import report
from exactub._eigen.guess.kernel import definiteness
from exactub._eigen.proof.pencil import Pencil
from exactub._poly.algebra import Expanded, separate, to_flint
from exactub._poly.polynomial import Exponents, Polynomial


class Separable(NamedTuple):
    """Means that nearly factor over the variables.

    The mean of a monomial is Σ scale(k)·c_k, where Σ c_k·z^k is its `series`, and series multiply for monomials that
    share no variable.
    """

    series: Callable[[Sequence[Exponents]], Sequence[fmpq_poly | fmpq]]
    scale: Callable[[int], fmpq | int]

    def mean(self, series: fmpq_poly) -> fmpq:
        return sum((c * self.scale(k) for k, c in enumerate(series.coeffs()) if c), fmpq(0))


def power_means(f: Polynomial, count: int, means: Means, separable: Separable | None) -> list[fmpq]:
    """Return the means of f^0, …, f^(count − 1). Parts of f in separate variables are raised to powers apart."""
    rule, n = separable or Separable(means, lambda _: 1), len(f.variables)
    parts = separate(f) if separable else [(list(range(n)), f)]
    total = [fmpq_poly(k == 0) for k in range(count)]  # each divided by k!, so that sums of parts convolve
    for done, (axes, part) in enumerate(parts):
        base, own = Expanded.of(part), []
        limits.check(part.degree * (count - 1), limits.DEGREE, "a power of f has degree {}", "lower the order")
        powers = [base.power(Fraction(0), "")]
        for _ in range(count - 1):
            report("raising f to powers", done * count + len(powers), len(parts) * count)
            powers.append(powers[-1] * base)
        wanted = list({key: None for power in powers for key in map(tuple, power.poly.monoms())})
        spread = [
            tuple(int(place.get(j, 0)) for j in range(n))
            for place in (dict(zip(axes, key, strict=True)) for key in wanted)
        ]
        table = dict(zip(wanted, rule.series(spread), strict=True))
        for k, power in enumerate(powers):
            own.append(fmpq_poly(sum(table[key] * c for key, c in power.poly.terms())) / math.factorial(k))
        total = [sum((total[i] * own[k - i] for i in range(k + 1)), fmpq_poly(0)) for k in range(count)]
    return [rule.mean(series) * math.factorial(k) for k, series in enumerate(total)]


@dataclass(frozen=True)
class PushforwardBasis(Basis):
    """The powers (f − mean of f)^i for i ≤ r, or only those that are independent where f takes few values."""

    f: Polynomial
    r: int
    means: Means
    separable: Separable | None

    @cached_property
    def centre(self) -> fmpq:
        return mean_of(self.means, to_flint(self.f))

    @cached_property
    def _centred(self) -> Polynomial:
        return self.f._minus(to_fraction(self.centre))

    def pencil(self, f: Polynomial) -> Pencil:
        """`f` must be the basis's own polynomial, or its negative."""
        moments = power_means(self._centred, 2 * self.r + 2, self.means, self.separable)

        def hankel(size: int, shift: int) -> fmpq_mat:
            return fmpq_mat([moments[i + shift : i + shift + size] for i in range(size)])

        size = hankel(self.r + 1, 0).rank()
        a = hankel(size, 1) + hankel(size, 0) * self.centre
        pencil = Pencil.from_matrices(a if f == self.f else -a, hankel(size, 0))
        if definiteness(pencil) <= 0:
            raise InputError("these moments belong to no measure, as the powers of f show; check their function")
        return pencil

    def combine(self, coefficients: Mapping[int, fmpq]) -> fmpq_mpoly:
        base = Expanded.of(self._centred)
        total = Expanded.constant(base.poly.context(), 0)
        for i in range(max(coefficients), -1, -1):
            total = total * base + Expanded.constant(base.poly.context(), to_fraction(coefficients.get(i, fmpq(0))))
        return total.poly
