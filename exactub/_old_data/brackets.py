"""Brackets of format 1. Their claim gets a tree of today's kind, which is then checked like any other.

Such a file holds either identities on a tree of boxes, or only where a search on Bernstein coefficients started.
Identities are taken over. Where there are none, or they fall short, the claim is the goal of a new search.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from exactub._core import limits
from exactub._core.errors import InputError, VerificationError
from exactub._core.numbers import from_text
from exactub._core.reading.files import restoring
from exactub._domains.geometry.region import BoxShape, FlatShape
from exactub._minimum.budget import Budget
from exactub._minimum.proof.bracket import Bracket, Checker, Cover
from exactub._minimum.proof.identity import Identity
from exactub._minimum.proof.reader import Reader
from exactub._minimum.proof.reasons.intervals import Intervals
from exactub._minimum.proof.reasons.minorant import Minorant, series_on
from exactub._minimum.proof.reasons.squares import Infeasibility, SumOfSquares
from exactub._minimum.proof.record import reader_for, restore_archimedean
from exactub._minimum.proof.subproblem import Subproblem
from exactub._minimum.proof.tree import Cut, Reason, TreeNode
from exactub._minimum.search.bounding import bounding_proofs, propagated_from
from exactub._minimum.search.strategy import covers_for
from exactub._minimum.solve import findings_for
from exactub._poly.polynomial import Polynomial, from_mpoly
from exactub._poly.record import listed_field, write_polynomial

_MOST_WORK = 10**11  # that format 1 could ask for
_USUAL_WORK = 10**9
_SPARE_WORK = 4  # times that of the old search
_SERIES_DEGREE = 12  # of the polynomials for which the identities of a formula were made
_INTERVAL_BITS = 64  # past theirs
_SAMPLES = 200
_STARTS = 10
_TRIES = 8
_EXACT_SHARE = 2**64  # a claim that is the minimum itself is sought to within the old tolerance over this


def proved_afresh(record: dict[str, Any], path: Path, checker: Checker, claim: Bracket) -> Sequence[Cover]:
    reader = reader_for(checker.problem)
    lower = claim.lower or Fraction(0)
    covers: list[Cover] = []
    work = _USUAL_WORK
    with restoring(path):
        proof = record["proof"]
        if proof["method"] == "bernstein":
            work = max(reader.count(proof["work"], 10 * _MOST_WORK), work)
            limits.check(work, _MOST_WORK, "its search was allowed the work {}", "ask for a wider tol")
        elif proof["method"] == "squares":
            pairs = zip(checker.subproblems, listed_field(proof["pieces"], "the pieces"), strict=True)
            with suppress(VerificationError):
                covers = [_cover(problem, own, reader) for problem, own in pairs]
        else:
            raise ValueError("its method is unknown")
    with suppress(VerificationError):
        if checker.lower(covers) >= lower:
            return covers
    try:
        return _searched(checker, claim, lower, Budget(_SPARE_WORK * work))
    except InputError as error:
        raise VerificationError(str(error).partition(";")[0]) from None


def _searched(checker: Checker, claim: Bracket, lower: Fraction, budget: Budget) -> Sequence[Cover]:
    """The tolerance is the distance from the best value to the claim, so a better point starts the search again."""
    finest = (claim.tol or Fraction(1)) / _EXACT_SHARE
    boxes = bounding_proofs(checker, budget)
    findings = findings_for(checker, boxes, claim.tol, budget)
    findings.search_everywhere(_SAMPLES, _STARTS, np.random.default_rng(0))
    if claim.point is not None:
        for number, bounding in enumerate(boxes):
            findings.suggest(number, bounding.box or (), [claim.point.at])
    for _ in range(_TRIES):
        best = findings.best
        if best is not None and best.value < lower:
            raise VerificationError("f is better at a feasible point than it says f can be")
        tol = claim.tol or Fraction(1) if best is None else best.value - lower or finest
        covers = covers_for(checker, boxes, tol, findings, budget)
        if covers is not None and checker.lower(covers) >= lower:
            return covers
        if findings.best is best:
            break
    raise VerificationError("a new search did not reach its bound")


def _cover(problem: Subproblem, record: dict[str, Any], reader: Reader) -> Cover:
    for key, polys in (("inequalities", problem.piece.inequalities), ("equations", problem.piece.equations)):
        if record[key] != [write_polynomial(from_mpoly((), poly)) for poly in polys]:
            raise ValueError(f"the {key} of a piece and the problem do not agree")
    fence = record["fence"]
    propagator = propagated_from(problem.piece, fence and restore_archimedean(fence | {"reach": "0"}, reader))
    if not propagator.is_done:
        raise VerificationError("it does not show that the set is bounded")
    if record["box"] is None:
        return Cover(propagator.proof()._replace(box=None), ())
    box = reader.box(record["box"])
    nodes = _nodes(problem, BoxShape(box), listed_field(record["steps"], "the steps"), reader)
    return Cover(propagator.proof()._replace(box=box), tuple(nodes))


def _nodes(problem: Subproblem, root: FlatShape, steps: Sequence[Any], reader: Reader) -> Iterator[TreeNode]:
    """A step is a cut or an identity. Each half of a cut shrank to the values of a variable that has only a few."""
    pending = [root]
    for step in steps:
        cell = pending.pop()
        if "cut" not in step:
            yield _reason(problem, cell, step, reader)
            continue
        axis, at = reader.axis(step["cut"][0]), from_text(step["cut"][1])
        values = problem.piece.values.get(axis, [at])
        cut = Cut(axis, max(x for x in values if x <= at), min(x for x in values if x >= at))
        pending += reversed(cut.children(problem, cell))
        yield cut


def _reason(problem: Subproblem, cell: FlatShape, step: dict[str, Any], reader: Reader) -> Reason:
    if "vacant" in step:
        return Infeasibility(Identity.restore(step["vacant"], reader))
    squares = SumOfSquares(Identity.restore(step["at_least"], reader))
    if isinstance(problem.f, Polynomial):
        return squares
    bits = reader.bits(step["at_least"]["bits"])
    series = series_on(problem.root, cell, bits, _SERIES_DEGREE)
    if series is None:
        return Intervals(bits + _INTERVAL_BITS)
    return Minorant(from_mpoly(problem.f.variables, series.poly - series.error), bits, _SERIES_DEGREE, (squares,))
