"""Problem files."""

import contextlib
import io
import json
import os
import re
import threading
from fractions import Fraction

import pytest
from hypothesis import given, settings, strategies as st
from support import spoil, written

import exactub
from exactub import (
    Ball,
    BinaryCube,
    Box,
    Ellipsoid,
    ExactubError,
    InputError,
    Polytope,
    Simplex,
    Sphere,
    bound,
    read_problem,
)
from exactub._cli.main import main
from exactub._core import limits

TOML = '# θ\nf = """\n0.1*p^2 −\n θ"""\nvariables = ["θ", "p"]\n'
TOML += 'maximize = true\n[domain]\np = [0, 0.1]\n"θ" = ["1/3", 2]\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_files_however_they_are_saved(path, encoding, end):
    p = read_problem(written(path, TOML.replace("\n", end).encode(encoding)))
    assert (str(p.f), p.domain, p.variables, p.maximize) == (
        "1/10*p^2 - θ",
        Box([("1/3", 2), (0, 0.1)]),
        ("θ", "p"),
        True,
    )
    text = read_problem(written(path, f"f = x²{end} − y{end}".encode(encoding)))
    assert (str(bound(text.f, "box", 0).f), text.domain) == ("x^2 - y", None)


def test_pasted_spaces_and_whole_numbers_with_a_point(path):
    assert read_problem(written(path, 'f\u00a0=\u00a0"x"\ndomain = "ball"')).domain == Ball(1)
    text = json.dumps(poema(("1 - x^2 - y^2", ">=0"))).replace("[2, 1]", "[2.0, 1.0]")
    assert read_problem(written(path, text)).f.terms[2, 1] == Fraction(1, 10)


def test_file_on_the_command_line(path, capsys, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"-x^2")))
    assert main(["bound", "--file", "-", "--domain", "box", "-r", "0", "--dps", "2"]) == 0
    assert (
        main(
            [
                "bound",
                "--file",
                str(written(path, 'f = "x"\ndomain = "[0,3]"\nmaximize = true')),
                "-r",
                "0",
                "--dps",
                "2",
            ]
        )
        == 0
    )
    assert re.findall("m.. f [<>].*", capsys.readouterr().out) == ["min f <= -0.33", "max f >= 1.5"]


def poema(*constraints, sense="inf"):
    def polynomial(text):
        return {"terms": [[str(c), list(powers)] for powers, c in bound(text, Ball(2), 0).f.terms.items()]}

    return {
        "variables": ["x", "y"],
        "nvar": 2,
        "objective": {"set": sense, "polynomial": {"terms": [[0.1, [2, 1]], [-3, [4], [2]], [1]]}},
        "constraints": [{"set": kind, "polynomial": polynomial(text)} for text, kind in constraints],
    }


@pytest.mark.parametrize(
    ("constraints", "domain"),
    [
        ([("1 - x^2", ">=0"), ("y^2 - 2*y", " <= 0")], Box([(-1, 1), (0, 2)])),
        ([("2*x", [0, 0.2]), ("y - 3", "=0"), ("x", [None, 5])], Box([(0, 0.1), (3, 3)])),
        ([("x", ">=0"), ("y", ">=0"), ("x + y - 1", "<=0")], Simplex(2)),
        ([("x", ">=0"), ("y", ">=0"), ("x + y - 1", "=0")], Polytope([(0, 1), (1, 0)])),
        ([("x^2 + y^2", ["-Inf", 2]), ("x", [-2, 2])], Ball(2, radius_squared=2)),
        ([("3 - (x-1)^2 - (x-1)*y - y^2", ">=0")], Ellipsoid([["1/3", "1/6"], ["1/6", "1/3"]], (1, 0))),
        ([("x^2 + (y-1)^2 - 4", "=0")], Sphere(2, (0, 1), 2)),
        ([("x^2", [1, 1]), ("1 - y^2", "=0")], BinaryCube(2)),
        ([("x^2 - x", "=0"), ("y - y^2", "=0")], BinaryCube(2, (0, 1))),
        ([("2 - x^2", ">=0"), ("y", [0, 1])], Ball(1, radius_squared=2) * Box([(0, 1)])),
        ([("x^2 + y^2 - 2", "=0")], Sphere(2, radius_squared=2)),
        ([], None),
    ],
    ids=lambda value: "" if isinstance(value, list) else repr(value),
)
def test_poema_sets(path, constraints, domain):
    p = read_problem(written(path, poema(*constraints, sense="sup")))
    assert (str(p.f), p.domain, p.maximize) == ("-3*y^4 + 1/10*x^2*y + 1", domain, True)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (poema(("x", [0, 1]), ("y^3", ">=0")), "constraint 3, y\\^3 >= 0, is not understood"),
        (poema(("1 - x^2 - y^2", ">=0"), ("x + y", ">=0")), "constraint 2.* cuts"),
        (poema(("x^2 + y^2 - 1", ">=0")), "constraint 1"),
        (poema(("2*x^2 + y^2 - 2", "=0")), "no sphere"),
        (poema(("x - y", ">=0")), "unbounded"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_constraints_that_are_no_domain_give_no_upper_bound(path, content, message):
    p = read_problem(written(path, content))
    assert p.domain is None
    with pytest.raises(InputError, match=message):
        exactub.bound(p.f, p.constraints, 1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"type": "moment"}, "a moment problem"),
        ({"type": "sdp", "objective": [1, 2]}, "a semidefinite program"),
        (poema(("x", ">0")), "must be '>=0'"),
        ({"variables": ["x"], "constraints": []}, "no 'objective'"),
        ('{"nvar": 1, "nvar": 2}', "twice"),
        ('f = "x"\ndomian = "ball"', "'domian' is unknown"),
        ('f = "\\frac{1}{2}x"', "single quotes"),
        ('f = "x\ndomain = "ball"', "line 1"),
        ("x²".encode("cp1252"), "UTF-8"),
        ("", "empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_problem_file(path, content, message):
    with pytest.raises(InputError, match=message):
        read_problem(written(path, content))


@settings(max_examples=400)
@given(st.data())
def test_spoiled_problem_file_gives_a_problem_or_one_of_our_errors(path, data):
    if data.draw(st.booleans()):
        content = spoil(data.draw, poema(("4 - x^2 - y^2", ">=0"), ("x", [-3, 3])))
    else:
        cut = data.draw(st.integers(0, len(TOML)))
        content = (
            TOML[:cut].encode() + data.draw(st.binary(max_size=2)) + TOML[cut + data.draw(st.integers(0, 3)) :].encode()
        )
    with contextlib.suppress(ExactubError):
        p = read_problem(written(path, content))
        assert exactub.bound(p.f, p.domain or "box", 0, variables=p.variables).eigenvalue_enclosure


def changed(place, field, value):
    data = poema(("1 - x^2 - y^2", ">=0"))
    owners = {
        "file": data,
        "objective": data["objective"]["polynomial"],
        "constraint": data["constraints"][0]["polynomial"],
    }
    owners[place][field] = value
    return data


@pytest.mark.parametrize("place", ["file", "objective", "constraint"])
@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("vartypes", ["integer", "real"]),
        ("vartypes", ["real", "binary"]),
        ("vartypes", "complex"),
        ("coeftype", 7),
        ("coeftype", "7"),
        ("coeftype", "ComplexF64"),
        ("coeftype", "Mod{7}"),
        ("nvar", 3),
    ],
)
def test_poema_fields_that_change_the_problem(path, place, field, value):
    with pytest.raises(InputError, match=field):
        read_problem(written(path, changed(place, field, value)))


@pytest.mark.parametrize(
    ("place", "field", "value"), [("file", "type", "moment"), ("objective", "variables", ["y", "x"])]
)
def test_poema_fields_of_one_place(path, place, field, value):
    with pytest.raises(InputError, match=f"field '{field}'"):
        read_problem(written(path, changed(place, field, value)))


@pytest.mark.parametrize(
    ("field", "value"),
    [("vartypes", ["real", "Real"]), *(("coeftype", name) for name in ("Int64", "Float64", "Rational{BigInt}"))],
)
def test_poema_fields_that_change_nothing(path, field, value):
    assert read_problem(written(path, changed("objective", field, value))).domain == Ball(2)


@pytest.fixture
def pipe(tmp_path):
    """A named pipe that gives x, then 65 MiB of blanks, then − 7."""

    def feed():
        with contextlib.suppress(BrokenPipeError), open(tmp_path / "pipe", "wb", buffering=0) as file:
            file.write(b"x" + b" " * (65 * 2**20) + b"- 7")

    os.mkfifo(tmp_path / "pipe")
    thread = threading.Thread(target=feed, daemon=True)
    thread.start()
    yield tmp_path / "pipe"
    thread.join()


def test_a_pipe_is_read_to_its_end(pipe):
    assert read_problem(pipe).f.endswith(" - 7")


def test_a_pipe_that_is_too_long_is_refused_whole(pipe, monkeypatch):
    monkeypatch.setattr(limits, "memory", lambda: 2**28)
    with pytest.raises(exactub.LimitError, match="bytes or more"):
        read_problem(pipe)


@pytest.mark.parametrize("line", ["maximize = true", 'variables = ["x"]', 'f = "x"'])
def test_a_key_below_the_table_of_sides(path, line):
    head = "" if line.startswith("f") else 'f = "x"\n'
    with pytest.raises(InputError, match=rf"{line.split()[0]} stands below \[domain\]"):
        read_problem(written(path, f"{head}[domain]\nx = [0, 1]\n{line}\n"))
    assert read_problem(written(path, 'f = "f^2"\n[domain]\nf = ["1/3", 1]')).variables == ("f",)
