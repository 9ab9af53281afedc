"""Runs the rows of a study: here, in local processes, or on any executor."""

import warnings
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Executor, as_completed
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any, NamedTuple

from exactub._core.arguments import read_integer, user_stacklevel
from exactub._core.errors import ExactubError, InputError, LimitError, PrecisionError
from exactub._core.files import read_path
from exactub._core.progress import report, showing
from exactub._domains.record import tagged_by_class
from exactub._problem.problem import Problem
from exactub._problem.record import write_problem
from exactub._studies.checkpoint import Checkpoint, digest
from exactub._upper.result import FOR_THE_MOMENTS

_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class Job(NamedTuple):
    problem: Problem
    moment_degree: int  # the highest of the moments that it uses
    compute: Callable[[Problem], Any]  # picklable, and returns JSON data

    def fingerprints(self) -> list[str]:
        """Tell the problem from any other, by all the moments that the job uses if they are the user's own."""
        try:
            return list(map(digest, spellings(self.problem, self.moment_degree)))
        except LimitError:
            return [""]


def spellings(problem: Problem, degree: int) -> list[dict[str, Any]]:
    """Return the problem as it is stored, and as release 0.1.0 stored it if its domain is of a user's subclass."""
    record = write_problem(problem, degree)
    return [record, record | {"domain": tagged_by_class(problem.domain, record["domain"])}]


@dataclass(frozen=True)
class Runner:
    """The options that say how a study runs, as the user gave them. None of them changes a proved digit."""

    jobs: Any
    executor: Any
    checkpoint: Any
    progress: Any

    def run(self, study: Sequence[dict[str, Any]], work: Mapping[str, Job]) -> dict[str, Any]:
        """Return each job's data, or the error that stopped it alone. Raise if no job succeeded.

        `study` is as for `Checkpoint`.
        """
        jobs = 1 if self.jobs is None else read_integer(self.jobs, "jobs", 1)
        if self.executor is not None and (jobs > 1 or not isinstance(self.executor, Executor)):
            raise InputError("give either jobs or executor, which must be a concurrent.futures.Executor")
        with showing(self.progress):
            file = None if self.checkpoint is None else Checkpoint(read_path(self.checkpoint), study)
            digests = {key: job.fingerprints() for key, job in work.items() if file}
            results = {key: row for key in work if file and (row := file.get(key, digests[key]))}
            report("rows", len(results), len(work))
            with closing(self._finished({key: work[key] for key in work if key not in results}, jobs)) as finished:
                for key, row in finished:
                    results[key] = row
                    if file and not isinstance(row, ExactubError):
                        file.add(key, digests[key][0], row)
                    report("rows", len(results), len(work))
        failed = [key for key in work if isinstance(results[key], ExactubError)]
        if len(failed) == len(work):
            raise results[failed[0]]
        if failed:
            message = f"{len(failed)} of {len(work)} rows have no result. At {failed[0]}: {results[failed[0]]}"
            warnings.warn(message, stacklevel=user_stacklevel())
        return results

    def _finished(self, work: Mapping[str, Job], jobs: int) -> Generator[tuple[str, Any], None, None]:
        executor = self.executor
        jobs = min(jobs, len(work))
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


def caveats(problems: Iterable[Problem]) -> list[str]:
    """Return what must be said under a table of bounds on these problems."""
    if any(problem.measure.assumed for problem in problems):
        return [f"The bounds hold {FOR_THE_MOMENTS}."]
    return []
