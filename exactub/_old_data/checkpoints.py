"""The problems of old checkpoints."""

from typing import Any

from exactub._domains.domain import Domain
from exactub._domains.sets.polytope import DisjointUnion
from exactub._problems.problem import Problem
from exactub._problems.record import write_problem


def spellings(problem: Problem, degree: int) -> list[dict[str, Any]]:
    """Return the problem as it is stored, and as release 0.1.0 stored it if its domain is of a user's subclass."""
    record = write_problem(problem, degree)
    return [record, record | {"domain": _tagged_by_class(problem.domain, record["domain"])}]


def _tagged_by_class(domain: Domain, record: dict[str, Any]) -> dict[str, Any]:
    """Return the domain's record as release 0.1.0 wrote it, which tagged a user's subclass with its own name."""
    old = record | {"type": type(domain).__name__.lower()}
    if isinstance(domain, DisjointUnion):
        old["parts"] = list(map(_tagged_by_class, domain.parts, record["parts"]))
    return old
