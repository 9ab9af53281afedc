"""A progress bar for long work. Deep code calls `report`; the public call decides whether anything shows."""

import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from exactub._core.errors import InputError, quote

_QUIET_SECONDS = 2.0


class _Bar:
    """One line that shows the current stage. It opens, and imports tqdm, only once the work proves long."""

    def __init__(self, delay: float) -> None:
        self.opens = time.monotonic() + delay
        self.stage = ""
        self.line: Any = None

    def show(self, stage: str, done: int, total: int | None) -> None:
        if time.monotonic() < self.opens:
            return
        if self.line is None or stage != self.stage or total != self.line.total or done < self.line.n:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # in a notebook without widgets tqdm warns, then shows text
                from tqdm.auto import tqdm
            self.close()
            layout = "{l_bar}{bar}| {elapsed}" if total else "{desc}: step {n}, {elapsed}"
            self.stage = stage
            self.line = tqdm(desc=stage, total=total, initial=done, leave=False, bar_format=layout)
        self.line.update(done - self.line.n)

    def close(self) -> None:
        if self.line is not None:
            self.line.close()


_bar: ContextVar[_Bar | None] = ContextVar("bar", default=None)


def report(stage: str, done: int, total: int | None = None) -> None:
    """Say that `done` of `total` steps of a stage are finished."""
    if bar := _bar.get():
        bar.show(stage, done, total)


def _watched() -> bool:
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return hasattr(shell, "kernel") or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def showing(progress: bool | None) -> Iterator[None]:
    """Show reports always (True), never (False), or for long work on a terminal or in a notebook (None)."""
    if progress is not None and not isinstance(progress, bool):
        raise InputError(f"progress must be None, True or False, not {quote(progress)}")
    shown = _watched() if progress is None else progress
    bar = _Bar(0 if progress else _QUIET_SECONDS) if shown else None
    token = _bar.set(bar)
    try:
        yield
    finally:
        _bar.reset(token)
        if bar:
            bar.close()
