"""False proofs and false counterexamples, put together by hand, are refused."""

import json

import pytest
from support import DATA, written

from exactub import InputError, VerificationError, verify
from exactub._claims.pose import pose_claim
from exactub._claims.record import write_claim

ONE, X, Y = ([[powers, "1"]] for powers in ([0, 0], [1, 0], [0, 1]))
PLAIN = [["1", [], ONE]]


def claimed(claim, given=()):
    return write_claim(pose_claim(claim, given, "x, y"))


def with_identity(claim, given, squares, multiplier=PLAIN, multiples=(), inside=None, lower="0"):
    identity = {"multiplier": multiplier, "squares": squares, "multiples": multiples, "inside": inside}
    return claimed(claim, given) | {"holds": True, "proofs": [{"lower": lower, "bits": 128, "identities": [identity]}]}


@pytest.mark.parametrize(
    "arguments",
    [
        ("x^2 >= 0", (), [["1", [], X]]),
        ("x > 0", "x > 0", [["1", [0], ONE]]),
        ("1/x >= 0", "x >= 0", PLAIN),
        ("x^2 >= 0", (), [["1", [], [[[1, 1], "1"]]]], [["1", [], Y]], (), ["0", "0"]),
        ("x^2 + 1 > 0", (), [["1", [], X]], PLAIN, (), None, "1"),
    ],
    ids=range(5),
)
def test_true_ones_pass(arguments, path):
    assert verify(written(path, with_identity(*arguments))).holds


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (("x^2 >= 1e-30", (), [["1", [], X]]), "two sides"),
        (("-x^2 >= 0", (), [["-1", [], X]]), "negative weight"),
        (("-x^2 >= 0", (), [["1", [], X]], [["-1", [], ONE]]), "negative weight"),
        (("x >= 0", (), [["1", [0], ONE]]), "constraint that the set lacks"),
        (("x^2 > 0", (), [["1", [], X]]), "no term that is positive"),
        (("x > 0", "x >= 0, y > 0", [["1", [0], ONE]]), "no term that is positive"),
        (("x^2 > 0", (), [["1", [], X], ["0", [], ONE]]), "no term that is positive"),
        (("x^2 > 0", (), [["1", [], X], ["1", [], []]]), "no term that is positive"),
        (("x >= 0", (), [], [], (), ["0", "0"]), "may be 0"),
        (("1/x >= 0", (), PLAIN), "two sides"),
        (("1/x >= 0", "x <= 0", PLAIN), "two sides"),
        (("1/(x + 1) >= 0", "x >= -2", PLAIN), "two sides"),
        (("1/(x*y + 1) >= 0", "x >= 0", PLAIN), "two sides"),
        (("1/x >= 0", "x + y >= 0", PLAIN), "two sides"),
        (("1/x >= 0", "x^2 >= 1", PLAIN), "two sides"),
        (("x^2 >= 1", (), [["1", [], X]], PLAIN, (), None, "-1"), "negative"),
        (("sin(x) >= 0", (), []), "takes a formula for a quotient"),
        # The multiplier is 0 on all of the set.
        (("x >= 0", "y == 0", [], [["1", [], Y]], [[0, [[[1, 1], "-1"]]]], ["0", "0"]), "may be 0"),
        (("-1 >= 0", "-y^2 >= 0", [], [["1", [], Y]], [[0, [[[0, 1], "-1"]]]], ["0", "1"]), "may be 0"),
        # At 0 the multiplier and the squares are 0, and x - 1 is no combination of their roots.
        (
            ("x - 1 >= 0", "x^2 == x", [["0", [], ONE], ["0", [], X]], [["1", [], X]], [[0, [[[1, 0], "-1"]]]]),
            "may be 0",
        ),
        # The set has the lone point 0.
        (("x - 1 >= 0", "x^3 - x^2 >= 0", [["1", [0], ONE]], [["1", [], X]], (), ["2", "0"]), "may be 0"),
        # The set is the point 0, and the multiplier is x.
        (
            ("-1 >= 0", "x, y >= 0, x + y <= 0", [["1", [1], ONE], ["1", [2], ONE]], [["1", [0], ONE]], (), ["0", "0"]),
            "may be 0",
        ),
    ],
    ids=range(22),
)
def test_false_ones_fail(arguments, reason, path):
    with pytest.raises(VerificationError, match=reason):
        verify(written(path, with_identity(*arguments)))


def test_each_part_needs_its_proof(path):
    record = with_identity("0 <= x^2 <= 1", (), [["1", [], X]])
    with pytest.raises((VerificationError, InputError)):
        verify(written(path, record))


def test_a_bracket_that_reaches_0_proves_no_strict_claim(path):
    record = json.loads((DATA / "verdict-1-bracket.json").read_text("utf-8"))
    record["proofs"][0]["lower"] = "0"
    with pytest.raises(VerificationError, match="not positive"):
        verify(written(path, record))
    record["proofs"][0]["lower"] = "2"
    with pytest.raises(VerificationError, match="weaker"):
        verify(written(path, record))


@pytest.mark.parametrize(
    ("claim", "given", "is_one"),
    [
        ("x > 0", (), True),
        ("x >= 0", (), False),
        ("x >= 1", "x >= 0", True),
        ("x >= 1", "x > 0", False),
        ("x >= 1", "x == 1/2", False),
        ("x >= 1", [(1, 2)] * 2, False),
        ("x/x >= 2", (), False),
        ("log(x) >= 0", (), False),
        ("x >= 1", "1/x >= 0", False),
        ("cos(x + pi/2) >= 0", (), False),
        ("abs(cos(x + pi/2)) + abs(sin(x + pi)) > 0", (), False),
        ("x >= 1", "x + 1/2 > 0", True),
    ],
)
def test_the_origin_as_a_counterexample(claim, given, is_one, path):
    written(path, claimed(claim, given) | {"holds": False, "counterexample": ["0", "0"]})
    if is_one:
        assert verify(path).holds is False
    else:
        with pytest.raises(VerificationError, match="no counterexample"):
            verify(path)


@pytest.mark.parametrize("file", sorted(DATA.glob("verdict-*.json")), ids=lambda file: file.stem)
def test_stored_ones(file, path):
    record = json.loads(file.read_text("utf-8"))
    assert verify(file).holds is record["holds"]
    for change in ({"holds": None}, {"holds": not record["holds"]}, {"claim": []}, {"version": 2}):
        with pytest.raises(InputError):
            verify(written(path, record | change))
