"""Lasserre's measure-based upper bounds on the minimum of a polynomial, with every digit proved.

>>> import exactub
>>> exactub.bound("x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1", "ball", r=30, dps=200).digits(20)
'0.51005021337195143218'
"""

from . import conditioning, problems
from ._density import Density
from ._domains.ball import Ball
from ._domains.box import Box
from ._domains.simplex import Simplex
from ._errors import ExactubError, InputError, LimitError, PrecisionError
from ._moments import Matrices, integrate, matrices, moment
from ._poly.polynomial import Polynomial
from ._result import Bound
from ._solve import bound
from ._studies.hierarchy import Hierarchy, hierarchy
from ._version import __version__

__all__ = [
    "Ball",
    "Bound",
    "Box",
    "Density",
    "ExactubError",
    "Hierarchy",
    "InputError",
    "LimitError",
    "Matrices",
    "Polynomial",
    "PrecisionError",
    "Simplex",
    "__version__",
    "bound",
    "conditioning",
    "hierarchy",
    "integrate",
    "matrices",
    "moment",
    "problems",
]
