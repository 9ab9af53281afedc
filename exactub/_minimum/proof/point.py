"""A feasible point: a rational one, or one that is proved to exist beside a rational one."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from exactub._core import limits
from exactub._core.numbers import bits_for, log10, to_fmpq, to_fraction
from exactub._core.rounding import GUARD, round_decimal
from exactub._domains.geometry.points import Extent, Point
from exactub._minimum.proof.algebraic_point import AlgebraicPoint
from exactub._minimum.proof.identity import ScaledPiece, least, length_of
from exactub._minimum.proof.piece import Piece
from exactub._poly.algebra import to_mpoly
from exactub._poly.formulas.calculus import gradient
from exactub._poly.formulas.formula import Function, node_of, rounded_up
from exactub._poly.formulas.quotients import quotient_of
from exactub._poly.formulas.removable import at_the_point, regular_form, removable_points
from exactub._poly.formulas.tree import Node, as_written
from exactub._poly.formulas.values import ZERO, Undefined, interval_on, sides_of, value_at
from exactub._poly.interval import Interval
from exactub._poly.polynomial import Polynomial
from exactub._poly.terms import monomial

_VALUE_DIGITS = 40  # at least, of a value that is not exact
_SPARE_BITS = 64

_Terms = dict[tuple[int, ...], fmpq]


class FeasiblePoint(NamedTuple):
    """A point that is exact but for the coordinates `axes`, which are known to within `radius`.

    It may be given `exactly` too.
    """

    at: Point
    axes: tuple[int, ...] = ()
    radius: Fraction = Fraction(0)
    exactly: AlgebraicPoint | None = None

    @property
    def box(self) -> Extent:
        radii = (abs(self.radius) if j in self.axes else 0 for j in range(len(self.at)))
        return tuple((x - radius, x + radius) for x, radius in zip(self.at, radii, strict=True))


def is_feasible(piece: Piece, point: FeasiblePoint) -> bool:
    """Say whether the piece is proved to have a point in the point's box."""
    limits.check_power(length_of(point.box), piece.degree)
    if point.exactly:
        return point.exactly.is_in(piece, point.box)
    if any(j in point.axes or point.at[j].denominator > 1 for j in piece.integers):
        return False
    x = list(map(to_fmpq, point.at))
    if not point.axes and (any(g(*x) < 0 for g in piece.inequalities) or any(h(*x) for h in piece.equations)):
        return False
    equations: list[_Terms] = []
    if point.axes:
        scaled = ScaledPiece(piece, point.box)
        if any(least(g) < 0 for g in scaled.inequalities):
            return False
        equations += [{tuple(map(int, powers)): c for powers, c in h.terms()} for h in scaled.equations]
    bits = _SPARE_BITS + 2 * length_of(point.box)
    try:
        for number, (node, is_equation) in enumerate(piece.formulas):
            written = as_written(node)
            values = interval_on(written, sides_of(point.box), bits)
            if is_equation and values != ZERO:
                equations.append(_linearised(written, point, bits, number))
            elif values.lo < 0:
                return False
    except Undefined:
        return False
    return _have_a_zero(equations, point) if point.axes else not equations


def _linearised(h: Node, point: FeasiblePoint, bits: int, number: int) -> _Terms:
    """Return h in u as an affine form, and a term for a continuous function of size at most 1, named by the `number`.

    By the mean value theorem, h is its value at the middle plus Σ u_j times some slopes in the box.
    """
    n = len(point.at)
    box = sides_of(point.box)
    terms = {monomial(n): interval_on(h, list(map(Interval.point, point.at)), bits)}
    for j, slope in gradient(h).items():
        if j in point.axes:
            terms[monomial(n, j)] = interval_on(slope, box, bits) * Interval.point(box[j].radius)
    rest = sum((c.radius for c in terms.values()), fmpq(0))
    return {powers: c.middle for powers, c in terms.items()} | {(-1, number): rest}


def _have_a_zero(equations: Sequence[_Terms], point: FeasiblePoint) -> bool:
    """Say whether the equations are proved to have a common zero with all |u_j| ≤ 1.

    Elimination must bring them to u_j + e_j(u) = 0, one for each loose axis. If no |e_j| exceeds 1, then −e maps
    the cube into itself, and by Brouwer's theorem it has a fixed point.
    """
    linear = [monomial(len(point.at), j) for j in point.axes]
    monomials = [*linear, *sorted({powers for h in equations for powers in h} - set(linear))]
    entries = [h.get(powers, 0) for h in equations for powers in monomials]
    reduced, rank = fmpq_mat(len(equations), len(monomials), entries).rref()
    if rank != len(linear):
        return False
    rows = reduced.tolist()[:rank]
    return all(row[i] == 1 and sum(map(abs, row)) - 1 <= 1 for i, row in enumerate(rows))


def value_of(f: Function, point: FeasiblePoint, tol: Fraction | None) -> Fraction:
    """Return the most that f is at the point: exactly, or rounded up by far less than tol."""
    if isinstance(f, Polynomial) and not point.axes:
        limits.check_power(length_of(point.box), f.degree)
        return to_fraction(to_mpoly(f)(*map(to_fmpq, point.at)))
    first = _rounded_up(f, point, _VALUE_DIGITS)  # which also shows that f has a value there
    quotient = quotient_of(node_of(f)) if point.exactly else None
    if point.exactly and quotient and (value := point.exactly.rational_value(quotient)) is not None:
        return value
    digits = math.ceil(log10(abs(first) / tol + 1)) + GUARD if tol else 0
    return first if digits <= _VALUE_DIGITS else _rounded_up(f, point, digits)


def _rounded_up(f: Function, point: FeasiblePoint, digits: int) -> Fraction:
    if not isinstance(f, Polynomial) and not point.axes:
        if point.at[0] in removable_points(node_of(f)) and (form := regular_form(node_of(f), point.at[0])):
            limit = value_at(at_the_point(form), point.at, bits_for(digits) + _SPARE_BITS)
            return to_fraction(round_decimal(limit.hi, digits, up=True) if limit.radius else limit.hi)
        return rounded_up(f, point.at, digits)
    values = interval_on(as_written(node_of(f)), sides_of(point.box), bits_for(digits) + _SPARE_BITS)
    return to_fraction(round_decimal(values.hi, digits, up=True))
