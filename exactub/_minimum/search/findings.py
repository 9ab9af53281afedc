"""The feasible points that are known so far."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from exactub._core.arrays import Floats
from exactub._core.progress import report
from exactub._domains.points import Extent, Point
from exactub._minimum.budget import Budget
from exactub._minimum.search.explorer import End, Explorer
from exactub._minimum.search.starts import spread_starts

_SAME_PLACE = 1e-5  # in half-widths of the box
_SAME_END = Fraction(1, 10**7)  # the same after polishing, as a share of the size of the point
_BLUR = Fraction(1, 10**8)  # share of the size of f, under which a search in floats cannot rank two ends
_MOST_IDLE = 40  # ends that are finished though they promise no gain
_UNSEEN = Fraction(1, 10**5)  # floats see too little of a box whose sides are under this share of the whole
_TIE = 2**10  # times what is negligible


class Findings:
    """There is one explorer for each piece; or None, for one that has no points."""

    def __init__(self, explorers: Sequence[Explorer | None], budget: Budget) -> None:
        self.explorers = explorers
        self.ends: list[End] = []
        self.best: End | None = None
        self._budget = budget
        self._seen: dict[Explorer, list[Floats]] = {explorer: [] for explorer in explorers if explorer}
        self._idle = 0

    def add(self, end: End | None) -> None:
        if end is not None:
            self.ends.append(end)
            if self.best is None or end.value < self.best.value:
                self.best = end

    def explore(self, samples: int, starts: int, rng: np.random.Generator) -> None:
        """Search each piece from starts that are spread over it. The lowest ends are finished first."""
        for explorer in self._seen:
            count = max(starts // len(self._seen), 1)
            size = max(samples // len(self._seen), count)
            spread = spread_starts(explorer.merit, explorer.reach, 0 * explorer.reach, size, rng)
            others = rng.uniform(-1, 1, (count, len(explorer.reach)))
            chosen = [*spread[: count - count // 3], *others][:count]
            found: list[Floats] = []
            for done, start in enumerate(chosen):
                report("searching", done, count)
                if found and self._budget.is_late:
                    break
                if (u := explorer.descend(start)) is not None:
                    found.append(u)
            for u in sorted(found, key=explorer.height):
                if self._is_new(explorer, u) and not (self.best and self._budget.is_late):
                    self.add(explorer.finish(explorer.point_at(u)))

    def _is_new(self, explorer: Explorer, u: Floats) -> bool:
        if any(abs(u - earlier).max() < _SAME_PLACE for earlier in self._seen[explorer]):
            return False
        self._seen[explorer].append(u)
        return True

    def suggest(self, piece: int, box: Extent, points: Sequence[Point]) -> None:
        """Search from points that a relaxation on this box suggests, the likeliest first."""
        explorer = self.explorers[piece]
        if explorer is None:
            return
        for point in points:
            u = explorer.descend(explorer.coordinates(point))
            if u is not None and self._is_promising(explorer, explorer.height(u)) and self._is_new(explorer, u):
                self._finish(explorer, explorer.point_at(u))
        shares = [
            (hi - lo) / (top - bottom) for (lo, hi), (bottom, top) in zip(box, explorer.box, strict=True) if lo < hi
        ]
        if self.best is None or min(shares, default=0) < _UNSEEN:
            end = explorer.finish(points[0])
            if end and (self.best is None or end.value < self.best.value):
                self.add(end)

    def _is_promising(self, explorer: Explorer, height: Fraction) -> bool:
        if self.best is None:
            return True
        blur = _BLUR * explorer.scale
        return height < self.best.value + (blur if self._idle < _MOST_IDLE else -blur)

    def _finish(self, explorer: Explorer, point: Point) -> None:
        before = self.best
        self.add(explorer.finish(point))
        self._idle += self.best is before

    def distinct(self, ends: Sequence[End]) -> list[End]:
        """Return one end for each place, best first."""
        kept: list[End] = []
        for end in sorted(ends, key=lambda end: (end.value, end.point)):
            if not any(self._is_same(end.point, better.point) for better in kept):
                kept.append(end)
        return kept

    def _is_same(self, x: Point, y: Point) -> bool:
        widest = max(hi - lo for explorer in self._seen for lo, hi in explorer.box)
        size = min(max(Fraction(1), *map(abs, x)), widest)
        return all(abs(a - b) <= _SAME_END * size for a, b in zip(x, y, strict=True))

    def is_tie(self, end: End, best: End) -> bool:
        return bool(end.value - best.value <= _TIE * max(explorer.negligible for explorer in self._seen))
