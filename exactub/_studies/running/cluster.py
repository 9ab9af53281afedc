"""Rows on a Dask cluster. Dask waits in silence for what may never come, so the cluster is checked as the rows run."""

import pickle
import pkgutil
import time
import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, suppress
from functools import partial
from typing import Any

from exactub._core.errors import InputError, LimitError, optional, quote
from exactub._core.foreign import is_a
from exactub._core.reading.arguments import user_stacklevel
from exactub._studies.running.job import Finished, Job, attempt, cancelled, refused, worker_died

_POLL_SECONDS = 0.02
_CHECK_SECONDS = 1.0
_ANSWER_SECONDS = 60  # after which the scheduler is taken to be lost
_IMPORT_SECONDS = 10  # after which workers that have not answered are asked again later
_MEMBERS = frozenset(["_client", "_kwargs", "_futures", "_shutdown"])
_GIVEN_UP = ("distributed.scheduler.NoWorkerError", "distributed.scheduler.NoValidWorkerError")
_PAUSED = "has only paused ones for the rows, as when memory is short; free their memory, restart them"
_NEEDED = f"{attempt.__module__}:__name__"  # what a machine must be able to import


def is_dask(executor: Any) -> bool:
    """Dask has no public way from an executor to its client. Without this one, it is like any other executor."""
    return is_a(executor, "distributed.cfexecutor.ClientExecutor") and _MEMBERS.issubset(vars(executor))


def on_cluster(work: Mapping[str, Job], executor: Any) -> Finished:
    """Dask blames a death on every task that the worker held, begun or not. Those run again at the end, one by one."""
    unfinished = dict(work)
    try:
        cluster = _Connection(executor)
        suspects = []
        with closing(_together(work, cluster)) as outcomes:
            for key, outcome in outcomes:
                if _is_death(outcome) and len(work) > 1:
                    suspects.append(key)
                else:
                    del unfinished[key]
                    yield key, worker_died() if _is_death(outcome) else outcome
        for key in suspects:
            ((_, outcome),) = _together({key: work[key]}, cluster)
            del unfinished[key]
            yield key, worker_died() if _is_death(outcome) else outcome
    except _Unusable as error:
        for key in unfinished:
            yield key, InputError(str(error))


def _is_death(outcome: Any) -> bool:
    return is_a(outcome, "distributed.KilledWorker")


def _together(work: Mapping[str, Job], cluster: "_Connection") -> Finished:
    """Run each row once."""
    waiting = {}
    try:
        for key, job in work.items():
            waiting[key] = cluster.submit(job)
        next_check = time.monotonic() + _CHECK_SECONDS
        while waiting:
            for key in [key for key, future in waiting.items() if future.done()]:
                yield key, cluster.outcome(waiting.pop(key))
            if waiting and time.monotonic() > next_check:
                cluster.check_workers([future.key for future in waiting.values()])
                next_check = time.monotonic() + _CHECK_SECONDS
            time.sleep(_POLL_SECONDS)
    finally:
        cluster.cancel(list(waiting.values()))


class _Unusable(InputError):
    """The cluster can do no more rows."""


class _Connection:
    """Raises `_Unusable` if the cluster cannot do a row."""

    def __init__(self, executor: Any) -> None:
        self._executor = executor
        self._client = executor._client
        self._restrictions = {key: value for key in ("workers", "resources") if (value := executor._kwargs.get(key))}
        self._address = getattr(self._client.scheduler, "address", "its address")
        self._checked: set[str] = set()
        self._lacking: set[str] = set()
        self._obstacle: str | None = None  # at the last check
        self._warned_of: str | None = None
        self._check_executor()
        self._check_scheduler()
        self.check_workers([])

    def _lost(self) -> _Unusable:
        return _Unusable(
            f"the Dask scheduler at {self._address} is lost, or the client is closed; start it again, and connect anew"
        )

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def _check_executor(self) -> None:
        if self._executor._shutdown:
            raise _Unusable(str(refused("it was shut down")))
        if self._client.asynchronous:
            raise _Unusable("the Dask client is asynchronous, and a study blocks; use a Client without that option")
        self._check_connection()

    def _check_scheduler(self) -> None:
        try:
            self._client.run_on_scheduler(pkgutil.resolve_name, _NEEDED)
        except ImportError:
            raise _Unusable(
                f"the Dask scheduler at {self._address} lacks this version of exactub; install it there"
            ) from None
        except OSError:
            raise self._lost() from None

    def _ask(self, question: str, **arguments: Any) -> Any:
        """Call one of the scheduler's handlers."""
        self._check_connection()
        try:
            handler = getattr(self._client.scheduler, question)
            return self._client.sync(handler, callback_timeout=_ANSWER_SECONDS, **arguments)
        except (OSError, CancelledError, AttributeError):  # the client drops its scheduler when that is lost
            raise self._lost() from None

    def check_workers(self, tasks: Sequence[str]) -> None:
        """Raise if a worker cannot do a row, and warn if none takes the tasks. Clusters may start one on demand."""
        present = set(self._ask("ncores"))
        self._check_imports(present)
        if self._lacking and (self._lacking == present or not self._restrictions):
            raise _Unusable(
                f"the Dask worker at {min(self._lacking)} lacks this version of exactub; install it on each worker"
            )
        obstacle = self._find_obstacle(present, tasks)
        is_lasting = not present or obstacle == self._obstacle  # a worker that is just coming or going looks paused
        if is_lasting and obstacle != self._warned_of:
            self._warned_of = obstacle
            if obstacle:
                message = f"waiting for workers, as the Dask cluster at {self._address} {obstacle}, or press Ctrl-C"
                warnings.warn(message, stacklevel=user_stacklevel())
        self._obstacle = obstacle

    def _find_obstacle(self, present: set[str], tasks: Sequence[str]) -> str | None:
        """Say why none of the tasks can start, and the remedy. To queue behind other work is no obstacle."""
        if not present:
            return "has none; start one"
        paused = present - set(self._ask("ncores_running"))
        if paused == present:
            return _PAUSED
        if not tasks or not (paused or self._restrictions):
            return None
        states = self._ask("get_task_status", keys=list(tasks))
        placed = {task for task in tasks if states[task] != "no-worker"}
        if not placed and self._restrictions:
            wanted = ", ".join(f"{key}={quote(value)}" for key, value in self._restrictions.items())
            return f"has none running that matches {wanted}; start one, change the executor's options"
        if not paused:
            return None
        held = {task for worker, own in self._ask("processing").items() if worker in paused for task in own}
        return _PAUSED if placed <= held else None

    def _check_imports(self, present: set[str]) -> None:
        """A worker that gives no answer is asked again next time, and so is a new one at an old address."""
        self._checked &= present
        self._lacking &= present
        workers = sorted(present - self._checked)
        if not workers:
            return
        with suppress(OSError, CancelledError):
            found = self._client.run(
                pkgutil.resolve_name, _NEEDED, workers=workers, on_error="return", callback_timeout=_IMPORT_SECONDS
            )
            self._lacking.update(worker for worker, answer in found.items() if isinstance(answer, ImportError))
            self._checked.update(worker for worker, answer in found.items() if isinstance(answer, str | ImportError))

    def submit(self, job: Job) -> Any:
        """A worker that cannot unpickle a task dies of it unseen. So the task is bytes, and a function by value."""

        def row(data: bytes) -> Any:
            return pickle.loads(data)()

        self._check_executor()
        data = optional("cloudpickle", "dask").dumps(partial(attempt, job))
        future = self._client.submit(row, data, **self._executor._kwargs | {"pure": False})
        self._executor._futures.add(future)  # which its `shutdown` waits for, or cancels
        return future

    def outcome(self, future: Any) -> Any:
        """Return the row's data, its own error, or Dask's word that its workers died."""
        try:
            return future.result()
        except CancelledError:
            self._check_connection()
            return cancelled()
        except ImportError as error:
            lacking = "this version of exactub" if "exactub" in str(error) else f"a module ({error})"
            raise _Unusable(f"a Dask worker lacks {lacking}; install it on each worker") from None
        except Exception as error:
            if _is_death(error):
                return error
            if is_a(error, *_GIVEN_UP):
                return LimitError(
                    "no Dask worker took it within the scheduler's no-workers-timeout; start one that can"
                )
            self._check_connection()
            if isinstance(error, OSError) and future.status != "error":
                raise self._lost() from None
            raise

    def cancel(self, futures: list[Any]) -> None:
        if futures and self._client.status == "running":
            with suppress(OSError, CancelledError):
                self._client.cancel(futures)
