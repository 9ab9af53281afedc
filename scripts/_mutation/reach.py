"""Which tests run which lines of the trusted files, and at what cost. Each test file is recorded when it changes."""

import ast
import functools
import hashlib
import json
import signal
import time

import pytest

from _mutation.child import run_in_child, run_pytest
from _mutation.paths import CACHE, PACKAGE, ROOT, trusted_files

_SLOWEST = 4  # seconds of CPU time for one test
_FILE_SECONDS = 3600
# These do their work in other processes, which a mutant does not reach.
_ELSEWHERE = {"test_cluster.py", "test_oversized.py", "test_structure.py", "test_trusted.py", "test_workers.py"}


@functools.cache
def line_names(file):
    """Return a name for each line number, which edits to other lines do not change."""
    source = (PACKAGE / file).read_text("utf-8")
    functions = {}
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.FunctionDef):
            functions.update(dict.fromkeys(range(node.lineno, node.end_lineno + 1), node.name))
    return {n: f"{functions.get(n, '')}: {line.strip()}" for n, line in enumerate(source.split("\n"), 1)}


def recorded_tests():
    """Return {test: {"seconds": its cost, "lines": {file: names}}} for the quick tests that pass."""
    tests = {}
    for path in sorted((ROOT / "tests").rglob("test_*.py")):
        if path.name not in _ELSEWHERE:
            tests |= _recorded(path)
    return tests


def _recorded(path):
    stored = CACHE / "reach" / f"{path.stem}-{hashlib.sha256(path.read_bytes()).hexdigest()[:16]}.json"
    if not stored.exists():
        print(f"recording {path.relative_to(ROOT)}", flush=True)
        tests, code = run_in_child(functools.partial(_record, path), _FILE_SECONDS)
        if code:
            raise SystemExit(f"{path} could not be recorded: exit code {code}")
        stored.parent.mkdir(parents=True, exist_ok=True)
        stored.write_text(json.dumps(tests), "utf-8")
    return json.loads(stored.read_text("utf-8"))


def _record(path):
    import coverage

    files = {str(PACKAGE / file): file for file in trusted_files()}
    tracer = coverage.Coverage(data_file=None, include=list(files), config_file=False)
    recorder = _Recorder(tracer)
    with tracer.collect():
        run_pytest([str(path)], recorder)
    tests = {test: {"seconds": seconds, "lines": {}} for test, seconds in recorder.seconds.items()}
    data = tracer.get_data()
    for measured in data.measured_files():
        file = files[measured]
        for number, contexts in data.contexts_by_lineno(measured).items():
            for test in tests.keys() & contexts:
                tests[test]["lines"].setdefault(file, []).append(line_names(file).get(number))
    return tests


class _Recorder:
    """A plugin for pytest. It drops a test that is slow, or that fails with no mutant and so can show nothing."""

    def __init__(self, tracer):
        self._tracer = tracer
        self.seconds = {}

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item):
        start = time.process_time()
        signal.signal(signal.SIGPROF, lambda *_: pytest.skip("too slow"))
        signal.setitimer(signal.ITIMER_PROF, _SLOWEST)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
        self.seconds[item.nodeid] = time.process_time() - start

    def pytest_runtest_logstart(self, nodeid):
        self._tracer.switch_context(nodeid)
