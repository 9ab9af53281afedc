"""A whole problem in the place of f: an example, or what a file says."""

from typing import Any, NamedTuple

from exactub._core.errors import InputError, shortened
from exactub._core.output.card import Card, Line, Math
from exactub._core.reading.sequences import is_sequence, read_list
from exactub._domains.readers.strict import check_is_closed, open_part
from exactub._problems.posing.pose import pose, read_sense
from exactub._problems.problem import Problem


class Arguments(NamedTuple):
    f: Any
    domain: Any
    variables: Any = None
    maximize: bool = False
    constraints: tuple[str, ...] = ()
    open_part: str | None = None  # of a file's set, whose closure the domain is


class Stated:
    def _arguments(self) -> Arguments:
        raise NotImplementedError

    def _simplified(self, maximize: bool) -> "Stated":
        """Return the problem as upper bounds of an order should see it, given that they are of this extremum."""
        return self

    def _repr_html_(self) -> str:
        f, domain, variables, maximize, constraints, _ = self._arguments()
        if domain is not None and isinstance(f, str):
            f = pose(f, domain, variables).f
        lines: list[Line] = [("f", shortened(f) if isinstance(f, str) else Math(str(f), f.variables))]
        lines += [] if domain is None else [("domain", shortened(repr(domain)))]
        lines += [("subject to", shortened(", ".join(constraints)))] if constraints else []
        return Card("max f" if maximize else "min f", lines).html()


def _unpacked(f: Any, domain: Any, variables: Any) -> Arguments:
    """What the call gives takes the place of what the problem has."""
    if not isinstance(f, Stated):
        return Arguments(f, domain, variables)
    own = f._arguments()
    if variables is not None and own.domain is not None and domain is None:
        raise InputError("the problem's domain fixes the order of its variables; leave out variables=")
    own = own if domain is None else own._replace(domain=domain, open_part=None)
    return own if variables is None else own._replace(variables=variables)


def required(value: Any, name: str, example: str) -> Any:
    if value is None:
        raise InputError(f"{name} is missing; give it as in {example}")
    return value


def simplified(f: Any, maximize: bool) -> Any:
    return f._simplified(maximize or f._arguments().maximize) if isinstance(f, Stated) else f


def pose_stated(f: Any, domain: Any, variables: Any, maximize: Any = False) -> Problem:
    """Do as `pose` does, where f may be a whole problem."""
    given = _unpacked(simplified(f, read_sense(maximize)), domain, variables)
    if given.constraints and given.domain is not None:
        raise InputError(
            "the problem has constraints beside the domain, and upper bounds of an order need the moments of the set; "
            "use minimize, maximize or lower_bound"
        )
    place = required(given.constraints or given.domain, "the domain", "domain='box', 'ball' or [(0, 1), (-2, 2)]")
    return pose(given.f, place, given.variables, given.maximize or maximize)


def with_constraints(f: Any, domain: Any, variables: Any, constraints: Any, maximize: bool) -> Arguments:
    """Return the arguments of a search for this extremum. The constraints of the call add to those of the problem."""
    given = _unpacked(f, domain, variables)
    if given.maximize and not maximize:
        raise InputError("the problem asks for a maximum; use maximize")
    constraints = (*given.constraints, *as_list(constraints))
    if constraints:
        check_is_closed(given.open_part)
    return given._replace(maximize=maximize, constraints=constraints)


def open_part_of(given: Any) -> str | None:
    """Return the `open_part` of a domain, or of the domain of a whole problem."""
    return given._arguments().open_part if isinstance(given, Stated) else open_part(given)


def as_list(constraints: Any) -> list[Any]:
    """Return none, one or several constraints in a list, which unlike an iterator can be read twice."""
    if constraints is None:
        return []
    return read_list(constraints, "the constraints must be a list") if is_sequence(constraints) else [constraints]
