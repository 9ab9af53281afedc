"""The proved error of each series against the true one, from Arb. Low precision makes a missing term show."""

import math
from fractions import Fraction
from unittest import mock

import flint
import pytest
from flint import acb, arb, fmpq, fmpq_poly
from hypothesis import given, settings, strategies as st
from support import WITH_EXACT_POINTS, formulas, in_arb, rational, snap

from exactub import Box, PrecisionError
from exactub._domains.domain import measure_of, region_of
from exactub._poly.formulas.elementary import FUNCTIONS
from exactub._poly.formulas.formula import node_of
from exactub._poly.formulas.values import interval_on
from exactub._poly.interval import Interval
from exactub._problems.posing.pose import pose
from exactub._standin import chebyshev, kinks, model, patches
from exactub._standin.patches import piecewise
from exactub._standin.series import Laurent
from exactub._standin.stand_in import stand_in

LINE = Box([(-1, 1)])
UNIT = [Interval(fmpq(-1), fmpq(1))]
GRID = [fmpq(k, 40) for k in range(-40, 41)]
SMALL = [domain for domain in WITH_EXACT_POINTS if domain.dimension <= 2]


@pytest.fixture(autouse=True)
def ample_precision():
    with flint.ctx.workprec(500):
        yield


def worst(differences):
    return max((abs(difference).lower() for difference in differences), key=float)


def chebyshev_sum(interpolant, t):
    terms = (c * fmpq_poly(flint.fmpz_poly.chebyshev_t(k))(t) for k, c in enumerate(interpolant.coefficients))
    return sum(terms) * fmpq(2) ** interpolant.exponent


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize("bits", [6, 30, 120])
def test_an_interpolant(name, bits):
    interval = Interval(fmpq(1, 10), fmpq(9, 10)) + Interval.point(int(name == "acosh"))
    found = chebyshev.interpolate(chebyshev.elementary(name), interval, -bits, bits, 999)
    true = (getattr(arb(interval.middle + interval.radius * t), name)() - chebyshev_sum(found, t) for t in GRID)
    assert worst(true) <= found.error < fmpq(100, 2**bits)


@pytest.mark.parametrize(
    "exponent", [Interval.point(-3), Interval.point(fmpq(1, 3)), Interval(fmpq(2), fmpq(201, 100))]
)
def test_a_power_holds_for_every_exponent_in_its_interval(exponent):
    found = chebyshev.interpolate(chebyshev.power(exponent), Interval(fmpq(1), fmpq(3)), -40, 40, 999)
    for end in (exponent.lo, exponent.hi):
        assert worst(arb(2 + t) ** arb(end) - chebyshev_sum(found, t) for t in GRID) <= found.error


def test_the_bound_of_the_theorem_is_nearly_attained(monkeypatch):
    """At five points T_5 looks like T_3, and its size on an ellipse is known."""

    def t_5(z):
        return (16 * z**4 - 20 * z * z + 5) * z if z != 0 else z

    monkeypatch.setattr(chebyshev, "_size_on_ellipse", lambda _, reach: (5 * arb(reach)).cosh())
    chosen = chebyshev._degree(t_5, 2, 8, 4)
    monkeypatch.setattr(chebyshev, "_degree", lambda *_: chosen)
    found = chebyshev.interpolate(t_5, UNIT[0], -60, 60, 4)
    assert found.error / 2 < worst(t_5(arb(t)) - chebyshev_sum(found, t) for t in GRID) <= found.error


def test_the_rounding_of_chebyshev_coefficients_adds_up(monkeypatch):
    """A quadratic is its own interpolant. Each coefficient is rounded down by 3/8, and at t = 1 all T_k are 1."""
    monkeypatch.setattr(chebyshev, "_degree", lambda *_: (2, fmpq(0)))
    found = chebyshev.interpolate(lambda z: (z + 2 * z * z) * 11 / 8, UNIT[0], 0, 30, 2)
    off = fmpq(33, 8) - chebyshev_sum(found, fmpq(1))
    assert found.error * fmpq(999, 1000) < off <= found.error


@pytest.mark.parametrize(
    ("name", "centre", "singular"),
    [
        *((name, 2, -2) for name in ("log", "sqrt")),
        *((name, 0, 4) for name in ("asin", "acos", "atanh")),
        *((name, 0, 4j) for name in ("atan", "asinh")),
        ("acosh", 3, -2),
        ("tan", 0, 2 * math.pi),
        ("tanh", 0, 2j * math.pi),
    ],
)
def test_an_ellipse_stops_at_the_nearest_singular_point(name, centre, singular):
    def function(t):
        return chebyshev.elementary(name)(centre + (t if centre else t / 4))

    edge = abs(float(acb(singular).acosh().real))
    assert chebyshev._size_on_ellipse(function, edge * 0.8) is not None
    assert chebyshev._size_on_ellipse(function, edge * 1.02) is None


def test_a_real_power_has_a_cut():
    function = chebyshev.power(Interval.point(fmpq(1, 3)))
    assert not function(acb(-2, arb(0, 0.1))).is_finite()


@pytest.mark.parametrize("turn", [1, -1, 1j])
def test_the_size_on_an_ellipse(turn):
    size = chebyshev._size_on_ellipse(lambda z: (z * turn).exp() + (z * turn.conjugate()).exp(), 2.0)
    assert size >= (2 * arb(2).sinh().cosh() if turn == 1j else 2 * arb(2).cosh().exp())


def test_the_whole_ellipse_is_looked_at():
    for pole in (acb(-1.5, 0.5), acb(1.5, 0.5), acb(0, 1.1), acb(-0.2, 0.01)):
        assert chebyshev._size_on_ellipse(lambda z, w=pole: 1 / ((z - w) * (z - w.conjugate())), 1.2) is None


def leaf(text):
    return node_of(pose(text, LINE).f)


def distance(series, function):
    poly = series.polynomial(UNIT)
    return worst(function(arb(t)) - poly(t) for t in GRID)


@given(st.integers(-12, 2), st.integers(1, 12))
def test_rounding_a_series(exponent, step):
    exact = leaf("(x - 1/3)^7 + 5*x/7").poly
    series, error = Laurent.near(exact, UNIT, exponent)
    assert worst(arb(exact(t) - series.polynomial(UNIT)(t)) for t in GRID) <= error
    shorter, lost = series.rounded(exponent + step)
    assert worst(arb((series + -shorter).polynomial(UNIT)(t)) for t in GRID) <= lost
    assert all(series.real_values().lo <= series.polynomial(UNIT)(t) <= series.real_values().hi for t in GRID)


def test_the_worst_rounding_of_a_series():
    """All five terms lie just under a tie. Rounding to nearest loses half a unit, where one and two are allowed."""
    exact = leaf("499/1000*(4*x^2 + 2*x - 1)").poly
    series, error = Laurent.near(exact, UNIT, 0)
    assert error * fmpq(49, 100) < exact(1) - series.polynomial(UNIT)(1) <= error / 2
    fine, _ = Laurent.near(exact, UNIT, -40)
    shorter, lost = fine.rounded(0)
    assert lost * fmpq(24, 100) < (fine + -shorter).polynomial(UNIT)(1) <= lost / 4


def builder(bits=100):
    return model._Builder(region_of(LINE).shapes[0], bits, lambda _: 999)


def planted(text, values, off):
    """A model of the polynomial whose series is too high by exactly its error."""
    series, lost = Laurent.near(leaf(f"{text} + {off}").poly, UNIT, -200)
    return model._Model(series, rational(Fraction(off)) + lost, Interval(*map(fmpq, values)))


def test_each_error_of_a_sum_and_a_product_counts():
    a = planted("x + 1", (0, 2), "1/8")
    b = planted("3*x", (-3, 3), "1/4")
    total = builder()._add(a, b)
    assert total.error * fmpq(999, 1000) < distance(total.series, lambda t: 4 * t + 1) <= total.error
    product = builder()._multiply(a, b)
    assert product.error * fmpq(999, 1000) < distance(product.series, lambda t: 3 * t * (t + 1)) <= product.error
    assert product.values.lo <= fmpq(-3, 4) < 6 <= product.values.hi


def test_values_are_narrowed_only_to_within_the_error():
    found = builder()._tidy(*planted("x", (-9, 9), "1/2"))
    assert fmpq(-11, 10) < found.values.lo <= -1


def test_the_rounding_of_a_model_counts():
    found = builder(3)._tidy(*planted("x^5/3 + 1/7", (-1, 1), "0"))
    assert 0 < distance(found.series, lambda t: t * t * t * t * t / 3 + fmpq(1, 7)) <= found.error


@pytest.mark.parametrize("off", ["1/100000000", "1/1000", "1/2"])
def test_the_error_of_an_argument_counts(off, monkeypatch):
    monkeypatch.setattr(model, "_ROOM", 0)
    found = builder()._fit(leaf("exp(x)"), chebyshev.elementary("exp"), planted("9*x", (-9, 9), off), [], 999)
    if off == "1/2":
        assert found is None
    else:
        assert found.error / 10 < distance(found.series, lambda t: (9 * t).exp()) <= found.error


def test_each_error_of_clenshaws_recurrence_counts():
    numbers = [(-1) ** k * (k % 7) for k in range(30)]
    interpolant = chebyshev.Interpolant(numbers, 0, fmpq(0))
    t, _ = Laurent.near(leaf("x/2 + 1/4").poly, UNIT, -2)
    series, error = builder()._sum(interpolant, t, fmpq(0))
    assert (
        0
        < worst(arb(chebyshev_sum(interpolant, x / 2 + fmpq(1, 4)) - series.polynomial(UNIT)(x)) for x in GRID)
        <= error
    )
    assert builder()._sum(chebyshev.Interpolant([1], -99, fmpq(1, 5)), t, fmpq(0))[1] >= fmpq(1, 5)


def test_the_error_of_an_argument_is_magnified_most_at_the_end():
    """With 2k²δ = 1, T_k(1 + δ) − 1 is nearly cosh(1) − 1 = 0.543, and 1 is allowed."""
    interpolant = chebyshev.Interpolant([0] * 8 + [2**200], -200, fmpq(0))
    doubt = fmpq(1, 128)
    t, _ = Laurent.near(leaf("x + 1/128").poly, UNIT, -9)
    series, error = builder()._sum(interpolant, t, doubt)
    assert error * fmpq(54, 100) < series.polynomial(UNIT)(1) - chebyshev_sum(interpolant, fmpq(1)) <= error


def test_the_roundings_of_clenshaws_recurrence_are_magnified(monkeypatch):
    """Each step is off by all that it owns up to. At t = 1 + δ, step k counts T_k(t) times, which is over 1."""
    monkeypatch.setattr(Laurent, "rounded", lambda series, _: (series + Laurent.constant(1, 1, 0), fmpq(1)))
    t = Laurent.constant(1, 129, -7)
    series, error = builder()._sum(chebyshev.Interpolant([0] * 8, 0, fmpq(0)), t, fmpq(1, 128))
    assert error * fmpq(57, 100) < series.polynomial(UNIT)(0) <= error


@pytest.mark.parametrize("off", [fmpq(1, 8), fmpq(-1, 8)])
def test_the_doubt_in_a_coefficient_counts(off):
    """The tree stands for every function within 1/8 of x."""
    found = builder().model(kinks._widened(leaf("x"), abs(off)))
    assert found.error * fmpq(999, 1000) < distance(found.series, lambda t: t + off) <= found.error


@pytest.mark.parametrize("exponent", [2, 3])
def test_a_function_of_a_constant_is_as_doubtful_as_its_value(exponent):
    """The base is exactly 2, and the exponent is known only to lie between 2 and 3."""
    doubtful = Interval(fmpq(2), fmpq(3))
    found = builder()._fit(leaf("(x + 2)^pi"), chebyshev.power(doubtful), planted("2", (2, 2), "0"), [doubtful], 999)
    assert found.error * fmpq(999, 1000) < distance(found.series, lambda _: arb(2**exponent)) <= found.error


@pytest.mark.parametrize("form", ["max({}*x, 0)", "max(0, {}*x)", "min(0, -{}*x)"])
def test_a_kink_is_as_doubtful_as_its_worst_argument(form):
    """One argument is exact. Of the roots, some are rounded by nearly all that is allowed."""
    shares = []
    for k in (2, 3, 5, 6, 7, 10, 11, 13, 14, 15):
        parts = kinks.smooth_parts(leaf(form.format(f"sqrt({k})")), region_of(LINE).shapes[0], 8, may_cut=True)
        (branch,) = (branch for shape, branch in parts if shape.contains((Fraction(1),)))
        values = abs(interval_on(branch, [Interval.point(1)], 100))
        assert values.lo**2 < k < values.hi**2
        shares.append(abs(arb(k).sqrt() - values.middle) / values.radius)
    assert worst(shares) > 0.6


def check_patches(text, domain, bits):
    """A series holds at every point, which quadrature does not promise."""
    f = pose(text, domain, [f"x{i + 1}" for i in range(domain.dimension)]).f
    region = region_of(domain)
    with mock.patch.object(patches, "by_quadrature", return_value=None):
        found = piecewise(node_of(f), measure_of(domain), region, f.variables, 0, bits)
    met = 0
    for sample in domain.sample(25, rng=bits):
        for shape in region.shapes:
            point = snap(shape, tuple(map(Fraction, sample)))
            true = in_arb(f, point)
            assert abs(true).lower() <= found.size
            for patch in found.patches:
                if patch.measure.support.contains(point):
                    assert abs(true - patch.poly(*map(rational, point))).lower() <= found.error
                    met += 1
    assert met >= 25
    return found


@settings(max_examples=60)
@given(st.data(), st.sampled_from(SMALL), st.integers(1, 20))
def test_any_formula_on_any_domain(data, domain, bits):
    text = data.draw(formulas(domain.dimension, kinks=measure_of(domain).uniform))
    text = text.replace("x1", "(x1/3)").replace("x2", "(x2/3)")  # which keeps it quick
    found = check_patches(text, domain, bits)
    assert found.error <= max(found.size, fmpq(1)) / 2**bits * 2**20


@pytest.mark.parametrize(
    "text",
    [
        "pi*x1^3 - sqrt(2)",
        "sin(x1) + pi*x1",
        "exp(pi*x1 - pi*x1 + 1/3)",
        "sin(x1/10^6 + 1)",
        "abs(x1 - pi/4) + max(x1, sqrt(2)*x1/3)",
        "sin(max(x1, -pi/4))",
        "log(x1 + 1 + 10^-9)",
        "exp(-400*x1^2)",
        "(2 + x1)^x1*cos(x1)^5",
    ],
)
@pytest.mark.parametrize("guard", [0, 24])
def test_with_and_without_guard_bits(text, guard, monkeypatch):
    monkeypatch.setattr(model, "_GUARD_BITS", guard)
    for bits in (3, 40) if guard or "log" not in text else (40,):
        check_patches(text, LINE, bits + (0 if guard else 30))


def test_pieces_that_do_not_add_up_are_noticed(monkeypatch):
    whole = patches.smooth_parts
    monkeypatch.setattr(patches, "smooth_parts", lambda *arguments: list(whole(*arguments))[1:])
    with pytest.raises(PrecisionError, match="do not add up"):
        piecewise(leaf("max(x, -x, 1/2)"), measure_of(LINE), region_of(LINE), ["x"], 0, 10)


@pytest.mark.parametrize("text", ["100*exp(x)*exp(y)", "9*exp(x) + exp(y)/10^9", "exp(y)/10^9 + 9*exp(x)"])
def test_the_errors_of_terms_and_factors_count(text, monkeypatch):
    """Each function is spoiled by as much as it owns up to."""

    def spoiled(*arguments):
        ((measure, share, poly),), error, size = piecewise(*arguments)
        return patches.Piecewise([patches.Patch(measure, share, poly + size / 8)], error + size / 8, size)

    monkeypatch.setattr("exactub._standin.stand_in.piecewise", spoiled)
    problem = pose(text, "box")
    found = stand_in(problem.f, problem.measure, problem.region, 500, 30)
    off = abs(in_arb(problem.f, [Fraction(1)] * 2) - rational(found.objective(1, 1)))
    assert found.error * fmpq(99, 100) < off <= found.error
