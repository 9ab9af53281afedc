"""A problem, once it has been read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from exactub._core.errors import InputError
from exactub._domains.domain import Domain, measure_of, region_of
from exactub._domains.geometry.region import Region
from exactub._domains.irrational import has_irrational_ends, placement_of, standard_position
from exactub._domains.measure import Measure
from exactub._domains.sets.space import AllSpace
from exactub._poly.algebra import context
from exactub._poly.formulas.formula import Formula, Function, function_of, node_of
from exactub._poly.formulas.tree import substituted
from exactub._poly.polynomial import Polynomial


@dataclass(frozen=True)
class Problem:
    """Minimise, or maximise, f over the points of a domain where the inequalities are ≥ 0 and the equations 0.

    The variables of f are the domain's coordinates, in order. Constraints that are no polynomials are listed apart, and
    hold only where they have a value. An upper bound of some order takes no constraints, and no `integers`.
    """

    f: Function
    domain: Domain
    maximize: bool = False
    inequalities: tuple[Polynomial, ...] = ()
    equations: tuple[Polynomial, ...] = ()
    formula_inequalities: tuple[Formula, ...] = ()
    formula_equations: tuple[Formula, ...] = ()
    integers: tuple[int, ...] = ()  # the numbers of the variables that take only whole values

    @property
    def objective(self) -> Function:
        """The function to minimise."""
        return -self.f if self.maximize else self.f

    @property
    def minimising(self) -> "Problem":
        """The problem of minimising the objective."""
        return replace(self, f=self.objective, maximize=False)

    @property
    def sign(self) -> int:
        """f is this times the objective."""
        return -1 if self.maximize else 1

    @property
    def given_domain(self) -> Domain | None:
        """The domain, unless it is all space."""
        return None if isinstance(self.domain, AllSpace) else self.domain

    @property
    def constraints(self) -> tuple[str, ...]:
        """The constraints as text, which reads back given the same variables."""
        texts = [f"{g} >= 0" for g in (*self.inequalities, *self.formula_inequalities)]
        texts += [f"{h} == 0" for h in (*self.equations, *self.formula_equations)]
        if self.integers:
            texts.append(f"{', '.join(self.f.variables[j] for j in self.integers)} in Z")
        return tuple(texts)

    @property
    def nonnegative(self) -> list[Polynomial]:
        """The polynomial constraints as inequalities, of which an equation gives two."""
        return [*self.inequalities, *self.equations, *(-h for h in self.equations)]

    def with_inequalities(self, more: Sequence[Function]) -> "Problem":
        return replace(
            self,
            inequalities=(*self.inequalities, *(g for g in more if isinstance(g, Polynomial))),
            formula_inequalities=(*self.formula_inequalities, *(g for g in more if isinstance(g, Formula))),
        )

    @property
    def has_formula_constraints(self) -> bool:
        return bool(self.formula_inequalities or self.formula_equations)

    @property
    def is_constrained(self) -> bool:
        return bool(self.inequalities or self.equations or self.integers) or self.has_formula_constraints

    @property
    def is_rational(self) -> bool:
        """Whether f is a rational polynomial, and no end of a box is irrational. The moments may still be."""
        return isinstance(self.f, Polynomial) and not has_irrational_ends(self.domain)

    @cached_property
    def standard(self) -> "Problem":
        """The problem with its domain in standard position. An affine map changes no bound."""
        if not has_irrational_ends(self.domain):
            return self
        moved = substituted(node_of(self.f), placement_of(self.domain), context(self.domain.dimension))
        return Problem(function_of(self.f.variables, moved), standard_position(self.domain), self.maximize)

    def polynomial_for(self, purpose: str, remedy: str) -> Polynomial:
        if not isinstance(self.f, Polynomial) or not self.is_rational:
            raise InputError(f"{purpose} needs a polynomial with rational coefficients on a rational domain; {remedy}")
        return self.f

    @property
    def sense(self) -> str:
        return "max" if self.maximize else "min"

    @property
    def extremum(self) -> str:
        """What is bounded, in print. On a set that is not bounded, f need not have a minimum."""
        if self.measure.bounded:
            return f"{self.sense} f"
        return "sup f" if self.maximize else "inf f"

    @property
    def measure(self) -> Measure:
        return measure_of(self.domain)

    @property
    def region(self) -> Region:
        return region_of(self.domain)
