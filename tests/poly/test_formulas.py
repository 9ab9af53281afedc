"""Functions that are no polynomials, as people give them."""

import copy
import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from support import formulas

import exactub
from exactub import Formula, InputError, LimitError, Polynomial
from exactub._problems.posing.pose import pose

x, y = sympy.symbols("x y")
POINT = (Fraction(3, 10), Fraction(7, 10))


def read(f, variables=None):
    return pose(f, "[0,1]^2", variables).f


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("sqrt(2)*x - pi*y + exp(1)/log(2)", lambda x, y: 2**0.5 * x - math.pi * y + math.e / math.log(2)),
        ("2pi x + 3 π y", lambda x, y: 2 * math.pi * x + 3 * math.pi * y),
        ("x^y + 2^-x + x^-2 + y^0.3 - y^(2/3)^2", lambda x, y: x**y + 2**-x + x**-2 + y**0.3 - y ** (4 / 9)),
        ("-sin(x)^2 + sin^2(y) + cos²(x)", lambda x, y: math.sin(y) ** 2 + math.cos(2 * x)),
        ("2sin(x)cos(y) - x exp(y)", lambda x, y: 2 * math.sin(x) * math.cos(y) - x * math.exp(y)),
        ("1/(1+x)/y*x", lambda x, y: x / (1 + x) / y),
        ("ln(x) + log2(y) + log10(x) + log1p(y)", lambda x, y: math.log(x * (1 + y)) + math.log2(y) + math.log10(x)),
        ("arcsin(x) + acos(y) + ArcTan[x]", lambda x, y: math.asin(x) + math.acos(y) + math.atan(x)),
        ("arsinh(x) + arccosh(1+y) + artanh(x)", lambda x, y: math.asinh(x) + math.acosh(1 + y) + math.atanh(x)),
        ("sec(x) + csc(y) + cot(x)", lambda x, y: 1 / math.cos(x) + 1 / math.sin(y) + 1 / math.tan(x)),
        ("sech(x) + csch(y) + coth(x)", lambda x, y: 1 / math.cosh(x) + 1 / math.sinh(y) + 1 / math.tanh(x)),
        ("asec(1/x) + 2acsc(1/y) + acoth(1/x)", lambda x, y: math.acos(x) + 2 * math.asin(y) + math.atanh(x)),
        ("asech(x) + 2acsch(y)", lambda x, y: math.acosh(1 / x) + 2 * math.asinh(1 / y)),
        ("Log[2] x + Sqrt[2]*Sin[y]", lambda x, y: math.log(2) * x + 2**0.5 * math.sin(y)),
        ("acos(-1)*x + gamma(1/4) + erf(1)*y", lambda x, y: math.pi * x + math.gamma(0.25) + math.erf(1) * y),
        ("√x + √(2)*y + cbrt(y) + √2*x", lambda x, y: x**0.5 + 2**0.5 * (x + y) + y ** (1 / 3)),
        (r"\sin x \cos y + \ln|x - y|", lambda x, y: math.sin(x) * math.cos(y) + math.log(y - x)),
        (r"\sqrt[3]{x} + \sqrt{x}^3 + \log_{3} y", lambda x, y: x ** (1 / 3) + x**1.5 + math.log(y, 3)),
        (
            r"\frac{\sin^2 x}{1+y} - \mathrm{e}^{-\pi y}",
            lambda x, y: math.sin(x) ** 2 / (1 + y) - math.exp(-math.pi * y),
        ),
        (r"\max\{x, y, 1/2\} + \operatorname{atan}{\left(x \right)}^{2}", lambda x, y: y + math.atan(x) ** 2),
        (r"{\displaystyle f(x, y) = e^{x} - e}", lambda x, y: math.exp(x) - math.e),
        ("f(x) = e^{-x_1} + Sec[x_2]", lambda x, y: math.exp(-x) + 1 / math.cos(y)),
        ("|x - y| - 2|y| + |x||y - 1|", lambda x, y: y - x - 2 * y + x * (1 - y)),
        ("||x - 1| - |y + 1||^3 + |-x|*y", lambda x, y: (x + y) ** 3 + x * y),
        (r"\left|2\left|x\right| - 1\right| + \lvert y\rvert x", lambda x, y: 1 - 2 * x + x * y),
        ("min(x, y, 0.5) + max(-x,0)", lambda x, y: x),
        (sympy.E * sympy.sqrt(x) + sympy.GoldenRatio, lambda x, y: math.e * x**0.5 + (1 + 5**0.5) / 2),
        (sympy.Max(x, y) * sympy.Abs(x - 1) / sympy.acot(x - 1), lambda x, y: y * (1 - x) / math.atan(1 / (x - 1))),
        ({(1, 0): sympy.sqrt(2), (0, 1): "pi/2", (0, 0): 1}, lambda x, y: 2**0.5 * x + math.pi * y / 2 + 1),
        (mpmath.pi, lambda x, y: math.pi),
        (lambda x, y: sympy.pi * x + sympy.sin(x * y) / (1 + x), lambda x, y: math.pi * x + math.sin(x * y) / (1 + x)),
        (lambda x, y: sympy.Max(x, y) * np.exp(x) * mpmath.e, lambda x, y: y * math.exp(x + 1)),
    ],
    ids=lambda value: "function" if callable(value) else str(value),
)
def test_the_function_is_the_one_meant(given, expected):
    f = read(given)
    assert float(f(POINT)) == pytest.approx(expected(*map(float, POINT)), rel=1e-13)
    assert read(str(f), f.variables) == f
    symbols = dict(zip(map(sympy.Symbol, f.variables), POINT, strict=True))
    assert float(f.to_sympy().subs(symbols)) == pytest.approx(float(f(POINT)), rel=1e-13)


@pytest.mark.parametrize(
    "f",
    [
        lambda x, y: np.sin(x) * np.arctan(y) - np.sqrt(x) + np.log1p(y) + np.expm1(x) + np.log10(y) + np.cbrt(x),
        lambda x, y: np.maximum(x, y) + np.minimum(0.5, y) + abs(x - 1) + np.fabs(y) + 2**x + np.reciprocal(y),
        lambda v: np.max(np.abs(v - 1)) + v.min() + np.linalg.norm(v) + np.sum(np.cosh(v)) + np.maximum(v, 0.5).sum(),
        lambda v: np.longdouble("0.5") * v[0] + np.prod(np.cos(v / np.arange(1, 3))) + np.hypot(*np.exp2(v)),
    ],
)
def test_a_function_with_numpy(f):
    floats = np.array(POINT, dtype=float)
    expected = f(*floats) if f.__code__.co_argcount == 2 else f(floats)
    assert float(read(f)(POINT)) == pytest.approx(expected, rel=1e-13)


def test_numpys_own_functions():
    assert pose(np.sin, "box").f == pose("sin(x)", "box").f


def test_sympy_does_not_round_what_a_function_does_to_its_variables():
    assert read(lambda x, y: sympy.Rational(1, 3) * x * 0.1 + sympy.sin(y * 0.1 / 3)) == read("x/30 + sin(y/30)")


@pytest.mark.parametrize(
    ("text", "variables", "names"),
    [
        ("E*I + e^2", None, ("E", "I", "e")),
        ("pi*x + sin + exp", "pi x sin exp", ("pi", "x", "sin", "exp")),
        ("sec^2 + sec(1 - sec) + gamma(1 - gamma) + gamma", None, ("gamma", "sec")),
        ("max[1] + x", ["x", "max[1]"], ("x", "max[1]")),
        ("sqrt(4)*x + abs(-1) + sin(0) + max(1, 2) + 8^(2/3) + log(1)", None, ("x",)),
    ],
)
def test_polynomials_stay_polynomials(text, variables, names):
    f = pose(text, "box", variables).f
    assert (type(f), f.variables) == (Polynomial, names)


def test_a_declared_e_is_a_variable_in_any_power():
    assert pose("E*sin(I)", "box").f.variables == ("E", "I")
    assert read("e^x", "e x")(4, Fraction(1, 2)) == pytest.approx(2)


@pytest.mark.parametrize(
    ("f", "message"),
    [
        *((text, "variable or Euler's") for text in ("e^x", "E^{-x^2}", "x*e^(1/2)", "e^-1")),
        *((text, "where its argument ends") for text in ("sin 2x", r"\sin x^2", r"\cos x/2", "sin x y", r"\sqrt23")),
        *((text, "inverted or divided") for text in (r"\sin^{-1} x", "tan^-1(x)")),
        *((text, "two ways") for text in ("|2|x|-1|", "|x|y|x|")),
        ("|x", "no partner"),
        *((text, "function or its argument") for text in (r"\sin{x}^2", r"\sin{2\pi}x")),
        *((text, "unclear before") for text in (r"\sin^23x", r"\sin^{y}(x)")),
        *((text, "lacks its brackets") for text in ("sin2x + y", "cos2pix", "log_2x", "x - ln2*y")),
        *((text, r"write exp\(1\)") for text in ("sin(x) + e", "20 + E - exp(cos(x))")),
        ("x.^2.^3", "chain of powers"),
        ("||x||^2", "norm of a vector"),
        ("log(x, 2)", "one argument"),
        ("min(x^2 + y^2)", "two arguments"),
        (r"\min x^2", "where its argument ends"),
        ("max(x, 0,5)", "decimal comma"),
        ("acot(x)", "two meanings"),
        ("1/2pi", "above or below"),
        ("sinx", "lacks its brackets"),
        ("floor(x)", "does not know"),
        ("gamma(x)", "only of a number"),
        ("0^-1 + x", "divides by zero"),
        (sympy.Function("sin")(x), "cannot read"),
        (sympy.Piecewise((x, x > 0), (0, True)), "cannot read"),
        (sympy.Symbol("pi") * sympy.pi + sympy.Symbol("a"), "rename the variable"),
        (lambda x, y: math.sin(x), "math.sin"),
    ],
    ids=lambda value: "function" if callable(value) else str(value),
)
def test_nothing_is_guessed(f, message):
    with pytest.raises(InputError, match=message):
        read(f)


def test_text_is_never_executed(tmp_path):
    for place in (lambda text: read(f"sin({text})"), lambda text: exactub.Box([(0, text)])):
        with pytest.raises(InputError):
            place(f"open({str(tmp_path / 'a')!r}, 'w')")
    assert not list(tmp_path.iterdir())


def test_toml_must_not_eat_a_tangent(tmp_path):
    (tmp_path / "a.toml").write_text('f = "\\tan x"\ndomain = "box"')
    with pytest.raises(InputError, match="single quotes"):
        exactub.read_problem(tmp_path / "a.toml")


def test_deep_nesting_is_refused():
    def f(x, y):
        for _ in range(5000):
            x = np.sin(x)
        return x

    with pytest.raises(LimitError, match="nests"):
        read(f)


@given(formulas(2))
def test_a_formula_is_a_value(text):
    f = read(text, "x1 x2")
    for twin in (read(str(f), f.variables), pickle.loads(pickle.dumps(f)), copy.deepcopy(f)):
        assert (twin, hash(twin)) == (f, hash(f))
    assert (-f)(POINT) + f(POINT) == pytest.approx(0, abs=1e-25)


def test_values_are_exact_or_rounded_up():
    f = read("abs(x - 1)/(y + 1) + sin(x - 3/10)")
    assert isinstance(f, Formula)
    assert f(POINT) == Fraction(7, 17)
    root = read("sqrt(x)")(2, 0, dps=50)
    assert 2 < root**2 < 2 + Fraction(3, 10**49)
    assert 0 <= read("sin(pi*x)")(1, 0) < Fraction(1, 10**1000)
    with pytest.raises(InputError, match=r"log\(x - 1\) has no real value at this point"):
        read("y + log(x - 1)")(POINT)
