"""Squares times products of the domain's inequalities, of degree at most 2r in all."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import Any

from exactub._basis.assemble import Stages
from exactub._basis.contract import Objective
from exactub._core import limits
from exactub._core.errors import InputError, quote
from exactub._core.numbers import bits_for
from exactub._domains.domain import Domain, measure_of
from exactub._domains.measure import OrthogonalMeasure
from exactub._eigen.proof.pencil import Pencil
from exactub._poly.formulas.formula import Function
from exactub._poly.polynomial import Polynomial
from exactub._poly.terms import Terms
from exactub._problems.problem import Problem
from exactub._upper.families.contract import ExactDensity, Family, Space
from exactub._upper.families.sos import OrthogonalSquares, choose_squares, restore_squares

_MEMBER_BYTES = 20_000  # for each member of each weight's basis, as all the solvers are held at once


def _inequalities(domain: Domain) -> Sequence[Terms]:
    """Return those that may be factors of a weight: it needs an orthogonal basis."""
    measure = measure_of(domain)
    return measure.support.inequalities if isinstance(measure, OrthogonalMeasure) else []


class Schmuedgen(Family):
    name = "schmuedgen"

    def spaces(self, problem: Problem, r: int, method: str, dps: int) -> list[Space]:
        kind = choose_squares(problem, r, method, dps)
        inequalities = _inequalities(problem.domain)
        if not inequalities:
            raise InputError(
                "the schmuedgen family needs a box, simplex, ball or ellipsoid, an Exponential, or a product with one "
                f"of these, not {quote(problem.domain)}; use 'sos'"
            )
        if not problem.measure.bounded and not problem.is_rational:
            raise InputError("on an unbounded set the schmuedgen family needs rational coefficients; use 'sos'")
        lines, curves = ([i for i, g in enumerate(inequalities) if max(map(sum, g)) == k] for k in (1, 2))
        # The degree of g, for each number of linear and of quadratic factors that leaves it one.
        degrees = {
            (i, j): r - j - math.ceil(i / 2)
            for j in range(min(len(curves), r) + 1)
            for i in range(min(len(lines), 2 * (r - j)) + 1)
        }
        counts = {(i, j): math.comb(len(lines), i) * math.comb(len(curves), j) for i, j in degrees}
        limits.check(sum(counts.values()), limits.WEIGHTS, "the family has {} weights", "lower the order")
        members = sum(counts[key] * problem.measure.monomials.count(degree) for key, degree in degrees.items())
        needed = members * (_MEMBER_BYTES + 2 * bits_for(dps))
        limits.check_memory(needed, "all the weights", lambda _: "lower the order")
        return [
            kind(problem.f, problem.domain, degree, tuple(sorted(linear + quadratic)))
            for (i, j), degree in degrees.items()
            for linear, quadratic in product(combinations(lines, i), combinations(curves, j))
        ]

    def pencils(self, spaces: Sequence[Space], objective: Objective) -> Iterator[Pencil]:
        """Weights that differ only on the first axes share the work on the others."""
        shared: Stages = {}
        for space in spaces:
            if isinstance(space, OrthogonalSquares) and isinstance(objective, Polynomial):
                yield space.basis().pencil(objective, shared)
            else:
                yield space.pencil(objective)

    def restore(self, f: Function, domain: Domain, record: dict[str, Any]) -> ExactDensity:
        return restore_squares(f, domain, record, factor_count=len(_inequalities(domain)))
