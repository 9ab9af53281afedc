"""A table of results, written as text, HTML, CSV, JSON or LaTeX. Text in it stays text in each."""

import csv
import html
import io
import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, ClassVar, NamedTuple

from exactub._core.errors import shortened
from exactub._core.files import read_path, write_text
from exactub._core.pickling import Pickled

_LATEX = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
}


class Column(NamedTuple):
    """`status` says how far to trust it. `layout` formats its floats for reading; CSV and JSON keep them whole."""

    status: str = ""
    layout: str = ".4g"


@dataclass(frozen=True, eq=False, repr=False)
class Table(Pickled):
    """Rows of results. Proved numbers are `decimal.Decimal`, which holds all their digits.

    Attributes
    ----------
    rows : list of dict
        `pandas.DataFrame(table.rows)` works. A value that was not computed is None, and "note" says why.
    """

    rows: list[dict[str, Any]]
    _columns: Mapping[str, Column]
    _about: Mapping[str, Any]  # what the table is of
    _findings: Sequence[str] = ()
    _environment: Mapping[str, str] = field(default_factory=dict)  # what the numbers depend on; every export has it

    _pickled: ClassVar[tuple[str, ...]] = ("rows", "_columns", "_about", "_findings", "_environment")

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_columns": {key: tuple(column) for key, column in self._columns.items()}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state | {"_columns": {key: Column(*pair) for key, pair in state["_columns"].items()}})

    def _grid(self) -> tuple[list[str], list[list[str]]]:
        """The keys, and the cells for reading. Notes go under the table."""
        keys = [key for key in self._columns if key != "note"]
        return keys, [[_cell(row[key], self._columns[key].layout) for key in keys] for row in self.rows]

    def _words(self, key: str) -> list[str]:
        """The status has a line of its own in the head, and is not said twice."""
        return [word for word in key.split("_") if word != self._columns[key].status]

    def _heading(self) -> list[str]:
        return [f"{key}: {_short(value)}" for key, value in self._about.items()]

    def _footing(self) -> list[str]:
        first = next(iter(self._columns))
        notes = [f"{first} = {row[first]}: {row['note']}" for row in self.rows if row.get("note")]
        return [*notes, *self._findings, *(f"{key}: {value}" for key, value in self._environment.items())]

    def __str__(self) -> str:
        keys, cells = self._grid()
        words = [self._words(key) for key in keys]
        height = max(map(len, words))
        padded = ([""] * (height - len(word)) + word for word in words)
        head = [list(line) for line in zip(*padded, strict=True)]
        statuses = [self._columns[key].status for key in keys]
        if any(statuses):
            head.append(statuses)
        widths = [max(map(len, column)) for column in zip(*head, *cells, strict=True)]
        rule = ["-" * width for width in widths]
        lines = ["  ".join(map(str.rjust, line, widths)).rstrip() for line in [*head, rule, *cells]]
        return "\n\n".join("\n".join(part) for part in (self._heading(), lines, self._footing()) if part)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        def line(tag: str, texts: Sequence[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts) + "</tr>"

        keys, cells = self._grid()
        head = line("th", [" ".join(self._words(key)) for key in keys])
        head += line("td", [self._columns[key].status for key in keys])
        above, below = ("<br>".join(map(html.escape, part)) for part in (self._heading(), self._footing()))
        body = "".join(line("td", row) for row in cells)
        return f"<p><code>{above}</code></p><table><thead>{head}</thead><tbody>{body}</tbody></table><p>{below}</p>"

    def to_csv(self, path: Any = None) -> str:
        """Return CSV with all digits, and write it to `path` if that is given."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow([*self._columns, *self._environment])
        for row in self.rows:
            writer.writerow(map(inert, [*(row[key] for key in self._columns), *self._environment.values()]))
        return _deliver(text.getvalue(), path)

    def to_json(self, path: Any = None) -> str:
        """Return JSON, with long numbers as strings, and write it to `path` if that is given."""
        data = {
            **self._about,
            "environment": dict(self._environment),
            "columns": {key: column.status for key, column in self._columns.items()},
            "rows": [{key: _plain(value) for key, value in row.items()} for row in self.rows],
            "findings": list(self._findings),
        }
        return _deliver(json.dumps(data, indent=2, allow_nan=False) + "\n", path)

    def to_latex(self, path: Any = None) -> str:
        """Return a `tabular` that needs no package, and write it to `path` if that is given."""
        keys, cells = self._grid()
        head = [[" ".join(self._words(key)) for key in keys], [self._columns[key].status for key in keys]]
        lines = [
            *(f"% {' '.join(line.split())}" for line in self._heading() + self._footing()),
            rf"\begin{{tabular}}{{{'r' * len(keys)}}}",
            r"\hline",
            *(" & ".join(map(_latex, line)) + r" \\" for line in head if any(line)),
            r"\hline",
            *(" & ".join(map(_latex, line)) + r" \\" for line in cells),
            r"\hline",
            r"\end{tabular}",
        ]
        return _deliver("\n".join(lines) + "\n", path)


def _deliver(text: str, path: Any) -> str:
    if path is not None:
        write_text(read_path(path), text)
    return text


def _short(value: Any) -> str:
    text = ", ".join(value) if isinstance(value, tuple | list) else str(value)
    return shortened(text)


def _plain(value: Any) -> Any:
    if isinstance(value, Decimal) or (isinstance(value, float) and not math.isfinite(value)):
        return str(value).lower()
    return value


def _cell(value: Any, layout: str) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return format(value, layout)
    return "-" if value is None else str(_plain(value))


def inert(value: Any) -> Any:
    """Keep a spreadsheet from taking text for a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else _plain(value)


def _latex(text: str) -> str:
    if number := re.fullmatch(r"(-?[0-9.]+)(?:e([+-][0-9]+))?", text):
        return rf"${number[1]} \times 10^{{{int(number[2])}}}$" if number[2] else f"${text}$"
    return r"$\infty$" if text == "inf" else "".join(_LATEX.get(c, c) for c in " ".join(text.split()))
