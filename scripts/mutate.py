"""Apply each unsound change in `_mutants.py` to a copy of the package, and fail if the tests still pass.

python scripts/mutate.py                 all of them
python scripts/mutate.py count rounding  those whose file and name hold all these words
"""

import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from _mutants import MUTANTS

ROOT = Path(__file__).resolve().parent.parent
SECONDS = 300  # for one run of the tests
PASSED = 0
FAILED = 1


def run_tests(tests, mutant=None):
    """Return pytest's exit code on a copy of the project, or None if it does not end."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder)
        for name in ("exactub", "tests", "docs"):
            shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "pyproject.toml", copy)
        if mutant:
            path = copy / "exactub" / mutant.file
            source = path.read_text("utf-8")
            if source.count(mutant.old) != 1:
                raise ValueError(f"{mutant.file} no longer holds {mutant.old!r} exactly once")
            path.write_text(source.replace(mutant.old, mutant.new), "utf-8")
        command = [sys.executable, "-m", "pytest", "--exitfirst", "--numprocesses=0", *(f"tests/{t}" for t in tests)]
        environment = os.environ | {"PYTHONPATH": folder}
        try:
            return subprocess.run(command, cwd=copy, env=environment, capture_output=True, timeout=SECONDS).returncode
        except subprocess.TimeoutExpired:
            return None


def verdict(mutant):
    """Only a test that fails kills a mutant. A run that hangs, or cannot start, shows nothing."""
    code = run_tests(mutant.tests, mutant)
    return {FAILED: "killed", PASSED: "SURVIVED"}.get(code, "UNDECIDED")


def main(words):
    chosen = [mutant for mutant in MUTANTS if all(word in f"{mutant.file} {mutant.name}" for word in words)]
    if not chosen:
        sys.exit(__doc__)
    killed = 0
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        files = sorted({test for mutant in chosen for test in mutant.tests})
        if any(code != PASSED for code in pool.map(run_tests, ([file] for file in files))):
            sys.exit("The tests fail with no change at all, so they can show nothing.")
        for mutant, found in zip(chosen, pool.map(verdict, chosen), strict=True):
            print(f"{found:<9} {mutant.file}: {mutant.name}", flush=True)
            if found == "killed":
                killed += 1
    print(f"{killed} of {len(chosen)} killed")
    return 0 if killed == len(chosen) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
