"""Branching on the Bernstein coefficients of one polynomial on the unit box, many boxes at a time."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from exactub._core.arrays import Indices
from exactub._domains.geometry.points import Point
from exactub._minimum.proof.reasons.bernstein import Integers, coefficients, degrees_of, flatten, halves
from exactub._minimum.proof.tree import Least
from exactub._minimum.search.branch import in_level_order
from exactub._poly.polynomial import Polynomial

_BATCH = 2**16  # coefficients that are split together
# Work is counted in operations on int64.
_LONG = 16  # the cost of one on long integers
_LONG_BITS = 1000  # that cost as much again
_INTEGER_BYTES = 80  # of a long integer, beside its digits
_PLACE_BYTES = 64  # of a box, for each axis


@dataclass(eq=False)
class Boxes:
    """Boxes that start at starts/2^depths and are 2^−depths wide. The last axis of each array counts them."""

    owner: "Subdivision"
    lower: Least
    coefficients: Integers
    numbers: Indices  # in the order in which they were made
    starts: Integers
    depths: Indices

    @property
    def load(self) -> float:
        return self.coefficients.size / _BATCH

    @property
    def arrays(self) -> tuple[Integers, Indices, Integers, Indices]:
        return self.coefficients, self.numbers, self.starts, self.depths

    def take(self, chosen: Integers, lower: Least = -math.inf) -> "Boxes":
        return Boxes(self.owner, lower, *(array[..., chosen] for array in self.arrays))


def joined(batches: Sequence[Boxes]) -> Boxes:
    arrays = zip(*(batch.arrays for batch in batches), strict=True)
    return Boxes(batches[0].owner, -math.inf, *(np.concatenate(own, axis=-1) for own in arrays))


def _box_work(p: Polynomial) -> int:
    degrees = degrees_of(p).values()
    return math.prod(d + 1 for d in degrees) * (sum(degrees) + 4) // 4 + 4 * len(degrees)


def root_work(p: Polynomial) -> int:
    return _LONG * _box_work(p)


class Subdivision:
    """It keeps the steps so far. `place` takes a point of the unit box to the problem's coordinates."""

    def __init__(self, p: Polynomial, unit: Fraction, place: Callable[[Point], Point]) -> None:
        self._n = len(p.variables)
        self._axes = list(degrees_of(p))
        self._unit = unit
        self._place = place
        root, self._base = coefficients(p, unit)
        zeros = np.zeros((len(self._axes), 1), dtype=np.int64)
        self.root = Boxes(self, -math.inf, root, np.zeros(1, dtype=np.int64), zeros.astype(object), zeros)
        self.box_work = _box_work(p)
        self.box_bytes = 8 * root.size + _PLACE_BYTES * len(self._axes)
        if root.dtype == object:
            bits = int(root.max()).bit_length()
            self.box_work *= _LONG * (1 + bits // _LONG_BITS)
            self.box_bytes += root.size * (_INTEGER_BYTES + bits // 4)
        self._count = 1
        self._splits: list[Indices] = []  # with rows for the numbers of boxes, their steps, and their two halves

    def value_of(self, coefficient: int) -> Fraction:
        return (int(coefficient) + self._base) * self._unit

    def best_corner(self, boxes: Boxes) -> tuple[Fraction, Point]:
        """The coefficient at a corner is the value there. Of equal ones the first is taken, which suits a flat box."""
        ends = tuple(slice(None, None, max(size - 1, 1)) for size in boxes.coefficients.shape[:-1])
        corners = boxes.coefficients[ends]
        *sides, i = map(int, np.unravel_index(corners.argmin(), corners.shape))
        t = [Fraction(0)] * self._n
        for j, start, side, depth in zip(
            self._axes, boxes.starts[:, i], sides, boxes.depths[:, i].tolist(), strict=True
        ):
            t[j] = Fraction(min(start + side, 2**depth), 2**depth)
        return self.value_of(corners.min()), self._place(tuple(t))

    def open_batches(self, boxes: Boxes, goal: Least) -> Iterator[Boxes]:
        """Yield the boxes whose bounds are under the goal, in batches with the lowest first."""
        lows = boxes.coefficients.reshape(-1, len(boxes.numbers)).min(axis=0)
        enough = math.ceil(goal / self._unit) - self._base
        order = np.argsort(lows, kind="stable")[: sum(1 for low in lows.tolist() if low < enough)]
        size = max(_BATCH // self.root.coefficients.size, 1)
        for first in range(0, len(order), size):
            yield boxes.take(order[first : first + size], self.value_of(lows[order[first]]))

    def split(self, boxes: Boxes) -> Boxes:
        """Flatten each box along the axes on which it is monotone, and halve it along that on which it bends most."""
        n = len(self._axes)
        masks = _flatten_monotone(boxes)
        second_differences = (abs(np.diff(boxes.coefficients, 2, axis=axis)) for axis in range(n))
        axes = np.argmax([own.reshape(-1, len(masks)).max(axis=0, initial=0) for own in second_differences], axis=0)
        batches = []
        for axis in np.unique(axes):
            own = boxes.take(axes == axis)
            size = len(own.numbers)
            numbers = self._count + np.arange(2 * size)
            self._count += 2 * size
            self._splits.append(np.vstack([own.numbers, 1 + axis + n * masks[axes == axis], *np.split(numbers, 2)]))
            starts = np.tile(own.starts, 2)
            depths = np.tile(own.depths, 2)
            starts[axis] *= 2
            starts[axis, size:] += 1
            depths[axis] += 1
            batches.append(Boxes(self, -math.inf, halves(own.coefficients, axis), numbers, starts, depths))
        return joined(batches)

    def steps(self) -> Indices:
        """Return the steps level by level, as the reason holds them."""
        return in_level_order(self._splits, self._count)[1]


def _flatten_monotone(boxes: Boxes) -> Indices:
    """Put the lower face in place of each box, along each axis on which it is monotone. Return the masks of those."""
    masks = np.zeros(len(boxes.numbers), dtype=np.int64)
    for axis in range(len(boxes.depths)):
        slopes = np.diff(boxes.coefficients, axis=axis).reshape(-1, len(masks))
        rises = (slopes > 0).any(axis=0)
        falls = (slopes < 0).any(axis=0)
        flatten(boxes.coefficients, axis, rises != falls)
        masks[rises != falls] |= 1 << axis
        boxes.starts[axis, falls & ~rises] += 1
    return masks
