"""For f = p/q with q > 0: the densities q·g², under which the mean of f is ∫ p g² / ∫ q g². Nothing is approximated."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mpoly

from exactub._basis.contract import Integrand, Objective
from exactub._basis.monomial import means_of_products
from exactub._basis.orthogonal import OrthogonalBasis
from exactub._core import limits
from exactub._core.arrays import Sparse, objects
from exactub._core.errors import InputError, LimitError, shortened
from exactub._core.numbers import height_bits, to_text
from exactub._core.rounding import decimal_text
from exactub._domains.domain import Domain, measure_of, region_of
from exactub._domains.irrational import RoundedMoments
from exactub._eigen.proof.pencil import Pencil
from exactub._poly.algebra import to_mpoly
from exactub._poly.formulas.formula import Function, node_of
from exactub._poly.formulas.quotients import quotient_of
from exactub._poly.polynomial import Polynomial, from_mpoly, from_terms
from exactub._poly.record import restore_polynomial, write_polynomial
from exactub._problems.nearby import Nearby
from exactub._problems.problem import Problem
from exactub._upper.families.contract import ExactDensity, Family, Space, Vector
from exactub._upper.families.sos import choose_squares, restore_squares

_SHORT_BITS = 64  # of a number in a message
_SHORT_DIGITS = 6


@dataclass(frozen=True, kw_only=True)
class WeightedSquares(Space):
    """g lies in the space of `squares`. An objective here is a function that is already multiplied by q."""

    squares: Space
    q: Polynomial
    proof: Any = field(compare=False)  # that q > 0

    tag = "ratio"

    @cached_property
    def _squares(self) -> Space:
        return replace(self.squares, domain=self.domain)

    @property
    def weight(self) -> Polynomial:
        return self.q

    @property
    def order(self) -> int:
        return self.degree

    @property
    def half_degree(self) -> int:
        return self.degree + (self.q.degree + 1) // 2

    @property
    def size(self) -> int:
        return self.squares.size

    def times_weight(self, f: Function) -> Function:
        product = super().times_weight(f)
        quotient = quotient_of(node_of(product))
        if quotient is None or not quotient.bottom.is_constant():
            return product
        return from_mpoly(f.variables, quotient.top / quotient.bottom)

    def exact(self, f: Function) -> Objective | None:
        return super().exact(self.times_weight(f))

    def nearby(self, f: Function, bits: int) -> Nearby:
        if isinstance(p := self.exact(f), Polynomial):  # so it is the moments that are irrational
            rounded = RoundedMoments(self.domain, bits)
            top, bottom = (sum(map(abs, to_mpoly(own).coeffs()), fmpq(0)) for own in (p, self.q))
            return Nearby(rounded, p, rounded.distance * top, rounded.distance * bottom)
        near = super().nearby(f, bits)
        objective = near.objective
        if isinstance(objective, Integrand):
            return near._replace(objective=Integrand(lambda own: means_of_products(objective.means, [self.q], own)[0]))
        return near._replace(objective=from_mpoly(f.variables, to_mpoly(objective) * to_mpoly(self.q)))

    def pencil(self, objective: Objective) -> Pencil:
        return _of_numerators(self._squares.pencil(objective), self._squares.pencil(self.q))

    def has_quick_pencil(self, objective: Objective) -> bool:
        return True

    def polynomial(self, vector: Vector) -> fmpq_mpoly:
        return self._squares.polynomial(vector)

    def without_weight(self, density: ExactDensity) -> ExactDensity:
        return replace(density, space=self._squares)

    def in_basis(self, basis: OrthogonalBasis, density: ExactDensity) -> Vector:
        return self._squares.in_basis(basis, self.without_weight(density))

    def record(self) -> dict[str, Any]:
        return self.squares.record() | {"denominator": write_polynomial(self.q), "positive": self.proof}


def _of_numerators(first: Pencil, second: Pencil) -> Pencil:
    """Return the pencil whose A is that of the first, and whose B is the A of the second. Both have the same B."""
    size = first.size
    # Each pencil has a factor of its own, which their Bs show.
    ratios = first.weights * second.norms / (second.weights * first.norms)
    tops, bottoms = objects(int(x.p) for x in ratios), objects(int(x.q) for x in ratios)
    own, other = (each.a.rows * size + each.a.columns for each in (first, second))
    places = np.union1d(own, other)
    data = np.zeros(len(places), dtype=object)
    data[np.searchsorted(places, own)] = first.a.data * tops[first.a.rows]
    a = Sparse.from_entries(size, places // size, places % size, data)
    return Pencil(a, second.a.with_data(second.a.data * bottoms[second.a.rows]), second.weights / bottoms)


def _denominator(f: Function) -> Polynomial:
    """Return that of f in lowest terms, with the first coefficient 1."""
    quotient = quotient_of(node_of(f))
    if quotient is None:
        raise InputError(
            "the ratio family needs a quotient of polynomials with rational coefficients, on a box only with rational "
            "ends; minimize takes any f"
        )
    return from_mpoly(f.variables, quotient.bottom / quotient.bottom.leading_coefficient())


def _positivity(q: Polynomial, domain: Domain) -> Any:
    """Where the points are not known, q must be positive in all of space."""
    from exactub._claims.signs import SignClaim

    measure = measure_of(domain)
    if measure.bounded and not measure.assumed:
        return SignClaim(q, True, domain)
    known = () if measure.assumed else region_of(domain).inequalities
    return SignClaim(q, True, None, tuple(from_terms(q.variables, g) for g in known))


def _short(x: Fraction) -> str:
    return to_text(x) if height_bits(x) < _SHORT_BITS else f"about {decimal_text(x, _SHORT_DIGITS, up=True)}"


def _made_positive(q: Polynomial, domain: Domain) -> tuple[Polynomial, Any]:
    """Return q or −q, and the proof that it is positive."""
    from exactub._claims.prove import decide_sign

    places = []
    for signed in (q, -q):
        proof, point = decide_sign(_positivity(signed, domain))
        if proof is not None:
            return signed, proof
        if point is None:
            raise LimitError(
                f"the denominator {shortened(str(q))} was not proved to have no zero on the set; shrink the set"
            )
        place = ", ".join(f"{name} = {_short(x)}" for name, x in zip(q.variables, point, strict=True))
        places.append(shortened(f"{_short(q(point))} at {place}"))
    raise InputError(
        f"the denominator {shortened(str(q))} must keep one sign, and is {' and '.join(dict.fromkeys(places))}; "
        "shrink the set"
    )


class Ratio(Family):
    name = "ratio"

    def spaces(self, problem: Problem, r: int, method: str, dps: int) -> list[Space]:
        q = _denominator(problem.f)
        limits.basis_size(problem.measure.monomials, r, limits.DENSE_BASIS, ", as the denominator fills the factors")
        squares = choose_squares(replace(problem, f=q), r, method, dps)(problem.f, problem.domain, r)
        q, proof = _made_positive(q, problem.domain)
        return [WeightedSquares(problem.f, problem.domain, r, squares=squares, q=q, proof=proof)]

    def restore(self, f: Function, domain: Domain, record: dict[str, Any]) -> ExactDensity:
        density = restore_squares(f, domain, record, factor_count=0)
        q = restore_polynomial(f.variables, record["denominator"])
        if _denominator(f) not in (q, -q):
            raise ValueError("the denominator is not that of f")
        _positivity(q, domain).check(record["positive"], "the denominator is positive")
        space = WeightedSquares(f, domain, density.space.degree, squares=density.space, q=q, proof=record["positive"])
        return replace(density, space=space)

    def offer(self, problem: Problem) -> str | None:
        is_quotient = not isinstance(problem.f, Polynomial) and quotient_of(node_of(problem.f)) is not None
        return "family='ratio' bounds a quotient with no approximation" if is_quotient else None

    def moment_degree(self, f: Function, r: int) -> int:
        return 2 * r + max(int(poly.total_degree()) for poly in quotient_of(node_of(f)) or ())
