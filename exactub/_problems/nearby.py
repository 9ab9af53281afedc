"""A rational problem near one that is not, with a proved distance."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from flint import fmpq

from exactub._basis.contract import Monomials, Objective
from exactub._core import limits
from exactub._core.errors import InputError, shortened
from exactub._core.numbers import to_fraction
from exactub._domains.domain import Domain, measure_of, region_of
from exactub._domains.irrational import RoundedMoments, has_irrational_ends, near_box
from exactub._domains.reals import IrrationalMoment
from exactub._domains.sets.box import FLOAT_BITS
from exactub._poly.formulas.formula import Function, node_of
from exactub._poly.formulas.values import Coefficients, Undefined, coefficients
from exactub._poly.formulas.writing import written
from exactub._poly.polynomial import Polynomial, from_terms
from exactub._problems.problem import Problem

_ROUGH_BITS = 32


class Nearby(NamedTuple):
    """Where the measure takes formulas, a density of degree 2r gives f and the objective means within `error`.

    Elsewhere the means are rounded too. Over the mass, each entry of the monomial matrix A of the order
    asked for is then within `error` of the true one, and each of B within `moment_error`.
    """

    domain: Domain
    objective: Objective
    error: fmpq
    moment_error: fmpq = fmpq(0)
    terms: int = 0  # of the approximations: a measure of the work


def nearby(f: Function, domain: Domain, r: int, bits: int) -> Nearby:
    """Aim at errors of 2^−bits. A box must have rational ends."""
    from exactub._standin.stand_in import stand_in  # which a polynomial does not need

    measure = measure_of(domain)
    if measure.takes_formulas:
        objective, error, terms = stand_in(f, measure, region_of(domain), r, bits)
        return Nearby(domain, objective, error, terms=terms)
    rounded = RoundedMoments(domain, bits)
    measure, distance = measure_of(rounded), rounded.distance
    exact = real_coefficients(f, bits)
    error = distance * sum((c.size for c in exact.values()), fmpq(0))
    doubt = sum((c.radius for c in exact.values()), fmpq(0))
    if doubt:
        degree = 2 * r + max(map(sum, exact))
        every = Monomials([None] * domain.dimension)  # a product of members of the basis need not be one
        limits.basis_size(every, degree)
        error += doubt * max(map(abs, measure.means(every.up_to(degree))))
    middles = {powers: to_fraction(c.middle) for powers, c in exact.items()}
    return Nearby(rounded, from_terms(f.variables, middles), error, distance)


def rational_version(problem: Problem, r: int, bits: int) -> Nearby:
    """Return the problem itself if it is rational, and else one near it. Irrational ends just move, with no proof."""
    if problem.is_rational and isinstance(problem.f, Polynomial):
        with suppress(IrrationalMoment):
            if problem.measure.assumed or problem.measure.curved:
                problem.measure.monomial_basis(r).arrays(problem.f)
            return Nearby(problem.domain, problem.f, fmpq(0))
    return nearby(problem.f, near_box(problem.domain, bits), r, bits)


@contextmanager
def in_the_users_terms(problem: Problem) -> Iterator[None]:
    """A refusal in standard position names a formula and a place that the user never saw, so it is sought again."""
    try:
        yield
    except InputError:
        if has_irrational_ends(problem.domain):
            try:
                nearby(problem.f, near_box(problem.domain, FLOAT_BITS, inside=False), 0, _ROUGH_BITS)
            except InputError as plainer:
                raise plainer from None
        raise


def real_coefficients(f: Function, bits: int) -> Coefficients:
    """Return an interval for each coefficient of f, which is all that moments can make use of."""
    node = node_of(f)
    if node.degree is None:
        raise InputError(
            "on a domain that is unbounded, known only by its moments, an LpBall, between graphs or with irrational "
            "vertices, f must be a polynomial; its coefficients may be irrational, and minimize takes any formula"
        )
    try:
        return coefficients(node, bits)
    except Undefined as error:
        part = shortened(written(error.part, f.variables))
        raise InputError(f"{part} has no real value, or one past the limits; correct it") from None


def exact_objective(problem: Problem, r: int, what: str) -> Objective:
    """Return f in a form that has exact pencils, or raise `InputError` if `what` is wanted of it is irrational."""
    if isinstance(problem.f, Polynomial):
        return problem.f
    near = nearby(problem.f, problem.domain, r, _ROUGH_BITS)
    if near.error:
        raise InputError(
            f"f is no rational polynomial, nor made of such pieces, so {what} cannot be given exactly; "
            "bound(f, domain, 0) gives the mean of f to any number of digits"
        )
    return near.objective
