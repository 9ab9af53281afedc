"""Runs the rows of a study: here, in local processes, or on any executor."""

import re
import warnings
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import BrokenExecutor, Executor, as_completed
from contextlib import ExitStack, closing
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, NamedTuple

from exactub._core import limits
from exactub._core.arguments import read_integer, user_stacklevel
from exactub._core.errors import ExactubError, InputError, LimitError, PrecisionError, quote
from exactub._core.files import read_path
from exactub._core.progress import report, showing
from exactub._problem.problem import Problem
from exactub._studies.checkpoint import Checkpoint, digest
from exactub._upper.record import problem_data

_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class Job(NamedTuple):
    problem: Problem
    r: int
    compute: Callable[[Problem], Any]  # picklable, and returns JSON data
    family: str = "sos"

    def fingerprint(self) -> str:
        """Tell the problem from any other, by all the moments that the job uses if they are the user's own."""
        try:
            return digest(problem_data(self.problem, self.r, self.family))
        except LimitError:
            return ""


def read_counts(value: Any, what: str, least: int = 0) -> list[int]:
    """Read orders or dimensions, sorted: whole numbers, or text such as "1..20", "1,2,5" or "10..100:10"."""
    expected = (
        f"{what} must be whole numbers such as range(1, 21), '1..20', '1,2,5' or '10..100:10', not {quote(value)}"
    )
    if isinstance(value, str):
        number = r"\s*([0-9]{1,18})\s*"
        spans = [re.fullmatch(rf"{number}(?:\.\.{number}(?::{number})?)?", part) for part in value.split(",")]
        ranges = [range(int(m[1]), int(m[2] or m[1]) + 1, int(m[3] or 1)) for m in spans if m and int(m[3] or 1)]
        if len(ranges) < len(spans) or not all(ranges):
            raise InputError(expected)
        value = chain(*ranges)
    try:
        items = list(islice(value, limits.ROWS + 1))
    except TypeError:
        raise InputError(expected) from None
    if not items:
        raise InputError(f"{what} are empty; give at least one")
    limits.check(len(items), limits.ROWS, f"{what} number {{}} or more", "take them in larger steps")
    return sorted({read_integer(item, f"each of {what}", least) for item in items})


@dataclass(frozen=True)
class Runner:
    """The options that say how a study runs, as the user gave them. None of them changes a proved digit."""

    jobs: Any
    executor: Any
    checkpoint: Any
    progress: Any

    def run(self, study: dict[str, Any], work: Mapping[str, Job]) -> dict[str, Any]:
        """Return each job's data, or the error that stopped it alone. Raise if no job succeeded."""
        jobs = 1 if self.jobs is None else read_integer(self.jobs, "jobs", 1)
        if self.executor is not None and (jobs > 1 or not isinstance(self.executor, Executor)):
            raise InputError("give either jobs or executor, which must be a concurrent.futures.Executor")
        with showing(self.progress):
            file = None if self.checkpoint is None else Checkpoint(read_path(self.checkpoint), study)
            digests = {key: job.fingerprint() for key, job in work.items() if file}
            results = {key: row for key in work if file and (row := file.get(key, digests[key]))}
            report("rows", len(results), len(work))
            with closing(self._finished({key: work[key] for key in work if key not in results}, jobs)) as finished:
                for key, row in finished:
                    results[key] = row
                    if file and not isinstance(row, ExactubError):
                        file.add(key, digests[key], row)
                    report("rows", len(results), len(work))
        failed = [key for key in work if isinstance(results[key], ExactubError)]
        if len(failed) == len(work):
            raise results[failed[0]]
        if failed:
            message = f"{len(failed)} of {len(work)} rows have no result. At {failed[0]}: {results[failed[0]]}"
            warnings.warn(message, stacklevel=user_stacklevel())
        return results

    def _finished(self, work: Mapping[str, Job], jobs: int) -> Generator[tuple[str, Any], None, None]:
        executor, jobs = self.executor, min(jobs, len(work))
        with ExitStack() as stack:
            if jobs > 1:
                import loky  # unlike the standard pool, it needs no guard in the user's script, and can be stopped

                threads = str(max(loky.cpu_count() // jobs, 1))
                executor = loky.ProcessPoolExecutor(jobs, timeout=10, env=dict.fromkeys(_THREADS, threads))
                stack.callback(executor.shutdown, kill_workers=True)
            if executor is None:
                yield from ((key, _attempt(job)) for key, job in work.items())
                return
            futures = {executor.submit(_attempt, job): key for key, job in work.items()}
            if self.executor is not None:
                stack.callback(lambda: [future.cancel() for future in futures])
            for future in as_completed(futures):
                error = future.exception()
                # Dask reports a worker that died, as after running out of memory, by an error of this name.
                if isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker":
                    yield futures[future], LimitError("a worker died, perhaps for lack of memory; use fewer at once")
                else:
                    yield futures[future], future.result()


def _attempt(job: Job) -> Any:
    try:
        with showing(False):
            return job.compute(job.problem)
    except (LimitError, PrecisionError) as error:
        return error
    except MemoryError:
        return LimitError("the machine ran out of memory; lower the order, or use fewer jobs")


def about(problem: Problem) -> dict[str, Any]:
    """Say what a table is of."""
    return {"f": str(problem.f), "domain": repr(problem.domain), "variables": problem.f.variables}
