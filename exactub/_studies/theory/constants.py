"""The constants of the theorem, exactly, and how they are rounded up."""

import functools
import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from typing import Any

from flint import arb, fmpq

from exactub._core import limits
from exactub._core.arguments import read_positive
from exactub._core.errors import InputError, quote
from exactub._core.numbers import arb_precision, to_fraction, to_sympy
from exactub._core.rounding import round_decimal
from exactub._domains.ball import Ball
from exactub._domains.box import Box
from exactub._domains.catalog import read_domain
from exactub._domains.contract import Domain
from exactub._domains.simplex import Simplex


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


def above(x: Any, digits: int = 15) -> Fraction:
    """Return a decimal that is proved to be at least the SymPy number x."""
    with arb_precision(200):
        return to_fraction(round_decimal(fmpq(x.p, x.q) if x.is_Rational else _ball(x).upper().fmpq(), digits, up=True))


def geometry(domain: Domain) -> tuple[Any, Any, Any]:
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
    n, (diameter, width, radius) = domain.dimension, geometry(domain)
    half = Rational(1, 2) if isinstance(domain, Ball) else radius / (2 * sqrt(diameter))  # the sine of θ/2
    sine = 2 * half * sqrt(1 - half**2)
    epsilon, eta = radius, (sine / (1 + sine)) ** n
    if interior is not None:
        epsilon, eta = to_sympy(read_positive(interior, "interior")), Rational(1)
        if epsilon > radius:
            raise InputError(
                f"no ball of radius {quote(interior)} fits in the set; the largest has {float(radius):.6g}"
            )
    r_k = Max(diameter * E / (2 * epsilon**3), n) if epsilon <= 1 else diameter * E / 2
    p = 2 ** Rational(n - 1, 2) * gamma(Rational(n + 1, 2))
    mu1, mu2 = 1 + n * p * sqrt(E) / eta, n * sqrt(E) * diameter ** Rational(n + 1, 2) / eta
    zeta = 6 * n * (mu1 * Max(1, sqrt(diameter * E / 2)) + mu2 / sqrt(2 * pi))
    return Constants(diameter, width, radius, 2 * asin(half), epsilon, eta, r_k, p, mu1, mu2, zeta)
