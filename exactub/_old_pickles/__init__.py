"""Lets the pickles of release 0.1.0 open. They name private modules that are gone, and hold private classes.

Some of their names are still those of today's modules, and so must stay: the domains' own modules, `_poly.polynomial`,
`_basis.contract.Monomials`, `_basis.orthogonal.Affine`, `_problem.Problem` and `_studies.hierarchy.Hierarchy`.
"""

import pkgutil
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_HERE = "exactub._old_pickles.stand_ins"

# For each module that is gone, what stands in for its names. Each is imported when it is needed.
_GONE: dict[str, dict[str, str]] = {
    "exactub._density": {"Density": f"{_HERE}:old_density"},
    "exactub._domains.contract": {"Mass": f"{_HERE}:OldFields"},
    "exactub._errors": {"_NotInstalled": "exactub._core.errors:NotInstalled"},
    "exactub._loading": {"_Table": f"{_HERE}:OldMomentTable"},
    "exactub._moments": {"_restore": f"{_HERE}:old_matrices"},
    "exactub._problem_files": {"ProblemFile": "exactub:ProblemFile"},
    "exactub._result": {"Bound": f"{_HERE}:OldBound"},
    "exactub._search": {},
    "exactub._search.minimize": {"Minimum": "exactub:Minimum"},
    "exactub._shape": {"Shape": f"{_HERE}:OldFields", "ScaledShape": f"{_HERE}:OldFields"},
    "exactub._space": {"Space": f"{_HERE}:OldFields"},
    "exactub._studies.report": {"Report": "exactub.conditioning:Report"},
    "exactub._table": {"Column": f"{_HERE}:OldColumn"},
    "exactub._test_functions": {"Example": "exactub.problems:Example"},
    "exactub._theory": {},
    "exactub._theory.constants": {"Constants": "exactub.theory:Constants"},
    "exactub._theory.guarantee": {"Guarantee": "exactub.theory:Guarantee"},
    "exactub._verify": {"Verification": "exactub:Verification"},
}


class _Finder:
    """Python asks this last, and so only for modules that it finds nowhere else."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name not in _GONE:
            return None
        loader: Any = self
        return ModuleSpec(name, loader, is_package=True)

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for name, value in _GONE[module.__name__].items():
            setattr(module, name, pkgutil.resolve_name(value))


def install() -> None:
    sys.meta_path.append(_Finder())
