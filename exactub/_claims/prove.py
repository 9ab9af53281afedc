"""The call `prove`."""

from functools import lru_cache
from typing import Any

from exactub._claims.claim import Statement
from exactub._claims.decide import Decision, check_has_points
from exactub._claims.pose import pose_claim
from exactub._claims.record import restore_claim, restore_counterexample, write_claim, write_evidence
from exactub._claims.signs import SignClaim
from exactub._claims.verdict import Verdict, verdict_of
from exactub._core.errors import VerificationError, refuse
from exactub._core.progress import entry_point
from exactub._core.reading.rationals import one_float_warning
from exactub._domains.geometry.points import Point
from exactub._minimum.minimize import read_options
from exactub._minimum.solve import Options

_SAMPLES = 1000
_STARTS = 12
_REMEMBERED = 16  # signs, as each order of a study needs the same


@entry_point
def prove(
    claim: Any,
    given: Any = (),
    *,
    time_limit: Any = None,
    max_work: int | None = None,
    variables: Any = None,
    progress: bool | None = None,
) -> Verdict:
    """Prove an inequality, or find a point at which it fails.

    The claim is about the real points that meet the conditions, and at which both its sides have a value.

    Parameters
    ----------
    claim
        An inequality with ≤, ≥, < or >, in any form that the constraints of `minimize` take. Several must all hold.
    given : optional
        Conditions in such a form, which may be strict; or a domain. By default the variables are any real numbers.
    time_limit, max_work, variables : optional
        As for `minimize`. A claim that is not settled within the limits is undecided.

    Examples
    --------
    >>> prove("a/(b+c) + b/(a+c) + c/(a+b) >= 3/2", given="a, b, c > 0").holds
    True
    >>> prove("x^2 >= x").counterexample
    (Fraction(1, 2),)
    """
    with one_float_warning():
        options = read_options(None, _SAMPLES, _STARTS, 0, None, max_work, time_limit)
        record = write_claim(pose_claim(claim, given, variables))
    statement = restore_claim(record)  # as it reads back, which is what is checked
    if statement.given.is_constrained:
        check_has_points(statement.given, options)
    evidence, known = _evidence_for(statement, options)
    try:
        return verdict_of(record | evidence, known)
    except VerificationError:
        refuse("the search gave a false proof")


def _evidence_for(claim: Statement, options: Options) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The parts take turns, so that a hard one does not hide a false one."""
    decisions = [Decision(claim, part, options) for part in claim.parts]
    waiting = {decision: decision.steps() for decision in decisions}
    while waiting:
        for decision, steps in list(waiting.items()):
            is_done = next(steps, True)
            if decision.counterexample is not None:
                return write_evidence(claim, None, decision.counterexample), ()
            if is_done or options.budget.is_late:
                del waiting[decision]
    proofs = [decision.proof for decision in decisions if decision.proof]
    known = tuple(decision.known for decision in decisions if not decision.proof)
    return write_evidence(claim, None if known else proofs, None), known


@lru_cache(_REMEMBERED)
def decide_sign(claim: SignClaim) -> tuple[Any, Point | None]:
    """Return a checked proof in its stored form, and a counterexample. At most one is not None."""
    options = read_options(None, _SAMPLES, _STARTS, 0, None, None, None)
    evidence, _ = _evidence_for(claim.statement, options)
    if evidence["holds"] is None:
        return None, None
    if not evidence["holds"]:
        return None, restore_counterexample(claim.statement, evidence)
    claim.check(evidence["proofs"][0], "the sign is right")
    return evidence["proofs"][0], None
