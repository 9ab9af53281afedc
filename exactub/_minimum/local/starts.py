"""Starts that are spread over the valleys of f, and not all in the widest."""

from collections.abc import Callable

import numpy as np

from exactub._core import limits
from exactub._core.arrays import Floats

_NEIGHBOURS = 8
_MOST_POINTS = 2_000  # that are compared with each other
_SHRINKING = 10.0
_SHARE_OF_EACH_SCALE = 4  # each smaller cloud has the points of the first over this
_SCALES = 12
_BYTES_PER_NUMBER = 64  # with its copies


def valley_floors(points: Floats, heights: Floats) -> Floats:
    """Return the points that are lower than their nearest neighbours, the lowest first."""
    points = points[:_MOST_POINTS]
    heights = heights[:_MOST_POINTS]
    squares = (points * points).sum(axis=1)
    distances = squares[:, None] + squares - 2 * points @ points.T
    count = min(_NEIGHBOURS, len(points) - 1)
    neighbours = np.argpartition(distances, count, axis=1)[:, : count + 1]
    floors = np.flatnonzero(heights <= heights[neighbours].min(axis=1))
    return np.asarray(points[floors[np.argsort(heights[floors], kind="stable")]])


def spread_starts(
    heights: Callable[[Floats], Floats], reach: Floats, centre: Floats, size: int, rng: np.random.Generator
) -> list[Floats]:
    """Return valley floors of clouds of points, within ±reach: one over the whole box, and smaller ones about `centre`.

    On a wide box, the valleys may all lie in one small part. The clouds shrink until one shows many. A share of the
    first is pushed to the faces of the box.
    """
    row = _BYTES_PER_NUMBER * len(reach)
    limits.check_memory(row * size, "the sample", lambda fits: f"use at most {fits // row:,} samples")
    cloud = rng.uniform(-1, 1, (size, len(reach))) * reach
    cloud[: size // _SHARE_OF_EACH_SCALE] = np.clip(2 * cloud[: size // _SHARE_OF_EACH_SCALE], -reach, reach)
    layers = [valley_floors(cloud, heights(cloud))]
    for k in range(1, _SCALES):
        if len(layers[-1]) > _NEIGHBOURS:
            break
        offsets = rng.uniform(-1, 1, (size // _SHARE_OF_EACH_SCALE + 1, len(reach))) / _SHRINKING**k
        cloud = np.clip(centre + offsets, -reach, reach)
        layers.append(valley_floors(cloud, heights(cloud)))
    ranked = [(rank / len(layer), i, u) for i, layer in enumerate(layers) for rank, u in enumerate(layer)]
    return [u for _, _, u in sorted(ranked, key=lambda item: item[:2])]
