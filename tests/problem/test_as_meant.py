"""The problem that is solved is the one that the user meant. Where that is in doubt, it is refused."""

from fractions import Fraction
from functools import partial

import mpmath
import numpy as np
import pytest
import sympy
from support import assert_matches, written

import exactub
from exactub import Ball, BinaryCube, Box, Exponential, Gaussian, InputError, Product, Sphere, bound, minimize
from exactub._cli.main import main
from exactub._problems.nearby import nearby
from exactub._problems.posing.pose import pose

x, y = sympy.symbols("x y")
positive = sympy.Symbol("x", positive=True)
TOUCHES_ZERO = "x*(2*x - 1) >= 0"  # in [0, 1] it leaves 0 and [1/2, 1]


@pytest.mark.parametrize(
    ("function", "text"),
    [
        (lambda x: sympy.diff(x**3, x), "3*x^2"),
        (lambda x: sympy.diff(np.sin(x * x), x), "2*x*cos(x^2)"),
        (lambda x: sympy.sin(x).subs(x, x**2), "sin(x^2)"),
        (lambda x: x + sympy.limit(sympy.sin(x) / x, x, 0), "x + 1"),
        (lambda x, y: sympy.integrate(x * y, (x, 0, y)), "y^3/2"),
        (lambda x: x * sympy.expand((x + 1) ** 3).coeff(x, 2), "3*x"),
        (lambda x, y: (x**2 + y).subs(y, 2 * x) + (x**2 * y).diff(x), "x^2 + 2*x + 2*x*y"),
    ],
)
def test_sympy_sees_what_an_expression_depends_on(function, text):
    f = pose(function, "box").f
    assert f == pose(text, "box", f.variables).f


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (r"x^2 - \\ &- y^2", "repeat the sign"),
        ("x^2 -\n- y^2", "repeat the sign"),
        ("f(x) = e^-2x", "in the exponent or after it"),
        (r"\mathrm{e}^2x", "in the exponent or after it"),
        ("2^3(x + 1)", "in the exponent or after it"),
        ("(x, y) -> x^2y", "in the exponent or after it"),
        ("@(x) 2^x^2", "chain of powers"),
        ("f = @(x) x^-(2)^3", "chain of powers"),
        ("2.^x^2", "chain of powers"),
        ("x^{(1)} - x^{(2)}", "upper index"),
        ("x^T x", "transposed"),
        ("x^{T} x", "transposed"),
        ("E*x^2 - x", "Euler's number"),
        ("x^2 + eps*x", "another program's constant"),
    ],
)
def test_text_that_other_languages_read_in_another_way(text, words):
    with pytest.raises(InputError, match=words):
        pose(text, "box")


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("x - -y", "x + y"),
        (r"x + \\ + y \nonumber", "x + y"),
        ("x^2y + 10^-3 x", "x^2*y + x/1000"),
        ("$2^3x$", "8*x"),
        ("x^2^3 + x^(2)", "x^8 + x^2"),
        ("E*m - c^2", "m*E - c*c"),
    ],
)
def test_their_neighbours_have_one_reading(text, plain):
    assert pose(text, "box").f == pose(plain, "box").f


SHORT = np.array([0.1, 0.2], np.float32)


@pytest.mark.parametrize(
    "f",
    [
        lambda v: np.float32(0.1) * v[0] + v[1] * np.float32(0.2),
        lambda v: np.float16(0.1) * v[0] + np.longdouble("0.2") * v[1],
        lambda v: SHORT @ v,
        lambda v: np.dot(SHORT, v),
        lambda v: v.dot(SHORT),
        lambda v: np.sum(v * list(SHORT)),
        lambda v: np.einsum("i,i", SHORT, v),
        lambda v: np.polyval(SHORT, v[0]) + SHORT[1] * (v[1] - 1),
    ],
)
def test_a_short_float_is_its_decimal_on_either_side(f):
    assert pose(f, Ball(2)).f.terms == {(1, 0): Fraction(1, 10), (0, 1): Fraction(1, 5)}


@pytest.mark.parametrize(
    "domain",
    [[(-1, 1)], "ball", Gaussian(1), BinaryCube(1, (0, 1)), [(0, 0)], [("-pi", 1)], Ball(2) * Exponential(1)],
    ids=repr,
)
def test_a_symbol_with_a_sign_is_refused_where_it_lacks_it(domain):
    """To SymPy, |x| is just x."""
    with pytest.raises(InputError, match="declared positive"):
        bound(sympy.Abs(positive), domain, 1)


@pytest.mark.parametrize("domain", [[(0, 1)], "simplex", Exponential(1), [(0, "pi")], Ball(1, center=[2])], ids=repr)
def test_a_symbol_with_a_sign_is_welcome_where_it_has_it(domain):
    assert bound(sympy.Abs(positive), domain, 1) == bound("x", domain, 1)


def test_a_symbol_with_a_sign_under_constraints():
    negative = sympy.Symbol("y", nonpositive=True)
    assert minimize(positive, None, constraints=[positive >= 1, positive <= 2]).value == 1
    assert minimize(negative, None, constraints="-1 <= y <= 0").value == -1
    for call in (
        lambda: minimize(positive, [(0, 1)], constraints=TOUCHES_ZERO),
        lambda: minimize("x", None, constraints=positive**4 <= 1),
        lambda: minimize("x + y", [x**2 + negative**2 <= 1]),
    ):
        with pytest.raises(InputError, match=r"declared (non)?positive"):
            call()


OPEN = sympy.Interval.open(0, 1)


@pytest.mark.parametrize("domain", ["0<x<1", "x in (0,1]", [x > 0, x <= 1], OPEN, [OPEN], {"x": OPEN}], ids=str)
def test_an_open_side_is_not_closed_before_constraints_cut_it(domain):
    assert minimize("x", domain, tol="1e-9").value == 0
    for call in (minimize, exactub.maximize, partial(exactub.lower_bound, r=1)):
        with pytest.raises(InputError, match="strict"):
            call("x", domain, constraints=TOUCHES_ZERO)


def test_an_open_side_in_a_file_or_a_command(path, capsys):
    file = exactub.read_problem(written(path, 'f = "x"\ndomain = "0<x<1"'))
    assert minimize(file).value == 0
    with pytest.raises(InputError, match="strict"):
        minimize(file, constraints=TOUCHES_ZERO)
    for source in (["--file", str(path)], ["x", "--domain", "0<x<1"]):
        for measure in ([], ["--measure", "chebyshev"]):
            assert main(["minimize", *source, *measure, "--constraint", TOUCHES_ZERO]) == 2
            assert "strict" in capsys.readouterr().err


@pytest.mark.parametrize(
    "sides", [([-2, -1], [1, 2]), ([0, 0], [1, 1]), (np.zeros(2), np.ones(2)), "([-2,-1],[1,2])"], ids=str
)
def test_a_tuple_that_may_be_scipys_corners_is_refused(sides):
    with pytest.raises(InputError, match=r"\(lb, ub\)"):
        minimize("x^2 + y^2", sides)


@pytest.mark.parametrize(
    "sides", [[[-2, -1], [1, 2]], ((-2, -1), (1, 2)), ([0, 5], [1, 2]), ([0, 1], [1, 2]), ([0, 1], [0, 1])], ids=str
)
def test_pairs_with_one_reading_are_sides(sides):
    assert pose("x*y", sides).domain.sides == tuple(map(tuple, sides))


@pytest.mark.parametrize(
    ("text", "sides"),
    [
        ("[-2^-3, 2^-3]", [("-1/8", "1/8")]),
        ("[1/3 - 1/7, 2*3]", [("4/21", 6)]),
        ("[0;1]", [(0, 1)]),
        ("x in [0;1]", [(0, 1)]),
        ("[0;1]x[2..3]", [(0, 1), (2, 3)]),
        ("0..1", [(0, 1)]),
        ("−0.5..pi/2", [("-1/2", "pi/2")]),
    ],
)
def test_sides_as_people_type_them(text, sides):
    assert pose("1", text).domain == Box(sides)


@pytest.mark.parametrize("text", ["[0,5;1]", "[0;1,5]", "1...2"])
def test_sides_with_two_readings(text):
    with pytest.raises(InputError, match="the domain"):
        pose("1", text)


def test_a_list_of_sides_is_a_factor():
    side = Box([(0, 1)])
    assert Ball(2) * [(0, 1)] == Ball(2) * (0, 1) == Product([Ball(2), side])
    assert [(0, 1)] * Ball(2) == Product([side, Ball(2)])


@pytest.mark.parametrize(
    ("flat", "least"), [(Box([(2, 2)]), 2), (BinaryCube(1, (2, 3)), 2), (Sphere(1, center=[3]), 2)], ids=repr
)
def test_an_irrational_coefficient_on_an_unbounded_set_with_a_flat_factor(flat, least):
    """The best density of order 1 is a square in y alone, as the mean of x² under x² is 3."""
    b = bound("pi*x^2 + y", Gaussian(1) * flat, 1)
    with mpmath.workdps(50):
        assert_matches(b, str(mpmath.pi + least), 30)


def test_the_error_of_a_coefficient_counts_the_powers_of_a_pinned_variable():
    domain = Gaussian(1) * Box([(10**6, 10**6)])
    near = nearby(pose("pi*y^3", domain).f, domain, 0, 40)
    with mpmath.workdps(60):
        true_error = abs(Fraction(str(mpmath.pi)) - near.objective.terms[0, 3]) * 10**18
    assert 0 < true_error <= Fraction(int(near.error.p), int(near.error.q))
