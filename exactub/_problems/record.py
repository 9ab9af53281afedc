"""Problems as plain JSON data, with long numbers as strings. What is written here must stay readable for good."""

from dataclasses import replace
from typing import Any

from exactub._core.reading.arguments import read_choice
from exactub._domains.record import restore_domain, write_domain
from exactub._domains.sets.space import AllSpace
from exactub._poly.formulas.formula import restore_function, write_function
from exactub._poly.names import check_names
from exactub._poly.record import listed_field, restore_polynomial, write_polynomial
from exactub._problems.problem import Problem


def write_problem(problem: Problem, degree: int) -> dict[str, Any]:
    """`degree` is as for `write_domain`."""
    return {
        "sense": problem.sense,
        "variables": list(problem.f.variables),
        "f": write_function(problem.f),
        "domain": None if problem.given_domain is None else write_domain(problem.domain, degree),
    }


def write_constrained(problem: Problem) -> dict[str, Any]:
    constraints = {"inequalities": problem.inequalities, "equations": problem.equations}
    return write_problem(problem, 0) | {key: list(map(write_polynomial, own)) for key, own in constraints.items()}


def restore_constrained(record: dict[str, Any]) -> Problem:
    """Undo `write_constrained`."""
    problem = _restore(record, may_lack_domain=True)
    inequalities, equations = (
        tuple(restore_polynomial(problem.f.variables, terms) for terms in listed_field(record[key], f"the {key}"))
        for key in ("inequalities", "equations")
    )
    return replace(problem, inequalities=inequalities, equations=equations)


def restore_problem(record: dict[str, Any]) -> Problem:
    """Undo `write_problem`. Damage shows as a LookupError, TypeError, AttributeError or ValueError."""
    return _restore(record, may_lack_domain=False)


def _restore(record: dict[str, Any], may_lack_domain: bool) -> Problem:
    names = listed_field(record["variables"], "the variables")
    check_names(names, "the variables")
    is_everywhere = may_lack_domain and record["domain"] is None
    domain = AllSpace(len(names)) if is_everywhere else restore_domain(record["domain"])
    if not names or len(names) != domain.dimension:
        raise ValueError("the variables are not one name for each coordinate")
    sense = read_choice(record["sense"], "the sense", ("min", "max"))
    return Problem(restore_function(names, record["f"]), domain, maximize=sense == "max")
