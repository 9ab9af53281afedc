"""The certificate: a problem and a claim in one JSON file."""

import re
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from exactub._core import limits
from exactub._core.errors import InputError, quote
from exactub._core.numbers import from_text
from exactub._core.output.saving import write_record
from exactub._core.reading.files import CERTIFICATE_FORMAT, check_version, restoring
from exactub._core.version import __version__
from exactub._domains.record import shortened_domain
from exactub._poly.record import shortened_record
from exactub._problems.record import restore_problem, write_problem
from exactub._upper.claim import Claim, restore_claim, write_claim
from exactub._upper.families.symmetric import SymmetricSquares

_VERSION = 3  # the earlier ones are parts of it


class Certificate(NamedTuple):
    """What a file says: the claim, and the decimal `value` that it shows for it."""

    claim: Claim
    value: Fraction


def write_certificate(claim: Claim, path: Path) -> None:
    problem = write_problem(claim.problem, claim.family.moment_degree(claim.problem.f, claim.r))
    stated = write_claim(claim, readable=True)
    if "axes" in stated["density"] or stated["density"]["basis"] == SymmetricSquares.tag:  # there are many variables
        problem |= {
            "f": shortened_record(problem["f"]),
            "domain": shortened_domain(claim.problem.domain, problem["domain"]),
        }
    head = {"format": CERTIFICATE_FORMAT, "version": _VERSION, "exactub": __version__}
    write_record(path, head | {"value": claim.digits(claim.dps)} | problem | stated)


def restore_certificate(record: dict[str, Any], path: Path) -> Certificate:
    """The form of the file is checked, and not whether its claim is true."""
    if record.get("format") != CERTIFICATE_FORMAT:
        raise InputError(f"{path} is not a certificate of exactub; give a file that save or --save wrote")
    if record.get("version") not in range(1, _VERSION):
        check_version(record.get("version"), _VERSION, path)
    with restoring(path):
        return Certificate(restore_claim(restore_problem(record), record), _decimal(record["value"]))


def _decimal(text: str) -> Fraction:
    """Read a value as `Bound.digits` writes it, which may be longer than the numbers that users may type."""
    if not re.fullmatch(r"-?[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?", text):
        raise ValueError(f"the value {quote(text)} is not a decimal")
    mantissa, _, exponent = text.partition("e")
    whole, _, places = mantissa.partition(".")
    power = int(exponent or 0)
    limits.check(abs(power), limits.MOMENT_DIGITS, "the value has the exponent {}", "save the bound again")
    return from_text(whole + places) * Fraction(10) ** (power - len(places))
