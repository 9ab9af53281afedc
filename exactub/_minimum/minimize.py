"""Feasible points: multi-start local search from samples of the optimal density."""

import math
from bisect import bisect_right
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from exactub._core.arguments import read_integer
from exactub._core.arrays import Floats
from exactub._core.errors import InputError, PrecisionError, quote
from exactub._core.numbers import log2, log10, to_fmpq, to_fraction
from exactub._core.progress import entry_point, report
from exactub._core.rationals import one_float_warning, read_positive
from exactub._core.rounding import GUARD
from exactub._domains.box import FLOAT_BITS
from exactub._domains.domain import region_of
from exactub._domains.irrational import near_box
from exactub._domains.measure import OrthogonalMeasure
from exactub._domains.points import Point
from exactub._minimum.proof.bracket import Bracket
from exactub._minimum.proof.formula_bracket import formula_bracket
from exactub._minimum.search.landscape import Landscape
from exactub._minimum.result import Minimum
from exactub._minimum.search.ties import End, Judge
from exactub._poly.algebra import to_mpoly
from exactub._poly.formula import Function, node_of, rounded_up
from exactub._poly.polynomial import Polynomial
from exactub._problem.pose import pose
from exactub._problem.problem import Problem
from exactub._upper.result import Bound
from exactub._upper.solve import Settings

MAX_WORK = 10**9
_DPS = 15  # of the bound whose density gives the starts
_VALUE_DIGITS = 40  # at least, of a value that is irrational
_BRACKETED_SHARE = Fraction(15, 16)  # of tol; the rest is for rounding that value

# The default order is the highest whose basis is small enough to be quick.
_HIGHEST_ORDER = 12
_SPARSE_DEGREE = 12  # of f, up to which an orthogonal basis gives a sparse pencil
_QUICK_SPARSE_BASIS = 1100
_QUICK_DENSE_BASIS = 100


@entry_point
def minimize(
    f: Any,
    domain: Any,
    r: int | None = None,
    *,
    variables: Any = None,
    samples: int = 1000,
    starts: int = 30,
    rng: Any = 0,
    tol: Any = None,
    max_work: int = MAX_WORK,
    progress: bool | None = None,
) -> Minimum:
    """Search for the minimum of f, and return an exact point of the domain with the value there, rounded up.

    It draws from the optimal density of order r, and polishes the best samples with SciPy's local solvers and with
    exact minimisation along coordinate lines. Arguments that are not listed are those of `exactub.bound`.

    Parameters
    ----------
    r : int, optional
        By default the highest order up to 12 that is quick.
    samples, starts : int
        How many points to draw, and how many of the best to polish.
    rng : seed or NumPy generator
        The default gives the same answer on every run.
    tol : number, optional
        Also prove a lower bound that is within this distance of the value, by branch and bound.
    max_work : int
        Ends that search early, with a valid but wider bracket. The default allows roughly half a minute.

    Examples
    --------
    >>> m = minimize("(x - 1/3)^2 + (y - 2)^2", "box", tol="1e-9")
    >>> m.point, m.value, m.converged
    ((Fraction(1, 3), Fraction(1, 1)), Fraction(1, 1), True)
    """
    with one_float_warning():
        problem = pose(f, domain, variables)
        width = None if tol is None else read_positive(tol, "tol")
    samples = read_integer(samples, "samples", 1)
    starts = read_integer(starts, "starts", 1)
    max_work = read_integer(max_work, "max_work", 0)
    bits = FLOAT_BITS + (max(log2(to_fmpq(1 / width)), 0) if width else 0)
    region = region_of(near_box(problem.domain, bits))
    shapes = region.shapes
    if width is not None and not region.cells:
        raise InputError(
            f"a bracket needs a box, simplex, polytope, union or binary cube, not {quote(problem.domain)}; "
            "leave tol out, or take a box around the set for a lower bound that may not be tight"
        )
    r = _quick_order(problem) if r is None else read_integer(r, "the order r", 0)
    bound = Bound(Settings(_DPS).solve(problem, r, allow_zero=True).claim)
    value = _evaluator(problem.f, width)
    landscapes = [Landscape(problem.f, shape, value) for shape in shapes]
    judge = Judge(problem.f, landscapes, value)
    ends = judge.distinct(_descend(landscapes, bound.density.sample(samples, rng), starts))
    lower = None
    if width is not None:
        lower, point = _bracket(problem, bits, ends[0].point, width, max_work)
        if value(point) < ends[0].value:
            ends = judge.distinct([End(point, value(point)), *ends])
    for end in ends:
        _check(problem, end, value)
    best = ends[0]
    others = tuple((end.point, end.value) for end in ends[1:])
    minimizers = tuple(end.point for end in ends if judge.is_tie(end, best))
    return Minimum(best.point, best.value, others, minimizers, bound, lower, width)


def _evaluator(f: Function, tol: Fraction | None) -> Callable[[Point], Fraction]:
    """Return a function that gives f at a point: exactly, or rounded up by far less than tol."""
    if isinstance(f, Polynomial):
        poly = to_mpoly(f)
        return lambda point: to_fraction(poly(*map(to_fmpq, point)))

    def value(point: Point) -> Fraction:
        first = rounded_up(f, point, _VALUE_DIGITS)
        digits = math.ceil(log10(abs(first) / tol + 1)) + GUARD if tol else 0
        return first if digits <= _VALUE_DIGITS else rounded_up(f, point, digits)

    return value


def _bracket(problem: Problem, bits: int, point: Point, tol: Fraction, work: int) -> tuple[Fraction, Point]:
    """Return a lower bound and the best point. Irrational ends move out for the one, and in for the other."""
    if problem.is_rational and isinstance(problem.f, Polynomial):
        bracket = Bracket(problem.f, problem.region.cells, point, tol, work)
        return bracket.lower, bracket.point
    outer, inner = (region_of(near_box(problem.domain, bits, inside)).shapes for inside in (False, True))
    return formula_bracket(node_of(problem.f), outer, inner, point, tol * _BRACKETED_SHARE, work)


def _check(problem: Problem, end: End, value: Callable[[Point], Fraction]) -> None:
    """The local search is not trusted."""
    if not problem.domain.contains(end.point) or value(end.point) != end.value:
        raise PrecisionError("the search gave a false point, so nothing was proved; please report this as a bug")


def _quick_order(problem: Problem) -> int:
    is_short = isinstance(problem.f, Polynomial) and problem.f.degree <= _SPARSE_DEGREE
    is_sparse = is_short and isinstance(problem.standard.measure, OrthogonalMeasure)
    most = _QUICK_SPARSE_BASIS if is_sparse else _QUICK_DENSE_BASIS
    monomials = problem.measure.monomials
    return monomials.useful(bisect_right(range(_HIGHEST_ORDER + 1), most, key=monomials.count) - 1)


def _descend(landscapes: list[Landscape], points: Floats, starts: int) -> list[End]:
    """Search from the best few points, each in the shape in which it is deepest."""
    homes = np.argmax([landscape.scaled.depth(points) for landscape in landscapes], axis=0)
    placed = [(landscapes[home], landscapes[home].coordinates(x)) for home, x in zip(homes, points, strict=True)]
    placed.sort(key=lambda pair: pair[0].height(pair[1]))
    ends = []
    for done, (landscape, u) in enumerate(placed[:starts]):
        report("polishing", done, starts)
        ends += [End(*landscape.exact(end)) for end in landscape.descend(u)]
    return ends
