"""One thread of BLAS for small work. On a busy machine several wait for each other, and take many times as long."""

import os
import threading
from contextlib import AbstractContextManager, ExitStack, nullcontext
from functools import cache
from typing import Any

_SMALL_WORK = 10**10  # multiply-adds


@cache
def _libraries() -> Any:
    """Find those of NumPy and of SciPy, which has a BLAS of its own."""
    import scipy.linalg  # noqa: F401
    import threadpoolctl

    return threadpoolctl.ThreadpoolController().select(user_api="blas")


class _OneThread:
    """The number of threads belongs to the whole process. The first caller lowers it, and the last puts it back."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._callers = 0
        self._undo = ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._callers:
                self._undo.enter_context(_libraries().limit(limits=1))
            self._callers += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._callers = max(self._callers - 1, 0)
            if not self._callers:
                self._undo.close()

    def after_fork(self) -> None:
        """The child lacks the threads that would have put the number back."""
        self._lock = threading.Lock()
        self._callers = 0
        self._undo.close()


_one_thread = _OneThread()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_one_thread.after_fork)


def threads_for(work: float) -> AbstractContextManager[None]:
    """Keep BLAS to one thread, unless about this many multiply-adds are enough to share."""
    return nullcontext() if work > _SMALL_WORK else _one_thread
