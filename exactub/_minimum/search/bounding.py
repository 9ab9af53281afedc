"""A box around each piece: by bound propagation, and where that is not enough by an identity."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np
from flint import fmpq

from exactub._core.arrays import Floats
from exactub._core.errors import InputError, VerificationError
from exactub._core.numbers import floats
from exactub._domains.geometry.points import Extent
from exactub._minimum.budget import WORK_PER_SECOND, Budget
from exactub._minimum.local.floats import FloatConstraints
from exactub._minimum.proof.bounding import Archimedean, BoundingProof, minus_powers, power_of_reach
from exactub._minimum.proof.bracket import Checker
from exactub._minimum.proof.identity import ScaledPiece
from exactub._minimum.proof.piece import Piece
from exactub._minimum.search.propagation import Propagator
from exactub._minimum.sos.attempt import Attempt, Size
from exactub._minimum.sos.relaxation import Sparsity
from exactub._poly.terms import axes_in

_EXTRA_ORDERS = 2
_MOST_WORK = 10 * WORK_PER_SECOND  # of one try
_LOSS = fmpq(1, 10**4)
_REACH_STEPS = 16  # the reach of an identity is a whole number of these parts of 1
_FAR = 1e12  # the search for the ends of the set goes no further
_INFEASIBLE = 1e-6
_STARTS = 2
_THINNEST = 2.0**-10  # side, against the widest
_SIDE_STEPS = 8  # the middle of a side is rounded to this part of its half


class NoBox(InputError):
    """The set is not bounded, or was not shown to be."""


def bounding_proofs(checker: Checker, budget: Budget) -> list[BoundingProof]:
    return [bounding_proof(each.piece, each.f.variables, budget) for each in checker.subproblems]


def bounding_proof(piece: Piece, names: Sequence[str], budget: Budget) -> BoundingProof:
    """Raise `NoBox` if nothing shows the piece to be bounded."""
    plain = Propagator(piece, budget=budget)
    if plain.is_done:
        return plain.proof()
    lows, highs = _sampled_ends(piece, budget)
    is_near = (highs - lows).max() < _FAR / 10
    for guess in _identities(piece, _box_about(lows, highs), budget) if is_near else ():
        with suppress(VerificationError):
            propagator = propagated_from(piece, guess)
            if propagator.is_done:
                return propagator.proof()
    plain.insist()
    if plain.is_done:
        return plain.proof()
    raise NoBox(f"nothing was found to bound {names[plain.known.loose[0]]} on both sides; add bounds on it")


def propagated_from(piece: Piece, guess: Archimedean | None) -> Propagator:
    """Give an identity its reach, or raise `VerificationError` if it has none. Then propagate as far as is needed."""
    if guess is not None:
        degree = 2 * guess.order
        steps = (power_of_reach(piece, guess) * _REACH_STEPS**degree).ceil().root(degree) + 1
        guess = replace(guess, reach=fmpq(steps, _REACH_STEPS))
    propagator = Propagator(piece, guess)
    propagator.insist()
    return propagator


def _identities(piece: Piece, box: Extent, budget: Budget) -> Iterator[Archimedean]:
    """Yield guesses, of ever higher orders and without their reach."""
    scaled = ScaledPiece(piece, box).piece
    for order in range(1, (piece.degree + 1) // 2 + _EXTRA_ORDERS + 1):
        for unwanted in dict.fromkeys([(), _defined_axes(piece)]):
            axes = tuple(j for j in range(len(box)) if j not in unwanted)
            sparsity = Sparsity(minus_powers(piece, axes, order), scaled, order, in_box=False, unwanted=unwanted)
            if sparsity.constraints and Size.of(sparsity).work < min(_MOST_WORK, budget.in_time):
                attempt = Attempt(sparsity, budget)
                attempt.pursue(None)
                yield Archimedean(box, axes, order, attempt.identity(_LOSS), fmpq(0))


def _defined_axes(piece: Piece) -> tuple[int, ...]:
    """Return variables such as y in y = x², which are bounded once the others are."""
    defined: list[int] = []
    for h in piece.equations:
        axes = axes_in(h)
        own = [j for j in axes if h.derivative(j).is_constant() and j not in defined]
        if h.total_degree() > 1 and own:
            defined.append(own[-1])
    return tuple(defined)


def _sampled_ends(piece: Piece, budget: Budget) -> tuple[Floats, Floats]:
    """Return the box around the feasible points that local searches find, each pushing one coordinate out."""
    n = piece.ring.nvars()
    constraints = FloatConstraints(piece.inequalities, piece.equations, n, budget)
    bounds = np.full((n, 2), [-_FAR, _FAR])
    rng = np.random.default_rng(0)
    points: list[Floats] = []
    for slope in [*np.eye(n), *-np.eye(n)] * _STARTS:
        if budget.is_late or (points and abs(points[-1]).max() > _FAR / 2):
            break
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
