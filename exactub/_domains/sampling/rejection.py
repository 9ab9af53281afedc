"""Samples by rejection, under an envelope that is constant on each cell of a cube that is mapped onto the set.

The envelope is estimated from probes, and raised wherever a value is found to pass it.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactub._core import limits
from exactub._core.arrays import Floats
from exactub._core.errors import LimitError
from exactub._core.progress import report
from exactub._core.reading.arguments import read_integer, read_rng
from exactub._domains.measure import Measure
from exactub._domains.sampling.cube_maps import CubeMap, cube_map_of
from exactub._domains.sampling.mixture import Mixture

_PROBES = 24  # of a cell
_FEWEST_PROBES = 2_000  # of all the cells
_MOST_CELLS = 3_000
_ROOM = 1.5  # of the envelope over the highest probe
_WASTE = 4  # proposals for each point, that are good enough
_MOST_PROPOSALS = 10**9
_BATCH = 100_000
_BYTES_PER_NUMBER = 64
_MARGINAL_SAMPLE = 200_000
_MARGINAL_STEPS = 80


def plain_sampler(measure: Measure) -> "Mixture | Rejection":
    """Return the measure itself."""
    return Mixture.plain(measure) if measure.tiles else Rejection(cube_map_of(measure), lambda x: np.ones(len(x)))


class Rejection:
    """The density of the map times a `height` whose mean is 1. It has the methods of a `Mixture`."""

    def __init__(self, cube_map: CubeMap, height: Callable[[Floats], Floats]) -> None:
        self._map = cube_map
        self._height = height

    def squares(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            values = self._map.values(x)
        values[values > 0] *= self._height(x[values > 0])
        return np.where(np.isnan(x).any(axis=1), np.nan, values)

    def holds(self, x: Floats) -> NDArray[np.bool_]:
        with np.errstate(all="ignore"):
            return (self._map.values(x.reshape(-1, x.shape[-1])) > 0).reshape(x.shape[:-1])

    def _drawn(self, cells: Floats, shares: Floats, generator: np.random.Generator) -> tuple[Floats, Floats]:
        """A cell is its lowest corner and its sides. Return the points at these shares of them, and the density."""
        x, density = self._map.place(cells[:, 0] + shares * cells[:, 1], generator)
        return x, density * self._height(x)

    @cached_property
    def _envelope(self) -> tuple[Floats, Floats]:
        """The cells, and the height on each. Those with the most volume under it are halved, until little is wasted."""
        m = self._map.dimension
        generator = np.random.default_rng(0)
        new = np.array([[np.zeros(m), np.ones(m)]])
        cells, heights, axes = new[:0], np.zeros(0), np.zeros(0, dtype=int)
        while len(new):
            report("probing the density", len(cells), _MOST_CELLS)
            count = max(_PROBES, _FEWEST_PROBES // (len(cells) + len(new)))
            shares = generator.beta(0.5, 0.5, (len(new), count, m))  # as a polynomial tends to peak at a side
            values = self._drawn(new.repeat(count, axis=0), shares.reshape(len(new) * count, m), generator)[1]
            values = values.reshape(len(new), count)
            cells = np.concatenate([cells, new])
            heights = np.concatenate([heights, _ROOM * values.max(axis=1)])
            axes = np.concatenate([axes, _best_axes(new, shares, values)])
            masses = heights * cells[:, 1].prod(axis=1)
            is_good = _ROOM <= 1.2 * masses.sum() <= _WASTE
            is_split = (masses >= masses.mean()) & (m > 0 and len(cells) < _MOST_CELLS and not is_good)
            new = _halves(cells[is_split], axes[is_split])
            cells, heights, axes = cells[~is_split], heights[~is_split], axes[~is_split]
        return cells, np.maximum(heights, 1 / _WASTE)

    def sample(self, size: Any, rng: Any) -> Floats:
        """The points that are kept are a Poisson process, and so independent once their number is given."""
        size = read_integer(size, "the size of a sample", 0)
        generator = read_rng(rng)
        cells, heights = self._envelope
        found = self._drawn(cells[:1], np.full((1, self._map.dimension), 0.5), generator)[0][:0]
        row = _BYTES_PER_NUMBER * found.shape[1]
        limits.check_memory(row * size, "the sample", lambda fits: f"draw {fits // row:,} points at a time")
        heights = heights.copy()
        for _ in range(size + _MOST_CELLS):
            if len(found) >= size:
                return np.asarray(generator.permutation(found)[:size])
            report("sampling", len(found), size)
            work = float(heights @ cells[:, 1].prod(axis=1))
            limits.check(int(work * size), _MOST_PROPOSALS, "the sample needs {} trials", "draw fewer points")
            rate = min(1.05 * (size - len(found)) + 10, _BATCH / work)
            found = np.concatenate([found, self._accepted(cells, heights, rate, generator)])
        raise LimitError("the domain is too thin for float64 at its distance from the origin; move it to the origin")

    def _accepted(self, cells: Floats, heights: Floats, rate: float, generator: np.random.Generator) -> Floats:
        """Return about `rate` points. A cell whose height is passed gets another layer on top, which is drawn too."""
        kept = []
        floors = np.zeros(len(cells))
        while (layers := heights - floors).any():
            homes = np.arange(len(cells)).repeat(generator.poisson(rate * layers * cells[:, 1].prod(axis=1)))
            x, values = self._drawn(cells[homes], generator.random((len(homes), self._map.dimension)), generator)
            kept.append(x[floors[homes] + generator.random(len(homes)) * layers[homes] < values])
            floors = heights.copy()
            is_over = values > heights[homes]
            np.maximum.at(heights, homes[is_over], _ROOM * values[is_over])
        return np.concatenate(kept)

    @cached_property
    def _many(self) -> Floats:
        return self.sample(_MARGINAL_SAMPLE, 0)

    def marginal(self, i: int) -> Callable[[Floats], Floats] | None:
        """Return a histogram whose steps hold equal shares of a large sample, or None for a discrete coordinate."""
        edges = np.quantile(self._many[:, i], np.linspace(0, 1, _MARGINAL_STEPS + 1))
        return partial(_steps, edges) if np.diff(edges).all() else None


def _steps(edges: Floats, x: Floats) -> Floats:
    heights = np.pad(1 / (_MARGINAL_STEPS * np.diff(edges)), 1)
    return np.where(np.isnan(x), np.nan, heights[np.searchsorted(edges, x)])


def _best_axes(cells: Floats, shares: Floats, values: Floats) -> NDArray[np.int_]:
    """Return for each cell the axis across which the probes differ most, with a lean to its longest side."""
    if not cells.shape[-1]:
        return np.zeros(len(cells), dtype=int)
    own = values[..., None]
    low, high = (np.where(side, own, 0).max(axis=1) for side in (shares < 0.5, shares >= 0.5))
    contrast = abs(high - low) / np.maximum(own.max(axis=1), np.finfo(float).tiny)
    return np.asarray(((contrast + 0.1) * cells[:, 1] ** 0.25).argmax(axis=1))


def _halves(cells: Floats, axes: NDArray[np.int_]) -> Floats:
    if not len(cells):
        return cells
    every = np.arange(len(cells))
    first = cells.copy()
    first[every, 1, axes] /= 2
    second = first.copy()
    second[every, 0, axes] += first[every, 1, axes]
    return np.concatenate([first, second])
