"""What a family of densities offers: spaces, over all of which its bound is the least mean of f."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from operator import mul
from typing import Any, ClassVar

import numpy as np
from flint import fmpq, fmpq_mpoly

from exactub._basis.contract import Integrand, Objective
from exactub._basis.orthogonal import OrthogonalBasis
from exactub._core import limits
from exactub._core.arrays import objects
from exactub._core.errors import InputError
from exactub._core.numbers import from_text, log2, to_fraction, to_text
from exactub._core.reading.arguments import read_choice, read_integer
from exactub._domains.domain import Domain, measure_of
from exactub._domains.measure import Measure
from exactub._eigen.proof.pencil import Pencil
from exactub._eigen.proof.quotient import quadratic_forms
from exactub._poly.algebra import Expanded
from exactub._poly.formulas import tree
from exactub._poly.formulas.formula import Function, degree_of, function_of, node_of
from exactub._poly.polynomial import Polynomial, constant, from_mpoly
from exactub._poly.record import listed_field, restore_polynomial, write_polynomial
from exactub._problems.nearby import Nearby, nearby
from exactub._problems.problem import Problem

Vector = Mapping[int, fmpq]  # the coefficients that are not 0, by the position of their member in a basis
NO_MEASURE = "these moments belong to no measure, as a square has no positive integral; check them"


@dataclass(frozen=True)
class Space(ABC):
    """The densities w·g² of one weight w ≥ 0, with g in the span of a basis of this `degree`.

    Unless a family says otherwise, w is the product of the region's inequalities with the numbers `factors`.
    """

    f: Function
    domain: Domain
    degree: int
    factors: tuple[int, ...] = ()

    tag: ClassVar[str]  # of the basis, in stored files

    @property
    def measure(self) -> Measure:
        return measure_of(self.domain)

    @property
    def weight(self) -> Polynomial:
        return constant(self.f.variables, Fraction(1))

    @property
    def order(self) -> int:
        """The lowest order of its family that has this space."""
        return self.degree + (self.weight.degree + 1) // 2

    @property
    def half_degree(self) -> int:
        """Half the highest degree of its densities, rounded up."""
        return self.order

    @property
    @abstractmethod
    def size(self) -> int:
        """The most members that the basis can have."""

    @abstractmethod
    def pencil(self, objective: Objective) -> Pencil:
        """Return the means of f·w·p·q and of w·p·q over the basis, both times one positive number.

        The objective stands for f, and comes from `exact` or `nearby`.
        """

    def exact(self, f: Function) -> Objective | None:
        """Return an objective for `pencil`, if f needs no approximation."""
        return f if isinstance(f, Polynomial) else None

    def times_weight(self, f: Function) -> Function:
        return function_of(f.variables, tree.product(node_of(f), node_of(self.weight))) if self.weight.degree else f

    def without_weight(self, density: "ExactDensity") -> "ExactDensity | None":
        """Return the density g² alone, if no orthogonal basis takes w in."""
        return None

    def nearby(self, f: Function, bits: int) -> Nearby:
        """Return an objective for `pencil` near a function that is not rational."""
        return nearby(f, self.domain, self.half_degree, bits)

    def density(self, members: Sequence[int], coefficients: Sequence[int]) -> "ExactDensity":
        """Return the density of a vector of the pencil."""
        return ExactDensity(self, tuple(members), tuple(coefficients))

    @abstractmethod
    def has_quick_pencil(self, objective: Objective) -> bool:
        """Say whether that pencil exists, and gives one mean faster than multiplying out objective·w·g²."""

    def quicker_basis(self, objective: Polynomial) -> OrthogonalBasis | None:
        """Return another basis that has a quick pencil, where multiplying out would give too many terms."""
        return None

    @abstractmethod
    def polynomial(self, vector: Vector) -> fmpq_mpoly:
        """Return g, or raise `LimitError` if it is too large."""

    @abstractmethod
    def in_basis(self, basis: OrthogonalBasis, density: "ExactDensity") -> Vector:
        """Return the coefficients of g in the basis of a tile, for evaluation in floats."""

    @property
    def weighted(self) -> tuple[Measure, tuple[int, ...]]:
        """The measure times w: as a measure, and the numbers of inequalities by which it is still to be multiplied."""
        return self.measure, self.factors

    def on_box(self, density: "ExactDensity", box: Domain) -> "ExactDensity":
        """Move a density from the space's box to another, by the increasing affine map of each side."""
        raise InputError("this family's densities cannot move to another box")

    def record(self) -> dict[str, Any]:
        """Return the stored form, which `restore_space` reads."""
        weight = write_polynomial(self.weight)
        return {"basis": self.tag, "degree": self.degree, "factors": list(self.factors), "weight": weight}

    def readable_record(self, density: "ExactDensity") -> dict[str, Any]:
        """Return the stored form that is easiest to check without this package."""
        return density.record()


@dataclass(frozen=True)
class ExactDensity:
    """One density of a space: g is the sum of these `members` of its basis, times integer `coefficients`."""

    space: Space
    members: tuple[int, ...]
    coefficients: tuple[int, ...]

    @property
    def vector(self) -> Vector:
        return dict(zip(self.members, map(fmpq, self.coefficients), strict=True))

    @cached_property
    def g(self) -> Polynomial:
        """g, scaled so that its largest coefficient is positive and near 1."""
        g = self.space.polynomial(self.vector)
        largest = max(g.coeffs(), key=abs)
        scale = fmpq(2) ** log2(largest)
        return from_mpoly(self.space.f.variables, g / (scale if largest > 0 else -scale))

    @cached_property
    def unnormalised(self) -> Expanded:
        """w·g²."""
        g = Expanded.of(self.g)
        return g * g * Expanded.of(self.space.weight)

    def mean(self, objective: Objective) -> Fraction:
        """Return the exact mean of a function under the density. It lies between its minimum and its maximum."""
        space = self.space
        if space.has_quick_pencil(objective):
            pencil = space.pencil(objective)
            if max(self.members) >= pencil.size:
                raise InputError(
                    "the density uses more members of its basis than are independent; save the bound again"
                )
            top, total = quadratic_forms(pencil.select(np.array(self.members)), objects(self.coefficients))
        elif isinstance(objective, Integrand):
            square = self.unnormalised.poly
            means = objective.means([tuple(map(int, powers)) for powers in square.monoms()])
            top = sum(map(mul, square.coeffs(), means), fmpq(0))
            total = space.measure.mean_of(square)
        elif basis := space.quicker_basis(objective):
            return self.mean_in_basis(objective, basis)
        else:
            top = space.measure.mean_of((Expanded.of(objective) * self.unnormalised).poly)
            total = space.measure.mean_of(self.unnormalised.poly)
        if total <= 0:
            raise InputError(NO_MEASURE)
        return to_fraction(top / total)

    def mean_in_basis(self, objective: Objective, basis: OrthogonalBasis) -> Fraction:
        """The same, by the pencil in a basis that is orthogonal for the measure times the weight."""
        own = ExactDensity.of(self.space, self.space.in_basis(basis, self))
        top, total = quadratic_forms(basis.pencil(objective).select(np.array(own.members)), objects(own.coefficients))
        return to_fraction(top / total)

    def record(self) -> dict[str, Any]:
        """Return the stored form. It refers to the order and the scale of the basis, so those are frozen."""
        return self.space.record() | {
            "members": list(self.members),
            "coefficients": list(map(to_text, self.coefficients)),
        }

    @staticmethod
    def of(space: Space, vector: Vector) -> "ExactDensity":
        """Return the density of rational coefficients."""
        common = math.lcm(*(int(c.q) for c in vector.values()))
        return ExactDensity(space, tuple(vector), tuple(int((c * common).p) for c in vector.values()))

    @classmethod
    def restore(cls, space: Space, record: dict[str, Any]) -> "ExactDensity":
        members = [read_integer(i, "a member", 0) for i in listed_field(record["members"], "the members")]
        coefficients = list(map(from_text, listed_field(record["coefficients"], "the coefficients")))
        return cls.checked(space, members, coefficients)

    @classmethod
    def checked(cls, space: Space, members: list[int], coefficients: list[Fraction]) -> "ExactDensity":
        if not len(coefficients) == len(members) == len(set(members)) or max(members, default=0) >= space.size:
            raise ValueError("the members of the basis do not match the coefficients")
        if not any(coefficients) or any(c.denominator > 1 for c in coefficients):
            raise ValueError("the coefficients of g must be integers, not all 0")
        return cls(space, tuple(members), tuple(map(int, coefficients)))


def restore_space(
    f: Function, domain: Domain, record: dict[str, Any], kinds: Sequence[type[Space]], factor_count: int
) -> Space:
    """Undo `Space.record`, for a space of one of these `kinds`. Its factors must be numbers under `factor_count`."""
    by_tag = {kind.tag: kind for kind in kinds}
    kind = by_tag[read_choice(record["basis"], "the basis", tuple(by_tag))]
    factors = tuple(read_integer(i, "a factor", 0) for i in listed_field(record["factors"], "the factors"))
    if len({i for i in factors if i < factor_count}) < len(factors):
        raise ValueError("the factors of the weight are not constraints of the domain")
    limits.check(
        2 ** len(factors),
        limits.WEIGHTS,
        "the density in the file is of a family of {} weights",
        "save the bound again",
    )
    space = kind(f, domain, read_integer(record["degree"], "the degree", 0), factors)
    if restore_polynomial(f.variables, record["weight"]) != space.weight:
        raise ValueError("the weight is not the product of its factors")
    return space


class Family(ABC):
    """A hierarchy of sets of densities."""

    name: ClassVar[str]  # for `family=`, and in stored files
    depends_on_f: ClassVar[bool] = False  # whether its densities do, so that no stand-in can take the place of f

    @property
    def owner(self) -> str:
        """Whose bound it is, in a printed result."""
        return f"the {self.name} family's"

    def axes(self, problem: Problem, r: int, method: str) -> Sequence[int]:
        """Return the coordinates on which the bound is computed. It must be the same without the others."""
        return range(problem.domain.dimension)

    @abstractmethod
    def spaces(self, problem: Problem, r: int, method: str, dps: int) -> list[Space]:
        """Return the spaces of order r, or raise `LimitError` if their pencils would not fit."""

    def pencils(self, spaces: Sequence[Space], objective: Objective) -> Iterator[Pencil]:
        return (space.pencil(objective) for space in spaces)

    @abstractmethod
    def restore(self, f: Function, domain: Domain, record: dict[str, Any]) -> ExactDensity:
        """Return the density of a stored form, if it is of this family. Damage shows as a ValueError or its like."""

    def offer(self, problem: Problem) -> str | None:
        """Say why this family may serve a problem that another cannot take."""
        return None

    def doubt_of_convergence(self, problem: Problem) -> str | None:
        """Say why the bounds need not tend to the optimum of this problem, if that is so."""
        return None

    def size(self, problem: Problem, r: int) -> int:
        """Return the size of the largest basis at order r."""
        return problem.measure.monomials.count(r)

    def moment_degree(self, f: Function, r: int) -> int:
        """Return the highest degree of a moment on which the bound of order r depends."""
        return 2 * r + degree_of(f)
