"""The conditioning report: its columns, the growth that they show, and its plot."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from importlib.metadata import version
from statistics import linear_regression
from typing import Any, NamedTuple

import scipy

from exactub._core.errors import InputError
from exactub._core.output import plot
from exactub._core.output.sheet import Column
from exactub._core.output.table import Table
from exactub._core.pickling import public
from exactub._core.reading.arguments import read_integer
from exactub._core.version import __version__
from exactub._studies.conditioning.measure import DRIVER, FLOAT_DIGITS, ROUNDING

_LOG = Column(layout=".4f", brief=False)
_DIGITS = Column(layout=".1f")
_ON_REQUEST = Column(brief=False)
_CONDS = ("b", "b_scaled", "a", "a_scaled", "eigenvalue", "eigenvalue_entrywise")
# The columns that can be skipped, by the name of the group that is measured together. Those that are printed say what
# precision is needed, and when float64 fails.
GROUPS = {
    "cond": {f"log10_cond_{name}": _LOG._replace(brief=name == "b_scaled") for name in _CONDS}
    | {"working_dps_predicted": Column()},
    "working_dps": {"working_dps_needed": Column()},
    "float64": {
        "float64_value": Column(layout=".7g", brief=False),
        "float64_digits": _DIGITS,
        "float64_below": Column(),
    },
    "moments": {"moments_digits_lost": _DIGITS._replace(brief=False)},
    "gap": {"gap": Column(up=False, brief=False)},
    "entry_bits": {"entry_bits": Column("exact", brief=False)},
}
_ON_BLOCKS = (
    "Where a row is measured on the symmetry blocks, its condition numbers are still those of the whole matrices. "
    "Its float64 digits and the precision needed are those of a solver that works on the blocks."
)
_TRUSTED = 6  # digits, which is what the paper prints
_LEAST_STEPS = 5  # so that the upper half, to which a line is fitted, has three
_NOTABLE = 0.1  # digits lost for each step, under which nothing is said


def environment() -> dict[str, str]:
    """What the float64 columns depend on."""
    lapack = scipy.show_config(mode="dicts").get("Build Dependencies", {}).get("lapack", {})
    libraries = [f"{name} {version(name)}" for name in ("numpy", "scipy", "python-flint", "mpmath")]
    return {
        "lapack_driver": f"dsy{DRIVER} ({lapack.get('name')} {lapack.get('version')})",
        "basis_order": "by degree, then x1 first",
        "versions": ", ".join([f"exactub {__version__}", *libraries]),
    }


@public("exactub.conditioning")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Report(Table):
    """The result of `report` or `sweep`. Of its columns only the bound is proved; the others are measured.

    Where a report has both bases, the attributes are those of the monomials. In a sweep they follow the dimension
    in place of the order.

    Attributes
    ----------
    rows : list of dict
    digits_lost_per_order : float or None
        The slope of the working precision that is needed, fitted to the upper half of five orders or more. An estimate.
    float64_fails_at : int or None
        The first order that was run at which float64 has fewer than six correct digits.
    """

    digits_lost_per_order: float | None
    float64_fails_at: int | None
    _intercept: float

    def predict(self, r: int) -> int:
        """Return an estimate of the working precision, in digits, that order r needs for the report's dps."""
        if self.digits_lost_per_order is None:
            raise InputError("a prediction needs five orders or more, with 'working_dps' or 'cond' not skipped")
        line = Fraction(self._intercept) + Fraction(self.digits_lost_per_order) * read_integer(r, "the order r", 0)
        return max(math.ceil(line - Fraction(ROUNDING)), int(self._about["dps"]))

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draw the digits that are lost against the order, and return the axes. `style` goes to matplotlib."""
        ax = plot.axes(ax)
        step = next(iter(self._columns))
        dps = self._about["dps"]
        curves = {
            "log10_cond_b": ("log10 cond B", 0, 1),
            "log10_cond_b_scaled": ("log10 cond B, scaled", 0, 1),
            "working_dps_needed": (f"working digits needed beyond {dps}", -dps, 1),
            "float64_digits": ("digits that float64 loses", FLOAT_DIGITS, -1),
        }
        bases = list(dict.fromkeys(row["basis"] for row in self.rows))
        for basis, marker, dashes in zip(bases, ".x", "-:", strict=False):
            for colour, (key, (label, offset, sign)) in enumerate(curves.items()):
                shown = [row for row in self.rows if row["basis"] == basis and row.get(key) is not None]
                if shown and (basis == bases[0] or "cond" not in key):
                    x = [row[step] for row in shown]
                    y = [offset + sign * row[key] for row in shown]
                    text = label if basis == "monomial" else f"{label} ({basis})"
                    plot.curve(ax, x, y, style, marker=marker, linestyle=dashes, color=f"C{colour}", label=text)
        ax.axhline(FLOAT_DIGITS, color="grey", linewidth=0.8, label="all the digits of float64")
        ax.set(xlabel="order r" if step == "r" else "dimension n", ylabel="decimal digits")
        plot.whole_ticks(ax.xaxis)
        ax.legend(fontsize="small")
        return ax


def make_report(rows: list[dict[str, Any]], groups: list[str], about: dict[str, Any], caveats: list[str]) -> Report:
    step = next(iter(rows[0]))
    # Rows from a cluster or a checkpoint may have been measured with other libraries.
    seen = [row["environment"] for row in rows if "environment" in row]
    machines = {key: " | ".join(dict.fromkeys(one[key] for one in seen)) for key in seen[0]}
    columns = _columns(step, groups)
    if any(row.get("measured_on") == "blocks" for row in rows):
        caveats = [*caveats, _ON_BLOCKS]
    else:
        del columns["measured_on"]
    rows = [{key: _typed(key, row.get(key)) for key in columns} for row in rows]

    own = [row for row in rows if row["basis"] == rows[0]["basis"]]
    findings = ["Only the bound is proved; the other columns are measured.", *caveats]
    growth = _line(own, step, "working_dps_needed") or _line(own, step, "working_dps_predicted")
    if growth and growth.slope > _NOTABLE:
        findings.append(f"{growth.source}: the {own[0]['basis']} basis loses {growth.slope:.2f} digits for each step.")
    counted = [row for row in own if row.get("float64_digits") is not None]
    fails = next((row[step] for row in counted if row["float64_digits"] < _TRUSTED), None)
    if fails is not None:
        findings.append(f"float64 first has fewer than {_TRUSTED} correct digits at {step} = {fails}.")
    elif counted:
        last = counted[-1]
        findings.append(f"float64 has {_TRUSTED} correct digits or more up to {step} = {last[step]}.")
        findings += _forecast(counted, step)
    return Report(
        rows,
        columns,
        about,
        findings,
        machines,
        digits_lost_per_order=growth.slope if growth else None,
        float64_fails_at=fails,
        _intercept=growth.intercept if growth else 0.0,
    )


def _columns(step: str, groups: list[str]) -> dict[str, Column]:
    measured = {key: column for group in groups for key, column in GROUPS[group].items()}
    measured["working_dps_used"] = _ON_REQUEST
    together = sorted(measured, key=lambda key: key.startswith("working"))
    first = {step: Column(), "basis": Column(), "size": Column(), "measured_on": Column(), "bound": Column("proved")}
    return first | {key: measured[key] for key in together} | {"note": Column()}


def _typed(key: str, value: Any) -> Any:
    return Decimal(value) if key in ("bound", "gap") and value is not None else value


class _Trend(NamedTuple):
    slope: float
    intercept: float
    source: str


def _line(rows: list[dict[str, Any]], step: str, key: str) -> _Trend | None:
    """Fit a line to the upper half of a column, unless it is too short to show one."""
    points = [(row[step], row[key]) for row in rows if row.get(key) is not None]
    if len(points) < _LEAST_STEPS:
        return None
    x, y = zip(*points[(len(points) - 1) // 2 :], strict=True)
    return _Trend(*linear_regression(x, y), f"Estimate from {step} = {x[0]} to {x[-1]}")


def _forecast(rows: list[dict[str, Any]], step: str) -> list[str]:
    """Say when float64 will fail, unless that is further ahead than the rows reach back."""
    trend = _line(rows, step, "float64_digits")
    if trend is None or trend.slope > -_NOTABLE:
        return []
    first, last = rows[0][step], rows[-1][step]
    failing = max(math.ceil((_TRUSTED - trend.intercept) / trend.slope), last + 1)
    return [f"{trend.source}: it will have fewer from about {step} = {failing}."] if failing <= 2 * last - first else []
