"""Reads what earlier releases stored: their pickles, and their brackets and checkpoints where those have changed.

The pickles of 0.1.0 name private modules that are gone, and hold private classes. Three of their names are still
today's, and so must stay: `_poly.polynomial.Polynomial`, `_basis.contract.Monomials` and `_basis.orthogonal.Affine`.
"""

import pkgutil
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_HERE = "exactub._old_data.pickles"

# Release 0.1.0 pickled these caches along with the fields.
OLD_CACHES = frozenset(["_frame", "_inverse", "_is_standard", "_mass", "_monomials", "_placement", "_shape", "_tiles"])

# For each module that is gone, what takes the place of its names. Each is imported when it is needed.
# A name that is not listed is public.
_GONE: dict[str, dict[str, str]] = {
    "exactub._density": {"Density": f"{_HERE}:old_density"},
    **{f"exactub._domains.{name}": {} for name in ("ball", "box", "ellipsoid", "moments", "polytope", "simplex")},
    "exactub._domains.contract": {"Mass": f"{_HERE}:OldFields"},
    "exactub._errors": {"_NotInstalled": "exactub._core.errors:NotInstalled"},
    "exactub._loading": {"_Table": f"{_HERE}:OldMomentTable"},
    "exactub._moments": {"_restore": f"{_HERE}:old_matrices"},
    "exactub._problem": {"Problem": "exactub._problems.problem:Problem"},
    "exactub._problem_files": {},
    "exactub._result": {"Bound": f"{_HERE}:OldBound"},
    "exactub._search": {},
    "exactub._search.minimize": {},
    "exactub._shape": {"Shape": f"{_HERE}:OldFields", "ScaledShape": f"{_HERE}:OldFields"},
    "exactub._space": {"Space": f"{_HERE}:OldFields"},
    "exactub._studies.hierarchy": {},
    "exactub._studies.report": {"Report": "exactub.conditioning:Report"},
    "exactub._table": {"Column": f"{_HERE}:OldColumn"},
    "exactub._test_functions": {"Example": "exactub.problems:Example"},
    "exactub._theory": {},
    "exactub._theory.constants": {"Constants": "exactub.theory:Constants"},
    "exactub._theory.guarantee": {"Guarantee": "exactub.theory:Guarantee"},
    "exactub._verify": {},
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
        places = _GONE[module.__name__]

        def find(name: str) -> Any:
            if name.startswith("__"):
                raise AttributeError(name)
            return pkgutil.resolve_name(places.get(name, f"exactub:{name}"))

        vars(module)["__getattr__"] = find


def install() -> None:
    sys.meta_path.append(_Finder())
