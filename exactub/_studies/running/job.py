"""One row of a study, as it is sent to a worker."""

from collections.abc import Callable, Generator
from typing import Any, NamedTuple

from exactub._core.errors import InputError, LimitError, PrecisionError
from exactub._core.progress import showing
from exactub._problems.problem import Problem

Finished = Generator[tuple[str, Any], None, None]  # each row's key, with its data or the error that stopped it alone

NOT_FINISHED = "Ctrl-C came before it was finished"  # the note of such a row


class Job(NamedTuple):
    problem: Problem
    moment_degree: int  # the highest of the moments that it uses
    compute: Callable[[Problem], Any]  # picklable, and returns JSON data


def attempt(job: Job) -> Any:
    """Return the row's data, or an error that concerns no other row."""
    try:
        with showing(False):
            return job.compute(job.problem)
    except (LimitError, PrecisionError) as error:
        return error
    except MemoryError:
        return LimitError("the machine ran out of memory; lower the order, or use fewer jobs")


def worker_died() -> LimitError:
    return LimitError("its worker died, perhaps for lack of memory; lower the order, or give the workers more")


def cancelled() -> LimitError:
    return LimitError("its task was cancelled, or the workers were restarted; run the study again for this row")


def refused(reason: object) -> InputError:
    return InputError(f"the executor takes no more work ({reason}); give a new one")
