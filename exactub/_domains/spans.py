"""How far each coordinate of a domain reaches, and where an unbounded one has its weight."""

import math
from fractions import Fraction
from typing import NamedTuple

from exactub._core.numbers import log2, to_fmpq
from exactub._domains.domain import Domain, measure_of
from exactub._domains.geometry.cartesian import Cartesian
from exactub._domains.geometry.region import Corners, OpenRegion, Region, Shape, SphereShape
from exactub._domains.irrational import near_box
from exactub._domains.sets.box import FLOAT_BITS, Box
from exactub._domains.sets.product import Product
from exactub._domains.sets.unbounded import Exponential, Gaussian

_REACH = 30  # of a bounded part, in standard deviations, roughly


class Span(NamedTuple):
    """The coordinate lies in [lo, hi]. If it is `discrete`, its ends are no limits of its other values."""

    lo: Fraction | float = -math.inf
    hi: Fraction | float = math.inf
    discrete: bool = False


def spans_of(domain: Domain) -> list[Span] | None:
    """Return None if the domain's points are not known."""
    region = measure_of(near_box(domain, FLOAT_BITS, inside=False)).support
    return None if region is None else _spans(region)


def _spans(region: Region) -> list[Span]:
    if isinstance(region, Cartesian):
        return [span for factor in region.factors for span in _spans(factor)]
    if isinstance(region, OpenRegion):
        return [Span(Fraction(0)) if region.orthant else Span()] * region.n
    discrete = any(map(_is_finite, region.shapes))
    spans = []
    for sides in zip(*(shape.extent for shape in region.shapes), strict=True):
        lo = min(lo for lo, _ in sides)
        hi = max(hi for _, hi in sides)
        spans.append(Span(lo, hi, discrete or lo == hi))
    return spans


def _is_finite(shape: Shape) -> bool:
    return isinstance(shape, Corners) or (isinstance(shape, SphereShape) and len(shape.extent) == 1)


def bounded_part(domain: Domain) -> Domain:
    """Return the domain if it is bounded, and else a part of it that holds nearly all of its measure."""
    if isinstance(domain, Gaussian):
        reaches = [_REACH * Fraction(2) ** (log2(to_fmpq(variance)) // 2) for variance in domain.variance]
        return Box([(mean - reach, mean + reach) for mean, reach in zip(domain.mean, reaches, strict=True)])
    if isinstance(domain, Exponential):
        return Box([(0, _REACH / rate) for rate in domain.rate])
    return Product(map(bounded_part, domain.parts)) if isinstance(domain, Product) else domain
