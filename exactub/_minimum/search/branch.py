"""Branch and bound: refine what has the lowest bound, until all the bounds reach a goal."""

import heapq
import math
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable, Iterator, Sequence
from itertools import count
from typing import Generic, Protocol, TypeVar

import numpy as np

from exactub._core.arrays import Indices
from exactub._minimum.proof.tree import Least


class Open(Protocol):
    """A part of the set: one cell, or a batch of boxes."""

    lower: Least

    @property
    def load(self) -> float:
        """Parts are refined together until their loads add up to 1."""


_Open = TypeVar("_Open", bound=Open)


class Brancher(ABC, Generic[_Open]):
    @property
    @abstractmethod
    def goal(self) -> Least:
        """A part whose bound is this high is finished. The goal never rises."""

    @abstractmethod
    def refine(self, parts: Sequence[_Open]) -> Generator[float, None, Sequence[_Open] | None]:
        """Return what takes the place of these parts, or None to give up. Yield each amount of work before doing it."""


class BranchAndBound(Generic[_Open]):
    """Ctrl-C can end it between any two statements, so a part counts in `lower` until those that follow it do."""

    def __init__(self, brancher: Brancher[_Open], roots: Iterable[_Open]) -> None:
        self._brancher = brancher
        self._tickets = count()
        self._heap: list[tuple[Least, int, _Open]] = []
        self._in_hand: list[_Open] = []
        self._push(roots)

    def _push(self, parts: Iterable[_Open]) -> None:
        for part in parts:
            heapq.heappush(self._heap, (part.lower, next(self._tickets), part))

    @property
    def lower(self) -> Least:
        lowest = self._heap[0][0] if self._heap else math.inf
        return min([lowest, *(part.lower for part in self._in_hand)])

    def _has_open(self) -> bool:
        return bool(self._heap) and self._heap[0][0] < self._brancher.goal

    def steps(self) -> Iterator[float]:
        """Yield each amount of work before doing it."""
        while self._has_open():
            load = 0.0
            while load < 1 and self._has_open():
                self._in_hand.append(self._heap[0][-1])
                load += heapq.heappop(self._heap)[-1].load
            following = yield from self._brancher.refine(self._in_hand)
            if following is None:
                return
            self._push(following)
            self._in_hand = []


def in_level_order(splits: Sequence[Indices], count: int) -> tuple[Indices, Indices]:
    """Return the numbers of the boxes of a binary tree level by level, and the step of each, which is 0 for a leaf.

    Each of the `splits` has rows for the numbers of some boxes, their steps, and the numbers of their two halves.
    """
    table = np.zeros((3, count), dtype=np.int64)
    for own in splits:
        table[:, own[0]] = own[1:]
    levels = [np.zeros(1, dtype=np.int64)]
    while len(inner := levels[-1][table[0, levels[-1]] > 0]):
        levels.append(table[1:, inner].T.ravel())
    order = np.concatenate(levels)
    return order, table[0, order]
