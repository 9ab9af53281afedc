"""The set of a program as a union of pieces, each of which is cut out by polynomials."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from exactub._core.numbers import to_fmpq, to_fraction
from exactub._domains.domain import region_of
from exactub._domains.irrational import near_box
from exactub._domains.points import Extent
from exactub._domains.region import Shape
from exactub._poly.algebra import context, to_mpoly
from exactub._poly.polynomial import from_terms
from exactub._problem.program import Program


@dataclass(frozen=True, eq=False)
class Piece:
    """The points at which the `inequalities` are ≥ 0 and the `equations` are 0. Certificates refer to their order."""

    ring: fmpq_mpoly_ctx
    inequalities: tuple[fmpq_mpoly, ...]
    equations: tuple[fmpq_mpoly, ...]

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

    def within(self, box: Extent) -> Extent | None:
        """Return a box that holds all the points of the piece that this one holds; or None, if there are none."""
        sides = list(box)
        for j, values in self.values.items():
            inside = [x for x in values if box[j][0] <= x <= box[j][1]]
            if not inside:
                return None
            sides[j] = inside[0], inside[-1]
        return None if any(lo > hi for lo, hi in sides) else tuple(sides)


def axes_in(poly: fmpq_mpoly) -> list[int]:
    return [j for j, degree in enumerate(poly.degrees()) if degree > 0]


def pieces_of(program: Program, bits: int, inside: bool = False) -> list[Piece]:
    """Return pieces whose union is the set. Irrational ends of a box move out, or else in, by 2^−bits of its side."""
    ring = context(len(program.f.variables))
    inequalities = list(map(to_mpoly, program.inequalities))
    equations = list(map(to_mpoly, program.equations))
    if program.domain is None:
        return [_piece(ring, inequalities, equations)]
    pieces = []
    for shape in region_of(near_box(program.domain, bits, inside)).shapes:
        curved = [] if shape.is_box else shape.inequalities
        own = [to_mpoly(from_terms(program.f.variables, terms)) for terms in curved]
        flat = [to_mpoly(from_terms(program.f.variables, terms)) for terms in shape.equations]
        pieces.append(_piece(ring, [*_ends(shape, ring), *own, *inequalities], [*flat, *equations]))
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
