"""Verdicts on inequalities, as users get them."""

import json
import pickle
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings, strategies as st
from scipy.optimize import LinearConstraint
from support import reference

from exactub import Ball, InputError, LimitError, Verdict, load, prove, verify
from exactub._cli.main import main

x, y = sympy.symbols("x y")
NESBITT = "a/(b+c) + b/(a+c) + c/(a+b) >= 3/2"


def assert_is_an_identity(verdict):
    found = verdict.to_sympy()
    for equation in found if isinstance(found, list) else [found]:
        assert sympy.expand(equation.lhs - equation.rhs) == 0


def at(text, verdict):
    point = dict(zip(sympy.symbols(verdict.variables), verdict.counterexample, strict=True))
    return sympy.sympify(text, rational=True).subs(point)


@pytest.mark.parametrize("case", reference("inequalities.json"), ids=lambda case: case["name"])
def test_reference_claims(case, path):
    verdict = prove(case["claim"], case["given"])
    verdict.save(path)
    assert verdict.holds is verify(path).holds is bool(load(path)) is case["holds"]
    if verdict:
        assert_is_an_identity(verdict)
    else:
        assert not at(case["claim"], verdict)


@pytest.mark.parametrize(
    ("claim", "conditions", "holds"),
    [
        ("x^2 > 0", (), False),
        ("x^2 > 0", "x > 0", True),
        ("x^2 > 0", "x >= 0", False),
        ("x^2 + (1 - x*y)^2 > 0", (), True),
        ("x < 1", "0 < x < 1", True),
        ("x < 1", [(0, 1)], False),
        ("x + 1/x >= 2", "x > 0", True),
        ("x + 1/x >= 2", "x >= 0", True),
        ("x + 1/x >= 2", (), False),
        ("x + 1/x <= -2", "x < 0", True),
        ("1/x >= 1", "x <= 1", False),
        ("x <= 1", "1/x >= 1", True),
        ("x >= 1", "1/x <= 1", False),
        ("(x^2 - 2)^2 >= 1e-30", (), False),
        ("a + b + c >= 3", "a*b*c == 1, a, b, c > 0", True),
        ("a + b + c >= 3", "a*b*c == 1", False),
        ("s <= (x + y)/2", "x, y, s >= 0, s^2 == x*y", True),
        ("0 <= x*(1 - x) <= 1/4", "0 <= x <= 1", True),
        ("0 < x*(1 - x) <= 1/4", "0 <= x <= 1", False),
        ("x*y <= 1/2", Ball(2), True),
        ("x*y <= 1/4", "simplex", True),
        (x * y > 0, [x > 0, y > 0], True),
        (x**2 + y**2 >= 3 * x * y, (), False),
        ("exp(x) > x", (), True),
        ("x^2 >= sqrt(2)*x - 1", (), True),
        ("pi > 3", (), True),
        ("sin(x) <= x + 0.01", "0 <= x <= 3", True),
        ("sin(x) <= x", (), False),
        ("sqrt(x) >= -1", (), True),
        ("cbrt(x) >= -1", "x >= 1", True),
        ("x <= 2", "[0, sqrt(2)]", True),
        ("x >= 1", "[sqrt(2), inf)", True),
        ("x <= 1", "Box([(0, 1)])", True),
        ("k^2 >= k + 1e-9", "k in Z", False),
    ],
    ids=str,
)
def test_verdicts(claim, conditions, holds, path):
    verdict = prove(claim, conditions)
    verdict.save(path)
    assert verdict.holds is verify(path).holds is holds
    assert str(pickle.loads(pickle.dumps(verdict))) == str(verdict) == str(verify(path))
    if "identity" in str(verdict):
        assert_is_an_identity(verdict)


@st.composite
def planted(draw):
    """Return a sum of squares with a zero at a rational point."""
    point = {name: sympy.Rational(draw(st.fractions(-2, 2, max_denominator=4))) for name in (x, y)}
    terms = st.lists(st.integers(-3, 3), min_size=5, max_size=5).filter(any)
    roots = [sympy.Matrix(own).dot([x, y, x * y, x**2, y**2]) for own in draw(st.lists(terms, min_size=1, max_size=3))]
    return sympy.expand(sum((root - root.subs(point)) ** 2 for root in roots))


@settings(max_examples=12)
@given(planted())
def test_planted_zeros(f):
    verdict = prove(f"{f} >= 0")
    assert verdict.holds is True
    assert_is_an_identity(verdict)
    verdict = prove(f"{f} >= 1e-30")
    assert verdict.holds is False
    assert at(str(f), verdict) < sympy.Rational(1, 10**30)


def test_zeros_of_which_some_are_irrational():
    assert prove(f"{sympy.expand((x * y + x - 2) ** 2 + (x**2 - 3 * y**2 + y + 1) ** 2)} >= 0").holds is True


def test_the_printed_proof():
    assert str(prove("x + 1/x >= 2", "x > 0")).splitlines() == [
        "proved: x + 1/x >= 2",
        "  domain     all space in x",
        "  given      x > 0",
        "  checked    an exact identity in sums of squares, expanded",
        "  cleared    the greater side less the other, times x",
        "  identity   x^2 - 2*x + 1",
        "    =        (x - 1)^2",
    ]


@pytest.mark.parametrize(
    "left", ["x*(1 - x)", "(x + 1)*(y - 2)*x", "-(x - 1)*(-2*y)*3*(1/2)*(y + 1)^2", "2*(x + 1)/(y^2 + 1)*(x - y)"]
)
def test_the_printed_claim_is_the_claim(left):
    printed = str(prove(f"{left} <= 0")).splitlines()[0].removeprefix("FALSE: ").removesuffix(" <= 0")
    assert sympy.simplify(sympy.sympify(printed) - sympy.sympify(left)) == 0


def test_what_is_left_out_is_printed():
    assert "defined if x - 1 >= 0" in str(prove("sqrt(x - 1) >= -1"))
    assert "with >= in place of >" in str(prove("n >= 1", "n > 0, n in Z", max_work=10**7))


def test_latex(tmp_path):
    text = prove("my_var^2 + 1 >= 2*my_var").to_latex(tmp_path / "proof.tex")
    assert text == (tmp_path / "proof.tex").read_text("utf-8")
    assert r"&\quad = \left(\mathit{my\_var} - 1\right)^{2}" in text
    with pytest.raises(InputError, match="proved by a bracket"):
        prove("exp(x) > x").to_latex()


def test_undecided(path):
    verdict = prove("sin(x) <= x", "0 <= x <= 1")
    assert (verdict.holds, verdict.counterexample) == (None, None)
    assert str(verdict).startswith("UNDECIDED")
    with pytest.raises(LimitError, match="undecided"):
        bool(verdict)
    with pytest.raises(InputError, match="no certificate"):
        verdict.save(path)
    with pytest.raises(TypeError):
        Verdict(holds=True)


def test_constraints_by_position():
    claim = LinearConstraint([[1, -1]], lb=0)
    assert prove(claim, "a >= 1, b <= 1", variables="a, b").holds is True
    assert prove(claim, "a >= 1, b <= 1", variables="b, a").holds is False
    with pytest.raises(InputError, match="by position"):
        prove(claim, "a >= 1, b <= 1")


@pytest.mark.parametrize(
    ("claim", "conditions", "message"),
    [
        ("x^2", (), "must be an inequality"),
        ("x == x", (), "claim both"),
        ("x < 1", "(0,1)", "may be meant to be left out"),
        ("x > 0", "(0, sqrt(2))", "may be meant to be left out"),
        ("x*y > 0", "Ball(1) x (0, max(1, 2)]", "may be meant to be left out"),
        ("x >= 0", "x >= 1, x <= 0", "proved empty"),
        ("x > 1", "x^2 + y^2 + 1 <= x*y", "proved empty"),
        ("log(x) <= 0", "x <= -1", "has no value at any point"),
        ("cbrt(x) >= 0", (), "may be meant to have a value where x is negative"),
        ("x >= 0", "x^(1/3) >= -1", "may be meant to have a value"),
        (sympy.Symbol("p", positive=True) ** 3 >= sympy.Symbol("p", positive=True), (), "positive"),
    ],
    ids=range(11),
)
def test_refusals(claim, conditions, message):
    with pytest.raises(InputError, match=message):
        prove(claim, conditions)


def test_the_command(path, capsys):
    assert main(["prove", NESBITT, "--given", "a, b, c > 0", "--save", str(path)]) == 0
    assert main(["verify", str(path)]) == 0
    assert main(["prove", "sin(x) <= x", "--domain", "[0,1]"]) == 4
    capsys.readouterr()
    assert main(["prove", "x^2 >= x", "--json"]) == 3
    assert list(map(Fraction, json.loads(capsys.readouterr().out)["counterexample"])) == [Fraction(1, 2)]
