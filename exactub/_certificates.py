"""The two kinds of certificate, behind one pair of calls."""

from typing import TYPE_CHECKING, Any

from exactub._core.errors import InputError
from exactub._core.files import BRACKET_FORMAT, read_path, read_record
from exactub._core.progress import entry_point
from exactub._upper.certificate import restore_certificate
from exactub._upper.result import Bound
from exactub._upper.verify import Verification, verify_bound

if TYPE_CHECKING:
    from exactub._minimum.proof.verify import VerifiedBracket


@entry_point
def load(path: Any) -> Bound:
    """Return the `Bound` that `Bound.save` wrote. This trusts the file; `exactub.verify` does not."""
    file = read_path(path)
    record = read_record(file)
    if record.get("format") == BRACKET_FORMAT:
        raise InputError(f"{file} is of minimize, maximize or lower_bound, and holds no Bound; read it with verify")
    return Bound(restore_certificate(record, file).claim)


@entry_point
def verify(path: Any, *, progress: bool | None = None) -> "Verification | VerifiedBracket":
    """Prove the claim of a certificate again, from the file alone and with no solver, or raise.

    For a `Bound`, the density in the file is a square times constraints of the domain, so the mean of f under it is at
    least min f. That mean is computed exactly, or with a proved error. The other end of `eigenvalue_enclosure` is not
    checked. For a `Minimum`, `Maximum` or `LowerBound`, both the point and the proof of the other end are checked.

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
    if record.get("format") != BRACKET_FORMAT:
        return verify_bound(restore_certificate(record, file), file)
    from exactub._minimum.proof.verify import verify_bracket  # a check of a bound needs none of it

    return verify_bracket(record, file)
