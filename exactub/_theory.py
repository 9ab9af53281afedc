"""The convergence theorem of the paper: its densities, its constants and its guarantee."""

import functools
import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from typing import Any

from flint import arb, fmpq

from . import _limits as limits
from ._domains.box import Box
from ._domains.catalog import read_domain
from ._domains.contract import Domain, read_point
from ._domains.round import Ball
from ._domains.simplex import Simplex
from ._errors import InputError, quote
from ._numbers import (
    arb_precision,
    one_float_warning,
    read_integer,
    read_list,
    read_number,
    to_fmpq,
    to_fraction,
    to_sympy,
)
from ._poly.algebra import Expanded, context, rescale, substitute
from ._poly.polynomial import Polynomial
from ._poly.variables import numbered
from ._problem import Problem, pose
from ._rounding import round_decimal


def _ball(x: Any) -> arb:
    """Enclose one of the SymPy numbers that this module builds."""
    if x.is_Rational:
        return arb(fmpq(x.p, x.q))
    parts = list(map(_ball, x.args))
    return {
        "Pi": arb.pi,
        "Exp1": arb.const_e,
        "exp": lambda: parts[0].exp(),
        "Pow": lambda: parts[0] ** parts[1],
        "Add": lambda: sum(parts),
        "Mul": lambda: math.prod(parts),
        "Max": lambda: functools.reduce(arb.max, parts),
    }[type(x).__name__]()


def _above(x: Any, digits: int = 15) -> Fraction:
    """Return a decimal that is proved to be at least the SymPy number x."""
    with arb_precision(200):
        return to_fraction(round_decimal(fmpq(x.p, x.q) if x.is_Rational else _ball(x).upper().fmpq(), digits, up=True))


def _positive(value: Any, what: str) -> Fraction:
    if (number := read_number(value, what)) <= 0:
        raise InputError(f"{what} must be positive, not {quote(value)}")
    return number


def _geometry(domain: Domain) -> tuple[Any, Any, Any]:
    """Return the squared diameter, the least width, and the radius of the largest ball inside."""
    from sympy import sqrt

    if isinstance(domain, Ball):
        radius = sqrt(to_sympy(domain.radius_squared))
        return 4 * radius**2, 2 * radius, radius
    if isinstance(domain, Box) and domain.measure == "lebesgue" and all(lo < hi for lo, hi in domain.sides):
        lengths = [to_sympy(hi - lo) for lo, hi in domain.sides]
        return sum(x**2 for x in lengths), min(lengths), min(lengths) / 2
    if not isinstance(domain, Simplex):
        raise InputError(
            f"the constants are known for a box, simplex or ball with Lebesgue measure, not {quote(domain)}"
        )
    n = domain.dimension
    if domain._is_standard:
        return to_sympy(Fraction(min(n, 2))), 1 / sqrt(n), 1 / (n + sqrt(n))

    def square(*vectors: Any) -> Any:
        return to_sympy(sum(sum(column) ** 2 for column in zip(*vectors, strict=True)))

    # The width between two complementary faces is one over the slope of the barycentric coordinates of one of them.
    limits.check(n, 14, "the width of a simplex in {} variables takes too long", "use the standard simplex")
    slopes = [face[1:] for face in domain._shape.faces]
    steepest = max(square(*chosen) for k in range(1, n + 1) for chosen in combinations(slopes[1:], k))
    diameter = max(square(a, [-x for x in b]) for a, b in combinations(domain.vertices, 2))
    return diameter, 1 / sqrt(steepest), 1 / sum(sqrt(square(slope)) for slope in slopes)


@dataclass(frozen=True)
class Constants:
    """The constants of the theorem for one set K, as exact SymPy numbers. `float()` gives their values.

    Attributes
    ----------
    diameter_squared, min_width
        D(K) and w_min.
    cone_radius, cone_angle
        ρ and θ of the interior cone condition.
    epsilon, eta
        ε_K and η_K: a ball of radius up to ε_K about the minimiser has at least the share η_K of its volume in K.
    r_k
        The guarantee holds for r ≥ r_K + 1.
    p, mu1, mu2, zeta
        p(n), μ_1, μ_2 and ζ(K).
    """

    diameter_squared: Any
    min_width: Any
    cone_radius: Any
    cone_angle: Any
    epsilon: Any
    eta: Any
    r_k: Any
    p: Any
    mu1: Any
    mu2: Any
    zeta: Any


def constants(domain: Any, *, interior: Any = None) -> Constants:
    """Return the constants for a box, simplex or ball, which must be given with its dimension.

    `interior` is a radius δ such that the ball of that radius about some global minimiser lies in the set. Then η_K = 1
    and ε_K = δ. That it is so is your claim, and is not checked.

    Examples
    --------
    >>> constants([(0, 1)] * 3).r_k
    12*E
    """
    from sympy import E, Max, Rational, asin, gamma, pi, sqrt

    if isinstance(domain, str):
        raise InputError(f"the name {quote(domain)} has no dimension; give a domain such as Ball(2)")
    domain = read_domain(domain)
    n, (diameter, width, radius) = domain.dimension, _geometry(domain)
    half = Rational(1, 2) if isinstance(domain, Ball) else radius / (2 * sqrt(diameter))  # the sine of θ/2
    sine = 2 * half * sqrt(1 - half**2)
    epsilon, eta = radius, (sine / (1 + sine)) ** n
    if interior is not None:
        epsilon, eta = to_sympy(_positive(interior, "interior")), Rational(1)
        if epsilon > radius:
            raise InputError(
                f"no ball of radius {quote(interior)} fits in the set; the largest has {float(radius):.6g}"
            )
    r_k = Max(diameter * E / (2 * epsilon**3), n) if epsilon <= 1 else diameter * E / 2
    p = 2 ** Rational(n - 1, 2) * gamma(Rational(n + 1, 2))
    mu1, mu2 = 1 + n * p * sqrt(E) / eta, n * sqrt(E) * diameter ** Rational(n + 1, 2) / eta
    zeta = 6 * n * (mu1 * Max(1, sqrt(diameter * E / 2)) + mu2 / sqrt(2 * pi))
    return Constants(diameter, width, radius, 2 * asin(half), epsilon, eta, r_k, p, mu1, mu2, zeta)


def markov_bound(f: Any, domain: Any, *, variables: Any = None, sup: Any = None) -> Fraction:
    """Return Markov's bound c·d²·sup|f| / w_min on the Lipschitz constant of f, rounded up.

    c is 2 on a box or ball, and 4 on a simplex. Unless you give `sup`, sup|f| is bounded by the sum of the sizes of
    the coefficients of f, with the set in standard position.
    """
    problem = pose(f, domain, variables)
    region, width = problem.domain, _geometry(problem.domain)[1]
    if sup is not None:
        size = _positive(sup, "sup")
    elif isinstance(region, Simplex):
        size = sum(
            map(abs, substitute(problem.f, region._placement.origin, region._placement.rows).terms.values()),
            Fraction(0),
        )
    else:
        middle, half = zip(*(((lo + hi) / 2, (hi - lo) / 2) for lo, hi in region._shape.extent), strict=True)
        size = sum(map(abs, rescale(problem.f, middle, half).terms.values()), Fraction(0))
    factor = 4 if isinstance(region, Simplex) and region.dimension > 1 else 2
    return _above(factor * problem.f.degree**2 * to_sympy(size) / width)


@dataclass(frozen=True)
class Guarantee:
    """The theorem for one problem: f^(r) − min f ≤ constant/√r for all r ≥ `from_order`. Call it with r."""

    constant: Fraction
    from_order: int

    def __call__(self, r: int) -> Fraction:
        """Return constant/√r, rounded up."""
        if (r := read_integer(r, "the order r", 0)) < self.from_order:
            raise InputError(f"the theorem says nothing at order {r}; it holds from order {quote(self.from_order)}")
        return to_fraction(round_decimal(to_fmpq(self.constant) * 2**64 / math.isqrt(r << 128), 15, up=True))


def guarantee(f: Any, domain: Any, *, variables: Any = None, lipschitz: Any = None, interior: Any = None) -> Guarantee:
    """Return the theorem's guarantee ζ(K)·M_f/√r, rounded up, with the order from which it holds.

    M_f is `lipschitz` if you know one, and otherwise `markov_bound`. `interior` is as for `constants`.

    Examples
    --------
    >>> guarantee("x*y", "box").from_order
    23
    """
    problem = pose(f, domain, variables)
    known = constants(problem.domain, interior=interior)
    slope = markov_bound(problem.f, problem.domain) if lipschitz is None else _positive(lipschitz, "lipschitz")
    return Guarantee(_above(known.zeta * to_sympy(slope)), math.ceil(_above(known.r_k, 40)) + 1)


def taylor_variance(domain: Any, r: int) -> Fraction:
    """Return the paper's σ² for H_{r,a}, which is (D(K)·e / (4r + 2))^((4r + 2)/(4r + 2 + n)), to six digits."""
    from sympy import E, Rational

    k, diameter = 4 * read_integer(r, "the order r", 0) + 2, constants(domain).diameter_squared
    return _above((diameter * E / k) ** Rational(k, k + read_domain(domain).dimension), 6)


def _taylor(domain: Domain, r: int, a: Any, variance: Any) -> Expanded:
    r, ring = read_integer(r, "the order r", 0), context(domain.dimension)
    with one_float_warning():
        centre = read_point(a, "the point a", domain.dimension)
        spread = taylor_variance(domain, r) if variance is None else _positive(variance, "the variance")
    limits.check(4 * r, limits.DEGREE, "the density has degree {}", "lower the order")
    offsets = [x + Expanded.constant(ring, -c) for x, c in zip(Expanded.variables(ring), centre, strict=True)]
    square, total = Expanded.total(y * y for y in offsets), Expanded.constant(ring, 1)
    for k in range(2 * r, 0, -1):
        total = Expanded.constant(ring, 1) + total * (square * Expanded.constant(ring, -1 / (2 * spread * k)))
    return total


def taylor_density(domain: Any, r: int, a: Any, variance: Any = None) -> Polynomial:
    """Return H_{r,a} in x1, x2, …, without its constant factor (2πσ²)^(−n/2).

    It is the Taylor polynomial of degree 4r of exp(−‖x − a‖²/2σ²), and a sum of squares. `variance` is σ².
    """
    region = read_domain(domain, len(read_list(a, "the point a must be a sequence of numbers")))
    return Polynomial._from_flint(numbered(region.dimension), _taylor(region, r, a, variance).poly)


def taylor_bound(f: Any, domain: Any, r: int, a: Any, variance: Any = None, *, variables: Any = None) -> Fraction:
    """Return f^(r)_{K,a}, the exact mean of f under the density H_{r,a}. It is at least the bound of order 2r.

    Examples
    --------
    >>> taylor_bound("x^2", [(-1, 1)], 1, a=[0], variance="1/2")
    Fraction(43, 161)
    """
    problem: Problem = pose(f, domain, variables)
    h = _taylor(problem.domain, r, a, variance)
    return to_fraction(problem.domain._mean_of((Expanded.of(problem.f) * h).poly) / problem.domain._mean_of(h.poly))


def sample_size(epsilon: Any, confidence: Any) -> int:
    """Return the least N with (1 + ε)^−N ≤ 1 − confidence.

    By Markov's inequality, among N samples of the optimal density one then has f(x) < f^(r) + ε·(f^(r) − min f), with
    at least that confidence.

    Examples
    --------
    >>> sample_size(0.1, 0.99)
    49
    """
    growth, sure = 1 + _positive(epsilon, "epsilon"), _positive(confidence, "the confidence")
    if sure >= 1:
        raise InputError(f"the confidence must be under 1, such as 0.99, not {quote(confidence)}")
    base, goal = to_fmpq(growth), to_fmpq(1 / (1 - sure))
    with arb_precision(200 + 4 * (base.height_bits() + goal.height_bits())):
        size = int((arb(goal).log() / arb(base).log()).upper().fmpq().ceil())
    # Where the goal is a power of the base, the ball around that whole number reaches just past it.
    return size - bool(size <= goal.height_bits() + 1 and base ** (size - 1) == goal)
