"""The memory budget, progress bars, and what a fork inherits."""

import os
import signal
import subprocess
import sys
import threading
import types

import flint
import psutil
import pytest
from support import wait_until

from exactub._core import limits, machine, progress
from exactub._core.numbers import arb_precision

GB = 10**9


@pytest.mark.parametrize(
    ("own", "files"),
    [
        ("0::/slurm/job/step", {"slurm/job/memory.max": 2 * GB, "slurm/job/step/memory.max": "max"}),
        ("0::/slurm/job", {"slurm/job/memory.max": 9 * GB, "slurm/memory.max": 2 * GB, "other/memory.max": 1}),
        ("5:cpu:/a\n4:cpuacct,memory:/slurm/job", {"memory/slurm/memory.limit_in_bytes": 2 * GB}),
        ("0::/user/job", {"user/job/memory.max": 9 * GB, "user/job/memory.high": "max", "user/memory.high": 2 * GB}),
        ("0::/job", {"job/memory.max": 2 * GB, "job/memory.high": 9 * GB, "job/memory.low": 1}),
        ("0::/seen/from/the/host", {"memory.max": 2 * GB}),
    ],
)
def test_the_tightest_control_group_counts(own, files, tmp_path, monkeypatch):
    for name, limit in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{limit}\n")
    (tmp_path / "own").write_text(f"{own}\n")
    monkeypatch.setattr(machine, "CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "OWN_CGROUPS", tmp_path / "own")
    assert min(each.limit for each in machine.allowances()) == 2 * GB
    assert limits.memory() <= GB


@pytest.mark.parametrize("kind", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_what_is_mapped_counts_against_ulimit(kind):
    program = f"""
import mmap, resource
resource.setrlimit(resource.{kind}, ({4 * GB}, {4 * GB}))
from exactub._core import limits
print(limits.memory())
held = mmap.mmap(-1, {3 * GB}, flags=mmap.MAP_PRIVATE)
print(limits.memory())
"""
    before, after = map(int, subprocess.run([sys.executable, "-c", program], capture_output=True).stdout.split())
    assert before == min(2 * GB, limits.memory())
    assert GB / 4 < after < 0.9 * GB


def test_without_ulimit_or_control_groups_the_machine_counts(tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "OWN_CGROUPS", tmp_path / "absent")
    monkeypatch.setattr(machine, "sys", types.SimpleNamespace(platform="win32", modules={}))
    monkeypatch.setattr(psutil, "virtual_memory", lambda: types.SimpleNamespace(total=8 * GB))
    assert limits.memory() == 4 * GB


def test_a_stage_that_reports_nothing_still_gets_a_bar(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_is_watched", lambda: True)
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0.01)
    threads = set(threading.enumerate())
    with progress.showing(None):
        wait_until(lambda: "working" in capsys.readouterr().err)
    assert not [thread for thread in set(threading.enumerate()) - threads if "tick" in thread.name]
    with progress.showing(False), progress.showing(None):
        progress.announce(10**20)
    assert "working" not in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_child_is_not_left_with_another_threads_lock_and_precision():
    inside = threading.Event()
    leave = threading.Event()

    def hold():
        with arb_precision(999):
            inside.set()
            leave.wait()

    usual = flint.ctx.prec
    thread = threading.Thread(target=hold)
    thread.start()
    inside.wait()
    child = os.fork()
    if not child:
        signal.alarm(20)
        inherited = flint.ctx.prec
        with arb_precision(100):
            os._exit(0 if inherited == usual else 1)
    leave.set()
    thread.join()
    assert os.waitpid(child, 0)[1] == 0


def test_rough_counts():
    assert list(map(limits.rough, [496, 53_130, 99_999_999, 21 * 10**10])) == ["496", "53,130", "1.0e8", "2.1e11"]
