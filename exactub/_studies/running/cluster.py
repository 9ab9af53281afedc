"""Rows on a Dask cluster. Dask waits in silence for what may never come, so the cluster is checked as the rows run."""

import pickle
import pkgutil
import time
import warnings
from collections.abc import Mapping
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from typing import Any

from exactub._core.arguments import user_stacklevel
from exactub._core.errors import InputError, optional
from exactub._core.foreign import is_a
from exactub._studies.running.job import Finished, Job, attempt, cancelled, worker_died

_POLL_SECONDS = 0.02
_CHECK_SECONDS = 1.0
_ANSWER_SECONDS = 60  # after which the scheduler is taken to be lost
_NEEDED = f"{attempt.__module__}:__name__"  # what a machine must be able to import


def is_dask(executor: Any) -> bool:
    """Dask has no public way from an executor to its client. Without this one, it is like any other executor."""
    return is_a(executor, "distributed.cfexecutor.ClientExecutor") and {"_client", "_kwargs"} <= set(vars(executor))


def on_cluster(work: Mapping[str, Job], executor: Any) -> Finished:
    cluster = _Connection(executor._client, executor._kwargs)
    cluster.check_scheduler()
    cluster.check_workers()
    futures = {}
    waiting = list(work)
    try:
        for key, job in work.items():
            futures[key] = cluster.submit(job)
        next_check = time.monotonic() + _CHECK_SECONDS
        while waiting:
            for key in [key for key in waiting if futures[key].done()]:
                outcome = cluster.outcome(futures[key])
                waiting.remove(key)
                yield key, outcome
            if waiting and time.monotonic() > next_check:
                cluster.check_workers()
                next_check = time.monotonic() + _CHECK_SECONDS
            time.sleep(_POLL_SECONDS)
    except _Unusable as error:
        for key in waiting:
            yield key, InputError(str(error))
    finally:
        cluster.cancel([futures[key] for key in waiting if key in futures])


class _Unusable(InputError):
    """The cluster can do no more rows."""


class _Connection:
    def __init__(self, client: Any, options: dict[str, Any]) -> None:
        self._client = client
        self._options = options
        self._address = getattr(client.scheduler, "address", "its address")
        self._checked: set[str] = set()
        self._lacking: set[str] = set()
        self._is_empty = False

    def _lost(self) -> _Unusable:
        return _Unusable(
            f"the Dask scheduler at {self._address} is lost, or the client is closed; start it again, and connect anew"
        )

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def check_scheduler(self) -> None:
        self._check_connection()
        try:
            self._client.run_on_scheduler(pkgutil.resolve_name, _NEEDED)
        except ImportError:
            raise _Unusable(
                f"the Dask scheduler at {self._address} lacks this version of exactub; install it there"
            ) from None
        except OSError:
            raise self._lost() from None

    def check_workers(self) -> None:
        """Raise if a worker cannot do a row, and warn if there is none. Some clusters start workers on demand."""
        self._check_connection()
        try:
            present = set(self._client.sync(self._client.scheduler.ncores, callback_timeout=_ANSWER_SECONDS))
        except (OSError, CancelledError, AttributeError):  # the client drops its scheduler when that is lost
            raise self._lost() from None
        self._check_imports(present - self._checked)
        lacking = present & self._lacking
        is_choosy = "workers" in self._options or "resources" in self._options
        if lacking and (lacking == present or not is_choosy):
            raise _Unusable(
                f"the Dask worker at {min(lacking)} lacks this version of exactub; install it on each worker"
            )
        if not present and not self._is_empty:
            message = (
                f"waiting for workers, as the Dask cluster at {self._address} has none; start one, or press Ctrl-C"
            )
            warnings.warn(message, stacklevel=user_stacklevel())
        self._is_empty = not present

    def _check_imports(self, workers: set[str]) -> None:
        if not workers:
            return
        with suppress(OSError, CancelledError):  # one has just gone; the next check will see
            found = self._client.run(pkgutil.resolve_name, _NEEDED, workers=sorted(workers), on_error="return")
            self._lacking.update(worker for worker, answer in found.items() if isinstance(answer, ImportError))
            self._checked.update(found)

    def submit(self, job: Job) -> Any:
        """A worker that cannot unpickle a task dies of it unseen. So the task is bytes, and a function by value."""

        def row(data: bytes) -> Any:
            return pickle.loads(data)()

        self._check_connection()
        data = optional("cloudpickle", "dask").dumps(partial(attempt, job))
        return self._client.submit(row, data, **self._options | {"pure": False})

    def outcome(self, future: Any) -> Any:
        try:
            return future.result()
        except CancelledError:
            self._check_connection()
            return cancelled()
        except ImportError as error:
            lacking = "this version of exactub" if "exactub" in str(error) else f"a module ({error})"
            raise _Unusable(f"a Dask worker lacks {lacking}; install it on each worker") from None
        except Exception as error:
            if is_a(error, "distributed.KilledWorker"):
                return worker_died()
            self._check_connection()
            if isinstance(error, OSError) and future.status != "error":
                raise self._lost() from None
            raise

    def cancel(self, futures: list[Any]) -> None:
        if futures and self._client.status == "running":
            with suppress(OSError, CancelledError):
                self._client.cancel(futures)
