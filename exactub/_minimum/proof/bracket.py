"""The two ends of a bracket, from what a search hands in. Searches and the check of a certificate both end here."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from exactub._core.errors import VerificationError
from exactub._domains.domain import region_of
from exactub._domains.geometry.region import BoxShape
from exactub._domains.irrational import has_irrational_ends
from exactub._domains.sets.box import Box
from exactub._minimum.proof.bounding import BoundingProof, check_box
from exactub._minimum.proof.piece import Piece, pieces_of
from exactub._minimum.proof.point import FeasiblePoint, is_feasible, value_of
from exactub._minimum.proof.subproblem import Subproblem
from exactub._minimum.proof.tree import Least, Tree, least_on
from exactub._minimum.proof.unboxed.algebraic import AlgebraicSet
from exactub._minimum.proof.unboxed.exact import ExactIdentity
from exactub._minimum.proof.unboxed.sublevel import Sublevel
from exactub._poly.formulas.tree import Node
from exactub._problems.problem import Problem


class Cover(NamedTuple):
    """A box around one piece of the set, and a tree whose root it is."""

    bounding: BoundingProof
    tree: Tree


class Bracket(NamedTuple):
    """lower ≤ the least of the objective ≤ upper. An end that is claimed has its `covers`, or its `point`.

    With a `sublevel`, the covers are of the part of the set in its box. Or else `identities`, one for each piece, take
    the place of both. If the set `is_unbounded`, or may be, the least is an infimum.

    Irrational ends of a box were rounded to `bits`, and a value that is not exact to far under `tol`.
    """

    bits: int
    tol: Fraction | None = None
    lower: Fraction | None = None
    covers: Sequence[Cover] = ()
    upper: Fraction | None = None
    point: FeasiblePoint | None = None
    sublevel: Sublevel | None = None
    identities: Sequence[ExactIdentity] = ()
    is_unbounded: bool = False
    level: Fraction | None = None  # that the identities are for, if it is not `lower`


def covered_part(problem: Problem, sublevel: Sublevel | None) -> Problem | None:
    """Return the problem that the covers of a bracket are for, if there is one."""
    if sublevel is None:
        return problem
    if problem.given_domain is not None:
        raise VerificationError("it has a level of f, and a domain")
    return None if sublevel.bounding.box is None else replace(problem, domain=Box(list(sublevel.bounding.box)))


class Checker:
    """Bounds the least of a problem's objective. It keeps its results, so a search that used it is checked at once."""

    def __init__(self, problem: Problem, bits: int) -> None:
        self.problem = problem.minimising
        self.bits = bits
        self.subproblems = [Subproblem(self.problem.f, piece) for piece in pieces_of(problem, bits)]

    @cached_property
    def inner_pieces(self) -> list[Piece]:
        """Pieces that lie within the set."""
        domain = self.problem.given_domain
        if domain is not None and (has_irrational_ends(domain) or not region_of(domain).is_exact):
            return pieces_of(self.problem, self.bits, inside=True)
        return [subproblem.piece for subproblem in self.subproblems]

    def lower(self, covers: Sequence[Cover]) -> Least:
        if len(covers) != len(self.subproblems):
            raise VerificationError("it has not one tree for each piece of the set")
        least: Least = math.inf
        for subproblem, (bounding, tree) in zip(self.subproblems, covers, strict=True):
            check_box(subproblem.piece, bounding)
            if bounding.box is not None:
                least = min(least, least_on(subproblem, BoxShape(bounding.box), tree))
        return least

    def proved_by(self, bracket: Bracket) -> Least:
        """Return the lower bound that its proof gives, of whichever kind that is."""
        if bracket.identities and bracket.lower is not None:
            level = bracket.lower if bracket.level is None else bracket.level
            self.check_identities(bracket.identities, level)
            return level
        if bracket.sublevel is None:
            return self.lower(bracket.covers)
        part = covered_part(self.problem, bracket.sublevel)
        bracket.sublevel.check(self.subproblems[0])
        return min(bracket.sublevel.level, Checker(part, self.bits).lower(bracket.covers) if part else math.inf)

    def check_identities(
        self,
        identities: Sequence[ExactIdentity],
        level: Fraction,
        positive: Sequence[Node] = (),
        strictly: bool = False,
    ) -> None:
        """Check that f is at least the level, or `strictly` above it, wherever these trees are `positive` too."""
        if len(identities) != len(self.subproblems):
            raise VerificationError("it has not one identity for each piece of the set")
        for subproblem, identity in zip(self.subproblems, identities, strict=True):
            where = AlgebraicSet.around(subproblem.piece, positive)
            if (excess := where.cleared(subproblem.root, level)) is None:
                raise VerificationError("it takes a formula for a quotient")
            identity.check(excess, where, strictly)

    def upper(self, point: FeasiblePoint, tol: Fraction | None) -> Fraction:
        if not any(is_feasible(piece, point) for piece in self.inner_pieces):
            raise VerificationError("its point is not shown to be feasible")
        return value_of(self.problem.f, point, tol)
