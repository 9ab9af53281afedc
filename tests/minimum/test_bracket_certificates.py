"""Certificates of brackets: stored ones, changed ones, and the check in the manual."""

import copy
import functools
import importlib
import json
import pkgutil
import re
import subprocess
import sys
from fractions import Fraction

import pytest
from hypothesis import given, settings, strategies as st
from support import DATA, MOTZKIN, ROOT, written

import exactub
from exactub import InputError, LimitError, VerificationError, _minimum, maximize, minimize, verify
from exactub._minimum.proof.bracket import Cover
from exactub._minimum.proof.reasons.intervals import Intervals
from exactub._minimum.proof.record import NODES, VERSION
from exactub._minimum.search.propagation import Propagator
from exactub._old_data import brackets
from exactub._poly.formulas.formula import write_function
from exactub._problems.posing.pose import pose

STORED = sorted(DATA.glob("bracket-*.json"))
CURRENT = sorted(DATA.glob(f"bracket-{VERSION}-*.json"))
TINY = Fraction(1, 10**80)


def stored(name, version=VERSION):
    return json.loads((DATA / f"bracket-{version}-{name}.json").read_text("utf-8"))


def test_every_kind_of_node_is_stored():
    text = "".join(file.read_text("utf-8") for file in CURRENT)
    assert [kind.tag for kind in NODES if not re.search(rf'"{kind.tag}": *{{', text)] == []
    assert len(STORED) - len(CURRENT) == 7


@pytest.mark.parametrize("file", STORED, ids=lambda file: file.stem)
def test_stored_ones_verify_and_claim_no_more(file, path):
    """The claim of format 1 is proved afresh, so only one that is past the other end must fail."""
    record = json.loads(file.read_text("utf-8"))
    checked = verify(file)
    assert [checked.lower, checked.upper] == [record[key] and Fraction(record[key]) for key in ("lower", "upper")]
    for key, other, step in (("lower", "upper", TINY), ("upper", "lower", -TINY)):
        if record[key] is not None:
            limit = record[key] if file in CURRENT else record[other] or record[key]
            with pytest.raises(VerificationError, match="does not prove"):
                verify(written(path, record | {key: str(Fraction(limit) + step)}))
            assert verify(written(path, record | {key: str(Fraction(record[key]) - step)}))


def test_no_search_is_loaded():
    code = "import exactub, sys; [*map(exactub.verify, sys.argv[1:])]; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code, *CURRENT], capture_output=True, text=True, check=True).stdout
    assert not re.findall(r"scipy|sympy|\bscs\b|_minimum\.(?!proof)", loaded)


@pytest.mark.parametrize("factor", [2, Fraction(15, 16)], ids=str)
def test_stored_ones_verify_whatever_the_constants_of_the_search(factor, monkeypatch):
    names = [found.name for found in pkgutil.walk_packages(_minimum.__path__, "exactub._minimum.")]
    changed = 0
    for module in (importlib.import_module(name) for name in names if not re.search(r"\.proof|with_scs", name)):
        for name, value in list(vars(module).items()):
            if re.fullmatch("_[A-Z_]+", name) and type(value) in (int, float, Fraction):
                monkeypatch.setattr(module, name, type(value)(value * factor) or value)
                changed += 1
    assert changed > 80
    for file in STORED:
        lower = json.loads(file.read_text("utf-8"))["lower"]
        assert verify(file).lower == Fraction(lower)


@pytest.mark.parametrize("name", ["bernstein", "formula", "tree"])
def test_the_new_search_for_format_1_is_not_trusted(name, monkeypatch):
    def weak(record, path, checker, claim):
        return [Cover(Propagator(each.piece).proof(), (Intervals(64),)) for each in checker.subproblems]

    monkeypatch.setattr(brackets, "proved_afresh", weak)
    with pytest.raises(VerificationError, match="weaker bound"):
        verify(DATA / f"bracket-1-{name}.json")


def test_a_point_without_a_bracket(path):
    m = minimize("x^3 - x", "box")
    m.save(path)
    assert (verify(path).lower, verify(path).upper) == (None, m.value)
    assert exactub.load(path) == verify(path)


@pytest.mark.parametrize(
    "change",
    [
        {"sense": "max"},
        {"point": {"at": ["2", "0"], "axes": [], "radius": "0"}},
        {"f": [[[0, 0], "-9"]]},
        {"inequalities": [[[[0, 0], "-1"]]]},
        {"domain": {"type": "box", "sides": [["-9", "9"], ["-9", "9"]]}},
    ],
    ids=range(5),
)
@pytest.mark.parametrize("version", [1, VERSION])
def test_the_proof_of_another_problem_is_refused(change, version, path):
    with pytest.raises((VerificationError, InputError)):
        verify(written(path, stored("squares", version) | change))


@pytest.mark.parametrize("at", [["1/2"], ["1/2", "0", "0"]])
def test_a_point_needs_one_number_for_each_variable(at, path):
    record = stored("bernstein")
    record["point"]["at"] = at
    with pytest.raises(InputError, match="has not 2 numbers"):
        verify(written(path, record))


def test_a_tolerance_of_0_is_refused(path):
    with pytest.raises(InputError, match="tol is not positive"):
        verify(written(path, stored("bernstein") | {"tol": "0"}))


def test_a_newer_format_and_too_much_work(path):
    with pytest.raises(InputError, match=r"newer|upgrade"):
        verify(written(path, stored("squares") | {"version": VERSION + 1}))
    record = stored("bernstein", 1)
    record["proof"]["work"] = 10**12
    with pytest.raises(LimitError, match="too large to verify"):
        verify(written(path, record))


def test_a_claim_on_an_empty_set_says_so(path):
    exactub.lower_bound("x", "box", 1).save(path)
    record = json.loads(path.read_text("utf-8"))
    never = [[[0], "-1"]]
    record["inequalities"] = [never]
    (piece,) = record["pieces"]
    piece["inequalities"].append([[{}, "-1"]])
    piece["tree"] = [
        {"infeasible": {"squares": [{"weight": "1", "factors": [2], "basis": [[]], "rows": ["1"]}], "multiples": []}}
    ]
    assert "EMPTY" in str(verify(written(path, record | {"lower": "1000"})))


def test_a_function_with_no_value_is_not_verified(path):
    minimize("exp(x)", [(-1, 1)], tol="1e-6").save(path)
    record = json.loads(path.read_text("utf-8")) | {"f": {"log": [[[[1], "1"]]]}, "upper": None}
    with pytest.raises(VerificationError):
        verify(written(path, record))


verified = functools.cache(verify)


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(min(len(value), 3)):
            yield from places(value[key], (*path, key))


@pytest.mark.parametrize(
    "file", [file for file in STORED if file in CURRENT or "formula" not in file.name], ids=lambda file: file.stem
)
@settings(max_examples=60)
@given(st.data(), st.sampled_from([None, -1, 0, 1, 10**9, 0.5, True, "", "-1", "1/0", "x", [], [[]], [0], {}]))
def test_damage_gives_an_error_of_ours(file, path, data, junk):
    record = json.loads(file.read_text("utf-8"))
    changed = copy.deepcopy(record)
    *way, last = data.draw(st.sampled_from(list(places(record))[1:]))
    owner = changed
    for key in way:
        owner = owner[key]
    owner[last] = junk
    try:
        checked = verify(written(path, changed))
    except (InputError, VerificationError, LimitError):
        return
    true = verified(file)
    if (checked.f, checked.domain, checked.constraints) == (true.f, true.domain, true.constraints):
        assert checked.lower is None or checked.lower <= (true.lower if true.upper is None else true.upper)
        assert checked.upper is None or checked.upper >= true.lower


@pytest.fixture(scope="module")
def referee():
    script = ROOT / "scripts/check_squares.py"
    return lambda file: subprocess.run([sys.executable, "-I", "-S", script, file], capture_output=True, text=True)


@pytest.mark.parametrize(
    "make",
    [
        lambda: exactub.lower_bound(MOTZKIN, "ball", 3),
        lambda: exactub.lower_bound("x*y - x", [(0, 3), (1, 2)], 2, constraints="x^2 == y + 1"),
        lambda: maximize("x*y*z", "sphere", tol="1e-20"),
    ],
)
def test_the_check_in_the_manual(make, referee, path):
    make().save(path)
    assert referee(path).stdout.startswith("proved:")
    record = json.loads(path.read_text("utf-8"))
    key, step = ("lower", TINY) if record["sense"] == "min" else ("upper", -TINY)
    assert "NOT proved" in referee(written(path, record | {key: str(Fraction(record[key]) + step)})).stderr


@pytest.mark.parametrize("name", ["tree", "bernstein", "formula"])
def test_the_check_in_the_manual_says_what_it_does_not_cover(name, referee):
    assert "use exactub verify" in referee(DATA / f"bracket-{VERSION}-{name}.json").stderr


def changed_proof(f, domain, **fields):
    """Return a certificate of a low bound on f, with these fields in its piece."""
    record = minimize("x", domain, 0, starts=1, tol=10)._record | {"upper": None, "lower": "-10"}
    return record | {"f": write_function(pose(f, domain).f), "pieces": [record["pieces"][0] | fields]}


def nested(tree, depth, size=9):
    for _ in range(depth):
        tree = [{"minorant": {"polynomial": [], "bits": size, "degree": size, "tree": tree}}]
    return tree


VAST = [["0", "1" + "0" * 20_000]]
BY_INTERVALS = [{"intervals": {"bits": 64}}]


@pytest.mark.parametrize(
    ("f", "fields", "error"),
    [
        ("x^2000", {"box": VAST, "tree": [{"squares": {"squares": [], "multiples": []}}]}, LimitError),
        ("x^2000", {"box": VAST, "tree": BY_INTERVALS}, LimitError),
        ("x + pi", {"tree": [{"intervals": {"bits": 0}}]}, InputError),
        ("sin(x)", {"tree": nested(BY_INTERVALS, 300)}, InputError),
        ("sin(x)", {"tree": nested([], 1, 300_000)}, VerificationError),
    ],
    ids=range(5),
)
def test_vast_numbers_in_a_proof_are_refused(f, fields, error, path):
    with pytest.raises(error):
        verify(written(path, changed_proof(f, [(0, 1)], **fields)))


def test_a_vast_point_and_ends_that_cannot_be_told_apart(path):
    record = changed_proof("x^2000", [(0, 1)])
    point = {"at": ["1/1" + "0" * 90_000], "axes": [], "radius": "0"}
    with pytest.raises(LimitError):
        verify(written(path, record | {"upper": "1", "point": point}))
    one = {"log": [{"exp": [[[[], "1"]]]}]}
    with pytest.raises(InputError, match="damaged"):
        verify(written(path, record | {"domain": {"type": "box", "sides": [[one, "1"]]}}))
