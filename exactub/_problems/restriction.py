"""A problem on a product, without the factors whose variables f does not use.

Write g = Σ g_j(x)·q_j(y), with the q_j orthonormal in the unused y. The mean of f under g² is a weighted mean of those
under the g_j², so the bound of every order is that of the problem in x alone.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from exactub._basis.contract import Integrand, Objective
from exactub._core.numbers import to_fraction
from exactub._domains.factors import factor_of, factors_with
from exactub._domains.measure import Measure
from exactub._poly.formulas import tree
from exactub._poly.formulas.formula import Function, function_of, node_of
from exactub._poly.polynomial import Polynomial, from_terms, used_axes
from exactub._poly.terms import Exponents
from exactub._problems.problem import Problem


def _axes_in(f: Function) -> list[int]:
    return used_axes(f) if isinstance(f, Polynomial) else sorted(node_of(f).axes)


def needed_axes(problem: Problem) -> list[int]:
    """Return those of the factors that f uses, or else of the first."""
    return factors_with(problem.domain, _axes_in(problem.f) or [0])


def uses_only(f: Function, axes: Sequence[int]) -> bool:
    return set(_axes_in(f)) <= set(axes)


def positions_of(names: Sequence[str], among: Sequence[str]) -> list[int]:
    wanted = set(names)
    return [j for j, name in enumerate(among) if name in wanted]


def restricted(problem: Problem, axes: Sequence[int]) -> Problem:
    """Return the problem in these coordinates alone. They must be whole factors, in order, and all that f uses."""
    f = problem.f
    if list(axes) == list(range(len(f.variables))):
        return problem
    if not axes or list(axes) != factors_with(problem.domain, axes) or not uses_only(f, axes):
        raise ValueError("the axes are not those of the factors that f uses")
    if isinstance(f, Polynomial):
        own: Function = _integrated(f, problem.measure, axes)
    else:
        own = function_of([f.variables[j] for j in axes], tree.in_axes(node_of(f), axes))
    return Problem(own, factor_of(problem.domain, axes), problem.maximize)


def spread(powers: Sequence[int], axes: Sequence[int], n: int) -> Exponents:
    """Return a monomial in the coordinates `axes` as one in all n."""
    own = dict(zip(axes, powers, strict=True))
    return tuple(own.get(j, 0) for j in range(n))


def integrated_out(objective: Objective, measure: Measure, axes: Sequence[int]) -> Objective:
    """Return the mean of a function over the other coordinates, which are independent of these."""
    n = len(measure.monomials.caps)
    if len(axes) == n:
        return objective
    if isinstance(objective, Polynomial):
        return _integrated(objective, measure, axes)
    return Integrand(lambda exponents: objective.means([spread(powers, axes, n) for powers in exponents]))


def _integrated(f: Polynomial, measure: Measure, axes: Sequence[int]) -> Polynomial:
    kept = set(axes)
    others = [tuple(0 if j in kept else k for j, k in enumerate(powers)) for powers in f.terms]
    terms: defaultdict[Exponents, Fraction] = defaultdict(Fraction)
    for (powers, c), mean in zip(f.terms.items(), measure.means(others), strict=True):
        terms[tuple(powers[j] for j in axes)] += c * to_fraction(mean)
    return from_terms([f.variables[j] for j in axes], terms)
