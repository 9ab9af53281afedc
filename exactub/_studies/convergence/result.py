"""The result of `hierarchy`, and its plot."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import numpy as np

from exactub._core.errors import InputError
from exactub._core.numbers import floats
from exactub._core.output import plot
from exactub._core.output.table import Table
from exactub._core.pickling import public
from exactub._studies.convergence.extrapolate import Estimate
from exactub._studies.convergence.rate import is_simple, written
from exactub._studies.theory.guarantee import Guarantee
from exactub._upper.result import Bound

_PLOTTED_DIGITS = 5
_SIDES = {"lower": "upper", "upper": "lower"}


@public()
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Hierarchy(Table):
    """The result of `exactub.hierarchy`.

    Attributes
    ----------
    bounds : dict
        The `Bound` of each order. An order that was past a limit is missing, and its row has a note.
    rows : list of dict
        r, size, bound, digits_proved and note; and, given the true minimum, error and the estimates up to that order,
        each with its own error. With lower=True, also lower; or for a maximum, upper.
    exponent, constant : float or None
        Estimates of p and C in error ≈ C/r^p, given the true minimum and three orders or more. They are not proved,
        and describe the orders that were run. An estimate that has not settled is nan.
    limit : float or None
        Without the true minimum, an estimate of where the bounds go. It is not proved, and is no bound. It is
        nan if the bounds show no rate, or if a short search finds a value of f beyond it.
    exponent_error, constant_error, limit_error : float or None
        How far each estimate may be off, as far as the sequence shows; infinite if it is nan. Only an exponent that
        was given has the error 0. If p is plainly a simple number, C and its error are those for exactly that p.
    constant_decimal, limit_decimal : decimal.Decimal or None
        The same with all their digits, where the error is finite. The errors are those of these, before float64
        rounds them.
    """

    bounds: dict[int, Bound] = field(default_factory=dict)
    exponent: float | None = None
    exponent_error: float | None = None
    constant: float | None = None
    constant_error: float | None = None
    constant_decimal: Decimal | None = None
    limit: float | None = None
    limit_error: float | None = None
    limit_decimal: Decimal | None = None

    def plot(
        self,
        ax: Any = None,
        *,
        label: str | None = None,
        estimate: bool = True,
        guarantee: Guarantee | None = None,
        **style: Any,
    ) -> Any:
        """Draw the errors on logarithmic axes, or the bounds if there are no errors. Return the axes.

        `estimate` adds the line C/r^p, if the errors have settled. A `guarantee` from `exactub.theory` is drawn too,
        from the order at which it holds. With lower=True and no guarantee, the bounds from both sides are drawn.
        Other arguments, such as `color`, go to matplotlib's `plot`.
        """
        ax = plot.axes(ax)
        if not guarantee and (other := next((key for key in _SIDES if key in self._columns), None)):
            return self._plot_both(ax, other, label, style)
        with_errors = [row for row in self.rows if has_error(row)]
        key = "error" if with_errors else "bound"
        shown = with_errors or [row for row in self.rows if row["bound"] is not None]
        r = np.array([row["r"] for row in shown])
        line = plot.curve(ax, r, [float(row[key]) for row in shown], style, marker=".", label=label or key)
        if estimate and (law := law_of(self)):
            draw_law(self, ax, r, line.get_color(), f"{label}, estimate {law}" if label else f"estimate: {law}")
        if guarantee:
            if not with_errors:
                raise InputError("the guarantee is drawn beside the errors; give hierarchy the true minimum")
            ends = [guarantee.from_order, max(int(r[-1]), 2 * guarantee.from_order)]
            ax.plot(floats(ends), floats(list(map(guarantee, ends))), "k-.", label="the theorem's guarantee")
        set_axes(ax, key)
        if label or len(ax.lines) > 1:
            ax.legend(fontsize="small")
        return ax

    def _plot_both(self, ax: Any, other: str, label: str | None, style: dict[str, Any]) -> Any:
        colour = None
        for key, side, marker, dashes in (("bound", _SIDES[other], ".", "-"), (other, other, "^", "--")):
            rows = [row for row in self.rows if row[key] is not None]
            name = f"{label}, {side} bound" if label else f"{side} bound"
            x, y = [row["r"] for row in rows], [float(row[key]) for row in rows]
            line = plot.curve(ax, x, y, style, marker=marker, linestyle=dashes, color=colour, label=name)
            colour = line.get_color() if label else None
        set_axes(ax, "bound")
        ax.legend()
        return ax


def has_error(row: dict[str, Any]) -> bool:
    """Say whether the row has a place on logarithmic axes."""
    return bool(row["r"] and (row.get("error") or 0) > 0)


def set_axes(ax: Any, key: str) -> None:
    """Label and scale the axes for curves of "error" or "bound", once they are drawn."""
    ax.set(xlabel="order r", ylabel=key)
    if key == "error":
        plot.log_log(ax)
    else:
        plot.whole_ticks(ax.xaxis)


def law_of(h: Hierarchy) -> str | None:
    """Write C/r^p briefly, with no digit that is not trusted; or return None if it has not settled."""
    if h.constant_decimal is None or h.constant_error is None or h.exponent is None:
        return None
    constant = written(Estimate(h.constant_decimal, Decimal.from_float(h.constant_error)), _PLOTTED_DIGITS)
    exponent = f"{h.exponent:g}"
    if h.exponent_error and not is_simple(h.exponent):
        measured = Estimate(Decimal.from_float(h.exponent), Decimal.from_float(h.exponent_error))
        exponent = f"({written(measured, _PLOTTED_DIGITS)})"
    return f"({constant}) / r^{exponent}"


def draw_law(h: Hierarchy, ax: Any, orders: Any, colour: Any, label: str | None) -> None:
    if h.constant is not None and h.exponent is not None:
        tail = orders[orders >= orders[-1] / 4]
        ax.plot(tail, h.constant * tail**-h.exponent, "--", color=colour, linewidth=1, label=label)
