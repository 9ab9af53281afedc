"""Changes of a problem that keep its optimum. They come after reading, as they depend on the sense."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from exactub._domains.geometry.points import Point
from exactub._domains.sets.binary import BinaryCube
from exactub._domains.sets.box import Box
from exactub._domains.sets.space import AllSpace
from exactub._poly.algebra import to_mpoly
from exactub._poly.polynomial import Polynomial, bound_on_one_variable, from_mpoly, from_terms, used_axes
from exactub._poly.terms import Terms, monomial
from exactub._problems.problem import Problem


def _is_algebraic(problem: Problem) -> bool:
    return not problem.integers and not problem.has_formula_constraints


def with_simple_roots(problem: Problem) -> Problem:
    """Write h² = 0 and −h² ≥ 0 as h = 0. The gradient of a square is 0, which defeats the proof of a point."""
    inequalities = []
    equations = [_without_repeats(h) or h for h in problem.equations]
    for g in problem.inequalities:
        if root := _without_repeats(g, minus_a_square=True):
            equations.append(root)
        else:
            inequalities.append(g)
    return replace(problem, inequalities=tuple(inequalities), equations=tuple(equations))


def _without_repeats(g: Polynomial, minus_a_square: bool = False) -> Polynomial | None:
    """Return the product of the distinct factors, if one repeats; and if g is minus a square, where that is asked."""
    if g.degree < 2:
        return None
    poly = to_mpoly(g)
    factors = poly.factor_squarefree()[1]
    if all(k == 1 for _, k in factors):
        return None
    if minus_a_square and (poly.leading_coefficient() > 0 or any(k % 2 for _, k in factors)):
        return None
    return from_mpoly(g.variables, math.prod((factor for factor, _ in factors), start=poly.context().constant(1)))


def with_bounds_as_domain(problem: Problem) -> Problem:
    """If the constraints are just the sides of a box, or make all variables 0 or 1, return that as the domain."""
    n = len(problem.f.variables)
    bounds = list(map(bound_on_one_variable, problem.inequalities))
    lows: list[list[Fraction]] = [[] for _ in range(n)]
    highs: list[list[Fraction]] = [[] for _ in range(n)]
    for j, end, is_lower in filter(None, bounds):
        (lows if is_lower else highs)[j].append(end)
    if problem.given_domain is not None or not _is_algebraic(problem) or None in bounds or not all(lows + highs):
        return problem
    sides = [(max(low), min(high)) for low, high in zip(lows, highs, strict=True)]
    if not problem.equations and all(lo < hi for lo, hi in sides):
        return Problem(problem.f, Box(sides), problem.maximize)
    binary = {_zero_or_one(problem.f.variables, j) for j in range(n)} if len(problem.equations) >= n else None
    if all(lo == 0 and hi == 1 for lo, hi in sides) and set(problem.equations) == binary:
        return Problem(problem.f, BinaryCube(n, values=(0, 1)), maximize=problem.maximize)
    return problem


def _zero_or_one(names: tuple[str, ...], j: int) -> Polynomial:
    return from_terms(names, {monomial(len(names), j, j): Fraction(1), monomial(len(names), j): Fraction(-1)})


class Substitution(NamedTuple):
    """The variable `name`, which was number `axis`, is left out. At an optimum it equals `image` of the others."""

    name: str
    axis: int
    image: Polynomial

    def lifted(self, point: Point) -> Point:
        return (*point[: self.axis], self.image(point), *point[self.axis :])

    def lifted_radius(self, point: Point, radius: Fraction) -> Fraction:
        """Return how far the lifted point moves at most, in any coordinate, if `point` moves by at most `radius`."""
        majorant = from_terms(self.image.variables, {powers: abs(c) for powers, c in self.image.terms.items()})
        change: Fraction = majorant([abs(x) + radius for x in point]) - majorant([abs(x) for x in point])
        return max(radius, change)


def without_objective_variable(problem: Problem, is_model: bool) -> tuple[Problem, Substitution | None]:
    """Turn "minimise z with p ≤ z", in which z has no upper bound, into "minimise p"; and likewise for a maximum.

    Solvers with a linear objective write a model so. If it `is_model` from a file, z may also have one bound where it
    is the whole objective, and p = z counts too. Those sets are bounded with z, and are only slower to search.
    """
    f = problem.f
    if problem.given_domain is not None or not isinstance(f, Polynomial) or not _is_algebraic(problem):
        return problem, None
    for j in range(len(f.variables)):
        if _slope(f, j) and (row := _row_that_fixes(problem, j, f, is_model)):
            names = f.variables[:j] + f.variables[j + 1 :]
            slope = row.terms[monomial(len(f.variables), j)]
            image = from_terms(names, {powers: -c / slope for powers, c in _rest(row, j).items()})
            inequalities = tuple(_put_in(g, j, image) for g in problem.inequalities if g is not row)
            equations = tuple(_put_in(h, j, image) for h in problem.equations if h is not row)
            reduced = Problem(_put_in(f, j, image), AllSpace(len(names)), problem.maximize, inequalities, equations)
            return with_bounds_as_domain(reduced), Substitution(f.variables[j], j, image)
    return problem, None


def _row_that_fixes(problem: Problem, j: int, f: Polynomial, is_model: bool) -> Polynomial | None:
    """Return the one constraint that ties variable j to the others, if it holds with equality at every optimum."""
    inequalities = [g for g in problem.inequalities if any(powers[j] for powers in g.terms)]
    equations = [h for h in problem.equations if any(powers[j] for powers in h.terms)]
    rows = inequalities + equations
    ties = [g for g in rows if len(used_axes(g)) > 1]
    if len(ties) != 1 or not all(_slope(g, j) for g in rows):
        return None
    is_pushed_down = (_slope(f, j) > 0) != problem.maximize
    is_alone = used_axes(f) == [j]
    stops = [g for g in inequalities if (_slope(g, j) > 0) == is_pushed_down]
    if not is_model:
        return ties[0] if rows == stops == ties else None
    if len(rows) > 1 and not is_alone:
        return None
    if not equations:
        return ties[0] if stops == ties else None
    is_boxed = 0 < len(stops) < len(inequalities)
    return ties[0] if equations == ties and not is_boxed else None


def _slope(g: Polynomial, j: int) -> Fraction:
    """Return c if the only term of g with variable j is c·x_j, and else 0."""
    linear = monomial(len(g.variables), j)
    terms = g.terms
    return terms[linear] if [powers for powers in terms if powers[j]] == [linear] else Fraction(0)


def _rest(g: Polynomial, j: int) -> Terms:
    return {powers[:j] + powers[j + 1 :]: c for powers, c in g.terms.items() if not powers[j]}


def _put_in(g: Polynomial, j: int, image: Polynomial) -> Polynomial:
    """g is linear in variable j, with a constant slope."""
    terms = _rest(g, j)
    if slope := _slope(g, j):
        for powers, c in image.terms.items():
            terms[powers] = terms.get(powers, Fraction(0)) + slope * c
    return from_terms(image.variables, terms)
