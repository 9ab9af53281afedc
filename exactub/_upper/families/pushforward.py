"""Squares of polynomials in f itself. The pencil is a pair of Hankel matrices, however many variables f has."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NoReturn

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_poly

from exactub._basis.contract import Objective
from exactub._basis.orthogonal import OrthogonalBasis
from exactub._core import limits
from exactub._core.errors import InputError
from exactub._core.numbers import to_fraction
from exactub._core.progress import report
from exactub._domains.domain import Domain
from exactub._domains.measure import Measure, SeparableMeans
from exactub._eigen.proof.pencil import Pencil
from exactub._poly.algebra import Expanded, separate, to_mpoly
from exactub._poly.formulas.formula import Function, degree_of
from exactub._poly.polynomial import Polynomial, minus
from exactub._poly.terms import Exponents
from exactub._problems.problem import Problem
from exactub._upper.families.contract import ExactDensity, Family, Space, Vector, restore_space


@dataclass(frozen=True)
class PowersOfF(Space):
    """The basis is the powers (f − mean of f)^i up to the degree, or those that are independent if f has few values."""

    f: Polynomial

    tag = "pushforward"

    @property
    def size(self) -> int:
        return self.degree + 1

    @property
    def half_degree(self) -> int:
        return self.degree * self.f.degree

    @cached_property
    def _centre(self) -> fmpq:
        return self.measure.mean_of(to_mpoly(self.f))

    @cached_property
    def _centred(self) -> Polynomial:
        return minus(self.f, to_fraction(self._centre))

    def has_quick_pencil(self, objective: Objective) -> bool:
        return objective in (self.f, -self.f)

    def pencil(self, objective: Objective) -> Pencil:
        if not isinstance(objective, Polynomial) or not self.has_quick_pencil(objective):
            raise ValueError("the powers of f have a pencil only for f and −f")
        means = _power_means(self._centred, 2 * self.degree + 2, self.measure)

        def hankel(size: int, shift: int) -> fmpq_mat:
            return fmpq_mat([means[i + shift : i + shift + size] for i in range(size)])

        size = hankel(self.size, 0).rank()
        # A polynomial in f whose square has the mean 0 is 0 on the support, and so is its product with f.
        if size < self.size and fmpq_mat([means[i : i + self.size] for i in range(self.size + 1)]).rank() > size:
            raise InputError("these moments belong to no measure, as the powers of f show; check their function")
        b = hankel(size, 0)
        a = hankel(size, 1) + b * self._centre
        return Pencil.from_matrices(a if objective == self.f else -a, b)

    def polynomial(self, vector: Vector) -> fmpq_mpoly:
        base = Expanded.of(self._centred)
        ring = base.poly.context()
        total = Expanded.constant(ring, 0)
        for i in range(max(vector), -1, -1):
            total = total * base + Expanded.constant(ring, to_fraction(vector.get(i, fmpq(0))))
        return total.poly

    def in_basis(self, basis: OrthogonalBasis, density: ExactDensity) -> NoReturn:
        raise InputError("the pushforward family has no values, marginals or samples in floats; use family='sos'")


def _power_means(f: Polynomial, count: int, measure: Measure) -> list[fmpq]:
    """Return the means of f^0, …, f^(count − 1). Parts of f in separate variables are raised to powers apart."""
    n = len(f.variables)
    rule = measure.separable or SeparableMeans(measure.means, lambda _: 1)
    parts = separate(f) if measure.separable else [(list(range(n)), f)]
    # Entry k is the series of the k-th power over k!. Then the binomial theorem makes a sum of parts a convolution.
    total = [fmpq_poly(1)] + [fmpq_poly(0)] * (count - 1)
    for done, (axes, part) in enumerate(parts):
        limits.check(part.degree * (count - 1), limits.DEGREE, "a power of f has degree {}", "lower the order")
        base = Expanded.of(part)
        powers = [base.power(0)]
        for _ in range(count - 1):
            report("raising f to powers", done * count + len(powers), len(parts) * count)
            powers.append(powers[-1] * base)
        wanted = list(dict.fromkeys(tuple(key) for power in powers for key in power.poly.monoms()))
        table = dict(zip(wanted, rule.series([_spread(key, axes, n) for key in wanted]), strict=True))
        own = [
            fmpq_poly(sum(table[key] * c for key, c in power.poly.terms())) / math.factorial(k)
            for k, power in enumerate(powers)
        ]
        total = [sum((total[i] * own[k - i] for i in range(k + 1)), fmpq_poly(0)) for k in range(count)]
    return [rule.mean(series) * math.factorial(k) for k, series in enumerate(total)]


def _spread(powers: Sequence[Any], axes: Sequence[int], n: int) -> Exponents:
    """Return the exponents in all n variables of a monomial in those with the indices `axes`."""
    exponents = [0] * n
    for axis, k in zip(axes, powers, strict=True):
        exponents[axis] = int(k)
    return tuple(exponents)


def _check_order(r: int) -> None:
    limits.check(r, limits.PUSHFORWARD_ORDER, "the order of the pushforward family is {}", "lower it")


def _polynomial_of(problem: Problem) -> Polynomial:
    return problem.polynomial_for("the pushforward family, whose densities depend on f,", "use family='sos'")


class Pushforward(Family):
    name = "pushforward"
    depends_on_f = True

    def spaces(self, problem: Problem, r: int, method: str, dps: int) -> list[Space]:
        _check_order(r)
        return [PowersOfF(_polynomial_of(problem), problem.domain, r)]

    def restore(self, f: Function, domain: Domain, record: dict[str, Any]) -> ExactDensity:
        space = restore_space(_polynomial_of(Problem(f, domain)), domain, record, [PowersOfF], factor_count=0)
        _check_order(space.degree)
        return ExactDensity.restore(space, record)

    def doubt_of_convergence(self, problem: Problem) -> str | None:
        """The moments of the values of f may grow so fast that polynomials in f are not dense."""
        if problem.measure.bounded:
            return None
        return f"on a set that is not bounded this family need not converge to {problem.extremum}; family='sos' does"

    def size(self, problem: Problem, r: int) -> int:
        return r + 1

    def moment_degree(self, f: Function, r: int) -> int:
        return (2 * r + 1) * degree_of(f)
