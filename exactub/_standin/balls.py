"""A tree without kinks as a function of Arb's balls, for work that evaluates it many times."""

import operator
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
from flint import acb, arb, fmpq

from exactub._poly.algebra import Expanded
from exactub._poly.formulas import tree
from exactub._poly.formulas.tree import Node
from exactub._poly.formulas.values import interval_on
from exactub._standin import chebyshev

# Takes a ball, or an array of them, for each variable. The result holds the values, or is not finite.
BallFunction = Callable[[Sequence[Any]], Any]
Elementary = Callable[[str], Callable[[Any], Any]]  # gives the function of this name

# These have cuts where w = turn·z is real and |w| ≥ 1, and a derivative of the size |1 − w²|^−power: (turn, power).
_INVERSES = {"asin": (1, 0.5), "acos": (1, 0.5), "atanh": (1, 1), "asinh": (1j, 0.5), "atan": (1j, 1)}


def on_arrays(name: str) -> Any:
    """Return an elementary function for arrays of real balls."""
    return np.frompyfunc(getattr(arb, name), 1, 1)


def analytic(name: str) -> Callable[[acb], acb]:
    """Return an elementary function for complex balls, which is finite only if it is analytic on all of the ball.

    On a wide ball Arb's inverse functions are seldom finite. The mean value theorem then gives a bound.
    """
    if name not in _INVERSES:
        return chebyshev.elementary(name)
    turn, power = _INVERSES[name]

    def function(z: acb) -> Any:
        w = z * acb(turn)
        if w.imag.contains(0) and not w.real.abs_upper() < 1:
            return acb(arb.nan())
        value = getattr(z, name)()
        if value.is_finite():
            return value
        change = (z - z.mid()).abs_upper() / ((1 - w).abs_lower() * (1 + w).abs_lower()) ** power
        return getattr(z.mid(), name)() + acb(arb(0, 1), arb(0, 1)) * change

    return function


def ball_function(node: Node, elementary: Elementary, bits: int) -> BallFunction:
    """Constants are taken to `bits`, which must be FLINT's precision. Raise `Undefined` if one has no value."""
    if not node.axes:
        constant = interval_on(node, (), bits).ball()
        return lambda _: constant
    if isinstance(node, Expanded):
        return _horner({tuple(map(int, powers)): c for powers, c in node.poly.terms()})
    first, *rest = parts = [ball_function(argument, elementary, bits) for argument in node.arguments]
    if node.name in (tree.SUM, tree.PRODUCT):
        operation = operator.add if node.name == tree.SUM else operator.mul
        return lambda x: reduce(operation, [part(x) for part in parts])
    if node.name != tree.POWER:
        function = elementary(node.name)
        return lambda x: function(first(x))
    k = tree.whole_of(node.arguments[1])
    if k is None:
        exp = elementary("exp")
        log = elementary("log")
        return lambda x: exp(rest[0](x) * log(first(x)))
    one = arb(1)
    if k < 0:
        return lambda x: _power(one / first(x), -k)
    return lambda x: _power(first(x), k) if k else first(x) * 0 + one


def _power(x: Any, k: int) -> Any:
    """Raise to a power k ≥ 1. Arb's own power of a real ball about 0 is not finite."""
    result = x
    for digit in f"{k:b}"[1:]:
        result = result * result
        if digit == "1":
            result = result * x
    return result


def _horner(terms: dict[tuple[int, ...], fmpq]) -> BallFunction:
    """The last variable is outermost, so that on a grid the coefficients are computed on smaller arrays."""
    j = len(next(iter(terms))) - 1
    if j < 0:
        constant = arb(terms[()])
        return lambda _: constant
    by_power: defaultdict[int, dict[tuple[int, ...], fmpq]] = defaultdict(dict)
    for powers, c in terms.items():
        by_power[powers[j]][powers[:j]] = c
    exponents = sorted(by_power, reverse=True)
    coefficients = [_horner(by_power[k]) for k in exponents]
    if exponents == [0]:
        return coefficients[0]
    drops = [k - lower for k, lower in zip(exponents, [*exponents[1:], 0], strict=True)]

    def value(x: Sequence[Any]) -> Any:
        total = None
        for coefficient, drop in zip(coefficients, drops, strict=True):
            total = coefficient(x) if total is None else total + coefficient(x)
            if drop:
                total = total * _power(x[j], drop)
        return total

    return value
