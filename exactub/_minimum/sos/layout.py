"""Which monomials go together: cliques of coupled variables, and classes under changes of sign."""

import heapq
import math
from collections.abc import Iterable, Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from exactub._core.groups import linked_groups
from exactub._core.numbers import log2
from exactub._minimum.proof.identity import Axes
from exactub._poly.terms import axes_in

_CHEAP_MOMENTS = 500  # up to which variables that are linked at all are taken as one clique


class Normalised(NamedTuple):
    """`scale` · Σ coefficient · monomial. The scale is a power of 2, and the largest coefficient is about 1."""

    monomials: list[Axes]
    coefficients: list[fmpq]
    scale: fmpq

    @property
    def degree(self) -> int:
        return max(map(len, self.monomials), default=0)

    @property
    def support(self) -> frozenset[int]:
        return frozenset(j for axes in self.monomials for j in axes)


def normalised(poly: fmpq_mpoly, most_degree: float = math.inf, least_degree: int = 0) -> Normalised:
    """Keep the terms whose degrees are in this range."""
    used = axes_in(poly)
    terms = [(tuple(j for j in used if powers[j] for _ in range(powers[j])), c) for powers, c in poly.terms()]
    kept = [(axes, c) for axes, c in terms if least_degree <= len(axes) <= most_degree]
    scale = fmpq(2) ** log2(max((abs(c) for _, c in kept), default=fmpq(1)))
    return Normalised([axes for axes, _ in kept], [c / scale for _, c in kept], scale)


def monomials_in(clique: Iterable[int], degree: int) -> list[Axes]:
    axes = sorted(clique)
    return [each for k in range(degree + 1) for each in combinations_with_replacement(axes, k)]


def moment_count(clique: frozenset[int], order: int) -> int:
    return math.comb(len(clique) + 2 * order, 2 * order)


def cliques_of(groups: Iterable[frozenset[int]], order: int) -> list[frozenset[int]]:
    """Return the largest cliques of a chordal graph in which each group of variables is joined."""
    neighbours: dict[int, set[int]] = {}
    for group in set(groups):
        for j in group:
            neighbours.setdefault(j, set()).update(group - {j})
    cliques = []
    axes = sorted(neighbours)
    for linked in linked_groups([{j, *neighbours[j]} for j in axes]):
        component = frozenset(axes[i] for i in linked)
        if moment_count(component, order) <= _CHEAP_MOMENTS:
            cliques.append(component)
        else:
            cliques += _eliminated({j: neighbours[j] for j in component}, order)
    return cliques


def _eliminated(neighbours: dict[int, set[int]], order: int) -> list[frozenset[int]]:
    """Take out the variable with the fewest neighbours, join those, and go on. Cliques that overlap much are one."""
    whole = frozenset(neighbours)
    heap = sorted((len(others), j) for j, others in neighbours.items())
    cliques: list[frozenset[int]] = []
    while heap:
        count, j = heapq.heappop(heap)
        if j not in neighbours or count != len(neighbours[j]):
            continue
        others = neighbours.pop(j)
        clique = frozenset({j, *others})
        if not any(clique <= earlier for earlier in cliques):
            cliques.append(clique)
        for k in others:
            neighbours[k] = (neighbours[k] | others) - {j, k}
            heapq.heappush(heap, (len(neighbours[k]), k))
    is_smaller = sum(moment_count(clique, order) for clique in cliques) < moment_count(whole, order)
    return cliques if is_smaller else [whole]


class Signs:
    """The changes of sign that leave some monomials alone. Others are in one class if these change them alike."""

    def __init__(self, monomials: Iterable[Axes]) -> None:
        self._span: list[int] = []
        for axes in monomials:
            if parity := self._class_of(axes):
                self._span = sorted([*self._span, parity], reverse=True)

    def _class_of(self, axes: Axes) -> int:
        parity = 0
        for j in axes:
            parity ^= 1 << j
        for member in self._span:
            parity = min(parity, parity ^ member)
        return parity

    def are_kept(self, axes: Axes) -> bool:
        return not self._class_of(axes)

    def classes(self, basis: Sequence[Axes]) -> list[list[Axes]]:
        found: dict[int, list[Axes]] = {}
        for axes in basis:
            found.setdefault(self._class_of(axes), []).append(axes)
        return list(found.values())
