"""Domains whose ends or moments are irrational."""

import pickle
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy

import exactub
from exactub import Box, InputError, Moments, PrecisionError, bound, problems
from exactub._eigen.guess.automatic import automatic
from exactub._problems.nearby import nearby
from exactub._problems.posing.pose import pose
from exactub._upper import inexact
from exactub._upper.families.catalog import FAMILIES
from exactub._upper.found import find


@pytest.mark.parametrize("bits", [36, 40, 48, 60])
@pytest.mark.parametrize("f", ["x", "x*sqrt(2)*10^6", "x + 0*pi"])
def test_rounded_moments_stay_within_their_error(f, bits):
    domain = Moments(1, lambda k: sympy.pi / (k[0] + 1))
    problem = pose(f, domain)
    (space,) = FAMILIES["sos"].spaces(problem, 3, "auto", 30)
    near = nearby(problem.f, domain, 3, bits)
    found, error = inexact._on_moments(
        near, space, bits // 2, bits // 2, lambda pencils: find(pencils, 30, automatic, True)
    )
    lo, hi = (flint.fmpq(end.numerator, end.denominator) for end in bound(f, "box", 3).eigenvalue_enclosure)
    assert found.lower - error <= lo <= hi <= found.upper + error
    assert found.upper != hi


def test_rounded_moments_need_room_in_b():
    domain = Moments(1, lambda k: sympy.pi / (k[0] + 1))
    problem = pose("x", domain)
    (space,) = FAMILIES["sos"].spaces(problem, 6, "auto", 30)
    assert inexact._on_moments(nearby(problem.f, domain, 6, 40), space, 20, 20, None)[0] is None  # λ_min(B) is 2^−28


@pytest.mark.parametrize("f", ["x^2*10^6", "pi*x^2*10^6"])
@pytest.mark.parametrize("scale", [1, 1000])
def test_the_entries_of_rounded_moments(f, scale):
    def true(k):
        return sympy.sqrt(2) * scale ** k[0] / 10**5 / (k[0] + 1)

    domain = Moments(1, true)
    near = nearby(pose(f, domain).f, domain, 2, 20)
    mass = exactub.moment(near.domain, 0)
    for k in range(5):
        assert abs(exactub.moment(near.domain, k) - true([k])) / mass <= sympy.Rational(str(near.moment_error))
        entry = exactub.integrate(f"({near.objective})*x^{k}", near.domain)
        assert abs(entry - exactub.integrate(f"({f})*x^{k}", domain)) / mass <= sympy.Rational(str(near.error))


def test_the_set_of_example_1():
    u = sympy.Symbol("u")
    height = 1 - sympy.sqrt(1 - (1 - u) ** 2)
    for a, b in [(0, 0), (1, 0), (2, 3)]:
        true = mpmath.quad(sympy.lambdify(u, u**a * height ** (b + 1) / (b + 1), "mpmath"), [0, 1])
        assert float(exactub.moment(problems.example_one, (a, b))) == pytest.approx(float(true), rel=1e-10)
    found = bound("x - y/3", problems.example_one, 2)
    assert pickle.loads(pickle.dumps(found)) == found
    assert b"_problem" not in pickle.dumps(found)
    assert found.density.mean() @ [1, -1 / 3] == pytest.approx(float(found))


@pytest.mark.parametrize("method", ["auto", "mpmath"])
def test_a_box_with_irrational_ends(method):
    box = Box([(-sympy.sqrt(2), "pi"), (0, 1)])
    b = bound("sin(x)*y - x/9", box, 3, method=method, family="schmuedgen")
    near = bound("sin(x)*y - x/9", [(str(-sympy.sqrt(2).n(50)), str(sympy.pi.n(50))), (0, 1)], 3, family="schmuedgen")
    assert b.digits(28) == near.digits(28)
    points = b.density.sample(50, rng=0)
    assert all(box.contains(list(map(Fraction, point))) for point in points)
    assert b.density(points) == pytest.approx(near.density(points))
    assert b.density.mean() == pytest.approx(near.density.mean())
    assert b.density.marginal("x")(0.5) == pytest.approx(near.density.marginal("x")(0.5))
    assert float(b.density.to_sympy().subs({"x": 0.5, "y": 0.25})) == pytest.approx(b.density([0.5, 0.25]))
    assert b.eigenvalue_enclosure[0] <= b.density.expectation(b.f) <= b.as_fraction()
    twin = pickle.loads(pickle.dumps(b))
    assert (twin, twin.density, twin.density.g) == (b, b.density, b.density.g)


def test_irrational_ends_are_exact():
    box = Box([(0, "pi"), ("-sqrt(2)", mpmath.e)])
    below = Fraction(str(sympy.pi.n(300))[:200])
    assert box.contains([below, -1])
    assert not box.contains([below + Fraction(1, 10**197), -1])
    assert box == eval(repr(box), vars(exactub)) == pose("x*y", repr(box)).domain
    assert float(box.sides[0][1]) == np.pi
    assert box.sample(3, rng=0).shape == (3, 2)
    with pytest.raises(InputError, match="variables="):
        bound("a*b", [(0, "pi"), (0, "pi + 1e-99")], 1)


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: Box([("pi", 3)]), InputError, "empty"),
        (lambda: Box([("pi", "pi")]), InputError, "one irrational point"),
        (lambda: Box([("sin(pi/6)", "1/2")]), PrecisionError, "cannot tell"),
        (lambda: Box([(0, "sqrt(-1)")]), InputError, "no real value"),
        (lambda: Box([(0, "x")]), InputError, "no number"),
        (lambda: exactub.DisjointUnion([[(0, "pi")]]), InputError, "rational"),
        (lambda: exactub.matrices("x", [(0, "pi")], 1), InputError, "rational"),
    ],
)
def test_what_irrational_ends_cannot_do(make, error, message):
    with pytest.raises(error, match=message):
        make()
