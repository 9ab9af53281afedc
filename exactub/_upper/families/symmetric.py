"""The squares of a problem that permuting the variables does not change, in one small block for each partition of n."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import fmpq, fmpq_mpoly

from exactub._basis.contract import Integrand, Objective
from exactub._basis.orthogonal import OrthogonalBasis
from exactub._core import limits
from exactub._core.arrays import Objects
from exactub._core.errors import refuse
from exactub._core.numbers import bits_for, to_fmpq, to_fraction
from exactub._core.progress import report
from exactub._core.reading.arguments import read_integer
from exactub._domains.domain import Domain, region_of
from exactub._domains.measure import OrthogonalMeasure
from exactub._eigen.proof.pencil import Pencil
from exactub._poly.algebra import context, to_mpoly
from exactub._poly.formulas.formula import Function
from exactub._poly.polynomial import Polynomial, constant
from exactub._poly.record import listed_field
from exactub._problems.nearby import Nearby
from exactub._problems.problem import Problem
from exactub._problems.symmetric import SymmetricSum, nearby_sum, symmetric_parts
from exactub._symmetry.blocks import Decomposition, direct_sum
from exactub._symmetry.exchangeable import Exchangeable
from exactub._symmetry.partitions import Partition, lowest_degree, multiplicity
from exactub._symmetry.polynomial import BlockPolynomial
from exactub._symmetry.power_sums import PowerSums, is_symmetric, room_for, symmetrised
from exactub._symmetry.size import check_blocks
from exactub._upper.families.contract import ExactDensity, Space, Vector, restore_space

_TERM_BYTES = 500  # for a term of g in monomials, beside its exponents
_LOW_DEGREE = 8  # of a function that is not symmetric, past which its products of power sums cost more than all of g


@dataclass(frozen=True)
class SymmetricSquares(Space):
    """The basis is those of the blocks of these `partitions`, one after the other. A density uses only one."""

    partitions: tuple[Partition, ...] = ()

    tag = "symmetric"

    @property
    def exchangeable(self) -> Exchangeable:
        if self.measure.exchangeable is None:
            raise ValueError("permuting the variables changes the domain")
        return self.measure.exchangeable

    @cached_property
    def _sizes(self) -> list[int]:
        return [self.exchangeable.rows(partition, self.degree) for partition in self.partitions]

    @property
    def size(self) -> int:
        return sum(self._sizes)

    def is_whole(self) -> bool:
        """Say whether the blocks, each as often as it occurs, have as many rows as there are monomials."""
        rows = sum(multiplicity(partition) * size for partition, size in zip(self.partitions, self._sizes, strict=True))
        return rows == self.measure.monomials.count(self.degree) and len(set(self.partitions)) == len(self.partitions)

    def nearby(self, f: Function, bits: int) -> Nearby:
        parts = symmetric_parts(f, self.domain)
        if parts is None or parts.summand is None:
            return super().nearby(f, bits)
        return nearby_sum(parts, parts.summand, self.domain, self.degree, bits)

    def prepared(self, objective: Objective) -> tuple[Decomposition, PowerSums, Objects | int]:
        """Return the objective in the form that each block takes."""
        polynomial = objective.polynomial if isinstance(objective, SymmetricSum) else objective
        if isinstance(polynomial, Integrand) or not is_symmetric(polynomial):
            refuse("a function that is not symmetric was given to the blocks")
        f = power_sums_of(polynomial, self.exchangeable)
        whole = Decomposition(self.exchangeable, self.degree, room_for(f))
        if not isinstance(objective, SymmetricSum):
            return whole, f, 0
        return whole, f, whole.line.times(lambda powers: objective.summand([(k,) for k in powers]))

    def pencil(self, objective: Objective) -> Pencil:
        whole, f, summand = self.prepared(objective)
        pencils = []
        for done, (partition, size) in enumerate(zip(self.partitions, self._sizes, strict=True)):
            report("forming the blocks", done, len(self.partitions))
            pencils.append(whole.block(partition).pencil(f, summand))
            if pencils[-1].size != size:
                refuse("a block has the wrong number of rows")
        return direct_sum(pencils)

    def has_quick_pencil(self, objective: Objective) -> bool:
        return isinstance(objective, SymmetricSum) or (isinstance(objective, Polynomial) and is_symmetric(objective))

    def density(self, members: Sequence[int], coefficients: Sequence[int]) -> "SymmetricDensity":
        """No entry of the pencil lies between two blocks, so a solver's vector is in one."""
        starts = itertools.accumulate(self._sizes, initial=0)
        for partition, (start, stop) in zip(self.partitions, itertools.pairwise(starts), strict=True):
            if start <= min(members) and max(members) < stop:
                own = tuple(i - start for i in members)
                return SymmetricDensity(replace(self, partitions=(partition,)), own, tuple(coefficients))
        refuse("a vector lies in two blocks")

    def block_polynomial(self, vector: Vector) -> BlockPolynomial:
        (partition,) = self.partitions
        return BlockPolynomial(self.exchangeable, self.degree, partition, vector)

    def polynomial(self, vector: Vector) -> fmpq_mpoly:
        n = self.domain.dimension
        terms = math.comb(n + self.degree, n)
        remedy = "lower the order, or use the density's values, marginals and means, which need no monomials"
        limits.check(terms, limits.BASIS, "g has up to {} terms", remedy)
        longest = max(int(c.height_bits()) for c in vector.values())
        limits.check_memory(terms * (_TERM_BYTES + 8 * n + longest), "g in monomials", lambda _: remedy)
        g = self.block_polynomial(vector)
        x = [variable - to_fmpq(self.exchangeable.origin) for variable in context(n).gens()]
        sums = [sum((y**k for y in x[g.free :]), context(n).constant(0)) for k in range(1, self.degree + 2)]
        return g.in_power_sums.compose(*x[: g.free], *sums, ctx=context(n))

    def in_basis(self, basis: OrthogonalBasis, density: ExactDensity) -> Vector:
        return basis.expand(to_mpoly(density.g))

    def on_box(self, density: ExactDensity, box: Domain) -> ExactDensity:
        """A monic polynomial of degree d grows by the power d of the ratio of the sides."""
        (old_lo, old_hi), (lo, hi) = (region_of(cube).shapes[0].extent[0] for cube in (self.domain, box))
        ratio = (old_hi - old_lo) / (hi - lo)
        degrees = self.block_polynomial(density.vector).block.representation.degrees.tolist()
        factors = (ratio ** degrees[i] * ratio.denominator**self.degree for i in density.members)
        numbers = tuple(int(c * factor) for c, factor in zip(density.coefficients, factors, strict=True))
        return SymmetricDensity(replace(self, domain=box), density.members, numbers)

    def record(self) -> dict[str, Any]:
        (partition,) = self.partitions
        return super().record() | {"partition": list(partition)}


@dataclass(frozen=True)
class SymmetricDensity(ExactDensity):
    space: SymmetricSquares

    @cached_property
    def polynomial(self) -> BlockPolynomial:
        return self.space.block_polynomial(self.vector)

    @cached_property
    def total(self) -> fmpq:
        """The mean of the square of `polynomial`."""
        return self.polynomial.integral(constant(self.space.f.variables, Fraction(1)))

    def mean(self, objective: Objective) -> Fraction:
        if self.space.has_quick_pencil(objective) or isinstance(objective, Integrand):
            return super().mean(objective)
        measure, r = self.space.measure, self.space.degree
        is_small = measure.monomials.count(r) <= limits.EXPANDED_BASIS
        if objective.degree > _LOW_DEGREE and is_small and isinstance(measure, OrthogonalMeasure):
            return self.mean_in_basis(objective, measure.basis(r))
        return to_fraction(self.polynomial.integral(objective) / self.total)


def power_sums_of(f: Polynomial, measure: Exchangeable) -> PowerSums:
    return symmetrised(((powers, to_fmpq(c)) for powers, c in measure.centred(f).terms.items()), measure.n)


def symmetric_squares(problem: Problem, r: int, dps: int) -> SymmetricSquares | None:
    """Return the space of all the blocks, if the problem is symmetric. Raise `LimitError` if they would not fit."""
    parts = symmetric_parts(problem.f, problem.domain)
    measure = problem.measure.exchangeable
    if parts is None or measure is None:
        return None
    r = problem.measure.monomials.useful(r)
    check_blocks(measure, r, power_sums_of(parts.polynomial, measure), parts.summand is not None, bits_for(dps))
    space = SymmetricSquares(problem.f, problem.domain, r, partitions=tuple(p for p, _ in measure.blocks(r)))
    if not space.is_whole():
        refuse("the blocks do not make up the pencil")
    return space


def restore_symmetric(f: Function, domain: Domain, record: dict[str, Any]) -> ExactDensity:
    space = restore_space(f, domain, record, [SymmetricSquares], factor_count=0)
    partition = tuple(read_integer(k, "a part", 1) for k in listed_field(record["partition"], "the parts"))
    parts = symmetric_parts(f, domain)
    if parts is None or not isinstance(space, SymmetricSquares):
        raise ValueError("the density is that of a symmetric problem, and permuting the variables changes this one")
    measure = space.exchangeable
    is_partition = sum(partition) == measure.n and list(partition) == sorted(partition, reverse=True)
    too_tall = measure.cap is not None and len(partition) > measure.cap + 1
    if not is_partition or too_tall or lowest_degree(partition) > space.degree:
        raise ValueError("the partition is not that of a block")
    check_blocks(measure, space.degree, power_sums_of(parts.polynomial, measure), parts.summand is not None, 0)
    return SymmetricDensity.restore(replace(space, partitions=(partition,)), record)
