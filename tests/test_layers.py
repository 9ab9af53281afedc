"""The shape of the package: each layer imports only from those before it."""

import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import exactub

ROOT = Path(exactub.__file__).parent
LAYERS = """
    _version _errors _limits _numbers _reading _rounding _progress _files _table _plot _eigen _poly _basis _shape
    _sampling _domains _domain_text _problem _test_functions _recognise _problem_files _moments _space _families
    _density_plot _density _stored _result _solve _loading _verify _search _theory _studies conditioning problems theory
    __init__ _cli __main__
""".split()  # noqa: SIM905


def imports(path):
    package = ".".join(path.relative_to(ROOT.parent).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text("utf-8").replace("if TYPE_CHECKING:\n", "# "))):
        if isinstance(node, ast.ImportFrom) and node.level:
            for name in [node.module] if node.module else [alias.name for alias in node.names]:
                yield resolve_name("." * node.level + name, package).removeprefix("exactub.")


def test_layers():
    for path in ROOT.rglob("*.py"):
        own = LAYERS.index(path.relative_to(ROOT).parts[0].removesuffix(".py"))
        assert all(LAYERS.index(name.split(".")[0]) <= own for name in imports(path)), path


def test_the_prover_imports_no_guessing_code():
    trusted = {f"_eigen.{name}" for name in ("prove", "eliminate", "integers", "pencil", "scaling")}
    for name in trusted:
        found = imports(ROOT / f"{name.replace('.', '/')}.py")
        assert {other for other in found if other.startswith("_eigen")} <= trusted


def test_no_assert_carries_a_proof():
    for path in ROOT.rglob("*.py"):
        assert not any(isinstance(node, ast.Assert) for node in ast.walk(ast.parse(path.read_text("utf-8")))), path


def test_a_bound_loads_neither_sympy_nor_matplotlib():
    code = "import sys, exactub; str(exactub.bound('x', 'ball', 2)); exit(len({'sympy','matplotlib'} & {*sys.modules}))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0
