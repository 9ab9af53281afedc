"""A formula is bounded through a polynomial that lies under it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from flint import fmpq

from exactub._core.numbers import log2, to_fmpq
from exactub._domains.geometry.region import FlatShape, PolytopeShape
from exactub._minimum.budget import Account
from exactub._minimum.proof.reasons.minorant import Minorant, series_on
from exactub._minimum.proof.subproblem import Subproblem
from exactub._minimum.proof.tree import Reason
from exactub._minimum.search.bounders.bernstein import subdivide
from exactub._minimum.search.cells import Bounder, Cell, Proposal
from exactub._minimum.search.incumbent import Incumbent
from exactub._poly.formulas import tree
from exactub._poly.formulas.removable import removable_points
from exactub._poly.formulas.tree import Call, Node
from exactub._poly.formulas.values import rough_values, sides_of
from exactub._poly.polynomial import Polynomial, from_mpoly, used_axes

_MARGIN = 3  # times the series' error, by which a minorant lies under it; so another series will show that too
_FAR_UNDER = 8  # an error counts as small if it is this many times under the accuracy
_ROUGH_SHARE = 4  # a cell needs the accuracy of its height above the best value, over this
_ROUGH_BITS = 100
_LEAST_BITS = 8
_LEAST_DEGREE = 16  # that is allowed for a function, and to which a third of the bits is added
_MOST_COEFFICIENTS = 20_000  # in the Bernstein form of a minorant
_SERIES_WORK = 100_000  # for each operation of the formula
_QUICK_BITS = 300  # at which it takes twice that


def minorant_of(problem: Subproblem, shape: FlatShape, bits: int, degree: int) -> tuple[Minorant, fmpq] | None:
    """Return one without its tree, and the error of its series."""
    series = series_on(problem.root, shape, bits, degree)
    if series is None:
        return None
    polynomial = from_mpoly(problem.f.variables, series.poly - _MARGIN * series.error)
    return Minorant(polynomial, bits, degree, ()), series.error


class FormulaBounder(Bounder):
    """Bernstein's method on a minorant. A cell that lies far above the best value needs only a rough one."""

    def propose(self, cell: Cell, account: Account) -> Iterator[Proposal]:
        root = cell.problem.root
        whole = cell.incumbent
        if not isinstance(root, Call):
            return
        accuracy = max((whole.offer(cell.shape.centre) - _best_value(whole)) / _ROUGH_SHARE, whole.tol)
        while (yield from account.ask(_series_work(root, accuracy))):
            minorant = _close_minorant(cell, accuracy)
            if minorant is None:
                return
            own = Incumbent(minorant.polynomial, accuracy / 2, whole.box, whole.piece, outer=whole)
            is_inside = whole.best is not None and cell.shape.contains(whole.best.point)
            own.offer(whole.best.point if whole.best and is_inside else cell.shape.centre)
            height = Fraction(0)
            for proposal in subdivide(cell.problem.with_objective(minorant.polynomial), cell.shape, own, account):
                if isinstance(proposal, Reason) and own.best:
                    height = whole.offer(own.best.point) - _best_value(whole)
                    yield replace(minorant, tree=(proposal,))
                else:
                    yield proposal
            if accuracy == whole.tol:
                return
            accuracy = max(min(height, accuracy) / _ROUGH_SHARE, whole.tol)


def _series_work(root: Call, accuracy: Fraction) -> float:
    bits = max(-log2(to_fmpq(accuracy)), 0)
    return _SERIES_WORK * root.size * (1 + (bits / _QUICK_BITS) ** 3)


def _best_value(incumbent: Incumbent) -> Fraction:
    return Fraction(incumbent.value)


def _size_on(root: Node, shape: FlatShape) -> fmpq | None:
    if values := rough_values(tree.as_written(root), sides_of(shape.extent), _ROUGH_BITS):
        return values.size
    series = series_on(root, shape, _LEAST_BITS, 2 * _LEAST_DEGREE) if removable_points(root) else None
    return series.size if series else None


def _close_minorant(cell: Cell, accuracy: Fraction) -> Minorant | None:
    """Return one that is close and short enough, if there is one."""
    allowed = to_fmpq(accuracy) / _FAR_UNDER
    size = _size_on(cell.problem.root, cell.shape)
    if size is None:
        return None
    bits = max(log2(size / allowed + 1), _LEAST_BITS)
    found = minorant_of(cell.problem, cell.shape, bits, _LEAST_DEGREE + bits // 3)
    if found and found[1] > allowed:  # something cancels
        bits += 2 * log2(found[1] / allowed) + 2
        found = minorant_of(cell.problem, cell.shape, bits, _LEAST_DEGREE + bits // 3)
    if found is None or found[1] > allowed:
        return None
    minorant, error = found
    return minorant if not error or _coefficients(minorant.polynomial, cell.shape) <= _MOST_COEFFICIENTS else None


def _coefficients(p: Polynomial, shape: FlatShape) -> int:
    if isinstance(shape, PolytopeShape):
        return int((p.degree + 1) ** len(p.variables))
    return math.prod(max(powers[j] for powers in p.terms) + 1 for j in used_axes(p))
