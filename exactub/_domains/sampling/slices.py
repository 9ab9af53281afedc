"""The marginal of a density on a simplex that has no face across that coordinate."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
from scipy.special import roots_jacobi

from exactub._core import limits
from exactub._core.arrays import Floats
from exactub._domains.sampling.expansion import Expansion

_MOST_NODES = 10**5


def slice_marginal(expansion: Expansion, vertices: Floats, i: int, x: Floats) -> Floats:
    """Return the density of coordinate i at x on any simplex, by a Gauss rule on the slice that is exact for G²."""
    d = len(vertices) - 1
    degree = expansion.basis.r
    work = (degree + 1) ** (d - 1) * 2**d
    limits.check(
        work, _MOST_NODES, "a marginal on this simplex needs {} points a value", "draw a histogram of a sample"
    )
    nodes, weights = _gauss_rule(d - 1, degree)
    heights = vertices[:, i]
    corners = np.eye(d + 1)
    result = np.zeros(len(x))
    for place, level in enumerate(x):
        low = np.flatnonzero(heights <= level)
        high = np.flatnonzero(heights > level)
        for pairs in _staircases(low, high):
            # The slice is tiled by simplices whose corners are on edges. The cone from a vertex to one gives its size.
            a, b = np.array(pairs).T
            t = ((level - heights[a]) / (heights[b] - heights[a]))[:, None]
            tile = (1 - t) * corners[a] + t * corners[b]
            size = d * abs(np.linalg.det(np.vstack([tile, corners[heights.argmax()]]))) / (heights.max() - level)
            result[place] += size * weights @ expansion(nodes @ tile @ vertices) ** 2
    return result


def _gauss_rule(dimension: int, degree: int) -> tuple[Floats, Floats]:
    """Return nodes in barycentric coordinates, and weights, that are exact for squares of this degree on a simplex."""
    nodes = np.ones((1, 1))
    weights = np.ones(1)
    for k in range(dimension):  # each turn gives the rule of one more dimension
        z, w = roots_jacobi(degree + 1, k, 0)
        t = np.repeat((1 + z) / 2, len(nodes))[:, None]
        nodes = np.hstack([t, (1 - t) * np.tile(nodes, (len(z), 1))])
        weights = np.outer(w / w.sum(), weights).ravel()
    return nodes, weights


def _staircases(low: Any, high: Any) -> Iterator[list[tuple[int, int]]]:
    """Yield the paths through the grid low × high that step along one or the other."""
    if not len(low) or not len(high):
        return
    steps = len(low) + len(high) - 2
    for ups in combinations(range(steps), len(high) - 1):
        climbed = np.cumsum([0, *(step in ups for step in range(steps))])
        yield [(low[step - up], high[up]) for step, up in enumerate(climbed)]
