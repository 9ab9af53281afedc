"""One variable z with a weight: its orthonormal polynomials, and inverse transform."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.polynomial import legendre, polynomial
from scipy.special import betaln, xlogy

from exactub._basis.axis import Axis, Bounded
from exactub._basis.unbounded import Hermite
from exactub._core import limits
from exactub._core.arrays import Floats
from exactub._core.numbers import floats

_POINTS = 10  # of the Gauss rule in each cell
_NODES, _WEIGHTS = legendre.leggauss(_POINTS)
# Takes a function's values at the nodes to the coefficients of its integral from −1.
_INTEGRAL = polynomial.polyint(np.linalg.inv(polynomial.polyvander(_NODES, _POINTS - 1)), lbnd=-1)
_BATCH = 2**21  # floats in one working array
_SHRINKINGS = 27  # halvings of the cell at a singular end; θ = 2^−27 is z = 1 in floats
_BISECTIONS = 45  # within a cell
_CELL_BYTES = 200  # for each polynomial
_TAIL = 9  # how far past the last wave an unbounded weight is followed
_HIGHEST_OPEN_DEGREE = 250  # past which the root of such a weight underflows where the waves end


def batches(size: int, width: int) -> Iterator[slice]:
    step = max(_BATCH // width, 1)
    return (slice(start, start + step) for start in range(0, size, step))


@dataclass(frozen=True)
class Line(ABC):
    """The first `count` orthonormal polynomials e_k of a weight of mass 1 between the `ends`."""

    count: int

    ends: ClassVar[tuple[float, float]]

    @abstractmethod
    def _step(self, k: int) -> tuple[float, float]:
        """Return (b, a²) in z·e_k = a·e_(k+1) + b·e_k + …."""

    @abstractmethod
    def root_weight(self, z: Floats) -> Floats:
        """Return the square root of the weight, as a density in z."""

    @abstractmethod
    def _place(self, theta: Floats) -> Floats:
        """Return z for a variable θ in which the density is a smooth wave."""

    @abstractmethod
    def _cells(self) -> Floats:
        """Return the ends of cells in θ, with under half a period to each."""

    @abstractmethod
    def _log_weights(self, theta: Floats, halves: Floats) -> Floats:
        """Return the logarithm of the weight, as a density in θ, times the half-width of each node's cell."""

    @property
    def log_mass(self) -> float:
        """That of the weight before it was scaled, where the weights of one axis differ."""
        return 0.0

    def values(self, z: Floats, first: Floats | float) -> Floats:
        """Return first·e_k(z), with k along a new last axis. A tiny `first` keeps huge e_k in range."""
        rows = [np.zeros_like(z), first + np.zeros_like(z)]
        behind = 0.0
        for k in range(self.count - 1):
            middle, square = self._step(k)
            rows.append(((z - middle) * rows[-1] - behind * rows[-2]) / math.sqrt(square))
            behind = math.sqrt(square)
        return np.stack(rows[1:], axis=-1)

    def _check_memory(self, cells: int) -> None:
        needed = cells * (self.count + 4) * _CELL_BYTES
        limits.check_memory(needed, "sampling", lambda _: "lower the order, or the weight's exponents")

    @cached_property
    def _grid(self) -> tuple[Floats, Floats]:
        """Return the ends of the cells, and each e_k times the root of the weight at their nodes."""
        ends = self._cells()
        halves = np.diff(ends)[:, None] / 2
        theta = ends[:-1, None] + halves * (1 + _NODES)
        return ends, self.values(self._place(theta), np.exp(self._log_weights(theta, halves) / 2))

    def draw(self, coefficients: Floats, chances: Floats) -> Floats:
        """For each row c, return the z at which the distribution (Σ c_k·e_k)²·weight has reached its chance."""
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
            result[batch] = self._place(ends[place[1]] + np.diff(ends)[place[1]] * (1 + s) / 2)
        return result


def line_of(axis: Axis, a: int, count: int) -> Line:
    if isinstance(axis, Bounded):
        return _JacobiLine(count, *floats(axis.exponents(a)).tolist())
    limits.check(
        count - 1, _HIGHEST_OPEN_DEGREE, "in floats, a density on an unbounded set has the order {}", "lower it"
    )
    return _HermiteLine(count) if isinstance(axis, Hermite) else _LaguerreLine(count, float(axis.first))


@dataclass(frozen=True)
class _JacobiLine(Line):
    """The weight (1 − z)^α·(1 + z)^β, with z = cos θ. α = β = −1 is the points ±1."""

    alpha: float
    beta: float

    ends = (-1.0, 1.0)

    @property
    def log_mass(self) -> float:
        """The logarithm of the mass of the weight t^β·(1 − t)^α on [0, 1]."""
        return float(betaln(self.alpha + 1, self.beta + 1))

    def _step(self, k: int) -> tuple[float, float]:
        a, b = self.alpha, self.beta
        s = 2 * k + a + b
        if k:
            square = 4 * (k + 1) * (k + 1 + a) * (k + 1 + b) * (k + 1 + a + b) / ((s + 1) * (s + 2) ** 2 * (s + 3))
            return (b * b - a * a) / (s * (s + 2)), square
        if a == b:
            return 0.0, 1 / (3 + 2 * a)
        return (b - a) / (s + 2), 4 * (1 + a) * (1 + b) / ((s + 2) ** 2 * (s + 3))

    def root_weight(self, z: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            logs = xlogy(self.alpha, (1 - z) / 2) + xlogy(self.beta, (1 + z) / 2) - self.log_mass - math.log(2)
        return np.asarray(np.exp(logs / 2))

    def _place(self, theta: Floats) -> Floats:
        return np.cos(theta)

    @property
    def _powers(self) -> tuple[float, float]:
        return 2 * self.alpha + 1, 2 * self.beta + 1

    def _cells(self) -> Floats:
        """Where the weight is singular they shrink towards the end, until z cannot tell a cell's points apart."""
        cells = 2 * self.count + math.ceil(abs(self.alpha) + abs(self.beta)) + 2
        self._check_memory(cells)
        ends = np.linspace(0, math.pi, cells + 1)
        small = ends[1] / 2.0 ** np.arange(1, _SHRINKINGS + 1)
        for power, near_end in zip(self._powers, (small, math.pi - small), strict=True):
            if power % 1:
                ends = np.union1d(ends, near_end)
        return ends

    def _log_weights(self, theta: Floats, halves: Floats) -> Floats:
        powers = self._powers
        logs = powers[0] * np.log(np.sin(theta / 2)) + powers[1] * np.log(np.cos(theta / 2)) + np.log(halves)
        for cell, power in zip((0, -1), powers, strict=True):
            if power % 1:
                logs[cell] = (power + 1) * np.log(halves[cell]) - math.log(power + 1)
        return np.asarray(logs - self.log_mass)

    def draw(self, coefficients: Floats, chances: Floats) -> Floats:
        if self.alpha != -1:
            return super().draw(coefficients, chances)
        up, down = ((coefficients @ self.values(np.array(z), 1.0)) ** 2 for z in (1.0, -1.0))
        return np.where(chances * (up + down) < up, 1.0, -1.0)


@dataclass(frozen=True)
class _OpenLine(Line):
    def _cells(self) -> Floats:
        """The waves end at about θ = 2√count, and have at most about that frequency."""
        waves = 2 * math.sqrt(self.count + 1)
        start = max(self.ends[0], -waves - _TAIL)
        cells = math.ceil((waves + _TAIL - start) * (waves + 2))
        self._check_memory(cells)
        return np.linspace(start, waves + _TAIL, cells + 1)


@dataclass(frozen=True)
class _HermiteLine(_OpenLine):
    """The standard normal distribution, with z = θ."""

    ends = (-math.inf, math.inf)

    def _step(self, k: int) -> tuple[float, float]:
        return 0.0, k + 1.0

    def root_weight(self, z: Floats) -> Floats:
        return np.asarray(np.exp(self._log_weights(z, np.ones(1)) / 2))

    def _place(self, theta: Floats) -> Floats:
        return theta

    def _log_weights(self, theta: Floats, halves: Floats) -> Floats:
        return np.log(halves) - (theta**2 + math.log(2 * math.pi)) / 2


@dataclass(frozen=True)
class _LaguerreLine(_OpenLine):
    """The weight z^α·exp(−z), with z = θ²."""

    alpha: float

    ends = (0.0, math.inf)

    def _step(self, k: int) -> tuple[float, float]:
        return 2 * k + 1 + self.alpha, (k + 1) * (k + 1 + self.alpha)

    def _log_density(self, z: Floats) -> Floats:
        return np.asarray(xlogy(self.alpha, z) - z - math.lgamma(self.alpha + 1))

    def root_weight(self, z: Floats) -> Floats:
        return np.exp(self._log_density(z) / 2)

    def _place(self, theta: Floats) -> Floats:
        return theta**2

    def _log_weights(self, theta: Floats, halves: Floats) -> Floats:
        return self._log_density(theta**2) + np.log(2 * theta * halves)
