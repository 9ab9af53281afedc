"""The set of a problem as a union of pieces, each of which is cut out by polynomials."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from exactub._core.errors import refuse
from exactub._core.numbers import to_fmpq, to_fraction
from exactub._domains.domain import region_of
from exactub._domains.geometry.region import BoxShape, PolytopeShape, Shape
from exactub._domains.irrational import near_box
from exactub._poly.algebra import context, to_mpoly
from exactub._poly.formulas.formula import node_of
from exactub._poly.formulas.tree import Node
from exactub._poly.polynomial import from_terms
from exactub._poly.terms import axes_in
from exactub._problems.problem import Problem


class FormulaConstraint(NamedTuple):
    """The tree has a value, and is ≥ 0 or is 0."""

    tree: Node
    is_equation: bool


@dataclass(frozen=True, eq=False)
class Piece:
    """The points at which the `inequalities` are ≥ 0 and the `equations` are 0. Certificates refer to their order.

    The `formulas` hold there too, and the coordinates with the numbers `integers` are whole.
    """

    ring: fmpq_mpoly_ctx
    inequalities: tuple[fmpq_mpoly, ...]
    equations: tuple[fmpq_mpoly, ...]
    polytope: PolytopeShape | None = None  # in which it lies
    formulas: tuple[FormulaConstraint, ...] = ()
    integers: frozenset[int] = frozenset()

    @classmethod
    def of_values(cls, ring: fmpq_mpoly_ctx, values: Mapping[int, Sequence[Fraction]]) -> "Piece":
        """Return the piece in which these variables have only these values."""
        one = ring.constant(1)
        return cls(ring, (), tuple(math.prod((ring.gen(j) - to_fmpq(x) for x in values[j]), start=one) for j in values))

    @cached_property
    def nonnegative(self) -> list[fmpq_mpoly]:
        """The inequalities, the equations, and then their negatives."""
        return [*self.inequalities, *self.equations, *(-h for h in self.equations)]

    @cached_property
    def degree(self) -> int:
        return max((int(g.total_degree()) for g in self.nonnegative), default=0)

    @cached_property
    def values(self) -> dict[int, list[Fraction]]:
        """All the values that a coordinate may take, for those with an equation that has only rational roots."""
        found = {}
        for h in self.equations:
            if len(axes := axes_in(h)) == 1:
                factors = [factor for factor, _ in h.factor()[1]]
                if all(factor.total_degree() == 1 for factor in factors):
                    roots = (-factor[(0,) * self.ring.nvars()] / factor.leading_coefficient() for factor in factors)
                    found[axes[0]] = sorted(map(to_fraction, roots))
        return found

    @property
    def discrete(self) -> set[int]:
        return {*self.values, *self.integers}

    def values_around(self, j: int, x: Fraction) -> tuple[Fraction | float, Fraction | float]:
        """Return the last value of a discrete coordinate that is at most x, and the next one. They may be infinite."""
        if j not in self.values:
            return Fraction(math.floor(x)), Fraction(math.floor(x) + 1)
        padded: list[Fraction | float] = [-math.inf, *self.values[j], math.inf]
        i = bisect_right(padded, x)
        return padded[i - 1], padded[i]

    def nearest_value(self, j: int, x: Fraction) -> Fraction:
        return min((each for each in self.values_around(j, x) if isinstance(each, Fraction)), key=lambda a: abs(a - x))


def pieces_of(problem: Problem, bits: int, inside: bool = False) -> list[Piece]:
    """Return pieces whose union is the set. Irrational sides move out, or else in, by 2^−bits of its size."""
    names = problem.f.variables
    ring = context(len(names))
    inequalities = list(map(to_mpoly, problem.inequalities))
    equations = list(map(to_mpoly, problem.equations))
    formulas = [FormulaConstraint(node_of(g), False) for g in problem.formula_inequalities]
    formulas += [FormulaConstraint(node_of(h), True) for h in problem.formula_equations]
    complete = partial(replace, formulas=tuple(formulas), integers=frozenset(problem.integers))
    if problem.given_domain is None:
        return [complete(_piece(ring, inequalities, equations))]
    pieces = []
    for shape in region_of(near_box(problem.domain, bits, inside)).near(bits, inside):
        own = [] if isinstance(shape, BoxShape) else [to_mpoly(from_terms(names, g)) for g in shape.inequalities]
        zeros = [to_mpoly(from_terms(names, h)) for h in shape.equations]
        piece = _piece(ring, [*_ends(shape, ring), *own, *inequalities], [*zeros, *equations])
        every = (*formulas, *(FormulaConstraint(node, False) for node in shape.formulas))
        pieces.append(complete(piece, formulas=every, polytope=shape if isinstance(shape, PolytopeShape) else None))
    if not pieces:
        refuse("the domain has no shapes")
    return pieces


def _ends(shape: Shape, ring: fmpq_mpoly_ctx) -> Iterator[fmpq_mpoly]:
    for x, (lo, hi) in zip(ring.gens(), shape.extent, strict=True):
        yield x - to_fmpq(lo)
        yield to_fmpq(hi) - x


def _piece(ring: fmpq_mpoly_ctx, inequalities: Sequence[fmpq_mpoly], equations: Sequence[fmpq_mpoly]) -> Piece:
    """Repeats are dropped, and g ≥ 0 with −g ≥ 0 becomes g = 0."""
    distinct = {ray_of(g): g for g in inequalities if g}
    paired = [g for g in distinct.values() if ray_of(-g) in distinct]
    unpaired = [g for g in distinct.values() if ray_of(-g) not in distinct]
    zeros = {ray_of(h * h.leading_coefficient()): h for h in [*equations, *paired] if h}
    return Piece(ring, tuple(unpaired), tuple(zeros.values()))


def ray_of(g: fmpq_mpoly) -> str:
    """Return a key that g shares with its positive multiples alone."""
    return str(g / abs(g.leading_coefficient()))
