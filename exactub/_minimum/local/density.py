"""The upper bound whose optimal density gives the starts."""

from bisect import bisect_right

from exactub._core.errors import InputError, LimitError
from exactub._domains.domain import region_of
from exactub._domains.geometry.region import PolytopeShape
from exactub._domains.irrational import near_box
from exactub._domains.measure import OrthogonalMeasure
from exactub._minimum.budget import Budget
from exactub._poly.polynomial import Polynomial
from exactub._problems.problem import Problem
from exactub._upper.result import Bound
from exactub._upper.solve import Settings

_DPS = 15
_FEW_VERTICES = 100  # past those of a simplex, up to which the moments of a polytope are surely quick
_FEW_VARIABLES = 40  # past which the quick order is under 2, and its density says next to nothing
_SECONDS = 3  # that it may take, and it cannot be cut short
# The default order is the highest whose basis is small enough to be quick.
_HIGHEST_ORDER = 12
_SPARSE_DEGREE = 12  # of f, up to which an orthogonal basis gives a sparse pencil
_QUICK_SPARSE_BASIS = 1100
_QUICK_DENSE_BASIS = 100
_QUICK_PRODUCTS = 150_000  # of a term of f with a member of the basis


def _polytopes(problem: Problem, bits: int) -> list[PolytopeShape]:
    shapes = region_of(near_box(problem.domain, bits)).shapes
    return [part for shape in shapes for part, _ in shape.parts if isinstance(part, PolytopeShape)]


def has_quick_density(problem: Problem, bits: int, budget: Budget) -> bool:
    """That of a formula, a curved set or a polytope of many vertices costs more than the search that it starts."""
    if problem.given_domain is None or problem.is_constrained or not isinstance(problem.f, Polynomial):
        return False
    if problem.standard.measure.curved:
        return False
    has_few = all(len(each.vertices) <= len(each.extent) + _FEW_VERTICES for each in _polytopes(problem, bits))
    return has_few and problem.domain.dimension <= _FEW_VARIABLES and budget.seconds_left > _SECONDS


def starting_bound(problem: Problem, bits: int, r: int | None) -> Bound | None:
    """Return the bound of order r, or of a quick one. There is none if a polytope needs too many simplices for that."""
    if problem.given_domain is None or problem.is_constrained:
        raise InputError("r is the order of a density on the domain, and constraints leave none; leave r out")
    try:
        return Bound(Settings(_DPS).solve(problem, _quick_order(problem) if r is None else r, allow_zero=True).claim)
    except LimitError:
        if r is not None or not _polytopes(problem, bits):
            raise
    return None


def _quick_order(problem: Problem) -> int:
    is_short = isinstance(problem.f, Polynomial) and problem.f.degree <= _SPARSE_DEGREE
    is_sparse = is_short and isinstance(problem.standard.measure, OrthogonalMeasure)
    most = _QUICK_SPARSE_BASIS if is_sparse else _QUICK_DENSE_BASIS
    if isinstance(problem.f, Polynomial):
        most = min(most, max(_QUICK_PRODUCTS // (len(problem.f.terms) + 1), _QUICK_DENSE_BASIS))
    monomials = problem.measure.monomials
    return monomials.useful(bisect_right(range(_HIGHEST_ORDER + 1), most, key=monomials.count) - 1)
