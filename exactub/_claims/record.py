"""Verdicts as plain JSON data. What is written here must stay readable for good."""

from collections.abc import Sequence
from typing import Any

from exactub._claims.claim import Inequality, Statement
from exactub._core.numbers import from_text, to_text
from exactub._core.reading.files import VERDICT_FORMAT
from exactub._core.version import __version__
from exactub._domains.geometry.points import Point
from exactub._minimum.proof.bracket import Bracket
from exactub._minimum.proof.record import reader_for, restore_proof, write_proof
from exactub._poly.formulas.formula import restore_function, write_as_written
from exactub._poly.record import listed_field
from exactub._problems.record import restore_constrained, write_constrained

VERSION = 1
_RELATIONS = ("<=", "<")


def write_claim(claim: Statement) -> dict[str, Any]:
    parts = [
        [write_as_written(part.lower), _RELATIONS[part.is_strict], write_as_written(part.upper)] for part in claim.parts
    ]
    given = {key: each for key, each in write_constrained(claim.given, True).items() if key not in ("f", "sense")}
    head = {"format": VERDICT_FORMAT, "version": VERSION, "exactub": __version__, "claim": parts}
    return head | given | {"positive": list(map(write_as_written, claim.positive))}


def restore_claim(record: dict[str, Any]) -> Statement:
    given = restore_constrained(record | {"f": [], "sense": "min"})
    names = given.f.variables
    parts = tuple(
        Inequality(restore_function(names, lower), restore_function(names, upper), bool(_RELATIONS.index(relation)))
        for lower, relation, upper in listed_field(record["claim"], "the inequalities")
    )
    if not parts:
        raise ValueError("it claims nothing")
    positive = tuple(restore_function(names, each) for each in listed_field(record["positive"], "the positive"))
    return Statement(parts, given, positive)


def write_evidence(claim: Statement, proofs: Sequence[Bracket] | None, counterexample: Point | None) -> dict[str, Any]:
    if counterexample is not None:
        return {"holds": False, "counterexample": list(map(to_text, counterexample))}
    if proofs is None:
        return {"holds": None}
    written = [
        {"lower": to_text(proof.lower or 0), "bits": proof.bits} | write_proof(claim.problem_of(part), proof)
        for part, proof in zip(claim.parts, proofs, strict=True)
    ]
    return {"holds": True, "proofs": written}


def restore_proofs(claim: Statement, record: dict[str, Any]) -> list[Bracket]:
    reader = reader_for(claim.given)
    return [
        restore_proof(claim.problem_of(part), Bracket(reader.bits(own["bits"]), lower=from_text(own["lower"])), own)
        for part, own in zip(claim.parts, listed_field(record["proofs"], "the proofs"), strict=True)
    ]


def restore_counterexample(claim: Statement, record: dict[str, Any]) -> Point:
    reader = reader_for(claim.given)
    return reader.numbers(record["counterexample"], reader.n)
