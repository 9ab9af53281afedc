"""The studies, the theorem and the command line on problems that are not rational."""

import json
from fractions import Fraction

import pytest
import sympy
from release.observe import run_command
from release.test_release import NoWork

import exactub
from exactub import InputError, bound, conditioning, hierarchy, problems, theory

PROBLEMS = [("sin(3*x) + |x - 1|", [(0, "pi")]), ("pi*x - y", problems.example_one)]


@pytest.mark.parametrize(("f", "domain"), PROBLEMS)
def test_a_hierarchy_in_workers_and_from_its_checkpoint(f, domain, tmp_path):
    path = tmp_path / "study"
    h = hierarchy(f, domain, "1..3", 12, jobs=2, checkpoint=path)
    assert h.bounds == {r: bound(f, domain, r, 12) for r in (1, 2, 3)}
    assert hierarchy(f, domain, "1..3", 12, checkpoint=path, executor=NoWork()).rows == h.rows
    with pytest.raises(InputError, match="another problem"):
        hierarchy(f"{f} + 1e-99*pi", domain, "1..3", 12, checkpoint=path)


def test_an_order_that_cannot_be_told_from_0_gets_a_note():
    with pytest.warns(UserWarning, match="1 of 2 rows"):
        first, second = hierarchy("sin(x)", [(-1, 1)], [0, 1], minimum="bracket").rows
    assert "told from 0" in first["note"]
    assert float(second["error"] - second["bound"]) == pytest.approx(float(sympy.sin(1)))


def test_the_rate_at_a_kink():
    h = hierarchy("|x|", [(-1, 1)], "4..80:4", 20, minimum=0)
    assert h.exponent == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("basis", ["monomial", "orthogonal"])
def test_the_report_of_a_disguised_polynomial(basis):
    (plain,) = conditioning.report("x*y + x", "[0,2]x[0,1]", [3], basis=basis).rows
    (hidden,) = conditioning.report("(x*y + x)*(sin(x)^2 + cos(x)^2)", "[0,sqrt(2)^2]x[0,1]", [3], basis=basis).rows
    assert (hidden["bound"], hidden["gap"], hidden["entry_bits"]) == (plain["bound"], plain["gap"], None)
    for key in ("log10_cond_a", "log10_cond_b", "log10_cond_b_scaled", "log10_cond_eigenvalue"):
        assert hidden[key] == pytest.approx(plain[key], abs=1e-6)
    assert hidden["working_dps_needed"] == pytest.approx(plain["working_dps_needed"], abs=2)


@pytest.mark.parametrize(("f", "domain"), [*PROBLEMS, ("x - y/3", problems.example_one), ("|x - y|", "simplex")])
def test_the_report_has_every_column(f, domain):
    (row,) = conditioning.report(f, domain, [3]).rows
    assert row["note"] is None
    assert {key for key, value in row.items() if value is None} <= {"note", "entry_bits"}
    assert row["float64_digits"] > 7 > row["moments_digits_lost"]
    assert float(conditioning.solve_at(f, domain, 3, 40)) == pytest.approx(float(row["bound"]), rel=1e-13)


def test_the_guarantee_needs_a_lipschitz_constant():
    given = theory.guarantee("|x|", [(-1, 1)], lipschitz=1)
    assert given == theory.guarantee("x", [(-1, 1)], lipschitz=1)
    assert given(given.from_order) > bound("|x|", [(-1, 1)], given.from_order).as_fraction()
    wide = theory.guarantee("sin(pi*x)", [(0, "pi")], lipschitz="pi")
    near = theory.guarantee("x", [(0, Fraction(355, 113))], lipschitz=Fraction(355, 113))
    assert float(wide.constant / near.constant) == pytest.approx(1, abs=1e-5)
    for call in (theory.guarantee, theory.markov_bound):
        with pytest.raises(InputError, match="lipschitz="):
            call("|x|", [(-1, 1)])


def test_files_and_commands(tmp_path):
    problem = tmp_path / "wave.toml"
    problem.write_text("f = '\\sin t + |t - 1|'\n[domain]\nt = ['-pi/2', 'pi']")
    expected = bound("sin(t) + abs(t - 1)", [("-pi/2", "pi")], 4)
    read = exactub.read_problem(problem)
    assert (read.f, read.domain) == (expected.f, expected.domain)
    saved = str(tmp_path / "wave.json")
    assert run_command("bound", "--file", str(problem), "-r", "4", "--save", saved) == (0, f"{expected}\n")
    assert run_command("verify", saved)[1].startswith(f"verified: min f <= {expected.digits()}")
    found = json.loads(run_command("minimize", "--problem", "branin", "--tol", "1e-9", "--json")[1])
    assert Fraction(found["lower"]) < Fraction("0.39788735772973833942") < Fraction(found["value"])
    figure = str(tmp_path / "kink.png")
    line = ["hierarchy", "--problem", "absolute-value", "--orders", "1..9", "--guarantee", "--plot", figure]
    assert run_command(*line)[0] == 2
    assert run_command(*line, "--lipschitz", "1")[0] == 0
    assert len(run_command("sample", "sin(x)", "--domain", "[0,2*pi]", "-r", "3", "--size", "5")[1].split()) == 6
