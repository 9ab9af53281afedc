"""Models in the PIP and LP formats, and constraints in problem files."""

import json
import pickle
import warnings
from fractions import Fraction

import numpy as np
import pytest

import exactub
from exactub import BinaryCube, Box, InputError, maximize, minimize, read_problem
from exactub._cli.main import main
from exactub._problems.posing.constraints import pose_simplified
from exactub._problems.simplify import Substitution


@pytest.fixture
def read(tmp_path):
    def read(text, name="model.pip"):
        (tmp_path / name).write_text(text, "utf-8")
        return read_problem(tmp_path / name)

    return read


def solved(p):
    search = maximize if p.maximize else minimize
    return search(p, tol="1e-9", starts=6)


def test_a_model_with_every_part(read):
    p = read(
        """\\ a comment: x <= 3
        MAXIMIZE
         obj: 2 x^2 y - 1.5e0 x * y(1,2)
              + x x + 3
        Subject To
         c1: x + y =< 4 c2: - x y > -1e30
         x^3
           - 2y == 0 \\ another
        Bounds
         -inf <= y(1,2) <= 5
         x Free
         7 >= y
        Bin
         b
        End"""
    )
    assert (str(p.f), p.variables, p.maximize) == ("2*x^2*y + x^2 - 3/2*x*y_1_2 + 3", ("b", "x", "y", "y_1_2"), True)
    assert p.domain is None
    assert set(p.constraints) == {
        *("b >= 0", "-b + 1 >= 0", "b^2 - b == 0", "y >= 0", "-y + 7 >= 0", "-y_1_2 + 5 >= 0"),
        *("-x - y + 4 >= 0", "x^3 - 2*y == 0"),
    }
    assert pickle.loads(pickle.dumps(p)) == p
    with pytest.raises(TypeError, match="constraints"):
        exactub.bound(**vars(p), r=1)


def test_bounds_alone_are_a_domain_and_start_at_zero(read):
    p = read("Minimize\n x y\nBounds\n x <= 2\n -1 <= y <= 1\nEnd")
    assert (p.domain, p.constraints) == (Box([(0, 2), (-1, 1)]), ())
    assert exactub.bound(**vars(pickle.loads(pickle.dumps(p))), r=0).value == 0
    assert read("min\n obj: a b\nbinary\n a\nbounds\n b <= 1\ngeneral\n b\nend", "-.txt").domain == BinaryCube(
        2, (0, 1)
    )


def test_the_quadratic_part_of_an_objective_is_halved(read):
    p = read("Minimize\n obj: x - [ 4 x ^ 2 - 2 x * y ] / 2\nSubject To\n q: [ x^2 + 3 y^2 ] <= 1\nEnd", "a.lp")
    assert str(p.f) == "-2*x^2 + x*y + x"
    assert "-x^2 - 3*y^2 + 1 >= 0" in p.constraints


@pytest.mark.parametrize(
    ("sense", "row", "bound", "kept", "optimum"),
    [
        ("Minimize", "x^2 - 2 x - z <= 0", "z free", ("x",), -1),
        ("Minimize", "2 z - x^2 + 2 x >= 1", "z free", ("x",), 0),
        ("Maximize", "x^2 - z = 0", "-inf <= z <= 4", ("x",), 4),
        ("Minimize", "x^2 - 2 x - z = 0", "", ("x",), 0),
        ("Maximize", "z - x^2 <= 0", "z >= 1", ("x",), 9),
        ("Minimize", "x^2 - 2 x - z <= 0", "z <= 9", ("x", "z"), 0),
        ("Maximize", "z - x^2 <= 0", "-inf <= z <= 4", ("x", "z"), None),
        ("Maximize", "z - x^2 >= 0", "z free", ("x", "z"), None),
        ("Minimize", "z + x z - x^2 >= 0", "z free", ("x", "z"), None),
    ],
)
def test_a_variable_for_the_objective(read, sense, row, bound, kept, optimum):
    p = read(f"{sense}\n obj: z\nSubject To\n {row}\nBounds\n x <= 3\n {bound}\nEnd")
    assert (str(p.f), p.variables) == ("z", ("x", "z"))
    assert pose_simplified(p, None, (), None, p.maximize)[0].f.variables == kept
    if optimum is not None:
        m = pickle.loads(pickle.dumps(solved(p)))
        assert (m.value, m.variables, m.point[1]) == (optimum, p.variables, optimum)


def test_a_model_is_as_written_whichever_extremum_is_sought(read):
    p = read("Minimize\n obj: - x\nSubject To\n c: x + y <= 4\nBounds\n y <= 1\nEnd", "a.lp")
    assert (minimize(p, tol="1e-9").point, maximize(p, tol="1e-9").value) == ((4, 0), 0)
    assert minimize(p, constraints="x <= 2", tol="1e-9").value == -2
    assert exactub.bound(p, r=8, maximize=True) > -1
    assert exactub.bound(p, r=3) < -3


def test_the_variable_for_the_objective_is_put_back(read, tmp_path):
    p = read("Minimize\n obj: z\nSubject To\n x^2 - x - z <= 0\nBounds\n x <= 1\n z free\nEnd")
    m = minimize(p.f, p.domain, constraints=p.constraints, tol="1e-9")
    assert m.minimizers == (m.point,) == ((Fraction(1, 2), Fraction(-1, 4)),)
    assert "z = x^2 - x" in str(m)
    m.save(tmp_path / "m.json")
    assert exactub.verify(tmp_path / "m.json").upper == m.value
    assert exactub.bound(p, r=2) == exactub.bound("x^2 - x", "box", 2)
    assert -0.25 - 1e-9 < exactub.lower_bound(p, r=1).value <= -0.25
    with pytest.raises(InputError, match="bound"):
        maximize(p)


def test_the_radius_holds_for_the_variable_that_is_put_back():
    m = minimize("z", None, constraints="z >= 1000*x^2, x^3 + x == 1, 0 <= x <= 1", tol="1e-9")
    lift = Substitution("z", 1, exactub.bound("1000*x^2", "box", 0).f)
    x, radius = Fraction(2, 3), Fraction(1, 100)
    assert lift.lifted_radius((x,), radius) == 1000 * ((x + radius) ** 2 - x**2)
    assert m.point[1] == 1000 * m.point[0] ** 2
    assert 0 < 1000 * abs(m.point[0] ** 3 + m.point[0] - 1) / 3 < m.radius < 1e-9


@pytest.mark.parametrize(
    ("rows", "constraints"),
    [
        ("unused: <= 1", []),
        ("unused: 0 <= 1\n x + y <= 1", ["-x - y + 1 >= 0"]),
        ("impossible: >= 1", ["-1 >= 0"]),
        ("min_demand: x + y >= 1 \\ per day; not per week", ["x + y - 1 >= 0"]),
        ("c: -1 <= x - y <= 2", ["x - y + 1 >= 0", "-x + y + 2 >= 0"]),
        ("2 >= 3 x - y >= -inf", ["-3*x + y + 2 >= 0"]),
        ("c: 2/3 x + y <= 1/2", ["-2/3*x - y + 1/2 >= 0"]),
        ("c: x <= 1 \\ in °C", ["-x + 1 >= 0"]),
    ],
)
def test_rows_as_solvers_and_people_write_them(tmp_path, rows, constraints):
    (tmp_path / "a.lp").write_text(f"Minimize\n x + y\nSubject To\n {rows}\nEnd", "cp1252")
    assert read_problem(tmp_path / "a.lp").constraints == ("x >= 0", "y >= 0", *constraints)


@pytest.mark.parametrize("name", ["a.lp", "a.pip", "a"])
@pytest.mark.parametrize(
    "text",
    [
        "Maximize x\nSubject To c: x <= 5\nEnd",
        "Maximize obj: x Subject To c: x <= 5 End",
        "max x st c: x + y <= 7 bounds y = 2 end",
        "Maximize x Subject To\n x <= 5\nEnd",
    ],
)
def test_a_model_on_few_lines(read, text, name):
    assert solved(read(text, name)).value == 5


@pytest.mark.parametrize(
    "name", ["domain", "rows", "in", "or", "AND", "not", "x!a", "#1", "f", "var", "pi", "e", "sin", "e\u0301", "x.y"]
)
def test_any_name_of_a_variable(read, name):
    text = f"Maximize\n 2 {name} + u\nSubject To\n u + {name} <= 2\nBounds\n {name} = 1\nBinaries\n{name}\nEnd"
    p = read(text, "a.lp")
    assert (len(p.variables), solved(p).value) == (2, 3)


def test_a_forgotten_plus_is_a_product_only_in_pip(read):
    text = "Minimize\n obj: - 2 x\n y\nBounds\n x <= 1\n y <= 1\nEnd"
    assert str(read(text, "a.pip").f) == str(read(text.replace("x\n y\nB", "x y\nB"), "a.txt").f) == "-2*x*y"
    for typed, name in ((text, "a.lp"), (text, "a.txt"), (text.replace("x\n y\nB", "x y\nB"), "a.lp")):
        with pytest.raises(InputError, match="no sign stands before 'y'"):
            read(typed, name)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("min\n x\nsemi-continuous\n x\nend", "semi-continuous"),
        ("min\n x\nSOS\n s1: S1:: x:1\nend", "SOS"),
        ("min\n x\nst\n c: b = 1 -> x >= 1\nend", "indicator"),
        ("min\n x\nbounds\n x <= -1\nend", "default lower bound"),
        ("min\n x\nbounds\n x <= 1\n x <= 2\nend", "second bound"),
        ("min\n x\nst\n\\   [nonlinear] <c2>: exp((<x>)) <= 2;\nend", "'c2' in this format"),
        ("min\n [ x^2 ]\nend", "halved"),
        ("min\n x\nst\n [ x^2 ] / 2 <= 1\nend", "line 4"),
        ("min\n x\nst\n x >= 2 y\n + x <= 3\nend", "one number on its right"),
        ("min\n x\nst\n 1 <= x >= 0\nend", "<= twice"),
        ("min\n 1/0 x\nend", "by zero"),
        ("min\n x^0.5\nend", "whole exponent"),
        ("min\n x^-1\nend", "whole exponent"),
        ("min\n x/2\nend", "line 2"),
        ("min\n 2 3 x\nend", "line 2"),
        ("min\n sin(x)\nend", "looks like a function"),
        ("min\n x(1) + x_1\nend", "one name"),
        ("min\n x st y >= 1\nend", "word of the format"),
        ("min\n x\nst\n x >= 1", "cut off"),
        ("min\n x\nend\nbounds\n x <= 1", "nothing more"),
        ("min\n x\nst\n x >= 1e30\nend", "wrong side"),
        ("NAME a\nROWS\n N obj\nCOLUMNS\n x obj 1\nENDATA", "MPS"),
        ("Variables x, z;\nEquations e;\ne.. z =E= sqr(x);", "GAMS"),
        ("g3 1 1 0\t# problem\n 2 1 1 0 0", "AMPL"),
        ("var x >= 0;\nminimize f: x^2;", "AMPL"),
        ('<?xml version="1.0"?>\n<osil xmlns="os">', "OSiL"),
        ("/* a model */\nmax: 3x + 2y;\nc1: x + y <= 4;", "lp_solve"),
    ],
)
def test_refusals(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_ordinary_variables_stay(read):
    p = read("Minimize\n -3 x - 2 y\nSubject To\n x + y <= 4\nBounds\n x free\n x <= 3\n x >= 0\nSemi-Continuous\nEnd")
    assert (p.variables, solved(p).point) == (("x", "y"), (3, 1))


def test_a_domain_in_place_of_the_files_is_told(read, tmp_path, capsys):
    read("Minimize\n x\nBounds\n 1 <= x <= 2\nEnd")
    assert main(["minimize", "--file", str(tmp_path / "model.pip"), "--domain", "box"]) == 0
    assert "takes the place of the file's set, Box([(1, 2)])" in capsys.readouterr().err


def test_text_that_starts_like_a_model_is_still_a_function(read):
    assert read("max(x, y)\n", "f.txt").f == "max(x, y)\n"
    assert read("x^2 - y", "f.lp").f == "x^2 - y"


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["pip", "lp"])
@pytest.mark.parametrize("seed", range(4))
def test_files_that_scip_writes(suffix, seed, tmp_path):
    with warnings.catch_warnings(action="ignore"):
        scip = pytest.importorskip("pyscipopt")
    rng = np.random.default_rng(seed)
    model = scip.Model()
    model.hideOutput()
    x = [model.addVar("x", lb=-2, ub=1.5), model.addVar("e1", ub=2), model.addVar("b", vtype="B"), model.addVar("y_2")]
    z = model.addVar("objvar", lb=None)

    def polynomial(degree):
        terms = (np.prod(rng.choice(np.array(x, dtype=object), rng.integers(1, degree + 1))) for _ in range(6))
        return scip.quicksum(float(rng.integers(-9, 10)) / 4 * term for term in terms)

    model.addCons((x[0] + x[1] + x[3] <= 3) >= -1)
    model.addCons(polynomial(2) <= 1)
    f = polynomial(3 if suffix == "pip" else 2)
    model.addCons(f >= z if seed % 2 else f <= z)
    model.setObjective(2 * z + 1, "maximize" if seed % 2 else "minimize")
    model.writeProblem(str(tmp_path / f"model.{suffix}"), verbose=False)
    model.optimize()
    m = solved(read_problem(tmp_path / f"model.{suffix}"))
    assert (m.converged, m.variables) == (True, ("b", "e1", "objvar", "x", "y_2"))
    assert float(m) == pytest.approx(model.getObjVal(), abs=1e-4)


def test_constraints_in_toml(read):
    p = read('f = "x + y"\ndomain = "[0,3]^2"\nconstraints = ["x*y >= 1", "y <= 1/2"]', "a.toml")
    assert (p.domain, solved(p).point) == (Box([(0, 3)] * 2), (2, Fraction(1, 2)))
    assert solved(read('f = "x + y"\nconstraints = "x^4 + y^4 <= 2"', "a.toml")).point == (-1, -1)
    assert solved(read('f = "x + y"\nmaximize = true\ndomain = "x^4 + y^4 <= 2"', "a.toml")).point == (1, 1)
    with pytest.raises(InputError, match="must be text"):
        read('f = "x"\nconstraints = [1]', "a.toml")
    with pytest.raises(InputError, match="move it above"):
        read('f = "x"\n[domain]\nx = [0, 1]\nconstraints = ["x >= 1/2", "x <= 1"]', "a.toml")


def test_constraints_in_poema(read):
    cut = {"set": [0, 2], "polynomial": {"terms": [[1, [4], [1]], [1, [4], [2]]]}}
    goal = {"set": "inf", "polynomial": {"terms": [[1, [1], [1]], [1, [1], [2]]]}}
    p = read(json.dumps({"variables": ["b", "a"], "objective": goal, "constraints": [cut]}), "a.json")
    assert (solved(p).point, solved(p).variables) == ((-1, -1), ("b", "a"))


def test_commands(read, tmp_path, capsys):
    read("Maximize\n x y\nSubject To\n x + y <= 1\nEnd")
    file = ["--file", str(tmp_path / "model.pip")]
    assert main(["maximize", *file, "--constraint", "x <= 1/4"]) == 0
    assert "max f >= 0.1875" in capsys.readouterr().out
    assert main(["bound", *file, "-r", "0", "--dps", "3"]) == 0
    assert "max f >= 0.0833" in capsys.readouterr().out
    for arguments, words in (
        (["minimize", *file], "use the command maximize"),
        (["lower-bound", *file, "-r", "1"], "use the command maximize"),
        (["bound", *file, "-r", "1", "--domain", "box"], "has constraints"),
    ):
        assert main(arguments) == 2
        assert words in capsys.readouterr().err
