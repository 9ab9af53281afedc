"""A lower bound on f over a piece, from a tree of boxes that cover it, with an identity for some of them."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from exactub._core.errors import LimitError, VerificationError
from exactub._core.numbers import to_fraction
from exactub._core.progress import report
from exactub._domains.points import Extent
from exactub._domains.region import Shape
from exactub._minimum.proof.enclosure import Fence, box_around
from exactub._minimum.proof.identity import Identity, Portion, least
from exactub._minimum.proof.piece import Piece
from exactub._poly.algebra import to_mpoly
from exactub._poly.formula import Function, node_of
from exactub._poly.polynomial import Polynomial
from exactub._poly.values import Undefined, enclose, sides_of
from exactub._standin.kinks import Kinked, smooth_parts
from exactub._standin.model import TooSteep, approximate

_STAND_IN_DEGREE = 12  # that is allowed for a function
_INTERVAL_BITS = 64  # past those of a stand-in
_KEPT_PORTIONS = 4

Level = Fraction | float  # a lower bound: ∞ where there is no point, and −∞ where nothing is known


@dataclass(frozen=True)
class AtLeast:
    """An identity for f. A formula is replaced by a polynomial that is within about 2^−bits of its size."""

    identity: Identity
    bits: int = 0


@dataclass(frozen=True)
class Vacant:
    """An identity for the function 0. If it shows that 0 is positive in a box, the piece has no point there."""

    identity: Identity


class Cut(NamedTuple):
    axis: int
    at: Fraction


class Visit(NamedTuple):
    """One box of a tree. If it is cut, the steps of its lower half follow it, and then those of its upper half."""

    reason: AtLeast | Vacant | None = None
    cut: Cut | None = None


class Cover(NamedTuple):
    """The tree of a piece. A box that `Piece.within` shows to be empty has no step."""

    fence: Fence | None
    steps: Sequence[Visit]


def halves(piece: Piece, box: Extent, cut: Cut) -> list[Extent | None]:
    lo, hi = box[cut.axis]
    if not lo <= cut.at <= hi:
        raise VerificationError("a cut is outside its box")
    return [piece.within((*box[: cut.axis], side, *box[cut.axis + 1 :])) for side in ((lo, cut.at), (cut.at, hi))]


def stand_in(f: Function, box: Extent, bits: int) -> tuple[fmpq_mpoly, fmpq] | None:
    """Return a polynomial, and how far f can be from it in the box; or None, if f may have no value somewhere there."""
    if isinstance(f, Polynomial):
        return to_mpoly(f), fmpq(0)
    root = node_of(f)
    with suppress(Kinked, TooSteep, Undefined, LimitError):
        ((shape, branch),) = smooth_parts(root, Shape.box(box), bits + _INTERVAL_BITS, may_cut=False)
        found = approximate(branch, shape, bits, lambda _: _STAND_IN_DEGREE)
        return found.poly, found.error
    with suppress(Undefined):
        values = enclose(root, sides_of(box), bits + _INTERVAL_BITS)
        return to_mpoly(Polynomial(f.variables, ())) + values.middle, values.radius
    return None


class Prover:
    """Checks reasons on one piece. It keeps what it has found, so a search and its last check share the work."""

    def __init__(self, f: Function, piece: Piece) -> None:
        self.f = f
        self.piece = piece
        self.portion = lru_cache(_KEPT_PORTIONS)(lambda box: Portion(piece, box))
        self.objective = lru_cache(_KEPT_PORTIONS)(self._objective)
        self.level = cache(self._level)

    def _objective(self, box: Extent, bits: int) -> fmpq_mpoly | None:
        """Return a polynomial in u that is at most f in the box."""
        found = stand_in(self.f, box, bits)
        if found is None:
            return None
        poly, error = found
        return self.portion(box).moved(poly) - error

    def _level(self, box: Extent, reason: AtLeast | Vacant | None) -> Level:
        """Return a lower bound on f over the points of the piece that are in the box."""
        if reason is None:
            return -math.inf
        portion = self.portion(box)
        if isinstance(reason, Vacant):
            is_empty = least(portion.remainder(self.piece.ring.constant(0), reason.identity)) > 0
            return math.inf if is_empty else -math.inf
        f = self.objective(box, reason.bits)
        return -math.inf if f is None else to_fraction(least(portion.remainder(f, reason.identity)))

    def lower(self, cover: Cover) -> Level:
        """Return a lower bound on f over the piece. The bound of a box holds for its halves too."""
        lowest: Level = math.inf
        pending: list[tuple[Extent | None, Level]] = [(box_around(self.piece, cover.fence), -math.inf)]
        done = 0
        while pending:
            box, inherited = pending.pop()
            if box is None:
                continue
            if done == len(cover.steps):
                raise VerificationError("its boxes do not cover the set")
            report("checking", done, len(cover.steps))
            reason, cut = cover.steps[done]
            done += 1
            level = max(inherited, self.level(box, reason))
            if cut is None:
                lowest = min(lowest, level)
            else:
                pending += [(half, level) for half in reversed(halves(self.piece, box, cut))]
        if done < len(cover.steps):
            raise VerificationError("it has steps that belong to no box")
        return lowest
