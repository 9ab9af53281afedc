"""Problems as plain JSON data, with long numbers as strings. What is written here must stay readable for good."""

from dataclasses import replace
from typing import Any

from exactub._core.errors import refuse
from exactub._core.reading.arguments import read_choice, read_integer
from exactub._domains.record import restore_domain, write_domain
from exactub._domains.sets.space import AllSpace
from exactub._poly.formulas import tree
from exactub._poly.formulas.formula import (
    Formula,
    function_of,
    has_form,
    node_of,
    restore_function,
    write_as_written,
    write_function,
)
from exactub._poly.names import check_names
from exactub._poly.polynomial import Polynomial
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


def write_constrained(problem: Problem, as_written: bool = False) -> dict[str, Any]:
    """`as_written`, the products and powers of sums in f and in the formulas are not multiplied out."""
    write = write_as_written if as_written else write_function
    record = write_problem(problem, 0) | {"f": write(problem.f)}
    record["inequalities"] = list(map(write_polynomial, problem.inequalities))
    record["equations"] = list(map(write_polynomial, problem.equations))
    record["formula_inequalities"] = list(map(write, problem.formula_inequalities))
    record["formula_equations"] = list(map(write, problem.formula_equations))
    return record | {"integers": list(problem.integers)}


def restore_constrained(record: dict[str, Any]) -> Problem:
    """Undo `write_constrained`. The last three keys may be missing."""
    problem = _restore(record, may_lack_domain=True)
    names = problem.f.variables

    def polynomials(key: str) -> tuple[Polynomial, ...]:
        return tuple(restore_polynomial(names, terms) for terms in listed_field(record[key], f"the {key}"))

    def formulas(key: str) -> tuple[Formula, ...]:
        found = [restore_function(names, each) for each in listed_field(record.get(key, []), f"the {key}")]
        if not all(isinstance(each, Formula) for each in found):
            raise ValueError(f"one of the {key} is a polynomial")
        return tuple(each for each in found if isinstance(each, Formula))

    integers = {read_integer(j, "an axis", 0) for j in listed_field(record.get("integers", []), "the integers")}
    if max(integers, default=0) >= len(names):
        raise ValueError("an integer variable is not among the variables")
    return replace(
        problem,
        inequalities=polynomials("inequalities"),
        equations=polynomials("equations"),
        formula_inequalities=formulas("formula_inequalities"),
        formula_equations=formulas("formula_equations"),
        integers=tuple(sorted(integers)),
    )


def as_stored(problem: Problem) -> Problem:
    """Return the problem as it reads back when it is stored as written, so that a search and its check see one tree."""

    def reread(f: Any) -> Any:
        if not has_form(f) and isinstance(f, Polynomial):
            return f
        node = tree.as_written(node_of(f))
        again = function_of(f.variables, tree.with_leaves(node, lambda leaf: leaf.with_form(None), tree.ring_of(node)))
        if again != f:
            refuse("a function differs from its written form")
        return again

    return replace(
        problem,
        f=reread(problem.f),
        formula_inequalities=tuple(map(reread, problem.formula_inequalities)),
        formula_equations=tuple(map(reread, problem.formula_equations)),
    )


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
