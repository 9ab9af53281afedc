"""Proving a bracket again, from its certificate alone, with no solver."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from exactub._core import limits
from exactub._core.card import Card, Carded
from exactub._core.errors import LimitError, VerificationError
from exactub._core.files import check_version, restoring
from exactub._core.pickling import Pickled, public
from exactub._domains.domain import Domain
from exactub._minimum.proof.evidence import Checker, Subdivision
from exactub._minimum.proof.record import VERSION, Statement, restore_statement
from exactub._minimum.proof.wording import inequality, problem_lines
from exactub._poly.formula import Function
from exactub._poly.values import Undefined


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

    _label_width = 12
    _pickled = ("lower", "upper", "f", "domain", "constraints", "maximize", "checked")

    def _card(self) -> Card:
        gap = None if self.lower is None or self.upper is None else self.upper - self.lower
        lines = problem_lines(self.f, self.domain, self.constraints) + [("checked", text) for text in self.checked]
        return Card(f"verified: {inequality(self.lower, self.upper, self.maximize, gap)}", lines)


def verify_bracket(record: dict[str, Any], path: Path) -> VerifiedBracket:
    check_version(record.get("version"), VERSION, path)
    try:
        with restoring(path):
            statement = restore_statement(record)
        checked = tuple(_checks(statement))
    except VerificationError as error:
        raise VerificationError(f"{path} does not prove its claim: {error}; the file has been changed") from None
    except Undefined:
        raise VerificationError(f"{path} does not prove its claim: f may have no value on its set") from None
    except LimitError as error:
        raise LimitError(f"{path} is too large to verify: {error}") from None
    program = statement.program
    return VerifiedBracket(*statement.ends, program.f, program.domain, program.constraints, program.maximize, checked)


def _checks(statement: Statement) -> Iterator[str]:
    """Do each check, and say what it was."""
    program, bits, tol, lower, evidence, upper, spot = statement
    checker = Checker(program, bits)
    if upper is not None and spot is not None:
        if checker.upper(spot, tol) > upper:
            raise VerificationError("f at its point is not as good as it says")
        yield f"that the set has a point {'next to' if spot.axes else 'at'} the file's, and the value of f there"
    if lower is None or evidence is None:
        return
    if isinstance(evidence, Subdivision):
        limits.check(evidence.work, limits.REPLAYED_WORK, "its search was allowed the work {}", "ask for a wider tol")
        method = "Bernstein's bounds on parts that cover the domain, found again exactly"
        excuse = ", unless this machine has too little memory to run its search again"
    else:
        count = sum(step.reason is not None for cover in evidence for step in cover.steps)
        method = f"{count} sum-of-squares {'identity' if count == 1 else 'identities'}, expanded exactly"
        excuse = ""
    level = checker.lower(evidence)
    if level < lower:
        raise VerificationError(f"its proof gives a weaker bound than it says{excuse}")
    yield method
    if level == math.inf:
        yield "that the set is EMPTY, so the claim is of no point"
