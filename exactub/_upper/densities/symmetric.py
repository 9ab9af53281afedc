"""The density of a symmetric problem in float64, without the coefficients of g in all the variables."""

import itertools
from collections.abc import Hashable, Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq_mat, fmpq_poly
from scipy.sparse import csr_array, hstack

from exactub._core import limits
from exactub._core.arrays import Floats, Objects, objects
from exactub._core.numbers import exact, floats, to_fmpq
from exactub._core.progress import report
from exactub._domains.sampling.chain import draw_chain
from exactub._poly.polynomial import from_terms
from exactub._poly.terms import monomial
from exactub._symmetry.polynomial import adding
from exactub._upper.densities.floats import Curve, FloatDensity, InOrthogonalBasis
from exactub._upper.families.symmetric import SymmetricDensity


class InPowerSums(FloatDensity):
    """Power sums cancel badly in floats, so values and marginals are computed exactly, and then rounded."""

    def __init__(self, density: SymmetricDensity) -> None:
        super().__init__(density.space.f.variables, density.space.domain)
        self._density = density
        self._g = density.polynomial

    def heights(self, rows: Floats) -> Floats:
        g = self._g
        values = np.where(np.isnan(rows).any(axis=1), np.nan, 0.0)
        for i in np.flatnonzero(self.holds(rows) & np.isfinite(rows).all(axis=1)).tolist():
            report("evaluating the density", i, len(rows))
            x = objects(map(exact, rows[i].tolist())) - to_fmpq(g.measure.origin)
            sums = map(np.sum, itertools.accumulate(itertools.repeat(x[g.free :], g.r + 1), np.multiply))
            values[i] = floats(g.in_power_sums(*x[: g.free], *sums) ** 2 / self._density.total)
        return values

    def kind_of(self, i: int) -> Hashable:
        return min(i, self._g.free)

    def find_marginal(self, i: int) -> Curve | None:
        """It is that of the measure times a polynomial of degree 2r, which as many moments fix."""
        plain = self.plain.marginal(0)
        if plain is None:
            return None
        count = 2 * self._g.r + 1
        powers = [monomial(len(self.names), *[i] * k) for k in range(2 * count - 1)]
        hankel = objects(self.measure.means(powers))[np.add.outer(range(count), range(count))]
        moments = [[self._g.integral(from_terms(self.names, {own: Fraction(1)}))] for own in powers[:count]]
        factor = fmpq_poly(fmpq_mat(hankel.tolist()).solve(fmpq_mat(moments)).entries()) / self._density.total

        def marginal(x: Floats) -> Floats:
            values = np.array(plain(x))
            inside = values > 0
            values[inside] *= floats([factor(exact(t)) for t in x[inside].tolist()])
            return values

        return marginal

    def sample(self, size: Any, rng: Any) -> Floats:
        if self._g.measure.scale:
            return self._expanded.sample(size, rng)
        vector = _rounded(self._g.vector, self._g.block.norms)
        return draw_chain(self.measure.side, self._g.r, vector, self._steps, len(self.names), size, rng)

    @cached_property
    def _expanded(self) -> FloatDensity:
        """Where the coordinates are not independent, drawing them one by one needs all the coefficients of g."""
        limits.check(
            self.measure.monomials.count(self._g.r),
            limits.EXPANDED_BASIS,
            "on this domain a sample needs all {} coefficients of g",
            "lower the order, or use the density's marginals and values",
        )
        return InOrthogonalBasis(self._density)

    def _steps(self) -> Iterator[csr_array]:
        """Yield, for each variable, the matrix that takes g to its coefficients of e_0, e_1, …, side by side.

        All the bases are orthonormal, and each matrix may be off by a factor.
        """
        yield from self._head_steps
        last = self._g.chain[-1]
        counts = last.counts
        places = {tuple(row): i for i, row in enumerate(counts[:, 1:].tolist())}
        members, k = np.nonzero(counts[:, 1:])
        fewer = counts[members, 1:] - np.eye(last.highest, dtype=int)[k]
        targets = (k + 1) * len(counts) + [places[tuple(row)] for row in fewer.tolist()]
        every = np.arange(len(counts))
        where = np.concatenate([every, members]), np.concatenate([every, targets]).astype(int)
        # The chance that one variable of a symmetric member has the degree k is the share of those that have it.
        for left in range(len(self.names) - self._g.free, 0, -1):
            shares = np.concatenate([np.maximum(left - counts[:, 1:].sum(axis=1), 0), counts[members, k + 1]])
            yield csr_array((np.sqrt(shares), where), shape=(len(counts), len(counts) * (last.highest + 1)))

    @cached_property
    def _head_steps(self) -> list[csr_array]:
        steps = []
        for large, small in itertools.pairwise(self._g.chain):
            maps = adding(small, large)
            entries = np.concatenate([each.values for each in maps])
            squares = np.concatenate([large.norms[each.rows] / small.norms[each.columns] for each in maps])
            ends = np.cumsum([len(each.values) for each in maps[:-1]], dtype=int)
            values = np.split(_rounded(entries, squares), ends)
            shape = len(large.norms), len(small.norms)
            parts = [csr_array((own, (each.rows, each.columns)), shape) for own, each in zip(values, maps, strict=True)]
            steps.append(hstack(parts))
        return steps


def _rounded(values: Objects, norms: Objects) -> Floats:
    """Return values·√norms, times a factor that brings them into the range of floats."""
    squares = values * values * norms
    return np.asarray(np.sqrt(floats(squares / squares.max())) * np.where(values < 0, -1, 1))
