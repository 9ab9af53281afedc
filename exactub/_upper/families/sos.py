"""Lasserre's own densities: the squares of the polynomials of degree at most r."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from flint import fmpq, fmpq_mpoly

from exactub._basis.contract import Basis, Integrand, Means, Objective
from exactub._basis.monomial import SOLVED_ENTRY_BYTES, MonomialBasis, means_of_products
from exactub._basis.orthogonal import OrthogonalBasis
from exactub._core import limits
from exactub._core.errors import LimitError
from exactub._core.numbers import bits_for
from exactub._domains.domain import Domain, measure_of, region_of
from exactub._domains.measure import OrthogonalMeasure
from exactub._eigen.proof.pencil import Pencil
from exactub._poly.algebra import Expanded, context, to_mpoly
from exactub._poly.formulas.formula import Function, degree_of
from exactub._poly.polynomial import Polynomial, from_mpoly, from_terms
from exactub._poly.record import restore_polynomial, write_polynomial
from exactub._poly.terms import Exponents
from exactub._problems.problem import Problem
from exactub._problems.restriction import needed_axes
from exactub._upper.families.contract import ExactDensity, Family, Space, Vector, restore_space
from exactub._upper.families.symmetric import SymmetricSquares, restore_symmetric, symmetric_squares

# Peak memory, beside the digits of the numbers themselves.
_MEMBER_BYTES = 2_000  # for a member of an orthogonal basis
ENTRY_BYTES = 1_500  # for an entry of a dense pencil in mpmath
_TERM_BYTES = 400  # for a term of g
# The bits that each degree adds to a number, roughly.
_MOMENT_GROWTH = 10
_COEFFICIENT_GROWTH = 8

_SMALL_BASIS = 1_000  # rows of a pencil that is solved whole, whatever structure it has
# In fewer variables, the blocks of a symmetric problem save too few rows to make up for their longer ones.
_SPARSE_BLOCKS_FROM = 4
_DENSE_BLOCKS_FROM = 6

# g is stored in monomials only while g² takes a small part of what the limits allow.
_READABLE_DEGREE = 200
_READABLE_WORK = limits.PRODUCT_WORK // 5
_READABLE_TERMS = limits.TERMS // 5
_READABLE_BITS = limits.BITS // 3
_HALF_WORD = 32  # bits of g that make one word of g²


@dataclass(frozen=True)
class _Squares(Space):
    """g is any polynomial of the space's degree."""

    @abstractmethod
    def basis(self) -> Basis: ...

    @property
    def size(self) -> int:
        return self.measure.monomials.count(self.degree)

    @cached_property
    def weight(self) -> Polynomial:
        product = context(self.domain.dimension).constant(1)
        for i in self.factors:
            product *= to_mpoly(from_terms(self.f.variables, region_of(self.domain).inequalities[i]))
        return from_mpoly(self.f.variables, product)

    def pencil(self, objective: Objective) -> Pencil:
        if self.factors and isinstance(objective, Integrand):
            objective = Integrand(partial(self._weighted, objective.means))
        return self.basis().pencil(objective)

    def _weighted(self, means: Means, exponents: Sequence[Exponents]) -> list[fmpq]:
        """Turn means under the measure into those under the measure times the weight."""
        total = self.measure.mean_of(to_mpoly(self.weight))
        return [mean / total for mean in means_of_products(means, [self.weight], exponents)[0]]

    def _coefficient_bits(self, vector: Vector) -> int:
        """About how long the coefficients of g are in monomials."""
        longest = max(int(c.height_bits()) for c in vector.values())
        return longest + _COEFFICIENT_GROWTH * self.measure.monomials.useful(self.degree)

    def polynomial(self, vector: Vector) -> fmpq_mpoly:
        term = _TERM_BYTES + 8 * self.domain.dimension + self._coefficient_bits(vector)
        limits.check_memory(self.size * term, "g in monomials", lambda _: "lower the order or dps")
        return self.basis().combine(vector)

    def in_basis(self, basis: OrthogonalBasis, density: ExactDensity) -> Vector:
        return density.vector if basis == self.basis() else basis.expand(to_mpoly(density.g))

    def on_box(self, density: ExactDensity, box: Domain) -> ExactDensity:
        """The orthogonal basis of a box moves with it."""
        own = OrthogonalSquares(self.f, self.domain, self.degree, self.factors)
        return ExactDensity.of(replace(own, domain=box), self.in_basis(own.basis(), density))

    def readable_record(self, density: ExactDensity) -> dict[str, Any]:
        if not self._is_short(density):
            return density.record()
        g = Expanded.of(density.g)
        whole = from_mpoly(self.f.variables, g.poly * g.denominator)
        return self.record() | {"basis": MonomialSquares.tag, "g": write_polynomial(whole)}

    def _is_short(self, density: ExactDensity) -> bool:
        n = self.domain.dimension
        words = 1 + self._coefficient_bits(density.vector) // _HALF_WORD
        return (
            self.degree <= _READABLE_DEGREE
            and self.size**2 * words < _READABLE_WORK
            and _HALF_WORD * words < _READABLE_BITS
            and math.comb(n + 2 * self.order + degree_of(self.f), n) <= _READABLE_TERMS
        )


@dataclass(frozen=True)
class OrthogonalSquares(_Squares):
    """The basis is orthogonal for the measure times the weight."""

    tag = "orthogonal"

    def basis(self) -> OrthogonalBasis:
        measure = self.measure
        if not isinstance(measure, OrthogonalMeasure):
            raise ValueError("the domain has no orthogonal basis")
        return measure.basis(self.degree, self.factors)

    def has_quick_pencil(self, objective: Objective) -> bool:
        return isinstance(objective, Polynomial)


@dataclass(frozen=True)
class MonomialSquares(_Squares):
    tag = "monomial"

    def basis(self) -> Basis:
        if not self.factors:
            return self.measure.monomial_basis(self.degree)
        return MonomialBasis(self.measure.monomials, self.degree, partial(self._weighted, self.measure.means))

    def has_quick_pencil(self, objective: Objective) -> bool:
        return False

    def quicker_basis(self, objective: Polynomial) -> OrthogonalBasis | None:
        """The stand-in for a formula may have a far higher degree than g was stored for."""
        n = self.domain.dimension
        terms = min(len(objective.terms) * self.size**2, math.comb(n + 2 * self.order + objective.degree, n))
        is_quicker = terms > _READABLE_TERMS and isinstance(self.measure, OrthogonalMeasure)
        return OrthogonalSquares(self.f, self.domain, self.degree, self.factors).basis() if is_quicker else None


def choose_squares(problem: Problem, r: int, method: str, dps: int) -> type[Space]:
    """Return the kind of space that the method works in, or raise `LimitError` if one of degree r would not fit."""
    monomials = problem.measure.monomials
    by_moments = not problem.measure.bounded and not problem.is_rational  # as no error on the whole set is finite
    if method == "auto" and isinstance(problem.measure, OrthogonalMeasure) and not by_moments:
        member = _MEMBER_BYTES + 2 * bits_for(dps)
        limits.check_memory(
            member * limits.basis_size(monomials, r),
            f"order {limits.rough(r)} at {dps:,} digits",
            lambda fits: f"lower dps, or {limits.order_that_fits(monomials, fits // member)}",
        )
        return OrthogonalSquares
    if method == "auto":  # the basis checks again, once it knows how long the moments are
        size = limits.basis_size(monomials, r, limits.DENSE_BASIS)
        limits.check_dense(monomials, size, SOLVED_ENTRY_BYTES + bits_for(dps))
    else:
        size = limits.basis_size(monomials, r, limits.DIRECT_BASIS, ", or use method='auto'")
        limits.check_dense(monomials, size, ENTRY_BYTES + bits_for(dps) + _MOMENT_GROWTH * monomials.useful(r))
    return MonomialSquares


def restore_squares(f: Function, domain: Domain, record: dict[str, Any], factor_count: int) -> ExactDensity:
    """Undo either stored form. `factor_count` is as for `restore_space`."""
    kinds: list[type[Space]] = [MonomialSquares]
    if isinstance(measure_of(domain), OrthogonalMeasure):
        kinds.append(OrthogonalSquares)
    space = restore_space(f, domain, record, kinds, factor_count)
    if space.size > limits.BASIS:
        raise LimitError("the density in the file has a basis past the limits; save the bound again")
    if "g" not in record or not isinstance(space, MonomialSquares):
        return ExactDensity.restore(space, record)
    places = {powers: i for i, powers in enumerate(space.measure.monomials.up_to(space.degree))}
    terms = restore_polynomial(f.variables, record["g"]).terms
    return ExactDensity.checked(space, [places[powers] for powers in terms], list(terms.values()))


class SumsOfSquares(Family):
    name = "sos"

    @property
    def owner(self) -> str:
        return "Lasserre's"

    def axes(self, problem: Problem, r: int, method: str) -> Sequence[int]:
        if _is_worth_reducing(problem, r, method) and not problem.measure.assumed:
            return needed_axes(problem)
        return super().axes(problem, r, method)

    def spaces(self, problem: Problem, r: int, method: str, dps: int) -> list[Space]:
        if _is_worth_reducing(problem, r, method) and _suits_blocks(problem):
            try:
                if blocks := symmetric_squares(problem, r, dps):
                    return [blocks]
            except LimitError:  # an f of high degree may be easier for the whole pencil
                if self.size(problem, min(r, limits.BASIS)) > limits.BASIS:
                    raise
        kind = choose_squares(problem, r, method, dps)
        return [kind(problem.f, problem.domain, r)]

    def restore(self, f: Function, domain: Domain, record: dict[str, Any]) -> ExactDensity:
        if record["basis"] == SymmetricSquares.tag:
            return restore_symmetric(f, domain, record)
        return restore_squares(f, domain, record, factor_count=0)


def _is_worth_reducing(problem: Problem, r: int, method: str) -> bool:
    return method == "auto" and problem.measure.monomials.count(min(r, _SMALL_BASIS)) > _SMALL_BASIS


def _suits_blocks(problem: Problem) -> bool:
    n = problem.domain.dimension
    measure = problem.measure.exchangeable if n >= _SPARSE_BLOCKS_FROM else None
    return measure is not None and (measure.scale is None or n >= _DENSE_BLOCKS_FROM)
