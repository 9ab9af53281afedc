"""Certificates of bounds on formulas."""

import json
from fractions import Fraction

import pytest
from hypothesis import given, settings, strategies as st
from support import spoil, written

import exactub
from exactub import ExactubError, InputError, VerificationError, bound, problems
from exactub._upper import means
from exactub._upper.families import contract, sos

LINE = [(-1, 1)]


@pytest.mark.parametrize("family", ["sos", "schmuedgen"])
def test_a_g_in_monomials_is_checked_against_a_long_stand_in(family, path, monkeypatch):
    b = bound("sin(x) + sin(2*y) + x*y", [(-3, 3), (0, 2)], 4, family=family)
    b.save(path)
    assert "g" in json.loads(path.read_text("utf-8"))["density"]
    expected = exactub.verify(path).mean
    monkeypatch.setattr(sos, "_READABLE_TERMS", 10)
    monkeypatch.delattr(contract.ExactDensity, "unnormalised")
    assert exactub.verify(path).mean == expected


CERTIFIED = [
    ("exp(x) - |x - 1/3|", LINE),
    ("x^2 - x", [(0, "pi")]),
    ("pi*x - y", problems.example_one),
    ("sin(x*y) + x", "ball"),
]


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    path = tmp_path_factory.mktemp("certificates") / "b.json"
    records = []
    for f, domain in CERTIFIED:
        bound(f, domain, 2, 8).save(path)
        records.append(json.loads(path.read_text("utf-8")))
    return records


@pytest.mark.parametrize("number", range(len(CERTIFIED)))
@pytest.mark.parametrize("maximize", [False, True])
def test_a_claim_just_past_the_mean_does_not_verify(number, maximize, path, monkeypatch):
    monkeypatch.setattr(means, "first_bits", lambda _: 4)  # so that the first intervals hold the claim
    b = bound(*CERTIFIED[number], 2, 8, maximize=maximize)
    b.save(path)
    record = json.loads(path.read_text("utf-8")) | {"eigenvalue_enclosure": None}
    mean = precise_mean(b, monkeypatch)
    for digits in (12, 25, 45):
        step = Fraction(-1 if maximize else 1, 10**digits)
        with pytest.raises(VerificationError, match="its bound"):
            exactub.verify(written(path, record | {"bound": str(mean - step)}))
        if digits < 30:
            assert abs(exactub.verify(written(path, record | {"bound": str(mean + step)})).mean - mean) <= abs(step)


def precise_mean(b, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(means, "first_bits", lambda _: 300)
        return b.density.expectation(b.f)


@pytest.mark.parametrize(
    "f", [{"within": [[[[0], "1"]]]}, {"sin": []}, {"max": [[]]}, {"eval": ["1"]}, {"pi": [], "sum": []}]
)
def test_a_file_holds_only_known_operations(f, certificates, path):
    with pytest.raises(InputError, match="damaged"):
        exactub.verify(written(path, certificates[0] | {"f": f}))


@settings(max_examples=150)
@given(st.data())
def test_a_spoiled_certificate_gives_one_of_our_errors(certificates, path, data):
    record = data.draw(st.sampled_from(certificates))
    key = data.draw(st.sampled_from(["f", "domain"]))
    try:
        checked = exactub.verify(written(path, record | {key: spoil(data.draw, record[key])}))
    except ExactubError:
        return
    assert checked.mean <= checked.bound.as_fraction()
