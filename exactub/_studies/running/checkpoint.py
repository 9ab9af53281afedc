"""The file in which a study keeps its finished rows: a line of JSON that names the study, then one for each row."""

import hashlib
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from exactub._core.errors import InputError, explained
from exactub._core.output.saving import check_not_read_only, replace_file
from exactub._core.reading.files import CHECKPOINT_FORMAT, check_version, decode, read_bytes

_VERSION = 1
_DIGEST_LENGTH = 16


def digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:_DIGEST_LENGTH]


class Checkpoint:
    """Reads the checkpoint of a study, if there is one. Nothing is written before `open_for_rows`.

    `study` is JSON data that names it, in each spelling that a file may have, today's first.
    """

    def __init__(self, path: Path, study: Sequence[dict[str, Any]]) -> None:
        self._path = path
        self._rows: dict[str, dict[str, Any]] = {}
        with explained("read", path):
            self._found = read_bytes(path) if path.exists() else b""
        text = decode(self._found)
        lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
        self._study = self._check_header(_parse(lines[0][1]), study) if lines else study[0]
        for number, line in lines[1:]:
            entry = _parse(line)
            if entry and entry.pop("check", None) == digest(entry):
                self._rows[entry["key"]] = entry
            elif entry or number <= text.count("\n"):  # only a last line without its end was cut off by a kill
                raise InputError(f"line {number} of {path} is damaged; delete that line to have its row computed again")

    def _check_header(self, header: dict[str, Any], study: Sequence[dict[str, Any]]) -> dict[str, Any]:
        """Return the spelling of the study that the file has."""
        if header.get("format") != CHECKPOINT_FORMAT or not isinstance(header.get("study"), dict):
            raise InputError(
                f"{self._path} is not a checkpoint of exactub, whose first line is one JSON object; choose another path"
            )
        check_version(header.get("version"), _VERSION, self._path)
        mismatches = [[key for key, value in name.items() if header["study"].get(key) != value] for name in study]
        if all(mismatches):
            raise self._another(min(mismatches, key=len)[0])
        return study[mismatches.index([])]

    def _another(self, what: str) -> InputError:
        return InputError(f"{self._path} is the checkpoint of a study with another {what}; choose another path")

    def get(self, key: str, problem: Sequence[str]) -> Any:
        """Return the saved row, or None. `problem` is the digest of the row's own problem, in each spelling."""
        entry = self._rows.get(key)
        if entry and entry["problem"] not in problem:
            raise self._another("problem")
        return entry and entry["row"]

    def open_for_rows(self) -> None:
        """Start the file, or bring it to the form to which lines can be added. Raise now if they cannot."""
        header = json.dumps({"format": CHECKPOINT_FORMAT, "version": _VERSION, "study": self._study})
        tidy = "".join([header, "\n", *map(_line, self._rows.values())]).encode()
        if tidy != self._found:
            replace_file(self._path, tidy)
        check_not_read_only(self._path)
        self._append("")

    def add(self, key: str, problem: str, row: Any) -> None:
        self._append(_line({"key": key, "problem": problem, "row": row}))

    def _append(self, text: str) -> None:
        with explained("write", self._path), self._path.open("ab") as file:
            file.write(text.encode())
            file.flush()
            os.fsync(file.fileno())


def _line(entry: dict[str, Any]) -> str:
    return json.dumps(entry | {"check": digest(entry)}) + "\n"


def _parse(line: str) -> dict[str, Any]:
    try:
        data = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return data if isinstance(data, dict) else {}
