"""The set of a problem as a union of pieces, each of which is cut out by polynomials."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from exactub._core.numbers import to_fmpq, to_fraction
from exactub._domains.domain import region_of
from exactub._domains.geometry.region import BoxShape, PolytopeShape, Shape
from exactub._domains.irrational import near_box
from exactub._poly.algebra import context, to_mpoly
from exactub._poly.polynomial import from_terms
from exactub._problems.problem import Problem


@dataclass(frozen=True, eq=False)
class Piece:
    """The points at which the `inequalities` are ≥ 0 and the `equations` are 0. Certificates refer to their order."""

    ring: fmpq_mpoly_ctx
    inequalities: tuple[fmpq_mpoly, ...]
    equations: tuple[fmpq_mpoly, ...]
    polytope: PolytopeShape | None = None  # in which it lies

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


def axes_in(poly: fmpq_mpoly) -> list[int]:
    return [j for j, degree in enumerate(poly.degrees()) if degree > 0]


def pieces_of(problem: Problem, bits: int, inside: bool = False) -> list[Piece]:
    """Return pieces whose union is the set. Irrational ends of a box move out, or else in, by 2^−bits of its side."""
    names = problem.f.variables
    ring = context(len(names))
    inequalities = list(map(to_mpoly, problem.inequalities))
    equations = list(map(to_mpoly, problem.equations))
    if problem.given_domain is None:
        return [_piece(ring, inequalities, equations)]
    pieces = []
    for shape in region_of(near_box(problem.domain, bits, inside)).shapes:
        own = [] if isinstance(shape, BoxShape) else [to_mpoly(from_terms(names, g)) for g in shape.inequalities]
        zeros = [to_mpoly(from_terms(names, h)) for h in shape.equations]
        piece = _piece(ring, [*_ends(shape, ring), *own, *inequalities], [*zeros, *equations])
        pieces.append(replace(piece, polytope=shape) if isinstance(shape, PolytopeShape) else piece)
    return pieces


def _ends(shape: Shape, ring: fmpq_mpoly_ctx) -> Iterator[fmpq_mpoly]:
    for x, (lo, hi) in zip(ring.gens(), shape.extent, strict=True):
        yield x - to_fmpq(lo)
        yield to_fmpq(hi) - x


def _piece(ring: fmpq_mpoly_ctx, inequalities: Sequence[fmpq_mpoly], equations: Sequence[fmpq_mpoly]) -> Piece:
    """Repeats are dropped, and g ≥ 0 with −g ≥ 0 becomes g = 0."""
    distinct = {_ray(g): g for g in inequalities if g}
    paired = [g for g in distinct.values() if _ray(-g) in distinct]
    unpaired = [g for g in distinct.values() if _ray(-g) not in distinct]
    zeros = {_ray(h * h.leading_coefficient()): h for h in [*equations, *paired] if h}
    return Piece(ring, tuple(unpaired), tuple(zeros.values()))


def _ray(g: fmpq_mpoly) -> str:
    """Return a key that g shares with its positive multiples alone."""
    return str(g / abs(g.leading_coefficient()))
