"""A polynomial G in the orthonormal basis of a cell, in floats. In monomials floats would lose it all by degree 30.

Each axis has its variable z in [−1, 1]. Integrating G² over the later axes leaves a sum of squares of coefficients,
which gives the marginal and conditional distributions.
"""

from collections.abc import Mapping
from functools import cache

import numpy as np
from flint import fmpq
from scipy.special import xlogy

from exactub._basis.axis import Axis
from exactub._basis.orthogonal import OrthogonalBasis
from exactub._core.arrays import Floats, Indices
from exactub._core.numbers import exact, floats, log2
from exactub._core.progress import report
from exactub._domains.sampling.line import Line, batches

_NOT_ZERO = 1e-200  # a divisor in place of 0
_ALMOST_ONE = 1 - 1e-16  # a weight may be infinite at the ends themselves


class Expansion:
    """G is the polynomial with these exact coefficients, scaled so that G² has mean 1. `mean` is what that was."""

    def __init__(self, basis: OrthogonalBasis, coefficients: Mapping[int, fmpq]) -> None:
        self.basis = basis
        norms = basis.norms()
        squares = {i: c * c / norms[i] for i, c in coefficients.items()}
        unit = fmpq(2) ** max(log2(square) for square in squares.values() if square)
        vector = np.zeros(len(norms))
        vector[list(squares)] = np.sqrt(floats([x / unit for x in squares.values()]))
        vector[[i for i, c in coefficients.items() if c < 0]] *= -1
        self._vector = vector / np.linalg.norm(vector)
        self.mean = unit * exact(float(vector @ vector))
        self._groups = cache(self._find_groups)

    def _find_groups(self, j: int) -> list[tuple[int, Line, Indices]]:
        """For each degree a of the later axes: a, its family on axis j, and the members as a table by (tail, k)."""
        axis = self.basis.axes[j]
        level = self.basis.levels[j]
        groups = []
        for a in range(int(level.a.max()) + 1):
            count = axis.top(self.basis.r - a) + 1
            members = np.flatnonzero(level.a == a).reshape(count, -1).T
            family = int(axis.family(a))
            alpha, beta = floats(axis.exponents(family)).tolist()
            groups.append((family, Line(alpha, beta, count), members))
        return groups

    def _advance(self, j: int, coefficients: Floats, z: Floats) -> Floats:
        """Put z into axis j, and return the coefficients in the later axes, one row for each point."""
        groups = self._groups(j)
        sigma = _sigma(self.basis.axes[j], z)
        parts = []
        for a, line, members in groups:
            # σ^a·e_k has mean square 1 under the axis's own weight once it is divided by this.
            logs = (groups[0][1].log_mass - line.log_mass) / 2 + xlogy(a, sigma / self.basis.axes[j].stride) if a else 0
            values = line.values(z, np.exp(logs))
            table = coefficients[:, members]
            parts.append(values @ table[0].T if len(table) == 1 else np.einsum("stk,sk->st", table, values))
        return np.hstack(parts)

    def __call__(self, x: Floats) -> Floats:
        """Return G at each row of x, which must lie in the cell."""
        result = np.empty(len(x))
        for batch in batches(len(x), len(self._vector)):
            coefficients = self._vector[None]
            for j, z in enumerate(self._variables(x[batch]).T):
                coefficients = self._advance(j, coefficients, z)
            result[batch] = coefficients[:, 0]
        return result

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        """Draw from the density G², one axis after another, each by inverse transform given those before."""
        z = np.empty((size, len(self.basis.axes)))
        for batch in batches(size, len(self._vector)):
            report("sampling", batch.start, size)
            coefficients = self._vector[None]
            for j in range(z.shape[1]):
                z[batch, j] = self._draw_axis(j, coefficients, rng.random((2, len(z[batch]))))
                coefficients = self._advance(j, coefficients, z[batch, j])
                coefficients /= abs(coefficients).max(axis=1, keepdims=True) + _NOT_ZERO
        return self._points(z)

    def _draw_axis(self, j: int, coefficients: Floats, chances: Floats) -> Floats:
        """The conditional density is a mixture with one square for each tail: pick the tail, then invert its square."""
        groups = self._groups(j)
        z = np.zeros(chances.shape[1])
        totals = np.hstack([np.square(coefficients[:, members]).sum(axis=2) for _, _, members in groups]).cumsum(axis=1)
        tails = (totals[:, :-1] <= chances[0][:, None] * totals[:, -1:]).sum(axis=1)
        for _, line, members in groups:
            chosen = np.flatnonzero((tails >= 0) & (tails < len(members)))
            if len(chosen):
                rows = coefficients[chosen[:, None] % len(coefficients), members[tails[chosen]]]
                z[chosen] = line.draw(rows, chances[1][chosen])
            tails -= len(members)
        return z

    def first_marginal(self, i: int, x: Floats) -> Floats:
        """Return the density of coordinate i at x. That coordinate must depend on the first axis alone."""
        z = np.zeros((2, len(self.basis.axes)))
        z[:, 0] = -1, 1
        start, stop = self._points(z)[:, i]
        z = 2 * (x - start) / (stop - start) - 1
        inside = abs(z) <= 1
        z = np.clip(z, -_ALMOST_ONE, _ALMOST_ONE)
        parts = (line.values(z, line.root_weight(z)) @ self._vector[members].T for _, line, members in self._groups(0))
        return np.where(inside, sum(np.square(part).sum(axis=-1) for part in parts) * 2 / abs(stop - start), 0.0)

    def _points(self, z: Floats) -> Floats:
        y = np.empty_like(z)
        scale = np.ones(len(z))
        for j, axis in enumerate(self.basis.axes):
            middle, half = _frame(axis)
            y[:, j] = scale * (middle + half * z[:, j])
            scale = scale * _sigma(axis, z[:, j])
        placement = self.basis.placement
        return floats(placement.origin) + y @ floats(placement.rows).T if placement else y

    def _variables(self, x: Floats) -> Floats:
        placement = self.basis.placement
        y = (x - floats(placement.origin)) @ floats(placement.left_inverse).T if placement else x
        z = np.empty_like(y)
        scale = np.ones(len(y))
        for j, axis in enumerate(self.basis.axes):
            middle, half = _frame(axis)
            z[:, j] = np.clip((y[:, j] / np.maximum(scale, _NOT_ZERO) - middle) / (half or 1), -1, 1)
            scale = scale * _sigma(axis, z[:, j])
        return z


def _frame(axis: Axis) -> Floats:
    """Return (middle, half) such that the coordinate, over the scale that earlier axes left, is middle + half·z."""
    if axis.stride == 2:
        return floats([axis.start, axis.slope]) * [1, np.sqrt(floats(axis.stretch))]
    return np.array([0.5, 0.5]) if axis.coupled else floats([axis.start + axis.slope / 2, -axis.slope / 2])


def _sigma(axis: Axis, z: Floats) -> Floats:
    if not axis.coupled:
        return np.ones_like(z)
    return np.sqrt((1 - z) * (1 + z)) if axis.stride == 2 else (1 - z) / 2
