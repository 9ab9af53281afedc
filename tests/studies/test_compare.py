"""Tables that compare hierarchies, and the choice of digits and columns in any table."""

import csv
import io
import json
import pickle
from decimal import Decimal

import pytest
from matplotlib.figure import Figure

import exactub
from exactub import Box, InputError, compare, hierarchy
from exactub._cli.main import main
from exactub._core import limits

LINE = [(-1, 1)]


@pytest.fixture(scope="module")
def runs():
    return {
        "Lebesgue": hierarchy("x", LINE, "1..12", minimum=-1),
        "Chebyshev, max": hierarchy("x", Box(LINE, "chebyshev"), "2..20:2", maximize=True, maximum=1),
    }


def cells(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_r_goes_down_the_side(runs):
    table = compare(runs)
    assert [row["r"] for row in table.rows] == [*range(1, 13), 14, 16, 18, 20]
    for label, h in runs.items():
        assert {row["r"]: row[label] for row in table.rows if row[label]} == {row["r"]: row["bound"] for row in h.rows}
    assert json.loads(table.to_json())["columns"]["Lebesgue"] == "proved"
    assert "sense of Chebyshev, max: max" in str(table)
    assert "Lebesgue: C = 2.8915" in str(table)
    assert str(pickle.loads(pickle.dumps(table))) == str(table)
    assert compare(runs, of="error").rows[0]["Lebesgue"] == runs["Lebesgue"].rows[0]["error"]


@pytest.mark.parametrize("digits", [1, 4, 29, 99])
def test_fewer_digits_round_to_the_safe_side(runs, digits):
    for label, h in runs.items():
        for key, table in ((label, compare(runs)), ("bound", h), ("bound", pickle.loads(pickle.dumps(h)))):
            for row in cells(table.to_csv(digits=digits)):
                if row[key]:
                    text = h.bounds[int(row["r"])].digits(min(digits, 30))
                    assert Decimal(row[key]) == Decimal(text)
                    assert all(row[key] in out for out in (table.to_text(digits=digits), table.to_latex(digits=digits)))
        for row, short in zip(h.rows, cells(h.to_csv(digits=digits)), strict=True):
            assert Decimal(short["error"]) >= row["error"]


def test_columns(runs):
    h = runs["Lebesgue"]
    for columns in (["bound", "r"], "bound, r"):
        assert h.to_csv(columns=columns, digits=2).splitlines()[:2] == ["bound,r", "-0.57,1"]
    assert "{rr}" in h.to_latex(columns="r,error")
    assert "constant" not in str(h)
    assert "constant" in h.to_text(columns="all")
    assert list(cells(compare(runs).to_csv(columns="Chebyshev, max"))[0]) == ["Chebyshev, max"]
    for bad in ({"columns": "r,nothing"}, {"columns": []}, {"columns": 5}, {"digits": 0}, {"digits": 2.5}):
        with pytest.raises(InputError, match=next(iter(bad))):
            h.to_latex(**bad)


def test_the_conditioning_report_fits_a_terminal_and_exports_everything():
    report = exactub.conditioning.report("x^3 - x*y", "ball", [2, 10], basis="both")
    assert max(map(len, str(report).splitlines())) <= 100
    assert all(word in str(report) for word in ("needed", "float64"))
    assert "entrywise" not in str(report) + report._repr_html_()
    assert set(report.rows[0]) <= set(cells(report.to_csv())[0])
    assert "entrywise" in report.to_latex()
    assert "entrywise" in report.to_text(columns="all")


def test_what_is_missing_or_unproved_is_said(monkeypatch):
    unproved = hierarchy("x", LINE, [1], enclose=False)
    monkeypatch.setattr(limits, "LONG_PROOF_WORK", -1)
    with pytest.warns(UserWarning, match="no result"):
        short = hierarchy("x^100", "box", [1, 60])
    text = compare({"a": unproved, "b": short}).to_latex(columns="r,a")
    assert "r = 1: a: the bound is proved, but not its digits" in text
    assert "r = 60: b: float64 cannot tell" in text


def test_labels_stay_text(runs):
    labels = ["=1+1", r"_<b>$\input{x}$ & 5%"]
    table = compare(dict(zip(labels, runs.values(), strict=True)))
    assert table.to_csv().startswith("r,'=1+1,")
    assert "<b>" not in table._repr_html_()
    assert all(line.startswith("%") for line in table.to_latex().splitlines() if "\\input" in line)
    figure = Figure()
    ax = table.plot(figure.add_subplot(), estimate=False)
    figure.savefig(io.BytesIO(), format="png")
    assert [text.get_text() for text in ax.get_legend().get_texts()] == labels


def test_latex_for_greek_labels_and_short_floats(runs):
    assert r"$\alpha$ $\le$ 2" in compare({"α ≤ 2": runs["Lebesgue"]}).to_latex()
    report = exactub.conditioning.report("x", "box", [1])
    assert "$1.29$" in report.to_latex(digits=3, columns="log10_cond_b")


def test_the_plot_has_errors_only_if_all_have_them(runs):
    ax = compare(runs).plot(Figure().add_subplot())
    assert (ax.get_ylabel(), ax.get_yscale(), len(ax.lines)) == ("error", "log", 4)
    assert len({line.get_marker() for line in ax.lines[::2]}) == 2
    ax = compare(runs | {"plain": hierarchy("x", LINE, [1])}).plot(Figure().add_subplot())
    assert (ax.get_ylabel(), len(ax.lines)) == ("bound", 3)


def test_bad_comparisons(runs):
    h = runs["Lebesgue"]
    for bad in ({}, [h], h, {"r": h}, {1: h}, {"a\nb": h}, {"a": h.bounds[1]}):
        with pytest.raises(InputError, match=r"label|hierarchy"):
            compare(bad)
    with pytest.raises(InputError, match="true minimum"):
        compare({"a": hierarchy("x", LINE, [1])}, of="error")


def command(capsys, text, code=0):
    assert main(text.split()) == code
    return capsys.readouterr()


def test_options_that_repeat(capsys, tmp_path):
    start = "hierarchy --problem booth -r 2,3 --csv --digits 6"
    rows = cells(command(capsys, f"{start} --problem matyas --family sos --family schmuedgen").out)
    assert list(rows[0]) == ["r", "booth, sos", "booth, schmuedgen", "matyas, sos", "matyas, schmuedgen", "note"]
    assert rows[0]["booth, sos"] == "162.487"
    measures = f"--measure chebyshev --measure -1/2,-1/2 --measure jacobi(0,0) --checkpoint {tmp_path / 'c'}"
    for _ in range(2):
        row = cells(command(capsys, f"{start} {measures} --plot {tmp_path / 'p.png'}").out)[0]
        assert row["chebyshev"] == row["'-1/2,-1/2"] != row["jacobi(0,0)"] == "162.487"
    assert len(list(tmp_path.iterdir())) == 4


def test_a_measure_keeps_the_variables(capsys):
    out = command(capsys, "bound y --domain y=[0,1],x=[5,6] -r 1 --dps 5 --measure chebyshev").out
    assert out.startswith("min f <= 0.14645")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("x*y --domain sphere --measure chebyshev", "is for boxes, balls and simplices"),
        ("--problem booth --measure legendre", "must be lebesgue"),
        ("--problem booth --problem matyas --minimum 0", "several problems"),
        ("--problem booth --problem matyas --guarantee", "one hierarchy"),
        ("x --domain box --of error", "true optimum"),
        ("x --domain box --digits 0", "--digits"),
    ],
)
def test_bad_options(capsys, options, words):
    assert words in command(capsys, f"hierarchy -r 1 {options}", code=2).err


def test_a_misspelt_column_loses_no_work(capsys):
    found = command(capsys, "hierarchy x^3-x --domain box -r 1 --minimum -2*sqrt(3)/9 --columns eror", code=2)
    assert "some of r, size" in found.err
    assert "error" in found.out
