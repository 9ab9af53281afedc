"""The result of `bound`, and the ways to write it out safely."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from exactub._core.errors import PrecisionError, shortened
from exactub._core.output.card import Card, Line, Math
from exactub._core.pickling import public
from exactub._core.progress import entry_point
from exactub._core.reading.arguments import read_dps
from exactub._core.reading.files import read_path
from exactub._core.reading.rationals import is_float, is_irrational, is_number, read_real
from exactub._core.rounding import GUARD, decimal_text
from exactub._domains.domain import Domain
from exactub._poly.formulas.formula import Function
from exactub._poly.names import listed
from exactub._problems.problem import Problem
from exactub._upper.certificate import write_certificate
from exactub._upper.claim import Claim
from exactub._upper.densities.density import Density
from exactub._upper.families.catalog import FAMILIES
from exactub._upper.value import SafeNumber

FOR_THE_MOMENTS = "for the moments given, which are not checked against any set"


@public()
@dataclass(frozen=True, repr=False)
class Bound:
    """A proved bound of order r: min f ≤ f^(r) ≤ `value`. When maximising, `value` ≤ f^(r) ≤ max f.

    Every way out rounds to the safe side: up, or down when maximising. Two bounds are equal if they state the same
    inequality for the same problem, order, family and dps. `<`, `<=`, `>` and `>=` compare f^(r) itself with a number
    or with that of another bound. They are proved by the enclosures, and raise `PrecisionError` if those cannot tell.
    """

    _claim: Claim
    _is_loaded: bool = field(default=False, compare=False)  # if so, the far end of the enclosure is a file's word

    _SafeNumber = SafeNumber

    @property
    def f(self) -> Function:
        """A `Polynomial` if f is one with rational coefficients, and else a `Formula`."""
        return self._claim.problem.f

    @property
    def domain(self) -> Domain:
        return self._claim.problem.domain

    @property
    def variables(self) -> tuple[str, ...]:
        """The name of each coordinate of the domain."""
        return self.f.variables

    @property
    def maximize(self) -> bool:
        return self._claim.problem.maximize

    @property
    def r(self) -> int:
        """The order."""
        return self._claim.r

    @property
    def dps(self) -> int:
        """The number of significant digits delivered."""
        return self._claim.dps

    @property
    def family(self) -> str:
        """The family of densities."""
        return self._claim.family.name

    @property
    def eigenvalue_enclosure(self) -> tuple[Fraction, Fraction] | None:
        """(lo, hi) with lo ≤ f^(r) ≤ hi, which proves the digits. It encloses f^(r), not the minimum or maximum of f.

        It is None where that proof was skipped; `value` is a proved bound all the same. After `exactub.load`,
        the end that is further from `value` is only the file's word, and so is a comparison that rests on it.
        """
        return self._claim.enclosure

    @cached_property
    def density(self) -> Density:
        """The density under which the mean of f proves the bound."""
        return Density(self._claim.density, self._claim.family, self.domain, self.variables, self.dps)

    @property
    def value(self) -> Any:
        """The bound as an `mpmath.mpf` that holds all its digits. It prints and converts to float on the safe side.

        Arithmetic with it is mpmath's, which rounds to nearest at its working precision.
        """
        return SafeNumber(self._claim.safe, self.dps, up=not self.maximize)

    def as_fraction(self) -> Fraction:
        """Return the bound for exact arithmetic: the safe end of `eigenvalue_enclosure`."""
        return self._claim.safe

    def __float__(self) -> float:
        return float(self.value)

    def digits(self, count: int | None = None) -> str:
        """Return the bound as text with `count` significant digits: at most `dps`, which is the default."""
        return SafeNumber._digits(self.value, count)

    def enclosure_digits(self, count: int | None = None) -> tuple[str, str] | None:
        """Return `eigenvalue_enclosure` as two decimals, rounded outwards; by default to ten digits past `dps`."""
        count = self.dps + GUARD if count is None else read_dps(count, "the number of digits")
        if self.eigenvalue_enclosure is None:
            return None
        lo, hi = self.eigenvalue_enclosure
        return decimal_text(lo, count, up=False), decimal_text(hi, count, up=True)

    def __lt__(self, other: Any) -> bool:
        return _is_under(self, other, strictly=True) if _is_comparable(other) else NotImplemented

    def __le__(self, other: Any) -> bool:
        return _is_under(self, other, strictly=False) if _is_comparable(other) else NotImplemented

    def __gt__(self, other: Any) -> bool:
        return _is_under(other, self, strictly=True) if _is_comparable(other) else NotImplemented

    def __ge__(self, other: Any) -> bool:
        return _is_under(other, self, strictly=False) if _is_comparable(other) else NotImplemented

    @entry_point
    def save(self, path: Any) -> None:
        """Write a certificate, which `exactub.load` reads back and `exactub.verify` checks. The write is atomic."""
        write_certificate(self._claim, read_path(path))

    def __format__(self, spec: str) -> str:
        """Give the printed result for an empty spec, and otherwise the number, as for ">12.4f", on the safe side."""
        return format(self.value, spec) if spec else str(self)

    def _what_is_proved(self) -> str:
        if self.eigenvalue_enclosure is None:
            proved = f"the inequality; NOT that these are the digits of the order-{self.r} bound"
        elif self._is_loaded:
            proved = f"the inequality; only the file says that these are the digits of the order-{self.r} bound"
        elif not any(self.eigenvalue_enclosure):
            proved = f"the inequality, and that the order-{self.r} bound is exactly 0"
        else:
            digits = f"all {self.dps} digits" if self.dps > 1 else "the one digit"
            proved = f"the inequality, and {digits} of the order-{self.r} bound"
        return f"{FOR_THE_MOMENTS}: {proved}" if self._claim.problem.measure.assumed else proved

    def _lines(self) -> list[Line]:
        """The labelled lines under the statement."""
        problem = self._claim.problem
        side = "lower bound on {}, rounded down" if self.maximize else "upper bound on {}, rounded up"
        side = side.format(problem.extremum)
        unbounded = "" if problem.measure.bounded else f", which is not bounded: {problem.extremum} may be infinite"
        doubt = self._claim.family.doubt_of_convergence(problem)
        return [
            ("f", Math(str(self.f), self.variables)),
            ("domain", shortened(repr(self.domain)) + unbounded),
            ("variables", listed(self.variables)),
            ("order", f"r = {self.r} ({self._claim.family.owner} {side})"),
            ("proved", self._what_is_proved()),
            *([("note", doubt)] if doubt else []),
        ]

    def __str__(self) -> str:
        return Card(self._claim.statement, self._lines()).text(10)

    def __repr__(self) -> str:
        parts = [f"{self._claim.statement} on {shortened(repr(self.domain))}", f"r={self.r}"]
        if self._claim.problem.measure.assumed:
            parts.append("for the moments given")
        if self.eigenvalue_enclosure is None:
            parts.append("digits not proved")
        elif self._is_loaded:
            parts.append("digits as the file says")
        return f"<Bound {', '.join(parts)}>"

    def _repr_html_(self) -> str:
        lines = self._lines()
        if ends := self.enclosure_digits():
            source = ", as the file says" if self._is_loaded else ""
            lines.append((f"order-{self.r} bound", f"in [{', '.join(ends)}]{source}"))
        return Card(self._claim.statement, lines).html()

    def __getstate__(self) -> dict[str, Any]:
        return {
            "f": self.f,
            "domain": self.domain,
            "maximize": self.maximize,
            "r": self.r,
            "dps": self.dps,
            "family": self.family,
            "bound": self._claim.safe,
            "eigenvalue_enclosure": self.eigenvalue_enclosure,
            "density": self.density,
            "is_loaded": self._is_loaded,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self)["_is_loaded"] = state.get("is_loaded", False)
        vars(self)["_claim"] = Claim(
            Problem(state["f"], state["domain"], state["maximize"]),
            state["r"],
            state["dps"],
            FAMILIES[state["family"]],
            state["bound"],
            state["eigenvalue_enclosure"],
            state["density"]._exact,
        )


def _is_comparable(value: Any) -> bool:
    return isinstance(value, Bound) or is_number(value) or is_float(value) or is_irrational(value)


def _range_of(value: Any, dps: int) -> tuple[Fraction | float, Fraction | float]:
    if isinstance(value, Bound):
        one_sided = (value.as_fraction(), math.inf) if value.maximize else (-math.inf, value.as_fraction())
        return value.eigenvalue_enclosure or one_sided
    if is_float(value) and abs(value) == math.inf:
        return float(value), float(value)
    number, doubt = read_real(value, "a number that is compared with a bound", dps + 2 * GUARD)
    return number - doubt, number + doubt


def _is_under(left: Any, right: Any, strictly: bool) -> bool:
    bounds = [side for side in (left, right) if isinstance(side, Bound)]
    if len(bounds) == 2 and (left._claim.problem, left.r, left.family) == (right._claim.problem, right.r, right.family):
        return not strictly
    (least, most), (other_least, other_most) = (_range_of(side, bounds[0].dps) for side in (left, right))
    if most < other_least or (most == other_least and not strictly):
        return True
    if least > other_most or (least == other_most and strictly):
        return False
    remedy = "raise dps" if all(b.eigenvalue_enclosure for b in bounds) else "compute it with enclose=True"
    raise PrecisionError(
        f"what is proved of the bound of order {bounds[0].r} does not decide this comparison, and the two may be "
        f"equal; {remedy}, or compare as_fraction()"
    )
