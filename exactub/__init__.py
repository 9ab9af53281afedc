"""Lasserre's measure-based upper bounds on the minimum of a polynomial, with every digit proved.

>>> import exactub
>>> exactub.bound("x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1", "ball", r=30, dps=200).digits(20)
'0.51005021337195143218'
"""

from exactub import _old_pickles, conditioning, problems, theory
from exactub._core.errors import ExactubError, InputError, LimitError, PrecisionError, VerificationError
from exactub._core.version import __version__
from exactub._domains.ball import Ball, Sphere
from exactub._domains.box import BinaryCube, Box
from exactub._domains.ellipsoid import Ellipsoid
from exactub._domains.moments import Moments
from exactub._domains.polytope import DisjointUnion, Polytope
from exactub._domains.simplex import Simplex
from exactub._minimum.minimize import Minimum, minimize
from exactub._poly.polynomial import Polynomial
from exactub._problem.files import ProblemFile, read_problem
from exactub._problem.integrals import Matrices, integrate, matrices, moment
from exactub._studies.hierarchy.calls import Hierarchy, hierarchy
from exactub._upper.certificate import load
from exactub._upper.density import Density
from exactub._upper.result import Bound
from exactub._upper.solve import bound
from exactub._upper.verify import Verification, verify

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

_old_pickles.install()
