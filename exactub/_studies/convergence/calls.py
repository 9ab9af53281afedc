"""The bounds of many orders, and how fast they converge."""

from concurrent.futures import Executor
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, Literal

import numpy as np

from exactub._core.errors import ExactubError, InputError, quote
from exactub._core.output.sheet import Column
from exactub._core.progress import entry_point
from exactub._core.reading.arguments import read_dps
from exactub._core.reading.rationals import read_number
from exactub._minimum.lower_bound import RELAXATIONS, STRENGTHENED
from exactub._old_data.checkpoints import spellings
from exactub._poly.formulas.formula import degree_of
from exactub._problems.examples import Example
from exactub._problems.posing.stated import pose_stated, required
from exactub._problems.problem import Problem
from exactub._studies.convergence.estimates import limit_of, rate_of
from exactub._studies.convergence.optimum import read_optimum
from exactub._studies.convergence.other_side import other_side
from exactub._studies.convergence.result import Hierarchy
from exactub._studies.heading import about, caveats
from exactub._studies.orders import read_counts
from exactub._studies.running.job import Job
from exactub._studies.running.runner import Runner
from exactub._upper.claim import restore_claim, write_claim
from exactub._upper.families.catalog import read_family
from exactub._upper.result import Bound
from exactub._upper.solve import Settings

_EXPONENTS = (Fraction(1, 100), 10_000)
_COLUMNS = {"r": Column(), "size": Column(), "bound": Column("proved"), "digits_proved": Column()}
_ESTIMATE = Column("estimate", ".15g", brief=False)
_ERRORS = {"error": Column()} | dict.fromkeys(
    ["exponent_estimate", "constant_estimate", "exponent_error", "constant_error"], _ESTIMATE
)


@entry_point
def hierarchy(
    f: Any,
    domain: Any = None,
    orders: Any = None,
    dps: int = 30,
    *,
    minimum: Any = None,
    maximum: Any = None,
    exponent: Any = None,
    variables: Any = None,
    maximize: bool = False,
    family: str = "sos",
    method: Literal["auto", "mpmath"] = "auto",
    enclose: bool | Literal["auto"] = "auto",
    jobs: int | None = None,
    executor: Executor | None = None,
    checkpoint: Any = None,
    progress: bool | None = None,
    lower: bool | str = False,
) -> Hierarchy:
    """Return the bounds of many orders, as a table. Arguments that are not listed are those of `exactub.bound`.

    Parameters
    ----------
    orders : iterable of int, or text such as "1..20"
    minimum, maximum : number, text such as "-2*sqrt(3)/9", or SymPy expression, optional
        The true minimum, or with maximize=True the true maximum. It may be irrational. It is taken as exact, and
        gives the errors and the estimates of their rate. A result of `minimize` with a bracket serves too, and
        "bracket" computes one. Without it, the limit of the bounds is estimated instead. A member of
        `exactub.problems` brings its own.
    exponent : positive number, optional
        The p in error ≈ C/r^p, if it is known. By default it is found.
    jobs : int, optional
        The number of local processes.
    executor : concurrent.futures.Executor, optional
        Runs the orders instead, such as Dask's `client.get_executor()`. It is left open.
    checkpoint : path, optional
        A file that keeps each finished order, from which the same study resumes.
    lower : bool or "putinar"
        Add the bounds of `exactub.lower_bound`, as the column "lower"; or with maximize=True, "upper".
        True stands for its default relaxation.

    Examples
    --------
    >>> h = hierarchy("x", [(-1, 1)], range(1, 61), minimum=-1)
    >>> h.bounds[60].digits(6), h.exponent, round(h.constant, 9)
    ('-0.999235', 2.0, 2.891592981)
    """
    required(orders, "the list of orders", "orders='1..20'")
    problem = pose_stated(f, domain, variables, maximize)
    if isinstance(f, Example) and minimum is None and domain is None and not problem.maximize:
        minimum = f.minimum
    settings = Settings(read_dps(dps), method, enclose, family)
    orders = read_counts(orders, "the orders")
    given, other = (maximum, minimum) if problem.maximize else (minimum, maximum)
    if other is not None:
        raise InputError("give minimum when minimising, and maximum with maximize=True")
    exponent = None if exponent is None else _read_exponent(exponent)
    if not isinstance(lower, bool | np.bool_) and not (isinstance(lower, str) and lower in RELAXATIONS):
        raise InputError(f"lower must be True or False, or the relaxation 'putinar', not {quote(lower)}")
    runner = Runner(jobs, executor, checkpoint)
    optimum = None if given is None else read_optimum(given, problem, settings.dps)
    opposite = (
        other_side(problem, orders, settings.dps, lower if isinstance(lower, str) else STRENGTHENED) if lower else None
    )

    kind = read_family(family)
    study = [
        {"kind": "hierarchy", "problem": one} | settings.record() for one in spellings(problem, degree_of(problem.f))
    ]
    work = {
        f"r = {r}": Job(problem, kind.moment_degree(problem.f, r), partial(_compute, r=r, settings=settings))
        for r in orders
    }
    results = runner.run(study, work)

    columns = _COLUMNS | ({opposite.key: opposite.column} if opposite else {})
    columns |= (_ERRORS if optimum else {}) | {"note": Column()}
    bounds = {}
    rows = []
    for r, key in zip(orders, work, strict=True):
        row: dict[str, Any] = dict.fromkeys(columns) | {"r": r}
        if isinstance(results[key], ExactubError):
            row["note"] = str(results[key])
        else:
            bounds[r] = Bound(restore_claim(problem, results[key]))
            row["size"] = kind.size(problem, r)
            row["bound"] = Decimal(bounds[r].digits())
            row["digits_proved"] = bounds[r].eigenvalue_enclosure is not None
        if opposite:
            row[opposite.key] = opposite.cells.get(r)
        rows.append(row)
    side = "lower bounds on {}, rounded down" if problem.maximize else "upper bounds on {}, rounded up"
    findings = [f"The bounds are proved {side.format(problem.extremum)}.", *caveats([problem])]
    findings += opposite.findings if opposite else []
    doubt = kind.doubt_of_convergence(problem)
    findings += [f"{doubt[0].upper()}{doubt[1:]}."] if doubt else []
    if optimum:
        found = rate_of(rows, bounds, optimum, exponent, converges=not doubt)
    else:
        found = limit_of(problem, bounds, exponent, converges=not doubt)
    heading = about(problem) | {"family": family, "dps": settings.dps, "sense": problem.sense}
    return Hierarchy(rows, columns, heading, findings + found.findings, bounds=bounds, **found.fields)


def _read_exponent(given: Any) -> Fraction:
    exponent = read_number(given, "the exponent")
    least, most = _EXPONENTS
    if not least <= exponent <= most:
        raise InputError(f"the exponent p in C/r^p must be between {least} and {most:,}, such as 2, not {quote(given)}")
    return exponent


def _compute(problem: Problem, r: int, settings: Settings) -> Any:
    return write_claim(settings.solve(problem, r).claim)
