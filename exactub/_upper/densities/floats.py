"""A density in float64: its values, marginals and samples. Nothing here is proved."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mpoly
from numpy.typing import NDArray

from exactub._core.arrays import Floats
from exactub._core.errors import InputError, LimitError
from exactub._core.numbers import floats, log2, log10, to_fmpq
from exactub._core.reading.arguments import read_floats, read_rng
from exactub._domains.domain import Domain, measure_of, region_of
from exactub._domains.factors import factor_of
from exactub._domains.geometry.region import box_around
from exactub._domains.reals import Reals, enclosed
from exactub._domains.sampling.cube_maps import CubeMap, Drawn, cube_map_of
from exactub._domains.sampling.mixture import Mixture
from exactub._domains.sampling.rejection import Rejection, plain_sampler
from exactub._domains.sampling.values import FloatPolynomial
from exactub._poly.algebra import context, to_mpoly
from exactub._problems.problem import Problem
from exactub._upper.families.contract import ExactDensity
from exactub._upper.means import means_of

Curve = Callable[[Floats], Floats]

_FACTOR_BITS = 64
_DPS = 15


class FloatDensity(ABC):
    def __init__(self, names: Sequence[str], domain: Domain) -> None:
        self.names = names
        self.measure = measure_of(domain)
        self.region = region_of(domain)
        self._marginals: dict[Hashable, Curve | None] = {}

    @abstractmethod
    def heights(self, rows: Floats) -> Floats:
        """Return the density at each row, with respect to the measure scaled to mass 1."""

    @abstractmethod
    def sample(self, size: Any, rng: Any) -> Floats: ...

    @abstractmethod
    def find_marginal(self, i: int) -> Curve | None:
        """Return the density of coordinate i, or None if that takes only one or two values."""

    def kind_of(self, i: int) -> Hashable:
        """Coordinates of one kind have the same marginal."""
        return i

    @cached_property
    def plain(self) -> Mixture | Rejection:
        return plain_sampler(self.measure)

    def holds(self, points: Floats) -> NDArray[np.bool_]:
        """Say for each point whether it is in the set, to within rounding."""
        return self.plain.holds(points)

    @cached_property
    def _mass(self) -> fmpq:
        mass = self.measure.mass
        return mass.rational * mass.approx_factor(_FACTOR_BITS)

    def _heights_at(self, points: Any) -> Floats:
        n = len(self.names)
        x = read_floats(points, "the points")
        if n == 1 and (x.ndim < 2 or x.shape[-1] != 1):
            x = x[..., None]
        if x.shape[-1:] != (n,):
            raise InputError(f"the points must be an array of shape (..., {n}), not {x.shape}")
        return self.heights(x.reshape(-1, n)).reshape(x.shape[:-1])

    def values(self, points: Any) -> Any:
        heights = self._heights_at(points)
        if abs(size := log10(self._mass)) > np.finfo(float).maxexp * math.log10(2) - 1:
            raise LimitError(
                f"the domain has the mass 1e{size:.0f}, so the density's values are past the range of float64; "
                "use logpdf"
            )
        return (heights * floats(1 / self._mass))[()]

    def logarithms(self, points: Any) -> Any:
        with np.errstate(divide="ignore"):
            return (np.log(self._heights_at(points)) - log10(self._mass) * math.log(10))[()]

    def marginal(self, i: int) -> Curve:
        kind = self.kind_of(i)
        if kind not in self._marginals:
            self._marginals[kind] = self.find_marginal(i)
        if (found := self._marginals[kind]) is None:
            raise InputError(f"{self.names[i]} takes only one or two values, so it has no density; use mean()")
        return found

    def marginal_values(self, i: int, values: Any) -> Any:
        return self.marginal(i)(read_floats(values, "the values"))[()]


class InOrthogonalBasis(FloatDensity):
    """g has all its coefficients, on each tile of the measure."""

    def __init__(self, density: ExactDensity) -> None:
        space = density.space
        super().__init__(space.f.variables, space.domain)
        self._space = space
        self._mixture = _mixture_of(density)

    def heights(self, rows: Floats) -> Floats:
        values = self._mixture.squares(rows)
        if self._space.weight.degree:  # near the boundary w is all cancellation, so it is evaluated exactly
            weight = to_mpoly(self._space.weight)
            weight /= self.measure.mean_of(weight)
            inside = values > 0
            weights = floats([weight(*(to_fmpq(Fraction(a)) for a in row)) for row in rows[inside]])
            values[inside] *= np.maximum(weights, 0)
        return values

    def sample(self, size: Any, rng: Any) -> Floats:
        return self._mixture.sample(size, rng)

    def find_marginal(self, i: int) -> Curve | None:
        return self._mixture.marginal(i)


class ByRejection(FloatDensity):
    """For a measure or a weight that has no orthogonal basis."""

    def __init__(self, density: ExactDensity) -> None:
        space = density.space
        super().__init__(space.f.variables, space.domain)
        bare = space.without_weight(density)
        if bare is not None and self.measure.tiles:
            cube_map: CubeMap = Drawn(_mixture_of(bare))
            g = context(len(self.names)).constant(1)
        else:
            cube_map = cube_map_of(self.measure)
            g = to_mpoly(density.g)
        weight = to_mpoly(space.weight)
        if bare is not None:
            means = means_of(bare, Problem(space.weight, space.domain), _DPS)
            weight /= next(mean.lo for mean in means if mean.radius * 10**_DPS < mean.lo)
        (size,) = enclosed(lambda reals: [self._mean_in(reals, g * g)], _FACTOR_BITS, relative=True)
        g /= fmpq(2) ** (log2(size.lo) // 2)
        weight *= fmpq(4) ** (log2(size.lo) // 2) / size.lo
        box = box_around(self.region).extent if self.measure.bounded else None
        root, factor = FloatPolynomial(g, box), FloatPolynomial(weight, box)
        self._rejection = Rejection(cube_map, lambda x: root(x) ** 2 * factor(x))

    def _mean_in(self, reals: Reals, poly: fmpq_mpoly) -> Any:
        means = self.measure.means_in(reals, [tuple(map(int, powers)) for powers in poly.monoms()])
        return sum(c * mean for c, mean in zip(poly.coeffs(), means, strict=True))

    def heights(self, rows: Floats) -> Floats:
        return self._rejection.squares(rows)

    def sample(self, size: Any, rng: Any) -> Floats:
        return self._rejection.sample(size, rng)

    def find_marginal(self, i: int) -> Curve | None:
        return self._rejection.marginal(i)


def in_floats(density: ExactDensity) -> FloatDensity:
    space = density.space
    region_of(space.domain)
    has_a_basis = bool(space.measure.tiles) and space.without_weight(density) is None
    return InOrthogonalBasis(density) if has_a_basis else ByRejection(density)


def _mixture_of(density: ExactDensity) -> Mixture:
    space = density.space
    measure, factors = space.weighted
    return Mixture(measure, space.degree, factors, lambda basis: space.in_basis(basis, density))


class WithUnusedVariables(FloatDensity):
    """The coordinates `axes` have the density `used`. The others are independent of them, with their own measure."""

    def __init__(self, names: Sequence[str], domain: Domain, axes: Sequence[int], used: FloatDensity) -> None:
        super().__init__(names, domain)
        self._axes = list(axes)
        self._used = used
        self._others = sorted(set(range(len(names))) - set(axes))
        self._rest = plain_sampler(measure_of(factor_of(domain, self._others)))

    def heights(self, rows: Floats) -> Floats:
        return self._used.heights(rows[:, self._axes]) * self._rest.squares(rows[:, self._others])

    def sample(self, size: Any, rng: Any) -> Floats:
        generator = read_rng(rng)
        rest = self._rest.sample(size, generator)
        points = np.empty((len(rest), len(self.names)))
        points[:, self._others] = rest
        points[:, self._axes] = self._used.sample(size, generator)
        return points

    def kind_of(self, i: int) -> Hashable:
        if i in self._axes:
            return "used", self._used.kind_of(self._axes.index(i))
        return "unused" if self.measure.symmetric else i

    def find_marginal(self, i: int) -> Curve | None:
        if i in self._axes:
            return self._used.find_marginal(self._axes.index(i))
        return self._rest.marginal(self._others.index(i))
