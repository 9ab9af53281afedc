"""The density that attains a bound."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

import numpy as np
from flint import fmpq

from exactub._basis.orthogonal import OrthogonalBasis
from exactub._core import limits
from exactub._core.arguments import read_floats
from exactub._core.arrays import Floats, objects
from exactub._core.errors import InputError, quote
from exactub._core.numbers import floats, log2, to_fmpq, to_fraction, to_sympy
from exactub._domains.sampling.expansion import Expansion
from exactub._domains.sampling.pieces import Piece, chances, sample, slice_marginal
from exactub._eigen.proof.prove import rayleigh_quotient
from exactub._poly.algebra import Expanded, to_flint
from exactub._poly.polynomial import Polynomial
from exactub._poly.variables import listed
from exactub._problem.problem import pose
from exactub._upper.density_plot import draw
from exactub._upper.families.contract import Space


@dataclass(frozen=True, repr=False)
class Density:
    """The probability density h = w·g² / ∫ w·g² under which the mean of f proves the bound.

    It is a density with respect to the domain's measure. Where the lowest eigenvalue repeats, h is not unique; this
    is then one eigenvector's, from the first symmetry block that has one, and the same on every run.

    `g`, `weight`, `expectation` and `to_sympy` are exact. The rest is in float64, and accurate at any order.
    """

    _space: Space
    _members: tuple[int, ...]  # the members of the space's basis that g uses
    _coefficients: tuple[int, ...]

    def __repr__(self) -> str:
        return f"<Density on {self._space.domain!r}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Density, (self._space, self._members, self._coefficients)  # without what is cached

    @property
    def _vector(self) -> dict[int, fmpq]:
        return dict(zip(self._members, map(fmpq, self._coefficients), strict=True))

    @cached_property
    def g(self) -> Polynomial:
        """The polynomial g in the problem's variables. Its scale means nothing: the largest coefficient is near 1."""
        space = self._space
        if space.kind != "pushforward":
            bits = max(map(int.bit_length, self._coefficients)) + 8 * space.domain._monomials.useful(space.degree)
            needed = space.size * (400 + 8 * space.domain.dimension + bits)
            limits.check_memory(needed, "g in monomials", lambda _: "lower the order or dps")
        g = space.basis().combine(self._vector)
        largest = max(g.coeffs(), key=abs)
        return Polynomial._from_flint(space.f.variables, g / (fmpq(2) ** log2(largest) * (1 if largest > 0 else -1)))

    @property
    def weight(self) -> Polynomial:
        """The polynomial w: a product of the domain's constraints in the schmuedgen family, and otherwise 1."""
        return self._space.weight

    @cached_property
    def _square(self) -> Expanded:
        g = Expanded.of(self.g)
        return g * g * Expanded.of(self.weight)

    def to_sympy(self) -> Any:
        """Return h exactly, as a number times w·g²."""
        mass = self._space.domain._mass
        total = to_sympy(self._space.domain._mean_of(self._square.poly) * mass.rational) * mass.factor()
        return self.weight.to_sympy() * self.g.to_sympy() ** 2 / total

    def expectation(self, f: Any) -> Fraction:
        """Return the exact mean under h of a polynomial in the problem's variables."""
        space = self._space
        if f is not space.f:
            f = pose(f, space.domain, space.f.variables).f
        if space.kind == "monomial" or (space.kind == "pushforward" and f != space.f):
            top, total = map(space.domain._mean_of, ((Expanded.of(f) * self._square).poly, self._square.poly))
        else:
            pencil, members = space.basis().pencil(f), np.array(self._members)
            if members.max() >= pencil.size:
                raise InputError("the density uses more powers of f than are independent; save the bound again")
            top, total = rayleigh_quotient(pencil.select(members), objects(self._coefficients)), 1
        if total <= 0:
            raise InputError("these moments belong to no measure, as a square has no positive integral; check them")
        return to_fraction(top / total)

    def mean(self) -> Floats:
        """Return the mean point, in an array of shape (n,)."""
        n = self._space.domain.dimension
        return floats([self.expectation({tuple(int(i == j) for j in range(n)): 1}) for i in range(n)])

    def _expansion(self, basis: OrthogonalBasis) -> Expansion:
        if self._space.kind == "pushforward":
            raise InputError("the pushforward family has no values, marginals or samples in floats; use family='sos'")
        if basis == self._space.basis():
            return Expansion(basis, self._vector)
        return Expansion(basis, basis.expand(to_flint(self.g)))

    @cached_property
    def _pieces(self) -> list[Piece]:
        space = self._space
        return [
            Piece(self._expansion(cell._basis(space.degree, space.factors)), cell._shape, share)
            for cell, share in space.domain._cells
        ]

    def __call__(self, points: Any) -> Any:
        """Return h at points in an array of shape (..., n), and 0 outside the domain.

        In one variable the last axis may be left out.
        """
        space, x = self._space, read_floats(points, "the points")
        n, mass = space.domain.dimension, space.domain._mass
        if n == 1 and (x.ndim < 2 or x.shape[-1] != 1):
            x = x[..., None]
        if x.shape[-1:] != (n,):
            raise InputError(f"the points must be an array of shape (..., {n}), not {x.shape}")
        flat, total = x.reshape(-1, n), mass.rational * mass.approx_factor(64) * space.weighted_means([(0,) * n])[0]
        values = np.where(np.isnan(flat).any(axis=1), np.nan, 0.0)
        for piece, chance in zip(self._pieces, chances(self._pieces), strict=True):
            with np.errstate(all="ignore"):
                inside = piece.shape.scaled.depth(flat) >= -1
            values[inside] = chance * piece.expansion(flat[inside]) ** 2 * floats(1 / (piece.share * total))
        if space.factors:
            inside, weight = values > 0, to_flint(self.weight)
            values[inside] *= np.maximum(floats([weight(*map(to_fmpq, map(Fraction, row))) for row in flat[inside]]), 0)
        return values.reshape(x.shape[:-1])[()]

    def sample(self, size: int, rng: Any = None) -> Floats:
        """Return random points of this density, in an array of shape (size, n). `rng` is a seed or a NumPy generator.

        Every point lies in the domain; on a sphere or a flat polytope, to within rounding.
        """
        return sample(self._pieces, size, rng)

    def marginal(self, variable: int | str) -> Callable[[Any], Any]:
        """Return the density of one coordinate, given by its name or index, as a function on arrays.

        It is an ordinary density, whose integral over the line is 1 whatever the domain's measure.
        """
        space, names = self._space, self._space.f.variables
        if not isinstance(variable, int | np.integer) and str(variable) in names:
            variable = names.index(str(variable))
        if not isinstance(variable, int | np.integer) or not 0 <= variable < len(names):
            raise InputError(f"the variable must be one of {listed(names)}, or its index from 0, not {quote(variable)}")
        i, parts = int(variable), []
        for (cell, _), piece in zip(space.domain._cells, self._pieces, strict=True):
            lo, hi = piece.shape.extent[i]
            basis = cell._facing(i, space.degree, space.factors)
            if lo == hi or (basis and basis.axes[0].cap is not None):
                raise InputError(f"{names[i]} takes only one or two values, so it has no density; use mean()")
            if basis:
                parts.append(partial(self._expansion(basis).first_marginal, i))
            else:
                parts.append(partial(slice_marginal, piece.expansion, floats(cell._arguments["vertices"]), i))

        def marginal(values: Any) -> Any:
            x = read_floats(values, "the values")
            total = sum(chance * part(x.ravel()) for chance, part in zip(chances(self._pieces), parts, strict=True))
            return np.reshape(total, x.shape)[()]

        return marginal

    def plot(self, ax: Any = None, *, kind: str | None = None) -> Any:
        """Draw the density, and return the axes.

        `kind` is "contour" (the default for two variables), "surface" (which needs 3-D axes, or none), or "marginals"
        (the default otherwise; for one variable that is the density itself).
        """
        return draw(self, self._space.domain, self._space.f.variables, ax, kind)
