"""The box, with any Jacobi weight."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NoReturn

from flint import fmpq

from exactub._basis.axis import Axis, interval
from exactub._basis.contract import Monomials
from exactub._core.errors import InputError, quote
from exactub._core.foreign import is_a
from exactub._core.numbers import log2, to_fmpq, to_fraction
from exactub._core.pickling import public
from exactub._core.progress import entry_point
from exactub._core.reading.arguments import read_dimension
from exactub._core.reading.rationals import one_float_warning
from exactub._core.reading.sequences import is_sequence, read_list, read_rows
from exactub._domains.domain import Domain
from exactub._domains.geometry.points import Extent, Point, literal, read_point
from exactub._domains.geometry.region import BoxShape
from exactub._domains.measure import AxesMeasure, Mass, Measure, check_moment
from exactub._domains.sets.weights import check_exponents
from exactub._poly.formulas.formula import Real, interval_of, sign_between
from exactub._poly.interval import Interval
from exactub._poly.readers.constants import read_constant
from exactub._poly.terms import Exponents

Side = tuple[Real, Real]
_Weights = tuple[tuple[Fraction, Fraction], ...]  # (α, β) for each side
_LEBESGUE = (Fraction(0), Fraction(0))
_MEASURES = {"lebesgue": _LEBESGUE, "chebyshev": (Fraction(-1, 2), Fraction(-1, 2))}
FLOAT_BITS = 80  # to which irrational ends are rounded for work in floats
_SPARE_BITS = 4


@public()
@dataclass(frozen=True, init=False, repr=False)
class Box(Domain):
    """The product of closed intervals.

    Parameters
    ----------
    sides : sequence of pairs
        One pair (lo, hi) for each coordinate. A side with lo = hi pins its variable. An end may be irrational, such
        as "2*pi" or `sympy.sqrt(2)`, and is then kept as a `Formula`.
    measure : "lebesgue", "chebyshev", a pair (α, β), or one of these for each side
        A pair stands for the weight (hi − x)^α·(x − lo)^β, with rational α and β above −1; "chebyshev" is
        (−1/2, −1/2). Any measure but Lebesgue's is scaled to total mass 1.

    Examples
    --------
    >>> Box([(-2, 2), (0, 0.25)])
    Box([(-2, 2), (0, '1/4')])
    """

    sides: tuple[Side, ...]
    _exponents: _Weights

    _tag = "box"
    _pickled = ("sides", "_exponents")

    @entry_point
    def __init__(self, sides: Any, measure: Any = "lebesgue") -> None:
        pairs = read_rows(sides, "a box takes a list of pairs (lo, hi), such as [(-1, 1), (0, 2)]")
        if not pairs:
            raise InputError("the box has no sides; give one pair (lo, hi) for each variable")
        read_dimension(len(pairs))
        with one_float_warning():
            self._set(sides=tuple(_read_side(pair, i) for i, pair in enumerate(pairs, 1)))
            self._set(_exponents=_read_weights(measure, len(pairs)))
        if type(sides) is tuple and len(pairs) == 2 and not all(isinstance(pair, tuple) for pair in pairs):
            _check_is_not_lb_ub(pairs, self.sides)

    @property
    def dimension(self) -> int:
        return len(self.sides)

    @property
    def measure(self) -> str | _Weights:
        """The name of the measure, or its exponents (α, β) on each side."""
        for name, pair in _MEASURES.items():
            if set(self._exponents) == {pair}:
                return name
        return self._exponents

    def __repr__(self) -> str:
        sides = literal(self.sides)
        if len(set(self.sides)) == 1 and self.dimension > 2:
            sides = f"{literal(self.sides[:1])} * {self.dimension}"
        if self.measure == "lebesgue":
            return f"Box({sides})"
        measure = repr(self.measure) if isinstance(self.measure, str) else literal(self.measure)
        return f"Box({sides}, measure={measure})"

    @property
    def _arguments(self) -> dict[str, Any]:
        if self.measure == "lebesgue":
            return {"sides": self.sides}
        return {"sides": self.sides, "measure": self._exponents}

    def _make_measure(self) -> Measure:
        if not all(map(is_rational, self.sides)):
            return _IrrationalMeasure(self.sides, self._exponents)
        return BoxMeasure(near_sides(self, 0), self._exponents)

    def _contains(self, x: Point) -> bool:
        return all(
            min(sign_between(lo, a), sign_between(a, hi)) >= 0 for a, (lo, hi) in zip(x, self.sides, strict=True)
        )

    def _sampled(self) -> Domain:
        return Box(near_sides(self, FLOAT_BITS), self.measure)


def is_rational(side: Side) -> bool:
    return all(isinstance(end, Fraction) for end in side)


def is_one_side(items: Sequence[Any]) -> bool:
    """Say whether these are the two ends of an interval, and not a list of sides."""
    return len(items) == 2 and not any(is_sequence(item) or is_a(item, "sympy.Interval") for item in items)


def near_sides(box: Box, bits: int, inside: bool = True) -> Extent:
    """Return the sides with each irrational end moved in, or else out, by under 2^−bits of its side."""
    return tuple(_near_side(lo, hi, bits, inside) for lo, hi in box.sides)


def _near_side(lo: Real, hi: Real, bits: int, inside: bool) -> tuple[Fraction, Fraction]:
    if isinstance(lo, Fraction) and isinstance(hi, Fraction):
        return lo, hi
    working = bits + _SPARE_BITS
    while True:
        first, last = (interval_of(end, working) for end in (lo, hi))
        if max(first.radius, last.radius) * 2 ** (bits + _SPARE_BITS) < last.lo - first.hi:
            break
        working *= 2
    unit = fmpq(2) ** (log2(last.lo - first.hi) - bits - _SPARE_BITS)

    def moved(end: Real, value: Interval, up: bool) -> Fraction:
        """Go one unit further than is needed, so that the two ends are easily told apart."""
        steps = (value.hi / unit).ceil() + 1 if up else (value.lo / unit).floor() - 1
        return end if isinstance(end, Fraction) else to_fraction(steps * unit)

    return moved(lo, first, inside), moved(hi, last, not inside)


class BoxMeasure(AxesMeasure):
    """The weight (hi − x)^α·(x − lo)^β on each side. Without `weights`, it is Lebesgue's measure."""

    def __init__(self, sides: Extent, weights: _Weights | None = None) -> None:
        self.sides = sides
        self.weights = weights or (_LEBESGUE,) * len(sides)

    @property
    def uniform(self) -> bool:
        return set(self.weights) == {_LEBESGUE}

    def times_distances(self, pairs: Sequence[tuple[int, int]]) -> "BoxMeasure":
        """Return the measure times (x − lo)^a·(hi − x)^b, for the pair (a, b) of each side."""
        raised = ((alpha + b, beta + a) for (alpha, beta), (a, b) in zip(self.weights, pairs, strict=True))
        return BoxMeasure(self.sides, tuple(raised))

    def line(self, j: int) -> Mapping[int, fmpq]:
        """Return the mean of each power of coordinate j that is looked up."""
        return _LineMeans(*self.sides[j], *self.weights[j])

    def marginal(self, axes: Sequence[int]) -> Measure:
        return BoxMeasure(tuple(self.sides[j] for j in axes), tuple(self.weights[j] for j in axes))

    @cached_property
    def support(self) -> BoxShape:
        return BoxShape(self.sides)

    @property
    def symmetric(self) -> bool:
        return len(set(self.sides)) == 1 and len(set(self.weights)) == 1

    @property
    def mass(self) -> Mass:
        if not self.uniform:
            return Mass(fmpq(1))
        return Mass(math.prod((to_fmpq(hi - lo) for lo, hi in self.sides if lo < hi), start=fmpq(1)))

    def _axes(self, factors: Sequence[int]) -> list[Axis]:
        """The inequality of a side is (hi − x)(x − lo), which raises both exponents of its weight."""
        wide = [i for i, (lo, hi) in enumerate(self.sides) if lo < hi]
        weights = list(self.weights)
        for factor in factors:
            alpha, beta = weights[wide[factor]]
            weights[wide[factor]] = alpha + 1, beta + 1
        return [interval(*side, *weight) for side, weight in zip(self.sides, weights, strict=True)]

    def means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        lines = list(map(self.line, range(len(self.sides))))
        return [math.prod((lines[i][k] for i, k in enumerate(powers) if k), start=fmpq(1)) for powers in exponents]


class _IrrationalMeasure(Measure):
    """That of a box with irrational ends. Whatever can work with one moves the box first; all else is refused."""

    def __init__(self, sides: Sequence[Side], weights: _Weights) -> None:
        self._sides = sides
        self._weights = weights

    @property
    def monomials(self) -> Monomials:
        return Monomials([0 if lo == hi else None for lo, hi in self._sides])

    @property
    def symmetric(self) -> bool:
        return len(set(self._sides)) == 1 and len(set(self._weights)) == 1

    def means(self, exponents: Sequence[Exponents]) -> NoReturn:
        raise InputError("this needs a box whose ends are rational; put close fractions or decimals in their place")

    @property
    def mass(self) -> NoReturn:
        self.means([])

    support = tiles = mass


class _LineMeans(dict[int, fmpq]):
    """The mean of x^k under one side's weight, for each k that is looked up."""

    def __init__(self, *numbers: Fraction) -> None:
        super().__init__({0: fmpq(1)})
        self._numbers = numbers

    def __missing__(self, k: int) -> fmpq:
        check_moment(k, self._numbers)
        lo, hi, alpha, beta = map(to_fmpq, self._numbers)
        if lo == hi:
            self[k] = lo**k
        elif alpha == 0 and beta == 0:
            self[k] = (hi ** (k + 1) - lo ** (k + 1)) / ((k + 1) * (hi - lo))
        else:
            # The derivative of x^j·(hi − x)^(α+1)·(x − lo)^(β+1) integrates to 0.
            for j in range(len(self) - 1, k):
                rising = (j * (lo + hi) + (alpha + 1) * lo + (beta + 1) * hi) * self[j]
                if j:
                    rising -= j * lo * hi * self[j - 1]
                self[j + 1] = rising / (j + alpha + beta + 2)
        return self[k]


def _read_side(pair: Any, i: int) -> Side:
    expected = f"side {i} of the box must be a pair (lo, hi), as in [(-1, 1)]"
    ends = [pair.start, pair.end] if is_a(pair, "sympy.Interval") else read_list(pair, expected)
    if len(ends) != 2 or isinstance(pair, range):  # range(0, 2) holds 0 and 1
        raise InputError(f"{expected}, not {quote(pair)}")
    lo, hi = (read_constant(end, f"each end of side {i} of the box") for end in ends)
    order = sign_between(lo, hi)
    if order == 0 and not is_rational((lo, hi)):
        raise InputError(
            f"side {i} of the box is the one irrational point {lo}; put that in place of its variable in f"
        )
    if order < 0:
        raise InputError(f"side {i} of the box, {quote(pair)}, is empty; put the lower end first")
    return lo, hi


def _check_is_not_lb_ub(pairs: Sequence[Any], sides: Sequence[Side]) -> None:
    """To SciPy, a tuple of two vectors is the lower and the upper corner. Nobody means one point by it."""
    lower, upper = sides
    is_box = all(map(is_sequence, pairs)) and all(sign_between(a, b) >= 0 for a, b in zip(lower, upper, strict=True))
    other = tuple(zip(lower, upper, strict=True))
    if is_box and lower != upper and other != tuple(sides):
        raise InputError(
            f"a tuple of two vectors may be the two sides of a box, or its corners (lb, ub) as in SciPy; write "
            f"{literal(sides)} for the first, or {literal(other)} for the second"
        )


def _is_named(measure: Any) -> bool:
    return isinstance(measure, str) and measure.lower() in _MEASURES


def _read_weights(measure: Any, n: int) -> _Weights:
    expected = f"the measure must be 'lebesgue', 'chebyshev', exponents (alpha, beta), or a list of {n} of these"
    items = [measure] * n if _is_named(measure) else read_list(measure, expected)
    if not any(_is_named(item) or is_sequence(item) for item in items):  # one pair for all the sides
        items = [items] * n
    if len(items) != n:
        raise InputError(f"{expected}, not {quote(measure)}")
    pairs = [_MEASURES[x.lower()] if _is_named(x) else read_point(x, "each pair of exponents", 2) for x in items]
    check_exponents([x for pair in pairs for x in pair], measure)
    return tuple((alpha, beta) for alpha, beta in pairs)
