"""What a bound states, and its stored form in certificates and checkpoints. That must stay readable for good."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from exactub._core.numbers import from_text, to_text
from exactub._core.reading.arguments import read_dps, read_integer
from exactub._core.rounding import decimal_text
from exactub._poly.record import listed_field
from exactub._problems.problem import Problem
from exactub._problems.restriction import positions_of, restricted
from exactub._upper.families.catalog import read_family
from exactub._upper.families.contract import ExactDensity, Family


@dataclass(frozen=True)
class Claim:
    """The mean of f under `density` is at most `safe`, or when maximising at least.

    The density is one on the standard position of the domain, or of the factors that f uses. With an `enclosure`, the
    bound of order r lies in it, and that fixes its first `dps` digits. Two claims are equal if they state the same
    inequality, whatever proves it.
    """

    problem: Problem
    r: int
    dps: int
    family: Family
    safe: Fraction
    enclosure: tuple[Fraction, Fraction] | None = field(compare=False)
    density: ExactDensity = field(compare=False)

    def __post_init__(self) -> None:
        if self.density.space.order > self.r:
            raise ValueError("the degree of the density is above 2r")
        if self.enclosure is None:
            return
        lo, hi = self.enclosure
        if lo > hi:
            raise ValueError("the ends of the eigenvalue_enclosure are the wrong way round")
        if max(hi, self.safe) - min(lo, self.safe) > abs(self.safe) / 10**self.dps:
            raise ValueError(f"the eigenvalue_enclosure is too wide, or too far from the bound, for dps = {self.dps}")

    def digits(self, count: int) -> str:
        return decimal_text(self.safe, count, up=not self.problem.maximize)

    @property
    def statement(self) -> str:
        relation = ">=" if self.problem.maximize else "<="
        return f"{self.problem.extremum} {relation} {self.digits(self.dps)}"


def write_claim(claim: Claim, readable: bool = False) -> dict[str, Any]:
    """Return all of a claim but its problem. If `readable`, the density is in the form that is easiest to check."""
    density = claim.density
    axes = positions_of(density.space.f.variables, among=claim.problem.f.variables)
    record = density.space.readable_record(density) if readable else density.record()
    return {
        "r": claim.r,
        "dps": claim.dps,
        "family": claim.family.name,
        "bound": to_text(claim.safe),
        "eigenvalue_enclosure": None if claim.enclosure is None else list(map(to_text, claim.enclosure)),
        "density": record if len(axes) == claim.problem.domain.dimension else record | {"axes": axes},
    }


def restore_claim(problem: Problem, record: dict[str, Any]) -> Claim:
    """Undo `write_claim`. The form is checked, and not whether the claim is true."""
    r = read_integer(record["r"], "r", 0)
    family = read_family(record["family"], "the family")
    ends = record["eigenvalue_enclosure"]
    if ends is not None and not (isinstance(ends, list) and len(ends) == 2):
        raise ValueError("the eigenvalue_enclosure is not a list of two ends")
    enclosure = None if ends is None else (from_text(ends[0]), from_text(ends[1]))
    reduced = problem.standard
    if "axes" in record["density"]:
        axes = [read_integer(j, "an axis", 0) for j in listed_field(record["density"]["axes"], "the axes")]
        reduced = restricted(reduced, axes)
    density = family.restore(reduced.f, reduced.domain, record["density"])
    return Claim(problem, r, read_dps(record["dps"]), family, from_text(record["bound"]), enclosure, density)
