"""Exact moments and integrals."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from flint import fmpq

from exactub._basis.contract import Integrand
from exactub._core import limits
from exactub._core.errors import InputError, quote
from exactub._core.progress import entry_point
from exactub._domains.domain import Domain, measure_of
from exactub._domains.irrational import has_irrational_ends, stretch_of
from exactub._domains.readers.read import read_domain
from exactub._domains.reals import IrrationalMoment, in_sympy
from exactub._poly.algebra import to_mpoly
from exactub._poly.formulas.formula import node_of
from exactub._poly.names import numbered
from exactub._poly.polynomial import Polynomial, from_terms
from exactub._poly.terms import Exponents, monomial, read_exponents
from exactub._problems.nearby import exact_objective, real_coefficients
from exactub._problems.posing.pose import pose
from exactub._problems.problem import Problem

_ROUGH_BITS = 64


@entry_point
def moment(domain: Any, exponents: Any) -> Any:
    """Return the integral of a monomial over a domain, as an exact SymPy number.

    A domain given by name has one dimension for each exponent.

    Examples
    --------
    >>> moment("ball", (2, 4))
    pi/64
    """
    powers = read_exponents(exponents, "the exponents")
    domain = read_domain(domain, len(powers))
    if len(powers) != domain.dimension:
        raise InputError(
            f"{quote(domain)} needs {domain.dimension} exponents, one for each variable, not {len(powers)}"
        )
    limits.check(sum(powers), limits.MOMENT_DEGREE, "the monomial has degree {}", "lower the exponents")
    if has_irrational_ends(domain):
        return integral_of(Problem(from_terms(numbered(len(powers)), {powers: Fraction(1)}), domain))
    return _moment(domain, powers)


def _moment(domain: Domain, powers: Exponents) -> Any:
    measure = measure_of(domain)
    try:
        return measure.mass.times(measure.means([powers])[0])
    except IrrationalMoment:
        return _weighted_sum(domain, [(powers, 1)])


@entry_point
def integrate(f: Any, domain: Any, *, variables: Any = None) -> Any:
    """Return the integral of f over a domain, as an exact SymPy number.

    The arguments are those of `exactub.bound`. f is a polynomial, or a rational one in pieces.

    Examples
    --------
    >>> integrate("x^2 + y^2 + z^2", "ball")
    4*pi/5
    """
    return integral_of(pose(f, domain, variables))


def integral_of(problem: Problem) -> Any:
    return _integral(problem.standard) * stretch_of(problem.domain)


def _integral(problem: Problem) -> Any:
    import sympy

    f = problem.f
    measure = problem.measure
    if isinstance(f, Polynomial):
        with suppress(IrrationalMoment):
            return measure.mass.times(measure.mean_of(to_mpoly(f)))
    if node_of(f).degree is None:
        objective = exact_objective(problem, 0, "its integral")
        if isinstance(objective, Integrand):
            return measure.mass.times(objective.means([monomial(len(f.variables))])[0])
        return _integral(Problem(objective, problem.domain))
    real_coefficients(f, _ROUGH_BITS)  # which minds the limits, as SymPy does not
    terms = sympy.Poly(f.to_sympy(), *map(sympy.Symbol, f.variables), domain="EX").terms()
    return _weighted_sum(problem.domain, terms)


def _weighted_sum(domain: Domain, terms: Sequence[tuple[Exponents, Any]]) -> Any:
    import sympy

    measure = measure_of(domain)
    mass = measure.mass.times(fmpq(1))
    means = measure.means_in(in_sympy(), [powers for powers, _ in terms])
    return sympy.Add(*(c * sympy.expand_mul(mean * mass) for (_, c), mean in zip(terms, means, strict=True)))
