"""A density in float64: its values, marginals and samples. Nothing here is proved."""

from fractions import Fraction
from typing import Any

import numpy as np

from exactub._core.arguments import read_floats
from exactub._core.errors import InputError
from exactub._core.numbers import floats, to_fmpq
from exactub._domains.domain import region_of
from exactub._domains.sampling.mixture import Marginal, Mixture
from exactub._poly.algebra import to_mpoly
from exactub._upper.families.contract import ExactDensity

_FACTOR_BITS = 64


class FloatDensity:
    def __init__(self, density: ExactDensity) -> None:
        space = density.space
        self.space = space
        self.region = region_of(space.domain)
        measure, factors = space.weighted
        self.mixture = Mixture(measure, space.degree, factors, lambda basis: space.in_basis(basis, density))
        self._marginals: dict[int, Marginal] = {}

    def values(self, points: Any) -> Any:
        n = self.space.domain.dimension
        x = read_floats(points, "the points")
        if n == 1 and (x.ndim < 2 or x.shape[-1] != 1):
            x = x[..., None]
        if x.shape[-1:] != (n,):
            raise InputError(f"the points must be an array of shape (..., {n}), not {x.shape}")
        rows = x.reshape(-1, n)
        measure = self.space.measure
        weight = to_mpoly(self.space.weight)
        mass = measure.mass.rational * measure.mass.approx_factor(_FACTOR_BITS) * measure.mean_of(weight)
        values = self.mixture.squares(rows, mass)
        if self.space.weight.degree:  # near the boundary w is all cancellation, so it is evaluated exactly
            inside = values > 0
            weights = floats([weight(*(to_fmpq(Fraction(a)) for a in row)) for row in rows[inside]])
            values[inside] *= np.maximum(weights, 0)
        return values.reshape(x.shape[:-1])[()]

    def marginal(self, i: int) -> Marginal:
        found = self._marginals.get(i) or self.mixture.marginal(i)
        if found is None:
            name = self.space.f.variables[i]
            raise InputError(f"{name} takes only one or two values, so it has no density; use mean()")
        self._marginals[i] = found
        return found

    def marginal_values(self, i: int, values: Any) -> Any:
        return self.marginal(i)(read_floats(values, "the values"))[()]
