"""The three kinds of certificate, behind one pair of calls."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from exactub._core.progress import entry_point
from exactub._core.reading.files import BRACKET_FORMAT, VERDICT_FORMAT, read_path, read_record
from exactub._upper.certificate import restore_certificate
from exactub._upper.result import Bound
from exactub._upper.verify import Verification, verify_bound

if TYPE_CHECKING:
    from exactub._claims.verdict import Verdict
    from exactub._minimum.proof.verify import VerifiedBracket


@entry_point
def load(path: Any, *, progress: bool | None = None) -> "Bound | VerifiedBracket | Verdict":
    """Check a certificate as `verify` does, and return what it holds.

    That is the `Bound` or `Verdict` that was saved, or for a `Minimum`, `Maximum` or `LowerBound` a `VerifiedBracket`.
    That the digits are those of the best bound of its order is only the file's word, and the printed `Bound` says so.
    """
    file = read_path(path)
    record = read_record(file)
    if record.get("format") == BRACKET_FORMAT:
        return _verify_bracket(record, file)
    if record.get("format") == VERDICT_FORMAT:
        return _verify_verdict(record, file)
    certificate = restore_certificate(record, file)
    verify_bound(certificate, file)
    return Bound(certificate.claim, _is_loaded=True)


@entry_point
def verify(path: Any, *, progress: bool | None = None) -> "Verification | VerifiedBracket | Verdict":
    """Prove the claim of a certificate again, from the file alone and with no solver, or raise.

    For a `Bound`, the density in the file is a square times constraints of the domain, so the mean of f under it is at
    least min f. That mean is computed exactly, or with a proved error. The other end of `eigenvalue_enclosure` is not
    checked. For a `Minimum`, `Maximum` or `LowerBound`, both the point and the proof of the other end are checked.
    For a `Verdict`, its proof or its counterexample is, and the verdict is returned.

    Raises
    ------
    VerificationError
        The file does not prove its claim.
    InputError
        The file is damaged, or of a newer format.
    LimitError
        The check is too large.
    """
    file = read_path(path)
    record = read_record(file)
    if record.get("format") == BRACKET_FORMAT:
        return _verify_bracket(record, file)
    if record.get("format") == VERDICT_FORMAT:
        return _verify_verdict(record, file)
    return verify_bound(restore_certificate(record, file), file)


def _verify_verdict(record: dict[str, Any], file: Path) -> "Verdict":
    from exactub._claims.verdict import verify_verdict

    return verify_verdict(record, file)


def _verify_bracket(record: dict[str, Any], file: Path) -> "VerifiedBracket":
    from exactub._minimum.proof.verify import verify_bracket  # a check of a bound needs none of it

    if record.get("version") != 1:
        return verify_bracket(record, file)
    from exactub._old_data.brackets import proved_afresh  # the only check that loads the search

    return verify_bracket(record, file, partial(proved_afresh, record, file))
