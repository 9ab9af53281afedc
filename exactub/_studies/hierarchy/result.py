"""The result of `hierarchy`, and its plot."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from exactub._core import plot
from exactub._core.errors import InputError
from exactub._core.numbers import floats
from exactub._core.pickling import public
from exactub._core.table import Table
from exactub._studies.theory.guarantee import Guarantee
from exactub._upper.result import Bound


@public()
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

    _pickled = (*Table._pickled, "bounds", "exponent", "constant")

    def plot(
        self, ax: Any = None, *, label: str | None = None, estimate: bool = True, guarantee: Guarantee | None = None
    ) -> Any:
        """Draw the errors on logarithmic axes, or the bounds if there are no errors. Return the axes.

        `estimate` adds the line C/r^p. A `guarantee` from `exactub.theory` is drawn too, from the order at which it
        holds.
        """
        ax = plot.axes(ax)
        with_errors = [row for row in self.rows if row["r"] and (row.get("error") or 0) > 0]
        key = "error" if with_errors else "bound"
        shown = with_errors or [row for row in self.rows if row["bound"] is not None]
        r = np.array([row["r"] for row in shown])
        (line,) = ax.plot(r, [float(row[key]) for row in shown], ".-", label=label or key)
        ax.set(xlabel="order r", ylabel=key)
        if with_errors:
            ax.set(xscale="log", yscale="log")
        else:
            plot.whole_ticks(ax.xaxis)
        if estimate and self.exponent is not None and self.constant is not None:
            tail = r[r >= r[-1] / 4]
            fit = f"estimated asymptote {self.constant:.3g} / r^{self.exponent:.2f}"
            ax.plot(tail, self.constant * tail**-self.exponent, "--", color=line.get_color(), linewidth=1, label=fit)
        if guarantee:
            if not with_errors:
                raise InputError("the guarantee is drawn beside the errors; give hierarchy the true minimum")
            ends = [guarantee.from_order, max(int(r[-1]), 2 * guarantee.from_order)]
            ax.plot(floats(ends), floats(list(map(guarantee, ends))), "k-.", label="the theorem's guarantee")
        if label or len(ax.lines) > 1:
            ax.legend()
        return ax
