"""Cells, written as text, HTML, CSV, JSON or LaTeX. Text in them stays text in each."""

import csv
import html
import io
import json
import math
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from exactub._core.errors import shortened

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
# Signs that labels may well have, and that pdfLaTeX does not read.
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau phi chi psi omega"
_SIGNS = dict(zip("αβγδεζηθικλμνξπρστφχψω≤≥≠∞", [*_GREEK.split(), "le", "ge", "ne", "infty"], strict=True))
_LATEX |= {sign: f"$\\{name}$" for sign, name in _SIGNS.items()} | {"−": "$-$"}

PARTIAL = "partial"  # the key in the heading of a table that lacks rows


class Column(NamedTuple):
    """`status` says how far to trust it. `layout` formats its floats for reading; CSV and JSON keep them whole.

    Its Decimals are rounded `up` or down; by default up, but for the proved bounds on a maximum. `title` is a head that
    is kept as it is. A column that is not `brief` is printed only on request.
    """

    status: str = ""
    layout: str = ".4g"
    up: bool | None = None
    title: str | None = None
    brief: bool = True


class Sheet(NamedTuple):
    """What a `Table` shows of itself."""

    rows: list[dict[str, Any]]
    columns: Mapping[str, Column]
    about: Mapping[str, Any]
    notes: Sequence[str]  # on single rows
    findings: Sequence[str]
    environment: Mapping[str, str]
    digits: int | None  # to which the numbers have been rounded

    def _grid(self) -> tuple[list[str], list[list[str]]]:
        """The keys, and the cells for reading. Notes go under the table."""
        keys = [key for key in self.columns if key != "note"]
        return keys, [[_cell(row[key], self.columns[key].layout, self.digits) for key in keys] for row in self.rows]

    def _words(self, key: str) -> list[str]:
        """The status has a line of its own in the head, and is not said twice."""
        column = self.columns[key]
        return [word for word in key.split("_") if word != column.status] if column.title is None else [column.title]

    def _heading(self) -> list[str]:
        return [f"{key}: {_short(value)}" for key, value in self.about.items()]

    def _footing(self) -> list[str]:
        return [*self.notes, *self.findings, *(f"{key}: {value}" for key, value in self.environment.items())]

    def text(self) -> str:
        keys, cells = self._grid()
        words = [self._words(key) for key in keys]
        height = max(map(len, words))
        padded = ([""] * (height - len(word)) + word for word in words)
        head = [list(line) for line in zip(*padded, strict=True)]
        statuses = [self.columns[key].status for key in keys]
        if any(statuses):
            head.append(statuses)
        widths = [max(map(len, column)) for column in zip(*head, *cells, strict=True)]
        rule = ["-" * width for width in widths]
        lines = ["  ".join(map(str.rjust, line, widths)).rstrip() for line in [*head, rule, *cells]]
        return "\n\n".join("\n".join(part) for part in (self._heading(), lines, self._footing()) if part)

    def html(self) -> str:
        def line(tag: str, texts: Sequence[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts) + "</tr>"

        keys, cells = self._grid()
        head = line("th", [" ".join(self._words(key)) for key in keys])
        head += line("td", [self.columns[key].status for key in keys])
        above, below = ("<br>".join(map(html.escape, part)) for part in (self._heading(), self._footing()))
        body = "".join(line("td", row) for row in cells)
        return f"<p><code>{above}</code></p><table><thead>{head}</thead><tbody>{body}</tbody></table><p>{below}</p>"

    def csv(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        constant = {key: value for key, value in self.about.items() if key == PARTIAL} | dict(self.environment)
        writer.writerow(map(inert, [*self.columns, *constant]))
        for row in self.rows:
            writer.writerow(map(inert, [*(row[key] for key in self.columns), *constant.values()]))
        return text.getvalue()

    def json(self) -> str:
        data = {
            **self.about,
            "environment": dict(self.environment),
            "columns": {key: column.status for key, column in self.columns.items()},
            "rows": [{key: _plain(value) for key, value in row.items()} for row in self.rows],
            "findings": list(self.findings),
        }
        return json.dumps(data, indent=2, allow_nan=False) + "\n"

    def latex(self) -> str:
        keys, cells = self._grid()
        head = [[" ".join(self._words(key)) for key in keys], [self.columns[key].status for key in keys]]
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
        return "\n".join(lines) + "\n"


def _short(value: Any) -> str:
    text = ", ".join(value) if isinstance(value, tuple | list) else str(value)
    return shortened(text)


def _plain(value: Any) -> Any:
    if isinstance(value, Decimal) or (isinstance(value, float) and not math.isfinite(value)):
        return str(value).lower()
    return value


def _cell(value: Any, layout: str, digits: int | None) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        # A layout must not pad a rounded number with zeros.
        return min(format(value, layout), format(value, f".{digits}g" if digits else layout), key=len)
    return "-" if value is None else str(_plain(value))


def inert(value: Any) -> Any:
    """Keep a spreadsheet from taking text for a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else _plain(value)


def _latex(text: str) -> str:
    if number := re.fullmatch(r"(-?[0-9.]+)(?:e([+-][0-9]+))?", text):
        return rf"${number[1]} \times 10^{{{int(number[2])}}}$" if number[2] else f"${text}$"
    return r"$\infty$" if text == "inf" else "".join(_LATEX.get(c, c) for c in " ".join(text.split()))
