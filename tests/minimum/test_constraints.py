"""Brackets on curved sets and under constraints, and the forms in which constraints come."""

import json
import pickle
import time
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings, strategies as st
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse import csr_array
from support import BOUNDED, CURVED, MOTZKIN, domain_of, reference

import exactub
from exactub import InputError, maximize, minimize, problems
from exactub._cli.main import main
from exactub._minimum import budget

SLOW = {"quartic-sphere-10", "motzkin-straus-10"}  # the benchmark has them
X, Y = sympy.symbols("x y")
SQUARE = [(-1, 1)] * 2


def assert_brackets(m, minimum):
    assert m.converged
    assert sympy.Rational(m.lower) <= sympy.sympify(minimum) <= sympy.Rational(m.value)


@pytest.mark.parametrize(
    "case", [c for c in reference("minima.json") if c["name"] not in SLOW], ids=lambda c: c["name"]
)
def test_reference_minima(case, path):
    tol = "1e-9" if case["name"] == "motzkin-sphere" else "1e-40"
    m = minimize(
        case["f"],
        domain_of(case["domain"]),
        r=1 if not case["constraints"] else None,
        starts=8,
        constraints=case["constraints"],
        tol=tol,
    )
    assert m.converged
    assert m.lower <= Fraction(case["upper"])
    assert m.value >= Fraction(case["lower"])
    m.save(path)
    checked = exactub.verify(path)
    assert (checked.lower, checked.upper) == (m.lower, m.value)


@pytest.mark.parametrize("domain", [*BOUNDED, *CURVED], ids=repr)
def test_every_bounded_domain(domain):
    f = f"x1^3/7 - 3*x1 + x{domain.dimension}/3"
    m = minimize(f, domain, r=None, samples=50, starts=3, tol="1e-20")
    posed = exactub.bound(f, domain, 0).f
    assert m.converged
    assert m.radius or domain.contains(m.point)
    assert m.lower <= min(posed(list(map(Fraction, x))) for x in domain.sample(300, rng=0)) + Fraction(1, 10**12)


small = st.fractions(-1, 1, max_denominator=9)
quadrics = st.lists(st.integers(-4, 4), min_size=5, max_size=5).filter(any)


@settings(max_examples=15)
@given(small, small, st.lists(st.tuples(quadrics, st.integers(0, 3)), min_size=1, max_size=3), quadrics, st.booleans())
def test_a_planted_minimum(a, b, cuts, tilt, has_equation):
    """f is 1/7 plus squares and constraints times squares. All vanish at (a, b), and f is lower outside the set."""
    u, v = X - sympy.Rational(a), Y - sympy.Rational(b)

    def through(c):
        return sum(k * term for k, term in zip(c, (u, v, u * u, u * v, v * v), strict=True))

    constraints = [through(c) >= 0 for c, _ in cuts]
    f = sympy.Rational(1, 7) + (u * u + v * v) * (1 + (X - Y) ** 2) / 9 + sum(weight * through(c) for c, weight in cuts)
    constraints = [c for c in constraints if c is not sympy.true]
    if has_equation:
        curve = v - u * (tilt[0] + tilt[1] * u)
        constraints.append(sympy.Eq(curve, 0))
        f += curve * through(tilt)
    m = minimize(f, [(-2, 2)] * 2, variables="x, y", constraints=constraints, tol="1e-12", starts=6, max_work=10**8)
    assert m.lower <= Fraction(1, 7) <= m.value
    at = dict(zip((X, Y), map(sympy.Rational, m.point), strict=True))
    assert m.radius or (all(c.subs(at) for c in constraints) and f.subs(at) == sympy.Rational(m.value))


@pytest.mark.parametrize(
    ("f", "domain", "constraints", "minimum"),
    [
        (MOTZKIN, "ball", (), "1/2"),
        ("x + y", "x^4 + y^4 <= 1", (), "-2^(3/4)"),
        ("x + y", None, "x^2 + x*y + y^2 <= 3", "-2"),
        ("x", "(x - 1000)^2 + (y + 500)^2 <= 1/100, x >= y", (), "9999/10"),
        ("-x", None, "x^4 + y^4 + y^2 <= 2*x*y^2 + 2*x^2*y + 1; x <= 1/2", "-1/2"),
        ("x + y", "y >= x^2, y <= x + 2", (), "-1/4"),
        ("x - y", None, "x >= 0; y >= 0; y <= (1 - x)^3", "-1"),
        ("x - y", None, "y == x^2, y <= 4", "-6"),
        ("x + y", None, "x + 2*y >= 1, 2*x + y >= 1, x + y <= 3", "2/3"),
        ("x*y", SQUARE, "x^2 + y^2 >= 3/2, x + y >= 1/2", "sqrt(2)/2"),
        ("x + 2*y + 3*z", "sphere", "x + y + z == 0", "-sqrt(2)"),
        ("x*y - y*z + x", exactub.BinaryCube(3), "x + y + z >= 1", "-3"),
        ("x + y", SQUARE, "x^2 + y^2 <= 0", "0"),
        ("x + y", SQUARE, "(x - 1/3)^2 + (y - 1/7)^2 <= 0", "10/21"),
        ("y", SQUARE, "x == 1/3, y >= x^2", "1/9"),
        ("x", [(0, 1)], "1 <= 2, 0*x == 0", "0"),
        ("exp(x + y)", "ball", (), "exp(-sqrt(2))"),
        ("sin(x) + y", [(0, "pi"), (0, 3)], "y >= 1 + (x - 3)^2", "1 + (pi - 3)^2"),
        ("sqrt(2)*x + y", "ball", (), "-sqrt(3)"),
    ],
)
def test_known_minima(f, domain, constraints, minimum):
    m = minimize(f, domain, constraints=constraints, tol="1e-7", starts=8)
    assert_brackets(m, minimum)


def test_a_point_on_a_quadric_is_rational():
    m = minimize("x + y", SQUARE, constraints="x^2 + 2*y^2 == 1", tol="1e-30")
    x, y = m.point
    assert (x * x + 2 * y * y, m.radius, x + y) == (1, 0, m.value)
    assert "exists" not in str(m)
    assert_brackets(m, "-sqrt(3/2)")


@pytest.mark.parametrize(
    ("domain", "constraints", "minimum"),
    [(SQUARE, "x^2 == 1/2, y^3 == x", "-2^(-1/2) - 2^(-1/6)"), (exactub.Sphere(2, radius_squared=3), (), "-sqrt(6)")],
)
def test_where_no_point_is_rational_one_is_proved_beside(domain, constraints, minimum):
    m = minimize("x + y", domain, constraints=constraints, tol="1e-30")
    assert 0 < m.radius < 1e-30
    assert "a feasible point within" in str(m)
    assert_brackets(m, minimum)


@pytest.mark.parametrize(
    ("domain", "constraints"),
    [
        (SQUARE, "x >= 2"),
        (SQUARE, "0*x >= 1"),
        (SQUARE, "x + y == 1, x + y == 1/2"),
        ("ball", "x + y >= 1.4143"),
        ("ball", "x*y >= 0.501"),
        (exactub.BinaryCube(2), "x + y == 1"),
        (None, "x^2 + y^2 <= -1"),
        (None, "x^2 + y^2 <= 1, (x - 3)^2 + y^2 <= 1"),
    ],
)
@pytest.mark.parametrize("tol", [None, 1])
def test_an_empty_set_is_proved_so(domain, constraints, tol):
    with pytest.raises(InputError, match="proved empty"):
        minimize("x*y", domain, constraints=constraints, tol=tol, starts=3)


@pytest.mark.parametrize(
    ("f", "domain", "constraints", "words"),
    [
        ("x + y", "gaussian", "x >= 0", "bounded"),
        ("x + log(-pi)", "box", "x >= 1/2", "no real value"),
        ("x + y", None, (), "not bounded below"),
        ("x + y", SQUARE, "x < y", "strict"),
        ("x + y", SQUARE, "x != y", "must hold together"),
        ("x + y", SQUARE, "x + z <= 1", "variables"),
        ("x + y", "box", "xy <= 1", "one name or a product"),
        ("x + y", SQUARE, "x + y", "inequality or equation"),
        ("x + y", SQUARE, X + Y, "inequality or equation"),
        ("x + y", SQUARE, [X == Y], "decided it already"),
        ("x[1]", SQUARE, {"type": "ineq", "fun": lambda x: x[1]}, "count the variables from 0"),
        ("y + 2*x", "0<=y<=1, 0<=x<=2", LinearConstraint([[1, 0]], 0.5), "comes first"),
        ("x + y", SQUARE, lambda x: x[0], "inequality or equation"),
        ("x + y", SQUARE, LinearConstraint([[1, 2, 3]], 0, 1), "3 columns"),
        ("x + y", SQUARE, {"type": "less", "fun": lambda x: x[0]}, "'ineq' or 'eq'"),
        (lambda x: x[0] + x[1], SQUARE, "x1 >= 0", "by position"),
    ],
)
def test_refusals(f, domain, constraints, words):
    with pytest.raises(InputError, match=words):
        minimize(f, domain, constraints=constraints, tol=1)


def test_constraints_leave_no_density():
    assert minimize("x + y", SQUARE, constraints="x >= y^2").bound is None
    with pytest.raises(InputError, match="leave r out"):
        minimize("x + y", SQUARE, 3, constraints="x >= y^2")


@pytest.mark.parametrize(
    "constraints",
    [
        "x*y >= 1, y <= 1/2",
        ["1 <= x*y", "2y ≤ 1"],
        [X * Y >= 1, "y <= 1/2"],
        sympy.And(X * Y >= 1, 2 * Y <= 1),
        [NonlinearConstraint(lambda v: v[0] * v[1], 1, np.inf), LinearConstraint([[0, 2]], ub=1)],
        [{"type": "ineq", "fun": lambda v, c: v[0] * v[1] - c, "args": (1,)}, Bounds(-np.inf, [np.inf, 0.5])],
        NonlinearConstraint(lambda v: [v[0] * v[1], v[1]], [1, 0.5], [np.inf, 0.5]),
        [{"type": "eq", "fun": lambda v: np.array([v[0] * v[1] - 1, 2 * v[1] - 1])}],
    ],
    ids=range(8),
)
def test_forms_of_constraints(constraints):
    m = minimize("x + y", [(0, 3)] * 2, constraints=constraints, tol="1e-9", starts=3)
    assert (m.point, m.variables) == ((2, Fraction(1, 2)), ("x", "y"))


def test_constraints_may_have_variables_that_f_has_not():
    m = minimize("y", "box", constraints="y >= 1 - x/2", starts=3)
    assert dict(zip(m.variables, m.point, strict=True)) == {"x": 1, "y": Fraction(1, 2)}


def test_a_problem_all_in_scipys_terms():
    m = minimize(lambda v: -v[0] * v[1], Bounds([0, 0], [5, 5]), constraints=LinearConstraint([[1, 2]], ub=4), tol=1e-9)
    assert (m.point, m.converged) == ((2, 1), True)


def test_maximize():
    m = maximize("x^3 - 3*x", [(-2, 2)], tol="1e-20")
    assert (m.value, sorted(m.maximizers), m.converged) == (2, [(-1,), (2,)], True)
    assert m.bound.maximize
    m = maximize("x + y", "ball", tol="1e-20")
    assert m.value**2 < 2 < m.upper**2
    low, high = str(m).split("\n")[0].split(" <= max f <= ")
    assert Fraction(low) <= m.value < m.upper <= Fraction(high)
    assert Fraction(float(m)) <= m.value
    assert pickle.loads(pickle.dumps(m)) == m
    assert str(maximize("x", "box")).startswith("max f >= 1")


def test_a_maximum_serves_a_hierarchy():
    m = maximize("x - x^2", "box", tol="1e-30")
    found, known = (exactub.hierarchy("x - x^2", "box", [3], 9, maximize=True, maximum=x).rows for x in (m, "1/4"))
    assert found == known
    cut = minimize("x - x^2", "box", constraints="x <= 1/2", tol=1)
    for other in (m, cut):
        with pytest.raises(InputError, match="of this problem"):
            exactub.hierarchy("x - x^2", "box", [3], minimum=other)


@pytest.mark.parametrize("ticks", [1, 30, 60])
def test_a_time_limit_leaves_a_valid_bracket(ticks, monkeypatch, path):
    """The clock goes one second each time that it is read."""
    clock = iter(range(10**9))
    monkeypatch.setattr(budget, "time", type(time)("time"))
    budget.time.monotonic = lambda: next(clock)
    m = minimize("x^4*y^2 + x^2*y^4 + z^6 - 3*x^2*y^2*z^2", "sphere", r=1, starts=4, tol="1e-60", time_limit=ticks)
    assert m.lower < 0 <= m.value
    assert "WIDER THAN ASKED" in str(m)
    m.save(path)
    assert exactub.verify(path).lower == m.lower


@pytest.mark.parametrize(("f", "reach"), [("x^4 + (y - 1)^2", 10**8), ("x^6 + (y - x)^2", 10**4)])
def test_wide_boxes(f, reach):
    assert minimize(f, [(-reach, reach)] * 2).value < 1e-20


@pytest.mark.parametrize(
    ("f", "sides", "count"), [("x^3 - 3*x", [(-2, 2)], 2), ("(x^2 + y - 11)^2 + (x + y^2 - 7)^2", [(-5, 5)] * 2, 4)]
)
def test_all_global_minimisers_are_listed(f, sides, count):
    assert len(minimize(f, sides, tol="1e-9").minimizers) == count


def test_a_formula_under_a_time_limit_needs_no_density():
    m = minimize("sin(3*x) + abs(y - 1/3)", [(0, 2), (0, 1)], tol="1e-9", time_limit=600, starts=4)
    assert m.bound is None
    assert_brackets(m, -1)


def test_a_point_past_the_range_of_floats_prints():
    assert "x = 1.00000000000e+400" in str(minimize("x", None, constraints="1e400 <= x <= 1e401"))


def test_chains():
    chain = " + ".join(f"x{i}*x{i + 1}" for i in range(1, 14))
    assert_brackets(minimize(chain, [(-1, 1)] * 14, r=1, starts=5, tol="1e-9"), -13)
    assert_brackets(minimize(problems.rosenbrock(10).f, problems.rosenbrock(10).domain, r=1, starts=5, tol="1e-9"), 0)


def test_commands(capsys, path):
    problem = ["x*y", "--domain", "ball", "--constraint", "x + y <= 1", "--constraint", "-x <= 0", "--tol", "1e-9"]
    assert main(["maximize", *problem, "--time-limit", "600", "--json", "--save", str(path)]) == 0
    data = json.loads(capsys.readouterr().out)
    assert Fraction(data["value"]) == Fraction(1, 4) <= Fraction(data["upper"])
    assert (data["point"], data["bound"], data["converged"]) == (["1/2", "1/2"], None, True)
    assert main(["verify", str(path)]) == 0
    assert "<= max f <=" in capsys.readouterr().out
    assert main(["minimize", "x", "--constraint", "x^2 <= 4"]) == 0
    assert "min f <= -2.0" in capsys.readouterr().out


@pytest.mark.parametrize(
    "f",
    ["x + 2*y", exactub.Polynomial.from_coefficients([1, 2], [(1, 0), (0, 1)], variables=["x", "y"])],
    ids=["text", "Polynomial"],
)
def test_constraints_may_come_from_an_iterator(f):
    m = minimize(f, None, constraints=iter(["0 <= x <= 1", "0 <= y <= 1", "x + y >= 1"]), tol="1e-9")
    assert m.lower <= 1 <= m.value


def test_a_sparse_linear_constraint_is_read():
    m = minimize("x + 2*y", SQUARE, constraints=LinearConstraint(csr_array([[1, 1]]), 1), tol="1e-9")
    assert m.lower <= 1 <= m.value


@pytest.mark.parametrize("form", [list, iter, np.array])
def test_an_index_of_two_readings_is_refused_in_any_sequence(form):
    with pytest.raises(InputError, match="count the variables from 0"):
        minimize(lambda x1, x2: x1, Bounds([0, 0], [1, 1]), constraints=form(["x[1] >= 1/2", Bounds(0, 1)]))
