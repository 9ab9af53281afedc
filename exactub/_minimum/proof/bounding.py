"""A box that is proved to hold a piece: by bound propagation, and where that is not enough by an identity."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly

from exactub._core import limits
from exactub._core.errors import VerificationError
from exactub._core.numbers import to_fmpq, to_fraction
from exactub._core.progress import report
from exactub._domains.geometry.points import Extent
from exactub._minimum.proof.identity import Identity, ScaledPiece, constant_and_rest
from exactub._minimum.proof.piece import Piece
from exactub._poly.formulas.values import IntervalBox, term_range
from exactub._poly.interval import INFINITY, Interval
from exactub._poly.terms import axes_in, sparse_terms_of

SparseTerm = tuple[dict[int, int], Interval]  # the exponent of each variable that occurs, and the coefficient
Combination = tuple[tuple[int, fmpq], ...]  # of the constraints, by their numbers in `Piece.nonnegative`, with weights


class PowerBound(NamedTuple):
    """(sign·x)^power ≤ `most` for the variable `axis`, where the sign is ±1."""

    axis: int
    sign: int
    power: int
    most: fmpq

    def implies(self, other: "PowerBound") -> bool:
        """The other has the power 1."""
        if (self.axis, self.sign) != (other.axis, other.sign):
            return False
        limits.check_bits(self.power * (other.most.height_bits() - 1) // 2, "a power of an end of the set")
        if self.power % 2 == 0 and other.most < 0:
            return bool(self.most < 0)
        return bool(self.most <= other.most**self.power)


class Propagation(NamedTuple):
    """A sum of constraints, which is ≥ 0, gives these `ends`, which have the power 1. With none, it has no solution."""

    combination: Combination
    ends: tuple[PowerBound, ...]


class KnownEnds:
    """The `sides` of a box around a piece, whose ends may be infinite."""

    def __init__(self, piece: Piece) -> None:
        self._piece = piece
        self.sides = [Interval(-INFINITY, INFINITY)] * piece.ring.nvars()
        self.is_empty = False  # whether the piece is seen to be
        for j in piece.values:
            self.narrow(PowerBound(j, 1, 1, INFINITY))

    @property
    def loose(self) -> list[int]:
        """The variables that lack an end."""
        return [j for j, side in enumerate(self.sides) if side.size == INFINITY]

    @property
    def box(self) -> Extent:
        return tuple((to_fraction(side.lo), to_fraction(side.hi)) for side in self.sides)

    def narrow(self, end: PowerBound) -> None:
        """The end has the power 1. A variable with only a few values keeps those that are left."""
        half_line = Interval(-INFINITY, end.most)
        side = self.sides[end.axis] & (half_line if end.sign > 0 else -half_line)
        if end.axis in self._piece.values:
            left = [x for x in map(to_fmpq, self._piece.values[end.axis]) if side.lo <= x <= side.hi]
            side = Interval(min(left, default=INFINITY), max(left, default=-INFINITY))
        if end.axis in self._piece.integers:
            side = Interval(-_floor(-side.lo), _floor(side.hi))
        if side.lo > side.hi:
            self.is_empty = True
        else:
            self.sides[end.axis] = side


def _floor(x: Any) -> Any:
    return fmpq(x.floor()) if isinstance(x, fmpq) else x


def sparse_terms(piece: Piece, combination: Combination) -> list[SparseTerm]:
    if any(weight < 0 or i >= len(piece.nonnegative) for i, weight in combination):
        raise VerificationError("a sum of constraints has a negative weight, or one that the set lacks")
    poly = sum((weight * piece.nonnegative[i] for i, weight in combination), piece.ring.constant(0))
    return [(exponents, Interval.point(c)) for exponents, c in sparse_terms_of(poly)]


def are_negative(terms: Sequence[SparseTerm], sides: IntervalBox) -> bool:
    """Say whether the terms are shown to add up to less than 0 all over the box."""
    return bool(sum((term_range(c, exponents, sides).hi for exponents, c in terms), fmpq(0)) < 0)


def bounds_by_terms(terms: Sequence[SparseTerm], sides: IntervalBox, axes: Collection[int]) -> Iterator[PowerBound]:
    """If the terms add up to 0 or more, each is at least minus the most that the others can be.

    That bounds a variable of the term, if the rest of the term keeps away from 0.
    """
    tops = [term_range(c, exponents, sides).hi for exponents, c in terms]
    total = sum((top for top in tops if top != INFINITY), fmpq(0))
    unbounded = tops.count(INFINITY)
    for (exponents, c), top in zip(terms, tops, strict=True):
        if unbounded > (1 if top == INFINITY else 0):
            continue
        others = total if top == INFINITY else total - top
        for j, k in exponents.items():
            rest = term_range(c, {i: own for i, own in exponents.items() if i != j}, sides) if j in axes else None
            if rest is None or rest.holds_zero:
                continue
            most = max(fmpq(0) if end == INFINITY else others / end for end in (abs(rest).lo, abs(rest).hi))
            # The term is −|rest|·(sign·x)^k, for each of these signs.
            signs = [sign for sign in (1, -1) if sign**k * rest.hi < 0]
            yield from (PowerBound(j, sign, k, most) for sign in signs)


def bounds_by_leading_power(
    terms: Sequence[SparseTerm], sides: IntervalBox, axes: Collection[int]
) -> Iterator[PowerBound]:
    """Let the terms in x alone lead with −a·x^d. Let s be the sum of their other positive coefficients, and of the
    most that the rest can be. Past 1, they add up to at most (s − a·x)·x^(d − 1). So x ≤ max(1, s/a).
    """
    for j in sorted({j for exponents, _ in terms for j in exponents if j in axes}):
        own = {exponents[j]: c.lo for exponents, c in terms if set(exponents) == {j}}
        rest = sum((term_range(c, exponents, sides).hi for exponents, c in terms if set(exponents) != {j}), fmpq(0))
        for sign in (1, -1) if own and rest != INFINITY else ():
            *others, leading = (own[k] * sign**k for k in sorted(own))
            if leading < 0:
                gains = sum((c for c in [*others, rest] if c > 0), fmpq(0))
                yield PowerBound(j, sign, 1, max(fmpq(1), gains / -leading))


@dataclass(frozen=True)
class Archimedean:
    """An identity for −Σ u_j^(2·order) over some `axes`, which shows that each |u_j| is at most the `reach`.

    u are the coordinates of a `box`, which need not hold the piece.
    """

    box: Extent
    axes: tuple[int, ...]
    order: int
    identity: Identity
    reach: fmpq


def minus_powers(piece: Piece, axes: Collection[int], order: int) -> fmpq_mpoly:
    return -sum((piece.ring.gen(j) ** (2 * order) for j in set(axes)), piece.ring.constant(0))


def power_of_reach(piece: Piece, certificate: Archimedean) -> fmpq:
    """Return a bound on M^d, where d is twice the order, and M the largest |u_j| at a point of the piece.

    Let the remainder have degree at most d, the constant c, and other coefficients whose sizes add up to ε < 1. If
    M ≥ 1, then M^d ≤ Σ u_j^d ≤ −c + ε·M^d. So M^d ≤ max(1, −c/(1 − ε)).
    """
    scaled = ScaledPiece(piece, certificate.box)
    degree = 2 * certificate.order
    remainder = scaled.remainder(minus_powers(piece, certificate.axes, certificate.order), certificate.identity)
    constant, rest = constant_and_rest(remainder)
    is_dominated = remainder.total_degree() <= degree and set(axes_in(remainder)) <= set(certificate.axes) and rest < 1
    if not is_dominated or degree < 1 or min(scaled.half) <= 0:
        raise VerificationError("its identity does not show that the set is bounded")
    return max(-constant / (1 - rest), fmpq(1))


class BoundingProof(NamedTuple):
    """Why a piece lies in a `box`; or, if that is None, why it is empty."""

    archimedean: Archimedean | None
    propagations: tuple[Propagation, ...]
    box: Extent | None


def first_ends(piece: Piece, certificate: Archimedean | None) -> KnownEnds:
    ends = KnownEnds(piece)
    if certificate is None:
        return ends
    in_u = PowerBound(0, 1, 2 * certificate.order, power_of_reach(piece, certificate))
    if not in_u.implies(PowerBound(0, 1, 1, certificate.reach)):
        raise VerificationError("its identity does not show the reach that it says")
    for j in certificate.axes:
        lo, hi = map(to_fmpq, certificate.box[j])
        for sign in (1, -1):
            ends.narrow(PowerBound(j, sign, 1, (sign * (lo + hi) + certificate.reach * (hi - lo)) / 2))
    return ends


def check_box(piece: Piece, proof: BoundingProof) -> None:
    """Raise `VerificationError` unless the proof holds."""
    known = first_ends(piece, proof.archimedean)
    for done, (combination, ends) in enumerate(proof.propagations):
        report("bounding the set", done, len(proof.propagations))
        terms = sparse_terms(piece, combination)
        if not ends and are_negative(terms, known.sides):
            return
        axes = {end.axis for end in ends}
        bounds = list(bounds_by_terms(terms, known.sides, axes))
        for end in ends:
            is_shown = any(bound.implies(end) for bound in bounds)
            if not is_shown and not any(b.implies(end) for b in bounds_by_leading_power(terms, known.sides, axes)):
                raise VerificationError("an end of its box does not follow from the constraints")
            known.narrow(end)
    if known.is_empty:
        return
    if proof.box is None or known.loose:
        raise VerificationError("it does not show that the set is bounded, or empty")
    if not all(lo <= low and high <= hi for (lo, hi), (low, high) in zip(proof.box, known.box, strict=True)):
        raise VerificationError("its box is not shown to hold the set")
