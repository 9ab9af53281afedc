"""The hierarchy, the test functions, and the tables that studies return."""

import csv
import io
import json
import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pandas
import pytest
import sympy
from matplotlib.figure import Figure
from support import domain_of, reference

import exactub
from exactub import InputError, hierarchy, problems
from exactub._cli.main import main
from exactub._core.output.sheet import Column
from exactub._core.output.table import Table

LINE = "x", [(-1, 1)]


def test_bounds_are_those_of_bound():
    h = hierarchy("x^3 - x*y", "simplex", "0..6:3, 1", dps=50, maximize=True)
    assert list(h.bounds) == [row["r"] for row in h.rows] == [0, 1, 3, 6]
    for row in h.rows:
        b = exactub.bound("x^3 - x*y", "simplex", row["r"], 50, maximize=True)
        assert (h.bounds[b.r], row["bound"]) == (b, Decimal(b.digits()))
        assert h.bounds[b.r].eigenvalue_enclosure == b.eigenvalue_enclosure
    assert pickle.loads(pickle.dumps(h)).bounds[6].density.g == b.density.g


@pytest.mark.parametrize("options", [{"minimum": -1}, {"maximum": 1, "maximize": True}])
def test_rate_tends_to_that_of_bessels_root(options):
    h = hierarchy(*LINE, range(50, 501, 50), **options)
    assert h.exponent == pytest.approx(2, abs=0.002)
    assert h.constant == pytest.approx(float(mpmath.besseljzero(0, 1)) ** 2 / 2, abs=0.01)
    assert "not proved" in str(h)


def test_rate_survives_stairs():
    p = problems.motzkin
    h = hierarchy(p.f, p.domain, range(16, 65), dps=8, minimum=p.minimum)
    assert all(1.8 < row["exponent_estimate"] < 2.2 for row in h.rows[-6:])
    steps = hierarchy("x^2", [(-1, 1)], range(1, 61), minimum=0)
    assert steps.bounds[58].digits() == steps.bounds[59].digits()
    assert all(1.98 < row["exponent_estimate"] < 2.02 for row in steps.rows[-6:])


def test_error_against_an_irrational_minimum():
    minimum = -2 * sympy.sqrt(3) / 9
    error = hierarchy("x^3 - x", "box", [40], dps=60, minimum=minimum).rows[0]["error"]
    true = sympy.Rational(exactub.bound("x^3 - x", "box", 40, 90).as_fraction()) - minimum
    assert len(error.as_tuple().digits) == 60
    assert 0 <= (sympy.Rational(Fraction(error)) / true - 1).evalf(100) < 1e-59


def test_error_shows_only_the_digits_that_survive():
    error = hierarchy("1e20 + x", [(-1, 1)], [1], dps=15, minimum=10**20 - 1).rows[0]["error"]
    assert error == Decimal("0.423")  # 1 − 1/√3


def test_wrong_minimum_is_named():
    with pytest.warns(UserWarning, match="order 1 is beyond"):
        assert hierarchy(*LINE, range(6), minimum="-1/2").exponent is None


@pytest.mark.parametrize("orders", [[], 5, "5..1", "1..x", "1..9:0", [1.5], [-1], None], ids=repr)
def test_bad_orders(orders):
    with pytest.raises(InputError, match="orders"):
        hierarchy(*LINE, orders)


def test_endless_orders():
    with pytest.raises(exactub.LimitError):
        hierarchy(*LINE, range(10**15))


@pytest.mark.parametrize("table", reference("paper-values.json"), ids=lambda table: table["name"])
def test_problems_are_the_papers(table):
    p = problems.get(table["name"])
    b = exactub.bound(p.f, p.domain, 0)
    assert (b.f, b.domain) == (exactub.bound(table["f"], p.domain, 0).f, domain_of(table["domain"]))
    assert table["name"] in problems.names
    for point in p.minimizers:
        assert float(b.f([Fraction(x) for x in point])) == pytest.approx(float(p.minimum), abs=1e-12)


@pytest.fixture(scope="module", params=["hierarchy", "conditioning"])
def study(request):
    if request.param == "hierarchy":
        return hierarchy(*LINE, range(1, 6), dps=60, minimum=-1)
    return exactub.conditioning.report(*LINE, range(1, 6), dps=60)


def test_exports_hold_every_digit(study, tmp_path):
    digits = exactub.bound(*LINE, 5, 60).digits()
    assert list(csv.DictReader(io.StringIO(study.to_csv())))[-1]["bound"] == digits
    assert json.loads(study.to_json())["rows"][-1]["bound"] == digits
    assert json.loads(study.to_json())["columns"]["bound"] == "proved"
    assert str(pandas.DataFrame(study.rows)["bound"].iloc[-1]) == digits
    assert all(digits in text for text in (study.to_latex(), str(study), study._repr_html_()))
    assert study.to_csv(tmp_path / "t.csv") == (tmp_path / "t.csv").read_text()


def test_conditioning_exports_name_the_driver_and_versions():
    result = exactub.conditioning.report(*LINE, [1])
    for text in (result.to_csv(), result.to_json(), result.to_latex()):
        assert all(part in text for part in ("dsygvd", "x1 first", f"numpy {np.__version__}"))


def test_plot(study):
    ax = Figure().add_subplot()
    assert study.plot(ax) is ax
    key = "error" if "error" in study.rows[0] else "log10_cond_b"
    assert list(ax.lines[0].get_ydata()) == [float(row[key]) for row in study.rows]


def test_text_stays_text():
    table = Table([{"name": "=1+<b>_\\input"}], {"name": Column()}, {"f": "<i>\n\\input"})
    assert table.to_csv().splitlines()[1].startswith("'=")
    assert "<b>" not in table._repr_html_()
    assert "<i>" not in table._repr_html_()
    assert all(line.startswith("%") for line in table.to_latex().splitlines() if "\\input" in line)


@pytest.mark.parametrize("command", ["hierarchy", "conditioning"])
def test_commands(command, capsys, tmp_path):
    figure = tmp_path / "figure.png"
    assert main([command, "--problem", "booth", "--orders", "1..3", "--dps", "6", "--csv", "--plot", str(figure)]) == 0
    assert [row["bound"] for row in csv.DictReader(io.StringIO(capsys.readouterr().out))] == [
        "244.681",
        "162.487",
        "118.384",
    ]
    assert figure.read_bytes().startswith(b"\x89PNG")
    assert main([command, "--problem", "booth", "--orders", "1", "--plot", str(tmp_path / "no" / "a.png")]) == 2
    assert capsys.readouterr().out == ""
