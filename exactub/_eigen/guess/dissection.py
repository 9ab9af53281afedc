"""Nested dissection: an order of elimination in which few entries fill in.

An entry of the matrix joins rows whose distances from any one row differ by at most 1. So the rows at one distance
separate the nearer ones from the further, in any part of the matrix. Distances from a few rows far apart thus serve as
coordinates, along which the rows are halved again and again.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from exactub._core.arrays import Indices
from exactub._core.progress import report

_LANDMARKS = 4
_LEAF = 128  # rows that are not halved further


def dissect(pattern: csr_array) -> list[Indices]:
    """Return groups of rows, in the order in which to eliminate them."""
    return list(_halve(np.arange(pattern.shape[0]), _coordinates(pattern)))


def _distances(graph: csr_array, source: int) -> Indices:
    order, parents = breadth_first_order(graph, source)
    places = np.full(len(parents), len(order))  # a row that is not reached is further than all others
    places[order] = np.arange(len(order))
    parent_places = places[parents[order[1:]]]  # these rise, so each distance is one run of the order
    ends = [1]
    while ends[-1] < len(order):
        ends.append(1 + int(parent_places.searchsorted(ends[-1])))
    return np.asarray(np.searchsorted(ends, places, side="right"))


def _coordinates(pattern: csr_array) -> Indices:
    """Return the distances from each landmark, as a row. Each is as far as can be from those before it."""
    graph = pattern.astype(float)
    coordinates = [_distances(graph, 0)]
    while len(coordinates) < _LANDMARKS:
        report("ordering the rows", len(coordinates))
        coordinates.append(_distances(graph, int(np.min(coordinates, axis=0).argmax())))
    return np.array(coordinates)


def _halve(rows: Indices, coordinates: Indices) -> Iterator[Indices]:
    """Yield the groups of both halves, and then the separator."""
    cuts = [_best_cut(coordinate[rows]) for coordinate in coordinates] if len(rows) > _LEAF else []
    cost, sides = min(cuts, key=lambda cut: cut[0], default=(np.inf, rows))
    if np.isfinite(cost):
        yield from _halve(rows[sides < 0], coordinates)
        yield from _halve(rows[sides > 0], coordinates)
        rows = rows[sides == 0]
        # Later cuts divide the separator into stretches. In this order each is one run, which is quick to update.
        along = max(coordinates[:, rows], key=lambda distances: np.ptp(distances) if len(rows) else 0)
        rows = rows[np.argsort(along, kind="stable")]
    if len(rows):
        yield rows


def _best_cut(distances: Indices) -> tuple[float, Indices]:
    """Return the size of a separator over the product of its sides', and each row's distance from it."""
    distances = distances - distances.min()
    counts = np.bincount(distances)
    if len(counts) < 3:
        return np.inf, distances
    nearer = np.cumsum(counts)[:-2]
    further = len(distances) - nearer - counts[1:-1]
    costs = (counts[1:-1] + 1) / (nearer * further)
    best = int(costs.argmin())
    return float(costs[best]), distances - (best + 1)
