"""Rational domains that stand for a box with irrational ends, or for irrational moments."""

import math
from fractions import Fraction
from functools import cache
from typing import Any

from flint import fmpq

from exactub._core.errors import PrecisionError, shortened
from exactub._core.numbers import log2, to_fraction
from exactub._domains.domain import Domain
from exactub._domains.sets.box import Box, is_rational, near_sides
from exactub._domains.sets.moments import RoundedMoments, real_moment
from exactub._poly.algebra import Expanded, context
from exactub._poly.formulas import tree
from exactub._poly.formulas.formula import constant_node, interval_of, real_in_sympy
from exactub._poly.formulas.tree import Node
from exactub._poly.terms import Exponents, monomial

_UNIT_SIDE = (Fraction(-1), Fraction(1))


def has_irrational_ends(domain: Domain) -> bool:
    return isinstance(domain, Box) and not all(map(is_rational, domain.sides))


def standard_position(domain: Domain) -> Domain:
    """Return the domain with [−1, 1] for each side that has an irrational end. Stored densities refer to this."""
    if not isinstance(domain, Box) or not has_irrational_ends(domain):
        return domain
    return Box([side if is_rational(side) else _UNIT_SIDE for side in domain.sides], domain.measure)


def placement_of(domain: Domain, inverse: bool = False) -> list[Node]:
    """Return the coordinates of the domain in terms of those in its standard position, or the `inverse`."""
    n = domain.dimension
    images: list[Node] = list(Expanded.variables(context(n)))
    for j, side in enumerate(domain.sides if isinstance(domain, Box) else ()):
        if is_rational(side):
            continue
        lo, hi = (tree.product(constant_node(end, n), constant_node(tree.HALF, n)) for end in side)
        middle = tree.total([lo, hi])
        half = tree.total([hi, tree.negative(lo)])
        if inverse:
            images[j] = tree.product(tree.total([images[j], tree.negative(middle)]), tree.reciprocal(half))
        else:
            images[j] = tree.total([middle, tree.product(images[j], half)])
    return images


def stretch_of(domain: Domain) -> Any:
    """Return the mass of the domain over that of its standard position, in SymPy."""
    if not isinstance(domain, Box) or domain.measure != "lebesgue":
        return 1
    return math.prod(
        (real_in_sympy(hi) - real_in_sympy(lo)) / 2 for lo, hi in domain.sides if not is_rational((lo, hi))
    )


def near_box(domain: Domain, bits: int, inside: bool = True) -> Domain:
    """Return the domain with each irrational end moved in, or else out, by under 2^−bits of its side."""
    if not isinstance(domain, Box) or not has_irrational_ends(domain):
        return domain
    return Box(near_sides(domain, bits, inside), domain.measure)


def rounded_moments(domain: Domain, bits: int) -> tuple[Domain, fmpq]:
    """Return rational moments, and a distance from the true ones that is about 2^−bits of the mass."""
    scale = log2(interval_of(real_moment(domain, monomial(domain.dimension)), 1).size)
    unit = fmpq(2) ** (scale - bits)

    @cache
    def rounded(powers: Exponents) -> Fraction:
        moment = real_moment(domain, powers)
        size = interval_of(moment, 1).size + unit
        value = interval_of(moment, log2(size / unit) + 4)
        if 2 * value.radius > unit:
            raise PrecisionError(f"the moment {shortened(str(moment))} cannot be evaluated; simplify it")
        return to_fraction((value.middle / unit + fmpq(1, 2)).floor() * unit)

    return RoundedMoments(domain, rounded), unit
