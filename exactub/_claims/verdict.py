"""The result of `prove`, and the check of a stored one."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from exactub._claims import writing
from exactub._claims.claim import check_proofs, is_counterexample
from exactub._claims.record import VERSION, restore_claim, restore_counterexample, restore_proofs
from exactub._core.errors import InputError, LimitError, VerificationError, shortened
from exactub._core.numbers import to_text
from exactub._core.output.card import Card, Carded, Line, Math
from exactub._core.output.saving import write_export, write_record
from exactub._core.pickling import Pickled, public
from exactub._core.progress import entry_point
from exactub._core.reading.files import check_version, read_path, restoring
from exactub._domains.geometry.points import Point
from exactub._minimum.proof.verify import checking
from exactub._minimum.proof.wording import domain_line

_TITLES = {True: "proved", False: "FALSE", None: "UNDECIDED"}
_MOST_TERMS = 12  # of the identities that are printed
_LONGEST_TERM = 100  # characters


@public()
@dataclass(frozen=True, init=False, repr=False)
class Verdict(Pickled, Carded):
    """The result of `exactub.prove`. As a truth value it is `holds`, and raises if that is None.

    Attributes
    ----------
    holds : bool or None
        Whether the claim is true. Either answer is proved. It is None if the claim was not decided.
    counterexample : tuple of Fraction, or None
        If the claim is false, a point that meets the conditions exactly and breaks it.
    variables : tuple of str
        The name of each coordinate.
    """

    holds: bool | None
    counterexample: Point | None
    variables: tuple[str, ...]
    _remarks: tuple[str, ...]  # what was checked; or if nothing is decided, what is known
    _record: dict[str, Any]

    def __init__(self, *_: Any, **__: Any) -> None:
        raise TypeError("a verdict is made only by prove, which proves what it says")

    def __bool__(self) -> bool:
        if self.holds is None:
            raise LimitError("the claim is undecided, and so neither True nor False here; test its attribute holds")
        return self.holds

    def _equations(self) -> list[writing.Equation]:
        claim = restore_claim(self._record)
        return list(writing.equations_of(claim, restore_proofs(claim, self._record))) if self.holds else []

    def _whole_equations(self) -> list[writing.Equation]:
        if not self.holds or not all("identities" in proof for proof in self._record["proofs"]):
            why = "was proved by a bracket; save it to keep that proof" if self.holds else "was not proved"
            raise InputError(f"there is no identity, as the claim {why}")
        return self._equations()

    def to_sympy(self) -> Any:
        """Return the identity as SymPy's `Eq`, with nothing multiplied out. `expand(eq.lhs - eq.rhs)` is 0.

        A claim of several inequalities, or on a union, gives a list of them. One that was proved by a bracket has none.
        """
        found = list(map(writing.in_sympy, self._whole_equations()))
        return found[0] if len(found) == 1 else found

    @entry_point
    def to_latex(self, path: Any = None) -> str:
        """Return the identity as an `align*` of amsmath, and write it to the path if one is given."""
        text = "".join(map(writing.in_latex, self._whole_equations()))
        if path is not None:
            write_export(read_path(path), text.encode())
        return text

    @entry_point
    def save(self, path: Any) -> None:
        """Write the proof or the counterexample as a certificate, which `exactub.verify` checks."""
        if self.holds is None:
            raise InputError("the claim is undecided, so there is no certificate; allow more with time_limit")
        write_record(read_path(path), self._record)

    def _card(self) -> Card:
        claim = restore_claim(self._record)
        lines = [domain_line(claim.given.given_domain, self.variables)]
        if conditions := writing.conditions_of(claim):
            lines.append(("given", Math(", ".join(conditions), self.variables)))
        stated = set(claim.given.constraints)
        if needed := [
            text for part in claim.parts for text in claim.problem_of(part).constraints if text not in stated
        ]:
            lines.append(("defined if", Math(", ".join(dict.fromkeys(needed)), self.variables)))
        if self.counterexample is not None:
            pairs = zip(self.variables, self.counterexample, strict=True)
            lines.append(("fails at", shortened(", ".join(f"{name} = {to_text(x)}" for name, x in pairs))))
        lines += [("known" if self.holds is None else "checked", text) for text in self._remarks]
        text = shortened(", ".join(map(writing.claim_text, claim.parts)))
        return Card(f"{_TITLES[self.holds]}: {text}", [*lines, *self._identity_lines()])

    def _identity_lines(self) -> Iterator[Line]:
        for equation in self._equations():
            texts = [writing.term_text(term, self.variables) for term in equation.terms] or ["0"]
            left = writing.left_text(equation)
            if equation.cleared_by:
                factor = writing.term_text(equation.cleared_by, self.variables)
                yield "cleared", shortened(f"the greater side less the other, times {factor}")
            if len(texts) > _MOST_TERMS or max(map(len, texts)) > _LONGEST_TERM or shortened(left) != left:
                yield "identity", f"{len(texts)} terms, too long to print; see to_sympy() or to_latex()"
            else:
                yield "identity", Math(left, self.variables)
                yield from (("  +" if i else "  =", Math(text, self.variables)) for i, text in enumerate(texts))


def verdict_of(record: dict[str, Any], known: tuple[str, ...] = ()) -> Verdict:
    """Check what the record says. What is `known` is shown if it decides nothing."""
    claim = restore_claim(record)
    holds, point, remarks = record["holds"], None, known
    if holds is True:
        remarks = tuple(dict.fromkeys(check_proofs(claim, restore_proofs(claim, record))))
    elif holds is False:
        point = restore_counterexample(claim, record)
        if not is_counterexample(claim, point):
            raise VerificationError("its point is no counterexample")
        remarks = ("that this point meets the conditions, and breaks the claim",)
    elif not known:
        raise ValueError("it decides nothing")
    verdict = object.__new__(Verdict)
    names = claim.given.f.variables
    vars(verdict).update(holds=holds, counterexample=point, variables=names, _remarks=remarks, _record=record)
    return verdict


def verify_verdict(record: dict[str, Any], path: Path) -> Verdict:
    check_version(record.get("version"), VERSION, path)
    with checking(path, "verdict", "a part"), restoring(path):
        return verdict_of(record)
