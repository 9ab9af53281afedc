"""The product of domains."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, product
from typing import Any

from flint import fmpq

from exactub._basis.contract import Monomials
from exactub._basis.orthogonal import Affine, OrthogonalBasis
from exactub._basis.product import product_of, side_by_side
from exactub._core import limits
from exactub._core.errors import InputError
from exactub._core.pickling import public
from exactub._core.progress import entry_point
from exactub._core.reading.arguments import read_dimension
from exactub._core.reading.sequences import describe, read_list
from exactub._domains.domain import Domain, measure_of
from exactub._domains.geometry.cartesian import Cartesian, ProductShape, slices_of
from exactub._domains.geometry.region import Region
from exactub._domains.measure import AlignedBasis, Mass, Measure, OrthogonalMeasure, Tile
from exactub._domains.reals import Reals
from exactub._domains.sets.box import Box, BoxMeasure, is_one_side, is_rational
from exactub._poly.terms import Exponents


@public()
@dataclass(frozen=True, init=False, repr=False)
class Product(Domain):
    """The Cartesian product of domains, with the product of their measures. `K1 * K2` makes one too.

    The coordinates are those of the `parts`, in order.

    Examples
    --------
    >>> from exactub import Ball, Box
    >>> Ball(2) * Box([(0, 2)])
    Product([Ball(2), Box([(0, 2)])])
    """

    parts: tuple[Domain, ...]

    _tag = "product"
    _pickled = ("parts",)

    @entry_point
    def __init__(self, parts: Any) -> None:
        given: list[Domain] = []
        for item in read_list(parts, "a product takes a list of domains"):
            given += item.parts if isinstance(item, Product) else [_read_factor(item)]
            read_dimension(len(given))
        if not given:
            raise InputError("the product has no factors; give it at least one")
        self._set(parts=tuple(given))
        read_dimension(self.dimension)

    @property
    def dimension(self) -> int:
        return sum(part.dimension for part in self.parts)

    def __repr__(self) -> str:
        return f"Product({list(self.parts)})"

    def _make_measure(self) -> Measure:
        measures = list(map(measure_of, self.parts))
        if len(measures) == 1 and not measures[0].assumed:
            return measures[0]
        boxes = [measure for measure in measures if isinstance(measure, BoxMeasure) and measure.uniform]
        if len(boxes) == len(measures):
            return BoxMeasure(tuple(side for box in boxes for side in box.sides))
        orthogonal = [measure for measure in measures if isinstance(measure, OrthogonalMeasure)]
        return _OrthogonalProduct(orthogonal) if len(orthogonal) == len(measures) else _ProductMeasure(measures)


def _read_factor(item: Any) -> Domain:
    factor = item
    if isinstance(item, list | tuple):
        factor = Box([item] if is_one_side(item) else item)
    if not isinstance(factor, Domain):
        raise InputError(f"each factor of a product must be a domain such as Ball(2), not {describe(item)}")
    if isinstance(factor, Box) and not all(map(is_rational, factor.sides)):
        raise InputError("a box in a product needs rational ends; scale its variable in f instead")
    return factor


class _ProductMeasure(Measure):
    def __init__(self, factors: Sequence[Measure]) -> None:
        self._factors = factors
        self._places = slices_of([len(factor.monomials.caps) for factor in factors])
        self.assumed = any(factor.assumed for factor in factors)
        self.curved = any(factor.curved for factor in factors)
        self.whole = all(factor.whole for factor in factors)
        self.bounded = all(factor.bounded for factor in factors)

    @cached_property
    def monomials(self) -> Monomials:
        return Monomials([cap for factor in self._factors for cap in factor.monomials.caps])

    @property
    def mass(self) -> Mass:
        rationals, pi_powers, squares, others = zip(*(factor.mass for factor in self._factors), strict=True)
        rational, square = (math.prod(own, start=fmpq(1)) for own in (rationals, squares))
        return Mass(rational, sum(pi_powers), square, tuple(chain(*others)))

    def means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        return self._multiplied(lambda factor, own: factor.means(own), exponents)

    def means_in(self, reals: Reals, exponents: Sequence[Exponents]) -> list[Any]:
        return self._multiplied(lambda factor, own: factor.means_in(reals, own), exponents)

    def _multiplied(
        self, means_of: Callable[[Measure, Sequence[Exponents]], Sequence[Any]], exponents: Sequence[Exponents]
    ) -> list[Any]:
        means: list[Any] = [1] * len(exponents)
        for factor, place in zip(self._factors, self._places, strict=True):
            distinct = list(dict.fromkeys(powers[place] for powers in exponents))
            table = dict(zip(distinct, means_of(factor, distinct), strict=True))
            means = [mean * table[powers[place]] for mean, powers in zip(means, exponents, strict=True)]
        return means

    @cached_property
    def support(self) -> Region | None:
        regions = [factor.support for factor in self._factors if factor.support is not None]
        return Cartesian(regions, self._places) if len(regions) == len(self._factors) else None

    @property
    def uniform(self) -> bool:
        if self.support is None or not all(factor.uniform for factor in self._factors):
            return False
        return not any(isinstance(shape, ProductShape) for shape in self.support.shapes)

    def cube_map(self) -> Any:
        from exactub._domains.sampling.cube_maps import ProductMap  # checking a certificate needs none of it

        return ProductMap(self._factors, self._places)

    @cached_property
    def tiles(self) -> Sequence[Tile]:
        each = [factor.tiles for factor in self._factors]
        limits.check(math.prod(map(len, each)), limits.FACES, "the product needs {} tiles", "use simpler factors")
        return [
            Tile(
                _OrthogonalProduct([tile.measure for tile in tiles]), math.prod((t.share for t in tiles), start=fmpq(1))
            )
            for tiles in product(*each)
        ]


class _OrthogonalProduct(OrthogonalMeasure, _ProductMeasure):
    _factors: Sequence[OrthogonalMeasure]

    @cached_property
    def support(self) -> Region:
        return Cartesian([factor.support for factor in self._factors], self._places)

    def _split(self, factors: Sequence[int]) -> list[list[int]]:
        """Turn numbers of the product's inequalities into those of each factor's."""
        if not factors:
            return [[] for _ in self._factors]
        spans = slices_of([len(measure.support.inequalities) for measure in self._factors])
        return [[i - span.start for i in factors if span.start <= i < span.stop] for span in spans]

    def _bases(self, r: int, factors: Sequence[int]) -> list[OrthogonalBasis]:
        return [measure.basis(r, own) for measure, own in zip(self._factors, self._split(factors), strict=True)]

    def basis(self, r: int, factors: Sequence[int] = ()) -> OrthogonalBasis:
        return product_of(self._bases(r, factors), r)

    def aligned(self, i: int, r: int, factors: Sequence[int]) -> AlignedBasis:
        k = next(k for k, place in enumerate(self._places) if i < place.stop)
        place = self._places[k]
        own = self._factors[k].aligned(i - place.start, r, self._split(factors)[k])
        others = self._bases(r, factors)
        bases = [own.basis, *others[:k], *others[k + 1 :]]
        moved = side_by_side(bases)
        width = place.stop - place.start
        order = [*range(width, place.stop), *range(width), *range(place.stop, len(moved.origin))]
        placement = Affine(tuple(moved.origin[j] for j in order), tuple(moved.rows[j] for j in order))
        return own._replace(basis=replace(product_of(bases, r), placement=placement))
