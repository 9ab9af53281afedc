"""Whole problems as arguments, comparisons, arrays of points, notebooks, plots, and a quick start."""

import math
import operator
import subprocess
import sys
import warnings
from fractions import Fraction
from xml.etree import ElementTree

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, strategies as st
from matplotlib.figure import Figure
from support import DATA, MOTZKIN, polynomials, written

import exactub
from exactub import InputError, Polynomial, PrecisionError, Sphere, bound, problems
from exactub._core.output.mathml import typeset

BOOTH = problems.booth


def test_an_example_stands_for_f_and_the_domain():
    assert bound(BOOTH, r=3) == bound(BOOTH.f, BOOTH.domain, 3)
    assert bound(BOOTH, "ball", 3) == bound(BOOTH.f, "ball", 3)
    assert exactub.hierarchy(BOOTH, orders=[2]).rows == exactub.hierarchy(BOOTH.f, BOOTH.domain, [2], minimum=0).rows
    assert "error" not in exactub.hierarchy(BOOTH, "ball", [2]).rows[0]
    assert "error" not in exactub.hierarchy(BOOTH, orders=[2], maximize=True).rows[0]
    assert exactub.minimize(BOOTH, constraints="x1 <= 0", starts=3).point == (0, Fraction(19, 5))
    assert exactub.maximize(BOOTH).value == 2594
    assert -1e-9 < exactub.lower_bound(BOOTH, r=1).value <= 0
    assert len(exactub.conditioning.report(BOOTH, orders=[1, 2]).rows) == 2


def test_a_file_brings_its_sense_and_its_constraints(tmp_path):
    def read(text):
        return exactub.read_problem(written(tmp_path / "a.toml", text))

    most = read('f = "b - a"\nvariables = "b, a"\ndomain = "[0,1]x[2,3]"\nmaximize = true')
    assert bound(most, r=2) == bound("b - a", [(0, 1), (2, 3)], 2, variables="b, a", maximize=True)
    assert exactub.maximize(most).point == (1, 2)
    for call in (
        exactub.minimize,
        lambda p: exactub.lower_bound(p, r=1),
        lambda p: exactub.conditioning.report(p, orders=[1]),
    ):
        with pytest.raises(InputError, match="asks for a maximum"):
            call(most)
    cut = read('f = "x + y"\ndomain = "box"\nconstraints = "x*y >= 1/4"')
    assert exactub.minimize(cut, constraints="x >= 1", starts=3).point == (1, Fraction(1, 4))
    with pytest.raises(InputError, match="has constraints"):
        bound(cut, r=1)
    assert bound(read('f = "x*y"\nconstraints = "x^2 + y^2 <= 1"'), r=1) == bound("x*y", "ball", 1)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: bound(BOOTH, 3), "r=3"),
        (lambda: bound("x", r=3), "the domain is missing"),
        (lambda: exactub.hierarchy(BOOTH, [0, 1]), "orders="),
        (lambda: bound(BOOTH, r=3, variables="x2, x1"), "leave out variables"),
    ],
)
def test_what_is_missing_is_named(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_comparisons():
    first, second = (bound("x", [(-1, 1)], r) for r in (1, 2))
    assert (second < first, second > first, first <= second, first >= second) == (True, False, False, True)
    assert sorted([first, second]) == [second, first]
    for number in (0, 0.5, Fraction(1, 2), mpmath.mpf(1), np.float64(0), sympy.pi, math.inf):
        assert (first < number, first <= number, first > number, first >= number) == (True, True, False, False)
    assert Fraction(-3, 5) < first < Fraction(-4, 7)
    again = bound("x", [(-1, 1)], 1, dps=5)
    assert (first < again, first <= again) == (False, True)
    zero = bound("x", [(-1, 1)], 0)
    assert (zero < 0, zero <= 0, zero >= 0, zero > 0) == (False, True, True, False)
    with pytest.raises(TypeError):
        operator.lt(first, "0")


@pytest.mark.parametrize("compare", [operator.lt, operator.le, operator.gt, operator.ge])
def test_a_comparison_that_is_not_proved_is_an_error(compare):
    b = bound("x", [(-1, 1)], 1)
    for other in (-1 / sympy.sqrt(3), bound("-x", [(-1, 1)], 1), sum(b.eigenvalue_enclosure) / 2):
        with pytest.raises(PrecisionError, match="raise dps"):
            compare(b, other)


@pytest.mark.parametrize("maximize", [False, True])
def test_without_an_enclosure_only_one_side_is_known(maximize):
    b = bound("x", [(-1, 1)], 1, enclose=False, maximize=maximize)
    assert (b > 0) is maximize
    assert b.enclosure_digits() is None
    with pytest.raises(PrecisionError, match="enclose=True"):
        operator.lt(b, 9 if maximize else -9)


def test_the_enclosure_in_decimals():
    b = bound("x", [(-1, 1)], 1)
    assert b.enclosure_digits(4) == ("-0.5774", "-0.5773")
    lo, hi = map(Fraction, b.enclosure_digits())
    assert lo <= b.eigenvalue_enclosure[0] <= b.eigenvalue_enclosure[1] <= hi < lo + Fraction(1, 10**29)


@given(polynomials(2), st.integers(0, 99))
def test_a_polynomial_on_an_array(terms, seed):
    f = bound(terms, [(0, 1)] * 2, 0).f
    points = np.random.default_rng(seed).normal(size=(3, 4, 2))
    expected = [[float(f(*map(Fraction, x))) for x in row] for row in points]
    assert f(points) == pytest.approx(np.array(expected), rel=1e-11, abs=0)
    assert (f(points[..., 0], points[..., 1]) == f(points.tolist())).all()


def test_arrays_where_floats_would_cancel():
    f = bound("(x - 1)^30", "box", 0).f
    assert f(np.array([1.5, 1.25, 1, np.nan])) == pytest.approx([2.0**-30, 4.0**-30, 0, np.nan], abs=0, nan_ok=True)
    assert (f([[2]]).tolist(), f([2]), f(2)) == ([1.0], Fraction(1), Fraction(1))
    assert bound("sin(x)*y", "box", 0).f([0, np.pi / 2], 3).tolist() == [0, 3]
    with pytest.raises(InputError, match=r"shape \(\.\.\., 2\)"):
        bound("x*y", "box", 0).f(np.ones((2, 3)))


def test_coefficients_of_a_fit():
    c = np.random.default_rng(0).normal(size=(3, 4))
    f = Polynomial.from_coefficients(c)
    assert f([[0.3, -2]]) == pytest.approx(np.polynomial.polynomial.polyval2d(0.3, -2, c))
    assert str(Polynomial.from_coefficients([1, 2, 3], [(0,), (1,), (1,)], constant=4, variables="t")) == "5*t + 5"
    for arguments in ([[]], [[1, 2], [(0, 1)]], [[[1, 2]], [(0, 1)]], [[1, 2], [(0,), (1, 1)]], [[np.nan]], [{1: 2}]):
        with pytest.raises(InputError):
            Polynomial.from_coefficients(*arguments)


def test_fitted_numbers_do_not_look_rounded():
    rng = np.random.default_rng(0)
    with warnings.catch_warnings(action="error"):
        f = bound(dict(np.ndenumerate(rng.normal(size=300) * 10.0 ** rng.integers(-9, 9, 300))), "box", 0).f
    assert len(f.terms) == 300


@pytest.mark.parametrize(
    "x", [1 / 6, -22 / 7, 1e-9 / 3, 0.1 + 0.2, np.pi / 4, 1 / np.pi, 2**0.5, np.e, np.float32(1 / 7)]
)
def test_simple_numbers_still_do(x):
    with pytest.warns(UserWarning, match="looks rounded"):
        bound({(1,): x}, "box", 0)


def results():
    b = bound("x^2/3 - x*y", "ball", 2)
    yield from (b, b.density, exactub.matrices("x", "box", 1), BOOTH, exactub.ProblemFile("x <b> y"))
    yield from (exactub.verify(DATA / name) for name in ("certificate-1-sos.json", "bracket-1-formula.json"))
    yield exactub.minimize("x*y", "box", constraints="x + y >= 1", starts=2)
    yield exactub.maximize("x", "box", starts=2)
    yield exactub.lower_bound("x*y", "ball", 1)
    yield from (exactub.theory.constants(exactub.Ball(2)), exactub.theory.guarantee("x*y", "box"))


def test_every_result_has_a_view():
    for result in results():
        page = ElementTree.fromstring(result._repr_html_().replace("<wbr>", ""))
        assert page.tag == "table"
        assert not page.findall(".//b")


def test_the_view_of_a_bound():
    b = bound(MOTZKIN, "ball", 3)
    page = b._repr_html_()
    assert "<msup><mi>x</mi><mrow><mn>4</mn></mrow></msup>" in page
    assert all(text in page for text in ("<mo>≤</mo>", b.digits(), *b.enclosure_digits()))


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("2/3*x1", "<mfrac><mn>2</mn><mn>3</mn></mfrac>"),
        ("x1^2/3", "<mn>2</mn></mrow></msup><mo>/</mo><mn>3</mn>"),
        ("2/3^x1", "<mn>2</mn><mo>/</mo><msup><mn>3</mn>"),
        ("x1^(1/3)", "<mn>1</mn></msub><mrow><mfrac>"),
        ("1/sin(x1)*x1", "</mrow><mo>·</mo><msub>"),
        ("sqrt(pi)", "<msqrt><mi>π</mi></msqrt>"),
        ("a<b>", "<mi>a&lt;b&gt;</mi>"),
    ],
)
def test_typesetting(text, shown):
    assert shown in typeset(text, ["x1", "a<b>"])


def test_latex_has_no_name_that_is_more_than_a_name():
    assert bound("x1^2/3", "box", 0).f._repr_latex_() == r"$\displaystyle \frac{x_{1}^{2}}{3}$"
    assert r"\sin" in bound("sin(x)", "box", 0).f._repr_latex_()
    assert bound(sympy.Symbol(r"x_{\input{a}}"), "box", 0).f._repr_latex_() is None


@pytest.mark.parametrize(("n", "projection"), [(2, None), (3, None), (3, "3d")])
def test_a_density_is_drawn_on_its_sphere(n, projection):
    density = bound("x1", Sphere(n, center=[1] * n, radius_squared=2), 3).density
    ax = density.plot(Figure().add_subplot(projection=projection), cmap="magma")
    ax.figure.draw_without_rendering()
    (painted,) = ax.collections
    peak = density([1 - 2**0.5, *[1] * (n - 1)])
    assert painted.get_array().max() == pytest.approx(peak, rel=0.01)
    assert (painted.get_array() > 0).mean() > 0.99
    assert painted.get_cmap().name == "magma"
    assert density.plot(Figure().add_subplot(), kind="marginals").lines


def test_plots_pass_the_style_on():
    h = exactub.hierarchy("x", [(-1, 1)], [1, 2, 3])
    both = exactub.hierarchy("x", [(-1, 1)], [1, 2], lower=True)
    report = exactub.conditioning.report("x", "box", [1, 2])
    for result in (h, both, exactub.compare({"a": h}), report, h.bounds[2].density):
        line = result.plot(Figure().add_subplot(), c="red", ls=":", marker="s").lines[0]
        assert (line.get_color(), line.get_linestyle(), line.get_marker()) == ("red", ":", "s")
    (filled,) = bound("x*y", "box", 2).density.plot(Figure().add_subplot(), levels=[0, 1, 99]).collections
    assert list(filled.levels) == [0, 1, 99]


@pytest.mark.parametrize("option", ["--help", "--version"])
def test_help_loads_no_library(option):
    command = [sys.executable, "-X", "importtime", "-m", "exactub", option]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "exactub" in done.stdout
    assert not [name for name in ("numpy", "scipy", "flint", "mpmath", "psutil") if name in done.stderr]
