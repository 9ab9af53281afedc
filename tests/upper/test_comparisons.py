"""Comparing a bound with a number."""

import math
import operator
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

from exactub import PrecisionError, bound


def test_comparisons():
    first, second = (bound("x", [(-1, 1)], r) for r in (1, 2))
    assert (second < first, second > first, first <= second, first >= second) == (True, False, False, True)
    assert sorted([first, second]) == [second, first]
    for number in (0, 0.5, Fraction(1, 2), mpmath.mpf(1), np.float64(0), sympy.pi, math.inf):
        assert (first < number, first <= number, first > number, first >= number) == (True, True, False, False)
    assert Fraction(-3, 5) < first < Fraction(-4, 7)
    again = bound("x", [(-1, 1)], 1, dps=5)
    assert (first < again, first <= again) == (False, True)
    zero = bound("x", [(-1, 1)], 0)
    assert (zero < 0, zero <= 0, zero >= 0, zero > 0) == (False, True, True, False)
    with pytest.raises(TypeError):
        operator.lt(first, "0")


@pytest.mark.parametrize("compare", [operator.lt, operator.le, operator.gt, operator.ge])
def test_a_comparison_that_is_not_proved_is_an_error(compare):
    b = bound("x", [(-1, 1)], 1)
    for other in (-1 / sympy.sqrt(3), bound("-x", [(-1, 1)], 1), sum(b.eigenvalue_enclosure) / 2):
        with pytest.raises(PrecisionError, match="raise dps"):
            compare(b, other)


@pytest.mark.parametrize("maximize", [False, True])
def test_without_an_enclosure_only_one_side_is_known(maximize):
    b = bound("x", [(-1, 1)], 1, enclose=False, maximize=maximize)
    assert (b > 0) is maximize
    assert b.enclosure_digits() is None
    with pytest.raises(PrecisionError, match="enclose=True"):
        operator.lt(b, 9 if maximize else -9)


def test_the_enclosure_in_decimals():
    b = bound("x", [(-1, 1)], 1)
    assert b.enclosure_digits(4) == ("-0.5774", "-0.5773")
    lo, hi = map(Fraction, b.enclosure_digits())
    assert lo <= b.eigenvalue_enclosure[0] <= b.eigenvalue_enclosure[1] <= hi < lo + Fraction(1, 10**29)
