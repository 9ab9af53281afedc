"""Studies on a real Dask cluster on 127.0.0.1, to which things happen."""

import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import distributed
import pytest
from support import wait_until

from exactub import InputError, Moments, hierarchy
from exactub._cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore")  # Dask's own, about its sockets and versions
LOCAL = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
STUDY = ["hierarchy", "x", "--domain", "box", "--orders", "1..3", "--csv"]


@pytest.fixture
def start(tmp_path):
    """Give a function that starts one of Dask's programs, with or without exactub."""
    processes = []
    (tmp_path / "hidden").mkdir()
    (tmp_path / "hidden" / "exactub.py").write_text("raise ModuleNotFoundError('exactub')")

    def start(program, *arguments, has_exactub=True):
        environment = os.environ if has_exactub else os.environ | {"PYTHONPATH": str(tmp_path / "hidden")}
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", *map(str, arguments)]
        processes.append(subprocess.Popen(command, cwd=tmp_path, env=environment, stderr=subprocess.DEVNULL))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


def scheduler(start, folder, **options):
    file = folder / "scheduler.json"
    process = start("scheduler", "--port", 0, "--scheduler-file", file, **options)
    wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    return process, json.loads(file.read_text())["address"]


def stalling(folder):
    """Return moments at which the rows from order 3 on stop, once each has left a mark."""
    parent = os.getpid()

    def moment(powers):
        if powers == (7,) and os.getpid() != parent:
            (folder / "stalled").touch()
            time.sleep(600)
        return Fraction(1, powers[0] + 1)

    return Moments(1, moment)


def interrupted(client, folder, event):
    """Run orders 1 to 3, and let the event happen when two are done and the last is under way."""
    path = folder / "study"

    def interrupt():
        wait_until(lambda: (folder / "stalled").exists() and path.read_text().count("\n") == 3)
        event()

    with ThreadPoolExecutor(1) as helper:
        waiting = helper.submit(interrupt)
        h = hierarchy("x", stalling(folder), [1, 2, 3], executor=client.get_executor(), checkpoint=path)
        waiting.result()
    assert h.rows[:2] == hierarchy("x", "box", [1, 2]).rows
    return h.rows[2]["note"]


@pytest.mark.parametrize("event", ["cancel", "restart"])
def test_cancelled_tasks_leave_the_finished_rows(tmp_path, event):
    options = LOCAL | {"n_workers": 1, "threads_per_worker": 3, "silence_logs": 50}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:

        def cancel():
            client.cancel([distributed.Future(key, client) for key in list(client.futures)])

        assert "cancelled" in interrupted(client, tmp_path, cancel if event == "cancel" else client.restart)
        for nanny in cluster.workers.values():
            nanny.process.process.kill()  # it may still be asleep in the row


def test_a_lost_scheduler_leaves_the_finished_rows(start, tmp_path):
    process, address = scheduler(start, tmp_path)
    start("worker", address, "--no-nanny", "--nthreads", 3)
    with distributed.Client(address, timeout=2) as client:
        assert "is lost" in interrupted(client, tmp_path, process.kill)
        with pytest.raises(InputError, match="is lost"):
            hierarchy("x", "box", [1], executor=client.get_executor())


def test_a_scheduler_without_exactub(start, tmp_path, capfd):
    _, address = scheduler(start, tmp_path, has_exactub=False)
    assert main([*STUDY, "--scheduler", address]) == 2
    assert capfd.readouterr().err.endswith(f"scheduler at {address} lacks this version of exactub; install it there\n")


@pytest.mark.parametrize("has_exactub", [True, False])
def test_it_says_that_it_waits_and_checks_the_workers_that_come(start, tmp_path, has_exactub):
    _, address = scheduler(start, tmp_path)
    command = [sys.executable, "-m", "exactub", *STUDY, "--scheduler", address]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as study:
        try:
            assert "waiting for workers" in study.stderr.readline()
            start("worker", address, "--no-nanny", "--nthreads", 1, has_exactub=has_exactub)
            out, err = study.communicate(timeout=60)
        finally:
            study.kill()
    if has_exactub:
        assert (study.returncode, out, err) == (0, hierarchy("x", "box", [1, 2, 3]).to_csv(), "")
    else:
        assert (study.returncode, out, err.count("\n")) == (2, "", 1)
        assert "lacks this version of exactub" in err


def test_a_worker_plans_for_its_own_limit():
    with (
        distributed.LocalCluster(n_workers=1, memory_limit="1GB", **LOCAL) as cluster,
        distributed.Client(cluster) as client,
    ):
        h = hierarchy("x*y", "box", [1, 1000], executor=client.get_executor())
    assert "limit 500 MB" in h.rows[1]["note"]
