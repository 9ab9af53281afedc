"""The sum-of-squares bound of one order, alone and beside the upper bounds."""

import json
import pickle
from fractions import Fraction

import pytest
from hypothesis import given, settings, strategies as st
from support import BOUNDED, CURVED, MOTZKIN, polynomials

import exactub
from exactub import InputError, LimitError, lower_bound, problems
from exactub._cli.main import main
from exactub._domains.domain import region_of
from exactub._minimum.sos import attempt

NEAR = Fraction(1, 10**8)
TRIANGLE = "x*y + y*z + x*z"


@pytest.mark.parametrize(
    ("f", "domain", "r", "optimum"),
    [
        (MOTZKIN, "ball", 3, Fraction(1, 2)),
        (TRIANGLE, exactub.BinaryCube(3), 2, -1),
        (TRIANGLE, "sphere", 1, Fraction(-1, 2)),
        ("-x*y", "simplex", 1, Fraction(-1, 4)),
        ("7", "box", 1, 7),
        (problems.rosenbrock(30).f, problems.rosenbrock(30).domain, 2, 0),
    ],
    ids=range(6),
)
def test_tight_orders(f, domain, r, optimum):
    assert optimum - NEAR < lower_bound(f, domain, r).value <= optimum


def test_an_order_that_is_not_tight():
    """The first relaxation of a maximum cut of the triangle gives −3/2."""
    assert Fraction(-3, 2) - NEAR < lower_bound(TRIANGLE, exactub.BinaryCube(3), 1).value <= Fraction(-3, 2)


@pytest.mark.parametrize("domain", [d for d in [*BOUNDED, *CURVED] if not region_of(d).shapes[0].formulas], ids=repr)
@settings(max_examples=3)
@given(st.data())
def test_it_is_under_every_upper_bound(domain, data):
    f = data.draw(polynomials(domain.dimension))
    assert lower_bound(f, domain, 2).value <= exactub.bound(f, domain, 3, 10).as_fraction()


def test_the_result(path):
    b = lower_bound("x + y", "ball", 1, constraints="x >= -1/2")
    assert Fraction(str(b).split("\n")[0].removeprefix("min f >= ")) <= b.value
    assert Fraction(float(b)) <= b.value
    assert "NOT how near" in str(b)
    assert lower_bound(b.f, b.domain, b.r, constraints=b.constraints) == b
    pickle.loads(pickle.dumps(b)).save(path)
    checked = exactub.verify(path)
    assert (checked.lower, checked.upper, checked.constraints) == (b.value, None, b.constraints)


@pytest.mark.parametrize(
    ("f", "domain", "r", "constraints", "words"),
    [
        ("x^4", "box", 1, (), "use 2 or more"),
        ("x", "box", 1, "x^3 <= 1", "use 2 or more"),
        ("sin(x)", "box", 3, (), "needs a polynomial"),
        ("x", "gaussian", 1, (), "bounded"),
        ("x", "ball", 1, "x + y >= 2", "proved empty"),
    ],
)
def test_refusals(f, domain, r, constraints, words):
    with pytest.raises(InputError, match=words):
        lower_bound(f, domain, r, constraints=constraints)


def test_too_large():
    with pytest.raises(LimitError, match="moments"):
        lower_bound("x*y*z", "ball", 200)


def test_large_blocks_go_to_scs(monkeypatch):
    pytest.importorskip("scs")
    monkeypatch.setattr(attempt, "_LARGE_MOMENTS", 0)
    monkeypatch.setattr(attempt, "iterates", None)
    assert -1e-6 < lower_bound("x*y*z + x", "sphere", 2).value + 1 <= 0
    with pytest.raises(InputError, match="proved empty"):
        lower_bound("x", "ball", 1, constraints="x*y >= 0.6")


def test_without_scs_the_extra_is_named(monkeypatch):
    monkeypatch.setattr(attempt, "has_scs", lambda: False)
    monkeypatch.setattr(attempt, "_BYTES_PER_ENTRY", 2**60)
    with pytest.raises(LimitError, match=r"exactub\[sdp\]"):
        lower_bound("x*y", "ball", 1)


def test_command(capsys, path):
    assert main(["lower-bound", "x + y", "--domain", "ball", "-r", "1", "--json", "--save", str(path)]) == 0
    data = json.loads(capsys.readouterr().out)
    assert Fraction(data["value"]) <= Fraction(data["exact_value"]) == exactub.verify(path).lower
    assert 2 < Fraction(data["value"]) ** 2 < 2 + NEAR


def test_both_hierarchies():
    h = exactub.hierarchy(TRIANGLE, exactub.BinaryCube(3), range(4), 10, lower=True)
    lows = [row["lower"] for row in h.rows]
    assert lows[0] is None
    assert [round(float(x), 6) for x in lows[1:]] == [-1.5, -1, -1]
    assert all(row["lower"] <= -1 <= row["bound"] for row in h.rows[1:])
    assert h.to_csv(digits=2, columns="r,lower").split()[2] in ("1,-1.5", "1,-1.6")
    assert [line.get_label() for line in h.plot().lines] == ["upper bound", "lower bound"]


def test_both_hierarchies_for_a_maximum():
    h = exactub.hierarchy("x + y", "ball", [1, 50], 10, lower=True, maximize=True, maximum="sqrt(2)")
    assert all(row["bound"] ** 2 < 2 < row["upper"] ** 2 < 2.0001 for row in h.rows)
    assert h.to_csv(digits=3, columns="r,upper").split()[1] == "1,1.42"
    assert "repeated" in str(h)


def test_lower_bounds_stop_where_they_get_slow():
    h = exactub.hierarchy("x1*x2*x3*x4*x5*x6*x7*x8*x9", "ball", [1, 5], 5, lower=True)
    assert [row["lower"] for row in h.rows] == [None, None]
    assert "lower_bound" in str(h)


def test_the_command_for_both(capsys, tmp_path):
    arguments = ["--problem", "motzkin", "--orders", "1..4", "--lower", "--plot", str(tmp_path / "a.png")]
    assert main(["hierarchy", *arguments]) == 0
    assert "lower" in capsys.readouterr().out
    assert main(["hierarchy", *arguments, "--problem", "booth"]) == 2
