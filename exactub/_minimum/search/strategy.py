"""Which searches a problem gets, and how they take turns at closing the bracket: the cheapest first."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from exactub._core.interrupt import Kept, is_interrupted, until_interrupted
from exactub._core.numbers import log2, to_fmpq
from exactub._core.progress import report
from exactub._domains.domain import region_of
from exactub._domains.geometry.region import BoxShape, Corners, FlatShape, Shape
from exactub._domains.irrational import near_box
from exactub._minimum.budget import Account, Budget
from exactub._minimum.local.findings import Findings
from exactub._minimum.proof.bounding import BoundingProof
from exactub._minimum.proof.bracket import Checker, Cover
from exactub._minimum.search.bounders.bernstein import BernsteinBounder
from exactub._minimum.search.bounders.bisection import BisectionBounder
from exactub._minimum.search.bounders.branches import BranchesBounder
from exactub._minimum.search.bounders.formula import FormulaBounder
from exactub._minimum.search.bounders.intervals import IntervalBounder
from exactub._minimum.search.bounders.mean_value import MeanValueBounder
from exactub._minimum.search.bounders.separable import SeparableBounder
from exactub._minimum.search.bounders.splits import Bisector, KinkCutter, PolytopeFinder
from exactub._minimum.search.bounders.squares import SquaresBounder
from exactub._minimum.search.cells import Bounder, Goal, TreeSearch
from exactub._minimum.search.incumbent import WholeIncumbent
from exactub._poly.formulas.formula import has_form
from exactub._poly.polynomial import Polynomial
from exactub._problems.problem import Problem

_HEAD_START = 3 * 10**6  # the work that subdivision has before any relaxation
_GRACE = 10**7  # that a formula has past a time limit
_SUBDIVISION_WEIGHT = 2.0
_SIDE_WEIGHT = 8.0  # of a search that seldom suits the problem
_WEIGHT_GROWTH = 2.0  # each order gets this many times less work than the one below
_HIGHER_ORDERS = 3
_FORMULA_ORDER = 2
_LOW_ORDER = 3  # that is tried too where f has a far higher degree, as its high terms fade on small boxes
_SPARE_BITS = 64  # of intervals, past those of the tolerance


def subdividing_bounders(problem: Problem, bits: int) -> list[Bounder]:
    """Return the bounders for a domain with flat sides and no constraints, in the order in which a cell meets them."""
    first: list[Bounder] = [IntervalBounder(bits), PolytopeFinder()]
    last: list[Bounder] = [BernsteinBounder()]
    if not isinstance(problem.f, Polynomial):
        last += [KinkCutter(bits), FormulaBounder(), Bisector()]
        first.insert(1, BranchesBounder([*first, *last]))
    return [*first, SeparableBounder([*first, *last]), *last]


def bisecting_bounders(problem: Problem, bits: int) -> list[Bounder]:
    """Return the bounders of interval branch and bound, which take any problem."""
    finer: list[Bounder] = [IntervalBounder(bits)]
    if not _is_a_box(problem, bits):
        finer += [MeanValueBounder(bits, splits=True), Bisector(constraints_count=True)]
        return [IntervalBounder(bits), BisectionBounder(finer)]
    finer += [MeanValueBounder(bits, splits=False), BernsteinBounder(), FormulaBounder(), Bisector()]
    own = [IntervalBounder(bits), BisectionBounder(finer)]
    return [IntervalBounder(bits), SeparableBounder(own), BisectionBounder(finer)]


def relaxing_bounders(problem: Problem, bits: int, order: int) -> list[Bounder]:
    """Return the bounders of one order of relaxation. They take any set, and see only its polynomial constraints."""
    if isinstance(problem.f, Polynomial):
        return [SquaresBounder(order)]
    return [IntervalBounder(bits), SquaresBounder(order)]


def curved_shapes(problem: Problem) -> Sequence[Shape]:
    """Only these have constraints that are formulas, or of a degree over 2."""
    is_curved = problem.given_domain is not None and problem.standard.measure.curved
    return problem.region.shapes if is_curved else ()


def has_formula_constraints(problem: Problem) -> bool:
    return problem.has_formula_constraints or any(shape.formulas for shape in curved_shapes(problem))


def least_order(problem: Problem) -> int:
    """Return the least order that can use every constraint."""
    degrees = [g.degree for g in (*problem.inequalities, *problem.equations)]
    degrees += [max(map(sum, g)) for shape in curved_shapes(problem) for g in shape.inequalities]
    return max((max(degrees, default=0) + 1) // 2, 1)


def _orders(problem: Problem) -> list[int]:
    f = problem.f
    lowest = least_order(problem)
    first = max(lowest, (f.degree + 1) // 2 if isinstance(f, Polynomial) else _FORMULA_ORDER)
    low = [max(lowest, _LOW_ORDER)] if first > 2 * max(lowest, _LOW_ORDER) else []
    return [*low, *range(first, first + _HIGHER_ORDERS + 1)]


def _shapes(problem: Problem, bits: int) -> Sequence[Shape | None]:
    """Return the shapes of the domain, or None for a set that has constraints."""
    if problem.given_domain is None or problem.is_constrained:
        return [None]
    return region_of(near_box(problem.domain, bits)).shapes


def _has_flat_sides(problem: Problem, bits: int) -> bool:
    return all(isinstance(shape, FlatShape | Corners) for shape in _shapes(problem, bits))


def _is_a_box(problem: Problem, bits: int) -> bool:
    return all(isinstance(shape, BoxShape) for shape in _shapes(problem, bits))


@dataclass(eq=False)
class _Turn:
    """A search, with the work that it has had and that of its next step."""

    search: TreeSearch
    weight: float
    spent: float = 0
    due: float = 0

    def __post_init__(self) -> None:
        self.steps: Iterator[float] = self.search.loop.steps()


def covers_for(
    checker: Checker, boxes: Sequence[BoundingProof], tol: Fraction | None, findings: Findings, budget: Budget
) -> list[Cover] | None:
    """Return the best covers that the budget allows, if any give a bound. Without `tol`, stop at the first point."""
    turns = _turns(checker, boxes, tol, findings, budget)
    until_interrupted(Kept.BRACKET, partial(_take_turns, turns, tol, findings))
    if is_interrupted(Kept.BRACKET) and findings.best and _best(turns).loop.lower == -math.inf:
        budget.end()  # which leaves the bounds that cost nothing
        turns = _turns(checker, boxes, tol, findings, budget)
        _take_turns(turns, tol, findings)
    if _best(turns).loop.lower == -math.inf:
        return None
    trees = iter(_best(turns).trees())
    return [Cover(bounding, () if bounding.box is None else next(trees)) for bounding in boxes]


def _best(turns: Sequence[_Turn]) -> TreeSearch:
    return max((turn.search for turn in turns), key=lambda search: search.loop.lower)


def _turns(
    checker: Checker, boxes: Sequence[BoundingProof], tol: Fraction | None, findings: Findings, budget: Budget
) -> list[_Turn]:
    problem = checker.problem
    roots = [
        Goal(
            subproblem,
            bounding.box,
            WholeIncumbent(problem.f, tol or Fraction(1), findings, number, subproblem.piece, bounding.box),
        )
        for number, (subproblem, bounding) in enumerate(zip(checker.subproblems, boxes, strict=True))
        if bounding.box is not None
    ]
    size = abs(findings.best.value) if findings.best else Fraction(0)
    bits = _SPARE_BITS + max(log2(to_fmpq((size + 1) / (tol or Fraction(1)))), 0)
    is_formula = not isinstance(problem.f, Polynomial) or has_formula_constraints(problem)
    grace = _GRACE if is_formula else 0  # a formula may have no bound at all on its first cells

    def turn(bounders: list[Bounder], account: Account, weight: float, spent: float = 0) -> _Turn:
        return _Turn(TreeSearch(roots, bounders, account), weight, spent)

    bisecting = bisecting_bounders(problem, bits), Account(budget, shared=False, grace=grace)
    is_flat = tol is not None and _has_flat_sides(problem, checker.bits)
    subdividing = subdividing_bounders(problem, bits), Account(budget, shared=False, grace=grace)
    relaxations = [(relaxing_bounders(problem, bits, order), Account(budget)) for order in _orders(problem)]
    if not is_formula:
        suits = has_form(problem.f) or problem.integers
        turns = [turn(*bisecting, _SUBDIVISION_WEIGHT if suits else _SIDE_WEIGHT, 0 if suits else _HEAD_START / 3)]
        turns += [turn(*subdividing, _SUBDIVISION_WEIGHT, -_HEAD_START)] if is_flat else []
        return turns + [turn(*each, _WEIGHT_GROWTH**k) for k, each in enumerate(relaxations)]
    if is_flat and all(len(axes) == 1 for root in roots for axes, _ in root.problem.parts):
        return [turn(*subdividing, 1, -_HEAD_START), turn(*bisecting, 1)]
    turns = [turn(*bisecting, 1, -_HEAD_START)]
    if is_flat:
        return [*turns, turn(*subdividing, _SIDE_WEIGHT, _HEAD_START)]
    return turns + [turn(*each, _SIDE_WEIGHT * _WEIGHT_GROWTH**k, _HEAD_START) for k, each in enumerate(relaxations)]


def _take_turns(turns: Sequence[_Turn], tol: Fraction | None, findings: Findings) -> None:
    def is_closed() -> bool:
        lower = _best(turns).loop.lower
        if findings.best is None:
            return lower == math.inf
        return tol is None or lower >= turns[0].search.goal

    waiting = list(turns)
    total = 0.0
    while waiting and not is_closed():
        turn = min(waiting, key=lambda turn: (turn.spent + turn.due) * turn.weight)
        report("bracketing", int(total))
        turn.spent += turn.due
        total += turn.due
        due = next(turn.steps, None)
        if due is None:
            waiting.remove(turn)
        else:
            turn.due = due
