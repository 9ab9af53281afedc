"""The shape of the package. Which folder may import which is held by import-linter, in pyproject.toml."""

import ast
import subprocess
import sys
from pathlib import Path

import exactub

ROOT = Path(exactub.__file__).parent


def test_no_assert_carries_a_proof():
    for path in ROOT.rglob("*.py"):
        assert not any(isinstance(node, ast.Assert) for node in ast.walk(ast.parse(path.read_text("utf-8")))), path


def test_a_bound_loads_neither_sympy_nor_matplotlib():
    code = "import sys, exactub; str(exactub.bound('x', 'ball', 2)); exit(len({'sympy','matplotlib'} & {*sys.modules}))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0
