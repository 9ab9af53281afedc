"""Brackets for continuous formulas, also under constraints that are formulas and with integer variables."""

import itertools
import json
import pickle
import types
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import Phase, given, settings, strategies as st
from scipy.optimize import NonlinearConstraint
from support import formulas, reference, written

import exactub
from exactub import InputError, LimitError, Polytope, VerificationError, maximize, minimize, verify
from exactub._cli.main import main
from exactub._core import limits
from exactub._minimum import budget

E, PI, HALF = sympy.E, sympy.pi, sympy.Rational(1, 2)


def assert_brackets(m, value, path, slack=0):
    m.save(path)
    proved = verify(path)
    assert m.converged
    assert sympy.Rational(proved.lower) - slack <= sympy.N(value, 80) <= sympy.Rational(proved.upper) + slack


@pytest.mark.parametrize("case", reference("formula-minima.json"), ids=lambda case: case["name"])
def test_reference_values(case, path):
    search = minimize if case["sense"] == "min" else maximize
    m = search(case["f"], case["domain"]["box"], constraints=case["constraints"], tol="1e-6", starts=4)
    assert_brackets(m, sympy.Rational(case["value"]), path, slack=sympy.Rational(1, 10**22))
    record = json.loads(path.read_text("utf-8"))
    key, step = ("lower", 2) if case["sense"] == "min" else ("upper", -2)
    false = record | {"lower": None, "upper": None, key: str(Fraction(record[key]) + Fraction(step, 10**6))}
    with pytest.raises(VerificationError, match="weaker bound"):
        verify(written(path, false))


@pytest.mark.parametrize(
    ("f", "side", "most"),
    [
        ("abs(sin(t) - t + t^3/6)", (-0.5, 0.5), sympy.sin(HALF) - HALF + HALF**3 / 6),
        ("-abs(t^2 - 2) - t", (0, 3), -sympy.sqrt(2)),
        ("sqrt(t) - t", (0, 1), sympy.Rational(1, 4)),
        ("-t^(1/3) - t", (0, 1), 0),
        ("asin(t)", (-1, 1), PI / 2),
        ("sin(3*t)/t", (-1, 1), 3),
        ("(1 - cos(t))/t^2", (-1, 2), HALF),
        ("log(t)/(t - 1)", (1, 2), 1),
        ("(sin(t) - t + t^3/6)/t^5", (-1, 2), sympy.Rational(1, 120)),
        ("1/sin(t) - 1/t", (-1, 1), 1 / sympy.sin(1) - 1),
        ("abs((t - sin(t))/sin(t))", (-1, 0.5), 1 / sympy.sin(1) - 1),
        ("-abs(t)/abs(sin(t))", (-1, 1), -1),
        ("(t^2 - 1/9)/(t - 1/3)", (0, "1/3"), sympy.Rational(2, 3)),
    ],
)
def test_thirty_digits_in_one_variable(f, side, most, path):
    assert_brackets(maximize(f, [side], tol="1e-30", starts=2), most, path, slack=sympy.Rational(1, 10**70))


def test_an_error_far_under_float64():
    taylor = " + ".join(f"x^{k}/{sympy.factorial(k)}" for k in range(15))
    m = maximize(f"abs(exp(x) - ({taylor}))", [(-0.5, 0.5)], tol="1e-28")
    true = sympy.N(sympy.exp(HALF) - sum(HALF**k / sympy.factorial(k) for k in range(15)), 60)
    assert m.converged
    assert sympy.Rational(m.value) <= true <= sympy.Rational(m.upper)


@pytest.mark.parametrize(
    ("f", "domain", "message"),
    [
        ("y + 1/(x - 1/3)", "box", r"1/\(x - 1/3\) has a pole .* x = 0.333333"),
        ("1/x^2", [(-1, 1)], "has a pole .* x = 0;"),
        ("sin(x)/x^2", [(-1, 1)], "has a pole .* x = 0;"),
        ("abs(x)/x", [(-1, 1)], "has a pole or no value .* x = 0;"),
        ("sin(x)/x + 1/(x - 1/2)", [(-1, 1)], "has a pole .* x = 0.5;"),
        ("tan(x)", [(0, 2)], "x = 1.5708"),
        ("log(x + y)", "simplex", "x = 0, y = 0"),
        ("sqrt(x - 1e-9)", "box", "has no real value at x = 0;"),
        ("acos(x + y)", "ball", "has no real value at x = -0.707107, y = -0.707107"),
    ],
)
@pytest.mark.parametrize("options", [{}, {"tol": "1e-6", "time_limit": 100}], ids=["point", "bracket"])
def test_a_pole_is_named_with_its_place(f, domain, message, options):
    with pytest.raises(InputError, match=message):
        minimize(f, domain, **options)


@pytest.mark.parametrize(
    ("f", "domain", "constraints", "least"),
    [
        ("-sqrt(1 - x^2 - y^2) - x", "ball", (), -sympy.sqrt(2)),
        ("log(x + y)", "box", "x + y >= 1/2", -sympy.log(2)),
        ("a + b", None, "sqrt(a^2 + b^2 + 1) <= 3", -4),
        ("x + 2*y", None, "abs(x) + abs(y) <= 1", -2),
        ("-x - y", None, "exp(x) + exp(y) <= 2, max(-x, -y) <= 5", 0),
        ("x", None, "cosh(x - 1) <= 2", 1 - sympy.acosh(2)),
        ("a + b", [(0, 5)] * 2, "1/a + 1/b <= 1", 4),
        ("x", [(-1, 3)], "log(x) >= -1", 1 / E),
        ("x", [(-1, 3)], "sqrt(x) <= 1", 0),
        ("x + y", [(0, 2)] * 2, "exp(x) + sin(y) == 3", sympy.log(3)),
        ("x", [(-3, 3)], "x <= 0, x^2 <= pi", -sympy.sqrt(PI)),
        (lambda x: x[0], [(0, 3)] * 2, NonlinearConstraint(lambda x: np.exp(x[0]) - x[1], 2, 5), sympy.log(2)),
        ("x", [(-2, 2)] * 2, "(x - y)^2 <= 0, x^2 + y^2 == 1", -sympy.sqrt(HALF)),
        ("(x - 2.4)^2 + (y - x)^2 + y/3", [(-10, 10)] * 2, "x in Z", sympy.Rational(719, 900)),
        ("-5*a - 4*b", None, "6*a + 4*b <= 24, a + 2*b <= 6, a >= 0, b >= 0, a, b in Z", -20),
        ("1/(2*k - 1)", "-5 <= k <= 5, k \N{ELEMENT OF} \N{DOUBLE-STRUCK CAPITAL Z}", (), -1),
        ("sin(k)", [(0, 1000)], sympy.Contains(sympy.Symbol("k"), sympy.S.Integers, evaluate=False), sympy.sin(344)),
        ("k", [(1, 6)], "(k - 4)^k >= 1, k in Z", 2),
        ("k", [(1, 6)], "(-1)^k >= 1, k in Z", 2),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_constraints(f, domain, constraints, least, path):
    m = minimize(f, domain, constraints=constraints, tol="1e-9", starts=4)
    assert_brackets(m, least, path, slack=sympy.Rational(1, 10**70))


def test_a_negative_base_with_a_whole_exponent_is_feasible():
    m = minimize("x", {"x": (-3, 3), "k": (1, 3)}, constraints="x^k >= 4, k in Z", tol="1e-6", max_work=10**7)
    assert m.lower <= -3


@pytest.mark.slow
def test_a_constraint_that_is_a_formula_to_25_digits(path):
    m = minimize("y + x/2", [(-3, 3)] * 2, constraints="sin(x) <= y", tol="1e-25")
    assert_brackets(m, -sympy.sqrt(3) / 2 - PI / 3, path)


@pytest.mark.slow
def test_shekel_to_thirty_digits(path):
    case = reference("formula-minima.json")[0]
    m = minimize(case["f"], case["domain"]["box"], tol="1e-30")
    assert_brackets(m, sympy.Rational(case["value"]), path, slack=sympy.Rational(1, 10**22))


@pytest.mark.parametrize(
    ("domain", "constraints"),
    [("simplex", "x*y <= -1e-9"), ("box", "sin(x) + sin(y) >= 1.7"), ([(0, 9)] * 2, "2*x - 2*y == 1, x, y in Z")],
)
def test_an_empty_set_is_seen(domain, constraints):
    with pytest.raises(InputError, match="proved empty"):
        minimize("x*y", domain, constraints=constraints, max_work=10**7)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: minimize("x", "box", integers="k"), "k is to be an integer"),
        (lambda: minimize("x", "0 < x < 3", integers="x"), "strict|open"),
        (lambda: minimize("x", "box", constraints="sqrt(x + log(-1)) <= 1"), r"log\(-1\) in a constraint"),
        (lambda: minimize("x", constraints="exp(x) <= 2"), "not bounded below"),
        (lambda: exactub.lower_bound("x", "box", 1, constraints="x in Z"), "real variables"),
        (lambda: exactub.lower_bound("x", "box", 1, constraints="sin(x) >= 1/2"), "polynomial constraints"),
        (lambda: exactub.bound("x", "0 <= x <= 3, x in Z", 1), "Z"),
    ],
    ids=range(7),
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()


MODEL = "Maximize\n 5 a + 4 b\nSubject To\n 6 a + 4 b <= 24\n a + 2 b <= 6\nGenerals\n a b\nEnd\n"


def test_the_generals_of_a_model(tmp_path, capsys):
    file = written(tmp_path / "model.lp", MODEL)
    m = maximize(exactub.read_problem(file), tol="1e-6")
    assert (m.point, m.value, m.converged) == ((4, 0), 20, True)
    assert "a, b in Z" in str(m)
    assert main(["maximize", "--file", str(file), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["point"] == ["4", "0"]
    with pytest.raises(InputError):
        exactub.bound(exactub.read_problem(file), r=1)


def test_an_empty_list_of_integers_is_none():
    assert minimize("(x - 1/2)^2", "box", integers=[]).point == (Fraction(1, 2),)


def test_a_point_that_is_not_whole_does_not_verify(path):
    minimize("(x - 1/2)^2", [(0, 3)], integers="x").save(path)
    record = json.loads(path.read_text("utf-8"))
    record["point"]["at"] = ["1/2"]
    with pytest.raises(VerificationError, match="feasible"):
        verify(written(path, record))
    assert verify(written(path, record | {"integers": []})).upper == Fraction(1, 4)


def test_a_polytope_with_too_many_vertices(monkeypatch):
    monkeypatch.setattr(limits, "FACES", 100)
    eye = np.eye(8, dtype=int)
    domain = Polytope.from_inequalities([*eye, *-eye, [1] * 8], [1] * 8 + [0] * 8 + [4])
    m = minimize(" + ".join(f"(x{i} - 0.7)^2" for i in range(1, 9)), domain, tol="1e-9")
    assert (m.value, m.converged, domain.contains(m.point)) == (Fraction(8, 25), True, True)
    assert pickle.loads(pickle.dumps(domain)) == domain
    with pytest.raises(LimitError, match="or use minimize"):
        exactub.bound("x1", domain, 1)


def test_only_a_quick_density_is_used_unless_r_is_given():
    assert minimize("tanh(7*y - 2*x) + x*y", [(-1, 4), (-2, 0)]).bound is None
    assert minimize("exp(x)", "box", 1).bound.r == 1


@pytest.mark.parametrize(
    ("f", "constraints"), [("x^3 - x + y^4 - x*y", ()), ("exp(x) - 2*x + y", ()), ("x + y", "sin(x*y) >= 1/5")]
)
def test_when_the_time_is_up_what_was_found_is_returned(f, constraints, monkeypatch, path):
    """The clock moves by a step each time that it is read, so the search may read it only so often."""
    ticks = itertools.count()
    monkeypatch.setattr(budget, "time", types.SimpleNamespace(monotonic=lambda: next(ticks) / 500))
    m = minimize(f, "box", constraints=constraints, tol="1e-2000", time_limit=1)
    assert next(ticks) < 1000
    m.save(path)
    assert verify(path).lower == m.lower < m.value
    assert m.converged is False


coordinates = st.fractions(-1, 1, max_denominator=7)


@pytest.mark.slow
@settings(max_examples=40, phases=[Phase.generate])
@given(formulas(2), formulas(2), coordinates, coordinates, st.sampled_from(["", ">=", "=="]), st.integers(0, 5))
def test_a_planted_minimum_is_never_missed(height, cut, a, b, sign, width):
    """f is 0 at (a, b), in a well that may be far too narrow for a local search, and positive elsewhere."""
    distance = f"((x1 - ({a}))^2 + (x2 - ({b}))^2)"
    f = f"(1 + ({height})^2)*(1 - exp(-10^{2 * width}*{distance}))"
    at_the_point = cut.replace("x1", f"({a})").replace("x2", f"({b})")
    constraints = [f"x2 - ({b}) + (({cut}) - ({at_the_point}))/99 {sign} 0"] if sign else []
    m = minimize(f, [(-2, 2)] * 2, constraints=constraints, variables="x1, x2", tol="1e-6", starts=2, max_work=10**8)
    assert m.lower <= 0 <= m.value
