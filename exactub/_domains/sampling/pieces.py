"""A density that is made of one `Expansion` on each cell of a domain."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from flint import fmpq
from scipy.special import roots_jacobi

from exactub._core import limits
from exactub._core.arguments import read_integer
from exactub._core.arrays import Floats
from exactub._core.errors import InputError, LimitError, quote
from exactub._core.numbers import floats
from exactub._domains.region import Shape
from exactub._domains.sampling.expansion import Expansion


@dataclass(frozen=True)
class Piece:
    expansion: Expansion
    shape: Shape
    share: fmpq  # of the domain's measure


def chances(pieces: Sequence[Piece]) -> Floats:
    """Return the probability of each cell."""
    masses = [piece.share * piece.expansion.mean for piece in pieces]
    total = sum(masses)
    return floats([mass / total for mass in masses])


def read_rng(rng: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng must be a seed, 0 or more, or a NumPy generator, not {quote(rng)}") from None


def sample(pieces: Sequence[Piece], size: Any, rng: Any) -> Floats:
    size, rng, n = read_integer(size, "the size of a sample", 0), read_rng(rng), len(pieces[0].shape.centre)
    row = 64 * (n + max(len(piece.shape.faces) for piece in pieces))
    limits.check_memory(row * size, "the sample", lambda fits: f"draw {fits // row:,} points at a time")
    points, cells = np.empty((size, n)), rng.choice(len(pieces), size, p=chances(pieces))
    for i in np.unique(cells):
        points[cells == i] = _inside(pieces[i].expansion.draw(int(np.sum(cells == i)), rng), pieces[i].shape)
    return points


def _inside(points: Floats, shape: Shape) -> Floats:
    """Pull the points that rounding may have put outside towards the centre, until it cannot have."""
    doubtful, centre = np.arange(len(points)), floats(shape.centre)
    for pull in 2.0 ** np.arange(-52, -9):
        doubtful = doubtful[shape.scaled.depth(points[doubtful]) <= 1]
        if not len(doubtful):
            return points
        points[doubtful] += pull * (centre - points[doubtful])
    raise LimitError("the domain is too thin for float64 at its distance from the origin; move it to the origin")


def slice_marginal(expansion: Expansion, vertices: Floats, i: int, x: Floats) -> Floats:
    """Return the density of coordinate i at x on any simplex, by a Gauss rule on the slice that is exact for G²."""
    d, degree = len(vertices) - 1, expansion.basis.r
    work = (degree + 1) ** (d - 1) * 2**d
    limits.check(work, 10**5, "a marginal on this simplex needs {} points a value", "draw a histogram of a sample")
    nodes, weights = np.ones((1, 1)), np.ones(1)
    for k in range(d - 1):  # a rule on the simplex of one more dimension, in barycentric coordinates
        z, w = roots_jacobi(degree + 1, k, 0)
        t = np.repeat((1 + z) / 2, len(nodes))[:, None]
        nodes, weights = np.hstack([t, (1 - t) * np.tile(nodes, (len(z), 1))]), np.outer(w / w.sum(), weights).ravel()
    heights, corners, result = vertices[:, i], np.eye(d + 1), np.zeros(len(x))
    for place, level in enumerate(x):
        low, high = np.flatnonzero(heights <= level), np.flatnonzero(heights > level)
        for pairs in _staircases(low, high):
            # The slice is tiled by simplices whose corners are on edges. The cone from a vertex to one gives its size.
            a, b = np.array(pairs).T
            t = ((level - heights[a]) / (heights[b] - heights[a]))[:, None]
            tile = (1 - t) * corners[a] + t * corners[b]
            size = d * abs(np.linalg.det(np.vstack([tile, corners[heights.argmax()]]))) / (heights.max() - level)
            result[place] += size * weights @ expansion(nodes @ tile @ vertices) ** 2
    return result


def _staircases(low: Any, high: Any) -> Iterator[list[tuple[int, int]]]:
    """Yield the paths through the grid low × high that step along one or the other."""
    steps = len(low) + len(high) - 2
    for ups in combinations(range(steps), len(high) - 1) if len(low) and len(high) else ():
        climbed = np.cumsum([0, *(step in ups for step in range(steps))])
        yield [(low[step - up], high[up]) for step, up in enumerate(climbed)]
