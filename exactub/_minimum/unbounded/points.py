"""Local searches in boxes that grow, and rays through the points that they find."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from exactub._core.errors import LimitError
from exactub._core.numbers import to_fraction
from exactub._domains.geometry.points import Extent, Point
from exactub._domains.sets.box import Box
from exactub._minimum.local.piece_search import Candidate
from exactub._minimum.proof.bracket import Checker
from exactub._minimum.proof.unboxed.ray import Ray
from exactub._minimum.search.bounding import bounding_proofs
from exactub._minimum.search.propagation import Propagator
from exactub._minimum.singularities import check_has_values
from exactub._minimum.solve import Options, findings_for
from exactub._poly.interval import INFINITY, Interval

_REACH_BITS = (2, 6, 10, 15, 20, 30, 45)
_DENOMINATORS = (1, 12, 1000)
_EDGE = Fraction(1, 10**6)  # the share of a side within which a point is at its end


class Trial(NamedTuple):
    """What the search of one box found: points with the best first, and those that tie with it.

    But for the best, none lies where the box cuts the set. It `is_cut_off` if the best does.
    """

    box: Extent
    points: Sequence[Candidate]
    ties: Sequence[Candidate]
    is_cut_off: bool


def _side(known: Interval, reach: int) -> tuple[Fraction, Fraction]:
    ends = [to_fraction(end) for end in (known.lo, known.hi) if end not in (INFINITY, -INFINITY)]
    if len(ends) == 2:
        return ends[0], ends[1]
    end = ends[0] if ends else Fraction(0)
    far = Fraction(reach * max(math.ceil(abs(end)), 1))
    return -far if known.lo == -INFINITY else end, far if known.hi == INFINITY else end


def growing_searches(checker: Checker, options: Options, with_poles: bool = False) -> Iterator[Trial]:
    """Each search also starts from the best point so far. Unless it goes on `with_poles`, a pole of f is an error.

    A domain needs only one.
    """
    budget = options.budget
    if checker.problem.given_domain is not None:
        findings = findings_for(checker, bounding_proofs(checker, budget), options.tol, budget)
        findings.search_everywhere(options.samples, options.starts, options.rng)
        yield Trial((), findings.distinct(), (), is_cut_off=False)
        return
    known = Propagator(checker.subproblems[0].piece, budget=budget).known.sides
    best: list[Candidate] = []
    for bits in _REACH_BITS:
        box = tuple(_side(side, 2**bits) for side in known)
        boxed = Checker(replace(checker.problem, domain=Box(list(box))), checker.bits)
        (bounding,) = bounding_proofs(boxed, budget)
        if bounding.box is not None and not with_poles:
            try:
                check_has_values(boxed.subproblems[0], bounding.box, budget)
            except LimitError:  # f is too large to be evaluated so far out
                if best:
                    return
                raise
        findings = findings_for(boxed, [bounding], options.tol, budget)
        findings.search_near([each.point for each in best])
        findings.search_everywhere(options.samples, options.starts, options.rng)
        found = findings.distinct()
        best = found[:1] or best
        kept = found[:1] + [each for each in found[1:] if not _is_cut_off(each.point, box, known)]
        ties = [each for each in kept if findings.is_tie(each, kept[0])]
        yield Trial(box, kept, ties, bool(kept) and _is_cut_off(kept[0].point, box, known))
        if budget.is_late or all(side.size != INFINITY for side in known):
            return


def _is_cut_off(point: Point, box: Extent, known: Sequence[Interval]) -> bool:
    return any(
        (side.lo == -INFINITY and x - lo < _EDGE * (hi - lo)) or (side.hi == INFINITY and hi - x < _EDGE * (hi - lo))
        for x, (lo, hi), side in zip(point, box, known, strict=True)
    )


def rays_through(near: Point, far: Point) -> Iterator[Ray]:
    """Yield guesses, the plainest first."""
    step = [b - a for a, b in zip(near, far, strict=True)]
    size = max(map(abs, step))
    starts = [(Fraction(0),) * len(near), *(tuple(x.limit_denominator(k) for x in near) for k in _DENOMINATORS), near]
    directions = [[(x / size).limit_denominator(k) for x in step] for k in _DENOMINATORS if size]
    for direction in dict.fromkeys(map(_whole, [*directions, step] if size else [])):
        yield from (Ray(start, direction) for start in dict.fromkeys([*starts, far]))


def _whole(direction: Sequence[Fraction]) -> Point:
    common = math.lcm(*(x.denominator for x in direction))
    return tuple(x * common for x in direction)
