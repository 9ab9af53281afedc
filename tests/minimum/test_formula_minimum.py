"""Points and brackets for functions that are no polynomials."""

from fractions import Fraction

import flint
import pytest
import sympy
from hypothesis import given, settings
from minimum.by_hand import searched
from support import formulas, in_arb, rational

from exactub import BinaryCube, DisjointUnion, Polytope, minimize, problems
from exactub._problems.posing.pose import pose

EXAMPLES = [problems.branin, problems.rastrigin(3), problems.griewank(2), problems.absolute_value]
NEAR_PI = "3.141592653589793238462643383279502884197"
KNOWN = [
    *((p.f, p.domain, p.minimum) for p in EXAMPLES),
    ("x*y", [("-pi", "pi"), (0, "sqrt(2)")], -sympy.pi * sympy.sqrt(2)),
    ("x*log(x) + exp(y)", [("1/9", 2), ("log(2)", 1)], 2 - 1 / sympy.E),
    ("|x - pi/4| + |x + y - 1| + 1", "box", 1),
    ("(x^2 - y)/(2 + x*y + y^2)", "simplex", sympy.Rational(-1, 3)),
    ("exp(x - y)", Polytope([(0, 0), (2, 0), (2, 1), (0, 3)]), sympy.exp(-3)),
    ("cos(x)", DisjointUnion([[(0, 1)], [(2, 3)]]), sympy.cos(3)),
    ("1/x", BinaryCube(1), -1),
    ("x + 1", [("cos(pi/2)", 1)], 1),
    (f"x + 1/(pi - {NEAR_PI})/10^40", "box", 1 / (sympy.pi - sympy.Rational(NEAR_PI)) / 10**40),
    ("sin(x*y) + z/x", BinaryCube(3), -1 - sympy.sin(1)),
]


@pytest.mark.parametrize(("f", "domain", "minimum"), KNOWN, ids=lambda value: str(value)[:25])
@pytest.mark.parametrize("tol", ["1e-6", "1e-45"])
def test_the_bracket_holds_the_minimum(f, domain, minimum, tol):
    m = minimize(f, domain, 2, starts=2, tol=tol)
    assert m.converged
    assert sympy.Rational(m.lower) <= sympy.N(minimum, 1500) <= sympy.Rational(m.value)
    assert m.bound.domain.contains(m.point)
    with flint.ctx.workprec(1000):
        excess = rational(m.value) - in_arb(m.bound.f, m.point)
        assert -1e-250 < excess < 1e-38


@pytest.mark.parametrize("p", EXAMPLES, ids=lambda p: p.name)
def test_the_examples(p):
    assert problems.get(p.name) == p
    f = pose(p.f, p.domain).f
    for point in p.minimizers:
        assert float(f(list(map(Fraction, point)))) == pytest.approx(float(p.minimum), abs=1e-14)
    assert float(minimize(p.f, p.domain, starts=8)) == pytest.approx(float(p.minimum), abs=1e-12)


@pytest.mark.parametrize(
    ("f", "domain", "minimum"),
    [("exp(x + y)", "ball", sympy.exp(-sympy.sqrt(2))), ("log(3 + x + y)", "sphere", sympy.log(3 - sympy.sqrt(2)))],
)
def test_curved_sets_get_a_point_and_a_bracket(f, domain, minimum):
    assert 0 < sympy.Rational(minimize(f, domain, 2, starts=3).value) - minimum < 1e-10
    m = minimize(f, domain, 2, starts=3, tol="1e-2")
    assert 0 < minimum - sympy.Rational(m.lower) < 1e-2


def test_a_first_bound_of_0_does_no_harm():
    assert float(minimize("sin(x)", [(-2, 2)], 0)) == pytest.approx(-1)


def test_the_search_goes_along_a_kink():
    assert float(minimize("9*|x - y| + (x + y - 1/2)^2", "box", starts=3)) < 1e-10


def search(text, sides, start, tol, work=10**9):
    f = pose(text, sides, [f"x{i + 1}" for i in range(len(sides))]).f
    lower, best = searched(f, sides, start, tol, work)
    return f, lower, best.point


@pytest.mark.parametrize("work", [0, 10**5, 10**6, 10**7, 10**9])
def test_a_narrow_well_far_from_the_start(work):
    f, lower, point = search("x1/9 - exp(-10^4*(x1 - 3)^2)", [(-1, 4)], [-1], Fraction(1, 10**6), work)
    assert lower <= f(3)
    assert work < 10**9 or f(point) - lower <= Fraction(1, 10**6)


@settings(max_examples=15)
@given(formulas(2))
def test_no_point_is_under_the_bracket(text):
    f, lower, point = search(text, [(-1, 1), (0, 1)], [0, 0], Fraction(1, 1000), 10**8)
    grid = [(Fraction(i, 6), Fraction(j, 6)) for i in range(-6, 7) for j in range(7)]
    assert lower <= min(map(f, [point, *grid]))
