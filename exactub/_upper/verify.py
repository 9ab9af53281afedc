"""Proving a certificate's bound again, from the file alone, with no eigensolver."""

from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from exactub._core.errors import InputError, LimitError, VerificationError, shortened
from exactub._core.numbers import to_fmpq, to_fraction
from exactub._core.output.card import Card, Carded, Line, Math
from exactub._core.pickling import Pickled, public
from exactub._core.rounding import GUARD, decimal_text
from exactub._poly.interval import Interval
from exactub._upper.certificate import Certificate
from exactub._upper.families.contract import NO_MEASURE
from exactub._upper.means import means_of
from exactub._upper.result import FOR_THE_MOMENTS, Bound

_EXTRA_DIGITS = 12  # of the true mean in a message, past those of the file
_MOST_DIGITS = 60


@public()
@dataclass(frozen=True, repr=False)
class Verification(Pickled, Carded):
    """What `exactub.verify` proved: min f ≤ `mean` ≤ the bound, or the reverse for a maximum.

    `mean` is the mean of f under the density in the file: exactly, or if it is irrational, rounded to the safe side.
    `bound` is the file's `Bound` without its `eigenvalue_enclosure`, which is not checked.
    """

    bound: Bound
    mean: Fraction

    _label_width = 12
    _pickled = ("bound", "mean")

    def _card(self) -> Card:
        b = self.bound
        far_end = "the enclosure's upper end" if b.maximize else "the enclosure's lower end"
        is_assumed = b._claim.problem.measure.assumed
        is_exact = b._claim.problem.is_rational and not is_assumed and not b._claim.problem.measure.curved
        mean = "the exact mean" if is_exact else "the mean"
        lines: list[Line] = [
            ("f", Math(str(b.f), b.variables)),
            ("domain", f"{shortened(repr(b.domain))} in {shortened(', '.join(b.variables))}"),
            ("checked", f"{mean} of f under the file's density of order {b._claim.density.space.order}"),
            ("not checked", f"{far_end}, which says that these are the digits of the order-{b.r} bound"),
        ]
        if is_assumed:
            lines.insert(0, ("only", FOR_THE_MOMENTS))
            lines.append(("not checked", "that the moments in the file are those of a measure"))
        return Card(f"verified: {b._claim.statement}", lines)


def verify_bound(certificate: Certificate, file: Path) -> Verification:
    """The density is a square times constraints of the domain, so the mean of f under it is at least min f."""
    claim = certificate.claim
    try:
        mean = _deciding_mean(certificate)
    except LimitError as error:
        raise LimitError(f"{file} is too large to verify: {error}") from None
    safe_end = to_fraction(mean.lo if claim.problem.maximize else mean.hi)
    if false := _false_keys(certificate, safe_end):
        shown = decimal_text(safe_end, min(claim.dps + _EXTRA_DIGITS, _MOST_DIGITS), up=not claim.problem.maximize)
        raise VerificationError(
            f"{file} does not prove its {' or '.join(false)}: the mean of f under its density is about {shown}; "
            "the file has been changed"
        )
    return Verification(Bound(replace(claim, enclosure=None)), safe_end)


def _deciding_mean(certificate: Certificate) -> Interval:
    """Narrow the mean until it is on one side of all the file's numbers, or far closer than a true file would need."""
    claim = certificate.claim
    numbers = list(map(to_fmpq, [certificate.value, claim.safe, *(claim.enclosure or ())]))
    mean = None
    for mean in means_of(claim.density, claim.problem, claim.dps):
        is_tight = mean.radius * 10 ** (claim.dps + GUARD + _EXTRA_DIGITS) <= mean.size
        if is_tight or not any(mean.lo <= number <= mean.hi for number in numbers):
            break
    if mean is None:
        raise InputError(NO_MEASURE)
    return mean


def _false_keys(certificate: Certificate, mean: Fraction) -> list[str]:
    """Return the numbers of the file that the mean does not bear out."""
    claim = certificate.claim
    sign = claim.problem.sign
    numbers = {"value": certificate.value, "bound": claim.safe}
    false = [name for name, number in numbers.items() if sign * number < sign * mean]
    if not false and claim.enclosure and not claim.enclosure[0] <= mean <= claim.enclosure[1]:
        false.append("eigenvalue_enclosure")
    return false
