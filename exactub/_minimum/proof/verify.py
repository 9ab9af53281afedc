"""Proving a bracket again, from its certificate alone, with no solver."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from exactub._core.errors import LimitError, VerificationError
from exactub._core.output.card import Card, Carded
from exactub._core.pickling import Pickled, public
from exactub._core.reading.files import check_version, restoring
from exactub._domains.domain import Domain
from exactub._minimum.proof.bracket import Bracket, Checker, Cover
from exactub._minimum.proof.record import VERSION, restore_bracket, restore_claim_of, turned
from exactub._minimum.proof.tree import Reason, TreeNode
from exactub._minimum.proof.unboxed import exact
from exactub._minimum.proof.wording import inequality, problem_lines
from exactub._poly.formulas.formula import Function
from exactub._poly.formulas.values import Undefined
from exactub._problems.record import restore_constrained

Upgrade = Callable[[Checker, Bracket], Sequence[Cover]]


@public()
@dataclass(frozen=True, repr=False)
class VerifiedBracket(Pickled, Carded):
    """What `exactub.verify` proved: `lower` ≤ min f ≤ `upper`, or the same for max f. An end may be None.

    The set is the `domain`, cut by the `constraints`; or what they leave, if it is None. `checked` says what was done.
    """

    lower: Fraction | None
    upper: Fraction | None
    f: Function
    domain: Domain | None
    constraints: tuple[str, ...]
    maximize: bool
    checked: tuple[str, ...]
    _is_unbounded: bool = False

    _label_width = 12
    _pickled = ("lower", "upper", "f", "domain", "constraints", "maximize", "checked", "_is_unbounded")

    def _card(self) -> Card:
        gap = None if self.lower is None or self.upper is None else self.upper - self.lower
        lines = problem_lines(self.f, self.domain, self.constraints) + [("checked", text) for text in self.checked]
        return Card(f"verified: {inequality(self.lower, self.upper, self.maximize, gap, self._is_unbounded)}", lines)


@contextmanager
def checking(path: Path, what: str, function: str) -> Iterator[None]:
    """Name the file, and `what` it fails to prove, in the errors of a check."""
    try:
        yield
    except VerificationError as error:
        raise VerificationError(f"{path} does not prove its {what}: {error}; the file has been changed") from None
    except Undefined:
        raise VerificationError(f"{path} does not prove its {what}: {function} may have no value on its set") from None
    except LimitError as error:
        raise LimitError(f"{path} is too large to verify: {error}") from None


def verify_bracket(record: dict[str, Any], path: Path, upgrade: Upgrade | None = None) -> VerifiedBracket:
    """`upgrade` gives the proof of a record of an older format. It is not trusted."""
    if upgrade is None:
        check_version(record.get("version"), VERSION, path)
    with checking(path, "claim", "f"):
        with restoring(path):
            problem = restore_constrained(record)
            bracket = restore_claim_of(problem, record) if upgrade else restore_bracket(problem, record)
        if bracket.lower is not None and bracket.upper is not None and bracket.lower > bracket.upper:
            raise VerificationError("its ends are the wrong way round")
        checker = Checker(problem, bracket.bits)
        checked = list(_check_point(checker, bracket))
        if bracket.lower is not None:
            whole = bracket._replace(covers=upgrade(checker, bracket)) if upgrade else bracket
            checked += check_lower(checker, bracket.lower, whole)
    ends = turned(problem, bracket.lower, bracket.upper)
    return VerifiedBracket(
        *ends, problem.f, problem.given_domain, problem.constraints, problem.maximize, (*checked,), bracket.is_unbounded
    )


def _check_point(checker: Checker, bracket: Bracket) -> Iterator[str]:
    """Do the check, and say what it was."""
    if bracket.upper is not None and bracket.point is not None:
        if checker.upper(bracket.point, bracket.tol) > bracket.upper:
            raise VerificationError("f at its point is not as good as it says")
        place = "next to" if bracket.point.axes else "at"
        yield f"that the set has a point {place} the file's, and the value of f there"


def check_lower(checker: Checker, lower: Fraction, bracket: Bracket) -> Iterator[str]:
    least = checker.proved_by(bracket)
    if least < lower:
        raise VerificationError("its proof gives a weaker bound than it says")
    if bracket.identities:
        yield exact.METHOD
        return
    if bracket.sublevel:
        yield "that f is no better outside a box" if bracket.covers else "the range of f, by intervals"
    if bracket.covers:
        methods = dict.fromkeys(_methods([node for cover in bracket.covers for node in cover.tree]))
        yield "; ".join([f"that its cells cover the {'box' if bracket.sublevel else 'set'}", *methods])
    if least == math.inf:
        yield "that the set is EMPTY, so the claim is of no point"


def _methods(nodes: Sequence[TreeNode]) -> Iterator[str]:
    for node in nodes:
        if isinstance(node, Reason):
            yield node.method
            yield from _methods(node.inner)
