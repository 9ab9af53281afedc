import math
from fractions import Fraction

import mpmath
import pytest
from support import CELLS, EVERY_DOMAIN, MOTZKIN, RATIONAL_DOMAINS, exact

import exactub
from exactub import InputError, PrecisionError
from exactub._core import limits
from exactub._studies.conditioning.whole import OnWholeMatrices
from exactub._upper.families import sos
from exactub.conditioning import report, solve_at, sweep

TILTED = "x^3 - x*y + y/3"


def row(f, domain, r, **options):
    return report(f, domain, [r], **options).rows[0]


def test_hilbert():
    assert row("x", "box", 9)["log10_cond_b"] == pytest.approx(13.2048, abs=1e-4)


@pytest.mark.parametrize(("f", "domain", "r"), [("x - 1/3", [(0, 1)], 30), (TILTED, [(0, 100), (-1, 1)], 5)])
def test_condition_numbers_against_mpmath(f, domain, r):
    found = row(f, domain, r, skip="working_dps")
    with mpmath.workdps(150):
        a, b = exactub.matrices(f, domain, r).to_mpmath(150)
        scale = mpmath.diag([b[i, i] ** -0.5 for i in range(b.rows)])
        norms = {}
        for name, matrix in {"a": a, "b": b, "a_scaled": scale * a * scale, "b_scaled": scale * b * scale}.items():
            sizes = sorted(map(abs, mpmath.eigsy(matrix, eigvals_only=True)))
            norms[name] = sizes[-1]
            assert found[f"log10_cond_{name}"] == pytest.approx(float(mpmath.log10(sizes[-1] / sizes[0])), abs=1e-8)
        inverse = mpmath.inverse(mpmath.cholesky(b))
        values, vectors = mpmath.eigsy(inverse * a * inverse.T)
        v = inverse.T * vectors[:, 0]
        condition = (norms["a"] / abs(values[0]) + norms["b"]) * mpmath.norm(v) ** 2
        assert found["log10_cond_eigenvalue"] == pytest.approx(float(mpmath.log10(condition)), abs=1e-6)
        assert float(found["gap"]) == pytest.approx(float(values[1] - values[0]), rel=1e-3)


def test_singular_a_and_zero_bound():
    assert row("x", [(-1, 1)], 2)["log10_cond_a"] == math.inf
    zero = row("x^2 - 1/3", [(-1, 1)], 1)
    assert (zero["bound"], zero["float64_digits"], zero["working_dps_needed"]) == (0, None, None)
    assert "is 0" in zero["note"]


def test_gaps_that_floats_cannot_see():
    assert row("-(x^2 + y^2)", "ball", 1, dps=60)["gap"] == 0
    # The two lowest eigenvectors are x and y, under which x² has the means 1/2 and 1/6.
    assert str(row("-(x^2 + y^2) + 3e-40*x^2", "ball", 1, dps=60)["gap"]) == "1.000E-40"


def test_float64_decays_and_breaks_down():
    result = report("x", "box", range(1, 21))
    first, last = result.rows[0], result.rows[-1]
    assert first["float64_digits"] > 14
    assert first["moments_digits_lost"] < 2
    assert (last["float64_digits"], last["moments_digits_lost"]) == (0, 16)
    assert 8 <= result.float64_fails_at <= 11
    for one in result.rows:
        if one["float64_value"] is not None:
            lo, _ = exactub.bound("x", "box", one["r"]).eigenvalue_enclosure
            assert one["float64_below"] == (Fraction(one["float64_value"]) < lo)
    assert result.digits_lost_per_order == pytest.approx(4 * math.log10(1 + 2**0.5), abs=0.15)
    assert result.predict(40) == pytest.approx(row("x", "box", 40)["working_dps_needed"], abs=3)


@pytest.mark.parametrize(("f", "domain", "r", "dps"), [("x", "box", 15, 15), (TILTED, "simplex", 6, 40)])
def test_working_precision_is_what_mpmath_needs(f, domain, r, dps):
    needed, true = row(f, domain, r, dps=dps)["working_dps_needed"], exactub.bound(f, domain, r, 80).as_fraction()
    enough, too_few = (abs(exact(solve_at(f, domain, r, needed + extra)) / true - 1) for extra in (2, -4))
    assert enough < Fraction(1, 10**dps) < too_few


def test_solve_at_breaks_down_clearly():
    with pytest.raises(PrecisionError, match="raise working_dps"):
        solve_at("x", "box", 30, 15)


def test_the_cure_beside_the_disease():
    sick, cured = report(MOTZKIN, "ball", [24], basis="both", skip=["moments", "gap"]).rows
    assert (sick["basis"], cured["basis"], sick["bound"]) == ("monomial", "orthogonal", cured["bound"])
    assert sick["log10_cond_b"] > 16 > 1e-9 > cured["log10_cond_b"]
    assert sick["float64_digits"] < 6 < 13 < cured["float64_digits"]
    assert cured["working_dps_needed"] <= 17 < 22 < sick["working_dps_needed"]


@pytest.mark.parametrize("domain", EVERY_DOMAIN, ids=repr)
def test_every_domain(domain):
    empty = ["note"] if domain in RATIONAL_DOMAINS else ["entry_bits", "note"]  # an irrational entry has no length
    for one in report("x1^3 - x1/2 + 1/7", domain, [2], basis="both" if domain in CELLS else "monomial").rows:
        assert [key for key, value in one.items() if value is None] == empty
        assert one["float64_digits"] > 9


def test_skipping():
    result = report("x", "box", [1], skip=["working_dps_needed", "cond"])
    assert not {"working_dps_needed", "log10_cond_b"} & set(result.rows[0])
    with pytest.raises(InputError, match="five orders"):
        result.predict(9)
    with pytest.raises(InputError, match="choices"):
        report("x", "box", [1], skip="all")


def test_a_costly_column_does_not_lose_the_row(monkeypatch):
    monkeypatch.setattr(limits, "DIRECT_BASIS", 3)
    found = row("x", "box", 5)
    assert found["float64_digits"] > 5
    assert found["working_dps_needed"] is None
    assert "6 rows" in found["note"]


def test_a_limit_of_ours_is_no_failure_of_float64(monkeypatch):
    def refuse(_):
        raise exactub.LimitError("no room for the matrices")

    monkeypatch.setattr(OnWholeMatrices, "_matrices", property(refuse))
    result = report("x", "box", [2])
    assert result.rows[0]["float64_digits"] is None
    assert "no room" in result.rows[0]["note"]
    assert result.float64_fails_at is None


def test_two_orders_give_no_forecast():
    result = report(exactub.problems.rosenbrock(2), orders="1..2")
    assert result.digits_lost_per_order is None
    assert "Estimate" not in str(result)


def test_a_forecast_names_its_orders_and_comes_true():
    quick = {"f": "x", "domain": [(-1, 1)], "skip": "working_dps_needed"}
    forecast = str(report(orders="1..14", **quick)).partition("from r = 7 to 14: it will have fewer from about r = ")[2]
    assert int(forecast.partition(".")[0]) == pytest.approx(report(orders="15..26", **quick).float64_fails_at, abs=2)


def symmetric_cubic(n):
    return " + ".join(f"x{i}^3 - x{i}/3" for i in range(1, n + 1))


@pytest.mark.parametrize(
    ("f", "domain", "basis"),
    [
        (symmetric_cubic(4), exactub.Box([(-1, 3)] * 4), "monomial"),
        (symmetric_cubic(4), exactub.Box([(-1, 3)] * 4), "orthogonal"),
        ("(x1 + x2 + x3 + x4)^2 + 1", exactub.BinaryCube(4), "monomial"),
        ("(x1 + x2 + x3 + x4)^2 - 9*(x1^2 + x2^2 + x3^2 + x4^2)", exactub.Gaussian(4), "monomial"),
        ("sin(x1) + sin(x2) + sin(x3) + sin(x4)", exactub.Box([(0, "pi")] * 4), "monomial"),
        (symmetric_cubic(6), exactub.Ball(6, radius=3), "monomial"),
        (symmetric_cubic(6), exactub.Simplex(6), "monomial"),
    ],
    ids=repr,
)
def test_the_blocks_have_the_condition_numbers_of_the_whole(f, domain, basis, monkeypatch):
    whole = row(f, domain, 3, basis=basis)
    monkeypatch.setattr(sos, "_SMALL_BASIS", 1)
    result = report(f, domain, [3], basis=basis)
    (blocks,) = result.rows
    assert (blocks["measured_on"], blocks["size"], blocks["bound"]) == ("blocks", whole["size"], whole["bound"])
    assert "a solver that works on the blocks" in str(result)
    same = ["log10_cond_b", "log10_cond_b_scaled", "log10_cond_a", "log10_cond_a_scaled"]
    for key in same + ["log10_cond_eigenvalue"] * bool(whole["gap"]):
        assert blocks[key] == pytest.approx(whole[key], abs=1e-8), key
    assert blocks["gap"] == whole["gap"]
    assert blocks["working_dps_needed"] == pytest.approx(whole["working_dps_needed"], abs=2)
    assert blocks["entry_bits"] is None
    assert "need the whole matrices" in blocks["note"]


@pytest.mark.parametrize(("f", "domain"), [("x2^3 - x2", "[0,1]^3"), (symmetric_cubic(6), "sphere")])
def test_a_bound_in_fewer_rows_is_still_measured_on_the_whole(f, domain, monkeypatch):
    expected = row(f, domain, 2, basis="both")
    monkeypatch.setattr(sos, "_SMALL_BASIS", 1)
    found = row(f, domain, 2, basis="both")
    for key in ("log10_cond_a", "float64_value", "entry_bits", "gap", "log10_cond_eigenvalue_entrywise"):
        assert found[key] == pytest.approx(expected[key]) or (key.endswith("wise") and not expected["gap"])


def test_b_is_measured_whatever_f_is():
    """At order 1 on [0, 1]^n, B has the eigenvalue 1/12, and those of [[1, √n/2], [√n/2, n/4 + 1/12]]."""
    n = 1000
    trace = 1 + n / 4 + 1 / 12
    largest = (trace + math.sqrt(trace**2 - 1 / 3)) / 2
    (first,) = report("x1*x2 + x3", exactub.Box([(0, 1)] * n), [1], skip="gap").rows
    assert first["log10_cond_a"] is None
    assert first["bound"] is not None
    assert first["log10_cond_b"] == pytest.approx(math.log10(12 * largest**2))


def test_b_is_measured_where_the_bound_is_refused():
    refused = row(" + ".join(f"x{i}^2/{i}" for i in range(1, 91)), "box", 4)
    assert refused["log10_cond_b"] == row(symmetric_cubic(90), "box", 4)["log10_cond_b"]
    assert refused["bound"] is None
    assert refused["note"].startswith("only B was measured: order 4 in 90 variables")


def test_sweep():
    rows = sweep(lambda n: "x1", exactub.Ball, "1..3", r=3).rows
    assert [(one["n"], one["size"]) for one in rows] == [(1, 4), (2, 10), (3, 20)]
    assert rows[1]["log10_cond_b"] == row("x1", exactub.Ball(2), 3)["log10_cond_b"]


def test_a_prediction_past_the_range_of_floats():
    result = report("x", "box", range(1, 9), skip="working_dps")
    assert Fraction(result.predict(10**400), 10**400) == pytest.approx(result.digits_lost_per_order)


def test_a_block_that_is_all_zero():
    """The member y is a block of its own, on which x has the mean 0."""
    (row,) = report("x", exactub.Ball(2), [1]).rows
    assert (row["bound"], row["working_dps_needed"], row["note"]) == (-0.5, 1, None)
