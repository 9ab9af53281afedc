"""The files that a command writes. They are checked before the work."""

import argparse
import io
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from itertools import combinations
from pathlib import Path
from typing import Any

from exactub._core.errors import InputError, optional, quote
from exactub._core.output.saving import check_writable, write_export
from exactub._core.reading.files import read_path

_DPI = 150
_QUOTED = 120  # characters of matplotlib's error


def check_files(args: argparse.Namespace) -> None:
    """Find out before the work, not after it, that a file cannot be written or would take another's place."""
    given = {f"--{name}": getattr(args, name, None) for name in ("file", "checkpoint", "save", "plot")}
    for (first, one), (second, other) in combinations(given.items(), 2):
        if one is not None and other is not None and _is_same_file(one, other, reads_first=first == "--file"):
            raise InputError(
                f"{first} and {second} are the same file, {other}, which would be lost; choose another path"
            )
    if given["--save"] is not None:
        check_writable(read_path(given["--save"]), is_certificate=True)
    if given["--plot"] is not None:
        path = read_path(given["--plot"])
        _render(path, lambda ax: ax.set_title("a trial"))
        check_writable(path, is_certificate=False)


def _is_same_file(one: str, other: str, reads_first: bool) -> bool:
    path = read_path(other)
    if os.path.exists(path) and not os.path.isfile(path):  # a device loses nothing
        return False
    if reads_first and one == "-":
        with suppress(OSError, ValueError, AttributeError):
            return os.path.samestat(os.fstat(sys.stdin.fileno()), path.stat())
        return False
    with suppress(OSError):
        return read_path(one).samefile(path)
    return os.path.realpath(read_path(one)) == os.path.realpath(path)


def _render(path: Path, draw: Callable[[Any], Any]) -> bytes:
    figure = optional("matplotlib.figure", "plot").Figure(layout="constrained")
    kind = path.suffix[1:].lower()
    if kind not in figure.canvas.get_supported_filetypes():
        raise InputError(f"cannot tell the format of {path}; end its name with .png, .svg or .pdf")
    draw(figure.add_subplot())
    image = io.BytesIO()
    try:
        figure.savefig(image, format=kind, dpi=_DPI)
    except Exception as error:  # each format fails in its own way, as PGF does without LaTeX
        raise InputError(
            f"matplotlib cannot write {path} here ({quote(str(error), _QUOTED)}); end its name with .png, .svg or .pdf"
        ) from None
    return image.getvalue()


def plot_to(name: str, draw: Callable[[Any], Any]) -> None:
    path = read_path(name)
    write_export(path, _render(path, draw))
