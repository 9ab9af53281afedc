"""Other libraries' polynomials and numbers are read by their type: exactly, or not at all."""

import collections
import functools
import math
import numbers
import sys
import types
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import scipy.interpolate
import scipy.special
import sympy
from numpy import polynomial
from sympy.external.pythonmpq import PythonMPQ

import exactub
from exactub import Ball, BinaryCube, Box, InputError, bound, minimize

x, y = sympy.symbols("x y")
SIDES = {"x": (0, 1), "y": (5, 6)}


def read(f, domain=SIDES, **options):
    return bound(f, domain, 0, **options).f


def test_a_ring_element_keeps_its_names():
    assert bound(sympy.ring("y,x", sympy.QQ)[1] ** 2, SIDES, 3).digits(6) == "25.7063"


@pytest.mark.parametrize(
    "make",
    [
        lambda: sympy.ring("y,x", sympy.ZZ)[1:],
        lambda: sympy.ring("y,x", sympy.RR)[1:],
        lambda: sympy.field("y,x", sympy.QQ)[1:],
        lambda: flint.fmpz_mpoly_ctx.get(("y", "x"), "lex").gens(),
        lambda: flint.fmpq_mpoly_ctx.get(("y", "x"), "deglex").gens(),
        lambda: (sympy.PurePoly(y, y, x), sympy.PurePoly(x, y, x)),
    ],
)
def test_generators_give_names_and_order(make):
    first, second = make()
    f = 3 * first**2 - second
    assert read(f) == read("3*y^2 - x")
    assert bound(f, [(5, 6), (0, 1)], 0).as_fraction() == bound("3*y^2 - x", SIDES, 0).as_fraction()


@pytest.mark.parametrize("f", [flint.fmpz_poly([1, 0, 3]), flint.fmpq_poly([2, 0, 6], 2), np.poly1d([3, 0, 1])])
def test_a_polynomial_of_one_variable(f):
    assert str(read(f, {"t": (0, 1)})) == "3*t^2 + 1"


def test_legendres_series():
    m = minimize(polynomial.Legendre.basis(4), [(-1, 1)], tol="1e-30")
    assert m.lower <= Fraction(-3, 7) <= m.value <= m.lower + Fraction(1, 10**30)


@pytest.mark.parametrize(
    ("kind", "member"),
    [
        (polynomial.Polynomial, lambda k, t: t**k),
        (polynomial.Chebyshev, sympy.chebyshevt),
        (polynomial.Legendre, sympy.legendre),
        (polynomial.Laguerre, sympy.laguerre),
        (polynomial.Hermite, sympy.hermite),
        (polynomial.HermiteE, sympy.hermite_prob),
    ],
)
def test_every_series_with_its_domain_and_window(kind, member):
    coefficients = [0.1, -2, 0, 0.26, 1, 0, 0, 3]
    series = kind(coefficients, domain=[0.1, 3.1], window=[-1, 6], symbol="u")
    t = -1 + sympy.Rational(7, 3) * (sympy.Symbol("u") - sympy.Rational(1, 10))
    f = read(series, "box")
    assert f == read(sum(sympy.Rational(str(c)) * member(k, t) for k, c in enumerate(coefficients)), "box")
    assert float(f(0.5)) == pytest.approx(series(0.5))


class Qubo(dict):
    """As in libraries whose keys list the indices of variables."""

    def __mul__(self, other):
        raise NotImplementedError


@pytest.fixture
def chaospy_polynomial(monkeypatch):
    kind = type("ndpoly", (np.ndarray,), {"__module__": "numpoly", "__call__": lambda self, *_: 0})
    monkeypatch.setitem(sys.modules, "numpoly", types.SimpleNamespace(ndpoly=kind))
    return np.zeros(2).view(kind)


def test_chaospys_polynomial_is_refused_by_name(chaospy_polynomial):
    with pytest.raises(InputError, match="f is numpoly's ndpoly"):
        read(chaospy_polynomial)
    with pytest.raises(InputError, match="not numpoly's ndpoly"):
        read("x", chaospy_polynomial)


@pytest.mark.parametrize(
    ("f", "message"),
    [
        (sympy.ring("x,y", sympy.GF(5))[1], "modulo a prime"),
        (sympy.ring("x", sympy.GF(5)["y"])[1], "modulo a prime"),
        (sympy.Poly(x, modulus=3), "modulo a prime"),
        (1 / sympy.field("x,y", sympy.QQ)[1], "not analytic"),
        (sympy.Symbol("x", integer=True) ** 2, "declared an integer"),
        (sympy.Symbol("x", commutative=False) ** 2, "no real number"),
        (sympy.Symbol("x", imaginary=True) ** 2, "no real number"),
        (sympy.Lambda(x, x * y), "not among the arguments"),
        (x + sympy.O(x**2), "cannot read O"),
        (sympy.Matrix([x]), "sympy's MutableDenseMatrix"),
        (sympy.Poly(x).rep, "sympy's D"),
        (flint.nmod_poly([1, 2], 5), "flint's nmod_poly"),
        (flint.arb_poly([1, 2]), "flint's arb_poly"),
        (flint.fmpq_series([1, 2]), "flint's fmpq_series"),
        (flint.nmod_mpoly_ctx.get(("x", "y"), modulus=5).gen(0), "flint's nmod_mpoly"),
        (scipy.special.legendre(4), "scipy's orthopoly1d"),
        (scipy.interpolate.BarycentricInterpolator([0, 1], [0, 1]), "scipy's BarycentricInterpolator"),
        (scipy.interpolate.CubicSpline([0, 1], [0, 1]), "scipy's CubicSpline"),
        (np.array([1, 2]), "numpy's ndarray"),
        (polynomial.Legendre([1j, 1]), "real"),
        (polynomial.Legendre([0, 1], domain=[1, 1]), "single point"),
        (Qubo({(0, 1): 1}), "Qubo"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_is_no_real_polynomial_is_refused(f, message):
    with pytest.raises(InputError, match=message):
        read(f, {"x": (0, 1), "y": (0, 1)})


def test_integer_symbols_suit_the_binary_cube():
    assert bound(math.prod(sympy.symbols("x y", integer=True)), BinaryCube(2), 2).as_fraction() == -1


class Objective:
    def __call__(self, x, y):
        return x * y


@pytest.mark.parametrize(
    "f",
    [
        collections.Counter({(1, 1): 1}),
        types.MappingProxyType({(1, 1): 1}),
        Objective(),
        Objective().__call__,
        functools.partial(lambda c, x, y: c * x * y, 1),
        sympy.lambdify((x, y), x * y),
    ],
    ids=lambda value: type(value).__name__,
)
def test_pythons_own_mappings_and_callables(f):
    assert read(f) == read("x*y")


def guarded(function, otherwise):
    def f(t):
        try:
            return function(t)
        except Exception:
            return otherwise(t)

    return f


@pytest.mark.parametrize("function", [math.sin, np.rint, int, round, lambda t: t % 2, lambda t: max(t, 0)])
def test_a_function_that_catches_the_error_is_not_read_as_its_fallback(function):
    with pytest.raises(InputError, match="polynomial"):
        read(guarded(function, lambda t: 10**9), "box")


def test_a_function_may_try_to_convert_its_argument():
    assert str(read(guarded(lambda t: float(t) ** 2, lambda t: t**2), "box")) == "t^2"


class SageRational:
    """In SageMath, the numerator and the denominator are methods."""

    def __init__(self, *ratio):
        self._value = Fraction(*ratio)

    def numerator(self):
        return SageInteger(self._value.numerator)

    def denominator(self):
        return SageInteger(self._value.denominator)


class SageInteger(SageRational):
    def __int__(self):
        return int(self._value)


numbers.Rational.register(SageRational)
numbers.Integral.register(SageInteger)


def test_a_call_as_sage_makes_it():
    two = SageInteger(2)
    b = bound(lambda t: t**two - t * SageRational(1, 3), [(SageInteger(-1), two)], two, SageInteger(20))
    assert b == bound("t^2 - t/3", [(-1, 2)], 2, 20)
    assert exactub.Simplex(two) == exactub.Simplex(2)
    assert (Ball(two).sample(two, rng=two) == Ball(2).sample(2, rng=2)).all()


def cloned(dps):
    context = mpmath.mp.clone()
    context.dps = dps
    return context


@pytest.mark.parametrize(
    "number",
    [
        sympy.Float("0.26", 10),
        sympy.Float("0.26", 3),
        sympy.Float("0.26", 40),
        sympy.Float(np.float32(0.26)),
        sympy.RR(0.26),
        sympy.QQ(13, 50),
        PythonMPQ(13, 50),
        cloned(50).mpf(0.26),
        np.longdouble("0.26"),
        np.float16(0.26),
        SageRational(13, 50),
    ],
    ids=lambda value: type(value).__name__,
)
def test_numbers(number):
    assert Box([(0, number)]).sides[0][1] == read(number).terms[0, 0] == Fraction(13, 50)


def test_a_long_mpf_of_another_context_keeps_all_its_bits():
    third = cloned(50).mpf(1) / 3
    assert 0 < abs(read(third).terms[0, 0] - Fraction(1, 3)) < Fraction(1, 10**50)
    rows = exactub.hierarchy("x", [(4, 5)], [1], minimum=cloned(9).pi).rows
    assert rows == exactub.hierarchy("x", [(4, 5)], [1], minimum=sympy.pi).rows


def test_a_short_sympy_float_that_looks_rounded_warns():
    with pytest.warns(UserWarning, match="looks rounded"):
        assert abs(read(sympy.Float(1 / 3, 10)).terms[0, 0] - Fraction(1, 3)) < 1e-10


def test_printing_options_change_no_number():
    with np.printoptions(legacy="1.13", precision=3):
        f = read({(1,): np.float64(0.12345678901234), (2,): np.longdouble("0.12345678901234")}, "box")
    assert set(f.terms.values()) == {Fraction("0.12345678901234")}


@pytest.mark.parametrize(
    "number",
    [
        np.timedelta64(3, "D"),
        np.bool_(True),
        np.ma.masked,
        flint.nmod(3, 5),
        flint.arb(1, 0.5),
        sympy.GF(5)(3),
        sympy.oo,
        sympy.AccumBounds(0, 1),
        mpmath.mpi(0, 1),
        mpmath.mpc(1, 1),
        mpmath.inf,
        cloned(20).khinchin,
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_is_no_rational_is_refused(number):
    with pytest.raises(InputError, match=r"rational|finite"):
        Box([(0, number)])
