"""Certificates: saving, loading and verifying."""

import contextlib
import copy
import json
import pickle
import subprocess
import sys
from fractions import Fraction

import pytest
from hypothesis import given, settings, strategies as st
from support import DATA, EVERY_DOMAIN, MOTZKIN, RATIONAL_DOMAINS, ROOT, cusp, spoil, written

import exactub
from exactub import Ball, ExactubError, InputError, Moments, VerificationError, bound, load, verify
from exactub._cli.main import main


def test_load_checks_the_inequality(path):
    record = saved(path, "x", [(-1, 1)], 1, 3)
    false = record | {"value": "-2.00", "bound": "-2", "eigenvalue_enclosure": ["-2", "-2"]}
    with pytest.raises(VerificationError, match="does not prove its value"):
        load(written(path, false))


def test_load_says_that_the_digits_are_the_files_word(path):
    """The constant density proves min f <= 0, but it is not the best of order 5."""
    forged = saved(path, "x", [(-1, 1)], 0) | {"r": 5}
    b = load(written(path, forged))
    for twin in (b, pickle.loads(pickle.dumps(b))):
        assert "the inequality; only the file says" in str(twin)
        assert "as the file says" in repr(twin)
        assert twin._repr_html_().count("the file says") == 2


def saved(path, *args, **options):
    bound(*args, **options).save(path)
    return json.loads(path.read_text())


@pytest.mark.parametrize("domain", RATIONAL_DOMAINS, ids=repr)
@pytest.mark.parametrize("options", [{}, {"maximize": True, "enclose": False}, {"family": "pushforward"}], ids=str)
def test_round_trip(path, domain, options):
    b = bound(f"x1^3 - x1*x{domain.dimension}/3 + x1/7", domain, 2, **options)
    b.save(path)
    twin = load(path)
    assert (twin, str(twin).partition("proved")[0], twin.value) == (b, str(b).partition("proved")[0], b.value)
    assert twin.eigenvalue_enclosure == b.eigenvalue_enclosure
    assert verify(path).mean == b.density.expectation(b.f)
    if "family" not in options:
        assert twin.density.sample(3, rng=0) == pytest.approx(b.density.sample(3, rng=0), abs=1e-6)


@pytest.mark.parametrize(
    ("args", "options", "basis"),
    [
        ((MOTZKIN, "ball", 30, 200), {}, "monomial"),
        (("x^4 - x", [(-1, 1)], 1000), {}, "orthogonal"),
        (("1e-5000*x", "box", 2, 20_000), {}, "monomial"),
        (("x", "box", 1, 100_000), {}, "orthogonal"),
        (("x^2 + y^2", "ball", 3), {"family": "schmuedgen"}, "monomial"),
        (("x", Moments(2, cusp), 3), {}, "monomial"),
        (("x*y", Moments(2, cusp), 2), {"family": "pushforward"}, "pushforward"),
    ],
)
def test_large_and_unusual_certificates(path, args, options, basis):
    b = bound(*args, **options)
    b.save(path)
    assert json.loads(path.read_text())["density"]["basis"] == basis
    assert f"verified: min f <= {b.digits()}\n" in str(verify(path))
    assert pickle.loads(pickle.dumps(load(path))).eigenvalue_enclosure == b.eigenvalue_enclosure


@pytest.mark.parametrize("name", ["sos", "schmuedgen", "pushforward", "orthogonal"])
def test_format_1_stays_readable(name):
    file = DATA / f"certificate-1-{name}.json"
    b = verify(file).bound
    fresh = bound(b.f, b.domain, b.r, b.dps, family=b.family, maximize=b.maximize)
    assert b == load(file) == fresh
    assert load(file).eigenvalue_enclosure == fresh.eigenvalue_enclosure


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (lambda d: d.update(value=d["value"][:-1] + "0"), VerificationError, "its value"),
        (lambda d: d.update(bound=d["eigenvalue_enclosure"][0]), VerificationError, "its bound"),
        (lambda d: d.update(sense="max"), VerificationError, "does not prove"),
        (lambda d: d["f"][0].__setitem__(1, "2"), VerificationError, "does not prove"),
        (lambda d: d["domain"].update(radius="2"), InputError, "weight"),
        (lambda d: d["density"]["g"].pop(), VerificationError, "does not prove"),
        (lambda d: d["density"].update(weight=[[[1, 0], "1"]]), InputError, "weight"),
        (lambda d: d["density"].update(g=[]), InputError, "not all 0"),
        (lambda d: d.update(value="9/1.0"), InputError, "not a decimal"),
        (lambda d: d.update(r=2), InputError, "above 2r"),
        (lambda d: d.update(family="sos"), InputError, "not constraints"),
        (lambda d: d.update(version=4), InputError, "upgrade"),
        (lambda d: d.pop("f"), InputError, "'f' is missing"),
        (lambda d: d.update(bound="__import__('os')"), InputError, "damaged"),
    ],
)
def test_changed_certificate(path, change, error, message):
    data = saved(path, "x^2 + y^2 + x/9", "ball", 3, family="schmuedgen")
    change(data)
    with pytest.raises(error, match=message):
        verify(written(path, data))


def test_commands(path, capsys):
    assert main(["bound", "x", "--domain", "box", "-r", "2", "--save", str(path)]) == main(["verify", str(path)]) == 0
    assert "not checked  the enclosure's lower end" in capsys.readouterr().out
    text = path.read_text()
    assert main(["verify", str(written(path, text.replace('"0.11', '"0.10')))]) == 1
    assert main(["verify", str(written(path, text[:-40]))]) == 2
    assert "cut off" in capsys.readouterr().err


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    old = tmp_path / "a"
    bound("x", "box", 0).save(old)
    before = old.read_text()
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space"):
        bound("x", "box", 1).save(old)
    assert (old.read_text(), list(tmp_path.iterdir())) == (before, [old])


@pytest.mark.parametrize(
    ("args", "options"),
    [
        ((MOTZKIN, "ball", 30, 200), {}),
        (("x*y - z", "simplex", 3), {"maximize": True}),
        (("x - y^2*z", [(1, 2), (-1, 3), (2, 2)], 4), {}),
        (("x*y", Ball(2, radius_squared=2), 2), {}),
    ],
)
def test_the_referees_check_in_the_manual(path, args, options):
    data = saved(path, *args, **options)
    command = [sys.executable, "-I", "-S", ROOT / "scripts/check_bound.py", path]
    assert subprocess.run(command, capture_output=True).returncode == 0
    step = Fraction(-1 if options else 1, 10 ** (data["dps"] - 2))
    written(path, data | {"value": str(Fraction(data["value"]) - step)})
    assert subprocess.run(command, capture_output=True).returncode == 1
    data["density"]["g"][0][0][0] = -1
    written(path, data)
    assert b"not a polynomial" in subprocess.run(command, capture_output=True).stderr


@settings(max_examples=400)
@given(st.data(), st.sampled_from(["sos", "schmuedgen", "pushforward", "orthogonal"]))
def test_spoiled_certificate_is_refused_or_still_true(path, data, name):
    spoiled = spoil(data.draw, json.loads((DATA / f"certificate-1-{name}.json").read_text()))
    with contextlib.suppress(ExactubError):
        b = verify(written(path, spoiled)).bound
        lo, hi = bound(b.f, b.domain, min(b.r, 8), family=b.family, maximize=b.maximize).eigenvalue_enclosure
        assert b.as_fraction() <= hi if b.maximize else lo <= b.as_fraction()


def test_verify_returns_no_more_than_it_checked(path):
    data = saved(path, "x", [(-1, 1)], 2)
    checked = verify(written(path, data | {"r": 50}))
    assert checked.bound.eigenvalue_enclosure is None
    assert "NOT that these are the digits of the order-50 bound" in str(checked.bound)
    assert "digits not proved" in repr(checked.bound)
    assert "density of order 2\n" in str(checked)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda ends: {"r": 50, "dps": 45}, "too wide"),
        (lambda ends: {"eigenvalue_enclosure": ["-1", ends[1]]}, "too wide"),
        (lambda ends: {"eigenvalue_enclosure": [ends[0], "1"]}, "too wide"),
        (lambda ends: {"bound": "1/7"}, "too far from the bound"),
        (lambda ends: {"eigenvalue_enclosure": ends[::-1]}, "wrong way round"),
        (lambda ends: {"eigenvalue_enclosure": [*ends, "1"]}, "two ends"),
        (lambda ends: {"eigenvalue_enclosure": "01"}, "two ends"),
        (lambda ends: {"variables": "x"}, "not a list"),
    ],
)
def test_a_claim_that_does_not_hang_together_is_refused(path, maximize, change, message):
    data = saved(path, "x", [(-1, 1)], 2, maximize=maximize)
    written(path, data | change(data["eigenvalue_enclosure"]))
    for read in (load, verify):
        with pytest.raises(InputError, match=message):
            read(path)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("end", [0, 1])
def test_an_enclosure_that_misses_the_mean(path, maximize, end):
    data = saved(path, "x", [(-1, 1)], 2, maximize=maximize)
    with pytest.raises(VerificationError, match="eigenvalue_enclosure"):
        verify(written(path, data | {"eigenvalue_enclosure": [data["eigenvalue_enclosure"][end]] * 2}))


def test_a_weight_must_be_made_of_the_domains_inequalities(path):
    """Under the weight x on [−1, 1], which is no density, the mean of f can be anything."""
    data = saved(path, "x", [(-1, 1)], 2, enclose=False, family="schmuedgen")
    data["density"] |= {"degree": 1, "factors": [], "weight": [[[1], "1"]], "g": [[[0], "1"], [[1], "1"]]}
    with pytest.raises(InputError, match="weight"):
        verify(written(path, data))


def test_moments_under_which_a_square_is_negative(path):
    data = saved(path, "x", Moments(1, lambda k: Fraction(1, k[0] + 1)), 1, enclose=False)
    data["domain"]["moments"] = ["1", "1", "-9", "1"]
    with pytest.raises(InputError, match="no measure"):
        verify(written(path, data))


@pytest.mark.parametrize("domain", EVERY_DOMAIN, ids=repr)
def test_a_subclass_saves_a_file_that_verifies(path, domain):
    mine = copy.copy(domain)
    object.__setattr__(mine, "__class__", type("Mine", (type(domain),), {}))
    b = bound("x1", mine, 1)
    b.save(path)
    assert verify(path).bound == bound("x1", domain, 1)


def test_results_on_moments_say_so(path):
    b = bound("x", Moments(2, cusp), 2)
    b.save(path)
    study = exactub.hierarchy("x", b.domain, [1])
    report = exactub.conditioning.report("x", b.domain, [1])
    texts = [str(b), repr(b), b._repr_html_(), str(verify(path).bound), str(study), study.to_latex(), str(report)]
    assert all("for the moments given" in text for text in texts)
    assert "moments" not in str(bound("x", "box", 2))
