"""What the rest of the package asks of a measure."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_poly

from exactub._basis.axis import Axis
from exactub._basis.contract import Basis, Monomials
from exactub._basis.monomial import MonomialBasis
from exactub._basis.orthogonal import Affine, OrthogonalBasis
from exactub._core import limits
from exactub._core.numbers import exact, height_bits, mp_context, to_fraction, to_mpf, to_sympy
from exactub._domains.geometry.region import Region
from exactub._domains.reals import RATIONALS, IrrationalMoment, Reals, enclosed, in_sympy
from exactub._poly.terms import Exponents, monomial
from exactub._symmetry.exchangeable import Exchangeable


class Mass(NamedTuple):
    """The total mass rational·π^pi_power·√square·Π others. All but `rational` is the factor common to all moments."""

    rational: fmpq
    pi_power: int = 0
    square: fmpq = fmpq(1)
    others: tuple[Callable[[Reals], Any], ...] = ()

    def factor(self) -> Any:
        import sympy

        others = (other(in_sympy()) for other in self.others)
        return sympy.Mul(sympy.pi**self.pi_power, sympy.sqrt(to_sympy(self.square)), *others)

    def times(self, mean: fmpq) -> Any:
        """Return the integral that has this mean, in SymPy."""
        return to_sympy(mean * self.rational) * self.factor()

    def approx_factor(self, bits: int) -> fmpq:
        mp = mp_context(bits)
        own = exact(mp.pi**self.pi_power * mp.sqrt(to_mpf(self.square, bits, context=mp)))
        others = enclosed(lambda reals: [other(reals) for other in self.others], bits, relative=True)
        return math.prod((each.middle for each in others), start=own)


class SeparableMeans(NamedTuple):
    """Means that nearly factor over the variables.

    The mean of a monomial is Σ scale(k)·c_k, where Σ c_k·z^k is its `series`, and series multiply for monomials that
    share no variable.
    """

    series: Callable[[Sequence[Exponents]], Sequence[fmpq_poly | fmpq]]
    scale: Callable[[int], fmpq | int]

    def mean(self, series: fmpq_poly) -> fmpq:
        return sum((c * self.scale(k) for k, c in enumerate(series.coeffs()) if c), fmpq(0))


class Tile(NamedTuple):
    """A part of a measure that has an orthogonal basis, and its share of the mass."""

    measure: "OrthogonalMeasure"
    share: fmpq


class AlignedBasis(NamedTuple):
    """A basis in which a coordinate depends on the first axis alone.

    Or else its first axes are those of a simplex, at whose vertices the coordinate has these `heights`.
    """

    basis: OrthogonalBasis
    heights: tuple[Fraction, ...] = ()


class Measure(ABC):
    """A measure whose moments are exact."""

    assumed = False  # whether the moments are the user's word, and may belong to no measure
    whole = False  # whether every coordinate takes only whole values
    bounded = True  # whether its support is
    curved = False  # whether no tiles make it up exactly, so that only its moments are of use to a proof

    @property
    @abstractmethod
    def monomials(self) -> Monomials:
        """The monomials that are independent on the support."""

    @property
    @abstractmethod
    def mass(self) -> Mass: ...

    @abstractmethod
    def means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        """Return the mean of each monomial: its moment over the total mass. It may raise `IrrationalMoment`."""

    def means_in(self, reals: Reals, exponents: Sequence[Exponents]) -> list[Any]:
        """Return the same in another arithmetic, where they may be irrational."""
        return [reals.number(to_fraction(mean)) for mean in self.means(exponents)]

    @property
    def takes_formulas(self) -> bool:
        """Whether a formula can be approximated on it, with a proved error."""
        return self.bounded and not self.assumed and not self.curved

    @property
    @abstractmethod
    def support(self) -> Region | None:
        """The points, if they are known."""

    @property
    @abstractmethod
    def tiles(self) -> Sequence[Tile]:
        """The parts that make up the measure. There are none if its points are not known.

        If it is `curved` there are none, or they are only as near to it as floats need.
        """

    def cube_map(self) -> Any:
        """Return the `CubeMap` that samples it, if it has points and no tiles."""
        raise TypeError("the measure has no cube_map")

    @property
    def symmetric(self) -> bool:
        """True only if every order of the coordinates gives the same measure."""
        return False

    @property
    def exchangeable(self) -> Exchangeable | None:
        """The measure in the form that the blocks of a symmetric problem need, if it has one."""
        return None

    @property
    def uniform(self) -> bool:
        """Whether it is Lebesgue's on boxes and polytopes, so that a part of one has rational moments too."""
        return False

    @property
    def separable(self) -> SeparableMeans | None:
        return None

    def marginal(self, axes: Sequence[int]) -> "Measure | None":
        """Return the measure of these coordinates, if all the coordinates are independent."""
        return None

    @property
    def side(self) -> "Measure":
        """The measure of the first coordinate. All the coordinates must be independent."""
        marginal = self.marginal([0])
        if marginal is None:
            raise TypeError("the coordinates are not independent")
        return marginal

    def mean_of(self, poly: fmpq_mpoly) -> fmpq:
        means = self.means([tuple(map(int, powers)) for powers in poly.monoms()])
        return sum((c * mean for c, mean in zip(poly.coeffs(), means, strict=True)), fmpq(0))

    def monomial_basis(self, r: int) -> MonomialBasis:
        return MonomialBasis(self.monomials, r, self.means)

    def basis(self, r: int) -> Basis:
        """Return the best basis there is of the polynomials of degree at most r."""
        return self.monomial_basis(r)


class CurvedMeasure(Measure):
    """Lebesgue's on a set with an interior in n variables. One formula gives its moments in any arithmetic."""

    curved = True

    def __init__(self, n: int) -> None:
        self.n = n

    @cached_property
    def monomials(self) -> Monomials:
        return Monomials([None] * self.n)

    @abstractmethod
    def means_in(self, reals: Reals, exponents: Sequence[Exponents]) -> list[Any]: ...

    @abstractmethod
    def _volume_in(self, reals: Reals) -> Any: ...

    def means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        return self.means_in(RATIONALS, exponents)

    @cached_property
    def mass(self) -> Mass:
        try:
            return Mass(self._volume_in(RATIONALS))
        except IrrationalMoment:
            return Mass(fmpq(1), others=(self._volume_in,))

    @property
    def tiles(self) -> Sequence[Tile]:
        return ()


class OrthogonalMeasure(Measure):
    """A measure with an orthogonal basis in closed form."""

    @property
    @abstractmethod
    def support(self) -> Region: ...

    @abstractmethod
    def basis(self, r: int, factors: Sequence[int] = ()) -> OrthogonalBasis:
        """Return the basis that is orthogonal for the measure times these members of the support's inequalities."""

    @abstractmethod
    def aligned(self, i: int, r: int, factors: Sequence[int]) -> AlignedBasis:
        """Return such a basis for the marginal of coordinate i."""

    @property
    def tiles(self) -> Sequence[Tile]:
        return [Tile(self, fmpq(1))]


class AxesMeasure(OrthogonalMeasure):
    """A product of measures on the line, so that each coordinate is an axis of the basis. Its mass is 1 by default."""

    @cached_property
    def monomials(self) -> Monomials:
        return Monomials([axis.cap for axis in self._axes(())])

    @abstractmethod
    def _axes(self, factors: Sequence[int]) -> list[Axis]: ...

    @property
    def mass(self) -> Mass:
        return Mass(fmpq(1))

    @property
    def separable(self) -> SeparableMeans:
        return SeparableMeans(self.means, lambda _: 1)

    def monomial_basis(self, r: int) -> MonomialBasis:
        return MonomialBasis(self.monomials, r, self.means, is_product=True)

    @cached_property
    def exchangeable(self) -> Exchangeable | None:
        if not self.symmetric:
            return None
        caps = self.monomials.caps
        zeros = (0,) * (len(caps) - 1)
        return Exchangeable(len(caps), lambda powers: self.means([(k, *zeros) for k in powers]), caps[0])

    def basis(self, r: int, factors: Sequence[int] = ()) -> OrthogonalBasis:
        return OrthogonalBasis(tuple(self._axes(factors)), self.monomials.useful(r))

    def aligned(self, i: int, r: int, factors: Sequence[int]) -> AlignedBasis:
        basis = self.basis(r, factors)
        if i == 0:
            return AlignedBasis(basis)
        n = len(basis.axes)
        order = [i, *(j for j in range(n) if j != i)]
        rows = tuple(tuple(map(Fraction, monomial(n, order.index(j)))) for j in range(n))
        return AlignedBasis(
            OrthogonalBasis(tuple(basis.axes[j] for j in order), basis.r, Affine((Fraction(0),) * n, rows))
        )


def check_moment(degree: int, numbers: Sequence[Fraction]) -> None:
    """Refuse a moment of this degree on a domain described by these numbers, if it would be too long."""
    digits = limits.digits_in(degree * max(map(height_bits, numbers)))
    limits.check(digits, limits.MOMENT_DIGITS, "a moment has about {} digits", "rescale the domain")


def lower_neighbours(exponents: Sequence[Exponents]) -> dict[Exponents, list[tuple[int, Exponents]]]:
    """Return all monomials that divide these, by degree, each with (i, itself over x_i) for the x_i that it holds."""
    most = max((math.prod(k + 1 for k in powers) for powers in exponents), default=0)
    limits.check(most, limits.TERMS, "a moment on this domain needs {} others", "lower the degree")
    lower: dict[Exponents, list[tuple[int, Exponents]]] = {}
    pending = list(exponents)
    while pending:
        powers = pending.pop()
        if powers not in lower:
            lower[powers] = [(i, (*powers[:i], k - 1, *powers[i + 1 :])) for i, k in enumerate(powers) if k]
            pending += (smaller for _, smaller in lower[powers])
    return {powers: lower[powers] for powers in sorted(lower, key=sum)}
