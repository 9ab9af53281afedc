"""Lets the pickles of release 0.1.0 find their classes. They name private modules that have since moved."""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_MOVED = {
    "exactub._density": "exactub._upper.density",
    "exactub._errors": "exactub._core.errors",
    "exactub._loading": "exactub._upper.certificate",
    "exactub._moments": "exactub._problem.integrals",
    "exactub._problem_files": "exactub._problem.files",
    "exactub._result": "exactub._upper.result",
    "exactub._search": "exactub._minimum",
    "exactub._search.minimize": "exactub._minimum.minimize",
    "exactub._shape": "exactub._domains.region",
    "exactub._space": "exactub._upper.families.contract",
    "exactub._studies.report": "exactub._studies.conditioning.report",
    "exactub._table": "exactub._core.table",
    "exactub._test_functions": "exactub._problem.examples",
    "exactub._theory": "exactub._studies.theory",
    "exactub._theory.constants": "exactub._studies.theory.constants",
    "exactub._theory.guarantee": "exactub._studies.theory.guarantee",
    "exactub._verify": "exactub._upper.verify",
}


class _Finder:
    """Python asks this last, and so only for modules that no longer exist."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name not in _MOVED:
            return None
        loader: Any = self
        return ModuleSpec(name, loader, is_package=True)

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        moved = vars(importlib.import_module(_MOVED[module.__name__]))
        vars(module).update({name: value for name, value in moved.items() if not name.startswith("__")})


def install() -> None:
    sys.meta_path.append(_Finder())
