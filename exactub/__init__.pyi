"""The public names. Type checkers read this file, and so does `__init__.py`."""

from . import conditioning as conditioning, problems as problems, theory as theory
from ._certificates import load as load, verify as verify
from ._claims.prove import prove as prove
from ._claims.verdict import Verdict as Verdict
from ._core.errors import (
    ExactubError as ExactubError,
    InfeasibleError as InfeasibleError,
    InputError as InputError,
    LimitError as LimitError,
    PrecisionError as PrecisionError,
    UnboundedError as UnboundedError,
    VerificationError as VerificationError,
)
from ._core.version import __version__ as __version__
from ._domains.sets.ball import Ball as Ball, Sphere as Sphere
from ._domains.sets.binary import BinaryCube as BinaryCube
from ._domains.sets.box import Box as Box
from ._domains.sets.curved.graphs import BetweenGraphs as BetweenGraphs
from ._domains.sets.curved.lp_ball import LpBall as LpBall
from ._domains.sets.ellipsoid import Ellipsoid as Ellipsoid
from ._domains.sets.moments import Moments as Moments
from ._domains.sets.polygon import Polygon as Polygon
from ._domains.sets.polytope import DisjointUnion as DisjointUnion, Polytope as Polytope
from ._domains.sets.product import Product as Product
from ._domains.sets.simplex import Simplex as Simplex
from ._domains.sets.unbounded import Exponential as Exponential, Gaussian as Gaussian
from ._minimum.lower_bound import LowerBound as LowerBound, lower_bound as lower_bound
from ._minimum.minimize import maximize as maximize, minimize as minimize
from ._minimum.proof.verify import VerifiedBracket as VerifiedBracket
from ._minimum.result import Maximum as Maximum, Minimum as Minimum
from ._poly.formulas.formula import Formula as Formula
from ._poly.polynomial import Polynomial as Polynomial
from ._problems.formats.files import ProblemFile as ProblemFile, read_problem as read_problem
from ._problems.integrals import integrate as integrate, moment as moment
from ._problems.pencils import Matrices as Matrices, matrices as matrices
from ._studies.convergence.calls import hierarchy as hierarchy
from ._studies.convergence.compare import Comparison as Comparison, compare as compare
from ._studies.convergence.result import Hierarchy as Hierarchy
from ._upper.densities.density import Density as Density
from ._upper.result import Bound as Bound
from ._upper.solve import bound as bound
from ._upper.verify import Verification as Verification
