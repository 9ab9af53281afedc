"""The measurements on the whole matrices A and B. None is proved."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from exactub._basis.contract import Integrand
from exactub._basis.integrals import means_times
from exactub._basis.monomial import MonomialBasis
from exactub._core import limits
from exactub._core.arrays import Floats, Objects, entries_of, objects
from exactub._core.errors import LimitError
from exactub._core.numbers import exact, log2, log10, to_fmpq, to_mpf
from exactub._core.progress import announce
from exactub._domains.factors import factor_of
from exactub._domains.measure import OrthogonalMeasure
from exactub._poly.algebra import to_mpoly
from exactub._poly.polynomial import Polynomial, from_terms
from exactub._poly.terms import Exponents
from exactub._problems.nearby import Nearby, rational_version
from exactub._problems.pencils import FACTOR_BITS, Matrices, matrices_of, orthogonal_basis
from exactub._problems.problem import Problem
from exactub._problems.restriction import positions_of, spread
from exactub._studies.conditioning import midpoints
from exactub._studies.conditioning.blocks import norms_of_b
from exactub._studies.conditioning.gap import gap_of
from exactub._studies.conditioning.magnitudes import LOG2, log_sum, signs_and_logs
from exactub._studies.conditioning.measure import FLOAT_DIGITS, Columns, Dense, Measurements, least, split
from exactub._studies.conditioning.pieces import Norms, Scales, normalisers_of
from exactub._upper.densities.density import on_near_box
from exactub._upper.families.contract import ExactDensity
from exactub._upper.families.sos import MonomialSquares, OrthogonalSquares
from exactub._upper.solve import Solution

_FLOAT_BITS = 53
_AMPLE_BITS = 200  # at which arithmetic on rounded moments loses nothing more
_MOMENT_WORK = 5 * 10**7  # exponents in a table of moments
_ENTRY_BYTES = 300  # for an entry of the pair, in all the forms that are held at once


def _check_moments(count: int, n: int) -> None:
    limits.check(count, _MOMENT_WORK // n, "the whole matrices need up to {} moments", "skip this column")


class OnWholeMatrices(Measurements):
    measured_on = "whole"

    def __init__(self, solution: Solution, dps: int, basis: str) -> None:
        super().__init__(solution, dps, basis)
        self.r = self.claim.r

    @cached_property
    def _near(self) -> Nearby:
        """What is irrational is measured on a rational problem that has the same bound to twice the digits."""
        limits.check(self.size, limits.DENSE_STUDY, "the matrices have {} rows", "lower the order")
        announce(self.size**3)
        return rational_version(self.claim.problem, self.r, self._bits)

    @cached_property
    def problem(self) -> Problem:
        return Problem(self.claim.problem.f, self._near.domain)

    @cached_property
    def density(self) -> ExactDensity:
        """The bound's, in the basis of all the variables."""
        f, domain = self.problem.f, self.problem.domain
        axes = positions_of(self.claim.density.space.f.variables, among=f.variables)
        density = on_near_box(self.claim.density, factor_of(self.claim.problem.domain, axes), self._bits)
        if len(axes) == len(f.variables) and isinstance(density.space, MonomialSquares | OrthogonalSquares):
            return replace(density, space=replace(density.space, domain=domain))
        terms = {spread(powers, axes, len(f.variables)): c for powers, c in density.g.terms.items()}
        measure = self.problem.measure
        if isinstance(measure, OrthogonalMeasure):
            vector = measure.basis(self.r).expand(to_mpoly(from_terms(f.variables, terms)))
            return ExactDensity.of(OrthogonalSquares(f, domain, self.r), vector)
        members = enumerate(measure.monomials.up_to(self.r))
        vector = {i: to_fmpq(terms[powers]) for i, powers in members if powers in terms}
        return ExactDensity.of(MonomialSquares(f, domain, self.r), vector)

    @cached_property
    def _unscaled(self) -> Matrices:
        limits.check_dense(self.problem.measure.monomials, self.size, _ENTRY_BYTES)
        if self.basis == "monomial":
            n = self.problem.domain.dimension
            _check_moments(min(self.size**2, math.comb(n + 2 * self.r, n)), n)
        return matrices_of(self.problem, self._near.objective, self.r, self.basis == "orthogonal")

    @cached_property
    def _normalisers(self) -> Objects:
        """The orthogonal basis is meant normalised. Powers of two do that to all the effect that rounding can see."""
        b = self._unscaled.B
        return normalisers_of(b[i, i] for i in range(b.nrows()))

    @cached_property
    def _matrices(self) -> Matrices:
        if self.basis == "monomial":
            return self._unscaled
        m = self._unscaled
        scales = self._normalisers
        a, b = (fmpq_mat((entries_of(x) * scales * scales[:, None]).tolist()) for x in (m.A, m.B))
        return Matrices(a, b, m.basis, self.problem, True)

    @cached_property
    def _dense(self) -> list[Dense]:
        a, b = entries_of(self._matrices.A), entries_of(self._matrices.B)
        logs = signs_and_logs(b.diagonal())[1]
        return [Dense(a, b, Scales(np.zeros(len(a)) if self.basis == "monomial" else logs, logs))]

    @cached_property
    def _b(self) -> Norms:
        """B is symmetric where the domain is, whatever f is. In few variables the whole matrix may split better."""
        if self.size > limits.DIRECT_BASIS and self.basis == "monomial":
            return norms_of_b(self.claim.problem.measure, self.r) or super()._b
        return super()._b

    def _in_floats(self) -> Iterator[tuple[Floats, Floats] | None]:
        matrices = self._matrices
        try:
            yield matrices.to_numpy()
        except LimitError:  # an entry overflows
            yield None

    def _eigenvector(self) -> tuple[Objects, Dense]:
        density = self.density
        if self.basis == "monomial":
            terms = density.g.terms
            return objects(to_fmpq(terms.get(powers, 0)) for powers in self._matrices.basis), self._dense[0]
        # Member i here is the solver's member i, made monic and then normalised.
        scales = orthogonal_basis(self.problem, self.r).monic_scales() * self._normalisers
        v = objects([fmpq(0)] * len(scales))
        for i, c in zip(density.members, density.coefficients, strict=True):
            v[i] = c / scales[i]
        return v, self._dense[0]

    def _entrywise(self, v: Objects, form: float) -> Iterator[Columns]:
        used = np.flatnonzero(v)
        logs_a, logs_b = (signs_and_logs(matrix[np.ix_(used, used)])[1] for matrix in self._dense[0][:2])
        logs = signs_and_logs(v[used])[1]
        entries = np.logaddexp2(logs_a, log10(abs(self.value)) / LOG2 + logs_b) + logs + logs[:, None]
        yield {"log10_cond_eigenvalue_entrywise": float(log_sum(entries) - form) * LOG2}

    def entry_bits(self) -> Iterator[Columns]:
        if not self._near.error and self._near.domain is self.claim.problem.domain:
            ((a, b, _),) = self._dense
            yield {"entry_bits": max(map(fmpq.height_bits, (*a.flat, *b.flat)))}

    def moments(self) -> Iterator[Columns]:
        """Round the moments to 53 bits, or in the orthogonal basis the entries, and then lose nothing more."""
        if not self.value:
            return
        _ = self._pieces  # a block that is too large to solve is found before the moments are rounded
        measure = self.problem.measure
        factor = measure.mass.approx_factor(FACTOR_BITS)
        mass = factor * measure.mass.rational

        def rounded(values: Any, scale: fmpq) -> list[fmpq]:
            return [exact(to_mpf(x * scale, _FLOAT_BITS)) if x else x for x in values]

        def means(exponents: Sequence[Exponents]) -> list[fmpq]:
            return rounded(measure.means(exponents), mass)

        if self.basis == "monomial":
            # Only a rational polynomial is put together from rounded moments. Another f has its own rounded.
            objective = self._near.objective
            if isinstance(self.problem.f, Polynomial):
                f = self.problem.f
                n = len(f.variables)
                products = len(f.terms) * math.comb(n + 2 * self.r, n)
                _check_moments(min(products, math.comb(n + 2 * self.r + f.degree, n)), n)
            else:
                objective = Integrand(lambda exponents: rounded(self._means_of_f(exponents), mass))
            a, b = MonomialBasis(measure.monomials, self.r, means).arrays(objective)
        else:
            a, b = (objects(rounded(x.flat, factor)).reshape(x.shape) for x in self._dense[0][:2])
        spare = max(log2(max(abs(x) for x in a.diagonal() / b.diagonal()) + abs(self.value)) - log2(self.value), 0)
        value = least(midpoints.approx_lowest(*piece, _AMPLE_BITS + spare, self.claim.dps) for piece in split(a, b))
        yield {"moments_digits_lost": round(FLOAT_DIGITS - self._digits(value, FLOAT_DIGITS), 2)}

    def _means_of_f(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        objective = self._near.objective
        if isinstance(objective, Integrand):
            return objective.means(exponents)
        return means_times(self.problem.measure.means, to_mpoly(objective), exponents)

    def _gap(self) -> fmpq | None:
        return gap_of(self.density, self._near.objective, self.value, self.claim.dps)
