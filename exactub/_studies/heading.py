"""What a table of results says about its problem."""

from collections.abc import Iterable
from typing import Any

from exactub._problems.problem import Problem
from exactub._upper.result import FOR_THE_MOMENTS


def about(problem: Problem) -> dict[str, Any]:
    return {"f": str(problem.f), "domain": repr(problem.domain), "variables": problem.f.variables}


def caveats(problems: Iterable[Problem]) -> list[str]:
    """Return what must be said under a table of bounds on these problems."""
    if any(problem.measure.assumed for problem in problems):
        return [f"The bounds hold {FOR_THE_MOMENTS}."]
    return []
