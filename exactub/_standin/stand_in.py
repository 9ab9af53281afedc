"""What takes the place of f in the exact pencil.

If the means of f and of p differ by at most ε under every density of some degree, so do their bounds, for any family of
such densities that does not depend on f.
"""

import math
from collections.abc import Sequence
from functools import partial, reduce
from operator import mul
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from exactub._basis.contract import Integrand, Objective
from exactub._basis.integrals import means_times
from exactub._core import limits
from exactub._core.progress import report
from exactub._domains.geometry.region import Region
from exactub._domains.measure import Measure, OrthogonalMeasure
from exactub._poly.algebra import check_size, context
from exactub._poly.formulas import tree
from exactub._poly.formulas.formula import Formula, Function, node_of
from exactub._poly.formulas.tree import Node
from exactub._poly.polynomial import from_mpoly
from exactub._poly.terms import Exponents
from exactub._standin.patches import Piecewise, piecewise
from exactub._standin.terms import separate_factors, terms_of

_FEW_TERMS = 2_000  # up to which factors are multiplied out
_DENSE_ROWS = 1_200  # up to which a dense pencil is quicker than that of a high degree in several variables
_LINE_DEGREE = 100  # from which that is so in one variable, if the degree is also about the order or more


class StandIn(NamedTuple):
    """Under every density of the degree asked for, the mean of f is within `error` of that of the objective."""

    objective: Objective
    error: fmpq
    terms: int = 0  # of all its approximations: a measure of the work


class _Factor(NamedTuple):
    """A function of the coordinates `axes`, which are independent of all others."""

    axes: list[int]
    function: Piecewise


def stand_in(f: Function, measure: Measure, region: Region, r: int, bits: int) -> StandIn:
    """Aim at an error of 2^−bits of the size of the terms of f. It holds for densities of degree 2r at most."""
    if not isinstance(f, Formula):
        return StandIn(f, fmpq(0))
    poly = context(len(f.variables)).constant(0)
    products = []
    error = fmpq(0)
    count = 0
    is_dense = False
    terms = list(terms_of(node_of(f)))
    for done, term in enumerate(terms):
        report("approximating f", done, len(terms))
        factors = _factors(term, measure, region, f.variables, 2 * r, bits)
        error += _error_of([factor.function for factor in factors])
        lengths = [sum(len(patch.poly) for patch in factor.function.patches) for factor in factors]
        count += sum(lengths)
        is_whole = all(len(factor.function.patches) == 1 for factor in factors)
        if is_whole and (len(factors) == 1 or math.prod(lengths) <= _FEW_TERMS):
            product = reduce(mul, (_spread(factor, len(f.variables)) for factor in factors))
            is_dense |= term.degree is None and _is_slow(product, measure, r)
            poly += product
        else:
            products.append(factors)
    if products or is_dense:
        return StandIn(Integrand(partial(_means, measure, poly, products, {})), error, count)
    check_size(len(f.variables), poly.total_degree(), len(poly), 0, "the approximation of f")
    return StandIn(from_mpoly(f.variables, poly), error, count)


def _factors(
    term: Node, measure: Measure, region: Region, names: Sequence[str], degree: int, bits: int
) -> list[_Factor]:
    n = len(names)
    if term.degree is not None or measure.marginal([0]) is None:
        return [_Factor(list(range(n)), piecewise(term, measure, region, names, degree, bits))]
    factors = []
    for node in separate_factors(term):
        axes = sorted(node.axes) or [0]
        marginal = measure.marginal(axes)
        if marginal is None or marginal.support is None:
            raise TypeError("independent coordinates have marginals with points")
        own = tree.in_axes(node, axes)
        factors.append(
            _Factor(axes, piecewise(own, marginal, marginal.support, [names[j] for j in axes], degree, bits))
        )
    return factors


def _error_of(factors: Sequence[Piecewise]) -> fmpq:
    """Multiplied out, Π(f + e) − Π f has no term that is larger than its like in Π(size + error) − Π size.

    That holds for means too. Averaging over one factor leaves a polynomial G with |G| ≤ s·P, where s is its size or
    error and P is the density of the others; and G is the difference of (s·P ± G)/2, which are not negative.
    """
    widened = math.prod((each.size + each.error for each in factors), start=fmpq(1))
    return widened - math.prod(each.size for each in factors)


def _spread(factor: _Factor, n: int) -> fmpq_mpoly:
    """Return the polynomial of a factor of one patch, in all n variables."""
    ring = context(n)
    return factor.function.patches[0].poly.compose(*map(ring.gen, factor.axes), ctx=ring)


def _is_slow(poly: fmpq_mpoly, measure: Measure, r: int) -> bool:
    """Say whether the pencil of an approximation is formed faster from its moments."""
    degrees = [int(k) for k in poly.degrees()]
    rows = measure.monomials.count(r)
    if poly.total_degree() > limits.DEGREE or not isinstance(measure, OrthogonalMeasure):
        return True
    if len(degrees) == 1:
        return degrees[0] > max(_LINE_DEGREE, r // 2) and rows <= limits.DENSE_BASIS
    is_coupled = sum(k > 0 for k in degrees) > 1 or measure.marginal([0]) is None
    return is_coupled and rows <= _DENSE_ROWS


def _means(
    measure: Measure,
    poly: fmpq_mpoly,
    products: Sequence[Sequence[_Factor]],
    known: dict[Exponents, fmpq],
    exponents: Sequence[Exponents],
) -> list[fmpq]:
    """Return the mean of the stand-in times each monomial."""
    wanted = [powers for powers in dict.fromkeys(exponents) if powers not in known]
    if wanted:
        sums = means_times(measure.means, poly, wanted)
        for done, factors in enumerate(products):
            report("integrating f", done, len(products))
            sums = [a + b for a, b in zip(sums, _product_means(measure, factors, wanted), strict=True)]
        known.update(zip(wanted, sums, strict=True))
    return [known[powers] for powers in exponents]


def _product_means(measure: Measure, factors: Sequence[_Factor], exponents: Sequence[Exponents]) -> list[fmpq]:
    used = {j for factor in factors for j in factor.axes}
    rests = [tuple(0 if j in used else k for j, k in enumerate(powers)) for powers in exponents]
    distinct = list(dict.fromkeys(rests))
    of_rest = dict(zip(distinct, measure.means(distinct), strict=True))
    means = [of_rest[powers] for powers in rests]
    for axes, function in factors:
        own = [tuple(powers[j] for j in axes) for powers in exponents]
        table = dict.fromkeys(own, fmpq(0))
        for patch in function.patches:
            on_patch = means_times(patch.measure.means, patch.poly, list(table))
            for powers, mean in zip(table, on_patch, strict=True):
                table[powers] += patch.share * mean
        means = [mean * table[powers] for mean, powers in zip(means, own, strict=True)]
    return means
