"""Problems as plain JSON data, with long numbers as strings. What is written here must stay readable for good."""

from typing import Any

from exactub._core.arguments import read_choice
from exactub._domains.record import holds_formulas, restore_domain, write_domain
from exactub._poly.formula import restore_function, write_function
from exactub._poly.names import check_names
from exactub._poly.record import listed_field
from exactub._problem.problem import Problem


def write_problem(problem: Problem, degree: int) -> dict[str, Any]:
    """`degree` is as for `write_domain`."""
    return {
        "sense": problem.sense,
        "variables": list(problem.f.variables),
        "f": write_function(problem.f),
        "domain": write_domain(problem.domain, degree),
    }


def restore_problem(record: dict[str, Any]) -> Problem:
    """Undo `write_problem`. Damage shows as a LookupError, TypeError, AttributeError or ValueError."""
    names = listed_field(record["variables"], "the variables")
    check_names(names, "the variables")
    domain = restore_domain(record["domain"])
    if len(names) != domain.dimension:
        raise ValueError("the variables are not one name for each coordinate")
    sense = read_choice(record["sense"], "the sense", ("min", "max"))
    return Problem(restore_function(names, record["f"]), domain, maximize=sense == "max")


def needs_formulas(record: dict[str, Any]) -> bool:
    """Say whether the record of a problem has anything in it but rationals and polynomials."""
    return isinstance(record["f"], dict) or holds_formulas(record["domain"])
