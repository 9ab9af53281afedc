"""What a command prints, after it has written its files."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from exactub._core.errors import ExactubError, InputError, explained


def deliver(text: str, writers: list[Callable[[], None]], is_data: bool) -> None:
    """Write the files, and then print. Each is done even if another fails, and the first failure is raised."""
    failures = []
    for write in writers:
        try:
            write()
        except ExactubError as error:
            failures.append(error)
    try:
        with printing(is_data) as stream:
            stream.write(text)
    finally:
        if failures:
            raise failures[0]


@contextmanager
def printing(is_data: bool = False) -> Iterator[TextIO]:
    """Give standard output. Data is in UTF-8 as in a file, and text for reading is in the terminal's own encoding."""
    stream = sys.stdout
    if stream is None or stream.closed:
        raise InputError("cannot print the result, as standard output is closed; leave it open, or send it to a file")
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(encoding="utf-8" if is_data else None, errors="backslashreplace")
    try:
        yield stream
        stream.flush()
    except OSError as error:
        discard(stream)
        if isinstance(error, BrokenPipeError):
            raise
        with explained("write", "standard output"):
            raise


def discard(stream: TextIO) -> None:
    """Point a stream that cannot be written at nothing, so that Python's last flush is quiet."""
    with suppress(OSError, ValueError):
        target = stream.fileno()
        nothing = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nothing, target)
        os.close(nothing)


def say(kind: str, message: object) -> None:
    """Print one line to standard error, if that can be done."""
    if sys.stderr is None or sys.stderr.closed:
        return
    try:
        print(f"exactub: {kind}: {' '.join(str(message).split())}", file=sys.stderr, flush=True)
    except OSError:
        discard(sys.stderr)
