import json
import subprocess
import sys
from fractions import Fraction

import pytest
from support import EVERY_DOMAIN, MOTZKIN

import exactub
from exactub._cli.main import main


@pytest.fixture
def run(capsys):
    def run(*args):
        return main(args), *capsys.readouterr()

    return run


def test_module_runs_the_headline():
    command = [sys.executable, "-m", "exactub", "bound", MOTZKIN, "--domain", "ball", "-r", "30", "--dps", "200"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == (f"{exactub.bound(MOTZKIN, 'ball', 30, 200)}\n", "")


@pytest.mark.parametrize("flags", [(), ("--maximize",)])
def test_json_rounds_outwards(run, flags):
    data = json.loads(run("bound", "-x", "--domain", "[-1,1]", "-r1", "--dps", "50", "--json", *flags)[1])
    sign = 1 if flags else -1
    inner, outer = sorted(sign * Fraction(end) for end in data["eigenvalue_enclosure"])
    assert 0 < sign * Fraction(data["value"]) <= inner
    assert 3 * inner**2 <= 1 <= 3 * outer**2
    assert outer - inner < Fraction(1, 10**50)


@pytest.mark.parametrize(
    ("text", "expected"),
    [(repr(domain), domain) for domain in EVERY_DOMAIN]
    + [
        ("[-2,2]x[0,1/3]", exactub.Box([(-2, 2), (0, "1/3")])),
        ("[(0, 1), (2, 3)]", exactub.Box([(0, 1), (2, 3)])),
        ("[-1, 1]^3", exactub.Box([(-1, 1)] * 3)),
        ("x2=[0,1], x1=[2,3]", exactub.Box([(0, 1), (2, 3)])),
        ("[-pi/2, (1+sqrt(5))/2]x[1/2, 2*pi]", exactub.Box([("-pi/2", "(1+sqrt(5))/2"), ("1/2", "2*pi")])),
        ("Box([(0, pi)] * 2, measure=chebyshev)", exactub.Box([(0, "pi")] * 2, "chebyshev")),
        ("ball(2, radius=1/2)", exactub.Ball(2, radius=0.5)),
    ],
    ids=str,
)
def test_domains(run, text, expected):
    assert json.loads(run("bound", "x1", "--domain", text, "-r", "1", "--json")[1])["domain"] == repr(expected)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sign(x) --domain box -r 1", "function"),
        ("1/x --domain box -r 1", "x = 0"),
        ("-x+ --domain box -r 1", "column 3"),
        ("x --domain box -r -1", "0 or more"),
        ("x --domain box -r 1000000000", "highest order"),
        ("x --domain box", "required"),
        ("motzkin --domain box -r 1", "--problem"),
        ("a.toml -r 1", "--file"),
        ("x + y --domain box -r 1", "quotes"),
        ("x --domain [1,0] -r 1", "empty"),
        ("x --domain [0,1 -r 1", "nothing where"),
        ("x --domain Ball(1,size=2) -r 1", "size"),
        ("x --domain print(1) -r 1", "write it like"),
        ("a*b --domain [0,1]x[0,2] -r 1", "variables"),
    ],
)
def test_bad_input_is_one_line_and_code_2(run, line, message):
    code, out, err = run("bound", *line.split())
    assert (code, out, len(err.splitlines())) == (2, "", 1)
    assert message in err


@pytest.mark.parametrize(("args", "text"), [(["--version"], exactub.__version__), (["bound", "-h"], "Polytope(")])
def test_version_and_help(capsys, args, text):
    with pytest.raises(SystemExit, match="0"):
        main(args)
    assert text in capsys.readouterr().out
