"""Lets the pickles of release 0.1.0 open. They name private modules that are gone, and hold private classes.

Some of their names are still those of today's modules, and so must stay: the domains' own modules, `_poly.polynomial`,
`_basis.contract.Monomials`, `_basis.orthogonal.Affine`, `_problem.Problem` and `_studies.hierarchy.Hierarchy`.
"""

import operator
import pkgutil
import sys
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from flint import fmpq_mat

from exactub._domains import box
from exactub._domains.binary import BinaryCube
from exactub._upper.density import Density
from exactub._upper.families.catalog import FAMILIES
from exactub._upper.families.contract import ExactDensity
from exactub._upper.families.pushforward import PowersOfF
from exactub._upper.families.sos import MonomialSquares, OrthogonalSquares
from exactub._upper.result import Bound


class _Fields:
    """Holds the fields of a class that is gone. Old caches load into it too, and are then dropped."""

    def __new__(cls, *_: Any) -> Any:
        return super().__new__(cls)


class _OldColumn:
    status: str
    layout: str

    def __iter__(self) -> Iterator[str]:
        return iter((self.status, self.layout))


class _MomentTable:
    _values: dict[tuple[int, ...], Fraction]

    def __call__(self, powers: tuple[int, ...]) -> Fraction:
        return self._values[powers]

    def __reduce__(self) -> tuple[Any, ...]:
        return partial, (operator.getitem, self._values)


class _OldBound:
    """Becomes a `Bound` as it gets its fields."""

    def __setstate__(self, old: dict[str, Any]) -> None:
        problem = old["_problem"]
        state = old | {"f": problem.f, "domain": problem.domain, "maximize": problem.maximize, "bound": old["_safe"]}
        bound: Any = self
        bound.__class__ = Bound
        bound.__setstate__(state)


def _density(space: Any, members: tuple[int, ...], coefficients: tuple[int, ...]) -> Density:
    kinds: list[Any] = [MonomialSquares, OrthogonalSquares, PowersOfF]
    (kind,) = (kind for kind in kinds if kind.tag == space.kind)
    family = "schmuedgen" if space.factors else "sos"
    if kind is PowersOfF:
        family = "pushforward"
    exact = ExactDensity(kind(space.f, space.domain, space.degree, space.factors), members, coefficients)
    return Density(exact, FAMILIES[family], space.domain)


def _matrices(a: list[list[Any]], b: list[list[Any]], *rest: Any) -> Any:
    return pkgutil.resolve_name("exactub:Matrices")(fmpq_mat(a), fmpq_mat(b), *rest)


# For each module that is gone, what stands in for its names. Text is a name of today, imported when it is needed.
_GONE: dict[str, dict[str, Any]] = {
    "exactub._density": {"Density": _density},
    "exactub._domains.contract": {"Mass": _Fields},
    "exactub._errors": {"_NotInstalled": "exactub._core.errors:NotInstalled"},
    "exactub._loading": {"_Table": _MomentTable},
    "exactub._moments": {"_restore": _matrices},
    "exactub._problem_files": {"ProblemFile": "exactub:ProblemFile"},
    "exactub._result": {"Bound": _OldBound},
    "exactub._search": {},
    "exactub._search.minimize": {"Minimum": "exactub:Minimum"},
    "exactub._shape": {"Shape": _Fields, "ScaledShape": _Fields},
    "exactub._space": {"Space": _Fields},
    "exactub._studies.report": {"Report": "exactub.conditioning:Report"},
    "exactub._table": {"Column": _OldColumn},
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
            setattr(module, name, pkgutil.resolve_name(value) if isinstance(value, str) else value)


def install() -> None:
    sys.meta_path.append(_Finder())
    vars(box)["BinaryCube"] = BinaryCube
