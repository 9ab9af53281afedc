"""Sizes that would make FLINT abort, or fill the memory, are refused first."""

from decimal import Decimal

import pytest
import sympy

import exactub
from exactub import Ball, LimitError, bound
from exactub._core import limits

x = sympy.Symbol("x")
SUM = "+".join(f"x{i}" for i in range(1, 31))


@pytest.mark.parametrize(
    ("f", "message"),
    [
        ("(x+1)^1000000000000", "degree 1.0e12"),
        ("2^1000000000000*x", "digits"),
        ("1e-99999999999*x", "digits"),
        ("1e" + "9" * 5000, "digits"),
        ("x^1e99999", "degree"),
        ("2^1e99999", "digits"),
        ("(1/2)^-1e400", "digits"),
        ("9^9^9^9", "digits"),
        ("x^2000*x", "degree 2,001"),
        ("1e99999*" * 9 + "x", "digits"),
        (f"({SUM})^30", "terms"),
        (f"({SUM})^4*({SUM})^4", "terms"),
        ("(" * 5000 + "x" + ")" * 5000, "deep"),
        ("x^" * 5000 + "1", "deep"),
        ("+".join(f"x{i}" for i in range(1, 2000)), "1,999 variables"),
        ((x + 1) ** 10**12, "degree"),
        (sympy.Pow(2, 10**12, evaluate=False), "digits"),
        (lambda t: (2 * t) ** 10**12, "degree"),
        ({(10**12,): 1}, "degree"),
        ({(1,): Decimal("1e-99999999999")}, "digits"),
    ],
    ids=lambda value: str(value)[:25] if isinstance(value, str) else type(value).__name__,
)
def test_huge_f(f, message):
    with pytest.raises(LimitError, match=message):
        bound(f, "box", 1)


def test_huge_powers_of_one_are_fine():
    assert bound("(-1)^1000000000001 + 1^1e99 + 0^1e99", "box", 0).as_fraction() == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bound("x*y", "box", 10**9), "highest order that fits is 1998"),
        (lambda: bound("x1", Ball(12), 40), "2.1e11 polynomials.*highest order that fits is 11"),
        (lambda: bound("x", "box", 10**5000), "highest order"),
        (lambda: bound("x", "box", 1, dps=10**10), "limit 100,000"),
        (lambda: bound("x*y", "box", 100, method="mpmath"), "fits is 43, or use method='auto'"),
        (lambda: bound("x^2000", [(0, "1e99999")], 1), "digits"),
        (lambda: bound("x^2000", Ball(1, ["1e99999"]), 1), "digits"),
        (lambda: bound(SUM.replace("+", "*"), Ball(30, [1] * 30), 1), "terms"),
        (lambda: exactub.matrices("x*y", "box", 1500), "highest order"),
        (lambda: exactub.moment("ball", (10**12,)), "degree"),
        (lambda: exactub.moment([(0, "1e99999")], (20_000,)), "digits"),
        (lambda: exactub.matrices("1e400*x", "box", 1).to_numpy(), "float64"),
        (lambda: Ball(10**12), "dimension"),
    ],
)
def test_huge_call(call, message):
    with pytest.raises(LimitError, match=message):
        call()


def test_memory_limit_names_an_order_that_fits(monkeypatch):
    monkeypatch.setattr(limits, "memory", lambda: 2**26)
    f = "(x + y + z + 1)^4"
    with pytest.raises(LimitError, match="MB") as caught:
        bound(f, "simplex", 40)
    r = int(str(caught.value).split()[-1])
    assert 5 <= r < 40
    assert bound(f, "simplex", r).eigenvalue_enclosure
