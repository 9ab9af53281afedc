"""Text as people type or paste it."""

import contextlib
from fractions import Fraction

import pytest
from hypothesis import given, settings, strategies as st

from exactub import Ball, ExactubError, InputError, bound
from exactub._problems.posing.pose import pose


def read(text, **options):
    return bound(text, Ball(3), 0, **options).f


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        ("2x + 3 x y - 2(x+1) + (x+1)(x-1)", "2*x + 3*x*y - 2*(x+1) + (x+1)*(x-1)"),
        ("x(1-x) + x^2y + x^2(y+1) - -z", "x*(1-x) + x^2*y + x^2*(y+1) + z"),
        ("x_1 + x[2]**2 + x(3)^3", "x1 + x2^2 + x3^3"),
        ("x[0]*x[1]", "x0*x1"),
        ("x(1)x(2) + x₁x₃²", "x1*x2 + x1*x3^2"),
        ("x²y¹⁰ − 3·x×y\u00a0+\u202f10⁻²", "x^2*y^10 - 3*x*y + 1/100"),
        ("\U0001d465^\uff12 – \U0001d466", "x^2 - y"),
        ("f = @(x, y, z) 2.*x.^2 ./ 3 + ...\r\n y.*z;", "2*x^2/3 + y*z"),
        (r"x_1^{4}x_2^2 - \frac{1}{6}x_1", "x1^4*x2^2 - x1/6"),
        (r"$f={1\over 2}x_{1}^4\,-\,\tfrac12 \left(x_1+x_2\right)\cdot x_3$.", "x1^4/2 - (x1+x2)*x3/2"),
        (r"f(x_1,\dots,x_n) = 0.26[(2x_1-1)^2+x_1x_2] \\ &+ x_3^2\frac{x_1}{3}", "0.26*((2*x1-1)^2+x1*x2) + x3^2*x1/3"),
        (r"\theta^2 + \lambda_1", "θ^2 + λ1"),
        ("\ufefff(x) := x1 +\r\n  x2 # a comment\r\n", "x1 + x2"),
        ("f(x, y, z) = x^2 + 3xy - xyz^2 + 2xx", "3*x^2 + 3*x*y - x*y*z^2"),
        ("power(x, 3) + pow(y,2) - sqr(x + z) + Power[z, 2]", "x^3 + y^2 - (x + z)^2 + z^2"),
        ("(x, y, z) -> 1//2*x - 3//4 + (5 // 2)y", "x/2 - 3/4 + 5*y/2"),
        ("f = x -> x[1]^2 + x[2]", "x1^2 + x2"),
        ("1e3x + 1E-2", "1000*x + 1/100"),
    ],
)
def test_typed_text_is_the_clean_text(typed, clean):
    assert read(typed) == read(clean)


@pytest.mark.parametrize("name", ["E", "I", "S", "N", "lambda", "θ", "gamma", "v_max", "frac", "over", "température"])
def test_any_name_is_a_variable(name):
    assert bound(f"2 {name}^2", "box", 0).f.terms == {(2,): 2}
    assert bound(f"{name} - 1", "box", 0).variables == (name,)


def test_declared_variables_make_a_product():
    assert str(read("x1x2^2 + ab", variables="x1 x2 ab")) == "x1*x2^2 + ab"
    assert str(bound("xy", "0<=x<=1, 0<=y<=1", 0).f) == "x*y"
    assert bound("pow^2 + power*sqr", "box", 0).variables == ("pow", "power", "sqr")


def test_a_head_gives_the_order():
    assert bound("f(y, x) = x", [(0, 1), (2, 4)], 0).as_fraction() == 3


def test_declared_names_keep_their_spelling():
    assert str(read("xy*x + k1 + k_{1}", variables=["x", "xy", "k_1"])) == "x*xy + 2*k_1"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,26*x", "column 2 .* 0.26"),
        ("1/2x", "column 4 may be above or below"),
        ("x/2(y+1)", "above or below"),
        ("x + y + xy", r"'xy' at column 9 .* x\*y"),
        ("x1x2", r"x1\*x2"),
        ("a^2 + 2ab", r"a\*b"),
        ("x + x(2)", "index or a product"),
        ("x (2)", "index or a product"),
        (r"\sgn x", "column 1"),
        ("g(x)", "is a function"),
        ("x 2", "follows no operator"),
        ("1 000 x", "follows no operator"),
        ("x^2\ny^2", "line 2, column 1"),
        (r"2\frac{1}{2}x", "mixed number"),
        ("2E+1 + E", "variable E"),
        ("½x", "column 1"),
        ("xⁿ", "column 1"),
        ("(x + 1]", "closes no bracket"),
        ("f(x, y) = z", "not among the arguments"),
        *((text, "subscript") for text in ("x^{2}_{1}", "x^2_1 - x^2_2", "{x}_{1}", "x_{a}", "x_ {1}", "x - 1_000")),
        *((f"x^2{gap}y^2", "no operator joins") for gap in (" & ", r" \\ ", "\r", "\u2028")),
        (r"\sum_{i=1}^3 x_i^2", "column 1"),
        ("x²^3", "raised number"),
        ("1d-3*x", "1d-3"),
        ("2πx", "one name or a product"),
        ("cosx + x", "is a function"),
        ("abc + a + b", r"a\*b\*c"),
        ("ax_1 + bx_2", r"a\*x1"),
        ("x^2 = 1", "column 5"),
        *((text, "ratio of two whole") for text in ("x//2", "1//2x", "x^1//2", "1//2^3", "//2", "1//")),
        ("pow(x)", "base and an exponent"),
        ("f(x, y, z) = 1/xy", "above or below"),
        ("f(a, b, ab, ba) = aba", r"may be ab\*a or a\*ba|may be a\*ba or ab\*a"),
        ("f(p, i, z) = pi", "constant or a product"),
    ],
)
def test_nothing_is_guessed(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.slow
def test_a_sum_of_100000_terms():
    text = " + ".join(f"10^-1*x^{i % 400}*y^{i // 400}" for i in range(100_000))
    assert list(pose(text, "box").f.terms.values()) == [Fraction(1, 10)] * 100_000


PIECES = [
    *"xyeE_0129.,;+-*/^()[]{}=@ \n\\²⁻₁½θ$#",
    "**",
    r"\frac",
    r"\over",
    r"\theta",
    "x(1)",
    "1e99",
    "f(x,y)=",
    *("sin", "max(", "|", "pi", r"\sqrt", r"\left|", r"\right|"),
    "...",
]


@pytest.mark.slow
@settings(max_examples=1500)
@given(st.lists(st.sampled_from(PIECES) | st.characters(), max_size=12).map("".join))
def test_any_text_gives_a_function_or_one_of_our_errors(text):
    with contextlib.suppress(ExactubError):
        f = pose(text, "ball").f
        assert pose(str(f), "ball", f.variables).f == f


HA = "\N{CYRILLIC SMALL LETTER HA}"
IE = "\N{CYRILLIC SMALL LETTER IE}"


@pytest.mark.parametrize(
    "text",
    [
        "1.5 e-3*x",
        "1.5e -3*x",
        "1.5e- 3*x",
        "1.5e−3*x",
        "1.5 E+3 x",
        "1.5 e3*x",
        "1.5\u202fe-3x",
        f"1.5{IE}-3*x",
        "1.5 d-3*x",
        "1.5d−3*x",
        "1.5f-3*x",
        "1.5f0*x",
    ],
)
def test_a_broken_exponent_is_no_variable(text):
    with pytest.raises(InputError, match=r"variable or the exponent of 1\.5"):
        read(text)


@pytest.mark.parametrize(
    ("text", "variables", "clean"),
    [
        ("1.5 e-3*x", "e x y", "3/2*e - 3*x"),
        ("1.5*e-3*a", None, "-3*a + 3/2*e"),
        ("2e - a", None, "-a + 2*e"),
        ("a^2 e - 3", None, "a^2*e - 3"),
        ("2d - 3f + 0.5 f - 1", None, "2*d - 5/2*f - 1"),
    ],
)
def test_the_letters_of_exponents_are_still_variables(text, variables, clean):
    assert str(read(text, variables=variables)) == clean


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HA}^2 - x", "looks like .* Cyrillic Small Letter Ha"),
        (f"x1 + {HA}_1", "looks like"),
        ("A + \N{GREEK CAPITAL LETTER ALPHA}", "Greek Capital Letter Alpha"),
        (f"x + y + {HA}y", "Cyrillic|product"),
        (f"t{IE}mp", "mixes Latin letters"),
        (r"\phi - \varphi", "other form"),
        ("\N{GREEK LUNATE EPSILON SYMBOL} - ε", "other form"),
        ("f(x, x) = x", "twice"),
    ],
)
def test_letters_that_look_alike(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_other_scripts_are_welcome():
    assert len(read(f"{HA}^2 - {IE}").terms) == len(read("ρ - p").terms) == 2
    assert len(read(f"{HA}^2 - x", variables=[HA, "x", "y"]).terms) == 2
    with pytest.raises(InputError, match="Cyrillic"):
        read(HA, variables="x y z")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *((f"{word} x^2 + 1", "word or a variable") for word in ("minimize", "Maximise", "return", "x mod")),
        *((text, "is a function") for text in ("Sign[2] x^2", "sqrt2*x", "Sum[1]*x")),
        *((text, "index or a factor") for text in ("x[-1]", "x[i+1] - x[i]^2", "Zeta[x]")),
    ],
)
def test_pasted_code_is_not_read_as_a_product(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
