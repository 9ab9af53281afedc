"""Which ends of a search are one minimiser, and which tie. Floats see f only to a share of its size over the whole
domain, so where they cannot tell, f is examined exactly and nearby.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache

from exactub._domains.points import Point
from exactub._domains.region import Shape, towards
from exactub._minimum.search.explorer import End
from exactub._minimum.search.landscape import BETWEEN, Landscape
from exactub._poly.formula import Function
from exactub._poly.polynomial import Polynomial

_FLOAT_RESOLUTION = 10**12  # values closer than the size of f over this may be the same to a search in floats
_NUDGE = Fraction(1, 10**12)  # the relative change of a coordinate that makes no difference


class Judge:
    def __init__(
        self,
        f: Function,
        landscapes: Sequence[Landscape],
        value: Callable[[Point], Fraction],
        sharpen: Callable[[int, End], End],
    ) -> None:
        """`sharpen` takes an end in the shape of that number nearer to its minimiser, if it can."""
        self._f = f
        self._sharpen = cache(sharpen)
        self._value = value
        self._landscapes = landscapes
        self._blur = max(landscape.scale for landscape in landscapes) / _FLOAT_RESOLUTION
        self._numbers: dict[End, int] = {}
        self._apart: set[tuple[int, int]] = set()  # pairs that are known to differ
        self._noises: dict[End, Fraction] = {}

    def distinct(self, ends: Sequence[End]) -> list[End]:
        """Return one end for each local minimiser, best first."""
        kept = self._merge(ends)
        close = [end for end in kept if end.value - kept[0].value <= self._blur]
        if not isinstance(self._f, Polynomial):
            return kept
        homes = (map(self._landscapes.index, self._homes(end.point)) for end in close)
        sharp = [self._sharpen(next(home, 0), end) for home, end in zip(homes, close, strict=True)]
        return self._merge([*sharp, *kept[len(close) :]])

    def is_tie(self, end: End, best: End) -> bool:
        excess = end.value - best.value
        if not isinstance(self._f, Polynomial):  # its minimisers are only as sharp as floats make them
            return excess <= self._blur
        return excess == 0 or (excess <= self._blur and excess <= self._noise(end) + self._noise(best))

    def _merge(self, ends: Sequence[End]) -> list[End]:
        kept: list[tuple[End, int]] = []
        for end in sorted(set(ends), key=lambda end: (end.value, end.point)):
            number = self._numbers.setdefault(end, len(self._numbers))
            others = [better for better, other in kept if (number, other) not in self._apart]
            homes = self._homes(end.point) if others else []
            if not any(self._is_same(home, end, better) for home in homes for better in home.seem_same(end, others)):
                self._apart.update((number, other) for _, other in kept)
                kept.append((end, number))
        return [end for end, _ in kept]

    def _homes(self, point: Point) -> list[Landscape]:
        return [landscape for landscape in self._landscapes if landscape.shape.contains(point)]

    def _is_same(self, home: Landscape, end: End, better: End) -> bool:
        """Say whether there is no ridge between the two."""
        between = (home.shape.snap(towards(end.point, better.point, share)) for share in BETWEEN)
        ridge = max(map(self._value, between)) - end.value
        return ridge <= 0 or ridge <= self._noise(end)

    def _nudges(self, point: Point, shape: Shape) -> list[Fraction]:
        size = max(map(abs, point))
        return [_NUDGE * min(size, hi - lo) for lo, hi in shape.extent]

    def _noise(self, end: End) -> Fraction:
        """Return how much f changes when the coordinates are nudged in turn."""
        if end not in self._noises:
            x = end.point
            total = Fraction(0)
            for j, nudge in enumerate(self._nudges(x, self._homes(x)[0].shape)):
                total += max(
                    abs(self._value((*x[:j], x[j] + step, *x[j + 1 :])) - end.value) for step in (nudge, -nudge)
                )
            self._noises[end] = total
        return self._noises[end]
