"""The densities in the theorem's proof, and the sample size that Markov's inequality asks for."""

import math
from fractions import Fraction
from typing import Any

from flint import arb

from exactub._core import limits
from exactub._core.errors import InputError, quote
from exactub._core.numbers import arb_precision, to_fmpq, to_fraction
from exactub._core.progress import entry_point, report
from exactub._core.reading.arguments import read_integer
from exactub._core.reading.rationals import one_float_warning, read_positive
from exactub._core.reading.sequences import read_list
from exactub._domains.domain import Domain
from exactub._domains.geometry.points import read_point
from exactub._domains.readers.read import read_domain
from exactub._poly.algebra import Expanded, check_size, context
from exactub._poly.names import numbered
from exactub._poly.polynomial import Polynomial, from_mpoly
from exactub._problems.posing.pose import pose
from exactub._studies.theory.constants import BALL_BITS, above, constants

_VARIANCE_DIGITS = 6


@entry_point
def taylor_variance(domain: Any, r: int) -> Fraction:
    """Return the paper's σ² for H_{r,a}, which is (D(K)·e / (4r + 2))^((4r + 2)/(4r + 2 + n)), to six digits."""
    from sympy import E, Rational

    k = 4 * read_integer(r, "the order r", 0) + 2
    diameter = constants(domain).diameter_squared
    return above((diameter * E / k) ** Rational(k, k + read_domain(domain).dimension), _VARIANCE_DIGITS)


def _taylor(domain: Domain, r: int, a: Any, variance: Any) -> Expanded:
    r = read_integer(r, "the order r", 0)
    ring = context(domain.dimension)
    with one_float_warning():
        centre = read_point(a, "the point a", domain.dimension)
        spread = taylor_variance(domain, r) if variance is None else read_positive(variance, "the variance")
    limits.check(4 * r, limits.DEGREE, "the density has degree {}", "lower the order")
    offsets = [x + Expanded.constant(ring, -c) for x, c in zip(Expanded.variables(ring), centre, strict=True)]
    square = Expanded.total(y * y for y in offsets)
    _check_last_product(domain.dimension, r, square, spread)
    total = Expanded.constant(ring, 1)
    for k in range(2 * r, 0, -1):
        report("expanding the density", 2 * r - k, 2 * r)
        total = Expanded.constant(ring, 1) + total * (square * Expanded.constant(ring, -1 / (2 * spread * k)))
    return total


def _check_last_product(n: int, r: int, square: Expanded, spread: Fraction) -> None:
    """Refuse now what the last step of Horner's scheme would: it has at least these terms, and this denominator."""
    if r == 0:
        return
    terms = min(n * math.comb(n + 2 * r - 1, n), math.comb(n + 4 * r, n))
    bits = sum(((2 * spread * k).numerator * square.denominator).bit_length() - 1 for k in range(1, 2 * r + 1))
    check_size(n, 4 * r, terms, bits, "the density")


@entry_point
def taylor_density(domain: Any, r: int, a: Any, variance: Any = None) -> Polynomial:
    """Return H_{r,a} in x1, x2, …, without its constant factor (2πσ²)^(−n/2).

    It is the Taylor polynomial of degree 4r of exp(−‖x − a‖²/2σ²), and a sum of squares. `variance` is σ².
    """
    region = read_domain(domain, len(read_list(a, "the point a must be a sequence of numbers")))
    return from_mpoly(numbered(region.dimension), _taylor(region, r, a, variance).poly)


@entry_point
def taylor_bound(f: Any, domain: Any, r: int, a: Any, variance: Any = None, *, variables: Any = None) -> Fraction:
    """Return f^(r)_{K,a}, the exact mean of f under the density H_{r,a}. It is at least the bound of order 2r.

    Examples
    --------
    >>> taylor_bound("x^2", [(-1, 1)], 1, a=[0], variance="1/2")
    Fraction(43, 161)
    """
    problem = pose(f, domain, variables)
    polynomial = problem.polynomial_for("the exact mean under Taylor's density", "use bound")
    h = _taylor(problem.domain, r, a, variance)
    return to_fraction(problem.measure.mean_of((Expanded.of(polynomial) * h).poly) / problem.measure.mean_of(h.poly))


@entry_point
def sample_size(epsilon: Any, confidence: Any) -> int:
    """Return the least N with (1 + ε)^−N ≤ 1 − confidence.

    By Markov's inequality, among N samples of the optimal density one then has f(x) < f^(r) + ε·(f^(r) − min f), with
    at least that confidence.

    Examples
    --------
    >>> sample_size(0.1, 0.99)
    49
    """
    growth = 1 + read_positive(epsilon, "epsilon")
    sure = read_positive(confidence, "the confidence")
    if sure >= 1:
        raise InputError(f"the confidence must be under 1, such as 0.99, not {quote(confidence)}")
    base = to_fmpq(growth)
    goal = to_fmpq(1 / (1 - sure))
    with arb_precision(BALL_BITS + 4 * (base.height_bits() + goal.height_bits())):
        size = int((arb(goal).log() / arb(base).log()).upper().fmpq().ceil())
    # Where the goal is a power of the base, the ball around that whole number reaches just past it.
    if size <= goal.height_bits() + 1 and base ** (size - 1) == goal:
        return size - 1
    return size
