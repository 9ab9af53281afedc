"""Intervals in float64, against exact arithmetic and Arb."""

import math
from fractions import Fraction

import flint
import numpy as np
import pytest
from flint import arb
from hypothesis import given, strategies as st
from support import formulas, in_arb, rational

from exactub._poly.batch import functions
from exactub._poly.batch.intervals import INTERVALS, PARTIAL_INTERVALS, at
from exactub._poly.batch.plain import FLOATS
from exactub._poly.batch.rounding import UNIT, float_above, sum_up
from exactub._poly.batch.tape import Tape
from exactub._poly.formulas.calculus import gradient
from exactub._poly.formulas.elementary import FUNCTIONS
from exactub._poly.formulas.formula import node_of
from exactub._poly.formulas.tree import as_written
from exactub._problems.posing.pose import pose

EDGES = [0, 1, 1 / 16, 1 - 2**-53, 1 + 2**-52, math.pi / 2, 1e-5, 5e-324, 1e-200, 699.9, 710, 1e5, 1e22, 1e200]


@pytest.fixture(autouse=True)
def quiet_floats_and_long_balls():
    with np.errstate(all="ignore"), flint.ctx.workprec(1500):
        yield


def intervals(seed, count=300):
    """Return ends of both signs and many sizes, and the intervals between them."""
    rng = np.random.default_rng(seed)
    edges = rng.choice(EDGES, (2, count // 3)) * rng.choice([-1, 1], (2, count // 3))
    near = rng.normal(size=count // 3) * 3
    wide = rng.normal(size=(2, count // 3)) * 10.0 ** rng.integers(-3, 3, count // 3)
    lo, hi = np.sort(np.hstack([edges, [near, near], wide]), axis=0)
    return np.array([-lo, hi])


def points_in(ends):
    lo, hi = Fraction(-ends[0]), Fraction(ends[1])
    return [lo, hi, (2 * lo + hi) / 3, min(max(Fraction(0), lo), hi)]


def holds(ends, x):
    """An end that is NaN says nothing."""
    return not (x < -ends[0] or x > ends[1])


EXACT = {"add": lambda a, b: a + b, "multiply": lambda a, b: a * b, "maximum": max, "minimum": min}


@pytest.mark.parametrize("arithmetic", [INTERVALS, PARTIAL_INTERVALS], ids=["whole", "partial"])
@pytest.mark.parametrize("name", EXACT)
def test_operations_on_two(arithmetic, name):
    a, b = intervals(0), intervals(1)
    result = getattr(arithmetic, name)(a, b)
    assert np.isfinite(result).mean() > 0.95
    for own, first, second in zip(result.T, a.T, b.T, strict=True):
        assert all(holds(own, EXACT[name](x, y)) for x in points_in(first) for y in points_in(second))


@pytest.mark.parametrize("arithmetic", [INTERVALS, PARTIAL_INTERVALS], ids=["whole", "partial"])
@pytest.mark.parametrize(
    ("name", "parameters", "exact"),
    [
        ("scale", [-1 / 3], lambda x: -x / 3),
        ("scale", [0.1], lambda x: x / 10),
        ("absolute", [], abs),
        ("reciprocal", [], lambda x: 1 / x if x else None),
        *(("power", [k], lambda x, k=k: x**k) for k in (0, 2, 3, 40, 41)),
    ],
)
def test_operations_on_one(arithmetic, name, parameters, exact):
    a = intervals(2)
    result = getattr(arithmetic, name)(a, *parameters)
    assert np.isfinite(result).mean() > 0.5
    for own, ends in zip(result.T, a.T, strict=True):
        assert all(holds(own, y) for y in map(exact, points_in(ends)) if y is not None)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_hold_their_values_or_are_nan_where_there_is_none(name):
    a = intervals(3, 600)
    result = INTERVALS.function(a, name)
    assert np.isfinite(result).mean() > 0.1
    for own, ends in zip(result.T, a.T, strict=True):
        for x in points_in(ends):
            if abs(x) < 1e30:
                true = getattr(arb(rational(x)), name)()
                assert holds(own, true) if true.is_finite() else np.isnan(own).all()


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_are_tight_at_points(name):
    x = np.linspace(0.011, 0.97, 200) + (name == "acosh")
    result = INTERVALS.function(at(x), name)
    assert (result.sum(axis=0) < 200 * UNIT * (1 + abs(result[1]))).all()


@pytest.mark.parametrize("name", ["sin", "tan", "atan", "sinh", "tanh"])
@pytest.mark.parametrize("x", [1e-200, -3e-20, 1e-9])
def test_functions_are_tight_near_a_zero(name, x):
    (result,) = INTERVALS.function(at(np.array([x])), name).T
    assert holds(result, getattr(arb(x), name)())
    assert result.sum() < 200 * UNIT * abs(x)


def test_the_remainder_of_a_table_counts(monkeypatch):
    monkeypatch.setattr(functions, "_DEGREE", 3)
    monkeypatch.setattr(functions, "_POOR", 1)
    monkeypatch.setattr(functions, "_taylor", functions._taylor.__wrapped__)
    below, above = functions.bounds("exp", np.array([1 / 16]))[:, 0]
    assert 0 < above - math.exp(1 / 16) < (above + below) / 20


@pytest.mark.parametrize(("name", "lo", "hi"), [("sin", 1, 2), ("cos", 3, 4), ("sin", 1e6, 1e6 + 6), ("cos", -1, 1)])
def test_a_wave_reaches_its_crest(name, lo, hi):
    assert INTERVALS.function(np.array([[-lo], [hi]], dtype=float), name).max() == 1


def test_poles_and_ends_of_domains():
    def value(arithmetic, method, lo, hi, *rest):
        below, above = getattr(arithmetic, method)(np.array([[-lo], [hi]], dtype=float), *rest)[:, 0]
        return pytest.approx((-below, above), nan_ok=True)

    none = (math.nan, math.nan)
    assert value(INTERVALS, "function", 1, 2, "tan") == none
    assert value(INTERVALS, "reciprocal", 0, 2) == none == value(PARTIAL_INTERVALS, "reciprocal", -1e-300, 2)
    assert value(PARTIAL_INTERVALS, "reciprocal", 0, 2) == (0.5, math.inf)
    assert value(PARTIAL_INTERVALS, "function", -1, 1, "log") == (-math.inf, 0)
    assert value(INTERVALS, "real_power", 0, 8, at(np.array([1 / 3]))) == (0, 2)
    assert value(PARTIAL_INTERVALS, "real_power", -3, -1, np.array([[-1.5], [2.5]])) == none  # (−3)² is 9
    assert np.isnan(INTERVALS.function(np.full((2, 1), np.nan), "sin")).all()


def test_a_long_sum_that_cancels():
    terms = np.array([1, *[UNIT] * 1000, -1])[:, None] * np.ones(3)
    assert (sum_up(terms) >= 1000 * UNIT).all()


def test_the_float_above():
    assert math.nextafter(float_above(Fraction(1, 3)), 0) < Fraction(1, 3) < float_above(Fraction(1, 3))
    assert [float_above(Fraction(x)) for x in (2, 10**400)] == [2, math.inf]
    assert float_above(Fraction(1, 10**400)) > 0


@given(formulas(2), st.integers(0, 99))
def test_a_tape_holds_the_values_and_the_slopes(text, seed):
    f = pose(text, [(-1, 1)] * 2, "x1, x2").f
    root = as_written(node_of(f))
    slopes = gradient(root)
    tape = Tape([root, *slopes.values()])
    x = np.random.default_rng(seed).uniform(-1, 1, 2)
    step = 2.0**-20
    values, *ranges = tape.run(INTERVALS, np.array([step - x, x + 2 * step]).T[..., None])
    point = list(map(Fraction, x))
    assert np.isfinite(values).all()
    assert holds(values[:, 0], in_arb(f, point))
    assert tape.run(FLOATS, x)[0] == pytest.approx(float(in_arb(f, point)), rel=1e-9, abs=1e-9)
    for j, own in zip(slopes, ranges, strict=True):
        moved = [a + Fraction(step) * (i == j) for i, a in enumerate(point)]
        assert holds(own[:, 0], (in_arb(f, moved) - in_arb(f, point)) / step)


@pytest.mark.parametrize("text", [*(f"{name}(x/3 + {0.1 + (name == 'acosh')})" for name in FUNCTIONS), "x^x", "x^pi"])
def test_the_slope_of_each_function(text):
    f = pose(text, [(1, 2)]).f
    (slope,) = Tape(list(gradient(node_of(f)).values())).run(FLOATS, np.array([1.5]))
    step = Fraction(1, 10**20)
    assert slope == pytest.approx(float((f(Fraction(3, 2) + step, dps=50) - f(Fraction(3, 2), dps=50)) / step))


def test_both_slopes_of_a_kink_count_at_its_end():
    (slope,) = Tape([gradient(node_of(pose("abs(x)", "box").f))[0]]).run(INTERVALS, [np.array([[0.0], [1.0]])])
    assert slope.ravel().tolist() == [1, 1]


@pytest.mark.parametrize(
    "f",
    [
        "(y - 4)^2 + (x - y)^2*(x + 1)^4",
        "-(-(x - 1)^2 - 3*(y + x)^2)",
        "1/((x - 4)^2 + (y - 4)^2 + 1/10)",
        lambda x, y: sum((x - k * y) ** 2 for k in range(2_000)),
    ],
    ids=range(4),
)
def test_squares_are_seen_as_they_were_written(f):
    function = pose(f, [(0, 10)] * 2, "x, y").f
    tape = Tape([as_written(node_of(function))])
    (values,) = tape.run(INTERVALS, np.array([[[0.0], [10.0]]] * 2))
    assert values[0, 0] < 1e-200
    assert tape.run(FLOATS, np.array([2.0, 3.0]))[0] == pytest.approx(float(function(2, 3)))
