"""Several hierarchies side by side."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import cycle
from typing import Any, Literal

import numpy as np

from exactub._core import limits
from exactub._core.errors import InputError, quote
from exactub._core.output import plot
from exactub._core.output.sheet import Column
from exactub._core.output.table import Table
from exactub._core.pickling import public
from exactub._core.progress import entry_point
from exactub._core.reading.arguments import read_choice
from exactub._studies.convergence.result import Hierarchy, draw_law, has_error, law_of, set_axes

_OWN_KEYS = ("r", "note")
_MARKERS = "osD^vP<>"
_MARKS = 8  # on a curve


@public()
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Table):
    """The result of `exactub.compare`.

    Attributes
    ----------
    rows : list of dict
        r, a value under each label, and note.
    hierarchies : dict
        The `Hierarchy` of each label.
    """

    hierarchies: dict[str, Hierarchy]

    def plot(self, ax: Any = None, *, estimate: bool = True, **style: Any) -> Any:
        """Draw the errors on logarithmic axes if all have them, or else the bounds. Return the axes.

        `estimate` adds the line C/r^p of each that has settled. Other arguments go to matplotlib's `plot`.
        """
        ax = plot.axes(ax)
        has_errors = all(any(map(has_error, h.rows)) for h in self.hierarchies.values())
        key = "error" if has_errors else "bound"
        lines = []
        labels = []
        for number, ((label, h), marker) in enumerate(zip(self.hierarchies.items(), cycle(_MARKERS))):
            shown = [row for row in h.rows if (has_error(row) if has_errors else row["bound"] is not None)]
            r = np.array([row["r"] for row in shown])
            # Each curve has its marks at other places, so that one which hides another still shows it.
            marks = (number / len(self.hierarchies) / _MARKS, 1 / _MARKS)
            y = [float(row[key]) for row in shown]
            line = plot.curve(ax, r, y, style, marker=marker, markevery=marks, fillstyle="none")
            law = law_of(h) if estimate and has_errors else None
            if law:
                draw_law(h, ax, r, line.get_color(), None)
            lines.append(line)
            labels.append(f"{label}, estimate {law}" if law else label)
        set_axes(ax, key)
        for text, label in zip(ax.legend(lines, ["-"] * len(lines), fontsize="small").get_texts(), labels, strict=True):
            text.set(text=label, parse_math=False)
        return ax


@entry_point
def compare(hierarchies: Mapping[str, Hierarchy], *, of: Literal["bound", "error"] = "bound") -> Comparison:
    """Return one table of several hierarchies, with r down the side and their labels across.

    Parameters
    ----------
    hierarchies : dict
        Results of `exactub.hierarchy`, by label, which is plain text. Their orders may differ.
    of : "bound" or "error"
        What the cells hold. The errors need the true minimum in each hierarchy.

    Examples
    --------
    >>> from exactub import Box, hierarchy
    >>> runs = {name: hierarchy("x", Box([(-1, 1)], name), "1..2") for name in ("lebesgue", "chebyshev")}
    >>> print(compare(runs).to_csv(digits=4, columns=["r", *runs]), end="")
    r,lebesgue,chebyshev
    1,-0.5773,-0.7071
    2,-0.7745,-0.8660
    """
    read_choice(of, "of", ("bound", "error"))
    chosen = _read(hierarchies, of)
    columns = {"r": Column()}
    for label, h in chosen.items():
        is_bound = of == "bound"
        up = not is_bound or h._about["sense"] == "min"
        columns[label] = Column("proved" if is_bound else "error", up=up, title=label)
    columns["note"] = Column()

    rows = {r: dict.fromkeys(columns) | {"r": r} for r in sorted({row["r"] for h in chosen.values() for row in h.rows})}
    for label, h in chosen.items():
        for row in h.rows:
            own = rows[row["r"]]
            own[label] = row[of]
            note = row["note"] or (None if row["digits_proved"] else "the bound is proved, but not its digits")
            if note:
                own["note"] = "; ".join(filter(None, [own["note"], f"{label}: {note}"]))
    return Comparison(list(rows.values()), columns, _about(chosen), _findings(chosen), hierarchies=chosen)


def _read(hierarchies: Any, of: str) -> dict[str, Hierarchy]:
    if not isinstance(hierarchies, Mapping) or not hierarchies:
        raise InputError(f"compare takes a dict such as {{'label': hierarchy(...), ...}}, not {quote(hierarchies)}")
    limits.check(len(hierarchies), limits.COMPARED, "there are {} hierarchies", "compare fewer at a time")
    for label, h in hierarchies.items():
        if not isinstance(label, str) or not label.strip() or not label.isprintable() or label in _OWN_KEYS:
            raise InputError(f"a label must be one line of text other than 'r' and 'note', not {quote(label)}")
        if not isinstance(h, Hierarchy):
            raise InputError(f"{quote(label)} must be a result of hierarchy, not {quote(h)}")
        if of not in h.rows[0]:
            raise InputError(f"{quote(label)} has no errors; give its hierarchy the true minimum")
    return dict(hierarchies)


def _about(chosen: Mapping[str, Hierarchy]) -> dict[str, Any]:
    """Say once what they have in common, and the rest label by label."""
    first = next(iter(chosen.values()))._about
    about = {key: value for key, value in first.items() if all(h._about[key] == value for h in chosen.values())}
    differing = [key for key in first if key not in about]
    return about | {f"{key} of {label}": h._about[key] for key in differing for label, h in chosen.items()}


def _findings(chosen: Mapping[str, Hierarchy]) -> list[str]:
    """Likewise. A line that starts with a space belongs to the one before."""
    first = next(iter(chosen.values()))._findings
    common = [line for line in first if all(line in h._findings for h in chosen.values()) and line[0] != " "]
    own = [f"{label}: {line.strip()}" for label, h in chosen.items() for line in h._findings if line not in common]
    return common + own
