from fractions import Fraction

import pytest
import sympy
from matplotlib.figure import Figure
from sympy import E, Rational, pi, sqrt

import exactub
from exactub import Ball, Box, InputError, Simplex, problems, theory


def same(a, b):
    return abs(sympy.N(a / b - 1, 40, chop=True)) < 1e-35


@pytest.mark.parametrize("n", [2, 3, 10])
def test_constants_against_the_papers_closed_forms(n):
    cube, simplex, ball = map(theory.constants, (Box([(0, 1)] * n), Simplex(n), Ball(n)))
    assert (cube.diameter_squared, cube.min_width, cube.epsilon, cube.r_k) == (n, 1, Rational(1, 2), 4 * n * E)
    assert same(cube.cone_angle, 2 * sympy.asin(1 / (4 * sqrt(n))))
    assert same(cube.eta, (sqrt(16 * n - 1) / (8 * n + sqrt(16 * n - 1))) ** n)
    s = n + sqrt(n)
    assert (simplex.diameter_squared, simplex.epsilon) == (2, 1 / s)
    assert same(simplex.eta, (sqrt(8 * s**2 - 1) / (4 * s**2 + sqrt(8 * s**2 - 1))) ** n)
    assert same(simplex.r_k, E * s**3)
    assert (ball.epsilon, ball.cone_angle, ball.r_k) == (1, pi / 3, sympy.Max(2 * E, n))
    assert same(ball.eta, (sqrt(3) / (2 + sqrt(3))) ** n)
    assert ball.p == {2: sqrt(pi / 2), 3: 2, 10: 945 * sqrt(pi / 2)}[n]


def test_zeta_by_hand_for_an_interior_minimiser():
    c = theory.constants(Ball(1), interior="1/2")
    assert (c.eta, c.epsilon, c.mu1, c.mu2, c.r_k) == (1, Rational(1, 2), 1 + sqrt(E), 4 * sqrt(E), 16 * E)
    assert same(c.zeta, 6 * ((1 + sqrt(E)) * sqrt(2 * E) + 4 * sqrt(E) / sqrt(2 * pi)))


def test_any_simplex():
    assert theory.constants(Simplex(1)).diameter_squared == 1
    c = theory.constants(Simplex([(1, 1), (4, 1), (1, 5)]))
    assert (c.diameter_squared, c.min_width, c.cone_radius) == (25, Rational(12, 5), 1)
    turned, standard = theory.constants(Simplex(Simplex(3).vertices[::-1])), theory.constants(Simplex(3))
    assert same(turned.zeta, standard.zeta)
    assert turned.min_width == standard.min_width


@pytest.mark.parametrize(
    "p", [problems.booth, problems.motzkin, problems.matyas_s, problems.matyas_b], ids=lambda p: p.name
)
@pytest.mark.parametrize("r", [0, 1, 4])
def test_the_chain(p, r):
    a = [Fraction(x).limit_denominator(100) for x in p.minimizers[0]]
    lo, _ = exactub.bound(p.f, p.domain, 2 * r).eigenvalue_enclosure
    assert p.minimum <= lo <= theory.taylor_bound(p.f, p.domain, r, a)


def test_taylor_density_and_variance():
    x = sympy.Symbol("x1")
    h = theory.taylor_density([(0, 1)], 2, ["1/3"], variance="1/4").to_sympy()
    assert sympy.expand(h.subs(x, x + Rational(1, 3))) == sympy.exp(-2 * x**2).series(x, 0, 9).removeO()
    sigma = (2 * E / 14) ** Rational(7, 16)  # the paper's ε for D = 2, n = 2 and r = 3
    assert 0 <= Rational(theory.taylor_variance(Simplex(2), 3)) / sigma**2 - 1 < 1e-5


def test_markovs_factor_on_the_triangle():
    """Here the slope at (0, 1) is above what the factor 2 would allow."""
    f = "12*x^2 - 53*x*y - 46*y^2 + 47*y - 6"
    found = theory.markov_bound(f, "simplex", sup="1105/184")
    assert (found / 2) ** 2 < 53**2 + 45**2 < found**2
    assert theory.markov_bound("4*x^3 - 3*x", [(-1, 1)], sup=1) == 9
    assert theory.markov_bound("4*x^3 - 3*x", [(-1, 1)]) == 63


def test_guarantee_is_rounded_up_and_holds():
    f, square = "x*y - x/2", Box([(0, 1)] * 2)
    g = theory.guarantee(f, square, lipschitz=2)
    assert g.from_order == 23
    assert 0 <= Rational(g(30)) / (2 * theory.constants(square).zeta / sqrt(30)) - 1 < 1e-13
    h = exactub.hierarchy(f, square, [23, 30], minimum="-1/2")
    assert h.rows[-1]["error"] < g(30)
    assert h.plot(Figure().add_subplot(), guarantee=g).lines[-1].get_ydata()[0] == float(g(23))
    with pytest.raises(InputError, match="from order 23"):
        g(22)


@pytest.mark.parametrize(
    ("epsilon", "confidence", "size"), [(1, "7/8", 3), (1, "0.8750001", 4), ("1e-6", "1/2", 693148)]
)
def test_sample_size(epsilon, confidence, size):
    assert theory.sample_size(epsilon, confidence) == size


@pytest.mark.parametrize(
    "call",
    [
        lambda: theory.constants("box"),
        lambda: theory.constants(exactub.Sphere(2)),
        lambda: theory.constants(Ball(2), interior=2),
        lambda: theory.sample_size(1, 1),
    ],
)
def test_refusals(call):
    with pytest.raises(InputError):
        call()
