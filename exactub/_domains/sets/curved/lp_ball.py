"""Balls and shells of the p-norms, and their parts in orthants."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from itertools import combinations
from typing import Any

from exactub._core import limits
from exactub._core.errors import InputError, quote
from exactub._core.numbers import to_fraction
from exactub._core.pickling import public
from exactub._core.progress import entry_point, report
from exactub._core.reading.arguments import read_dimension
from exactub._core.reading.rationals import one_float_warning, read_positive
from exactub._core.reading.sequences import read_list
from exactub._domains.domain import Domain
from exactub._domains.geometry.points import Point, literal, read_point
from exactub._domains.geometry.region import CurvedShape, Patchwork, Region
from exactub._domains.measure import CurvedMeasure, Measure, check_moment
from exactub._domains.reals import Reals
from exactub._poly.algebra import Expanded, context
from exactub._poly.formulas import calculus, tree
from exactub._poly.formulas.formula import Real, constant_node, interval_of, real_of, sign_between
from exactub._poly.formulas.tree import Node
from exactub._poly.polynomial import from_mpoly
from exactub._poly.readers.constants import read_constant
from exactub._poly.terms import Exponents

SIGNS = {"+": 1, "-": -1, "*": 0}
_EXTENT_BITS = 20
_LARGEST_P = 1000  # of its numerator and its denominator


@public()
@dataclass(frozen=True, init=False, repr=False)
class LpBall(Domain):
    """The points with `inner_radius` ≤ ‖x − center‖ₚ ≤ `radius` in some orthants, with Lebesgue measure.

    Parameters
    ----------
    n : int
        The dimension.
    p : positive rational
    center : sequence of n numbers, optional
        The origin by default.
    radius, inner_radius : numbers
        They are 1 and 0 by default.
    orthants : str, or a list of them
        For each coordinate "+" or "-" for that side of the centre, or "*" for both. By default all are "*".
    weights : sequence of n positive numbers, optional
        The p-th power of the norm is Σ weight·abs(x − center)ᵖ.
    levels : pair of numbers, optional
        The p-th powers of the inner radius and the radius, in their place.

    Examples
    --------
    >>> import exactub
    >>> exactub.moment(LpBall(2, orthants="*+"), (0, 1))  # the half disc
    2/3
    >>> exactub.integrate(1, LpBall(2, inner_radius="1/2"))  # an annulus
    3*pi/4
    """

    p: Fraction
    center: Point
    weights: Point
    levels: tuple[Real, Real]
    orthants: tuple[str, ...]

    _tag = "lpball"
    _pickled = ("p", "center", "weights", "levels", "orthants")

    @entry_point
    def __init__(
        self,
        n: int,
        p: Any = 2,
        *,
        center: Any = None,
        radius: Any = None,
        inner_radius: Any = None,
        orthants: Any = None,
        weights: Any = None,
        levels: Any = None,
    ) -> None:
        n = read_dimension(n)
        with one_float_warning():
            self._set(p=read_positive(p, "p"))
            limits.check(
                max(self.p.as_integer_ratio()), _LARGEST_P, "p has the numerator or denominator {}", "round it"
            )
            self._set(center=read_point([0] * n if center is None else center, "the center", n))
            self._set(weights=read_point([1] * n if weights is None else weights, "the weights", n))
            self._set(levels=_read_levels(self.p, inner_radius, radius, levels))
        if min(self.weights) <= 0:
            raise InputError("a weight is not positive, so the set is unbounded; check their signs")
        self._set(orthants=_read_orthants("*" * n if orthants is None else orthants, n))

    @property
    def dimension(self) -> int:
        return len(self.center)

    def __repr__(self) -> str:
        n = self.dimension
        usual = {"p": 2, "center": (0,) * n, "weights": (1,) * n, "levels": (0, 1)}
        texts = [f"{key}={literal(getattr(self, key))}" for key in usual if getattr(self, key) != usual[key]]
        if self.orthants != ("*" * n,):
            texts.append(f"orthants={list(self.orthants) if len(self.orthants) > 1 else self.orthants[0]!r}")
        return f"LpBall({', '.join([str(n), *texts])})"

    @property
    def _arguments(self) -> dict[str, Any]:
        return {"n": self.dimension} | super()._arguments

    def _make_measure(self) -> Measure:
        return LpMeasure(self)


def _read_levels(p: Fraction, inner_radius: Any, radius: Any, levels: Any) -> tuple[Real, Real]:
    if levels is not None and (radius is not None or inner_radius is not None):
        raise InputError("give the radii or their levels, and not both")
    radii = [0 if inner_radius is None else inner_radius, 1 if radius is None else radius]
    given = radii if levels is None else read_list(levels, "the levels must be a pair of numbers")
    if len(given) != 2:
        raise InputError(f"the levels must be a pair of numbers, not {quote(levels)}")
    lo, hi = (read_constant(each, "a radius" if levels is None else "a level") for each in given)
    if sign_between(Fraction(0), lo) < 0 or sign_between(lo, hi) <= 0:
        raise InputError("the set has no volume; the inner radius must be 0 or more, and less than the radius")
    if levels is None:
        return lo and _power(lo, p), _power(hi, p)
    return lo, hi


def _power(base: Real, exponent: Fraction) -> Real:
    return real_of(tree.power(constant_node(base, 0), constant_node(exponent, 0)))


def _read_orthants(value: Any, n: int) -> tuple[str, ...]:
    patterns = [value] if isinstance(value, str) else read_list(value, "the orthants must be text, or a list of texts")
    limits.check(len(patterns), limits.CORNERS, "there are {} orthants", "join some with *")
    if not patterns or not all(isinstance(own, str) and len(own) == n and set(own) <= set(SIGNS) for own in patterns):
        raise InputError(f"an orthant is text with one of +, - and * for each of {n} coordinates, not {quote(value)}")
    for first, second in combinations(patterns, 2):
        if not any(a + b in ("+-", "-+") for a, b in zip(first, second, strict=True)):
            raise InputError(f"the orthants {first!r} and {second!r} overlap; give each part once")
    return tuple(sorted(patterns))


class LpMeasure(CurvedMeasure):
    """Let y = x − center. The numbers weight·|y|ᵖ are their sum times independent shares with Dirichlet's law."""

    def __init__(self, ball: LpBall) -> None:
        super().__init__(ball.dimension)
        self.ball = ball
        self.signs = [[SIGNS[sign] for sign in pattern] for pattern in ball.orthants]
        self.counts = [2 ** own.count(0) for own in self.signs]  # of single orthants

    @property
    def symmetric(self) -> bool:
        ball = self.ball
        return all(len(set(own)) == 1 for own in (ball.center, ball.weights, *ball.orthants))

    def _volume_in(self, reals: Reals) -> Any:
        p, one = self.ball.p, Fraction(1)
        sides = (reals.power(reals.number(weight), -1 / p) * reals.rising(one, 1 / p) for weight in self.ball.weights)
        outer = reals.power(reals.number(self.ball.levels[1]), self.n / p)
        return math.prod(sides, start=sum(self.counts) * outer * self._left(reals, 0)) / reals.rising(one, self.n / p)

    def _left(self, reals: Reals, degree: int) -> Any:
        """Return the share of the integral of a form of this degree that lies outside the inner ball."""
        lo, hi = self.ball.levels
        if lo == 0:
            return reals.number(Fraction(1))
        return 1 - reals.power(reals.number(lo) / reals.number(hi), (self.n + degree) / self.ball.p)

    def means_in(self, reals: Reals, exponents: Sequence[Exponents]) -> list[Any]:
        """The mean of Π |y|^k is a product over the axes, times a number that depends only on the degree."""
        ball, p = self.ball, self.ball.p
        check_moment(max(map(sum, exponents), default=0), [*ball.center, *ball.weights, p])
        zero, one = (reals.number(Fraction(x)) for x in (0, 1))

        @cache
        def of_degree(d: int) -> Any:
            shell = self._left(reals, d) / self._left(reals, 0) if d else one
            return reals.number(Fraction(self.n, self.n + d)) * shell / reals.rising(self.n / p, d / p)

        @cache
        def of_axis(weight: Fraction, k: int) -> Any:
            return reals.power(reals.number(ball.levels[1]) / reals.number(weight), k / p) * reals.rising(1 / p, k / p)

        @cache
        def binomial(j: int, sign: int, power: int) -> list[tuple[int, Any]]:
            terms = _binomial_terms(ball.center[j], sign, power)
            return [(k, reals.number(c) * of_axis(ball.weights[j], k)) for k, c in terms]

        def mean(signs: Sequence[int], powers: Exponents) -> Any:
            if any(power % 2 and not sign and not c for power, sign, c in zip(powers, signs, ball.center, strict=True)):
                return zero
            by_degree = {0: one}
            for j in (j for j, power in enumerate(powers) if power):
                before, by_degree = by_degree, defaultdict(int)
                for k, c in binomial(j, signs[j], powers[j]):
                    for d, own in before.items():
                        by_degree[d + k] += own * c
            return sum((own * of_degree(d) for d, own in by_degree.items()), zero)

        means = []
        for done, powers in enumerate(exponents):
            report("integrating", done, len(exponents))
            parts = (count * mean(signs, powers) for signs, count in zip(self.signs, self.counts, strict=True))
            means.append(sum(parts, zero) / sum(self.counts))
        return means

    def cube_map(self) -> Any:
        from exactub._domains.sampling.cube_maps import LpMap  # checking a certificate needs none of it

        return LpMap(self.ball.p, self.ball.center, self.ball.weights, self.ball.levels, self.signs)

    @cached_property
    def support(self) -> Region:
        shapes = list(map(self._shape, self.signs))
        return shapes[0] if len(shapes) == 1 else Patchwork(shapes)

    def _shape(self, signs: Sequence[int]) -> CurvedShape:
        ball, n = self.ball, self.n
        terms = []
        extent = []
        for x, c, weight, sign in zip(Expanded.variables(context(n)), ball.center, ball.weights, signs, strict=True):
            y = tree.total([x, constant_node(-c, n)])
            size: Node = calculus.call("abs", y)
            if ball.p % 2 == 0 or (sign and ball.p.denominator == 1):
                size = tree.negative(y) if sign < 0 else y
            terms.append(tree.product(constant_node(weight, n), tree.power(size, constant_node(ball.p, n))))
            level = to_fraction(interval_of(ball.levels[1], _EXTENT_BITS).hi) / weight
            reach = to_fraction(interval_of(_power(level, 1 / ball.p), _EXTENT_BITS).hi)
            extent.append((c if sign > 0 else c - reach, c if sign < 0 else c + reach))
        lo, hi = (constant_node(level, n) for level in ball.levels)
        slacks = [tree.total([hi, *map(tree.negative, terms)])]
        if ball.levels[0] != 0:
            slacks.append(tree.total([*terms, tree.negative(lo)]))
        polynomials = [from_mpoly((), slack.poly).terms for slack in slacks if isinstance(slack, Expanded)]
        return CurvedShape(tuple(extent), polynomials, [slack for slack in slacks if not isinstance(slack, Expanded)])


def _binomial_terms(centre: Fraction, sign: int, power: int) -> Iterator[tuple[int, Fraction]]:
    """Yield each k, and the coefficient of |y|^k in (centre + y)^power. With both signs of y, the odd ones cancel."""
    for k in range(power + 1) if centre else [power]:
        if sign or k % 2 == 0:
            yield k, math.comb(power, k) * centre ** (power - k) * (sign or 1) ** k
