"""Proving a certificate's bound again, from the file alone, in exact arithmetic and with no eigensolver."""

from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from exactub._core.errors import LimitError, VerificationError, shortened
from exactub._core.files import read_path
from exactub._core.pickling import Pickled, public
from exactub._core.progress import entry_point
from exactub._core.rounding import decimal_text
from exactub._domains.domain import measure_of
from exactub._upper.certificate import Certificate, read_certificate
from exactub._upper.result import FOR_THE_MOMENTS, Bound

_EXTRA_DIGITS = 12  # of the true mean in a message, past those of the file
_MOST_DIGITS = 60


@public()
@dataclass(frozen=True, repr=False)
class Verification(Pickled):
    """What `exactub.verify` proved: min f ≤ `mean` ≤ the bound, or the reverse for a maximum.

    `mean` is the exact mean of f under the density in the file. `bound` is the file's `Bound` without its
    `eigenvalue_enclosure`, which is not checked.
    """

    bound: Bound
    mean: Fraction

    _pickled = ("bound", "mean")

    def __str__(self) -> str:
        b = self.bound
        end = "upper" if b.maximize else "lower"
        lines = [
            f"verified: {b._claim.statement}",
            f"  f            {shortened(str(b.f))}",
            f"  domain       {shortened(repr(b.domain))} in {shortened(', '.join(b.variables))}",
            f"  checked      the exact mean of f under the file's density of order {b._claim.density.space.order}",
            f"  not checked  the enclosure's {end} end, which says that these are the digits of the order-{b.r} bound",
        ]
        if measure_of(b.domain).assumed:
            lines.insert(1, f"  {FOR_THE_MOMENTS}")
            lines.append("  not checked  that the moments in the file are those of a measure")
        return "\n".join(lines)

    __repr__ = __str__


@entry_point
def load(path: Any) -> Bound:
    """Return the `Bound` that `Bound.save` wrote. This trusts the file; `exactub.verify` does not."""
    return Bound(read_certificate(read_path(path)).claim)


@entry_point
def verify(path: Any, *, progress: bool | None = None) -> Verification:
    """Prove min f ≤ value again from a certificate, or raise.

    The density in the file is a square times constraints of the domain, so the mean of f under it is at least min f.
    That mean is computed exactly. The other end of `eigenvalue_enclosure` is not what is checked.

    Raises
    ------
    VerificationError
        The file's density does not prove its claim.
    InputError
        The file is damaged, or of a newer format.
    LimitError
        The check is too large.
    """
    file = read_path(path)
    certificate = read_certificate(file)
    claim = certificate.claim
    try:
        mean = claim.density.mean(claim.problem.f)
    except LimitError as error:
        raise LimitError(f"{file} is too large to verify: {error}") from None
    _compare(certificate, mean, file)
    return Verification(Bound(replace(claim, enclosure=None)), mean)


def _compare(certificate: Certificate, mean: Fraction, path: Path) -> None:
    """Raise unless the true mean bears out every number in the file."""
    claim = certificate.claim
    maximize = claim.problem.maximize
    false = []
    for name, number in {"value": certificate.value, "bound": claim.safe}.items():
        holds = number <= mean if maximize else mean <= number
        if not holds:
            false.append(name)
    if not false and claim.enclosure and not claim.enclosure[0] <= mean <= claim.enclosure[1]:
        false.append("eigenvalue_enclosure")
    if false:
        shown = decimal_text(mean, min(claim.dps + _EXTRA_DIGITS, _MOST_DIGITS), up=not maximize)
        raise VerificationError(
            f"{path} does not prove its {' or '.join(false)}: the mean of f under its density is about {shown}; "
            "the file has been changed"
        )
