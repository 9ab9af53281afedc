"""The table of trusted files in the manual has every file that a proof runs."""

import gc
import json
import re
import sys
from pathlib import Path

import pytest
from support import DATA, MOTZKIN, ROOT, written

import exactub
from exactub._minimum.proof.record import VERSION
from exactub._problems.posing.pose import pose
from exactub._upper.solve import Settings

PACKAGE = Path(exactub.__file__).parent
TABLE = re.findall(r"^\| ([^|]+) \| (`_.*`) \|$", (ROOT / "docs/proof.md").read_text("utf-8"), re.MULTILINE)
PATTERNS = {claim: re.findall("`(.*?)`", names.replace("*", "*.py")) for claim, names in TABLE}
HARMLESS = r"_core/(errors|limits|machine|progress|threads|foreign|interrupt|output/card)\.py|_poly/names\.py"


def files_run_by(call):
    """Only functions count, and not the import of a module."""
    seen = set()

    def note(frame, event, _):
        if event == "call" and frame.f_code.co_name != "<module>" and not importing(frame):
            seen.add(frame.f_code.co_filename)

    def importing(frame):
        return frame.f_code.co_filename not in seen and any(
            each.f_code.co_name == "_call_with_frames_removed" for each in callers(frame)
        )

    gc.collect()  # or else a generator of an earlier search may be closed during the call
    sys.setprofile(note)
    try:
        call()
    finally:
        sys.setprofile(None)
    return {Path(name) for name in seen if Path(name).is_relative_to(PACKAGE)}


def callers(frame):
    while frame := frame.f_back:
        yield frame


def missed(call, *claims):
    listed = {file for claim in ("any", *claims) for pattern in PATTERNS[claim] for file in PACKAGE.glob(pattern)}
    names = (file.relative_to(PACKAGE).as_posix() for file in files_run_by(call) - listed)
    return sorted(name for name in names if not re.fullmatch(HARMLESS, name))


def claims_of(record):
    is_bracket = record["format"] != "exactub-certificate"
    yield "a bracket" if is_bracket else "an upper bound"
    if record["format"] == "exactub-verdict":
        yield from ("a verdict", "with a formula")
        return
    if '"bisection"' in json.dumps(record):
        yield "with intervals in floats"
    domain = record["domain"] or {}
    if domain.get("type") in ("lpball", "betweengraphs") or "{" in json.dumps(domain.get("outline")):
        yield "with a formula"
    if "proofs" in domain or record.get("family") == "ratio":
        yield from ("a bracket", "a verdict", "with a formula")
    numbers = [domain.get("sides"), domain.get("moments"), record.get("formula_inequalities")]
    if isinstance(record["f"], dict) or "{" in json.dumps(numbers):
        yield "with a formula"
    if not is_bracket and record["density"]["basis"] == "symmetric":
        yield "with symmetry"


def stored():
    lines = (ROOT / "tests/release/0.2.0/certificates.jsonl").read_text("utf-8").splitlines()
    files = [*DATA.glob("certificate-*.json"), *DATA.glob("verdict-*.json"), *DATA.glob(f"bracket-{VERSION}-*.json")]
    return [json.loads(line)["text"] for line in lines] + [file.read_text("utf-8") for file in files]


def test_every_listed_file_is_there():
    assert len(PATTERNS) == 9
    assert [pattern for own in PATTERNS.values() for pattern in own if not list(PACKAGE.glob(pattern))] == []


def test_the_checks_of_stored_certificates(path):
    for text in stored():
        written(path, text)
        assert missed(lambda: str(exactub.verify(path)), *claims_of(json.loads(text))) == []


@pytest.mark.parametrize(
    ("f", "domain", "r", "claims"),
    [
        (MOTZKIN, "ball", 12, []),
        ("x*y", exactub.Polytope([(0, 0), (2, 0), (2, 1), (0, 3)]), 3, []),
        ("exp(x*y) + abs(x)", [(-1, 1)] * 2, 2, ["with a formula"]),
        (exactub.problems.styblinski_tang(20).f, [(-5, 5)] * 20, 3, ["with symmetry"]),
    ],
    ids=range(4),
)
def test_the_proofs_of_digits(f, domain, r, claims):
    problem = pose(f, domain)
    others = missed(lambda: Settings(30).solve(problem, r), "an upper bound", "its digits", *claims)
    assert [name for name in others if not name.startswith("_eigen/guess/")] == []


def test_a_file_that_is_not_listed_is_found():
    assert "_minimum/proof/tree.py" in missed(lambda: exactub.verify(DATA / f"bracket-{VERSION}-tree.json"))
