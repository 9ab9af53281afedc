"""Bound propagation: ends for each variable of a piece, from its constraints one or two at a time."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cache, partial
from itertools import islice, product

from flint import fmpq

from exactub._core import limits
from exactub._core.progress import report
from exactub._minimum.budget import Budget
from exactub._minimum.proof.bounding import (
    Archimedean,
    BoundingProof,
    Combination,
    PowerBound,
    Propagation,
    SparseTerm,
    are_negative,
    bounds_by_leading_power,
    bounds_by_terms,
    first_ends,
    sparse_terms,
)
from exactub._minimum.proof.piece import Piece
from exactub._poly.interval import INFINITY

_ROOT_STEPS = 16  # a root is rounded to one of these parts of 1, or finer
_LONG_BITS = 2_000  # an end that is tightened again and again would grow without limit
_MOST_SUMS = 1_000

_Rule = Callable[[Sequence[SparseTerm]], list[PowerBound]]


def root_above(power: fmpq, k: int) -> fmpq:
    """Return a number that x is at most, if x^k is at most the power. It is negative if an even power cannot be."""
    if power < 0:
        return power if k == 1 or k % 2 == 0 else fmpq(0)
    steps = power.q * _ROOT_STEPS
    whole = (power * steps**k).floor()
    root = whole.root(k)
    return fmpq(root if root**k == whole else root + 1, steps)


class Propagator:
    """It keeps the steps that gave an end. Once the `budget` is late, any box will do."""

    def __init__(self, piece: Piece, archimedean: Archimedean | None = None, budget: Budget | None = None) -> None:
        self._budget = budget or Budget()
        self._piece = piece
        self._archimedean = archimedean
        self._steps: list[Propagation] = []
        self._constraints: list[Combination] = [((i, fmpq(1)),) for i in range(len(piece.nonnegative))]
        self.known = first_ends(piece, archimedean)
        self._repeat(self._constraints, [self._by_terms])

    @property
    def is_done(self) -> bool:
        return self.known.is_empty or not self.known.loose

    def insist(self) -> None:
        """Look for the ends that are lacking in sums of two constraints too, and take them however far out they are."""
        if not self.is_done:
            sums = list(islice((each for j in self.known.loose for each in self._sums_without(j)), _MOST_SUMS))
            self._repeat([*self._constraints, *sums], [self._by_terms, self._by_leading_power])

    def proof(self) -> BoundingProof:
        return BoundingProof(self._archimedean, tuple(self._steps), None if self.known.is_empty else self.known.box)

    def _repeat(self, combinations: Sequence[Combination], rules: Sequence[_Rule]) -> None:
        """Apply the rules until they give no end that was lacking."""
        terms_of = cache(partial(sparse_terms, self._piece))
        lacking = None
        has_box = False
        while lacking != (lacking := sum((side.lo == -INFINITY) + (side.hi == INFINITY) for side in self.known.sides)):
            for done, (rule, combination) in enumerate(product(rules, combinations)):
                report("bounding the set", done)
                if done % len(self.known.sides) == 0:
                    has_box = not self.known.loose
                if self.known.is_empty or (has_box and self._budget.is_late):
                    return
                self._take(combination, rule(terms_of(combination)))
                is_finite = not lacking or not self._loose_in(terms_of(combination))
                if is_finite and are_negative(terms_of(combination), self.known.sides):
                    self.known.is_empty = True
                    self._steps.append(Propagation(combination, ()))

    def _take(self, combination: Combination, bounds: Sequence[PowerBound]) -> None:
        ends = []
        for bound in bounds:
            if bound.power * bound.most.height_bits() <= limits.BITS:
                end = bound._replace(power=1, most=root_above(bound.most, bound.power))
                is_worth_it = self._end(end) == INFINITY or end.most.height_bits() <= _LONG_BITS
                if is_worth_it and end.most < self._end(end):
                    self.known.narrow(end)
                    ends.append(end)
        if ends:
            self._steps.append(Propagation(combination, tuple(ends)))

    def _end(self, like: PowerBound) -> fmpq:
        side = self.known.sides[like.axis]
        return side.hi if like.sign > 0 else -side.lo

    def _loose_in(self, terms: Sequence[SparseTerm]) -> Collection[int]:
        return {j for exponents, _ in terms for j in exponents if self.known.sides[j].size == INFINITY}

    def _by_terms(self, terms: Sequence[SparseTerm]) -> list[PowerBound]:
        """Products of variables give long numbers, so they serve only for an end that is lacking."""
        alone = {j for exponents, _ in terms if len(exponents) == 1 for j in exponents}
        return list(bounds_by_terms(terms, self.known.sides, {*alone, *self._loose_in(terms)}))

    def _by_leading_power(self, terms: Sequence[SparseTerm]) -> list[PowerBound]:
        bounds = bounds_by_leading_power(terms, self.known.sides, self._loose_in(terms))
        return [bound for bound in bounds if self._end(bound) == INFINITY]

    def _sums_without(self, j: int) -> Iterator[Combination]:
        """Yield sums of positive multiples of two constraints, in which x_j cancels."""
        derivatives = (g.derivative(j) for g in self._piece.nonnegative)
        slopes = [(i, own.leading_coefficient()) for i, own in enumerate(derivatives) if own.total_degree() == 0]
        for (i, rise), (k, fall) in product(slopes, slopes):
            if rise > 0 > fall:
                yield (i, 1 / rise), (k, -1 / fall)
