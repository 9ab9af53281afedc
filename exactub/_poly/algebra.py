"""Arithmetic on polynomials that checks each result's size first: FLINT aborts the process on one too large."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, reduce
from itertools import compress, count
from typing import Any

from flint import fmpq_mpoly, fmpq_mpoly_ctx, fmpz

from exactub._core import limits
from exactub._core.groups import linked_groups
from exactub._core.numbers import to_fmpq, to_fraction
from exactub._core.progress import announce
from exactub._poly.polynomial import Polynomial, from_mpoly, from_terms
from exactub._poly.terms import MANY_VARIABLES, axes_in, negated, sparse_terms_of

# Results under these sizes are within every limit, so they are not counted exactly.
_SURELY_SMALL_BITS = 10_000
_SURELY_SMALL_TERMS = 10_000
_EXPONENT_BITS = 16  # that FLINT keeps for each variable of each term
_WORD_BITS = 64
_FLINT_COPIES = 2  # of a polynomial, while it is computed
# For a term of f in Python: its objects, each of its exponents, and the copies of its coefficient.
_TERM_BYTES = 1_000
_EXPONENT_BYTES = 16
_OWN_COPIES = 8


def check_variables(n: int) -> None:
    limits.check(n, limits.VARIABLES, "the problem has {} variables", "use fewer")


def context(n: int) -> fmpq_mpoly_ctx:
    """Return FLINT's ring in `n` variables. It never sees the users' names, of which it cannot hold all."""
    check_variables(n)
    return fmpq_mpoly_ctx.get(("v", n), "lex")


def check_size(n: int, degree: int, terms: int, bits: int, what: str = "f, multiplied out,") -> None:
    """Raise `LimitError` unless such a polynomial in `n` variables is within the limits."""
    limits.check(degree, limits.DEGREE, what + " has degree {}", "lower the exponents")
    limits.check_bits(bits, f"a coefficient of {what}")
    most = min(limits.TERMS, limits.EXPANSION_BITS // (bits + _EXPONENT_BITS * n + 1))
    limits.check(terms, most, what + " has up to {} terms", "lower the degree or the number of variables")
    needed = terms * _FLINT_COPIES * (_WORD_BITS + bits + _EXPONENT_BITS * n) // 8
    limits.check_memory(needed, what, lambda _: "lower the degree or the number of variables")


def as_objective(names: Sequence[str], f: "Expanded") -> Polynomial:
    """Return the user's f, unless it could not be held in all the forms that a bound needs at once."""
    bits = max(f.norm, f.denominator).bit_length()
    needed = len(f.poly) * (_TERM_BYTES + _EXPONENT_BYTES * len(names) + bits * _OWN_COPIES // 8)
    limits.check_memory(needed, "f, multiplied out,", lambda _: "lower the degree or the number of variables")
    objective = replace(from_mpoly(names, f.poly), _form=f.form)
    if len(names) >= MANY_VARIABLES:
        vars(objective)["_mpoly"] = f.poly
    return objective


def to_mpoly(f: Polynomial) -> fmpq_mpoly:
    """In many variables that is slow, so f keeps the result."""
    poly: fmpq_mpoly | None = vars(f).get("_mpoly")
    if poly is None:
        poly = context(len(f.variables)).from_dict({powers: to_fmpq(c) for powers, c in f.terms.items()})
        if len(f.variables) >= MANY_VARIABLES:
            vars(f)["_mpoly"] = poly
    return poly


def composed(poly: fmpq_mpoly, images: Sequence[fmpq_mpoly]) -> fmpq_mpoly:
    """Put a polynomial in place of each variable. FLINT's own way takes a time in n², however few of them occur."""
    ring = images[0].context()
    if len(images) < MANY_VARIABLES or len(poly) > len(images):
        return poly.compose(*images, ctx=ring)
    total = ring.constant(0)
    for exponents, c in sparse_terms_of(poly):
        total += math.prod((images[j] ** k for j, k in exponents.items()), start=ring.constant(c))
    return total


def separate(f: Polynomial) -> list[tuple[list[int], Polynomial]]:
    """Split f into a sum of parts that share no variable. Return each with the indices of its variables."""
    terms = list(f.terms.items())
    used = [list(compress(count(), powers)) or [0] for powers, _ in terms]
    parts = []
    for group in linked_groups(used):
        axes = sorted({j for i in group for j in used[i]})
        own = {tuple(terms[i][0][j] for j in axes): terms[i][1] for i in group}
        parts.append((axes, from_terms((f.variables[j] for j in axes), own)))
    return sorted(parts, key=lambda part: part[0])


class Expanded:
    """A polynomial that is being multiplied out.

    `denominator` times it has integer coefficients, and their absolute values add up to at most `norm`.
    If it came from products or powers of sums, its `form` may say how. Arithmetic here keeps none but for a negative.
    """

    __slots__ = ("_axes", "degree", "denominator", "form", "norm", "poly")

    def __init__(self, poly: fmpq_mpoly, degree: int, norm: fmpz, denominator: fmpz, form: Any = None) -> None:
        self.poly = poly
        self.degree = degree
        self.norm = norm
        self.denominator = denominator
        self.form = form
        self._axes: frozenset[int] | None = None

    @property
    def axes(self) -> frozenset[int]:
        """The variables in it."""
        if self._axes is None:
            self._axes = frozenset(axes_in(self.poly)) if self.degree else frozenset()
        return self._axes

    @staticmethod
    def constant(ring: fmpq_mpoly_ctx, value: Fraction | int) -> "Expanded":
        number = to_fmpq(value)
        return Expanded(ring.constant(number), 0, abs(number.p), number.q)

    @staticmethod
    def of(f: Polynomial) -> "Expanded":
        values = f.terms.values()
        common = math.lcm(*(c.denominator for c in values))
        norm = sum(abs(c.numerator) * (common // c.denominator) for c in values)
        return Expanded(to_mpoly(f), f.degree, fmpz(norm), fmpz(common), f._form)

    @staticmethod
    def of_mpoly(poly: fmpq_mpoly) -> "Expanded":
        common = reduce(fmpz.lcm, (c.q for c in poly.coeffs()), fmpz(1))
        norm = sum((abs(c.p) * (common // c.q) for c in poly.coeffs()), fmpz(0))
        return Expanded(poly, max(int(poly.total_degree()), 0), norm, common)

    @staticmethod
    def variables(ring: fmpq_mpoly_ctx) -> list["Expanded"]:
        return [Expanded(x, 1, fmpz(1), fmpz(1)) for x in ring.gens()]

    @staticmethod
    def total(terms: Iterable["Expanded"]) -> "Expanded":
        """Add one or more terms in pairs, so that a long sum takes about linear time."""
        stack: list[Expanded] = []
        for number, term in enumerate(terms, 1):
            stack.append(term)
            while number % 2 == 0:
                last = stack.pop()
                stack[-1] = stack[-1] + last
                number //= 2
        return sum(reversed(stack[:-1]), stack[-1])

    @property
    def number(self) -> Fraction | None:
        """The value, if the polynomial is a constant."""
        if not self.poly.is_constant():
            return None
        return to_fraction(self.poly.leading_coefficient())

    def __neg__(self) -> "Expanded":
        return Expanded(-self.poly, self.degree, self.norm, self.denominator, negated(self.form))

    def with_form(self, form: Any) -> "Expanded":
        return Expanded(self.poly, self.degree, self.norm, self.denominator, form)

    def __add__(self, other: "Expanded") -> "Expanded":
        denominator = self.denominator.lcm(other.denominator)
        norm = self.norm * (denominator // self.denominator) + other.norm * (denominator // other.denominator)
        degree = max(self.degree, other.degree)
        terms = len(self.poly) + len(other.poly)
        self._check(degree, terms, max(norm, denominator).bit_length(), 0)
        return Expanded(self.poly + other.poly, degree, norm, denominator)

    def __mul__(self, other: "Expanded") -> "Expanded":
        norm = self.norm * other.norm
        denominator = self.denominator * other.denominator
        degree = self.degree + other.degree
        pairs = len(self.poly) * len(other.poly)
        self._check(degree, pairs, max(norm, denominator).bit_length(), pairs, other)
        return Expanded(self.poly * other.poly, degree, norm, denominator)

    def power(self, k: int) -> "Expanded":
        """Raise to a power k ≥ 0."""
        number = self.number
        if number is not None and number in (0, 1, -1):  # only the parity of a large k matters
            return Expanded.constant(self.poly.context(), number ** min(k, 2 + k % 2))
        millibits = math.ceil(1000 * math.log2(int(max(self.norm, self.denominator))))  # k may be past any float
        bits = k * millibits // 1000
        check_size(0, k * self.degree, 1, bits)
        terms = math.comb(len(self.poly) + k - 1, k) if self.degree else 1
        self._check(k * self.degree, terms, bits, terms * len(self.poly))
        return Expanded(self.poly**k, k * self.degree, self.norm**k, self.denominator**k)

    def _check(self, degree: int, terms: int, bits: int, products: int, other: "Expanded | None" = None) -> None:
        if degree <= limits.DEGREE and bits <= _SURELY_SMALL_BITS and terms <= _SURELY_SMALL_TERMS:
            return
        n = self.poly.context().nvars()
        if products and degree <= limits.DEGREE:
            used = sum(max(pair) > 0 for pair in zip(self.poly.degrees(), (other or self).poly.degrees(), strict=True))
            terms = min(terms, math.comb(used + degree, used))
            products = products if other else terms * len(self.poly)
        check_size(n, degree, terms, bits)
        work = products * (1 + bits // _WORD_BITS)
        limits.check(work, limits.PRODUCT_WORK, "multiplying f out takes {} operations", "lower the degree")
        announce(10 * work)


def compose(f: Polynomial, images: Sequence[Expanded]) -> Polynomial:
    """Return f with a polynomial in place of each variable."""
    ring = images[0].poly.context()
    power = cache(lambda j, k: images[j].power(k))
    terms = (
        math.prod((power(j, k) for j, k in enumerate(powers) if k), start=Expanded.constant(ring, c))
        for powers, c in (f.terms or {(): Fraction(0)}).items()
    )
    return from_mpoly((f"y{j + 1}" for j in range(ring.nvars())), Expanded.total(terms).poly)


def substitute(f: Polynomial, origin: Sequence[Fraction], rows: Sequence[Sequence[Fraction]]) -> Polynomial:
    """Return f(origin + rows·y) as a polynomial in y."""
    ring = context(len(rows[0]))
    y = Expanded.variables(ring)
    sums = ([Expanded.constant(ring, c) * y[j] for j, c in enumerate(row) if c] for row in rows)
    return compose(
        f, [Expanded.total([Expanded.constant(ring, x), *terms]) for x, terms in zip(origin, sums, strict=True)]
    )


def rescale(f: Polynomial, origin: Sequence[Fraction], scales: Sequence[Fraction]) -> Polynomial:
    """Return f with origin[j] + scales[j]·y_j in place of variable j."""
    ring = context(len(origin))
    triples = zip(origin, scales, Expanded.variables(ring), strict=True)
    return compose(f, [Expanded.constant(ring, x) + Expanded.constant(ring, scale) * y for x, scale, y in triples])
