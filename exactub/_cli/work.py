"""The long part of a command, which Ctrl-C can cut short."""

import io
import json
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from functools import partial
from typing import Any

from exactub._cli.output import deliver
from exactub._core.interrupt import Kept, is_interrupted, start_work


@contextmanager
def working(kept: Kept) -> Iterator[None]:
    start_work(kept)
    with redirect_stdout(io.StringIO()):  # SCS prints "Failure:interrupted" there, though it is told to be quiet
        yield


def conclude(result: Any, summary: dict[str, Any] | None, kept: Kept, save: str | None) -> None:
    """Save, and print the summary as JSON if there is one, or else the result. Either says if it was cut short."""
    if summary is not None:
        mark = {"interrupted": True} if is_interrupted(kept) else {}
        text = json.dumps(summary | mark, indent=2)
    else:
        remark = "\nInterrupted: this is what was proved until then." if is_interrupted(kept) else ""
        text = f"{result}{remark}"
    deliver(f"{text}\n", [] if save is None else [partial(result.save, save)], is_data=summary is not None)
