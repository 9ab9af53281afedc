"""The two ends of a bracket, from what a search hands in. Searches and the check of a certificate both end here."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache, cached_property, partial
from typing import NamedTuple

from exactub._core.errors import VerificationError
from exactub._domains.domain import region_of
from exactub._domains.irrational import has_irrational_ends, near_box
from exactub._domains.points import Point
from exactub._minimum.proof.bracket import Bracket
from exactub._minimum.proof.cover import Cover, Level, Prover
from exactub._minimum.proof.formula_bracket import formula_bracket
from exactub._minimum.proof.piece import Piece, pieces_of
from exactub._minimum.proof.spot import Spot, is_feasible, value_of
from exactub._poly.formula import node_of
from exactub._poly.polynomial import Polynomial
from exactub._problem.program import Program

_BRACKETED_SHARE = Fraction(15, 16)  # of tol, for a formula; the rest is for rounding its value


class Subdivision(NamedTuple):
    """Where branch and bound on Bernstein coefficients starts. It is exact, so running it again is its check."""

    point: Point
    tol: Fraction
    work: int


class Subdivided(NamedTuple):
    """A lower bound, and the best point that was met."""

    lower: Fraction
    point: Point


Evidence = Subdivision | Sequence[Cover]


def _subdivide(program: Program, bits: int, start: Subdivision) -> Subdivided:
    """Bound the objective on the domain. Irrational ends move out for the bound, and in for the point."""
    f = program.objective
    domain = program.domain
    if domain is None or not all(shape.cells for shape in region_of(near_box(domain, bits)).shapes):
        raise VerificationError("Bernstein's method needs a domain with flat sides")
    if isinstance(f, Polynomial) and not has_irrational_ends(domain):
        bracket = Bracket(f, region_of(domain).cells, *start)
        return Subdivided(bracket.lower, bracket.point)
    outer, inner = (region_of(near_box(domain, bits, inside)).shapes for inside in (False, True))
    return Subdivided(*formula_bracket(node_of(f), outer, inner, start.point, start.tol * _BRACKETED_SHARE, start.work))


class Checker:
    """Bounds the least of the objective. It keeps its results, so a search that has used it is checked at no cost."""

    def __init__(self, program: Program, bits: int) -> None:
        self.program = program
        self.bits = bits
        self.provers = [Prover(program.objective, piece) for piece in pieces_of(program, bits)]
        self.subdivide = cache(partial(_subdivide, program, bits))

    @cached_property
    def inner_pieces(self) -> list[Piece]:
        """Pieces that lie within the set."""
        if self.program.domain is not None and has_irrational_ends(self.program.domain):
            return pieces_of(self.program, self.bits, inside=True)
        return [prover.piece for prover in self.provers]

    def lower(self, evidence: Evidence) -> Level:
        if isinstance(evidence, Subdivision):
            return self.subdivide(evidence).lower
        if len(evidence) != len(self.provers):
            raise VerificationError("it has not one tree for each piece of the set")
        return min(prover.lower(cover) for prover, cover in zip(self.provers, evidence, strict=True))

    def upper(self, spot: Spot, tol: Fraction | None) -> Fraction:
        if not any(is_feasible(piece, spot) for piece in self.inner_pieces):
            raise VerificationError("its point is not shown to be feasible")
        return value_of(self.program.objective, spot, tol)
