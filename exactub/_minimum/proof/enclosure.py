"""A box that is proved to hold a piece."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpq, fmpq_mpoly, fmpz

from exactub._core import limits
from exactub._core.errors import VerificationError
from exactub._core.numbers import height_bits, to_fraction
from exactub._domains.points import Extent
from exactub._minimum.proof.identity import Frame, Identity, constant_and_rest
from exactub._minimum.proof.piece import Piece, axes_in
from exactub._poly.interval import Interval
from exactub._poly.values import sides_of

_REACH_STEPS = 16  # a root is rounded to one of these parts of 1, or finer

Sides = Mapping[int, tuple[Fraction, Fraction]]
_Term = tuple[dict[int, int], Fraction]  # the exponent of each variable that occurs, and the coefficient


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


class Tightening:
    """The `lows` and `highs` of those coordinates that the constraints bound, each given the ends of the others."""

    def __init__(self, piece: Piece, known: Sides) -> None:
        self._n = piece.ring.nvars()
        known = {**known, **{j: (values[0], values[-1]) for j, values in piece.values.items()}}
        self.lows = {j: lo for j, (lo, _) in known.items()}
        self.highs = {j: hi for j, (_, hi) in known.items()}
        constraints = list(map(_terms_of, [*piece.inequalities, *piece.equations, *(-h for h in piece.equations)]))
        count = -1
        while count < len(self.lows) + len(self.highs) and not self.are_crossed:
            count = len(self.lows) + len(self.highs)
            for terms in constraints:
                self._tighten(terms)

    @property
    def loose(self) -> list[int]:
        """The coordinates that lack an end."""
        return [j for j in range(self._n) if j not in self.lows or j not in self.highs]

    @property
    def are_crossed(self) -> bool:
        """Whether the ends show that the piece is empty."""
        return any(lo > self.highs.get(j, lo) for j, lo in self.lows.items())

    @property
    def box(self) -> Extent:
        return tuple((self.lows[j], self.highs[j]) for j in range(self._n))

    def _tighten(self, terms: list[_Term]) -> None:
        """If the terms add up to 0 or more, each is at least minus the most that the others can be."""
        tops = list(map(self._top, terms))
        total = sum(top for top in tops if top is not None)
        unknown = sum(top is None for top in tops)
        for (powers, c), top in zip(terms, tops, strict=True):
            if len(powers) == 1 and unknown == (1 if top is None else 0):
                ((j, k),) = powers.items()
                end = ((top or 0) - total) / c
                if k * height_bits(end) > limits.BITS:
                    continue
                if k == 1:
                    self._narrow(j, *((end, None) if c > 0 else (None, end)))
                elif k % 2 == 0 and c < 0:
                    reach = _root_above(end, k) if end >= 0 else end
                    self._narrow(j, -reach, reach)

    def _narrow(self, j: int, lo: Fraction | None, hi: Fraction | None) -> None:
        if lo is not None:
            self.lows[j] = max(lo, self.lows.get(j, lo))
        if hi is not None:
            self.highs[j] = min(hi, self.highs.get(j, hi))

    def _top(self, term: _Term) -> Fraction | None:
        """Return the most that a term can be, if that is known."""
        powers, c = term
        if sum(powers.values()) == 1:
            (j,) = powers
            end = (self.highs if c > 0 else self.lows).get(j)
            return None if end is None else c * end
        if all(j in self.lows and j in self.highs for j in powers):
            sides = sides_of([(self.lows[j], self.highs[j]) for j in powers])
            factors = (side.power(k) for side, k in zip(sides, powers.values(), strict=True))
            return to_fraction(math.prod(factors, start=Interval.point(c)).hi)
        return Fraction(0) if c < 0 and all(k % 2 == 0 for k in powers.values()) else None


def _root_above(power: Fraction, k: int) -> Fraction:
    """Return the kth root, exactly if it is rational and else rounded up."""
    steps = power.denominator * _REACH_STEPS
    whole = fmpz(int(power * steps**k))
    root = whole.root(k)
    return Fraction(int(root if root**k == whole else root + 1), steps)


def _terms_of(poly: fmpq_mpoly) -> list[_Term]:
    axes = axes_in(poly)
    return [({j: int(powers[j]) for j in axes if powers[j]}, to_fraction(c)) for powers, c in poly.terms()]


def box_around(piece: Piece, fence: Fence | None) -> Extent | None:
    """Return a box that holds the piece; or None, if the piece is seen to be empty."""
    ends = Tightening(piece, fenced_sides(piece, fence) if fence else {})
    if ends.are_crossed:
        return None
    if ends.loose:
        raise VerificationError("it does not show that the set is bounded")
    return piece.within(ends.box)
