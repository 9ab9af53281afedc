"""Whether permuting the variables changes a function. It is decided exactly, and any doubt counts as a change."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq

from exactub._basis.contract import Integrand, Means, Objective
from exactub._basis.monomial import means_of_products
from exactub._domains.domain import Domain, measure_of
from exactub._poly.algebra import Expanded, context
from exactub._poly.formulas import tree
from exactub._poly.formulas.formula import Function, function_of, node_of, write_function
from exactub._poly.polynomial import Polynomial, from_mpoly
from exactub._poly.terms import Exponents
from exactub._problems.nearby import Nearby
from exactub._standin.terms import terms_of
from exactub._symmetry.power_sums import is_symmetric


class SymmetricParts(NamedTuple):
    """f is a symmetric polynomial, plus the sum of one function of one variable over all the variables."""

    polynomial: Polynomial
    summand: Function | None = None


def symmetric_parts(f: Function, domain: Domain) -> SymmetricParts | None:
    """Return them if they exist, and the domain is one on which the blocks can take them."""
    measure = measure_of(domain)
    if measure.exchangeable is None:
        return None
    if isinstance(f, Polynomial):
        return SymmetricParts(f) if is_symmetric(f) else None
    if not measure.bounded or measure.exchangeable.scale:
        return None
    n = len(f.variables)
    leaves = [Expanded.constant(context(n), 0)]
    calls: defaultdict[int | None, list[tree.Node]] = defaultdict(list)  # by their one variable, or None for numbers
    for term in _terms(node_of(f)):
        if isinstance(term, Expanded):
            leaves.append(term)
        elif len(term.axes) > 1:
            return None
        else:
            calls[min(term.axes, default=None)].append(_in_one_variable(term))
    shared = [tree.product(tree.rational(number, Fraction(1, n)), number) for number in calls[None]]
    polynomial = from_mpoly(f.variables, Expanded.total(leaves).poly)
    first = _spelling(calls[0])
    if not is_symmetric(polynomial) or any(_spelling(calls[j]) != first for j in range(1, n)):
        return None
    summand = tree.total([Expanded.constant(context(1), 0), *calls[0], *shared])
    return SymmetricParts(polynomial, function_of(f.variables[:1], summand))


def _terms(node: tree.Node) -> Iterator[tree.Node]:
    """Yield terms that add up to the tree. A number such as π is multiplied into a polynomial."""
    for term in terms_of(node):
        leaf, *numbers = tree.parts_of(term, tree.PRODUCT)
        if isinstance(leaf, Expanded) and numbers and not any(each.axes for each in numbers):
            yield from (tree.product(part, *numbers) for part in _monomials(leaf))
        else:
            yield term


def _monomials(leaf: Expanded) -> Iterator[Expanded]:
    ring = leaf.poly.context()
    for powers, c in leaf.poly.terms():
        yield Expanded(ring.from_dict({powers: c}), int(sum(powers)), abs(c.p), c.q)


def _in_one_variable(term: tree.Node) -> tree.Node:
    def change(leaf: Expanded) -> Expanded:
        terms: dict[Exponents, fmpq] = {(sum(powers),): c for powers, c in leaf.poly.terms()}
        return Expanded(context(1).from_dict(terms), leaf.degree, leaf.norm, leaf.denominator)

    return tree.with_leaves(term, change, context(1))


def _spelling(terms: Sequence[tree.Node]) -> list[str]:
    return sorted(json.dumps(write_function(function_of(["x"], term))) for term in terms)


@dataclass(frozen=True)
class SymmetricSum(Integrand):
    """A symmetric polynomial plus Σ φ(x_i), where `summand` gives the means of φ times monomials in one variable."""

    polynomial: Polynomial
    summand: Means


def nearby_sum(parts: SymmetricParts, summand: Function, domain: Domain, r: int, bits: int) -> Nearby:
    """Approximate the summand once. The n copies are off by at most n times its error."""
    from exactub._standin.stand_in import stand_in  # which a polynomial does not need

    (side,) = (tile.measure for tile in measure_of(domain).side.tiles)
    own, error, terms = stand_in(summand, side, side.support, r, bits)
    summand_means = _means_of(own, side.means)

    def means(exponents: Sequence[Exponents]) -> list[fmpq]:
        whole = measure_of(domain).means
        totals = _means_of(parts.polynomial, whole)(exponents)
        for j in range(domain.dimension):
            others = whole([(*powers[:j], 0, *powers[j + 1 :]) for powers in exponents])
            factors = summand_means([powers[j : j + 1] for powers in exponents])
            totals = [total + a * b for total, a, b in zip(totals, others, factors, strict=True)]
        return totals

    return Nearby(domain, SymmetricSum(means, parts.polynomial, summand_means), domain.dimension * error, terms=terms)


def _means_of(objective: Objective, means: Means) -> Means:
    if isinstance(objective, Integrand):
        return objective.means
    return lambda exponents: means_of_products(means, [objective], exponents)[0]
