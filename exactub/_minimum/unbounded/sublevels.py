"""Proposals of a box around the points at which f is under a level."""

import math
from contextlib import suppress
from fractions import Fraction

from flint import fmpq_mpoly

from exactub._core.errors import LimitError
from exactub._core.numbers import log2, to_fmpq
from exactub._domains.geometry.points import Point
from exactub._minimum.budget import Budget
from exactub._minimum.identities.search import IdentitySearch
from exactub._minimum.proof.bounding import BoundingProof
from exactub._minimum.proof.subproblem import Subproblem
from exactub._minimum.proof.unboxed.exact import ExactIdentity
from exactub._minimum.proof.unboxed.sublevel import Sublevel, cut_piece, plain_cuts, set_under
from exactub._minimum.search.bounding import NoBox, bounding_proof
from exactub._minimum.search.propagation import Propagator
from exactub._poly.formulas.quotients import quotient_of

_RADII = (2**4, 2**10)  # of the balls that are tried
_SIDE_BITS = 4  # to which the ends of a box are rounded, against its side


def by_propagation(problem: Subproblem, level: Fraction) -> Sublevel | None:
    cuts = plain_cuts(problem, level)
    propagator = Propagator(cut_piece(problem.piece, cuts))
    propagator.insist()
    return Sublevel(level, [(cut, None) for cut in cuts], _widened(propagator.proof())) if propagator.is_done else None


def by_an_archimedean_identity(problem: Subproblem, level: Fraction, budget: Budget) -> Sublevel | None:
    return _bounded(problem, level, [(cut, None) for cut in plain_cuts(problem, level)], budget)


def by_a_ball(problem: Subproblem, level: Fraction, centre: Point, budget: Budget, work: float) -> Sublevel | None:
    """An exact identity serves where f grows at different rates along the axes."""
    if quotient_of(problem.root) is None and not plain_cuts(problem, level):
        return None
    ring = problem.piece.ring
    distance = sum(((x - round(a)) ** 2 for x, a in zip(ring.gens(), centre, strict=True)), ring.constant(0))
    for radius in _RADII:
        cut = radius**2 - distance
        if identity := IdentitySearch(cut, set_under(problem, level), budget, centre=centre).run(work / len(_RADII)):
            return _bounded(problem, level, [(cut, identity)], budget)
    return None


def _bounded(
    problem: Subproblem, level: Fraction, cuts: list[tuple[fmpq_mpoly, ExactIdentity | None]], budget: Budget
) -> Sublevel | None:
    with suppress(NoBox, LimitError):
        bounding = bounding_proof(cut_piece(problem.piece, [cut for cut, _ in cuts]), problem.f.variables, budget)
        return Sublevel(level, cuts, _widened(bounding))
    return None


def _widened(bounding: BoundingProof) -> BoundingProof:
    """Give the box short ends, and room on all sides."""
    if bounding.box is None:
        return bounding
    sides = []
    for lo, hi in bounding.box:
        unit = Fraction(2) ** (log2(to_fmpq(hi - lo or Fraction(1))) - _SIDE_BITS)
        sides.append((math.ceil(lo / unit - 1) * unit, math.floor(hi / unit + 1) * unit))
    return bounding._replace(box=tuple(sides))
