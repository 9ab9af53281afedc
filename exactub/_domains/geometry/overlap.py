"""Whether the parts of a union overlap, exactly."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
from flint import fmpq

from exactub._core.arrays import Indices
from exactub._core.progress import report
from exactub._domains.geometry import hull
from exactub._domains.geometry.points import Extent, is_solid
from exactub._domains.geometry.region import BoxShape, PolytopeShape, Shape


def meeting_pairs(extents: Sequence[Extent]) -> Iterator[tuple[int, int]]:
    """Yield the pairs i < j of boxes whose interiors meet. A sweep along one axis passes over most of the others."""
    ranks = np.stack([_ranks(sides) for sides in zip(*extents, strict=True)], axis=1)
    order, stops = min((_sweep(ranks[:, axis]) for axis in range(ranks.shape[1])), key=lambda sweep: sweep[1].sum())
    lows = ranks[order, :, 0]
    highs = ranks[order, :, 1]
    for place in np.flatnonzero(stops > np.arange(len(order)) + 1):
        report("looking for overlaps", int(place), len(order))
        later = slice(place + 1, stops[place])
        meets = ((lows[later] < highs[place]) & (highs[later] > lows[place])).all(axis=1)
        for other in order[later][meets].tolist():
            first, second = sorted([int(order[place]), other])
            yield first, second


def _ranks(sides: Sequence[tuple[Fraction, Fraction]]) -> Indices:
    """Put small integers of the same order in place of the ends."""
    ratios = [end.as_integer_ratio() for side in sides for end in side]
    places = {ratio: i for i, ratio in enumerate(sorted(set(ratios), key=lambda ratio: fmpq(*ratio)))}
    return np.reshape([places[ratio] for ratio in ratios], (-1, 2))


def _sweep(sides: Indices) -> tuple[Indices, Indices]:
    """Return the order by lower ends, and for each side in it the first that starts only where that one has ended."""
    order = np.argsort(sides[:, 0], kind="stable")
    return order, np.searchsorted(sides[order, 0], sides[order, 1])


def interiors_meet(first: Shape, second: Shape) -> bool:
    """Say whether the common part of two polytopes has an interior. That of their extents must have one."""
    common = [(max(a[0], b[0]), min(a[1], b[1])) for a, b in zip(first.extent, second.extent, strict=True)]
    faces = [face for shape in (first, second) if isinstance(shape, PolytopeShape) for face in shape.faces]
    if not faces:
        return True
    vertices, _ = hull.corners([*faces, *BoxShape(tuple(common)).faces])
    return is_solid(vertices)
