"""The guarantee of the theorem, and the bound on the Lipschitz constant that it needs."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from exactub._core.arguments import read_integer, read_positive
from exactub._core.errors import InputError, quote
from exactub._core.numbers import to_fmpq, to_fraction, to_sympy
from exactub._core.rounding import round_decimal
from exactub._domains.simplex import Simplex
from exactub._poly.algebra import rescale, substitute
from exactub._problem.problem import pose
from exactub._studies.theory.constants import above, constants, geometry


def markov_bound(f: Any, domain: Any, *, variables: Any = None, sup: Any = None) -> Fraction:
    """Return Markov's bound c·d²·sup|f| / w_min on the Lipschitz constant of f, rounded up.

    c is 2 on a box or ball, and 4 on a simplex. Unless you give `sup`, sup|f| is bounded by the sum of the sizes of
    the coefficients of f, with the set in standard position.
    """
    problem = pose(f, domain, variables)
    region, width = problem.domain, geometry(problem.domain)[1]
    if sup is not None:
        size = read_positive(sup, "sup")
    elif isinstance(region, Simplex):
        size = sum(
            map(abs, substitute(problem.f, region._placement.origin, region._placement.rows).terms.values()),
            Fraction(0),
        )
    else:
        middle, half = zip(*(((lo + hi) / 2, (hi - lo) / 2) for lo, hi in region._shape.extent), strict=True)
        size = sum(map(abs, rescale(problem.f, middle, half).terms.values()), Fraction(0))
    factor = 4 if isinstance(region, Simplex) and region.dimension > 1 else 2
    return above(factor * problem.f.degree**2 * to_sympy(size) / width)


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
    slope = markov_bound(problem.f, problem.domain) if lipschitz is None else read_positive(lipschitz, "lipschitz")
    return Guarantee(above(known.zeta * to_sympy(slope)), math.ceil(above(known.r_k, 40)) + 1)
