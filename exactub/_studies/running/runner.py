"""Runs the rows of a study, and keeps each as it is finished."""

import multiprocessing
import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from functools import partial
from typing import Any

from exactub._core.errors import ExactubError, InputError, LimitError
from exactub._core.interrupt import Kept, until_interrupted
from exactub._core.progress import report
from exactub._core.reading.arguments import read_integer, user_stacklevel
from exactub._core.reading.files import read_path
from exactub._old_data.checkpoints import spellings
from exactub._studies.running.checkpoint import Checkpoint, digest
from exactub._studies.running.cluster import is_dask, on_cluster
from exactub._studies.running.executor import on_executor
from exactub._studies.running.job import NOT_FINISHED, Finished, Job, attempt


def _fingerprints(job: Job) -> list[str]:
    """Tell the problem from any other, by all the moments that the job uses if they are the user's own."""
    try:
        return list(map(digest, spellings(job.problem, job.moment_degree)))
    except LimitError:
        return [""]


class Runner:
    """Takes the options that say how a study runs, as the user gave them. None of them changes a proved digit."""

    def __init__(self, jobs: Any, executor: Any, checkpoint: Any) -> None:
        self._jobs = 1 if jobs is None else read_integer(jobs, "jobs", 1)
        if executor is not None and (self._jobs > 1 or not isinstance(executor, Executor)):
            raise InputError("give either jobs or executor, which must be a concurrent.futures.Executor")
        self._executor = executor
        self._path = None if checkpoint is None else read_path(checkpoint)

    def run(self, study: Sequence[dict[str, Any]], work: Mapping[str, Job]) -> dict[str, Any]:
        """Return each job's data, or the error that stopped it alone. Raise if no job succeeded.

        `study` is as for `Checkpoint`. After Ctrl-C in a command, the rest have the error `NOT_FINISHED`.
        """
        file = None if self._path is None else Checkpoint(self._path, study)
        digests = {key: _fingerprints(job) for key, job in work.items() if file}
        results = {key: row for key in work if file and (row := file.get(key, digests[key]))}
        remaining = {key: job for key, job in work.items() if key not in results}
        if file and remaining:
            file.open_for_rows()
        report("rows", len(results), len(work))

        def collect(file: Checkpoint | None) -> None:
            with closing(self._finished(remaining)) as finished:
                for key, row in finished:
                    results[key] = row
                    if file and not isinstance(row, ExactubError) and not _keep(file, key, digests[key][0], row):
                        file = None
                    report("rows", len(results), len(work))

        until_interrupted(Kept.ROWS, partial(collect, file))
        failed = [key for key in work if isinstance(results.get(key), ExactubError)]
        if len(failed) == len(work):
            raise results[failed[0]]
        if len(failed) == len(results):
            raise KeyboardInterrupt
        if failed:
            message = f"{len(failed)} of {len(work)} rows have no result. At {failed[0]}: {results[failed[0]]}"
            warnings.warn(message, stacklevel=user_stacklevel())
        return dict.fromkeys(work, LimitError(NOT_FINISHED)) | results

    def _finished(self, work: Mapping[str, Job]) -> Finished:
        if not work:
            return
        jobs = min(self._jobs, len(work))
        if is_dask(self._executor):
            yield from on_cluster(work, self._executor)
        elif self._executor is not None:
            yield from on_executor(work, self._executor)
        # A worker of Dask or of `multiprocessing.Pool` is a daemon, which Python forbids to start processes.
        elif jobs > 1 and not multiprocessing.current_process().daemon:
            from exactub._studies.running.processes import in_processes  # loky is slow to load

            yield from in_processes(work, jobs)
        else:
            yield from ((key, attempt(job)) for key, job in work.items())


def _keep(file: Checkpoint, key: str, problem: str, row: Any) -> bool:
    """Add a row to the checkpoint, and say whether that worked. A full disk is no reason to drop the rows in hand."""
    try:
        file.add(key, problem, row)
    except InputError as error:
        warnings.warn(f"the study goes on without its checkpoint: {error}", stacklevel=user_stacklevel())
        return False
    return True
