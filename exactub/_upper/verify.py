"""Proving a certificate's bound again, from the file alone, in exact arithmetic and with no eigensolver."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from exactub._core.errors import LimitError, VerificationError
from exactub._core.progress import showing
from exactub._core.rounding import decimal_text
from exactub._core.table import shortened
from exactub._domains.moments import Moments
from exactub._upper.certificate import read_certificate
from exactub._upper.result import Bound


@dataclass(frozen=True, repr=False)
class Verification:
    """What `exactub.verify` proved: min f ≤ `mean` ≤ the bound, or the reverse for a maximum.

    `mean` is the exact mean of f under the density in the file, and `bound` is the file's `Bound`.
    """

    bound: Bound
    mean: Fraction

    def __str__(self) -> str:
        b = self.bound
        end = "upper" if b.maximize else "lower"
        lines = [
            f"verified: {b._claim}",
            f"  f            {shortened(str(b.f))}",
            f"  domain       {shortened(repr(b.domain))} in {shortened(', '.join(b.variables))}",
            f"  checked      the exact mean of f under the file's density of order {b.r}",
            f"  not checked  the enclosure's {end} end, which says that these are the digits of the order-{b.r} bound",
            *["  not checked  that the moments in the file are those of a measure"] * isinstance(b.domain, Moments),
        ]
        return "\n".join(lines)

    __repr__ = __str__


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
    b, value = read_certificate(path)
    with showing(progress):
        try:
            mean = b.density.expectation(b.f)
        except LimitError as error:
            raise LimitError(f"{path} is too large to verify: {error}") from None
    sign, ends = -1 if b.maximize else 1, b.eigenvalue_enclosure or (mean, mean)
    claims = {"value": value, "bound": b.as_fraction()}
    failed = [name for name, claim in claims.items() if sign * claim < sign * mean]
    if failed or not ends[0] <= mean <= ends[1]:
        raise VerificationError(
            f"{path} does not prove its {' or '.join(failed) or 'eigenvalue_enclosure'}: the mean of f under its "
            f"density is about {decimal_text(mean, min(b.dps + 12, 60), up=not b.maximize)}; the file has been changed"
        )
    return Verification(b, mean)
