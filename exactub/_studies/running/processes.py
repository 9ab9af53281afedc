"""Rows in local processes. Each process is a pool of its own, so that a death is known to be its row's."""

import os
import threading
import time
from collections import Counter, deque
from collections.abc import Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import closing, suppress
from typing import Any

import loky  # unlike the standard pool, it needs no guard in the user's script, and can be stopped
import psutil

from exactub._core import limits
from exactub._studies.running.job import Finished, Job, attempt, worker_died

_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_DEATHS = 2  # of its worker, after which a row is given up
_WATCH_SECONDS = 0.2


def in_processes(work: Mapping[str, Job], jobs: int) -> Finished:
    """Rows that kill their worker, or need more than their share of the memory, run again at the end, alone."""
    deaths: Counter[str] = Counter()
    keys = list(work)
    while keys:
        again = []
        with closing(_round(work, keys, jobs)) as outcomes:
            for key, outcome in outcomes:
                if isinstance(outcome, BrokenExecutor):
                    deaths[key] += 1
                if deaths[key] == _DEATHS:
                    yield key, worker_died()
                elif isinstance(outcome, BrokenExecutor | limits.Crowded):
                    again.append(key)
                else:
                    yield key, outcome
        keys = again
        jobs = 1


def _round(work: Mapping[str, Job], keys: Iterable[str], jobs: int) -> Finished:
    """Run each row once."""
    waiting = deque(keys)
    workers = [_Worker(jobs) for _ in range(jobs)]
    idle = list(workers)
    running: dict[Future[Any], tuple[str, _Worker]] = {}
    try:
        while waiting or running:
            while waiting and idle:
                key = waiting.popleft()
                worker = idle.pop()
                running[worker.submit(work[key])] = key, worker
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                key, worker = running.pop(future)
                idle.append(worker)
                error = future.exception()
                if isinstance(error, BrokenExecutor):
                    worker.stop()
                yield key, error if isinstance(error, BrokenExecutor | limits.Crowded) else future.result()
    finally:
        for worker in workers:
            worker.stop()


class _Worker:
    """One of `sharers` processes. It starts when it is first needed, and again after it has died."""

    def __init__(self, sharers: int) -> None:
        self._sharers = sharers
        self._pool: Any = None

    def submit(self, job: Job) -> Any:
        """Return the row's future."""
        if self._pool is not None:
            with suppress(BrokenExecutor):  # it died while it was idle, which is no row's fault
                return self._pool.submit(attempt, job)
            self.stop()
        threads = dict.fromkeys(_THREADS, str(max(loky.cpu_count() // self._sharers, 1)))
        self._pool = loky.ProcessPoolExecutor(1, initializer=_start, initargs=(os.getpid(), self._sharers), env=threads)
        return self._pool.submit(attempt, job)

    def stop(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
        self._pool = None


def _start(parent: int, sharers: int) -> None:
    limits.share_memory(sharers)
    threading.Thread(target=_end_with, args=[parent], daemon=True).start()


def _end_with(parent: int) -> None:
    """A parent that is killed cannot stop its workers, so they watch it."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_WATCH_SECONDS)
    os._exit(1)
