"""A problem that asks for the minimum itself, and so may have constraints."""

from dataclasses import dataclass
from typing import Any

from exactub._core.arguments import read_choice
from exactub._domains.domain import Domain
from exactub._domains.record import restore_domain, write_domain
from exactub._poly.formula import Function, restore_function, write_function
from exactub._poly.names import check_names
from exactub._poly.polynomial import Polynomial
from exactub._poly.record import listed_field, restore_polynomial, write_polynomial


@dataclass(frozen=True)
class Program:
    """Minimise, or maximise, f over the points of the domain at which the inequalities are ≥ 0 and the equations 0.

    Without a domain, the constraints alone say what the set is. All are in the variables of f.
    """

    f: Function
    domain: Domain | None
    inequalities: tuple[Polynomial, ...] = ()
    equations: tuple[Polynomial, ...] = ()
    maximize: bool = False

    @property
    def objective(self) -> Function:
        """The function to minimise."""
        return -self.f if self.maximize else self.f

    @property
    def constraints(self) -> tuple[str, ...]:
        """The constraints as text, which reads back given the same variables."""
        return (*(f"{g} >= 0" for g in self.inequalities), *(f"{h} == 0" for h in self.equations))

    @property
    def is_constrained(self) -> bool:
        return bool(self.inequalities or self.equations)


def write_program(program: Program) -> dict[str, Any]:
    return {
        "sense": "max" if program.maximize else "min",
        "variables": list(program.f.variables),
        "f": write_function(program.f),
        "domain": None if program.domain is None else write_domain(program.domain, 0),
        "inequalities": list(map(write_polynomial, program.inequalities)),
        "equations": list(map(write_polynomial, program.equations)),
    }


def restore_program(record: dict[str, Any]) -> Program:
    """Undo `write_program`. Damage shows as a LookupError, TypeError, AttributeError or ValueError."""
    names = listed_field(record["variables"], "the variables")
    check_names(names, "the variables")
    domain = None if record["domain"] is None else restore_domain(record["domain"])
    if not names or (domain is not None and len(names) != domain.dimension):
        raise ValueError("the variables are not one name for each coordinate")
    inequalities, equations = (
        tuple(restore_polynomial(names, terms) for terms in listed_field(record[key], f"the {key}"))
        for key in ("inequalities", "equations")
    )
    sense = read_choice(record["sense"], "the sense", ("min", "max"))
    return Program(restore_function(names, record["f"]), domain, inequalities, equations, sense == "max")
