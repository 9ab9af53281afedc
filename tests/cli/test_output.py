"""No result is lost, and no file, whatever happens to the output."""

import io
import json
import os
import shlex
import subprocess
import sys

import pytest
from support import written

import exactub
from exactub import InputError
from exactub._cli.main import main

BOUND = "bound x --domain box -r 3"
PROBLEM = 'f = "x"\ndomain = "box"\n'


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def shell(line, **environment):
    command = f"{shlex.quote(sys.executable)} -m exactub {line}"
    return subprocess.run(command, shell=True, capture_output=True, env=os.environ | environment)


def test_files_are_written_though_the_reader_has_gone(tmp_path):
    done = shell(f"{BOUND} --dps 80000 --save s.json --plot s.svg | head -c 60")
    assert (len(done.stdout), done.stderr) == (60, b"")
    assert exactub.load("s.json").dps == 80_000
    assert "<svg" in (tmp_path / "s.svg").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{BOUND} --save s.json > /dev/full", b"No space left on device; free some space"),
        (f"{BOUND} --save s.json >&-", b"standard output is closed"),
        ("sample x --domain box -r 1 > /dev/full", b"No space"),
        ("hierarchy x --domain box -r 1 --csv >&-", b"closed"),
        ("--help > /dev/full", b"No space"),
        ("bound --file - --domain box -r 1 <&-", b"standard input is closed"),
    ],
)
def test_a_stream_that_is_full_or_closed(line, message):
    done = shell(line)
    assert (done.returncode, done.stderr.count(b"\n")) == (2, 1)
    assert message in done.stderr
    assert os.path.exists("s.json") == ("--save" in line)


@pytest.mark.parametrize("redirection", ["2>&-", "2> /dev/full"])
def test_an_error_that_cannot_be_shown_keeps_its_code(redirection):
    done = shell(f"bound 'x +' --domain box -r 1 {redirection}")
    assert (done.returncode, done.stdout) == (2, b"")


@pytest.mark.parametrize(
    "line",
    ["hierarchy θ --domain box -r 1 --latex", "sample θ --domain box -r 1 --size 1", "bound θ --domain box -r 1"],
)
def test_data_is_utf8_on_any_stream(line, monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stdout", stream)
    assert main(line.split()) == 0
    expected = rb"\u03b8" if line.startswith("bound") else "θ".encode()
    assert expected in stream.buffer.getvalue()


@pytest.mark.parametrize(
    "line",
    [
        "bound --file p.svg -r 1 --save p.svg",
        "bound --file p.svg -r 1 --save link",
        "bound --file ./hard -r 1 --save p.svg",
        "bound --file p.svg -r 1 --plot p.svg",
        "bound --file - -r 1 --save p.svg",
        "hierarchy --file p.svg -r 1 --checkpoint p.svg",
        f"{BOUND} --save new.svg --plot ./new.svg",
        "hierarchy x --domain box -r 1 --checkpoint new.svg --plot new.svg",
    ],
)
def test_no_output_replaces_another_file_of_the_call(line, tmp_path, capsys, monkeypatch):
    problem = written(tmp_path / "p.svg", PROBLEM)
    os.symlink(problem, "link")
    os.link(problem, "hard")
    with problem.open() as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        assert main(line.split()) == 2
    assert "the same file" in capsys.readouterr().err
    assert (problem.read_text(), sorted(os.listdir())) == (PROBLEM, ["hard", "link", "p.svg"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_no_output_replaces_a_checkpoint(tmp_path, encoding):
    path = tmp_path / "study.svg"
    h = exactub.hierarchy("x", "box", [1], checkpoint=path)
    before = written(path, path.read_text().encode(encoding)).read_bytes()
    for write in (h.to_csv, h.to_json, h.to_latex, h.bounds[1].save):
        with pytest.raises(InputError, match="checkpoint of a study"):
            write(path)
    assert main([*BOUND.split(), "--plot", "study.svg"]) == 2
    assert path.read_bytes() == before


def test_no_output_replaces_a_read_only_file(tmp_path, capsys):
    path = written(tmp_path / "kept", "mine")
    path.chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        exactub.bound("x", "box", 1).save(path)
    assert main([*BOUND.split(), "--save", "kept"]) == 2
    assert (path.read_text(), capsys.readouterr().out) == ("mine", "")


def test_a_format_that_cannot_be_drawn_is_refused_before_the_work(monkeypatch, capsys):
    monkeypatch.setenv("PATH", "")  # so there is no LaTeX
    monkeypatch.setattr("exactub._cli.bound.bound", None)
    assert main([*BOUND.split(), "--plot", "o.pgf"]) == 2
    assert "cannot write o.pgf" in capsys.readouterr().err
    assert os.listdir() == []


def test_a_file_that_fails_loses_neither_the_other_nor_the_result(capsys):
    assert main([*BOUND.split(), "--family", "pushforward", "--json", "--plot", "o.png", "--save", "s.json"]) == 2
    out, err = capsys.readouterr()
    assert json.loads(out)["value"] == exactub.load("s.json").digits()
    assert "pushforward" in err


def test_a_full_disk_is_named():
    with pytest.raises(InputError, match="No space left on device; free some space"):
        exactub.bound("x", "box", 1).save("/dev/full")
