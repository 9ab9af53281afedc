"""On a set that is not bounded: a box that holds all the points at which f is under a level."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq_mpoly

from exactub._core.errors import LimitError, VerificationError
from exactub._core.numbers import to_fmpq
from exactub._minimum.proof.bounding import BoundingProof, check_box
from exactub._minimum.proof.piece import Piece
from exactub._minimum.proof.subproblem import Subproblem
from exactub._minimum.proof.unboxed.algebraic import AlgebraicSet
from exactub._minimum.proof.unboxed.exact import ExactIdentity
from exactub._poly.algebra import Expanded
from exactub._poly.formulas.envelopes import envelope
from exactub._poly.formulas.far import LINE, leaf_margins, range_of
from exactub._poly.formulas.tree import as_written
from exactub._poly.interval import INFINITY, Interval
from exactub._poly.terms import axes_in


class Sublevel(NamedTuple):
    """Where f < `level` on the piece, each of the `cuts` is ≥ 0. With them, the `bounding` proof gives a box.

    A cut follows by intervals, or else by its identity.
    """

    level: Fraction
    cuts: Sequence[tuple[fmpq_mpoly, ExactIdentity | None]]
    bounding: BoundingProof

    def check(self, problem: Subproblem) -> None:
        plain = set(map(str, plain_cuts(problem, self.level)))
        for cut, identity in self.cuts:
            if identity is not None:
                identity.check(cut, set_under(problem, self.level))
            elif str(cut) not in plain:
                raise VerificationError("a constraint does not follow from its level of f")
        check_box(cut_piece(problem.piece, [cut for cut, _ in self.cuts]), self.bounding)


def cut_piece(piece: Piece, cuts: Sequence[fmpq_mpoly]) -> Piece:
    return replace(piece, inequalities=(*piece.inequalities, *cuts))


def plain_sides(piece: Piece) -> list[Interval]:
    """Return what the constraints on single variables leave of each axis."""
    sides = [LINE] * piece.ring.nvars()
    for g in piece.nonnegative:
        if g.total_degree() == 1 and len(axes := axes_in(g)) == 1:
            slope = g.leading_coefficient()
            end = -g[(0,) * len(sides)] / slope
            own = sides[axes[0]] & (Interval(end, INFINITY) if slope > 0 else Interval(-INFINITY, end))
            sides[axes[0]] = own if own.lo <= own.hi else sides[axes[0]]
    return sides


def plain_range(problem: Subproblem) -> Interval:
    sides = plain_sides(problem.piece)
    return range_of(problem.root, sides) & range_of(as_written(problem.root), sides)


def plain_cuts(problem: Subproblem, level: Fraction) -> list[fmpq_mpoly]:
    """Return polynomials that are ≥ 0 where f < level. If intervals show that there is no such point, that is −1."""
    if plain_range(problem).lo >= to_fmpq(level):
        return [problem.piece.ring.constant(-1)]
    target, sides = Interval(-INFINITY, to_fmpq(level)), plain_sides(problem.piece)
    margins = (each for root in (problem.root, as_written(problem.root)) for each in leaf_margins(root, target, sides))
    cuts = [each.poly for each in margins if isinstance(each, Expanded)]
    with suppress(LimitError):
        if (below := envelope(problem.root, 1, sides)) is not None:
            cuts.append(to_fmpq(level) - below.poly)
    return list({str(cut): cut for cut in cuts}.values())


def set_under(problem: Subproblem, level: Fraction) -> AlgebraicSet:
    """Its last inequality is that f ≤ level; or if f is no quotient, the last are its plain cuts."""
    where = AlgebraicSet.around(problem.piece)
    excess = where.cleared(problem.root, level)
    return where.with_inequalities(plain_cuts(problem, level) if excess is None else [-excess])
