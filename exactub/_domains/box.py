"""The box, with any Jacobi weight; and its corners, the binary cube."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

from flint import fmpq

from exactub._basis.axis import interval
from exactub._basis.contract import Monomials
from exactub._basis.orthogonal import Affine, OrthogonalBasis
from exactub._basis.pushforward import Separable
from exactub._core.arguments import check_bits, one_float_warning, read_list, read_number
from exactub._core.errors import InputError, quote
from exactub._core.numbers import height_bits, to_fmpq
from exactub._domains.contract import Cell, Mass, Terms, check_moment, literal, read_dimension, read_point
from exactub._domains.region import Shape
from exactub._poly.polynomial import Exponents

_Pairs = tuple[tuple[Fraction, Fraction], ...]
_MEASURES = {"lebesgue": (Fraction(0), Fraction(0)), "chebyshev": (Fraction(-1, 2), Fraction(-1, 2))}


@dataclass(frozen=True, init=False, repr=False)
class _Product(Cell):
    sides: _Pairs
    _exponents: _Pairs  # as `interval` takes them

    @property
    def dimension(self) -> int:
        return len(self.sides)

    @cached_property
    def _shape(self) -> Shape:
        return Shape(self.sides, tuple((lo + hi) / 2 for lo, hi in self.sides), hollow=self._exponents[0][0] == -1)

    @property
    def _mass(self) -> Mass:
        lengths = (to_fmpq(hi - lo) for lo, hi in self.sides if lo < hi and not any(map(any, self._exponents)))
        return Mass(math.prod(lengths, start=fmpq(1)))

    @cached_property
    def _monomials(self) -> Monomials:
        return Monomials([interval(*side, *pair).cap for side, pair in zip(self.sides, self._exponents, strict=True)])

    def _means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        known: list[list[fmpq]] = [[fmpq(1)] for _ in self.sides]

        @cache
        def mean(i: int, k: int) -> fmpq:
            check_moment(k, self.sides[i] + self._exponents[i])
            (lo, hi), (alpha, beta), m = map(to_fmpq, self.sides[i]), map(to_fmpq, self._exponents[i]), known[i]
            if lo == hi or alpha == -1:
                return (lo**k + hi**k) / 2
            if alpha == beta == 0:
                return (hi ** (k + 1) - lo ** (k + 1)) / ((k + 1) * (hi - lo))
            # The derivative of x^j·(hi − x)^(α+1)·(x − lo)^(β+1) integrates to 0.
            for j in range(len(m) - 1, k):
                rising = (j * (lo + hi) + (alpha + 1) * lo + (beta + 1) * hi) * m[j] - j * lo * hi * m[j - 1]
                m.append(rising / (j + alpha + beta + 2))
            return m[k]

        return [math.prod((mean(i, k) for i, k in enumerate(powers) if k), start=fmpq(1)) for powers in exponents]

    @property
    def _separable(self) -> Separable:
        return Separable(self._means, lambda _: 1)

    def _basis(self, r: int, factors: Sequence[int] = ()) -> OrthogonalBasis:
        wide = [i for i, (lo, hi) in enumerate(self.sides) if lo < hi]
        raised = {wide[factor] for factor in factors}
        axes = (
            interval(*self.sides[i], *(x + (i in raised) for x in self._exponents[i])) for i in range(self.dimension)
        )
        return OrthogonalBasis(tuple(axes), self._monomials.useful(r))

    def _facing(self, i: int, r: int, factors: Sequence[int]) -> OrthogonalBasis:
        basis, n = self._basis(r, factors), self.dimension
        order = [i, *(j for j in range(n) if j != i)]
        swap = Affine((Fraction(0),) * n, tuple(tuple(Fraction(j == k) for k in order) for j in range(n)))
        return OrthogonalBasis(tuple(basis.axes[j] for j in order), basis.r, swap) if i else basis

    @property
    def _symmetric(self) -> bool:
        return len(set(self.sides)) == len(set(self._exponents)) == 1


@dataclass(frozen=True, init=False, repr=False)
class Box(_Product):
    """The product of closed intervals.

    Parameters
    ----------
    sides : sequence of pairs
        One pair (lo, hi) for each coordinate. A side with lo = hi pins its variable.
    measure : "lebesgue", "chebyshev", a pair (α, β), or one of these for each side
        A pair stands for the weight (hi − x)^α·(x − lo)^β, with rational α and β above −1; "chebyshev" is
        (−1/2, −1/2). Any measure but Lebesgue's is scaled to total mass 1.

    Examples
    --------
    >>> Box([(-2, 2), (0, 0.25)])
    Box([(-2, 2), (0, '1/4')])
    """

    def __init__(self, sides: Any, measure: Any = "lebesgue") -> None:
        pairs = read_list(sides, "a box takes a list of pairs (lo, hi), such as [(-1, 1), (0, 2)]")
        if not pairs:
            raise InputError("the box has no sides; give one pair (lo, hi) for each variable")
        read_dimension(len(pairs))
        with one_float_warning():
            object.__setattr__(self, "sides", tuple(_read_side(pair, i) for i, pair in enumerate(pairs, 1)))
            object.__setattr__(self, "_exponents", _read_measure(measure, len(pairs)))

    @property
    def measure(self) -> str | _Pairs:
        """The name of the measure, or its exponents (α, β) on each side."""
        return next((name for name, pair in _MEASURES.items() if set(self._exponents) == {pair}), self._exponents)

    def __repr__(self) -> str:
        repeated = len(set(self.sides)) == 1 and self.dimension > 2
        sides = f"{literal(self.sides[:1])} * {self.dimension}" if repeated else literal(self.sides)
        measure = repr(self.measure) if isinstance(self.measure, str) else literal(self.measure)
        return f"Box({sides}{f', measure={measure}' * (self.measure != 'lebesgue')})"

    @property
    def _arguments(self) -> dict[str, Any]:
        return {"sides": self.sides} | ({} if self.measure == "lebesgue" else {"measure": self._exponents})

    @property
    def _factors(self) -> Sequence[Terms]:
        n = self.dimension
        return [
            {tuple(k * (i == j) for j in range(n)): c for k, c in enumerate((-lo * hi, lo + hi, Fraction(-1))) if c}
            for i, (lo, hi) in enumerate(self.sides)
            if lo < hi
        ]


@dataclass(frozen=True, init=False, repr=False)
class BinaryCube(_Product):
    """The 2^n points {−1, 1}^n, each with mass 2^−n."""

    def __init__(self, n: int) -> None:
        one = Fraction(1)
        object.__setattr__(self, "sides", ((-one, one),) * read_dimension(n))
        object.__setattr__(self, "_exponents", ((-one, -one),) * self.dimension)

    def __repr__(self) -> str:
        return f"BinaryCube({self.dimension})"

    @property
    def _arguments(self) -> dict[str, Any]:
        return {"n": self.dimension}


def _read_side(pair: Any, i: int) -> tuple[Fraction, Fraction]:
    expected = f"side {i} of the box must be a pair (lo, hi), as in [(-1, 1)]"
    ends = read_list(pair, expected)
    if len(ends) != 2:
        raise InputError(f"{expected}, not {quote(pair)}")
    lo, hi = (read_number(end, f"each end of side {i} of the box") for end in ends)
    if lo > hi:
        raise InputError(f"side {i} of the box, {quote(pair)}, is empty; put the lower end first")
    return lo, hi


def _read_measure(measure: Any, n: int) -> _Pairs:
    expected = f"the measure must be 'lebesgue', 'chebyshev', exponents (alpha, beta), or a list of {n} of these"

    def is_name(item: Any) -> bool:
        return isinstance(item, str) and item.lower() in _MEASURES

    items = [measure] * n if is_name(measure) else read_list(measure, expected)
    if not any(is_name(item) or (hasattr(item, "__len__") and not isinstance(item, str)) for item in items):
        items = [items] * n
    if len(items) != n:
        raise InputError(f"{expected}, not {quote(measure)}")
    pairs = [_MEASURES[x.lower()] if is_name(x) else read_point(x, "each pair of exponents", 2) for x in items]
    if min(map(min, pairs)) <= -1:
        raise InputError(
            f"the exponents of a weight must be above -1, or it has no finite mass; {quote(measure)} is not"
        )
    check_bits(1000 * max(height_bits(x) for pair in pairs for x in pair), "the weight")
    return tuple((alpha, beta) for alpha, beta in pairs)
