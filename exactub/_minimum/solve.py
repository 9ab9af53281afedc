"""A search for the least of an objective. Both ends of what it returns come from the checker."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from exactub._core.errors import InfeasibleError, InputError, LimitError, VerificationError, refuse
from exactub._core.interrupt import Kept, is_interrupted, until_interrupted
from exactub._core.numbers import log2, to_fmpq
from exactub._domains.geometry.points import Point
from exactub._domains.sets.box import FLOAT_BITS
from exactub._minimum.budget import Budget
from exactub._minimum.local.density import has_quick_density, starting_bound
from exactub._minimum.local.findings import Findings
from exactub._minimum.local.piece_search import Candidate, PieceSearch
from exactub._minimum.proof.bounding import BoundingProof
from exactub._minimum.proof.bracket import Bracket, Checker
from exactub._minimum.proof.tree import Least
from exactub._minimum.search.bounding import bounding_proof, bounding_proofs
from exactub._minimum.search.strategy import covers_for
from exactub._minimum.singularities import check_has_values
from exactub._poly.formulas.values import Undefined
from exactub._problems.problem import Problem
from exactub._problems.record import as_stored
from exactub._upper.result import Bound


class Options(NamedTuple):
    r: int | None
    samples: int
    starts: int
    rng: np.random.Generator
    tol: Fraction | None
    budget: Budget


class Outcome(NamedTuple):
    """What was found and proved about the least of the objective."""

    bracket: Bracket
    minimisers: Sequence[Candidate]  # local ones, the best first
    ties: Sequence[Candidate]
    bound: Bound | None


def empty_set() -> InfeasibleError:
    return InfeasibleError("the set is proved empty: no point meets all the constraints; check their signs and ends")


def checker_for(problem: Problem, tol: Fraction | None) -> Checker:
    return Checker(as_stored(problem), FLOAT_BITS + (max(log2(to_fmpq(1 / tol)), 0) if tol else 0))


def least_of(problem: Problem, options: Options, starts: Sequence[Point] | None = None) -> Outcome:
    """The set must be bounded. If `starts` are given, they take the place of a density's samples."""
    try:
        return _least_of(problem, options, starts)
    except Undefined:
        raise InputError(
            "f may have no value somewhere on the set; check its logarithms, roots and quotients"
        ) from None


def _least_of(problem: Problem, options: Options, starts: Sequence[Point] | None) -> Outcome:
    tol, budget = options.tol, options.budget
    checker = checker_for(problem, tol)
    boxes = bounding_proofs(checker, budget)
    for subproblem, bounding in zip(checker.subproblems, boxes, strict=True):
        if bounding.box is not None:
            check_has_values(subproblem, bounding.box, budget)
    findings = findings_for(checker, boxes, tol, budget)
    bound = until_interrupted(Kept.BRACKET, partial(_search_locally, problem, checker.bits, options, findings, starts))
    if is_interrupted(Kept.BRACKET) and findings.best is None:
        raise KeyboardInterrupt
    bracket = Bracket(checker.bits, tol)
    if tol is not None or findings.best is None:
        covers = covers_for(checker, boxes, tol, findings, budget)
        lower = -math.inf if covers is None else checker.lower(covers)
        _check_is_settled(lower, tol, findings)
        if tol is not None and covers is not None and isinstance(lower, Fraction):
            bracket = bracket._replace(lower=lower, covers=covers)
    minimisers = findings.distinct()
    ties = [each for each in minimisers if findings.is_tie(each, minimisers[0])]
    return checked_outcome(checker, bracket, minimisers, ties)._replace(bound=bound)


def checked_outcome(
    checker: Checker, bracket: Bracket, minimisers: Sequence[Candidate], ties: Sequence[Candidate]
) -> Outcome:
    """Give the bracket its upper end."""
    try:
        is_true = all(checker.upper(each.feasible_point, bracket.tol) == each.value for each in minimisers)
    except VerificationError:
        is_true = False
    if not is_true:  # the local search is not trusted
        refuse("the search gave a false point")
    best = minimisers[0]
    return Outcome(bracket._replace(upper=best.value, point=best.feasible_point), minimisers, ties, None)


def findings_for(checker: Checker, boxes: Sequence[BoundingProof], tol: Fraction | None, budget: Budget) -> Findings:
    """Return a local search on each piece that may have points."""
    f = checker.problem.f
    searches = []
    for number, (piece, subproblem) in enumerate(zip(checker.inner_pieces, checker.subproblems, strict=True)):
        box = (boxes[number] if piece is subproblem.piece else bounding_proof(piece, f.variables, budget)).box
        searches.append(None if box is None else PieceSearch(f, piece, number, box, tol, budget))
    return Findings(searches, budget, wants_a_bound=tol is not None)


def _search_locally(
    problem: Problem, bits: int, options: Options, findings: Findings, known: Sequence[Point] | None
) -> Bound | None:
    """Start from the optimal density if the set has one that is within reach, and return its bound.

    Its best samples may all lie in one valley and a global minimiser in another, so a bracket starts from both.
    """
    r, samples, starts, rng, tol, budget = options
    bound = None
    if known is not None:
        findings.search_near(known)
    elif r is not None or has_quick_density(problem, bits, budget):
        bound = starting_bound(problem, bits, r)
    if bound is not None:
        findings.search_from(bound.density.sample(samples, rng), starts)
    if bound is None or tol is not None:
        findings.search_everywhere(samples, starts, rng)
    return bound


def _check_is_settled(lower: Least, tol: Fraction | None, findings: Findings) -> None:
    if lower == math.inf:
        raise empty_set()
    if is_interrupted(Kept.BRACKET):  # a point alone is worth showing then
        if findings.best is None:
            raise KeyboardInterrupt
        return
    if findings.best is None:
        raise LimitError(
            "no feasible point was found, and the set was not proved empty; raise starts, max_work or time_limit, "
            "or loosen a constraint that leaves only isolated points"
        )
    if tol is not None and lower == -math.inf:
        raise LimitError(
            "no lower bound on f was found within the work allowed, as a part of it comes near a pole or is vast; "
            "shrink the set, or raise max_work or time_limit"
        )
