"""A feasible point: a rational one, or one that is proved to exist beside a rational one."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq_mat, fmpq_mpoly

from exactub._core.numbers import bits_for, log10, to_fmpq, to_fraction
from exactub._core.rounding import GUARD, round_decimal
from exactub._domains.points import Extent, Point
from exactub._minimum.proof.identity import Frame, least
from exactub._minimum.proof.piece import Piece
from exactub._poly.algebra import to_mpoly
from exactub._poly.formula import Function, node_of, rounded_up
from exactub._poly.polynomial import Polynomial, monomial
from exactub._poly.values import enclose, sides_of

_VALUE_DIGITS = 40  # at least, of a value that is not exact
_SPARE_BITS = 64


class Spot(NamedTuple):
    """A point that is exact but for the coordinates `axes`, which are known to within `radius`."""

    point: Point
    axes: tuple[int, ...] = ()
    radius: Fraction = Fraction(0)

    @property
    def box(self) -> Extent:
        radii = (abs(self.radius) if j in self.axes else 0 for j in range(len(self.point)))
        return tuple((x - radius, x + radius) for x, radius in zip(self.point, radii, strict=True))


def is_feasible(piece: Piece, spot: Spot) -> bool:
    """Say whether the piece is proved to have a point in the box of the spot."""
    if not spot.axes:
        x = list(map(to_fmpq, spot.point))
        return all(g(*x) >= 0 for g in piece.inequalities) and all(h(*x) == 0 for h in piece.equations)
    frame = Frame(piece, spot.box)
    return all(least(g) >= 0 for g in frame.factors) and _have_a_zero(frame.equations, spot)


def _have_a_zero(equations: Sequence[fmpq_mpoly], spot: Spot) -> bool:
    """Say whether the equations are proved to have a common zero with all |u_j| ≤ 1.

    Elimination must bring them to u_j + e_j(u) = 0, one for each axis of the spot. If no |e_j| exceeds 1, then −e maps
    the cube into itself, and by Brouwer's theorem it has a fixed point.
    """
    linear = [monomial(len(spot.point), j) for j in spot.axes]
    monomials = [*linear, *sorted({tuple(map(int, powers)) for h in equations for powers in h.monoms()} - set(linear))]
    matrix = fmpq_mat(len(equations), len(monomials), [h[powers] for h in equations for powers in monomials])
    reduced, rank = matrix.rref()
    if rank != len(linear):
        return False
    rows = reduced.tolist()[:rank]
    return all(row[i] == 1 and sum(map(abs, row)) - 1 <= 1 for i, row in enumerate(rows))


def value_of(f: Function, spot: Spot, tol: Fraction | None) -> Fraction:
    """Return the most that f is in the box of the spot: exactly, or rounded up by far less than tol."""
    if isinstance(f, Polynomial) and not spot.axes:
        return to_fraction(to_mpoly(f)(*map(to_fmpq, spot.point)))
    first = _rounded_up(f, spot, _VALUE_DIGITS)
    digits = math.ceil(log10(abs(first) / tol + 1)) + GUARD if tol else 0
    return first if digits <= _VALUE_DIGITS else _rounded_up(f, spot, digits)


def _rounded_up(f: Function, spot: Spot, digits: int) -> Fraction:
    if not isinstance(f, Polynomial) and not spot.axes:
        return rounded_up(f, spot.point, digits)
    values = enclose(node_of(f), sides_of(spot.box), bits_for(digits) + _SPARE_BITS)
    return to_fraction(round_decimal(values.hi, digits, up=True))
