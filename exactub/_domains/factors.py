"""The independent factors of a domain: the parts of a product, and the sides of a box and its like."""

from collections.abc import Sequence

from exactub._domains.domain import Domain
from exactub._domains.geometry.cartesian import slices_of
from exactub._domains.sets.binary import BinaryCube
from exactub._domains.sets.box import Box
from exactub._domains.sets.product import Product
from exactub._domains.sets.unbounded import Exponential, Gaussian


def _widths(domain: Domain) -> list[int]:
    """Return the dimension of each of the independent factors of the measure."""
    if isinstance(domain, Product):
        return [width for part in domain.parts for width in _widths(part)]
    if isinstance(domain, Box | BinaryCube | Gaussian | Exponential):
        return [1] * domain.dimension
    return [domain.dimension]


def factors_with(domain: Domain, axes: Sequence[int]) -> list[int]:
    """Return all the axes of the factors that have one of these."""
    wanted = set(axes)
    factors = (range(place.start, place.stop) for place in slices_of(_widths(domain)))
    return [j for factor in factors if not wanted.isdisjoint(factor) for j in factor]


def factor_of(domain: Domain, axes: Sequence[int]) -> Domain:
    """Return the domain of these coordinates, which are those of one or more whole factors, in order."""
    if len(axes) == domain.dimension:
        return domain
    if isinstance(domain, Box):
        return Box([domain.sides[j] for j in axes], [domain._exponents[j] for j in axes])
    if isinstance(domain, BinaryCube):
        return BinaryCube(len(axes), domain.values)
    if isinstance(domain, Gaussian):
        return Gaussian(len(axes), [domain.mean[j] for j in axes], [domain.variance[j] for j in axes])
    if isinstance(domain, Exponential):
        return Exponential(len(axes), [domain.rate[j] for j in axes])
    if not isinstance(domain, Product):
        raise TypeError("only a product has factors")
    parts = []
    for part, place in zip(domain.parts, slices_of([part.dimension for part in domain.parts]), strict=True):
        if own := [j - place.start for j in axes if place.start <= j < place.stop]:
            parts.append(factor_of(part, own))
    return parts[0] if len(parts) == 1 else Product(parts)
