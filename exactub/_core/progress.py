"""A progress bar for long work. Deep code calls `report`; the public call decides whether anything shows."""

import functools
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

from exactub._core.errors import InputError, LimitError, quote

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_QUIET_SECONDS = 2.0
_TICK_SECONDS = 0.5
_LONG_WORK = 10**9


class _Bar:
    """One line that shows the current stage. A thread opens it once the work proves long, and keeps its clock going.

    So a stage that reports nothing is not silent either.
    """

    def __init__(self, at_once: bool) -> None:
        self._state: tuple[str, int, int | None] = ("working", 0, None)
        self._line: Any = None
        self._due = time.monotonic() + _QUIET_SECONDS
        self._lock = threading.Lock()
        self._closed = threading.Event()
        if at_once:
            self.draw()
        self._ticker = threading.Thread(
            target=self._tick, args=[_TICK_SECONDS if at_once else _QUIET_SECONDS], daemon=True
        )
        self._ticker.start()

    def _tick(self, delay: float) -> None:
        while not self._closed.wait(delay):
            self.draw(refresh=True)
            delay = _TICK_SECONDS

    def show(self, stage: str, done: int, total: int | None) -> None:
        self._state = stage, done, total
        if self._line is not None or time.monotonic() > self._due:  # a busy thread can starve the ticker
            self.draw()

    def draw(self, refresh: bool = False) -> None:
        with self._lock, suppress(OSError, ValueError):  # a stream that is full or closed must not stop the work
            stage, done, total = self._state
            line = self._line
            if line is None or stage != line.desc or total != line.total or done < line.n:
                self._open(stage, done, total)
            else:
                line.update(done - line.n)
            if refresh:
                self._line.refresh()

    def _open(self, stage: str, done: int, total: int | None) -> None:
        if self._line is not None:
            self._line.close()
        layout = "{desc}: {elapsed}"
        if total:
            layout = "{l_bar}{bar}| {elapsed}"
        elif done:
            layout = "{desc}: step {n}, {elapsed}"
        self._line = _tqdm()(desc=stage, total=total, initial=done, leave=False, bar_format=layout)

    def close(self) -> None:
        self._closed.set()
        self._ticker.join()
        if self._line is not None:
            with suppress(OSError, ValueError):
                self._line.close()


@functools.cache
def _tqdm() -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # in a notebook without widgets tqdm warns, then shows text
        from tqdm.auto import tqdm
    return tqdm


# The bar of the nearest call that has one, and whether the innermost call shows its reports; None outside all calls.
_display: ContextVar[tuple[_Bar | None, bool | None]] = ContextVar("display", default=(None, None))


def report(stage: str, done: int, total: int | None = None) -> None:
    """Say that `done` of `total` steps of a stage are finished."""
    bar, is_shown = _display.get()
    if bar and is_shown:
        bar.show(stage, done, total)


def announce(work: float) -> None:
    """Open the bar now if a call to FLINT or LAPACK will take this many operations, as no thread runs meanwhile."""
    bar, _ = _display.get()
    if bar and work > _LONG_WORK:
        bar.draw()


def _is_watched() -> bool:
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return hasattr(shell, "kernel") or (sys.stderr is not None and not sys.stderr.closed and sys.stderr.isatty())


@contextmanager
def showing(progress: bool | None) -> Iterator[None]:
    """Show reports always (True), never (False), or for long work on a terminal or in a notebook (None).

    Within another such block, None leaves that one's choice.
    """
    if progress is not None and not isinstance(progress, bool):
        raise InputError(f"progress must be None, True or False, not {quote(progress)}")
    outer_bar, outer_choice = _display.get()
    if progress is None and outer_choice is not None:
        yield
        return
    is_shown = _is_watched() if progress is None else progress
    bar = _Bar(at_once=bool(progress)) if is_shown else None
    token = _display.set((bar or outer_bar, is_shown))
    try:
        yield
    finally:
        _display.reset(token)
        if bar:
            bar.close()


def entry_point(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Mark a public call that may take long. From its start it has a bar, and a lack of memory is a `LimitError`."""

    @functools.wraps(function)
    def call(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        progress: Any = kwargs.get("progress")
        with showing(progress):
            try:
                return function(*args, **kwargs)
            except MemoryError:
                pass  # leave the handler first, so that the work's memory is free for the message
        raise LimitError("the machine ran out of memory; make the problem smaller, or use a machine with more")

    return call
