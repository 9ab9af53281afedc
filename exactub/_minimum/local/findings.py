"""The feasible points that are known so far, and which of them are one local minimiser."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache

import numpy as np

from exactub._core.arrays import Floats
from exactub._core.progress import report
from exactub._domains.geometry.points import Extent, Point
from exactub._minimum.budget import Budget
from exactub._minimum.local.piece_search import Candidate, PieceSearch
from exactub._minimum.local.starts import spread_starts

# Shares of the size of f.
_BLUR = Fraction(1, 10**8)  # under which a search in floats cannot rank two points
_TIE = Fraction(1, 10**12)  # past which two values are no tie
_BLIND = Fraction(1, 100)  # an error of floats past which they see nothing of f, as it cancels
_MOST_IDLE = 40  # suggestions that are finished though they promise no gain
_UNSEEN = Fraction(1, 10**5)  # floats see too little of a box whose sides are under this share of the whole
_RANDOM_SHARE = 3  # one in so many starts under constraints is taken at random


class Findings:
    """There is one search for each piece; or None, for one that has no points."""

    def __init__(self, searches: Sequence[PieceSearch | None], budget: Budget, wants_a_bound: bool = False) -> None:
        self._wants_a_bound = wants_a_bound
        self.searches = searches
        self.best: Candidate | None = None
        self._live = {number: search for number, search in enumerate(searches) if search}
        self._scale = max((search.scale for search in self._live.values()), default=Fraction(1))
        self._budget = budget
        self._found: list[Candidate] = []
        self._offered: Candidate | None = None
        self._sharpened: dict[Candidate, Candidate] = {}
        self._idle = 0
        self._are_floats_blind = False
        self._is_same = cache(self._compare)
        self._in_floats = cache(lambda piece, each: self._live[piece].descent.scaling.coordinates(each.point))

    def _add(self, candidate: Candidate | None) -> None:
        if candidate is not None:
            self._found.append(candidate)
            if self.best is None or candidate.value < self.best.value:
                self.best = candidate

    def replace_offered(self, candidate: Candidate) -> None:
        """Keep the best point that branch and bound has met. Those before it were no local minimisers."""
        self._offered = self.best = candidate

    def search_from(self, points: Floats, count: int) -> None:
        """Search from the lowest few of these points, each on the piece that it is nearest to."""
        searches = list(self._live.values())
        clouds = [search.descent.scaling.from_floats(points) for search in searches]
        homes = np.argmin(
            [each.descent.violations(cloud) for each, cloud in zip(searches, clouds, strict=True)], axis=0
        )
        placed = []
        for number, (search, cloud) in enumerate(zip(searches, clouds, strict=True)):
            own = cloud[homes == number]
            placed += [(search, u) for u in own[np.argsort(search.descent.surface.values(own), kind="stable")[:count]]]
        self._descend(sorted(placed, key=lambda pair: pair[0].descent.height(pair[1]))[:count])

    def search_everywhere(self, samples: int, starts: int, rng: np.random.Generator) -> None:
        """Search each piece from starts that are spread over its valleys."""
        placed = []
        for search in self._live.values():
            count = max(starts // len(self._live), 1)
            scaling = search.descent.scaling
            centre = np.clip(scaling.coordinates(self.best.point), -1, 1) if self.best else 0 * scaling.reach
            spread = spread_starts(
                search.descent.merits, scaling.reach, centre, max(samples // len(self._live), count), rng
            )
            if self.best is None:
                spread = [*spread[: count - count // _RANDOM_SHARE], *rng.uniform(-1, 1, (count, len(centre)))]
            placed += [(search, u) for u in spread[:count]]
        self._descend(placed)

    def search_near(self, points: Sequence[Point]) -> None:
        """Go on from points of an earlier search, by Newton's method alone. Floats may be too coarse for them here."""
        for search in self._live.values():
            for point in points:
                self._add(search.feasible_near(point))
                self._add_sharp(search.minimiser_near(point))

    def _descend(self, placed: Sequence[tuple[PieceSearch, Floats]]) -> None:
        for done, (search, start) in enumerate(placed):
            report("searching", done, len(placed))
            if self._must_stop(done):
                break
            for u in search.descent.descend(start):
                if search.descent.is_new(u):
                    candidate = search.feasible_near(search.descent.scaling.point_at(u))
                    self._add(candidate)
                    if candidate and abs(candidate.value - search.descent.height(u)) > _BLIND * search.scale:
                        self._are_floats_blind = search.is_formula and self._wants_a_bound
        self.distinct()

    def _must_stop(self, done: int) -> bool:
        """Half of the time is left for a lower bound, if one is wanted."""
        if self.best is None:
            return done > 0 and self._budget.is_overdue
        return self._are_floats_blind or (self._budget.is_half_gone if self._wants_a_bound else self._budget.is_late)

    def suggest(self, piece: int, box: Extent, points: Sequence[Point]) -> None:
        """Search from points that a relaxation on this box suggests, the likeliest first."""
        search = self.searches[piece]
        if search is None:
            return
        descent = search.descent
        for point in points:
            for u in descent.descend(descent.scaling.coordinates(point), along_lines=False):
                if self._is_promising(descent.height(u)) and descent.is_new(u):
                    before = self.best
                    self._add_sharp(search.minimiser_near(descent.scaling.point_at(u)))
                    self._idle += self.best is before
        pairs = zip(box, search.box, strict=True)
        shares = [(hi - lo) / (top - bottom) for (lo, hi), (bottom, top) in pairs if lo < hi]
        if self.best is None or min(shares, default=0) < _UNSEEN:
            candidate = search.minimiser_near(points[0])
            if candidate and (self.best is None or candidate.value < self.best.value):
                self._add_sharp(candidate)

    def _add_sharp(self, candidate: Candidate | None) -> None:
        self._add(candidate)
        if candidate is not None:
            self._sharpened[candidate] = candidate

    def _is_promising(self, height: Fraction) -> bool:
        if self.best is None:
            return True
        blur = _BLUR * self._scale
        return height < self.best.value + (blur if self._idle < _MOST_IDLE else -blur)

    def distinct(self) -> list[Candidate]:
        """Return one point for each local minimiser, the best first. Those near the best get all their digits."""
        kept = self._merged([*self._found, *([self._offered] if self._offered else [])])
        for each in kept:
            is_near = each.value - kept[0].value <= _BLUR * self._scale
            if is_near and each not in self._sharpened and not self._budget.is_late:
                sharp = self._live[each.piece].minimiser_near(each.point)
                is_better = sharp is not None and sharp.value < each.value
                self._add_sharp(sharp if is_better else None)
                self._sharpened[each] = sharp if sharp and is_better else each
        kept = self._merged([self._sharpened.get(each, each) for each in kept])
        self._found = [each for each in kept if each is not self._offered]
        return kept

    def _merged(self, candidates: Sequence[Candidate]) -> list[Candidate]:
        kept: list[Candidate] = []
        for each in sorted(candidates, key=lambda each: (each.value, each.point)):
            if not any(self._is_same(each, better) for better in kept):
                kept.append(each)
        return kept

    def _compare(self, own: Candidate, better: Candidate) -> bool:
        if own.point == better.point:
            return True
        search = self._live[own.piece]
        u, v = (self._in_floats(own.piece, each) for each in (own, better))
        return search.descent.seem_same(u, v) and search.is_same(own, better)

    def is_tie(self, candidate: Candidate, best: Candidate) -> bool:
        excess = candidate.value - best.value
        if excess > _TIE * self._scale:
            return False
        if excess == 0 or self._live[best.piece].is_formula:  # whose minimisers are only as sharp as floats make them
            return True
        return excess <= sum(self._live[each.piece].noise(each) for each in (candidate, best))
