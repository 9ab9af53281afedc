"""The polynomial as a value."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

from flint import fmpq_mpoly

from exactub._core import limits
from exactub._core.errors import InputError
from exactub._core.numbers import height_bits, to_fraction, to_sympy, to_text
from exactub._core.pickling import Pickled, public
from exactub._core.progress import entry_point
from exactub._core.reading.rationals import one_float_warning, read_number
from exactub._core.reading.sequences import is_sequence, read_list
from exactub._poly.coefficients import read_arrays
from exactub._poly.latex import latex_of
from exactub._poly.on_arrays import polynomial_values, read_points
from exactub._poly.terms import MANY_VARIABLES, Exponents, monomial, negated, sparse_terms_of


def read_coordinates(point: Sequence[Any], names: Sequence[str]) -> list[Fraction]:
    """Read the arguments of a call: one sequence, or one number for each variable."""
    if len(point) == 1 and is_sequence(point[0]):
        point = read_list(point[0], "a point must be a sequence of numbers")
    if len(point) != len(names):
        raise InputError(f"give one number for each of {', '.join(names)}, not {len(point)}")
    with one_float_warning():
        return [read_number(x, "a coordinate") for x in point]


@public()
@dataclass(frozen=True, repr=False)
class Polynomial(Pickled):
    """A polynomial with exact rational coefficients in named variables. It is frozen and hashable.

    `str` gives text that `exactub.bound` reads back, given the same `variables`.
    """

    variables: tuple[str, ...]
    _items: tuple[tuple[Exponents, Fraction], ...]
    _form: Any = field(default=None, compare=False)  # as that of `Expanded`

    _pickled = ("variables", "_items")

    @property
    def terms(self) -> dict[Exponents, Fraction]:
        """A new dict from exponent tuples to the coefficients that are not zero, highest degree first."""
        return dict(self._items)

    @property
    def degree(self) -> int:
        """The total degree; 0 for any constant."""
        return sum(self._items[0][0]) if self._items else 0

    @entry_point
    def to_sympy(self) -> Any:
        """Return the same polynomial as a SymPy expression."""
        import sympy

        symbols = [sympy.Symbol(name) for name in self.variables]
        return sympy.Add(*(sympy.Mul(to_sympy(c), *map(pow, symbols, powers)) for powers, c in self._items))

    @classmethod
    @entry_point
    def from_coefficients(
        cls, coefficients: Any, powers: Any = None, *, constant: Any = 0, variables: Any = None
    ) -> "Polynomial":
        """Return the polynomial of a fit. A float means the decimal that Python prints for it.

        Parameters
        ----------
        coefficients : array
            Alone, c[i, j, …] is that of x1^i·x2^j…, as for NumPy's `polyval2d`. With `powers` it is a list.
        powers : array, optional
            The exponents of each coefficient, such as `powers_` of scikit-learn's `PolynomialFeatures`.
        constant : number
            It is added, such as a model's `intercept_`.
        variables : sequence of names, optional
            By default x1, x2, …

        Examples
        --------
        >>> print(Polynomial.from_coefficients([2, 0.5], [(1, 1), (0, 2)], constant=-1, variables="t, p"))
        2*t*p + 1/2*p^2 - 1
        """
        return from_terms(*read_arrays(coefficients, powers, constant, variables))

    @entry_point
    def __call__(self, *point: Any) -> Any:
        """Return the exact value at a point, given as one sequence or as one number for each variable.

        For an array of shape (..., n), or an array for each variable, return floats that are good to 11 digits.
        """
        if (points := read_points(point, len(self.variables))) is not None:
            return polynomial_values(self.terms, partial(exact_value, self), points)
        return exact_value(self, read_coordinates(point, self.variables))

    def _repr_latex_(self) -> str | None:
        return latex_of(self)

    def __neg__(self) -> "Polynomial":
        return Polynomial(self.variables, tuple((powers, -c) for powers, c in self._items), negated(self._form))

    def __str__(self) -> str:
        parts: list[str] = []
        for powers, c in self._items:
            if parts:
                parts.append(" - " if c < 0 else " + ")
            elif c < 0:
                parts.append("-")
            parts.append(self._term(powers, abs(c)))
        return "".join(parts) or "0"

    def _term(self, powers: Exponents, size: Fraction) -> str:
        factors = [x if k == 1 else f"{x}^{k}" for x, k in zip(self.variables, powers, strict=True) if k]
        if size != 1 or not factors:
            factors.insert(0, to_text(size))
        return "*".join(factors)

    def __repr__(self) -> str:
        return f"<Polynomial in {', '.join(self.variables)}: {self}>"


def from_terms(variables: Iterable[str], terms: Mapping[Exponents, Fraction]) -> Polynomial:
    items = [(powers, c) for powers, c in terms.items() if c]
    items.sort(key=lambda item: (sum(item[0]), item[0]), reverse=True)
    return Polynomial(tuple(variables), tuple(items))


def from_mpoly(variables: Iterable[str], poly: fmpq_mpoly) -> Polynomial:
    n = poly.context().nvars()
    if n < MANY_VARIABLES:
        return from_terms(variables, {tuple(map(int, powers)): to_fraction(c) for powers, c in poly.terms()})
    terms = {}
    for exponents, c in sparse_terms_of(poly):
        powers = [0] * n
        for j, k in exponents.items():
            powers[j] = k
        terms[tuple(powers)] = to_fraction(c)
    return from_terms(variables, terms)


def constant(variables: Sequence[str], value: Fraction) -> Polynomial:
    return from_terms(variables, {monomial(len(variables)): value})


def minus(f: Polynomial, c: Fraction) -> Polynomial:
    terms = f.terms
    one = monomial(len(f.variables))
    terms[one] = terms.get(one, 0) - c
    return from_terms(f.variables, terms)


def used_axes(f: Polynomial) -> list[int]:
    """Return the indices of the variables that occur."""
    return [j for j, column in enumerate(zip(*f.terms, strict=True)) if any(column)]


def exact_value(f: Polynomial, point: Sequence[Fraction]) -> Fraction:
    limits.check_power(max(map(height_bits, point), default=0), f.degree)
    factors = ((c, (x**k for x, k in zip(point, powers, strict=True) if k)) for powers, c in f._items)
    return sum((math.prod(own, start=c) for c, own in factors), Fraction(0))


def bound_on_one_variable(g: Polynomial) -> tuple[int, Fraction, bool] | None:
    """If g ≥ 0 says just x_j ≥ c or x_j ≤ c, return j, c and whether c is the lower end."""
    axes = used_axes(g)
    if g.degree != 1 or len(axes) != 1:
        return None
    n = len(g.variables)
    slope = g.terms[monomial(n, axes[0])]
    return axes[0], -g.terms.get(monomial(n), Fraction(0)) / slope, slope > 0
