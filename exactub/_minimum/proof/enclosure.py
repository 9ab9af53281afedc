"""A box that is proved to hold a piece."""

from dataclasses import dataclass

from flint import fmpq, fmpq_mpoly

from exactub._core.errors import VerificationError
from exactub._core.numbers import to_fraction
from exactub._domains.points import Extent
from exactub._minimum.proof.identity import Frame, Identity, constant_and_rest
from exactub._minimum.proof.piece import Piece, axes_in
from exactub._minimum.proof.tightening import Sides, Tightening

_REACH_STEPS = 16  # the reach of a fence is a whole number of these parts of 1


@dataclass(frozen=True)
class Fence:
    """An identity for −Σ u_j^(2·order) over some `axes`, in the coordinates of a `box` that need not hold the piece."""

    box: Extent
    axes: tuple[int, ...]
    order: int
    identity: Identity


def fenced_power(frame: Frame, axes: tuple[int, ...], order: int) -> fmpq_mpoly:
    return -sum((frame.ring.gen(j) ** (2 * order) for j in set(axes)), frame.ring.constant(0))


def fenced_sides(piece: Piece, fence: Fence) -> Sides:
    """Return sides that hold the piece, for the axes of the fence.

    Let d be twice the order, and M the largest |u_j| at a point of the piece. Let the remainder have degree at most d,
    the constant c, and other coefficients whose sizes add up to ε < 1. If M ≥ 1, then M^d ≤ Σ u_j^d ≤ −c + ε·M^d.
    So M^d ≤ max(1, −c/(1 − ε)).
    """
    frame = Frame(piece, fence.box)
    degree = 2 * fence.order
    remainder = frame.remainder(fenced_power(frame, fence.axes, fence.order), fence.identity)
    constant, rest = constant_and_rest(remainder)
    is_dominated = remainder.total_degree() <= degree and set(axes_in(remainder)) <= set(fence.axes) and rest < 1
    if not is_dominated or degree < 1 or min(frame.half) <= 0:
        raise VerificationError("its identity does not show that the set is bounded")
    power = max(-constant / (1 - rest), fmpq(1))
    reach = fmpq((power * _REACH_STEPS**degree).ceil().root(degree) + 1, _REACH_STEPS)
    ends = {j: (frame.middle[j] - reach * frame.half[j], frame.middle[j] + reach * frame.half[j]) for j in fence.axes}
    return {j: (to_fraction(lo), to_fraction(hi)) for j, (lo, hi) in ends.items()}


def box_around(piece: Piece, fence: Fence | None) -> Extent | None:
    """Return a box that holds the piece; or None, if the piece is seen to be empty."""
    ends = Tightening(piece, fenced_sides(piece, fence) if fence else {})
    if ends.loose:
        ends.insist()
    if ends.are_crossed:
        return None
    if ends.loose:
        raise VerificationError("it does not show that the set is bounded")
    return piece.within(ends.box)
