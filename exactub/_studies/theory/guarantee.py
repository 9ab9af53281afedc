"""The guarantee of the theorem, and the bound on the Lipschitz constant that it needs."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import fmpq

from exactub._core.errors import InputError, quote
from exactub._core.numbers import to_fmpq, to_fraction, to_sympy, to_text
from exactub._core.output.card import Card
from exactub._core.pickling import Pickled, public
from exactub._core.progress import entry_point
from exactub._core.reading.arguments import read_integer
from exactub._core.reading.rationals import read_positive
from exactub._core.rounding import decimal_text, round_decimal
from exactub._domains.sizes import geometry_of, size_bound
from exactub._poly.formulas.formula import real_in_sympy, sign_between
from exactub._poly.readers.constants import read_constant
from exactub._problems.posing.pose import pose
from exactub._studies.theory.constants import DIGITS, above, constants

_ROOT_BITS = 64
_ORDER_DIGITS = 40  # of r_K, before it is rounded up to a whole number


@entry_point
def markov_bound(f: Any, domain: Any, *, variables: Any = None, sup: Any = None) -> Fraction:
    """Return Markov's bound c·d²·sup|f| / w_min on the Lipschitz constant of f, rounded up.

    c is 2 on a box or ball, and 4 on a simplex. Unless you give `sup`, sup|f| is bounded by the sum of the sizes of
    the coefficients of f, with the set in standard position.
    """
    problem = pose(f, domain, variables)
    polynomial = problem.polynomial_for("Markov's bound", "give a Lipschitz constant of f with lipschitz=")
    geometry = geometry_of(problem.domain)
    size = size_bound(polynomial, problem.domain) if sup is None else read_positive(sup, "sup")
    factor = 2 if geometry.central else 4
    return above(factor * polynomial.degree**2 * to_sympy(size) / geometry.width)


@public("exactub.theory")
@dataclass(frozen=True)
class Guarantee(Pickled):
    """The theorem for one problem: f^(r) − min f ≤ constant/√r for all r ≥ `from_order`. Call it with r."""

    constant: Fraction
    from_order: int

    def _repr_html_(self) -> str:
        lines = [("constant", decimal_text(self.constant, DIGITS, up=True)), ("from order", to_text(self.from_order))]
        return Card("bound of order r − min f <= constant/√r", lines).html()

    def __call__(self, r: int) -> Fraction:
        """Return constant/√r, rounded up."""
        r = read_integer(r, "the order r", 0)
        if r < self.from_order:
            raise InputError(f"the theorem says nothing at order {r}; it holds from order {quote(self.from_order)}")
        root_below = fmpq(math.isqrt(r << 2 * _ROOT_BITS), 2**_ROOT_BITS)
        return to_fraction(round_decimal(to_fmpq(self.constant) / root_below, DIGITS, up=True))


@entry_point
def guarantee(f: Any, domain: Any, *, variables: Any = None, lipschitz: Any = None, interior: Any = None) -> Guarantee:
    """Return the theorem's guarantee ζ(K)·M_f/√r, rounded up, with the order from which it holds.

    M_f is `lipschitz`, which is your claim and is not checked. A rational polynomial can do without: it has
    `markov_bound`. `interior` is as for `constants`.

    Examples
    --------
    >>> guarantee("x*y", "box").from_order
    23
    """
    problem = pose(f, domain, variables)
    known = constants(problem.domain, interior=interior)
    slope = markov_bound(problem.f, problem.domain) if lipschitz is None else read_constant(lipschitz, "lipschitz")
    if lipschitz is not None and sign_between(Fraction(0), slope) <= 0:
        raise InputError(f"lipschitz must be positive, not {quote(lipschitz)}")
    return Guarantee(above(known.zeta * real_in_sympy(slope)), math.ceil(above(known.r_k, _ORDER_DIGITS)) + 1)
