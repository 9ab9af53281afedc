"""From what users pass to a `Problem`: a domain that may be none of ours, and constraints in any form."""

import inspect
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from exactub._core.errors import InputError, LimitError, shortened
from exactub._core.foreign import is_a
from exactub._core.reading.rationals import one_float_warning
from exactub._core.reading.sequences import describe
from exactub._domains.domain import Domain
from exactub._domains.readers.conditions import Relation, are_conditions, check_count, read_conditions, variables_in
from exactub._domains.readers.from_scipy import is_scipy_set
from exactub._domains.readers.infinite import InfiniteBox, infinite_box
from exactub._domains.readers.named import NamedSet, is_an_end
from exactub._domains.readers.read import NamedSides
from exactub._domains.readers.strict import check_is_closed, open_part
from exactub._domains.sets.polytope import UnlistedPolytope
from exactub._domains.sets.space import AllSpace
from exactub._poly.formulas.formula import Formula, Function
from exactub._poly.names import canonical, check_names, in_natural_order, listed, numbered, read_names
from exactub._poly.polynomial import Polynomial, from_terms
from exactub._poly.readers.read import names_in, read_function
from exactub._poly.readers.trace import parameters
from exactub._poly.readers.variables import ConstraintHints, Coordinates
from exactub._problems.posing import scipy_constraints
from exactub._problems.posing.integers import axes_of_integers, split_off_integers
from exactub._problems.posing.pose import pose, uses_names
from exactub._problems.posing.signs import check_signs
from exactub._problems.posing.stated import Stated, as_list, with_constraints
from exactub._problems.problem import Problem
from exactub._problems.simplify import Substitution, without_objective_variable

_WHERE = "the list of constraints"
_FEW_VARIABLES = 6  # up to which the vertices of a polytope are quick to find


class _Given(NamedTuple):
    """Constraints on variables by name, and SciPy's, which take them by position."""

    named: list[Relation]
    positional: list[Any]

    @property
    def names(self) -> tuple[str, ...]:
        return variables_in(self.named)


def pose_constrained(
    f: Any, domain: Any, constraints: Any = (), variables: Any = None, maximize: bool = False
) -> Problem:
    return pose_with_strict(f, domain, constraints, variables, maximize, allow_strict=False)[0]


def pose_with_strict(
    f: Any, domain: Any, constraints: Any, variables: Any, maximize: bool = False, allow_strict: bool = True
) -> tuple[Problem, list[Function]]:
    """Return the problem with ≥ in place of >, and the functions that the constraints keep positive."""
    f, domain, variables, _, constraints, _ = with_constraints(f, domain, variables, constraints, maximize)
    declared = None if variables is None else read_names(variables, "the variables")
    stated = [f, domain, variables, constraints]
    whole, domain = split_off_integers(domain)
    parts = list(map(split_off_integers, constraints))
    whole += [name for names, _ in parts for name in names]
    constraints = [rest for names, rest in parts if rest is not None or not names]
    with one_float_warning():
        given = read_given(constraints, declared or (f.variables if isinstance(f, Polynomial | Formula) else ()))
        if declared is None and domain is None and isinstance(f, Polynomial | Formula):
            declared = _own_names(f, given)
        if constraints or whole:
            check_is_closed(open_part(domain, declared or ()))
        is_a_box = infinite_box(domain) is not None
        function, known, given = _with_domain(f, domain, given, declared)
        names = function.variables
        if declared is None:
            _check_names(f, names, given)
            _check_indices([f, domain, *constraints], given)
        slacks = [(_slack(relation, names, allow_strict), relation.sign == "=") for relation in given.named]
        positive = [g for (g, _), relation in zip(slacks, given.named, strict=True) if relation.sign == "<"]
        for item in given.positional:
            slacks += scipy_constraints.read_constraint(item, names)
    if isinstance(domain, UnlistedPolytope):
        slacks += [(from_terms(names, g), False) for g in domain.inequalities]
    problem = Problem(
        function,
        known or AllSpace(len(names)),
        maximize,
        tuple(g for g, is_equation in slacks if isinstance(g, Polynomial) and not is_equation),
        tuple(h for h, is_equation in slacks if isinstance(h, Polynomial) and is_equation),
        tuple(g for g, is_equation in slacks if isinstance(g, Formula) and not is_equation),
        tuple(h for h, is_equation in slacks if isinstance(h, Formula) and is_equation),
        axes_of_integers(whole, names),
    )
    if problem.is_constrained or known is None:
        check_signs(stated, names, known, problem.nonnegative, is_cut=bool(constraints or whole) or not is_a_box)
    return problem, positive


def pose_simplified(
    f: Any, domain: Any, constraints: Any, variables: Any, maximize: bool = False
) -> tuple[Problem, Substitution | None]:
    """Return a problem with the same optimum, and the variable that it leaves out, if any."""
    problem = pose_constrained(f, domain, constraints, variables, maximize)
    return without_objective_variable(problem, is_model=isinstance(f, Stated))


def _own_names(f: Function, given: _Given) -> tuple[str, ...] | None:
    """Return the variables of f, in its order, unless the constraints have others."""
    return f.variables if not given.positional and set(given.names) <= set(f.variables) else None


def read_given(constraints: Sequence[Any], declared: Sequence[str], where: str = _WHERE) -> _Given:
    check_count(constraints, where)
    given = _Given([], [])
    for item in constraints:
        if scipy_constraints.is_constraint(item):
            given.positional.append(item)
        elif are_conditions(item):
            given.named.extend(read_conditions(item, declared, where))
        elif isinstance(item, bool | np.bool_) or is_a(item, "sympy.logic.boolalg.BooleanAtom"):
            raise InputError(
                f"a constraint is just {item}, so Python or SymPy has decided it already; write Eq(a, b) for a == b, "
                "and use symbols without assumptions"
            )
        else:
            raise InputError(
                f"a constraint must be an inequality or equation such as 'x^2 + y <= 1', SymPy's Le, Ge or Eq, or one "
                f"of SciPy's constraints, not {describe(item)}"
            )
    return given


def _with_domain(
    f: Any, domain: Any, given: _Given, declared: tuple[str, ...] | None
) -> tuple[Function, Domain | None, _Given]:
    """Return f, the domain if it is one of ours, and the constraints with those that the domain adds if it is not."""
    if box := infinite_box(domain):
        return _on_an_infinite_box(f, box, given, declared)
    if isinstance(domain, UnlistedPolytope):
        hints = ConstraintHints(given.names, bool(given.positional))
        return read_function(f, Coordinates(domain.dimension, False, declared, hints=hints)), None, given
    own = _Given([], [])
    if are_conditions(domain):
        own.named.extend(read_conditions(domain, declared or ()))
    elif is_scipy_set(domain):
        own = read_given(as_list(domain), ())
    if are_conditions(domain) and _lacks_ends(own.named):
        own = _Given([relation._replace(sign="<=") if relation.sign == "<" else relation for relation in own.named], [])
        domain = None
    if own.named and given.positional and declared is None:
        NamedSet(own.named).check_order(in_natural_order(own.names))
    if domain is not None and not _is_better_as_constraints(own, given):
        try:
            problem = pose(f, domain, declared, hints=ConstraintHints(given.names, bool(given.positional), True))
            return problem.f, problem.domain, given
        except (InputError, LimitError):
            if not _may_be_constraints(own, given):
                raise
    joined = _Given([*own.named, *given.named], [*own.positional, *given.positional])
    return _without_domain(f, joined, declared), None, joined


def _lacks_ends(relations: Sequence[Relation]) -> bool:
    """Say whether the conditions are those of a box with an infinite end. Like any box, it stands for its closure."""
    return all(map(is_an_end, relations)) and (
        not relations or any(None in side for side in NamedSet(relations).sides(variables_in(relations)))
    )


def _on_an_infinite_box(
    f: Any, box: InfiniteBox, given: _Given, declared: tuple[str, ...] | None
) -> tuple[Function, None, _Given]:
    if declared and box.names and set(declared) != set(box.names):
        raise InputError(f"the variables are {listed(declared)}, but the box has {listed(box.names)}; make them agree")
    if box.names and not uses_names(f, box.names):
        NamedSides(list(box.names), list(box.sides)).check_not_ends()
    hints = ConstraintHints(given.names, bool(given.positional))
    is_symmetric = len(set(box.sides)) == 1
    function = read_function(f, Coordinates(box.dimension, is_symmetric, declared or box.names, hints=hints))
    return function, None, _Given([*box.relations(function.variables), *given.named], given.positional)


def _is_better_as_constraints(own: _Given, given: _Given) -> bool:
    """The constraints have more variables than the domain, or it is a polytope that may have very many vertices."""
    if own.positional:
        return bool(given.named or given.positional) and not all(map(scipy_constraints.is_bounds, own.positional))
    if own.named and not set(map(canonical, given.names)) <= set(map(canonical, own.names)):
        return True
    slanted = [relation for relation in own.named if not is_an_end(relation)]
    is_closed = all(relation.sign != "<" for relation in own.named)
    return len(own.names) > _FEW_VARIABLES and len(slanted) > 1 and is_closed


def _may_be_constraints(own: _Given, given: _Given) -> bool:
    """Say whether a domain that is none of ours is worth reading as constraints. A lone box is not."""
    is_box = all(map(is_an_end, own.named)) and all(map(scipy_constraints.is_bounds, own.positional))
    if is_box and not (given.named or given.positional):
        return False
    return bool(own.named) or scipy_constraints.may_be_a_set(own.positional)


def _without_domain(f: Any, given: _Given, declared: tuple[str, ...] | None) -> Function:
    if given.positional:
        dimension = scipy_constraints.dimension_of(given.positional)
        return read_function(f, Coordinates(dimension, False, declared, hints=ConstraintHints(given.names, True)))
    own = () if declared else names_in(f)
    if inspect.isroutine(f) and set(given.names) < set(parameters(f) or ()):
        return read_function(f, Coordinates(None, True, declared))
    if own and given.names and set(own).isdisjoint(given.names):
        every = listed([*own, *given.names])
        raise InputError(f"f and the constraints share none of their variables ({every}); list them in variables=")
    names = declared or tuple(in_natural_order({*own, *given.names}))
    check_names(names, "the variables of the constraints")
    if not names and given.named:
        raise InputError("the constraints have no variable; write them like 0<=x<=2")
    if not names:
        return read_function(f, Coordinates(None, True, declared))
    if declared is None and (callable(f) or isinstance(f, Mapping)) and not uses_names(f, names):
        NamedSet(given.named).check_order(names)
    return read_function(f, Coordinates(len(names), False, names))


def _check_names(f: Any, names: Sequence[str], given: _Given) -> None:
    """Refuse names in the constraints that may not mean what they seem to, now that those of f are beside them."""
    if not given.named:
        return
    for name in names:
        parts = re.findall(r"\D[0-9]*", name)
        if len(parts) > 1 and set(parts) <= set(names):
            raise InputError(
                f"{name} may be one name or a product; write {'*'.join(parts)}, or list the name in variables="
            )
    takes_an_array = inspect.isroutine(f) and tuple(names) == numbered(len(names), 0) != tuple(parameters(f) or ())
    if takes_an_array and "x0" not in map(canonical, given.names):
        raise InputError(
            "f takes its variables by position, so x1 in the constraints may be the first or the second; "
            "name them in order with variables="
        )


def _check_indices(arguments: Sequence[Any], given: _Given) -> None:
    """In text x[1] is the first variable unless there is an x[0]. In a function it is always the second."""
    indices = {int(k) for text in arguments if isinstance(text, str) for k in re.findall(r"\w\[\s*([0-9]+)\s*\]", text)}
    if indices and 0 not in indices and given.positional:
        raise InputError(
            "SciPy's constraints count the variables from 0, so x[1] in the text may be the first or the second; "
            "name them in order with variables="
        )


def _slack(relation: Relation, names: Sequence[str], allow_strict: bool) -> Function:
    """Return the upper side less the lower."""
    lower, sign, upper = relation
    stray = [x for x in relation.variables if x not in names]
    text = shortened(f"{lower} {sign} {upper}") if stray or sign == "<" else ""
    if sign == "<" and not allow_strict:
        raise InputError(f"the constraint {text} is strict, so the minimum may not be attained; write <= or >=")
    if stray:
        raise InputError(
            f"the constraint {text} uses {listed(stray)}, but the variables are {listed(names)}; make them agree"
        )
    return relation.slack(names)
