"""Infima on sets that are not bounded, exact minima with tol=0, and the textbook's relaxation."""

import json
import math
import pickle
from fractions import Fraction

import pytest
import sympy
from scipy.optimize import Bounds
from support import MOTZKIN, reference, written

import exactub
from exactub import LimitError, VerificationError, lower_bound, maximize, minimize, verify
from exactub._cli.main import main
from exactub._minimum.proof.bracket import Checker
from exactub._minimum.proof.unboxed.ray import Ray, falls_along
from exactub._problems.posing.constraints import pose_constrained

x, y = sympy.symbols("x y")
SLACK = Fraction(1, 10**22)


def record_of(result, path):
    result.save(path)
    return json.loads(path.read_text("utf-8"))


def assert_refused(record, path, match=None):
    with pytest.raises(VerificationError, match=match):
        verify(written(path, record))


def assert_closes(m, value, path):
    record = record_of(m, path)
    proved = verify(path)
    assert m.converged
    assert proved.lower - SLACK <= Fraction(value) <= proved.upper + SLACK
    assert_refused(record | {"upper": None, "lower": str(Fraction(value) + Fraction(1, 10**15))}, path)


@pytest.mark.parametrize("case", reference("unbounded-minima.json"), ids=lambda case: case["name"])
def test_reference_values(case, path):
    m = minimize(case["f"], constraints=case["constraints"], tol="1e-9", starts=6)
    assert_closes(m, case["value"], path)
    assert "inf f" in str(m)
    assert "inf f" in str(verify(written(path, record_of(m, path))))


@pytest.mark.parametrize(
    ("f", "constraints", "value"),
    [
        ("exp(x)", (), 0),
        ("exp(x) - x", (), 1),
        ("x^2 - 2*sqrt(2)*x", (), -2),
        ("x^2 - abs(x)", (), "-1/4"),
        ("x - log(x)", "x >= 1/100", 1),
        ("x - sqrt(x)", "x >= 0", "-1/4"),
        ("cosh(x - 1) + (y - x)^2 - log(1 + (x - 1)^2)/4", (), 1),
        ("x + y", "x*y >= 1, x >= 0", 2),
        ("x + y", "y >= x^2", "-1/4"),
        ("x^4 - 4*x + y", "y >= 0", -3),
        ("(k - 2.4)^2 + (x - k)^2", "k in Z", "4/25"),
    ],
)
def test_what_grows(f, constraints, value, path):
    assert_closes(minimize(f, constraints=constraints, tol="1e-9", starts=4), value, path)


@pytest.mark.parametrize(
    ("domain", "least"),
    [
        (None, 0),
        ("R^2", 0),
        (sympy.Reals**2, 0),
        ([(None, None), (-math.inf, math.inf)], 0),
        ([(0, math.inf)] * 2, 5),
        ("[0, inf)^2", 5),
        ("x >= 0, y >= 0", 5),
        (Bounds([0, -math.inf], math.inf), 1),
        ({"y": (0, None), "x": (-3, 3)}, 4),
        (sympy.Reals * sympy.Interval(0, sympy.oo), 4),
    ],
    ids=range(10),
)
def test_forms_of_the_set(domain, least):
    m = minimize((x + 1) ** 2 + (y + 2) ** 2, domain, tol=0, starts=2)
    assert m.lower == m.value == least


def test_a_model_file_and_the_command(tmp_path, capsys):
    model = "Maximize\n obj: -2 x - 3 y\nSubject To\n c: x + y >= 5\nBounds\n x <= 2\nEnd\n"
    assert main(["maximize", "--file", str(written(tmp_path / "model.lp", model)), "--tol", "0"]) == 0
    assert capsys.readouterr().out.startswith("-13.000000000000000 <= sup f <= -13.000000000000000")


@pytest.mark.parametrize(
    ("search", "f", "constraints", "message"),
    [
        (minimize, "x^3 + y^2", (), "below: .* along x = -t, y = 0,"),
        (minimize, "x + y", "x >= 0, y <= x", "below: .* along x = 0, y = -t,"),
        (maximize, "x*y", "x, y >= 0", "above: .* along x = t, y = t,"),
        (minimize, "z", "z >= x^3", r"below: .* along x = -t, z = x\^3,"),
        (minimize, "-log(t)", "t >= 1", "below: .* along t = s,"),
    ],
)
def test_a_ray_along_which_f_falls(search, f, constraints, message):
    with pytest.raises(exactub.UnboundedError, match=message) as caught:
        search(f, constraints=constraints)
    start, direction = pickle.loads(pickle.dumps(caught.value)).ray
    assert not any(start)
    assert max(map(abs, direction)) == 1


@pytest.mark.parametrize(
    ("f", "constraints", "start", "falls"),
    [
        ("-x", "x >= 5", 0, True),
        ("-x", "x <= 10^9", 0, False),
        ("-x", "x^2 == 1", 0, False),
        ("-x", "sin(x) >= 0", 0, False),
        ("-x", "1/x >= 0", 0, True),
        ("-x", "-1/x >= 0", 0, False),
        ("-x", "x in Z", "1/2", False),
        ("-x + exp(x/10^9)", (), 0, False),
        ("-x*sin(x)^2", (), 0, False),
        ("-x*exp(-x)", (), 0, False),
        ("-x^2/(x^2 + 1)", (), 0, False),
        ("max(-x, -10^9)", (), 0, False),
        ("min(-x, 0) + sin(x)", (), 0, True),
        ("-x + sqrt(10^9 - x)", (), 0, False),
        ("-0.5^x", (), 0, False),
        ("-2^x", (), 0, True),
        ("-x^(1/3)", (), 0, True),
        ("-x^(-1/3)", (), 0, False),
        ("-x^sin(x)", (), 0, False),
        ("-x^(1/1000 + sin(x))", (), 0, False),
        ("-x^(-x)", (), 0, False),
        ("max(-x, -x^2)", (), 0, True),
        ("-x", "1/x >= 1/2", 0, False),
        ("-x", "x^(1/1000 + sin(x)) <= 1/2", 0, False),
        ("-x", "exp(1/x) >= 2", 0, False),
        ("-x", "exp(1/x^2) >= 2", 0, False),
    ],
)
def test_the_proof_of_a_ray(f, constraints, start, falls):
    (problem,) = Checker(pose_constrained(f, None, constraints, None), 64).subproblems
    assert falls_along(problem, Ray((Fraction(start),), (Fraction(1),))) is falls


def test_where_neither_is_shown():
    m = minimize("x*sin(x)", tol="1e-6", starts=2)
    assert (m.lower, m.converged) == (None, False)
    assert "NEITHER that f is bounded below" in str(m)


def test_a_deep_well_far_away_is_not_missed():
    m = minimize("x^2*(x/10^6 - 1)^2 - x^2/10^12", tol="1e-6")
    assert m.lower <= m.value < -1 + 1e-6


@pytest.mark.parametrize("f", ["x^2/10 + cos(3*x)", "x^4 + y^2 - x*y + sin(x)", "cosh(x) + y^2 - x*y - log(1 + x^2)"])
def test_the_box_is_checked(f, path):
    record = record_of(minimize(f, tol="1e-3", starts=3), path)
    own = record["sublevel"]
    assert verify(path).lower < Fraction(own["level"])
    assert_refused(record | {"sublevel": own | {"level": "1000"}}, path)
    assert_refused(record | {"sublevel": own | {"cuts": []}}, path)
    tight = [[[[0] * len(record["variables"]), "-1"]], None]
    assert_refused(record | {"sublevel": own | {"cuts": [*own["cuts"], tight]}}, path, "does not follow from its level")


def test_the_level_caps_the_bound(path):
    record = record_of(minimize("exp(x)", tol="1e-3"), path)
    assert record["pieces"] == []
    assert "inf f" in str(verify(written(path, {key: each for key, each in record.items() if key != "unbounded"})))
    assert_refused(record | {"lower": "1/100000000000000000000", "upper": None}, path, "weaker bound")


@pytest.mark.parametrize(
    ("f", "domain", "least"),
    [
        ("(x - 1/3)^2", "box", 0),
        ("x/(1 + x^2)", None, Fraction(-1, 2)),
        ("(x^2 - 2)^2", None, 0),
        (MOTZKIN, "ball", Fraction(1, 2)),
        ("-x^2/(x^4 + 4)", None, Fraction(-1, 4)),
        ("x*y", "x^2 + y^2 <= 1", Fraction(-1, 2)),
        ("x*y", "sphere", Fraction(-1, 2)),
        ("(x^3 - 2)^2 + (y^2 - 3)^2 + 1e-30", [(0, 2)] * 2, Fraction(1, 10**30)),
    ],
)
def test_a_rational_minimum_is_exact(f, domain, least, path):
    m = minimize(f, domain, tol=0, starts=4)
    m.save(path)
    assert m.lower == m.value == least == verify(path).lower == verify(path).upper
    assert m.converged


def test_an_irrational_minimum_is_not():
    m = minimize("x^4 - x", tol=0, starts=2)
    assert 0 < m.value - m.lower < 1e-15
    assert "WIDER THAN ASKED" in str(m)


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"between": ["3/2", "2"]}, {}),
        ({"between": ["1", "2"]}, {}),
        ({"modulus": ["-3", "0", "1"]}, {}),
        ({"modulus": []}, {}),
        ({"coordinates": [["1"]]}, {}),
        ({}, {"equations": [[[[2], "1"], [[0], "-3"]]]}),
        ({}, {"inequalities": [[[[2], "1"], [[0], f"-{2 * 10**99 + 1}/{10**99}"]]]}),
        ({}, {"integers": [0]}),
        ({}, {"formula_inequalities": [{"cos": [[[[1], "2"]]]}]}),
        ({}, {"inequalities": [[[[1], "1"], [[0], f"-{math.isqrt(2 * 10**200) + 1}/{10**100}"]]]}),
        ({}, {"f": [[[1], "1"]]}),
    ],
    ids=range(11),
)
def test_an_algebraic_point_is_checked(change, problem, path):
    record = record_of(minimize("(x^2 - 2)^2", [(0, 2)], tol=0), path) | {"lower": None}
    assert verify(written(path, record)).upper == 0
    record["point"]["exactly"] |= change
    assert_refused(record | problem, path)


def test_the_textbook_relaxation(path):
    own, textbook = lower_bound("x*y", "box", 1), lower_bound("x*y", "box", 1, relaxation="putinar")
    textbook.save(path)
    assert (own.value, textbook.value, verify(path).lower) == (0, Fraction(-1, 8), Fraction(-1, 8))
    assert (own.relaxation, textbook.relaxation) == ("strengthened", "putinar")
    assert "strengthened by products" in str(own)
    assert "as stated" in str(textbook)
    assert lower_bound("x*y", "x, y >= 0, x + y <= 1, x^2 + y^2 <= 1", 1, relaxation="putinar").value < -0.1


def test_a_hierarchy_names_its_relaxation():
    table = exactub.hierarchy("x*y", "box", [1], lower="putinar")
    assert table.rows[0]["lower"] == Fraction(-1, 8)
    assert "as stated" in str(table)
    assert "strengthened" in str(exactub.hierarchy("x*y", "box", [1], lower=True))


def test_a_relaxation_in_all_of_space():
    assert lower_bound("x^4 + y^4 - 4*x*y", r=2).value == -2
    with pytest.raises(LimitError, match="may have no finite bound"):
        lower_bound(MOTZKIN, r=3)
