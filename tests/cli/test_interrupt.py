"""Ctrl-C: a real signal, which the work itself sends when it has come to a chosen place."""

import csv
import io
import itertools
import json
import os
import pkgutil
import signal
import subprocess
import sys
from fractions import Fraction

import psutil
import pytest
from support import MOTZKIN, wait_until

import exactub
from exactub._cli.main import main
from exactub._core import interrupt
from exactub._minimum.proof.tree import Cut
from exactub._minimum.sos import attempt

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it needs signals to process groups")
STOPPED = "exactub: stopped: interrupted\n"
ROW_DONE = "exactub._studies.running.runner:report"  # it is called once before the first row too
TURN = "exactub._minimum.search.strategy:report"
POLISH = "exactub._minimum.local.findings:report"
STEP = "exactub._minimum.sos.attempt:report"
STUDY = ["x", "--domain", "box", "--orders", "1..6"]
BRACKET = [MOTZKIN, "--domain", "ball", "--tol", "1e-40", "--starts", "2", "-r", "2"]

# Runs a command, and sends SIGINT to its whole process group, as a terminal does.
DRIVER = """
import os, pkgutil, signal, sys, psutil
from exactub._cli.main import main

signal.signal(signal.SIGINT, signal.default_int_handler)
place, count, notes, *argv = sys.argv[1:]
module, name = place.split(":")
calls = []

def press(*_):
    calls.append(None)
    if len(calls) == int(count):
        with open(notes, "w") as file:
            print(*(child.pid for child in psutil.Process().children(recursive=True)), file=file)
        os.killpg(0, signal.SIGINT)

setattr(pkgutil.resolve_name(module), name, press)
sys.exit(main(argv))
"""


def in_child(*arguments):
    command = [sys.executable, "-c", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, start_new_session=True, timeout=120)


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.fixture(autouse=True)
def ctrl_c_is_not_ignored():
    outer = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, outer)


@pytest.fixture
def press(monkeypatch):
    """Give a function that has Ctrl-C pressed just before those calls of a function."""

    def press(place, *counts):
        owner, name = place.replace(":", ".").rsplit(".", 1)
        real = pkgutil.resolve_name(place)
        calls = itertools.count(1)

        def pressing(*args, **kwargs):
            if next(calls) in counts:
                signal.raise_signal(signal.SIGINT)
            return real(*args, **kwargs)

        monkeypatch.setattr(pkgutil.resolve_name(owner), name, pressing)

    return press


def stopped(capsys, *argv):
    """Return what an interrupted command prints."""
    assert main(list(map(str, argv))) == 130
    out, err = capsys.readouterr()
    assert err == STOPPED
    return out


def test_a_study_in_processes_prints_its_rows_and_leaves_no_worker(tmp_path):
    options = ["--csv", "--columns", "r,bound", "--jobs", 2, "--checkpoint", tmp_path / "study"]
    done = in_child(DRIVER, ROW_DONE, 4, tmp_path / "pids", "hierarchy", *STUDY, *options)
    assert (done.returncode, done.stderr) == (130, STOPPED)
    rows = list(csv.DictReader(io.StringIO(done.stdout)))
    assert len(rows) == 3 == (tmp_path / "study").read_text().count("\n") - 1
    for row in rows:
        assert row["bound"] == exactub.bound("x", "box", int(row["r"])).digits()
        assert "interrupted" in row["partial"]
    children = list(map(int, (tmp_path / "pids").read_text().split()))
    assert len(children) >= 2
    wait_until(lambda: not any(map(is_alive, children)))


def test_a_search_prints_and_saves_its_bracket(tmp_path):
    done = in_child(DRIVER, STEP, 12, tmp_path / "pids", "minimize", *BRACKET, "--json", "--save", tmp_path / "proof")
    assert (done.returncode, done.stderr) == (130, STOPPED)
    data = json.loads(done.stdout)
    proved = exactub.verify(tmp_path / "proof")
    assert (data["interrupted"], data["converged"]) == (True, False)
    assert Fraction(data["lower"]) <= proved.lower < Fraction(1, 2) <= proved.upper <= Fraction(data["value"])


def test_a_worker_is_deaf_to_it_from_its_start():
    program = """
import signal
from exactub._studies.running.job import Job
from exactub._studies.running.processes import in_processes

def is_masked(_):
    return signal.SIGINT in signal.pthread_sigmask(signal.SIG_BLOCK, [])

print(dict(in_processes({"worker": Job(None, 0, is_masked)}, 1)), is_masked(None))
"""
    assert in_child(program).stdout == "{'worker': True} False\n"


def test_a_python_call_raises_and_stops_a_worker_that_is_half_started(press):
    press("loky.process_executor:ProcessPoolExecutor._start_executor_manager_thread", 1)
    with pytest.raises(KeyboardInterrupt):
        exactub.hierarchy("x", "box", "1..6", jobs=2)
    assert [child for child in psutil.Process().children() if "popen_loky" in " ".join(child.cmdline())] == []


@pytest.mark.parametrize(
    ("place", "call"),
    [
        (ROW_DONE, lambda: exactub.hierarchy("x", "box", "1..6")),
        (TURN, lambda: exactub.minimize(MOTZKIN, "ball", 2, tol="1e-9", starts=2)),
        (STEP, lambda: exactub.lower_bound(MOTZKIN, "ball", 3)),
    ],
)
def test_a_python_call_lets_it_through(press, place, call):
    press(place, 3)
    with pytest.raises(KeyboardInterrupt):
        call()


@pytest.mark.parametrize("command", ["hierarchy", "conditioning"])
@pytest.mark.parametrize("layout", [[], ["--csv"], ["--json"], ["--latex"]])
def test_every_layout_says_that_it_is_partial(press, capsys, command, layout):
    press(ROW_DONE, 3)
    out = stopped(capsys, command, *STUDY, *layout, "--columns", "r,bound", "--digits", 5)
    assert "partial" in out
    assert ["0.21133" in out, "0.11271" in out, "0.069432" in out] == [True, True, False]


def test_a_partial_plot_is_written(press, capsys, tmp_path):
    press(ROW_DONE, 3)
    stopped(capsys, "hierarchy", *STUDY, "--plot", tmp_path / "plot.svg")
    assert "partial: interrupted" in (tmp_path / "plot.svg").read_text()


@pytest.mark.parametrize(("count", "last"), [(7, None), (8, None), (10, 2)])
def test_a_comparison_keeps_each_hierarchy_that_has_rows(press, capsys, count, last):
    press(ROW_DONE, count)
    data = json.loads(stopped(capsys, "hierarchy", *STUDY, "--json", "--measure=lebesgue", "--measure=chebyshev"))
    assert "partial" in data
    assert [row["r"] for row in data["rows"] if row["lebesgue"]] == [1, 2, 3, 4, 5, 6]
    assert max((row["r"] for row in data["rows"] if row.get("chebyshev")), default=None) == last


@pytest.mark.parametrize(
    ("place", "argv"),
    [
        (ROW_DONE, ["hierarchy", *STUDY]),
        (POLISH, ["hierarchy", *STUDY, "--minimum", "bracket"]),
        (STEP, ["hierarchy", *STUDY, "--lower"]),
        (POLISH, ["minimize", *BRACKET]),
    ],
)
def test_with_nothing_finished_nothing_is_printed(press, capsys, place, argv):
    press(place, 1)
    assert stopped(capsys, *argv) == ""


@pytest.mark.parametrize(
    ("place", "argv"),
    [
        ("exactub._studies.convergence.calls:caveats", ["hierarchy", *STUDY]),
        ("exactub._cli.bound:deliver", ["bound", "x", "--domain", "box", "-r", "2"]),
        ("exactub._cli.sample:printing", ["sample", "x", "--domain", "box", "-r", "2", "--size", "3"]),
    ],
)
def test_work_that_is_done_is_delivered_whole(press, capsys, place, argv):
    assert main(argv) == 0
    whole = capsys.readouterr().out
    press(place, 1)
    assert stopped(capsys, *argv) == whole


@pytest.mark.parametrize(("echo", "is_printed"), [(0, False), (10**6, True)])
def test_a_second_one_ends_it_unless_it_is_an_echo(press, capsys, monkeypatch, echo, is_printed):
    monkeypatch.setattr(interrupt, "_ECHO_SECONDS", echo)
    press(ROW_DONE, 3)
    press("exactub._cli.study:deliver", 1)
    assert bool(stopped(capsys, "hierarchy", *STUDY)) == is_printed


@pytest.mark.parametrize(
    ("command", "f", "place", "count", "optimum"),
    [("minimize", "(x^2 - 1/2)^2 + y", POLISH, 2, 0), ("maximize", "sin(4*x)*sin(4*y)", TURN, 1, 1)],
)
def test_before_any_lower_bound_a_quick_one_is_proved(press, capsys, path, command, f, place, count, optimum):
    press(place, count)
    out = stopped(capsys, command, f, "--domain", "box", "--tol", "1e-9", "--starts", 2, "-r", 2, "--save", path)
    proved = exactub.verify(path)
    assert proved.lower <= optimum <= proved.upper
    assert "Interrupted" in out


def test_a_relaxation_gives_the_bound_of_its_last_step(press, capsys, path):
    press(STEP, 9)
    data = json.loads(stopped(capsys, "lower-bound", MOTZKIN, "--domain", "ball", "-r", 3, "--json", "--save", path))
    assert data["interrupted"]
    assert 0.4 < Fraction(data["exact_value"]) == exactub.verify(path).lower < 0.5 - 1e-12


def test_what_scs_prints_stays_out_of_the_json(capsys, monkeypatch):
    scs = pytest.importorskip("scs")

    def solve(_):
        print("Failure:interrupted")
        return {"info": {"status_val": scs.SIGINT}}

    monkeypatch.setattr(attempt, "_LARGE_MOMENTS", 0)
    monkeypatch.setattr(scs.SCS, "solve", solve)
    assert json.loads(stopped(capsys, "lower-bound", "x", "--domain", "ball", "-r", 1, "--json"))["interrupted"]


@pytest.mark.parametrize("place", ["cells:Cell", "branch:BranchAndBound._push"])
def test_a_box_that_is_half_cut_still_counts(press, capsys, monkeypatch, path, place):
    children = Cut.children

    def arm(*arguments):
        monkeypatch.setattr(Cut, "children", children)
        press(f"exactub._minimum.search.{place}", 2 if place == "cells:Cell" else 1)
        return children(*arguments)

    monkeypatch.setattr(Cut, "children", arm)
    monkeypatch.setattr("exactub._minimum.search.strategy._orders", lambda _: [1])
    stopped(capsys, "minimize", *BRACKET, "--save", path)
    assert exactub.verify(path).lower < Fraction(1, 2)
