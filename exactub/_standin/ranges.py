"""The values of a tree on a shape, by branch and bound over boxes."""

import heapq
from collections.abc import Collection
from itertools import count

from exactub._core.progress import report
from exactub._domains.geometry.region import Shape
from exactub._poly.formulas import tree
from exactub._poly.formulas.tree import Node
from exactub._poly.formulas.values import IntervalBox, rough_values, sides_of
from exactub._poly.interval import Interval

_BITS = 128
_STEPS = 400  # for each end, once all the boxes have an interval
_UNDEFINED_STEPS = 5_000
_CLOSE = 2_000  # the search ends when the lowest box has an interval this much narrower than the whole


def widest(box: IntervalBox, whole: IntervalBox, axes: Collection[int]) -> int | None:
    """Return the one of these axes on which the box has the largest share of the whole, if it has width on any."""
    return max((j for j in sorted(axes) if box[j].radius), key=lambda j: box[j].radius / whole[j].radius, default=None)


def split(shape: Shape, box: IntervalBox, j: int) -> list[IntervalBox]:
    """Halve a box along an axis, and return the halves that may meet the shape."""
    side = box[j]
    halves = Interval(side.lo, side.middle), Interval(side.middle, side.hi)
    both = ([*box[:j], half, *box[j + 1 :]] for half in halves)
    return [half for half in both if shape.may_meet(half)]


def tight_values(node: Node, shape: Shape) -> Interval | None:
    """Return an interval that holds all the values on the shape, and with luck little more; or None."""
    low = _lowest(node, shape)
    high = _lowest(tree.negative(node), shape)
    return None if low is None or high is None else Interval(low.lo, -high.lo)


def _lowest(node: Node, shape: Shape) -> Interval | None:
    """Return the interval of a box that has the lowest lower end of all in a cover of the shape."""
    whole = sides_of(shape.extent)
    axes = node.axes
    tickets = count()
    cover: list[tuple[object, int, Interval, IntervalBox]] = []
    pending: list[IntervalBox] = [whole]
    seen: Interval | None = None  # the lower ends so far
    retries = 0
    for step in range(_STEPS):
        report("bounding a part of f", step, _STEPS)
        while pending:
            box = pending.pop()
            values = rough_values(node, box, _BITS)
            if values is None:
                retries += 1
                j = widest(box, whole, axes)
                if j is None or retries > _UNDEFINED_STEPS:
                    return None
                pending += split(shape, box, j)
                continue
            heapq.heappush(cover, (values.lo, next(tickets), values, box))
            seen = Interval.point(values.lo) | (seen or Interval.point(values.lo))
        _, _, values, box = cover[0]
        j = widest(box, whole, axes)
        if j is None or (seen and values.radius * _CLOSE <= seen.hi - values.lo):
            break
        heapq.heappop(cover)
        pending = split(shape, box, j)
    return values
