"""A feasible point: a rational one, or one that is proved to exist beside a rational one."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq_mat, fmpq_mpoly

from exactub._core import limits
from exactub._core.numbers import bits_for, log10, to_fmpq, to_fraction
from exactub._core.rounding import GUARD, round_decimal
from exactub._domains.geometry.points import Extent, Point
from exactub._minimum.proof.identity import ScaledPiece, least, length_of
from exactub._minimum.proof.piece import Piece
from exactub._poly.algebra import to_mpoly
from exactub._poly.formulas.formula import Function, node_of, rounded_up
from exactub._poly.formulas.values import interval_on, sides_of
from exactub._poly.polynomial import Polynomial
from exactub._poly.terms import monomial

_VALUE_DIGITS = 40  # at least, of a value that is not exact
_SPARE_BITS = 64


class FeasiblePoint(NamedTuple):
    """A point that is exact but for the coordinates `axes`, which are known to within `radius`."""

    at: Point
    axes: tuple[int, ...] = ()
    radius: Fraction = Fraction(0)

    @property
    def box(self) -> Extent:
        radii = (abs(self.radius) if j in self.axes else 0 for j in range(len(self.at)))
        return tuple((x - radius, x + radius) for x, radius in zip(self.at, radii, strict=True))


def is_feasible(piece: Piece, point: FeasiblePoint) -> bool:
    """Say whether the piece is proved to have a point in the point's box."""
    limits.check_power(length_of(point.box), piece.degree)
    if not point.axes:
        x = list(map(to_fmpq, point.at))
        return all(g(*x) >= 0 for g in piece.inequalities) and all(h(*x) == 0 for h in piece.equations)
    scaled = ScaledPiece(piece, point.box)
    return all(least(g) >= 0 for g in scaled.inequalities) and _have_a_zero(scaled.equations, point)


def _have_a_zero(equations: Sequence[fmpq_mpoly], point: FeasiblePoint) -> bool:
    """Say whether the equations are proved to have a common zero with all |u_j| ≤ 1.

    Elimination must bring them to u_j + e_j(u) = 0, one for each loose axis. If no |e_j| exceeds 1, then −e maps
    the cube into itself, and by Brouwer's theorem it has a fixed point.
    """
    linear = [monomial(len(point.at), j) for j in point.axes]
    monomials = [*linear, *sorted({tuple(map(int, powers)) for h in equations for powers in h.monoms()} - set(linear))]
    matrix = fmpq_mat(len(equations), len(monomials), [h[powers] for h in equations for powers in monomials])
    reduced, rank = matrix.rref()
    if rank != len(linear):
        return False
    rows = reduced.tolist()[:rank]
    return all(row[i] == 1 and sum(map(abs, row)) - 1 <= 1 for i, row in enumerate(rows))


def value_of(f: Function, point: FeasiblePoint, tol: Fraction | None) -> Fraction:
    """Return the most that f is in the point's box: exactly, or rounded up by far less than tol."""
    if isinstance(f, Polynomial) and not point.axes:
        limits.check_power(length_of(point.box), f.degree)
        return to_fraction(to_mpoly(f)(*map(to_fmpq, point.at)))
    first = _rounded_up(f, point, _VALUE_DIGITS)
    digits = math.ceil(log10(abs(first) / tol + 1)) + GUARD if tol else 0
    return first if digits <= _VALUE_DIGITS else _rounded_up(f, point, digits)


def _rounded_up(f: Function, point: FeasiblePoint, digits: int) -> Fraction:
    if not isinstance(f, Polynomial) and not point.axes:
        return rounded_up(f, point.at, digits)
    values = interval_on(node_of(f), sides_of(point.box), bits_for(digits) + _SPARE_BITS)
    return to_fraction(round_decimal(values.hi, digits, up=True))
