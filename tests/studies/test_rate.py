"""Estimates of the rate and of the limit, against constants that are known. The truth must lie within the error."""

import decimal
import math
import pickle
import random
from decimal import Decimal
from fractions import Fraction

import mpmath
import pytest
from matplotlib.figure import Figure

from exactub import Box, Gaussian, InputError, LimitError, bound, hierarchy, problems
from exactub._studies.convergence import rate
from exactub._studies.convergence.extrapolate import Estimate

LINE = [(-1, 1)]
mp = mpmath.MPContext()
mp.dps = 60
CLAMPED_BEAM = (mp.findroot(lambda k: mp.cos(k) * mp.cosh(k) - 1, 4.73) / 2) ** 4


def real(x):
    return mp.mpf(x.numerator) / x.denominator


def assert_holds(h, exponent, constant, digits=0):
    assert h.exponent == exponent
    assert (h.exponent_error == 0) == ("as given" in str(h))
    assert abs(mp.mpf(str(h.constant_decimal)) - constant) <= h.constant_error <= constant / 10**digits
    assert h.constant == float(h.constant_decimal)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("f", "domain", "orders", "minimum", "constant", "digits"),
    [
        ("x", LINE, "10..200:10", -1, mp.besseljzero(0, 1) ** 2 / 2, 20),
        *(
            (problems.matyas.f, Box([(-10, 10)] * 2, measure), "4..60:4", 0, 26 * mp.pi**2, 9)
            for measure in ("lebesgue", "chebyshev", (2, 2))
        ),
        ("(x - 1/3)^2", LINE, "1..200", 0, 2 * mp.pi**2 / 9, 5),
        (problems.motzkin.f, problems.motzkin.domain, "1..80", 0, 12 * mp.pi**2, 2),
    ],
)
def test_the_digits_of_known_constants(f, domain, orders, minimum, constant, digits):
    assert_holds(hierarchy(f, domain, orders, minimum=minimum), 2, constant, digits)


def known_problem(seed):
    """Return f with the minimum 0, a Jacobi box, p and C. A factor that is not 0 only scales C."""
    rng = random.Random(seed)
    alpha, beta = rng.choice([(0, 0), (2, 2), (1, 0), (0, 3), (Fraction(1, 2), Fraction(3, 2))])
    a = Fraction(rng.randint(-90, 90), 100)
    tilt = Fraction(rng.randint(-40, 40), 50)
    zero, p, constant = [
        ("(x + 1)", 2, real(1 - tilt) * mp.besseljzero(real(Fraction(beta)), 1) ** 2 / 2),
        (f"(x - ({a}))^2", 2, real((1 + tilt * a) * (1 - a * a)) * mp.pi**2 / 4),
        (f"(x - ({a}))^4", 4, real((1 + tilt * a) * (1 - a * a) ** 2) * CLAMPED_BEAM),
    ][seed % 3]
    return f"{zero} * (1 + ({tilt})*x)", Box(LINE, (alpha, beta)), p, constant


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_the_truth_lies_within_the_error(seed):
    f, domain, p, constant = known_problem(seed)
    bounds = {r: b.as_fraction() for r, b in hierarchy(f, domain, "1..100", dps=20).bounds.items()}
    settled = 0
    for orders in (range(1, 101), range(1, 51), range(2, 101, 2), range(10, 101, 10)):
        values = [bounds[r] for r in orders]
        doubts = [value / 10**20 for value in values]
        found = rate.Errors(orders, values, doubts).rate(len(orders), None)
        limit = rate.limit(orders, values, doubts, None)
        for estimate, truth in ((found.exponent, p), (found.constant, Decimal(str(constant))), (limit, 0)):
            assert (
                estimate.error.is_infinite()
                if estimate.value.is_nan()
                else abs(estimate.value - truth) <= estimate.error
            )
        settled += found.is_settled
    assert settled


@pytest.mark.slow
def test_a_sequence_that_has_not_settled_gets_no_number():
    p = problems.rosenbrock(2)
    h = hierarchy(p.f, p.domain, "1..100", dps=10, minimum=0)
    assert h.exponent_error == h.constant_error == math.inf
    assert math.isnan(h.exponent)
    assert math.isnan(h.constant)
    assert h.constant_decimal is None
    assert "not settled" in str(h)
    assert "C =" not in str(h)
    assert h.rows[-1]["constant_error"] == math.inf
    assert len(h.plot(Figure().add_subplot()).lines) == 1
    bounds = [b.as_fraction() for b in h.bounds.values()]
    assert rate.limit(range(1, 101), bounds, [Fraction(0)] * 100, None).error.is_infinite()


@pytest.mark.parametrize(
    ("p", "is_simple"), [(Fraction(3, 2), True), (Fraction(2, 3), True), (Fraction(19, 10), False)]
)
def test_only_a_simple_exponent_is_taken_as_exact(p, is_simple):
    orders = range(1, 61)
    errors = [Fraction(mp.nstr(7 / mp.mpf(r + 3) ** real(p), 50)) for r in orders]
    found = rate.Errors(orders, errors, [error / 10**40 for error in errors]).rate(60, None)
    assert found.is_simple == is_simple
    assert found.exponent.error > 0
    assert abs(Fraction(found.exponent.value) - p) <= Fraction(found.exponent.error) + Fraction(1, 10**100)
    assert abs(found.constant.value - 7) <= found.constant.error < 1e-9


def test_a_limit_that_a_value_of_f_refutes_is_withheld():
    h = hierarchy("x^2*(1-x^2)-x^2/10000", LINE, "1..40")
    assert math.isnan(h.limit)
    assert (h.limit_error, h.limit_decimal) == (math.inf, None)
    assert "f reaches -0.0001" in str(h)


def test_the_limit_follows_the_rate_that_the_bounds_show():
    h = hierarchy("x^2", Gaussian(1), "1..60")  # the bounds fall as 1/r
    assert abs(h.limit_decimal) <= h.limit_error < 1e-20


def test_a_slower_term_that_takes_over_leaves_no_exponent():
    h = hierarchy("x^4+x^2/10000", LINE, "1..60", minimum=0)
    assert math.isnan(h.exponent)
    assert h.exponent_error == math.inf
    assert "p =" not in str(h)


def test_a_family_that_need_not_converge_says_so_and_advises_no_higher_order():
    options = {"f": "x^6", "domain": Gaussian(1), "family": "pushforward"}
    with_limit, with_rate = hierarchy(orders="1..8", **options), hierarchy(orders="1..8", minimum=0, **options)
    assert math.isnan(with_limit.limit)
    for result in (with_limit, with_rate, bound(r=2, **options)):
        assert "need not converge" in str(result)
        assert "higher order" not in str(result)
    assert "converge" not in str(bound("x^6", LINE, 2, family="pushforward"))


@pytest.mark.parametrize(("f", "orders"), [("x^2 + y^4", "1..20"), ("x^2 + y^4", "1..40"), ("x^2 + y^6", "1..40")])
def test_the_error_allows_for_a_fractional_power(f, orders):
    """y takes a share of the degree that tends to 0, slowly. So p and C are those of x² alone."""
    h = hierarchy(f, LINE * 2, orders, dps=15, minimum=0)
    assert abs(h.exponent - 2) <= h.exponent_error < 0.25
    assert math.isnan(h.constant) or abs(h.constant - math.pi**2 / 4) <= h.constant_error


def test_a_given_exponent():
    h = hierarchy("(x - 1/3)^2", LINE, "10..100:10", minimum=0, exponent=2)
    assert_holds(h, 2, 2 * mp.pi**2 / 9)
    assert "p = 2, as given" in str(h)
    wrong = hierarchy("x", LINE, "10..100:10", minimum=-1, exponent="3/2")
    assert (wrong.exponent, wrong.constant_error) == (1.5, math.inf)
    for bad in (0, -2, "two", 10**9):
        with pytest.raises(InputError, match="exponent"):
            hierarchy("x", LINE, [1], exponent=bad)


def test_only_trusted_digits_are_printed_and_plotted():
    h = hierarchy("(x - 1/3)^2", LINE, "1..40", minimum=0)
    value, error = map(Decimal, str(h).partition("C = ")[2].splitlines()[0].split(" +/- "))
    assert value.as_tuple().exponent >= error.adjusted() - 1
    assert abs(mp.mpf(str(value)) - 2 * mp.pi**2 / 9) <= float(error) < 4 * h.constant_error
    assert h.plot(Figure().add_subplot()).lines[1].get_label() == f"estimate: ({value} +/- {error}) / r^2"
    assert rate.written(Estimate(Decimal("256.60971"), Decimal("0.31"))) == "256.6 +/- 0.4"
    assert rate.written(Estimate(Decimal("5356.09"), Decimal(270))) == "5400 +/- 400"


@pytest.mark.parametrize(("maximize", "limit"), [(False, -1), (True, 1)])
def test_the_limit(maximize, limit):
    h = hierarchy("x", LINE, "10..200:10", maximize=maximize)
    assert abs(h.limit_decimal - limit) <= h.limit_error < 1e-20
    assert (h.limit, h.exponent, h.constant) == (limit, None, None)
    assert "Estimate from the orders 10 to 200, not proved: the bounds tend to" in str(h)
    assert pickle.loads(pickle.dumps(h)).limit_decimal == h.limit_decimal


@pytest.mark.parametrize(("f", "domain", "limit"), [("3", "box", 3), ("x*y + z", "BinaryCube(3)", -2), ("0", "box", 0)])
def test_bounds_that_stop_moving(f, domain, limit):
    h = hierarchy(f, domain, "0..12")
    assert abs(h.limit_decimal - limit) <= h.limit_error < 1e-25
    assert hierarchy(f, domain, "0..12", minimum=limit).constant_decimal is None


@pytest.mark.parametrize("scale", ["1e-500", "1e500"])
def test_scales_past_floats_and_the_users_decimal_context(scale):
    with decimal.localcontext(prec=3, traps=[decimal.Inexact, decimal.FloatOperation]):
        h = hierarchy(f"{scale}*(x + 1)", LINE, "1..30", minimum=0)
        text = h.to_text(digits=8)
    assert "C = 2.891592981" in text
    assert abs(h.constant_decimal / Decimal(scale) - Decimal("2.8915929814734")) < 1e-10


@pytest.mark.parametrize("minimum", ["-2*sqrt(3)/9", "-2 * 3^(-3/2)", "-exp(log(4/27)/2)", "-4*sin(pi/3)/9", "bracket"])
def test_a_minimum_as_a_formula_or_from_a_bracket(minimum):
    (row,) = hierarchy("x^3 - x", "box", [5], dps=20, minimum=minimum).rows
    true = mp.mpf(str(row["bound"])) + 2 * mp.sqrt(3) / 9
    assert abs(mp.mpf(str(row["error"])) / true - 1) < 1e-16


def test_a_maximum_from_a_bracket():
    (row,) = hierarchy("x - x^3", "box", [5], maximize=True, maximum="bracket").rows
    assert float(row["error"] + row["bound"]) == pytest.approx(2 * math.sqrt(3) / 9, abs=1e-15)


@pytest.mark.parametrize(
    "text",
    [
        "sqrt(-1)",
        "1/0",
        "log(0)",
        "x",
        "1/2pi",
        "9^9^9^9",
        "exp(1e9)",
        "(-8)^(1/3)",
        "'1'",
        "True",
        "",
        "(" * 999,
        "sqrt",
    ],
)
def test_bad_formulas(text):
    with pytest.raises((InputError, LimitError), match="sqrt"):
        hierarchy("x", LINE, [1], minimum=text)


def test_a_formula_is_never_executed(tmp_path):
    with pytest.raises(InputError):
        hierarchy("x", LINE, [1], minimum=f"open({str(tmp_path / 'a')!r}, 'w')")
    assert not list(tmp_path.iterdir())
