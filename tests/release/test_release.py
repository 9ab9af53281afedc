"""What was written against a release, or stored by it, still works."""

import base64
import copy
import json
import pickle
import shlex
from concurrent.futures import Executor
from fractions import Fraction
from pathlib import Path

import pytest
from release import observe, pin

import exactub


def pinned(kind):
    paths = sorted(Path(__file__).parent.glob(f"*/{kind}.jsonl"))
    records = [json.loads(line) for path in paths for line in path.read_text("utf-8").splitlines()]
    if not records:
        raise FileNotFoundError(kind)
    return records


def for_each(kind):
    return pytest.mark.parametrize("record", pinned(kind), ids=lambda record: record["name"][:70])


def assert_holds(found, expected, place="top"):
    """A later release may add keys, and floats may differ in their last bits between machines."""
    if isinstance(expected, dict):
        for key, item in expected.items():
            assert key in found, place
            assert_holds(found[key], item, f"{place}.{key}")
    elif isinstance(expected, list):
        assert len(found) == len(expected), place
        for one, item in zip(found, expected, strict=True):
            assert_holds(one, item, place)
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=1e-9, abs=1e-12), place
    else:
        assert found == expected, place


@for_each("pickles")
def test_pickle_opens_whole(record):
    for text in record["pickles"]:
        value = pickle.loads(base64.b64decode(text))
        for twin in (value, pickle.loads(pickle.dumps(value)), copy.deepcopy(value)):
            assert_holds(observe.contents(twin), record["contents"])


@for_each("pickles")
def test_what_a_pickle_holds_can_be_used(record):
    value = pickle.loads(base64.b64decode(record["pickles"][0]))
    assert str(value)
    if isinstance(value, exactub.Bound):
        pin.fill_caches(value)
        options = {"family": value.family, "maximize": value.maximize, "enclose": bool(value.eigenvalue_enclosure)}
        fresh = exactub.bound(value.f, value.domain, value.r, value.dps, **options)
        assert (fresh, fresh.eigenvalue_enclosure) == (value, value.eigenvalue_enclosure)
    if isinstance(value, exactub.conditioning.Report):
        assert value.predict(9) >= 15
    if record["name"] == "a subclass":
        assert value.domain.label == "mine"


@for_each("certificates")
def test_certificate_loads_and_verifies(record, tmp_path):
    path = tmp_path / "certificate.json"
    path.write_text(record["text"], "utf-8")
    b = exactub.load(path)
    claim = {"digits": b.digits(), "r": b.r, "dps": b.dps, "family": b.family, "maximize": b.maximize}
    claim |= {"f": str(b.f), "variables": list(b.variables), "enclosure": observe.contents(b.eigenvalue_enclosure)}
    assert claim | {"domain": repr(b.domain), "mean": record["claim"]["mean"]} == record["claim"]
    # An irrational mean is rounded outwards from Arb's balls, whose last bits differ between versions of FLINT.
    allowed = 0 if isinstance(b.f, exactub.Polynomial) else Fraction(1, 10 ** (b.dps + 10))
    mean = Fraction(record["claim"]["mean"])
    assert abs(exactub.verify(path).mean - mean) <= allowed * abs(mean)


@for_each("brackets")
def test_bracket_verifies_with_the_same_claim(record, tmp_path):
    path = tmp_path / "bracket.json"
    path.write_text(record["text"], "utf-8")
    claim = {key: item for key, item in record["claim"].items() if key != "checked"}  # that says how, and not what
    assert_holds(observe.contents(exactub.verify(path)), claim)


class NoWork(Executor):
    def submit(self, *arguments):
        pytest.fail("a row of the checkpoint was computed again")


STUDIES = {name: rest for name, *rest in pin.studies()}


@for_each("checkpoints")
def test_checkpoint_resumes_with_no_work(record, tmp_path):
    path = tmp_path / "study.jsonl"
    path.write_text(record["text"], "utf-8")
    study, arguments, options = STUDIES[record["name"]]
    table = study(*arguments, **options, checkpoint=path, executor=NoWork())
    assert_holds(observe.contents(table.rows), record["rows"])
    assert [str(b.density.g) for b in getattr(table, "bounds", {}).values()] == record["g"]
    assert path.read_text("utf-8") == record["text"]


@for_each("outputs")
def test_command_prints_the_same(record):
    code, output = observe.run_command(*shlex.split(record["name"]))
    assert code == 0
    expected = copy.deepcopy(record["output"])
    for row in expected.get("rows", []):
        if row.get("exponent_estimate") and row.get("exponent_error", "inf") == "inf":
            row |= {"exponent_estimate": "nan", "constant_estimate": "nan"}  # as the changelog says
    found = json.loads(output)
    if expected.get("converged"):  # a bracket may be tighter
        assert Fraction(expected.pop("lower")) <= Fraction(found["lower"]) <= Fraction(found["value"])
    assert_holds(found, expected)


def test_every_command_and_flag_is_there():
    found = observe.commands()
    for record in pinned("commands"):
        assert set(record["flags"]) <= set(found[record["name"]])


# The changelog has the step to take for each of these.
NO_LONGER_MADE_BY_HAND = {"exactub.Minimum", "exactub.Maximum"}
NEW_DEFAULTS = {"max_work": "None"}


def test_every_name_takes_the_calls_that_it_took():
    found = observe.interface()
    for record in pinned("interface"):
        assert record["name"] in found
        if record["parameters"] is not None and record["name"] not in NO_LONGER_MADE_BY_HAND:
            assert_takes(found[record["name"]], record["parameters"], record["name"])


def assert_takes(new, old, place):
    positional = [name for name, kind, _ in old if kind != "KEYWORD_ONLY"]
    assert [name for name, kind, _ in new if kind != "KEYWORD_ONLY"][: len(positional)] == positional, place
    defaults = {name: "{}" if kind == "VAR_KEYWORD" else default for name, kind, default in new}
    for name, _, default in old:
        assert name in defaults, place
        found = defaults.pop(name)
        assert default is None or found == NEW_DEFAULTS.get(name, default), place
    assert None not in defaults.values(), f"{place} has a new parameter without a default"
