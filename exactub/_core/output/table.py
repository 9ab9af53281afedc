"""A table of results, and the choice of digits and columns for its exports."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any

from exactub._core.errors import InputError, quote
from exactub._core.output.saving import write_export
from exactub._core.output.sheet import PARTIAL, Column, Sheet
from exactub._core.pickling import Pickled
from exactub._core.reading.arguments import read_dps
from exactub._core.reading.files import read_path

_FLOAT_DIGITS = 17


@dataclass(frozen=True, eq=False, repr=False)
class Table(Pickled):
    """Rows of results. Proved numbers are `decimal.Decimal`, which holds all their digits.

    Attributes
    ----------
    rows : list of dict
        `pandas.DataFrame(table.rows)` works. A value that was not computed is None, and "note" says why.

    Every export takes `digits`, to which numbers are cut, with bounds rounded to their safe side; and `columns`, which
    is a list of keys of the rows, text such as "r,bound", or "all".
    """

    rows: list[dict[str, Any]]
    _columns: Mapping[str, Column]
    _about: Mapping[str, Any]  # what the table is of
    _findings: Sequence[str] = ()
    _environment: Mapping[str, str] = field(default_factory=dict)  # what the numbers depend on; every export has it

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_columns": {key: tuple(column) for key, column in self._columns.items()}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state | {"_columns": {key: Column(*pair) for key, pair in state["_columns"].items()}})

    def _cut(self, digits: Any, columns: Any, is_brief: bool = False) -> Sheet:
        """Return the table with only these digits and columns."""
        if digits is not None:
            digits = read_dps(digits, "digits")
        keys = [key for key, column in self._columns.items() if column.brief or not is_brief]
        findings = list(self._findings)
        if columns is not None:
            keys = _read_keys(columns, list(self._columns))
        elif len(keys) < len(self._columns):
            findings.append(f"{len(self._columns) - len(keys)} more columns: ask for columns='all', or --columns all.")
        first = next(iter(self._columns))
        notes = []
        for note, rows_with_it in itertools.groupby(self.rows, key=lambda row: row.get("note")):
            start, *others = dict.fromkeys(row[first] for row in rows_with_it)
            if note:
                notes.append(f"{first} = {start} to {others[-1]}: {note}" if others else f"{first} = {start}: {note}")
        kept = {key: self._columns[key] for key in keys}
        rows = [{key: self._rounded(row[key], column, digits) for key, column in kept.items()} for row in self.rows]
        return Sheet(rows, kept, self._about, notes, findings, self._environment, digits)

    def _rounded(self, value: Any, column: Column, digits: int | None) -> Any:
        if digits is None or not isinstance(value, Decimal | float):
            return value
        if isinstance(value, float):
            return float(f"{value:.{min(digits, _FLOAT_DIGITS)}g}")
        is_lower = column.status == "proved" and self._about.get("sense") == "max"
        up = not is_lower if column.up is None else column.up
        return Context(digits, ROUND_CEILING if up else ROUND_FLOOR, MIN_EMIN, MAX_EMAX).plus(value)

    def to_text(self, *, digits: int | None = None, columns: Any = None) -> str:
        """Return the table as `print` shows it."""
        return self._cut(digits, columns, is_brief=True).text()

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._cut(None, None, is_brief=True).html()

    def to_csv(self, path: Any = None, *, digits: int | None = None, columns: Any = None) -> str:
        """Return CSV, and write it to `path` if that is given."""
        return _deliver(self._cut(digits, columns).csv(), path)

    def to_json(self, path: Any = None, *, digits: int | None = None, columns: Any = None) -> str:
        """Return JSON, with long numbers as strings, and write it to `path` if that is given."""
        return _deliver(self._cut(digits, columns).json(), path)

    def to_latex(self, path: Any = None, *, digits: int | None = None, columns: Any = None) -> str:
        """Return a `tabular` that needs no package, and write it to `path` if that is given."""
        return _deliver(self._cut(digits, columns).latex(), path)


def as_partial(table: Table, reason: str) -> Table:
    """Return the same table, which then says in every export that it lacks rows."""
    return replace(table, _about={**table._about, PARTIAL: reason})


def _read_keys(columns: Any, known: list[str]) -> list[str]:
    if isinstance(columns, str) and columns not in known:
        columns = known if columns == "all" else [key.strip() for key in columns.split(",")]
    keys = [columns] if isinstance(columns, str) else columns
    if not isinstance(keys, list | tuple) or not all(isinstance(key, str) and key in known for key in keys):
        raise InputError(f"columns must be 'all', or some of {', '.join(known)}; not {quote(columns)}")
    if not set(keys) - {"note"}:
        raise InputError(f"columns must name one at least, such as {known[0]}")
    return list(dict.fromkeys(keys))


def _deliver(text: str, path: Any) -> str:
    if path is not None:
        write_export(read_path(path), text.encode())
    return text
