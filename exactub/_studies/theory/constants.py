"""The constants of the theorem, exactly, and how they are rounded up."""

from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any

from exactub._core.errors import InputError, quote
from exactub._core.numbers import to_fraction, to_sympy
from exactub._core.output.card import Card
from exactub._core.pickling import Pickled, public
from exactub._core.progress import entry_point
from exactub._core.reading.rationals import read_positive
from exactub._core.rounding import round_decimal
from exactub._domains.readers.read import read_domain
from exactub._domains.sizes import geometry_of
from exactub._poly.formulas.values import interval_on
from exactub._poly.readers.from_sympy import expand_constant

BALL_BITS = 200
DIGITS = 15  # of a constant that is rounded up
_SHOWN_DIGITS = 6


def above(x: Any, digits: int = DIGITS) -> Fraction:
    """Return a decimal that is proved to be at least the SymPy number x."""
    return to_fraction(round_decimal(interval_on(expand_constant(x), (), BALL_BITS).hi, digits, up=True))


@public("exactub.theory")
@dataclass(frozen=True)
class Constants(Pickled):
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

    def _repr_html_(self) -> str:
        lines = [(field.name, f"about {getattr(self, field.name).evalf(_SHOWN_DIGITS)}") for field in fields(Constants)]
        return Card("The constants of the theorem", lines).html()


@entry_point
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
    n = domain.dimension
    diameter, width, radius, half, _ = geometry_of(domain)
    sine = 2 * half * sqrt(1 - half**2)
    epsilon = radius
    eta = (sine / (1 + sine)) ** n
    if interior is not None:
        epsilon = to_sympy(read_positive(interior, "interior"))
        eta = Rational(1)
        if epsilon > radius:
            raise InputError(
                f"no ball of radius {quote(interior)} fits in the set; the largest has {float(radius):.6g}"
            )
    r_k = Max(diameter * E / (2 * epsilon**3), n) if epsilon <= 1 else diameter * E / 2
    p = 2 ** Rational(n - 1, 2) * gamma(Rational(n + 1, 2))
    mu1 = 1 + n * p * sqrt(E) / eta
    mu2 = n * sqrt(E) * diameter ** Rational(n + 1, 2) / eta
    zeta = 6 * n * (mu1 * Max(1, sqrt(diameter * E / 2)) + mu2 / sqrt(2 * pi))
    return Constants(diameter, width, radius, 2 * asin(half), epsilon, eta, r_k, p, mu1, mu2, zeta)
