"""Three arithmetics in which one formula for a moment is evaluated: rationals, Arb's balls, and SymPy."""

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb, fmpq

from exactub._core.errors import InputError, PrecisionError
from exactub._core.numbers import arb_precision, to_fmpq, to_sympy
from exactub._poly.formulas.formula import Formula, Real, interval_of, real_in_sympy
from exactub._poly.interval import Interval

_SPARE_BITS = 64
_DOUBLINGS = 8


class IrrationalMoment(InputError):
    """A moment is found to be irrational only when it is asked for. Whatever can work with one catches this."""


class Reals(NamedTuple):
    """`power` takes a positive base. `rising(a, x)` is Γ(a + x)/Γ(a), for a > 0 and x ≥ 0.

    `tidy` keeps a result short.
    """

    number: Callable[[Real], Any]
    power: Callable[[Any, Fraction], Any]
    rising: Callable[[Fraction, Fraction], Any]
    tidy: Callable[[Any], Any] = operator.pos


def _irrational() -> IrrationalMoment:
    return IrrationalMoment(
        "this needs rational moments, and the domain has others; bound with family='sos', and integrate, take it"
    )


def _rational(x: Real) -> fmpq:
    if isinstance(x, Formula):
        raise _irrational()
    return to_fmpq(x)


def _rational_power(base: fmpq, exponent: Fraction) -> fmpq:
    root = fmpq(base.p.root(exponent.denominator), base.q.root(exponent.denominator))
    if root**exponent.denominator != base:
        raise _irrational()
    return root**exponent.numerator


def _rational_rising(a: Fraction, x: Fraction) -> fmpq:
    if x.denominator > 1:
        raise _irrational()
    product = fmpq(1)
    for k in range(x.numerator):
        product *= to_fmpq(a + k)
    return product


RATIONALS = Reals(_rational, _rational_power, _rational_rising)


def in_sympy() -> Reals:
    import sympy

    return Reals(
        real_in_sympy,
        lambda base, exponent: base ** to_sympy(exponent),
        lambda a, x: sympy.gamma(to_sympy(a + x)) / sympy.gamma(to_sympy(a)),
        sympy.expand,
    )


def _in_balls(bits: int) -> Reals:
    return Reals(
        lambda x: interval_of(x, bits).ball() if isinstance(x, Formula) else arb(to_fmpq(x)),
        lambda base, exponent: base ** arb(to_fmpq(exponent)),
        lambda a, x: arb(to_fmpq(a + x)).gamma() / arb(to_fmpq(a)).gamma(),
    )


def enclosed(numbers: Callable[[Reals], Sequence[Any]], bits: int, relative: bool = False) -> list[Interval]:
    """Return an interval for each, whose radius is at most 2^−bits; if `relative`, that share of its size."""
    for doublings in range(_DOUBLINGS):
        working = (bits + _SPARE_BITS) << doublings
        with arb_precision(working):
            balls = numbers(_in_balls(working))
            if not all(ball.is_finite() for ball in balls):
                continue
            found = list(map(Interval.of_ball, balls))
        if all(each.radius * 2**bits <= (each.size if relative else 1) for each in found):
            return found
    raise PrecisionError("a moment of the domain cannot be evaluated; simplify it, or rescale the domain")
