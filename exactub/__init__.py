"""Lasserre's measure-based upper bounds on the minimum of a polynomial, with every digit proved.

>>> import exactub
>>> exactub.bound("x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1", "ball", r=30, dps=200).digits(20)
'0.51005021337195143218'
"""

import importlib
from typing import TYPE_CHECKING

from exactub import _old_pickles
from exactub._core.version import __version__

# Each name is imported on first use, so that --help is quick and a check of a certificate loads no solver.
_NAMES = {
    "_certificates": ["load", "verify"],
    "_core.errors": ["ExactubError", "InputError", "LimitError", "PrecisionError", "VerificationError"],
    "_domains.ball": ["Ball", "Sphere"],
    "_domains.binary": ["BinaryCube"],
    "_domains.box": ["Box"],
    "_domains.ellipsoid": ["Ellipsoid"],
    "_domains.moments": ["Moments"],
    "_domains.polygon": ["Polygon"],
    "_domains.polytope": ["DisjointUnion", "Polytope"],
    "_domains.product": ["Product"],
    "_domains.simplex": ["Simplex"],
    "_domains.unbounded": ["Exponential", "Gaussian"],
    "_minimum.lower_bound": ["LowerBound", "lower_bound"],
    "_minimum.minimize": ["maximize", "minimize"],
    "_minimum.proof.verify": ["VerifiedBracket"],
    "_minimum.result": ["Maximum", "Minimum"],
    "_poly.formula": ["Formula"],
    "_poly.polynomial": ["Polynomial"],
    "_problem.formats.files": ["ProblemFile", "read_problem"],
    "_problem.integrals": ["integrate", "moment"],
    "_problem.pencils": ["Matrices", "matrices"],
    "_studies.hierarchy.calls": ["hierarchy"],
    "_studies.hierarchy.compare": ["Comparison", "compare"],
    "_studies.hierarchy.result": ["Hierarchy"],
    "_upper.density": ["Density"],
    "_upper.result": ["Bound"],
    "_upper.solve": ["bound"],
    "_upper.verify": ["Verification"],
}
_HOMES = {name: f"exactub.{module}" for module, names in _NAMES.items() for name in names}
_MODULES = ("conditioning", "problems", "theory")

if TYPE_CHECKING:
    from exactub import conditioning, problems, theory
    from exactub._certificates import load, verify
    from exactub._core.errors import ExactubError, InputError, LimitError, PrecisionError, VerificationError
    from exactub._domains.ball import Ball, Sphere
    from exactub._domains.binary import BinaryCube
    from exactub._domains.box import Box
    from exactub._domains.ellipsoid import Ellipsoid
    from exactub._domains.moments import Moments
    from exactub._domains.polygon import Polygon
    from exactub._domains.polytope import DisjointUnion, Polytope
    from exactub._domains.product import Product
    from exactub._domains.simplex import Simplex
    from exactub._domains.unbounded import Exponential, Gaussian
    from exactub._minimum.lower_bound import LowerBound, lower_bound
    from exactub._minimum.minimize import maximize, minimize
    from exactub._minimum.proof.verify import VerifiedBracket
    from exactub._minimum.result import Maximum, Minimum
    from exactub._poly.formula import Formula
    from exactub._poly.polynomial import Polynomial
    from exactub._problem.formats.files import ProblemFile, read_problem
    from exactub._problem.integrals import integrate, moment
    from exactub._problem.pencils import Matrices, matrices
    from exactub._studies.hierarchy.calls import hierarchy
    from exactub._studies.hierarchy.compare import Comparison, compare
    from exactub._studies.hierarchy.result import Hierarchy
    from exactub._upper.density import Density
    from exactub._upper.result import Bound
    from exactub._upper.solve import bound
    from exactub._upper.verify import Verification
else:

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            return importlib.import_module(f"exactub.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'exactub' has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(_HOMES[name]), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted(name for name in {*globals(), *__all__} if name in __all__ or name.startswith("__"))


__all__ = [
    "Ball",
    "BinaryCube",
    "Bound",
    "Box",
    "Comparison",
    "Density",
    "DisjointUnion",
    "Ellipsoid",
    "ExactubError",
    "Exponential",
    "Formula",
    "Gaussian",
    "Hierarchy",
    "InputError",
    "LimitError",
    "LowerBound",
    "Matrices",
    "Maximum",
    "Minimum",
    "Moments",
    "Polygon",
    "Polynomial",
    "Polytope",
    "PrecisionError",
    "ProblemFile",
    "Product",
    "Simplex",
    "Sphere",
    "Verification",
    "VerificationError",
    "VerifiedBracket",
    "__version__",
    "bound",
    "compare",
    "conditioning",
    "hierarchy",
    "integrate",
    "load",
    "lower_bound",
    "matrices",
    "maximize",
    "minimize",
    "moment",
    "problems",
    "read_problem",
    "theory",
    "verify",
]

_old_pickles.install()
