"""The result of `bound`: frozen data in plain integers, and the ways to write it out safely."""

import html
import re
from dataclasses import dataclass, field
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from typing import Any

from exactub._core.arguments import read_integer
from exactub._core.errors import InputError, quote
from exactub._core.files import read_path, write_text
from exactub._core.numbers import bits_for, to_mpf
from exactub._core.rounding import decimal_text, round_float
from exactub._core.table import shortened
from exactub._domains.contract import Domain
from exactub._eigen.lowest import GUARD
from exactub._poly.polynomial import Polynomial
from exactub._poly.variables import listed
from exactub._problem.problem import Problem
from exactub._upper.density import Density
from exactub._upper.record import certificate


@dataclass(frozen=True, repr=False)
class Bound:
    """A proved bound of order r: min f ≤ f^(r) ≤ `value`. When maximising, `value` ≤ f^(r) ≤ max f.

    Every way out rounds to the safe side: up, or down when maximising.

    Attributes
    ----------
    r : int
        The order.
    dps : int
        The number of significant digits delivered.
    family : str
        The family of densities.
    eigenvalue_enclosure : (Fraction, Fraction) or None
        (lo, hi) with lo ≤ f^(r) ≤ hi, which proves the digits. It encloses f^(r), not the minimum or maximum of
        f. It is None where that proof was skipped; `value` is a proved bound all the same.
    density : Density
        The density under which the mean of f proves the bound.
    """

    _problem: Problem
    r: int
    dps: int
    family: str
    _safe: Fraction
    eigenvalue_enclosure: tuple[Fraction, Fraction] | None
    density: Density = field(compare=False)
    _working_bits: int = field(default=0, compare=False)

    @property
    def f(self) -> Polynomial:
        return self._problem.f

    @property
    def domain(self) -> Domain:
        return self._problem.domain

    @property
    def variables(self) -> tuple[str, ...]:
        """The name of each coordinate of the domain."""
        return self.f.variables

    @property
    def maximize(self) -> bool:
        return self._problem.maximize

    @property
    def _size(self) -> int:
        return self.r + 1 if self.family == "pushforward" else self.domain._monomials.count(self.r)

    @property
    def value(self) -> Any:
        """The bound as an `mpmath.mpf` that holds all its digits. Arithmetic on it rounds to `mpmath.mp.dps`."""
        return to_mpf(self._safe, bits_for(self.dps + GUARD), "f" if self.maximize else "c")

    def as_fraction(self) -> Fraction:
        """Return the bound for exact arithmetic: the safe end of `eigenvalue_enclosure`."""
        return self._safe

    def __float__(self) -> float:
        return round_float(self._safe, up=not self.maximize)

    def digits(self, count: int | None = None) -> str:
        """Return the bound as text with `count` significant digits: at most `dps`, which is the default."""
        count = self.dps if count is None else read_integer(count, "the number of digits", 1)
        if count > self.dps:
            raise InputError(f"this bound has {self.dps} digits; for {quote(count)}, compute it with that dps")
        return decimal_text(self._safe, count, up=not self.maximize)

    def save(self, path: Any) -> None:
        """Write a certificate, which `exactub.load` reads back and `exactub.verify` checks. The write is atomic."""
        write_text(read_path(path), certificate(self))

    def __format__(self, spec: str) -> str:
        """Give the printed result for an empty spec, and otherwise the number, as for ">12.4f", on the safe side."""
        if not spec:
            return str(self)
        match = re.fullmatch(r"(.?[<>^])?([1-9][0-9]{0,5})?\.([0-9]{1,6})([efg])", spec)
        if not match:
            raise InputError(f"a bound takes formats such as '.12g', '.6e' and '>10.4f', not {quote(spec)}")
        places, kind = int(match[3]), match[4]
        if kind == "f":
            count = Decimal(self.digits()).adjusted() + 1 + places
            # Rounding twice to the same side is the same as rounding once.
            context = Context(MAX_PREC, ROUND_FLOOR if self.maximize else ROUND_CEILING, MIN_EMIN, MAX_EMAX)
            rounded = Decimal(self.digits(max(count, 1) if self._safe else 1))
            text = f"{context.quantize(rounded, Decimal(f'1e-{places}')):f}"
        else:
            text = f"{Decimal(self.digits(places + 1)):e}" if kind == "e" else self.digits(places)
        return format(text, (match[1] or ">") + (match[2] or ""))

    @property
    def _claim(self) -> str:
        return f"{'max f >=' if self.maximize else 'min f <='} {self.digits()}"

    def _rows(self) -> list[tuple[str, str]]:
        """The labelled lines under the claim."""
        side, way = ("lower bound on max f", "down") if self.maximize else ("upper bound on min f", "up")
        whose = "Lasserre's" if self.family == "sos" else f"the {self.family} family's"
        if self.eigenvalue_enclosure is None:
            proved = f"the inequality; NOT that these are the digits of the order-{self.r} bound"
        elif self.eigenvalue_enclosure[0] == self.eigenvalue_enclosure[1] == 0:
            proved = f"the inequality, and that the order-{self.r} bound is exactly 0"
        else:
            digits = f"all {self.dps} digits" if self.dps > 1 else "the one digit"
            proved = f"the inequality, and {digits} of the order-{self.r} bound"
        return [
            ("f", shortened(str(self.f))),
            ("domain", shortened(repr(self.domain))),
            ("variables", listed(self.variables)),
            ("order", f"r = {self.r} ({whose} {side}, rounded {way})"),
            ("proved", proved),
        ]

    def __str__(self) -> str:
        claim, rows = self._claim, self._rows()
        return "\n".join([claim, *(f"  {label:<10} {text}" for label, text in rows)])

    def __repr__(self) -> str:
        caveat = ", digits not proved" * (self.eigenvalue_enclosure is None)
        return f"<Bound {self._claim} on {shortened(repr(self.domain))}, r={self.r}{caveat}>"

    def _repr_html_(self) -> str:
        claim, rows = self._claim, self._rows()
        cell = 'style="text-align:left;overflow-wrap:anywhere"'
        lines = (
            f"<tr><th {cell}>{label}</th><td {cell}><code>{html.escape(text)}</code></td></tr>" for label, text in rows
        )
        return f'<table><tr><th colspan="2" {cell}><code>{html.escape(claim)}</code></th></tr>{"".join(lines)}</table>'
