"""The bounds of many orders, and how fast they converge."""

import math
import warnings
from concurrent.futures import Executor
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, Literal, NamedTuple

from exactub._core.arguments import read_dps, user_stacklevel
from exactub._core.errors import ExactubError, InputError
from exactub._core.numbers import log10
from exactub._core.progress import entry_point
from exactub._core.rationals import read_real
from exactub._core.rounding import decimal_text
from exactub._core.table import Column
from exactub._minimum.result import Minimum
from exactub._problem.pose import pose
from exactub._problem.problem import Problem
from exactub._studies.heading import about, caveats
from exactub._studies.hierarchy import rate
from exactub._studies.hierarchy.result import Hierarchy
from exactub._studies.orders import read_counts
from exactub._studies.running.job import Job
from exactub._studies.running.runner import Runner, spellings
from exactub._upper.claim import restore_claim, write_claim
from exactub._upper.families.catalog import read_family
from exactub._upper.result import Bound
from exactub._upper.solve import Settings

_CANCELLED_DIGITS = 30  # of an irrational optimum, past twice dps, that an error may cancel
_COLUMNS = {"r": Column(), "size": Column(), "bound": Column("proved"), "digits_proved": Column()}
_ERRORS = {"error": Column(), "exponent_estimate": Column("estimate"), "constant_estimate": Column("estimate")}


@entry_point
def hierarchy(
    f: Any,
    domain: Any,
    orders: Any,
    dps: int = 30,
    *,
    minimum: Any = None,
    maximum: Any = None,
    variables: Any = None,
    maximize: bool = False,
    family: Literal["sos", "schmuedgen", "pushforward"] = "sos",
    method: Literal["auto", "mpmath"] = "auto",
    enclose: bool | Literal["auto"] = "auto",
    jobs: int | None = None,
    executor: Executor | None = None,
    checkpoint: Any = None,
    progress: bool | None = None,
) -> Hierarchy:
    """Return the bounds of many orders, as a table. Arguments that are not listed are those of `exactub.bound`.

    Parameters
    ----------
    orders : iterable of int, or text such as "1..20"
    minimum, maximum : number or SymPy expression, optional
        The true minimum, or with maximize=True the true maximum. It may be irrational. It is taken as exact, and
        gives the errors and the estimates of their rate. A result of `minimize` with a bracket serves too.
    jobs : int, optional
        The number of local processes.
    executor : concurrent.futures.Executor, optional
        Runs the orders instead, such as Dask's `client.get_executor()`. It is left open.
    checkpoint : path, optional
        A file that keeps each finished order, from which the same study resumes.

    Examples
    --------
    >>> h = hierarchy("x", [(-1, 1)], range(1, 61), minimum=-1)
    >>> h.bounds[60].digits(6), round(h.exponent, 1)
    ('-0.999235', 2.0)
    """
    problem = pose(f, domain, variables, maximize)
    settings = Settings(read_dps(dps), method, enclose, family)
    orders = read_counts(orders, "the orders")
    given, other = (maximum, minimum) if problem.maximize else (minimum, maximum)
    if other is not None:
        raise InputError("give minimum when minimising, and maximum with maximize=True")
    optimum = None if given is None else _read_optimum(given, problem, settings.dps)

    kind = read_family(family)
    study = [{"kind": "hierarchy", "problem": one} | settings.record() for one in spellings(problem, problem.f.degree)]
    work = {
        f"r = {r}": Job(problem, kind.moment_degree(problem.f, r), partial(_compute, r=r, settings=settings))
        for r in orders
    }
    results = Runner(jobs, executor, checkpoint).run(study, work)

    columns = _COLUMNS | (_ERRORS if optimum else {}) | {"note": Column()}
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
        rows.append(row)
    side = "lower bounds on max f, rounded down" if problem.maximize else "upper bounds on min f, rounded up"
    findings = [f"The bounds are proved {side}.", *caveats([problem])]
    fit = _add_errors(rows, bounds, optimum, findings) if optimum else None
    exponent, constant = fit or (None, None)
    heading = about(problem) | {"family": family, "dps": settings.dps, "sense": problem.sense}
    return Hierarchy(rows, columns, heading, findings, bounds=bounds, exponent=exponent, constant=constant)


class _Optimum(NamedTuple):
    value: Fraction
    doubt: Fraction  # how far it may be off


def _read_optimum(given: Any, problem: Problem, dps: int) -> _Optimum:
    if not isinstance(given, Minimum):
        return _Optimum(*read_real(given, "the true optimum", 2 * dps + _CANCELLED_DIGITS))
    if given.lower is None or Problem(given.bound.f, given.bound.domain) != problem:
        raise InputError(
            "a result of minimize gives the minimum only if it is of this problem, and has a bracket (tol=)"
        )
    return _Optimum(given.value, given.value - given.lower)


def _compute(problem: Problem, r: int, settings: Settings) -> Any:
    return write_claim(settings.solve(problem, r).claim)


def _error(b: Bound, optimum: _Optimum) -> tuple[Fraction, int]:
    """Return the distance from the optimum to the bound, and how many of its digits survive the subtraction."""
    error = optimum.value - b.as_fraction() if b.maximize else b.as_fraction() - optimum.value
    lo, hi = b.eigenvalue_enclosure or (0, abs(b.as_fraction()) / 10**b.dps)
    width = hi - lo + optimum.doubt
    if not error or not width:
        return error, b.dps
    return error, min(b.dps, math.floor(log10(abs(error) / width)) - 1)


def _add_errors(
    rows: list[dict[str, Any]], bounds: dict[int, Bound], optimum: _Optimum, findings: list[str]
) -> tuple[float, float] | None:
    """Fill in the errors and the running estimates, and return the last estimate."""
    orders = []
    logs = []
    beaten = []
    fit = None
    finished = [row for row in rows if row["r"] in bounds]
    for row in finished:
        error, digits = _error(bounds[row["r"]], optimum)
        row["error"] = Decimal(decimal_text(error, digits, up=True)) if digits > 0 else None
        if error < -optimum.doubt:
            beaten.append(row["r"])
        elif error and digits > 0 and not beaten:
            orders.append(row["r"])
            logs.append(log10(error) * math.log(10))
            fit = rate.estimate(orders, logs)
            row["exponent_estimate"], row["constant_estimate"] = fit or (None, None)
    if any(row["error"] is None for row in finished):
        findings.append("An error is missing where none of its digits is known; raise dps, or tighten the bracket.")
    if beaten:
        findings.append(f"The optimum given is wrong: the proved bound of order {beaten[0]} is beyond it.")
        warnings.warn(findings[-1], stacklevel=user_stacklevel())
        return None
    if fit:
        findings.append(f"Estimate, not proved: error is about {fit[1]:.4g} / r^{fit[0]:.3f}.")
    return fit
