"""One variable z in [−1, 1] with the weight (1 − z)^α·(1 + z)^β: its orthonormal polynomials, and inverse transform."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre, polynomial
from scipy.special import betaln, xlogy

from exactub._core import limits
from exactub._core.arrays import Floats

_POINTS = 10  # of the Gauss rule in each cell
_NODES, _WEIGHTS = legendre.leggauss(_POINTS)
# Takes a function's values at the nodes to the coefficients of its integral from −1.
_INTEGRAL = polynomial.polyint(np.linalg.inv(polynomial.polyvander(_NODES, _POINTS - 1)), lbnd=-1)
_BATCH = 2**21  # floats in one working array
_SHRINKINGS = 27  # halvings of the cell at a singular end; θ = 2^−27 is z = 1 in floats
_BISECTIONS = 45  # within a cell
_CELL_BYTES = 200  # for each polynomial


def batches(size: int, width: int) -> Iterator[slice]:
    step = max(_BATCH // width, 1)
    return (slice(start, start + step) for start in range(0, size, step))


@dataclass(frozen=True)
class Line:
    """The first `count` orthonormal polynomials e_k of the weight scaled to mass 1. α = β = −1 is the points ±1."""

    alpha: float
    beta: float
    count: int

    @property
    def log_mass(self) -> float:
        """The logarithm of the mass of the weight t^β·(1 − t)^α on [0, 1]."""
        return float(betaln(self.alpha + 1, self.beta + 1))

    def values(self, z: Floats, first: Floats | float) -> Floats:
        """Return first·e_k(z), with k along a new last axis. A tiny `first` keeps huge e_k in range."""
        a, b = self.alpha, self.beta
        rows = [np.zeros_like(z), first + np.zeros_like(z)]
        behind = 0.0
        for k in range(self.count - 1):
            s = 2 * k + a + b
            if k:
                middle = (b * b - a * a) / (s * (s + 2))
                square = 4 * (k + 1) * (k + 1 + a) * (k + 1 + b) * (k + 1 + a + b) / ((s + 1) * (s + 2) ** 2 * (s + 3))
            elif a == b:
                middle = 0.0
                square = 1 / (3 + 2 * a)
            else:
                middle = (b - a) / (s + 2)
                square = 4 * (1 + a) * (1 + b) / ((s + 2) ** 2 * (s + 3))
            rows.append(((z - middle) * rows[-1] - behind * rows[-2]) / math.sqrt(square))
            behind = math.sqrt(square)
        return np.stack(rows[1:], axis=-1)

    def root_weight(self, z: Floats) -> Floats:
        """Return the square root of the weight, as a density in z."""
        with np.errstate(divide="ignore"):
            logs = xlogy(self.alpha, (1 - z) / 2) + xlogy(self.beta, (1 + z) / 2) - self.log_mass - math.log(2)
        return np.asarray(np.exp(logs / 2))

    @cached_property
    def _grid(self) -> tuple[Floats, Floats]:
        """Return the ends of cells in the angle θ = arccos z, and each e_k times the root of the weight at their nodes.

        In θ the density is a smooth wave, with under half a period to a cell. Only where the weight is singular do the
        cells shrink towards the end, down to one so small that z cannot tell its points apart.
        """
        powers = 2 * self.alpha + 1, 2 * self.beta + 1
        cells = 2 * self.count + math.ceil(abs(self.alpha) + abs(self.beta)) + 2
        limits.check_memory(
            cells * (self.count + 4) * _CELL_BYTES, "sampling", lambda _: "lower the order, or the weight's exponents"
        )
        ends = np.linspace(0, math.pi, cells + 1)
        small = ends[1] / 2.0 ** np.arange(1, _SHRINKINGS + 1)
        for power, near_end in zip(powers, (small, math.pi - small), strict=True):
            if power % 1:
                ends = np.union1d(ends, near_end)
        halves = np.diff(ends)[:, None] / 2
        theta = ends[:-1, None] + halves * (1 + _NODES)
        logs = powers[0] * np.log(np.sin(theta / 2)) + powers[1] * np.log(np.cos(theta / 2)) + np.log(halves)
        for cell, power in zip((0, -1), powers, strict=True):
            if power % 1:
                logs[cell] = (power + 1) * np.log(halves[cell]) - math.log(power + 1)
        return ends, self.values(np.cos(theta), np.exp((logs - self.log_mass) / 2))

    def draw(self, coefficients: Floats, chances: Floats) -> Floats:
        """For each row c, return the z at which the distribution (Σ c_k·e_k)²·weight has reached its chance."""
        if self.alpha == -1:
            up, down = ((coefficients @ self.values(np.array(z), 1.0)) ** 2 for z in (1.0, -1.0))
            return np.where(chances * (up + down) < up, 1.0, -1.0)
        ends, table = self._grid
        result = np.empty(len(chances))
        for batch in batches(len(chances), table[..., 0].size):
            heights = np.square(coefficients[batch] @ table.reshape(-1, self.count).T).reshape(-1, *table.shape[:2])
            masses = heights @ _WEIGHTS
            totals = masses.cumsum(axis=1)
            goals = chances[batch] * totals[:, -1]
            place = np.arange(len(goals)), (totals[:, :-1] <= goals[:, None]).sum(axis=1)
            goals -= totals[place] - masses[place]
            integral = _INTEGRAL @ heights[place].T
            s = np.zeros(len(goals))
            for halving in range(1, _BISECTIONS + 1):
                s += np.copysign(2.0**-halving, goals - polynomial.polyval(s, integral, tensor=False))
            result[batch] = np.cos(ends[place[1]] + np.diff(ends)[place[1]] * (1 + s) / 2)
        return result
