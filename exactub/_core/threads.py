"""One thread of BLAS for small work. On a busy machine several wait for each other, and take many times as long."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

_SMALL_WORK = 10**10  # multiply-adds


@cache
def _libraries() -> Any:
    """Find those of NumPy and of SciPy, which has a BLAS of its own."""
    import scipy.linalg  # noqa: F401
    import threadpoolctl

    return threadpoolctl.ThreadpoolController().select(user_api="blas")


_lock = threading.Lock()
_undo = ExitStack()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_undo.close)  # the child lacks the thread that would have put the number back


@contextmanager
def threads_for(work: float) -> Iterator[None]:
    """Keep BLAS to one thread, unless about this many multiply-adds are enough to share.

    The number belongs to the whole process, and threadpoolctl lets only the thread that lowered it put it back. So a
    caller that finds it lowered leaves it alone.
    """
    if work > _SMALL_WORK or not _lock.acquire(blocking=False):
        yield
        return
    try:
        with _undo:
            _undo.enter_context(_libraries().limit(limits=1))
            yield
    finally:
        _lock.release()
