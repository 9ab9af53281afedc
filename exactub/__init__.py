"""Lasserre's measure-based upper bounds on the minimum of a polynomial, with every digit proved.

>>> import exactub
>>> exactub.bound("x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1", "ball", r=30, dps=200).digits(20)
'0.51005021337195143218'
"""

from . import conditioning, problems, theory
from ._density import Density
from ._domains.ball import Ball, Sphere
from ._domains.box import BinaryCube, Box
from ._domains.ellipsoid import Ellipsoid
from ._domains.moments import Moments
from ._domains.polytope import DisjointUnion, Polytope
from ._domains.simplex import Simplex
from ._errors import ExactubError, InputError, LimitError, PrecisionError, VerificationError
from ._loading import load
from ._moments import Matrices, integrate, matrices, moment
from ._poly.polynomial import Polynomial
from ._problem_files import ProblemFile, read_problem
from ._result import Bound
from ._search.minimize import Minimum, minimize
from ._solve import bound
from ._studies.hierarchy import Hierarchy, hierarchy
from ._verify import Verification, verify
from ._version import __version__

__all__ = [
    "Ball",
    "BinaryCube",
    "Bound",
    "Box",
    "Density",
    "DisjointUnion",
    "Ellipsoid",
    "ExactubError",
    "Hierarchy",
    "InputError",
    "LimitError",
    "Matrices",
    "Minimum",
    "Moments",
    "Polynomial",
    "Polytope",
    "PrecisionError",
    "ProblemFile",
    "Simplex",
    "Sphere",
    "Verification",
    "VerificationError",
    "__version__",
    "bound",
    "conditioning",
    "hierarchy",
    "integrate",
    "load",
    "matrices",
    "minimize",
    "moment",
    "problems",
    "read_problem",
    "theory",
    "verify",
]
