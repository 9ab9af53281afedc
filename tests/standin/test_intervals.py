"""Intervals hold what they claim to, and are narrow enough to be of use."""

import itertools
from fractions import Fraction

import flint
import pytest
from flint import arb, fmpq
from hypothesis import given, reject, strategies as st
from support import WITH_EXACT_POINTS, formulas, fractions, in_arb, rational, snap

from exactub._domains.domain import region_of
from exactub._poly.formulas.formula import node_of
from exactub._poly.formulas.values import Undefined, coefficients, interval_on, operate, sides_of
from exactub._poly.interval import Interval, Unbounded
from exactub._problems.posing.pose import pose
from exactub._standin.ranges import tight_values

SHARES = [Fraction(k, 8) for k in range(9)]


@pytest.fixture(autouse=True)
def ample_precision():
    with flint.ctx.workprec(400):
        yield


def holds(interval, ball):
    return not (ball < arb(interval.lo) or ball > arb(interval.hi))


def check_on_a_grid(text, sides, bits):
    f = pose(text, sides, [f"x{i + 1}" for i in range(len(sides))]).f
    values = interval_on(node_of(f), sides_of(sides), bits)
    for point in itertools.product(*([lo + (hi - lo) * share for share in SHARES] for lo, hi in sides)):
        assert holds(values, in_arb(f, point)), point
    return values


@given(formulas(2), st.lists(st.tuples(fractions, fractions).map(sorted), min_size=2, max_size=2), st.integers(4, 60))
def test_an_interval_holds_all_values(text, sides, bits):
    try:
        check_on_a_grid(text, sides, bits)
    except Undefined:  # on a wide box, 9 + u² multiplied out may seem to reach 0
        reject()


@pytest.mark.parametrize(
    ("text", "lo", "hi", "least", "most"),
    [
        ("sin(x1)", 1, 2, 0.8414, 1),
        ("cos(x1)", -1, 1, 0.5403, 1),
        ("cosh(x1)", -1, 2, 1, 3.7622),
        ("acos(x1)", -1, 1, 0, 3.1416),
        ("tan(x1)", 2, 4, -2.1851, 1.1579),
        ("sin(x1)^2", -1, 1, 0, 0.7081),
        ("abs(x1)", -1, 3, 0, 3),
        ("abs(x1)", -3, -1, 1, 3),
        ("max(x1, 1) - min(x1, 1)", 0, 2, 0, 2),
        ("sinh(x1)^-3", -2, -1, -0.6162, -0.0209),
        ("(x1/pi)^67*pi^67", -1, 0, -1, 0),
        ("x1^pi", 1, 2, 1, 8.825),
        ("pi*(x1^2 - 2*x1)/pi", Fraction(7, 8), Fraction(9, 8), -1, -0.9843),
    ],
)
def test_both_ends_are_sharp(text, lo, hi, least, most):
    values = check_on_a_grid(text, [(Fraction(lo), Fraction(hi))], 30)
    assert [float(Fraction(int(end.p), int(end.q))) for end in (values.lo, values.hi)] == pytest.approx(
        [least, most], abs=2e-4
    )


@pytest.mark.parametrize("text", ["1/x", "x^-2", "log(x+1)", "sqrt(x)", "tan(x+1)", "x^pi", "asin(2x)", "exp(1e9x)"])
def test_no_interval_where_a_value_is_missing(text):
    with pytest.raises(Undefined):
        interval_on(node_of(pose(text, "box").f), [Interval(fmpq(-1), fmpq(1))], 60)


@pytest.mark.parametrize("k", [65, 66, 130, 131, 260])
def test_a_high_power_by_squaring(k):
    call = node_of(pose("(pi*x)^2", "box").f)
    assert operate(call, [Interval.point(fmpq(-3, 2)), Interval.point(k)], 30) == Interval.point(fmpq(-3, 2) ** k)


def test_gamma_is_not_taken_to_be_monotone():
    """It is 0.88726 at 1.4 and 0.88623 at 1.5, and falls to 0.88560 between them."""
    call = node_of(pose("gamma(1/3)", [(0, 1)], "x").f)
    values = operate(call, [Interval(fmpq(7, 5), fmpq(3, 2))], 30)
    assert fmpq(1, 2) < values.lo < fmpq(88561, 10**5)
    assert fmpq(88726, 10**5) < values.hi < fmpq(3, 2)


def test_a_ball_and_its_interval():
    assert Interval.of_ball(arb(1, 0.5)).lo <= fmpq(1, 2) < fmpq(3, 2) <= Interval.of_ball(arb(1, 0.5)).hi
    assert Interval(fmpq(1, 3), fmpq(2, 3)).ball().contains(arb(fmpq(1, 3) + fmpq(1, 10**99)))
    tiny = Interval.of_ball(arb(2) ** -(10**12))
    assert tiny.lo <= 0 < tiny.hi
    rounded = Interval.point(fmpq(1, 3)).rounded(8)
    assert rounded.lo < fmpq(1, 3) < rounded.hi
    with pytest.raises(Unbounded):
        Interval.of_ball(arb(2) ** 10**12)


def test_coefficients():
    found = coefficients(node_of(pose("(x - pi)^3*sqrt(2) + x", "box").f), 20)
    root, pi = arb(2).sqrt(), arb.pi()
    for k, c in enumerate([-root * pi**3, 3 * root * pi**2 + 1, -3 * root * pi, root]):
        assert holds(found[k,], c)
        assert found[k,].radius < fmpq(1, 1000)


@pytest.mark.parametrize("domain", [domain for domain in WITH_EXACT_POINTS if domain.dimension > 1], ids=repr)
def test_ranges_on_a_shape(domain):
    f = pose("x1*x2 - sin(x1 - x2)", domain).f
    for shape in region_of(domain).shapes:
        values = tight_values(node_of(f), shape)
        for sample in domain.sample(40, rng=0):
            point = snap(shape, tuple(map(Fraction, sample)))
            assert holds(values, in_arb(f, point))
            for width in (fmpq(0), fmpq(1, 3)):
                assert shape.may_meet([Interval.point(rational(x)).widened(width) for x in point])


def test_a_range_leaves_out_the_corners():
    values = tight_values(node_of(pose("exp(x + y)", "ball").f), region_of(pose("x + y", "ball").domain).shapes[0])
    assert fmpq(24, 100) < values.lo <= fmpq(2432, 10000)
    assert fmpq(4113, 1000) <= values.hi < fmpq(42, 10)
