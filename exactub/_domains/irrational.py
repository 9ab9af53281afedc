"""Rational domains that stand for a box with irrational ends, or for irrational moments."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from flint import fmpq

from exactub._basis.contract import Monomials
from exactub._domains.domain import Domain, measure_of
from exactub._domains.measure import Mass, Measure
from exactub._domains.reals import enclosed
from exactub._domains.sets.box import Box, is_rational, near_sides
from exactub._poly.algebra import Expanded, context
from exactub._poly.formulas import tree
from exactub._poly.formulas.formula import constant_node, real_in_sympy
from exactub._poly.formulas.tree import Node
from exactub._poly.terms import Exponents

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


class RoundedMoments(Domain):
    """Means that are within the `distance` of those of another domain. It has the basis of that one."""

    def __init__(self, like: Domain, bits: int) -> None:
        self._like = like
        self._bits = bits
        self.distance = fmpq(1, 2**bits)

    @property
    def dimension(self) -> int:
        return self._like.dimension

    def _make_measure(self) -> Measure:
        return _RoundedMeasure(measure_of(self._like), self._bits)


class _RoundedMeasure(Measure):
    assumed = True
    support = None
    tiles = ()

    def __init__(self, like: Measure, bits: int) -> None:
        self._like = like
        self._bits = bits
        self._known: dict[Exponents, fmpq] = {}

    @property
    def monomials(self) -> Monomials:
        return self._like.monomials

    @property
    def mass(self) -> Mass:
        return self._like.mass

    def means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        new = [powers for powers in dict.fromkeys(exponents) if powers not in self._known]
        found = enclosed(partial(self._like.means_in, exponents=new), self._bits + 1)
        for powers, mean in zip(new, found, strict=True):
            self._known[powers] = fmpq((mean.middle * 2**self._bits + fmpq(1, 2)).floor(), 2**self._bits)
        return [self._known[powers] for powers in exponents]
