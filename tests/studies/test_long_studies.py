"""Processes, clusters and checkpoints."""

import json
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import distributed
import pytest
from support import DATA, mean_under_density

from exactub import Ball, Box, InputError, LimitError, Simplex, conditioning, hierarchy
from exactub._cli.main import main

PROBLEM = "x^3 - x*y + y/3", "simplex"


class Counting(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *args):
        self.submitted += 1
        return super().submit(*args)


def resume(path, orders, problem=PROBLEM, **options):
    with Counting(2) as executor:
        return hierarchy(*problem, orders, checkpoint=path, executor=executor, **options), executor.submitted


def test_jobs_need_no_guard_in_the_script(tmp_path):
    script = tmp_path / "study.py"
    script.write_text(f"import exactub\nprint(exactub.hierarchy(*{PROBLEM}, range(6), jobs=2))")
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == (f"{hierarchy(*PROBLEM, range(6))}\n", "")


@pytest.mark.filterwarnings("ignore")  # Dask's own, about its sockets and versions
def test_dask_cluster_with_several_threads_a_worker(capsys):
    options = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 2, "threads_per_worker": 3}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        there = hierarchy(*PROBLEM, [*range(9), 10**6], dps=100, executor=client.get_executor())
        measured = conditioning.report(*PROBLEM, range(1, 9), executor=client.get_executor())
        line = ["hierarchy", PROBLEM[0], "--domain", "simplex", "--orders", "3", "--json"]
        assert main([*line, "--scheduler", cluster.scheduler_address]) == 0
    assert json.loads(capsys.readouterr().out) == json.loads(hierarchy(*PROBLEM, [3]).to_json())
    assert there.rows[:-1] == hierarchy(*PROBLEM, range(9), dps=100).rows
    assert "limit" in there.rows[-1]["note"]
    for one, other in zip(measured.rows, conditioning.report(*PROBLEM, range(1, 9)).rows, strict=True):
        assert (one["bound"], one["working_dps_needed"]) == (other["bound"], other["working_dps_needed"])
        assert one["log10_cond_b"] == pytest.approx(other["log10_cond_b"], abs=1e-9)


def test_killed_study_resumes_with_nothing_lost_or_repeated(tmp_path):
    path = tmp_path / "study.jsonl"
    command = [sys.executable, "-m", "exactub", "hierarchy", PROBLEM[0], "--domain", "simplex", "--orders", "0..300"]
    with subprocess.Popen([*command, "--checkpoint", path]) as process:
        while process.poll() is None and not (path.exists() and path.read_bytes().count(b"\n") > 4):
            time.sleep(0.01)
        process.kill()
    saved = path.read_bytes().count(b"\n") - 1
    with path.open("a") as file:
        file.write('{"key": "r = 99", "prob')
    resumed, computed = resume(path, range(saved + 3))
    assert (saved >= 4, computed) == (True, 3)
    assert resumed.bounds == hierarchy(*PROBLEM, range(saved + 3)).bounds
    assert resume(path, range(saved + 3))[1] == 0


@pytest.mark.parametrize(
    "other",
    [
        lambda path: hierarchy("x", "simplex", [1], checkpoint=path),
        lambda path: hierarchy(PROBLEM[0], "ball", [7], checkpoint=path),
        lambda path: hierarchy(*PROBLEM, [1], dps=31, checkpoint=path),
        lambda path: hierarchy(*PROBLEM, [1], maximize=True, checkpoint=path),
        lambda path: conditioning.report(*PROBLEM, [1], checkpoint=path),
    ],
)
def test_checkpoint_of_another_study_is_refused_and_kept(tmp_path, other):
    hierarchy(*PROBLEM, [1], checkpoint=tmp_path / "a")
    before = (tmp_path / "a").read_bytes()
    with pytest.raises(InputError, match="another"):
        other(tmp_path / "a")
    assert (tmp_path / "a").read_bytes() == before


def test_sweep_refuses_the_rows_of_another_f(tmp_path):
    conditioning.sweep(lambda n: "x1", "box", [1], 1, checkpoint=tmp_path / "a")
    with pytest.raises(InputError, match="another problem"):
        conditioning.sweep(lambda n: "x1^2", "box", [1], 1, checkpoint=tmp_path / "a")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: "my notes\n", "not a checkpoint"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "upgrade"),
        (lambda text: text.replace('"bound": "', '"bound": "1', 1), "line 2 .* damaged"),
    ],
)
def test_damaged_checkpoint(tmp_path, change, message):
    path = tmp_path / "a"
    hierarchy(*PROBLEM, [1, 2], checkpoint=path)
    path.write_text(changed := change(path.read_text()))
    with pytest.raises(InputError, match=message):
        hierarchy(*PROBLEM, [1, 2], checkpoint=path)
    assert path.read_text() == changed


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_checkpoint_saved_by_an_editor(tmp_path, encoding):
    path = tmp_path / "a"
    hierarchy(*PROBLEM, [1, 2], checkpoint=path)
    path.write_bytes(path.read_text().strip().replace("\n", "\r\n").encode(encoding))
    assert [resume(path, [1, 2, 3])[1] for _ in range(2)] == [1, 0]


KEPT = {"box": Box([(0, 1), (-2, 3)]), "ball": Ball(2, (1, 0), 2), "simplex": Simplex([(0, 0), (2, 1), (1, 3)])}


@pytest.mark.parametrize("name", KEPT)
def test_format_1_stays_readable(tmp_path, name):
    path = shutil.copy(DATA / f"checkpoint-1-{name}.jsonl", tmp_path)
    h, computed = resume(path, [3], (PROBLEM[0], KEPT[name]), dps=10)
    lo, hi = h.bounds[3].eigenvalue_enclosure
    assert computed == 0
    assert lo <= mean_under_density(h.bounds[3]) <= hi


def test_one_row_past_a_limit_does_not_lose_the_rest(tmp_path):
    with pytest.warns(UserWarning, match="1 of 3 rows"):
        h = hierarchy(*PROBLEM, [1, 2, 10**9], checkpoint=tmp_path / "a")
    assert list(h.bounds) == [1, 2]
    assert "highest order that fits" in str(h)
    with pytest.raises(LimitError):
        hierarchy(*PROBLEM, [10**9])
