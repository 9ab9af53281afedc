"""The bound of a dense relaxation of one order, with an identity that has no remainder. The set need not be bounded."""

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mpoly

from exactub._core import limits
from exactub._core.errors import LimitError
from exactub._core.numbers import log2, simplest_between, to_fmpq, to_fraction
from exactub._domains.domain import region_of
from exactub._domains.geometry.region import BoxShape, Shape
from exactub._minimum.budget import WORK_PER_SECOND, Budget
from exactub._minimum.identities.ansatz import Ansatz, Bases, Factors, products_up_to
from exactub._minimum.identities.faces import rational, solved
from exactub._minimum.identities.search import FLOAT_BITS, IdentitySearch, solving_work
from exactub._minimum.identities.system import System
from exactub._minimum.proof.bracket import Bracket, Checker
from exactub._minimum.proof.piece import ray_of
from exactub._minimum.proof.unboxed.algebraic import AlgebraicSet
from exactub._minimum.sdp.arithmetic import Float64
from exactub._minimum.sdp.operators import Operators
from exactub._poly.algebra import to_mpoly
from exactub._poly.polynomial import from_terms
from exactub._problems.problem import Problem

_PLAIN = Fraction(1, 10**7)  # the distance from the solver's bound at which a plain fraction is tried
_PLAIN_DENOMINATOR = 1000
_LOSSES = tuple(Fraction(1, 10**k) for k in (9, 7, 5, 3))  # against the size of the bound
_RETRIES = 10  # times the work of one solve


def exact_bound(checker: Checker, order: int, as_stated: bool) -> Bracket:
    """Unless the constraints are taken `as_stated`, the products of two are used too."""
    n = checker.problem.domain.dimension
    what = f"the relaxation of order {order} has {{}} moments"
    limits.check(math.comb(n + 2 * order, n), limits.MOMENTS, what, "lower the order, or use minimize")
    sets = [AlgebraicSet.around(each.piece) for each in checker.subproblems]
    products = _stated(checker.problem, sets) if as_stated else (products_up_to(each, 2 * order, 2) for each in sets)
    ansatzes = [Ansatz(2 * order, 0, own) for own in products]
    f = checker.subproblems[0].poly
    guesses, works = zip(*(_guess(f, where, ansatz) for where, ansatz in zip(sets, ansatzes, strict=True)), strict=True)
    for level in _levels(min(guesses)):
        searches = (
            IdentitySearch(f - to_fmpq(level), where, Budget(), ansatzes=[ansatz])
            for where, ansatz in zip(sets, ansatzes, strict=True)
        )
        found = [search.run(_RETRIES * max(works) + 3 * WORK_PER_SECOND) for search in searches]
        if all(found):
            return Bracket(checker.bits, lower=level, identities=[each for each in found if each])
    raise LimitError(
        f"no identity of order {order} was found, so this relaxation may have no finite bound; "
        "raise the order, or use minimize with tol"
    )


def _stated(problem: Problem, sets: list[AlgebraicSet]) -> Iterator[tuple[Factors, ...]]:
    """A side of a box is the one inequality (x − lo)·(hi − x) ≥ 0, as in the textbooks."""
    solids: list[Shape | None] = [None] if problem.given_domain is None else list(region_of(problem.domain).shapes)
    for solid, where in zip(solids, sets, strict=True):
        numbers = {ray_of(g): i for i, g in enumerate(where.inequalities)}
        x = where.ring.gens()
        own = [] if solid is None else [to_mpoly(from_terms(problem.f.variables, g)) for g in solid.inequalities]
        groups: list[list[fmpq_mpoly]] = []
        for part, axes in solid.parts if solid else ():
            for u, (lo, hi) in zip(x[axes], part.extent, strict=True) if isinstance(part, BoxShape) else ():
                groups.append([u - to_fmpq(lo), to_fmpq(hi) - u])
        paired = {ray_of(g) for group in groups for g in group}
        groups += [[g] for g in own if g and ray_of(g) not in paired]
        groups += [[g] for g in map(to_mpoly, problem.inequalities) if g]
        known = (group for group in groups if all(ray_of(g) in numbers for g in group))  # the others are equations
        yield ((), *dict.fromkeys(tuple(numbers[ray_of(g)] for g in group) for group in known))


def _guess(f: fmpq_mpoly, where: AlgebraicSet, ansatz: Ansatz) -> tuple[Fraction, float]:
    """Return the solver's bound, and the work that it took."""
    bases = Bases(f, where, may_cut=False)
    scale = fmpq(2) ** log2(max(map(abs, f.coeffs()), default=fmpq(1)))
    objective, one = f / scale, where.ring.constant(1)
    system = System(bases.squares(ansatz), bases.multiples(ansatz), outside=[objective, one])
    work = solving_work(system, FLOAT_BITS)
    if work == math.inf:
        raise LimitError("this relaxation does not fit in memory; lower the order, or use minimize")
    programme = system.programme(system.column(objective), system.column(one), system.entries, system.rows)
    with np.errstate(all="ignore"), suppress(ValueError, OverflowError):
        found = solved(Operators(programme, Float64()), Budget(), for_a_sign=False)
        return to_fraction(rational(found.value) * scale), work
    return Fraction(0), work


def _levels(guess: Fraction) -> Iterator[Fraction]:
    size = abs(guess) + 1
    plain = simplest_between(guess - _PLAIN * size, guess + _PLAIN * size)
    if plain.denominator <= _PLAIN_DENOMINATOR:
        yield plain
    yield from (simplest_between(guess - 2 * loss * size, guess - loss * size) for loss in _LOSSES)
