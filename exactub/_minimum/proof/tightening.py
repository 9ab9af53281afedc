"""Ends for each coordinate of a piece, from its constraints one or two at a time.

Certificates refer to the box that this gives, so it must stay the same for good.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from itertools import islice, product

from flint import fmpq_mpoly, fmpz

from exactub._core import limits
from exactub._core.numbers import height_bits, to_fraction
from exactub._core.progress import report
from exactub._domains.points import Extent
from exactub._minimum.proof.piece import Piece, axes_in

_ROOT_STEPS = 16  # a root is rounded to one of these parts of 1, or finer
_MOST_SUMS = 1_000

Sides = Mapping[int, tuple[Fraction, Fraction]]
_End = Fraction | float  # a float is ±∞
_Powers = dict[int, int]  # the exponent of each variable that occurs
_Term = tuple[_Powers, Fraction]


class Tightening:
    """The `lows` and `highs` of those coordinates that the constraints bound, each given the ends of the others."""

    def __init__(self, piece: Piece, known: Sides) -> None:
        self._n = piece.ring.nvars()
        known = {**known, **{j: (values[0], values[-1]) for j, values in piece.values.items()}}
        self.lows = {j: lo for j, (lo, _) in known.items()}
        self.highs = {j: hi for j, (_, hi) in known.items()}
        self._constraints = [*piece.inequalities, *piece.equations, *(-h for h in piece.equations)]
        self._repeat(self._constraints, [self._tighten])

    def insist(self) -> None:
        """Look for the ends that are lacking in sums of two constraints too, and take them however far out they are."""
        sums = list(islice((g for j in self.loose for g in _without(j, self._constraints)), _MOST_SUMS))
        self._repeat([*self._constraints, *sums], [self._tighten, self._dominate])

    def _repeat(self, constraints: list[fmpq_mpoly], rules: list[Callable[[list[_Term]], None]]) -> None:
        """Apply the rules until they give no new end."""
        every = list(map(_terms_of, constraints))
        count = -1
        while count < len(self.lows) + len(self.highs) and not self.are_crossed:
            count = len(self.lows) + len(self.highs)
            for done, (rule, terms) in enumerate(product(rules, every)):
                report("bounding the set", done)
                rule(terms)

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
        tops = [self._range(*term)[1] for term in terms]
        total = sum((top for top in tops if isinstance(top, Fraction)), Fraction(0))
        unknown = tops.count(math.inf)
        for (powers, c), top in zip(terms, tops, strict=True):
            if unknown == (1 if top == math.inf else 0):
                least = (top if isinstance(top, Fraction) else 0) - total
                for j in powers:
                    if len(powers) == 1 or j not in self.lows or j not in self.highs:
                        self._divide(j, powers, c, least)

    def _divide(self, j: int, powers: _Powers, c: Fraction, least: Fraction) -> None:
        """Bound x_j in a term that is at least `least`, if the rest of the term keeps away from 0."""
        k = powers[j]
        lo, hi = self._range({i: own for i, own in powers.items() if i != j}, c)
        if lo <= 0 <= hi:
            return
        quotients = [least / end if isinstance(end, Fraction) else Fraction(0) for end in (lo, hi)]
        if k * max(map(height_bits, quotients)) > limits.BITS:
            return
        if hi < 0:
            reach = _root_above(max(quotients), k)
            self.highs[j] = min(reach, self.highs.get(j, reach))
            if k % 2 == 0:
                self.lows[j] = max(-reach, self.lows.get(j, -reach))
        elif k % 2:
            end = -_root_above(-min(quotients), k)
            self.lows[j] = max(end, self.lows.get(j, end))

    def _dominate(self, terms: list[_Term]) -> None:
        """Let the terms in x_j alone lead with −a·x^d, and let s be the sum of their other positive coefficients and of
        the most that the rest can be. Past 1, they add up to at most (s − a·x)·x^(d − 1). So x ≤ max(1, s/a).
        """
        for j in sorted({j for powers, _ in terms for j in powers} & set(self.loose)):
            own = {powers[j]: c for powers, c in terms if set(powers) == {j}}
            tops = [self._range(powers, c)[1] for powers, c in terms if set(powers) != {j}]
            if not own or math.inf in tops:
                continue
            for sign, ends in ((1, self.highs), (-1, self.lows)):
                *others, leading = (own[k] * sign**k for k in sorted(own))
                gains = [*others, sum((Fraction(top) for top in tops), Fraction(0))]
                if leading < 0:
                    ends.setdefault(j, sign * max(Fraction(1), sum(c for c in gains if c > 0) / -leading))

    def _range(self, powers: _Powers, c: Fraction) -> tuple[_End, _End]:
        ends: tuple[_End, _End] = c, c
        for j, k in powers.items():
            lo, hi = self.lows.get(j, -math.inf), self.highs.get(j, math.inf)
            own = [lo**k, hi**k, *([Fraction(0)] if lo < 0 < hi else [])]
            products = [_times(a, b) for a in ends for b in own]
            ends = min(products), max(products)
        return ends


def _without(j: int, constraints: list[fmpq_mpoly]) -> Iterator[fmpq_mpoly]:
    """Yield sums of positive multiples of two constraints, in which x_j cancels."""
    slopes = [(g, slope.leading_coefficient()) for g in constraints if (slope := g.derivative(j)).total_degree() == 0]
    for (g, rise), (h, fall) in product(slopes, slopes):
        if rise > 0 > fall:
            yield g / rise - h / fall


def _times(a: _End, b: _End) -> _End:
    if isinstance(a, Fraction) and isinstance(b, Fraction):
        return a * b
    if not a or not b:
        return Fraction(0)
    return math.inf if (a > 0) == (b > 0) else -math.inf


def _root_above(power: Fraction, k: int) -> Fraction:
    """Return a number that x is at most, if x^k is at most the power. It is negative if an even power cannot be."""
    if power < 0:
        return power if k == 1 or k % 2 == 0 else Fraction(0)
    steps = power.denominator * _ROOT_STEPS
    whole = fmpz(int(power * steps**k))
    root = whole.root(k)
    return Fraction(int(root if root**k == whole else root + 1), steps)


def _terms_of(poly: fmpq_mpoly) -> list[_Term]:
    axes = axes_in(poly)
    return [({j: int(powers[j]) for j in axes if powers[j]}, to_fraction(c)) for powers, c in poly.terms()]
