"""The minimum and the maximum themselves: a feasible point, and on request a proof that none is much better."""

import math
from fractions import Fraction
from typing import Any, TypeVar

from exactub._core.errors import InputError, UnboundedError, quote, shortened
from exactub._core.progress import entry_point
from exactub._core.reading.arguments import read_integer, read_rng
from exactub._core.reading.rationals import one_float_warning, read_number, read_positive
from exactub._minimum.anywhere import least_anywhere
from exactub._minimum.budget import Budget
from exactub._minimum.result import Maximum, Minimum, result_of
from exactub._minimum.solve import Options
from exactub._poly.names import read_names
from exactub._problems.implied import with_implied_constraints
from exactub._problems.posing.constraints import pose_simplified
from exactub._problems.posing.stated import as_list
from exactub._problems.problem import Problem
from exactub._problems.simplify import Substitution, with_simple_roots

_Result = TypeVar("_Result", Minimum, Maximum)
_USUAL_WORK = 10**9
_LONGEST_SECONDS = 10**9


@entry_point
def minimize(
    f: Any,
    domain: Any = None,
    r: int | None = None,
    *,
    variables: Any = None,
    samples: int = 1000,
    starts: int = 30,
    rng: Any = 0,
    tol: Any = None,
    max_work: int | None = None,
    progress: bool | None = None,
    constraints: Any = (),
    time_limit: Any = None,
    integers: Any = None,
) -> Minimum:
    """Search for the minimum of f, and return a feasible point with the value there, rounded up.

    It draws from the optimal density of order r, or with constraints from a box around the set, and polishes the best
    samples. Arguments that are not listed are those of `exactub.bound`.

    Parameters
    ----------
    domain
        It may also be inequalities and equations, or a box with infinite ends such as "R^3" or [(0, inf)]. Without
        one, the set is all the points that meet the constraints.
    r : int, optional
        By default the highest order up to 12 that is quick. With constraints there is none.
    samples, starts : int
        How many points to draw, and how many of the best to polish.
    rng : seed or NumPy generator
        The default gives the same answer on every run.
    tol : number, optional
        Also prove a lower bound that is within this absolute distance of the value. With 0, seek an exact identity.
    max_work : int, optional
        Ends that proof early, with a valid but wider bracket. Without either limit it is 10**9, or roughly a minute.
    constraints : optional
        Inequalities and equations: text, SymPy's relations or SciPy's constraints; one, or a list.
    time_limit : number, optional
        Ends the search after about so many seconds.
    integers : names, optional
        The variables that take only whole values. The constraint "k, m in Z" says the same.

    Examples
    --------
    >>> m = minimize("(x - 1/3)^2 + (y - 2)^2", "box", tol="1e-9")
    >>> m.point, m.value, m.converged
    ((Fraction(1, 3), Fraction(1, 1)), Fraction(1, 1), True)
    >>> minimize("x + y", "box", constraints="x*y >= 1/4", tol="1e-30").point
    (Fraction(1, 2), Fraction(1, 2))
    """
    with one_float_warning():
        options = read_options(r, samples, starts, rng, tol, max_work, time_limit)
        problem, substitution = _posed(f, domain, constraints, integers, variables, maximize=False)
    return _solved(Minimum, problem, options, substitution)


@entry_point
def maximize(
    f: Any,
    domain: Any = None,
    r: int | None = None,
    *,
    variables: Any = None,
    samples: int = 1000,
    starts: int = 30,
    rng: Any = 0,
    tol: Any = None,
    max_work: int | None = None,
    progress: bool | None = None,
    constraints: Any = (),
    time_limit: Any = None,
    integers: Any = None,
) -> Maximum:
    """Search for the maximum of f, as `minimize` does for the minimum.

    Examples
    --------
    >>> m = maximize("x*y", "simplex", tol="1e-20")
    >>> m.value, m.upper - m.value <= 1e-20
    (Fraction(1, 4), True)
    """
    with one_float_warning():
        options = read_options(r, samples, starts, rng, tol, max_work, time_limit)
        problem, substitution = _posed(f, domain, constraints, integers, variables, maximize=True)
    return _solved(Maximum, problem, options, substitution)


def _posed(
    f: Any, domain: Any, constraints: Any, integers: Any, variables: Any, maximize: bool
) -> tuple[Problem, Substitution | None]:
    if integers is not None and as_list(integers):
        constraints = [*as_list(constraints), f"{', '.join(read_names(integers, 'integers'))} in Z"]
    problem, substitution = pose_simplified(f, domain, constraints, variables, maximize)
    return with_simple_roots(with_implied_constraints(problem)), substitution


def _solved(kind: type[_Result], problem: Problem, options: Options, substitution: Substitution | None) -> _Result:
    try:
        return result_of(kind, problem, least_anywhere(problem, options), options.tol, substitution)
    except UnboundedError as error:
        if substitution:
            name, _, image = substitution
            error.args = (str(error).replace(", which is", f", {name} = {shortened(str(image))}, which is"),)
        raise


def _read_tol(tol: Any) -> Fraction:
    number = read_number(tol, "tol")
    if number < 0:
        raise InputError(f"tol must be positive, or 0 for the exact minimum, not {quote(tol)}")
    return number


def read_options(r: Any, samples: Any, starts: Any, rng: Any, tol: Any, max_work: Any, time_limit: Any) -> Options:
    seconds = math.inf
    work: float = _USUAL_WORK
    if time_limit is not None:
        seconds = float(min(read_positive(time_limit, "time_limit"), Fraction(_LONGEST_SECONDS)))
        work = math.inf
    if max_work is not None:
        work = read_integer(max_work, "max_work", 0)
    return Options(
        None if r is None else read_integer(r, "the order r", 0),
        read_integer(samples, "samples", 1),
        read_integer(starts, "starts", 1),
        read_rng(rng),
        None if tol is None else _read_tol(tol),
        Budget(min(work, _LONGEST_SECONDS * _USUAL_WORK), seconds),
    )
