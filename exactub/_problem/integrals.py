"""Exact moments and integrals."""

from typing import Any

from exactub._core import limits
from exactub._core.errors import InputError, quote
from exactub._core.progress import entry_point
from exactub._domains.domain import measure_of
from exactub._domains.read import read_domain
from exactub._poly.algebra import to_mpoly
from exactub._poly.polynomial import read_exponents
from exactub._problem.pose import pose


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
    measure = measure_of(domain)
    return measure.mass.times(measure.means([powers])[0])


@entry_point
def integrate(f: Any, domain: Any, *, variables: Any = None) -> Any:
    """Return the integral of a polynomial over a domain, as an exact SymPy number.

    The arguments are those of `exactub.bound`.

    Examples
    --------
    >>> integrate("x^2 + y^2 + z^2", "ball")
    4*pi/5
    """
    problem = pose(f, domain, variables)
    return problem.measure.mass.times(problem.measure.mean_of(to_mpoly(problem.f)))
