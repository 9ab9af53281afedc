"""Lasserre's other hierarchy: the sum-of-squares lower bound of one order."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

from flint import fmpq

from exactub._core.errors import InputError
from exactub._core.interrupt import Kept, until_interrupted
from exactub._core.output.card import Card, Carded
from exactub._core.output.saving import write_record
from exactub._core.pickling import Pickled, public
from exactub._core.progress import entry_point
from exactub._core.reading.arguments import read_choice, read_integer
from exactub._core.reading.files import read_path
from exactub._core.rounding import round_float
from exactub._domains.domain import Domain
from exactub._domains.geometry.region import BoxShape
from exactub._minimum.budget import Budget
from exactub._minimum.identities.order import exact_bound
from exactub._minimum.proof.bounding import BoundingProof
from exactub._minimum.proof.bracket import Bracket, Checker, Cover
from exactub._minimum.proof.identity import Identity
from exactub._minimum.proof.reasons.squares import Infeasibility, SumOfSquares
from exactub._minimum.proof.record import write_bracket
from exactub._minimum.proof.subproblem import Subproblem
from exactub._minimum.proof.tree import Reason, checked
from exactub._minimum.proof.wording import inequality, problem_lines
from exactub._minimum.search.bounders.squares import ScaledObjective, sparsity_on
from exactub._minimum.search.bounding import NoBox, bounding_proofs
from exactub._minimum.search.strategy import has_formula_constraints, least_order
from exactub._minimum.solve import empty_set
from exactub._minimum.sos.attempt import Attempt, Size
from exactub._poly.formulas.formula import Function, node_of
from exactub._problems.posing.constraints import pose_constrained, pose_simplified
from exactub._problems.posing.stated import required
from exactub._problems.problem import Problem

STRENGTHENED = "strengthened"
RELAXATIONS = {
    STRENGTHENED: "Putinar's, strengthened by products of constraints, and split into cliques if it is large",
    "putinar": "Putinar's, dense, for the constraints as stated",
}
_BITS = 128  # of irrational coefficients, and of irrational ends of a box
_LOSS = fmpq(1, 2**80)  # against the largest coefficient, that a refinement aims at


@public()
@dataclass(frozen=True, repr=False)
class LowerBound(Pickled, Carded):
    """The result of `exactub.lower_bound`: `value` ≤ min f is proved. How near it is to the order's optimum is not.

    Attributes
    ----------
    value : Fraction
    r : int
    f : Polynomial or Formula
    domain : domain or None
    constraints : tuple of str
        With the domain, if there is one, they say what the set is.
    relaxation : "strengthened" or "putinar"
    """

    value: Fraction
    r: int
    f: Function
    domain: Domain | None
    constraints: tuple[str, ...]
    _record: dict[str, Any] = field(compare=False)
    relaxation: str = STRENGTHENED

    _pickled = ("value", "r", "f", "domain", "constraints", "_record", "relaxation")

    @entry_point
    def save(self, path: Any) -> None:
        """Write a certificate, which `exactub.verify` checks. The write is atomic."""
        write_record(read_path(path), self._record)

    def __float__(self) -> float:
        return round_float(self.value, up=False)

    def _card(self) -> Card:
        lines = problem_lines(self.f, self.domain, self.constraints)
        lines.append(("order", f"{self.r}, so sums of squares of degree up to {2 * self.r}"))
        lines.append(("relaxation", RELAXATIONS[self.relaxation]))
        lines.append(("proved", "the inequality; NOT how near it is to the best bound of this order"))
        return Card(inequality(self.value, None, False, None, "unbounded" in self._record), lines)


@entry_point
def lower_bound(
    f: Any,
    domain: Any = None,
    r: int | None = None,
    *,
    constraints: Any = (),
    relaxation: str = STRENGTHENED,
    variables: Any = None,
    progress: bool | None = None,
) -> LowerBound:
    """Return the sum-of-squares bound of order r, as a rational that is proved to be at most min f.

    A solver proposes an identity f − λ = σ_0 + Σ g·σ_g + Σ h·q_h of degree 2r, which is then expanded exactly.
    Arguments that are not listed are those of `exactub.minimize`.

    Parameters
    ----------
    relaxation : "strengthened" or "putinar"
        By default the g are the inequalities of the set, those of a box around it, and the products of two linear
        ones; and variables that are not coupled are kept apart. With "putinar" they are just the constraints as
        stated, where a side of a box is (x − lo)·(hi − x). That is the relaxation of order r of the textbooks.

    Examples
    --------
    >>> b = lower_bound("x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1", "ball", 3)
    >>> 0.5 - 1e-12 < b.value <= 0.5
    True
    """
    order = read_integer(required(r, "the order", "r=2"), "the order r", 0)
    relaxation = read_choice(relaxation, "the relaxation", tuple(RELAXATIONS))
    if relaxation == STRENGTHENED:
        problem, _ = pose_simplified(f, domain, constraints, variables)
    else:
        problem = pose_constrained(f, domain, constraints, variables)
    bracket = relaxed(problem, order, relaxation)
    value = bracket.lower or Fraction(0)
    return LowerBound(
        value, order, problem.f, problem.given_domain, problem.constraints, write_bracket(problem, bracket), relaxation
    )


def first_order(problem: Problem) -> int:
    """Return the least order that holds f and every constraint."""
    degree = node_of(problem.f).degree
    if degree is None:
        raise InputError("a sum-of-squares bound needs a polynomial; for this f, use minimize with tol")
    if has_formula_constraints(problem) or problem.integers:
        raise InputError("a sum-of-squares bound needs polynomial constraints in real variables; use minimize with tol")
    return max(least_order(problem), (degree + 1) // 2)


def work_of(problem: Problem, order: int) -> float:
    """Return an estimate for `relaxed`, which is infinite if that is past a limit."""
    checker = Checker(problem, _BITS)
    total = 0.0
    for subproblem, (_, _, box) in zip(checker.subproblems, bounding_proofs(checker, Budget()), strict=True):
        if box is not None:
            objective = ScaledObjective.of(subproblem, BoxShape(box), _BITS)
            total += Size.of(sparsity_on(subproblem, BoxShape(box), objective, order)).work
    return total


def relaxed(problem: Problem, order: int, relaxation: str = STRENGTHENED) -> Bracket:
    """Return the bound of this order on the objective."""
    if order < (first := first_order(problem)):
        raise InputError(f"the order {order} is too low for the degree of f and the constraints; use {first} or more")
    checker = Checker(problem, _BITS)
    try:
        boxes = bounding_proofs(checker, Budget())
    except NoBox:
        boxes = []
    if boxes and all(each.box is None for each in boxes):
        raise empty_set()
    if relaxation == STRENGTHENED and boxes:
        return _on_boxes(checker, boxes, order)
    problem.polynomial_for("this relaxation", "use minimize with tol")
    bracket = exact_bound(checker, order, as_stated=relaxation != STRENGTHENED)
    checker.proved_by(bracket)
    return bracket._replace(is_unbounded=not boxes)


def _on_boxes(checker: Checker, boxes: Sequence[BoundingProof], order: int) -> Bracket:
    covers = []
    for subproblem, bounding in zip(checker.subproblems, boxes, strict=True):
        tree = () if bounding.box is None else (_best_reason(subproblem, BoxShape(bounding.box), order),)
        covers.append(Cover(bounding, tree))
    lower = checker.lower(covers)
    if not isinstance(lower, Fraction):
        raise empty_set()
    return Bracket(_BITS, lower=lower, covers=covers)


def _best_reason(problem: Subproblem, box: BoxShape, order: int) -> Reason:
    objective = ScaledObjective.of(problem, box, _BITS)
    if not objective.known:
        raise InputError("a coefficient of f has no value; correct it")
    sparsity = sparsity_on(problem, box, objective, order)
    size = Size.of(sparsity)
    size.check(order)
    attempt = Attempt(sparsity, Budget())
    until_interrupted(Kept.RELAXATION, partial(attempt.pursue, None))
    identity = attempt.identity(fmpq(0))
    identities = [Identity(), identity]
    refine = partial(attempt.refinement, _LOSS * attempt.scale)
    if not attempt.seems_empty and not size.goes_to_scs and (finer := until_interrupted(Kept.RELAXATION, refine)):
        identities.append(finer)
    reasons = [reason for each in identities for reason in objective.reasons(SumOfSquares(each))]
    if attempt.seems_empty:
        reasons.append(Infeasibility(identity))
    return max(reasons, key=partial(checked, problem, box))
