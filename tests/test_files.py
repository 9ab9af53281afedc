"""Certificates and problem files."""

import contextlib
import copy
import io
import json
import pickle
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import DOMAINS, MOTZKIN, cusp

import exactub
from exactub import (
    Ball,
    BinaryCube,
    Box,
    Ellipsoid,
    ExactubError,
    InputError,
    Moments,
    Polytope,
    Simplex,
    Sphere,
    VerificationError,
    bound,
    load,
    read_problem,
    verify,
)
from exactub._cli.main import main

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("files") / "file"


def written(path, data):
    path.write_bytes(
        data if isinstance(data, bytes) else (data if isinstance(data, str) else json.dumps(data)).encode()
    )
    return path


def saved(path, *args, **options):
    bound(*args, **options).save(path)
    return json.loads(path.read_text())


@pytest.mark.parametrize("domain", DOMAINS, ids=repr)
@pytest.mark.parametrize("options", [{}, {"maximize": True, "enclose": False}, {"family": "pushforward"}], ids=str)
def test_round_trip(path, domain, options):
    b = bound(f"x1^3 - x1*x{domain.dimension}/3 + x1/7", domain, 2, **options)
    b.save(path)
    twin = load(path)
    assert (twin, str(twin), twin.value) == (b, str(b), b.value)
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
    file = HERE / "data" / f"certificate-1-{name}.json"
    b = verify(file).bound
    assert b == load(file) == bound(b.f, b.domain, b.r, b.dps, family=b.family, maximize=b.maximize)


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
        (lambda d: d.update(version=2), InputError, "upgrade"),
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

    old = written(tmp_path / "a", "old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space"):
        bound("x", "box", 1).save(old)
    assert (old.read_text(), list(tmp_path.iterdir())) == ("old", [old])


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
    code = re.search(r"```python\n(.*?)```", (HERE.parent / "docs" / "certificates.md").read_text("utf-8"), re.DOTALL)[
        1
    ]
    data = saved(path, *args, **options)
    command = [sys.executable, "-I", "-S", "-c", code, path]
    assert subprocess.run(command, capture_output=True).returncode == 0
    step = Fraction(-1 if options else 1, 10 ** (data["dps"] - 2))
    written(path, data | {"value": str(Fraction(data["value"]) - step)})
    assert subprocess.run(command, capture_output=True).returncode == 1
    data["density"]["g"][0][0][0] = -1
    written(path, data)
    assert b"not a polynomial" in subprocess.run(command, capture_output=True).stderr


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
    ],
    ids=lambda value: "" if isinstance(value, list) else repr(value),
)
def test_poema_sets(path, constraints, domain):
    p = read_problem(written(path, poema(*constraints, sense="sup")))
    assert (str(p.f), p.domain, p.maximize) == ("-3*y^4 + 1/10*x^2*y + 1", domain, True)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (poema(("x", [0, 1]), ("y^3", ">=0")), "constraint 2, y\\^3 >= 0, is not understood"),
        (poema(("1 - x^2 - y^2", ">=0"), ("x", ">=0")), "constraint 2.* cuts"),
        (poema(("x^2 + y^2 - 1", ">=0")), "constraint 1"),
        (poema(("2 - x^2", ">=0"), ("y", [0, 1])), "rational ends"),
        (poema(("x^2 + y^2 - 2", "=0")), "rational radius"),
        (poema(("x - y", ">=0")), "unbounded"),
        (poema(), "unbounded"),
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


junk = st.recursive(
    st.sampled_from(
        [None, True, 0, 1, -1, 2, 10**9, 10**40, 0.5, "", "1", "0", "1/0", "x", "box", "moments", "=0", "orthogonal"]
    ),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["type", "terms", "parts"]), inner, max_size=2)
    ),
    max_leaves=4,
)


def spoil(draw, value):
    if not isinstance(value, dict | list) or not value:
        return draw(junk)
    key, value = draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value)))), copy.copy(value)
    if action := draw(st.integers(0, 5)):
        value[key] = spoil(draw, value[key]) if action > 1 else draw(junk)
    else:
        del value[key]
    return value


@settings(max_examples=400)
@given(st.data(), st.sampled_from(["sos", "schmuedgen", "pushforward", "orthogonal"]))
def test_spoiled_certificate_is_refused_or_still_true(path, data, name):
    spoiled = spoil(data.draw, json.loads((HERE / "data" / f"certificate-1-{name}.json").read_text()))
    with contextlib.suppress(ExactubError):
        b = verify(written(path, spoiled)).bound
        lo, hi = bound(b.f, b.domain, min(b.r, 8), family=b.family, maximize=b.maximize).eigenvalue_enclosure
        assert b.as_fraction() <= hi if b.maximize else lo <= b.as_fraction()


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
