"""The marginal of a density on a simplex that has no face across that coordinate."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
from scipy.special import roots_jacobi

from exactub._basis.axis import Jacobi
from exactub._core import limits
from exactub._core.arrays import Floats
from exactub._core.errors import InputError
from exactub._core.numbers import floats
from exactub._domains.sampling.expansion import Expansion

_MOST_NODES = 10**5


def slice_marginal(expansion: Expansion, heights: Floats, x: Floats) -> Floats:
    """Return the density at x of a coordinate that has these heights at the vertices of the first axes' simplex.

    A Gauss rule on the slice is exact for G² times a weight of whole powers.
    """
    d = len(heights) - 1
    axes = [axis for axis in expansion.basis.axes[:d] if isinstance(axis, Jacobi)]
    powers = [axes[-1].exponents()[0], *(axis.beta for axis in axes)]
    if any(a < 0 or a.denominator > 1 for a in powers):
        raise InputError(
            "under this weight the coordinate has no marginal in closed form; draw a histogram of a sample"
        )
    degree = expansion.basis.r + math.ceil(sum(powers) / 2)
    scale = math.perm(d + int(sum(powers)), int(sum(powers))) / math.prod(math.factorial(int(a)) for a in powers)
    work = (degree + 1) ** (d - 1) * 2**d
    limits.check(
        work, _MOST_NODES, "a marginal on this simplex needs {} points a value", "draw a histogram of a sample"
    )
    nodes, weights = _gauss_rule(d - 1, degree)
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
            shares = nodes @ tile
            density = expansion.squares(shares[:, 1:]) * np.prod(shares ** floats(powers), axis=1) * scale
            result[place] += size * weights @ density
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
