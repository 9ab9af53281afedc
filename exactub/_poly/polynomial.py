"""The polynomial as a value."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

from flint import fmpq_mpoly

from exactub._core.arguments import one_float_warning, read_list, read_number
from exactub._core.errors import InputError
from exactub._core.numbers import to_fraction, to_sympy, to_text

Exponents = tuple[int, ...]


@dataclass(frozen=True, repr=False)
class Polynomial:
    """A polynomial with exact rational coefficients in named variables. It is frozen and hashable.

    `str` gives text that `exactub.bound` reads back.
    """

    variables: tuple[str, ...]
    _items: tuple[tuple[Exponents, Fraction], ...]

    @classmethod
    def _of(cls, variables: Iterable[str], terms: Mapping[Exponents, Fraction]) -> Self:
        items = sorted((item for item in terms.items() if item[1]), key=lambda x: (sum(x[0]), x[0]), reverse=True)
        return cls(tuple(variables), tuple(items))

    @classmethod
    def _from_flint(cls, variables: Iterable[str], poly: fmpq_mpoly) -> Self:
        return cls._of(variables, {tuple(map(int, powers)): to_fraction(c) for powers, c in poly.terms()})

    @property
    def terms(self) -> dict[Exponents, Fraction]:
        """A new dict {exponent tuple: coefficient} of the terms that are not zero, highest degree first."""
        return dict(self._items)

    @property
    def degree(self) -> int:
        """The total degree; 0 for any constant."""
        return sum(self._items[0][0]) if self._items else 0

    @property
    def _used(self) -> list[int]:
        """The indices of the variables that occur."""
        return [j for j, column in enumerate(zip(*self.terms, strict=True)) if any(column)]

    def _minus(self, c: Fraction) -> "Polynomial":
        terms, one = self.terms, (0,) * len(self.variables)
        return Polynomial._of(self.variables, terms | {one: terms.get(one, 0) - c})

    def to_sympy(self) -> Any:
        """Return the same polynomial as a SymPy expression."""
        import sympy

        symbols = [sympy.Symbol(name) for name in self.variables]
        return sympy.Add(*(sympy.Mul(to_sympy(c), *map(pow, symbols, powers)) for powers, c in self._items))

    def __call__(self, *point: Any) -> Fraction:
        """Return the exact value at a point, given as one sequence or as one number for each variable."""
        if len(point) == 1 and hasattr(point[0], "__len__") and not isinstance(point[0], str):
            point = tuple(read_list(point[0], "a point must be a sequence of numbers"))
        if len(point) != len(self.variables):
            raise InputError(f"give one number for each of {', '.join(self.variables)}, not {len(point)}")
        with one_float_warning():
            at = [read_number(x, "a coordinate") for x in point]
        return sum((c * math.prod(map(pow, at, powers)) for powers, c in self._items), Fraction(0))

    def __neg__(self) -> "Polynomial":
        return Polynomial(self.variables, tuple((powers, -c) for powers, c in self._items))

    def __str__(self) -> str:
        text = []
        for powers, c in self._items:
            factors = [x + f"^{k}" * (k > 1) for x, k in zip(self.variables, powers, strict=True) if k]
            number = [to_text(abs(c))] * (abs(c) != 1 or not factors)
            text.append(("- " if c < 0 else "+ ") + "*".join(number + factors))
        joined = " ".join(text) or "+ 0"
        return "-" * joined.startswith("-") + joined[2:]

    def __repr__(self) -> str:
        return f"<Polynomial in {', '.join(self.variables)}: {self}>"
