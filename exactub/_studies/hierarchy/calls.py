"""The bounds of many orders, and how fast they converge."""

import math
import warnings
from concurrent.futures import Executor
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, Literal

import numpy as np

from exactub._core import plot
from exactub._core.arguments import read_dps, read_real, user_stacklevel
from exactub._core.errors import ExactubError, InputError
from exactub._core.numbers import floats, log10
from exactub._core.rounding import decimal_text
from exactub._core.table import Column, Table
from exactub._minimum.minimize import Minimum
from exactub._problem.problem import Problem, pose
from exactub._studies.hierarchy import rate
from exactub._studies.runner import Job, Runner, about, read_counts
from exactub._studies.theory.guarantee import Guarantee
from exactub._upper.certificate import read_bound
from exactub._upper.record import bound_data, problem_data
from exactub._upper.result import Bound
from exactub._upper.solve import Settings

_COLUMNS = {"r": Column(), "size": Column(), "bound": Column("proved"), "digits_proved": Column()}
_ERRORS = {"error": Column(), "exponent_estimate": Column("estimate"), "constant_estimate": Column("estimate")}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Hierarchy(Table):
    """The result of `exactub.hierarchy`.

    Attributes
    ----------
    bounds : dict
        The `Bound` of each order. An order that was past a limit is missing, and its row has a note.
    rows : list of dict
        r, size, bound, digits_proved and note; and, given the true minimum, error and the estimates up to that order.
    exponent, constant : float or None
        Estimates of p and C in error ≈ C/r^p. They are not proved.
    """

    bounds: dict[int, Bound] = field(default_factory=dict)
    exponent: float | None = None
    constant: float | None = None

    def plot(
        self, ax: Any = None, *, label: str | None = None, estimate: bool = True, guarantee: Guarantee | None = None
    ) -> Any:
        """Draw the errors on logarithmic axes, or the bounds if there are no errors. Return the axes.

        `estimate` adds the line C/r^p. A `guarantee` from `exactub.theory` is drawn too, from the order at which it
        holds.
        """
        ax = plot.axes(ax)
        key = "error" if any((row.get("error") or 0) > 0 and row["r"] for row in self.rows) else "bound"
        shown = [row for row in self.rows if row[key] is not None and (key == "bound" or (row["r"] and row[key] > 0))]
        r = np.array([row["r"] for row in shown])
        (line,) = ax.plot(r, [float(row[key]) for row in shown], ".-", label=label or key)
        ax.set(xlabel="order r", ylabel=key)
        if key == "bound":
            plot.whole_ticks(ax.xaxis)
        else:
            ax.set(xscale="log", yscale="log")
        if estimate and self.exponent is not None and self.constant is not None:
            tail = r[r >= r[-1] / 4]
            fit = f"estimated asymptote {self.constant:.3g} / r^{self.exponent:.2f}"
            ax.plot(tail, self.constant * tail**-self.exponent, "--", color=line.get_color(), linewidth=1, label=fit)
        if guarantee:
            if key != "error":
                raise InputError("the guarantee is drawn beside the errors; give hierarchy the true minimum")
            ends = [guarantee.from_order, max(int(r[-1]), 2 * guarantee.from_order)]
            ax.plot(floats(ends), floats(list(map(guarantee, ends))), "k-.", label="the theorem's guarantee")
        if label or len(ax.lines) > 1:
            ax.legend()
        return ax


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
    problem, settings = pose(f, domain, variables, maximize), Settings(read_dps(dps), method, enclose, family)
    orders = read_counts(orders, "the orders")
    if (minimum if problem.maximize else maximum) is not None:
        raise InputError("give minimum when minimising, and maximum with maximize=True")
    given = maximum if problem.maximize else minimum
    optimum = None if given is None else _read_optimum(given, problem, settings.dps)
    study = {"kind": "hierarchy", "problem": problem_data(problem), **vars(settings)}
    work = {f"r = {r}": Job(problem, r, partial(_compute, r=r, settings=settings), family) for r in orders}
    results = Runner(jobs, executor, checkpoint, progress).run(study, work)

    columns = _COLUMNS | (_ERRORS if optimum else {}) | {"note": Column()}
    bounds, rows = {}, []
    for r, key in zip(orders, work, strict=True):
        row: dict[str, Any] = dict.fromkeys(columns) | {"r": r}
        if isinstance(results[key], ExactubError):
            row["note"] = str(results[key])
        else:
            b = bounds[r] = read_bound(problem, results[key])
            row |= {"size": b._size, "bound": Decimal(b.digits()), "digits_proved": bool(b.eigenvalue_enclosure)}
        rows.append(row)
    side = "lower bounds on max f, rounded down" if problem.maximize else "upper bounds on min f, rounded up"
    findings, fit = [f"The bounds are proved {side}."], None
    if optimum:
        fit = _add_errors(rows, bounds, optimum, findings)
    exponent, constant = fit or (None, None)
    heading = about(problem) | {"family": family, "dps": settings.dps, "sense": "max" if problem.maximize else "min"}
    return Hierarchy(rows, columns, heading, findings, bounds=bounds, exponent=exponent, constant=constant)


def _read_optimum(given: Any, problem: Problem, dps: int) -> tuple[Fraction, Fraction]:
    """Return the true optimum, and how far that may be off."""
    if not isinstance(given, Minimum):
        return read_real(given, "the true optimum", 2 * dps + 30)
    if given.lower is None or given.bound._problem != problem:
        raise InputError(
            "a result of minimize gives the minimum only if it is of this problem, and has a bracket (tol=)"
        )
    return given.value, given.value - given.lower


def _compute(problem: Problem, r: int, settings: Settings) -> Any:
    return bound_data(settings.solve(problem, r))


def _add_errors(
    rows: list[dict[str, Any]], bounds: dict[int, Bound], optimum: tuple[Fraction, Fraction], findings: list[str]
) -> tuple[float, float] | None:
    """Fill in the errors and the running estimates, and return the last estimate."""
    value, doubt = optimum
    orders, logs, fit, beaten = [], [], None, []
    for row in rows:
        if (b := bounds.get(row["r"])) is None:
            continue
        error = (b.as_fraction() - value) * (-1 if b.maximize else 1)
        lo, hi = b.eigenvalue_enclosure or (0, abs(b.as_fraction()) / 10**b.dps)
        width = hi - lo + doubt
        # Subtraction cancels digits, and only those that survive it are given.
        digits = min(b.dps, math.floor(log10(abs(error) / width)) - 1) if error and width else b.dps
        row["error"] = Decimal(decimal_text(error, digits, up=True)) if digits > 0 else None
        if error < -doubt:
            beaten.append(b.r)
        elif error and digits > 0 and not beaten:
            orders.append(b.r)
            logs.append(log10(error) * math.log(10))
            fit = rate.estimate(orders, logs)
            row["exponent_estimate"], row["constant_estimate"] = fit or (None, None)
    if any(row["r"] in bounds and row["error"] is None for row in rows):
        findings.append("An error is missing where none of its digits is known; raise dps, or tighten the bracket.")
    if beaten:
        findings.append(f"The optimum given is wrong: the proved bound of order {beaten[0]} is beyond it.")
        warnings.warn(findings[-1], stacklevel=user_stacklevel())
        return None
    if fit:
        findings.append(f"Estimate, not proved: error is about {fit[1]:.4g} / r^{fit[0]:.3f}.")
    return fit
