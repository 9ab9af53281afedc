"""An identity that shows a set to be bounded, where its constraints do not bound each variable in turn."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np
from flint import fmpq

from exactub._core.arrays import Floats
from exactub._core.errors import InputError, VerificationError
from exactub._core.numbers import floats
from exactub._domains.points import Extent
from exactub._minimum.budget import WORK_PER_SECOND, Budget
from exactub._minimum.proof.enclosure import Fence, box_around, fenced_power
from exactub._minimum.proof.identity import Frame
from exactub._minimum.proof.piece import Piece, axes_in
from exactub._minimum.proof.tightening import Tightening
from exactub._minimum.search.in_floats import FloatConstraints
from exactub._minimum.sos.attempt import Attempt, Size
from exactub._minimum.sos.relaxation import Outline

_EXTRA_ORDERS = 2
_MOST_WORK = 10 * WORK_PER_SECOND  # of one try
_LOSS = fmpq(1, 10**4)
_FAR = 1e12  # the search for the ends of the set goes no further
_INFEASIBLE = 1e-6
_STARTS = 2
_THINNEST = 2.0**-10  # side, against the widest
_SIDE_STEPS = 8  # the middle of a side is rounded to this part of its half


def fence_of(piece: Piece, names: Sequence[str], budget: Budget) -> Fence | None:
    """Return a fence if the piece needs one, or raise `InputError` if nothing shows it to be bounded."""
    ends = Tightening(piece, {})
    if ends.are_crossed or not ends.loose:
        return None
    lows, highs = _sampled_ends(piece)
    box = _box_about(lows, highs)
    everything = range(len(names))
    highest = max((int(g.total_degree()) for g in [*piece.inequalities, *piece.equations]), default=0)
    for order in range(1, (highest + 1) // 2 + _EXTRA_ORDERS + 1):
        for unwanted in dict.fromkeys([(), _defined_axes(piece)]):
            frame = Frame(piece, box)
            axes = tuple(j for j in everything if j not in unwanted)
            outline = Outline(frame, fenced_power(frame, axes, order), order, unwanted)
            size = Size.of(outline)
            if outline.constraints and size.is_possible and size.work < _MOST_WORK:
                attempt = Attempt(outline, budget)
                attempt.pursue(None)
                fence = Fence(box, axes, order, attempt.identity(_LOSS))
                with suppress(VerificationError):
                    box_around(piece, fence)
                    return fence
    ends.insist()
    if ends.are_crossed or not ends.loose:
        return None
    name = names[max(ends.loose, key=lambda j: highs[j] - lows[j])]
    raise InputError(
        f"the set is unbounded, or could not be proved bounded: nothing was found to bound {name} on both sides; "
        f"add bounds that keep the points you care for, such as -100 <= {name} <= 100"
    )


def _defined_axes(piece: Piece) -> tuple[int, ...]:
    """Return variables such as y in y = x², which are bounded once the others are."""
    defined: list[int] = []
    for h in piece.equations:
        axes = axes_in(h)
        own = [j for j in axes if h.derivative(j).is_constant() and j not in defined]
        if h.total_degree() > 1 and own:
            defined.append(own[-1])
    return tuple(defined)


def _sampled_ends(piece: Piece) -> tuple[Floats, Floats]:
    """Return the box around the feasible points that local searches find, each pushing one coordinate out."""
    n = piece.ring.nvars()
    constraints = FloatConstraints(piece.inequalities, piece.equations, n)
    bounds = np.full((n, 2), [-_FAR, _FAR])
    rng = np.random.default_rng(0)
    points: list[Floats] = []
    for slope in [*np.eye(n), *-np.eye(n)] * _STARTS:
        start = rng.normal(size=n) + (points[rng.integers(len(points))] if points else 0)
        x = constraints.minimise(slope.dot, lambda _, slope=slope: slope, start, bounds)  # type: ignore[misc]
        with np.errstate(all="ignore"):
            if constraints.violation(x) < _INFEASIBLE:
                points.append(x)
    found = floats(points or [[-1] * n, [1] * n])
    return found.min(axis=0), found.max(axis=0)


def _box_about(lows: Floats, highs: Floats) -> Extent:
    widths = highs - lows
    widths = np.maximum(widths, _THINNEST * min(max(widths.max(), _THINNEST), 1))
    halves = 2 ** np.ceil(np.log2(widths / 2))
    middles = np.round((lows + highs) / 2 / halves * _SIDE_STEPS) * halves / _SIDE_STEPS
    return tuple((Fraction(m) - Fraction(h), Fraction(m) + Fraction(h)) for m, h in zip(middles, halves, strict=True))
