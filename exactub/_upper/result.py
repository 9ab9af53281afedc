"""The result of `bound`, and the ways to write it out safely."""

import html
import re
from dataclasses import dataclass
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

from exactub._core.arguments import read_integer
from exactub._core.errors import InputError, quote, shortened
from exactub._core.files import read_path
from exactub._core.numbers import bits_for, to_mpf
from exactub._core.pickling import public
from exactub._core.progress import entry_point
from exactub._core.rounding import GUARD, round_float
from exactub._domains.domain import Domain
from exactub._poly.formula import Function
from exactub._poly.names import listed
from exactub._problem.problem import Problem
from exactub._upper.certificate import write_certificate
from exactub._upper.claim import Claim
from exactub._upper.density import Density
from exactub._upper.families.catalog import FAMILIES

FOR_THE_MOMENTS = "for the moments given, which are not checked against any set"
_FORMAT = re.compile(r"(?P<align>.?[<>^])?(?P<width>[1-9][0-9]{0,5})?\.(?P<places>[0-9]{1,6})(?P<kind>[efg])")


@public()
@dataclass(frozen=True, repr=False)
class Bound:
    """A proved bound of order r: min f ≤ f^(r) ≤ `value`. When maximising, `value` ≤ f^(r) ≤ max f.

    Every way out rounds to the safe side: up, or down when maximising. Two bounds are equal if they state the same
    inequality for the same problem, order, family and dps.
    """

    _claim: Claim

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

        It is None where that proof was skipped; `value` is a proved bound all the same.
        """
        return self._claim.enclosure

    @cached_property
    def density(self) -> Density:
        """The density under which the mean of f proves the bound."""
        return Density(self._claim.density, self._claim.family, self.domain, self.dps)

    @property
    def value(self) -> Any:
        """The bound as an `mpmath.mpf` that holds all its digits, on the safe side.

        What mpmath then does with it rounds to nearest, on either side: arithmetic, printing and `float(b.value)`.
        `float(b)` and `digits` stay on the safe side.
        """
        return to_mpf(self._claim.safe, bits_for(self.dps + GUARD), "f" if self.maximize else "c")

    def as_fraction(self) -> Fraction:
        """Return the bound for exact arithmetic: the safe end of `eigenvalue_enclosure`."""
        return self._claim.safe

    def __float__(self) -> float:
        return round_float(self._claim.safe, up=not self.maximize)

    def digits(self, count: int | None = None) -> str:
        """Return the bound as text with `count` significant digits: at most `dps`, which is the default."""
        count = self.dps if count is None else read_integer(count, "the number of digits", 1)
        if count > self.dps:
            raise InputError(f"this bound has {self.dps} digits; for {quote(count)}, compute it with that dps")
        return self._claim.digits(count)

    @entry_point
    def save(self, path: Any) -> None:
        """Write a certificate, which `exactub.load` reads back and `exactub.verify` checks. The write is atomic."""
        write_certificate(self._claim, read_path(path))

    def __format__(self, spec: str) -> str:
        """Give the printed result for an empty spec, and otherwise the number, as for ">12.4f", on the safe side."""
        if not spec:
            return str(self)
        match = _FORMAT.fullmatch(spec)
        if not match:
            raise InputError(f"a bound takes formats such as '.12g', '.6e' and '>10.4f', not {quote(spec)}")
        places = int(match["places"])
        if match["kind"] == "f":
            text = self._fixed_point(places)
        elif match["kind"] == "e":
            text = f"{Decimal(self.digits(places + 1)):e}"
        else:
            text = self.digits(places)
        return format(text, (match["align"] or ">") + (match["width"] or ""))

    def _fixed_point(self, places: int) -> str:
        count = Decimal(self.digits()).adjusted() + 1 + places if self._claim.safe else 1
        # Rounding twice to the same side is the same as rounding once.
        context = Context(MAX_PREC, ROUND_FLOOR if self.maximize else ROUND_CEILING, MIN_EMIN, MAX_EMAX)
        rounded = Decimal(self.digits(max(count, 1)))
        return f"{context.quantize(rounded, Decimal(f'1e-{places}')):f}"

    def _what_is_proved(self) -> str:
        if self.eigenvalue_enclosure is None:
            proved = f"the inequality; NOT that these are the digits of the order-{self.r} bound"
        elif not any(self.eigenvalue_enclosure):
            proved = f"the inequality, and that the order-{self.r} bound is exactly 0"
        else:
            digits = f"all {self.dps} digits" if self.dps > 1 else "the one digit"
            proved = f"the inequality, and {digits} of the order-{self.r} bound"
        return f"{FOR_THE_MOMENTS}: {proved}" if self._claim.problem.measure.assumed else proved

    def _rows(self) -> list[tuple[str, str]]:
        """The labelled lines under the statement."""
        problem = self._claim.problem
        side = "lower bound on {}, rounded down" if self.maximize else "upper bound on {}, rounded up"
        side = side.format(problem.extremum)
        unbounded = "" if problem.measure.bounded else f", which is not bounded: {problem.extremum} may be infinite"
        return [
            ("f", shortened(str(self.f))),
            ("domain", shortened(repr(self.domain)) + unbounded),
            ("variables", listed(self.variables)),
            ("order", f"r = {self.r} ({self._claim.family.owner} {side})"),
            ("proved", self._what_is_proved()),
        ]

    def __str__(self) -> str:
        return "\n".join([self._claim.statement, *(f"  {label:<10} {text}" for label, text in self._rows())])

    def __repr__(self) -> str:
        parts = [f"{self._claim.statement} on {shortened(repr(self.domain))}", f"r={self.r}"]
        if self._claim.problem.measure.assumed:
            parts.append("for the moments given")
        if self.eigenvalue_enclosure is None:
            parts.append("digits not proved")
        return f"<Bound {', '.join(parts)}>"

    def _repr_html_(self) -> str:
        style = 'style="text-align:left;overflow-wrap:anywhere"'
        lines = [f'<tr><th colspan="2" {style}><code>{html.escape(self._claim.statement)}</code></th></tr>']
        for label, text in self._rows():
            lines.append(f"<tr><th {style}>{label}</th><td {style}><code>{html.escape(text)}</code></td></tr>")
        return f"<table>{''.join(lines)}</table>"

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
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self)["_claim"] = Claim(
            Problem(state["f"], state["domain"], state["maximize"]),
            state["r"],
            state["dps"],
            FAMILIES[state["family"]],
            state["bound"],
            state["eigenvalue_enclosure"],
            state["density"]._exact,
        )
