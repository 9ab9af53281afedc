"""From what users pass to a `Problem`."""

import inspect
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from exactub._core.errors import InputError, quote
from exactub._core.reading.rationals import one_float_warning
from exactub._domains.domain import Domain, measure_of
from exactub._domains.geometry.cartesian import slices_of
from exactub._domains.readers.named import NamedSet
from exactub._domains.readers.read import AnyDimension, NamedSides, classify
from exactub._domains.sets.box import Box
from exactub._domains.sets.curved.graphs import BetweenGraphs
from exactub._domains.sets.product import Product
from exactub._poly.formulas.formula import Formula, Function
from exactub._poly.names import canonical, listed, read_names
from exactub._poly.polynomial import Polynomial
from exactub._poly.readers.from_sympy import is_sympy
from exactub._poly.readers.read import read_function
from exactub._poly.readers.trace import parameters
from exactub._poly.readers.variables import NO_HINTS, ConstraintHints, Coordinates
from exactub._problems.posing.signs import check_signs
from exactub._problems.problem import Problem

_Names = tuple[str, ...] | None


def read_sense(maximize: Any) -> bool:
    if not isinstance(maximize, bool | np.bool_):
        raise InputError(f"maximize must be True or False, not {quote(maximize)}")
    return bool(maximize)


def pose(
    f: Any, domain: Any, variables: Any = None, maximize: Any = False, hints: ConstraintHints = NO_HINTS
) -> Problem:
    maximize = read_sense(maximize)
    names = None if variables is None else read_names(variables, "the variables")
    with one_float_warning():
        given = classify(domain, names or ())
        stated = [f, domain, variables]
        if isinstance(given, AnyDimension):
            function, domain = _in_any_dimension(f, given, names, hints)
        elif isinstance(given, NamedSet):
            function, domain = _on_conditions(f, given, names, hints)
        elif isinstance(given, NamedSides):
            function, domain = _on_named_sides(f, given, names)
        else:
            if names is None and isinstance(given, BetweenGraphs) and uses_names(f, given.variables):
                names = given.variables
            function, domain = _on_domain(f, given, names, hints)
    _check_places(domain, function.variables)
    check_signs(stated, function.variables, domain)
    return Problem(function, domain, maximize)


def _check_places(domain: Domain, names: tuple[str, ...]) -> None:
    """A set between graphs names its variables, so f must not have one of them at another coordinate."""
    parts = domain.parts if isinstance(domain, Product) else [domain]
    for part, place in zip(parts, slices_of([part.dimension for part in parts]), strict=True):
        for own, name in zip(part.variables, names[place], strict=True) if isinstance(part, BetweenGraphs) else ():
            if own != name and own in names and parts.count(part) == 1:
                raise InputError(
                    f"the domain's {own} would stand for {name} in f, whose variables are taken as {listed(names)}; "
                    "list them in the domain's order with variables=, or rename those of the domain"
                )


def _on_domain(f: Any, domain: Domain, names: _Names, hints: ConstraintHints = NO_HINTS) -> tuple[Function, Domain]:
    measure = measure_of(domain)
    return read_function(f, Coordinates(domain.dimension, measure.symmetric, names, measure.whole, hints)), domain


def _in_any_dimension(f: Any, given: AnyDimension, names: _Names, hints: ConstraintHints) -> tuple[Function, Domain]:
    if given.line_first:
        line = given.make(1)
        with suppress(InputError):
            return _on_domain(f, line, names, hints)
    function = read_function(f, Coordinates(None, True, names, hints=hints))
    return function, given.make(len(function.variables))


def _on_conditions(f: Any, given: NamedSet, names: _Names, hints: ConstraintHints) -> tuple[Function, Domain]:
    found, domain = given.resolve(names, may_be_curved=not hints.takes_constraints)
    is_by_position = (callable(f) or isinstance(f, Mapping)) and not uses_names(f, found)
    if names is None and (is_by_position or hints.by_position):
        given.check_order(found)
    return _on_domain(f, domain, found)


def _on_named_sides(f: Any, given: NamedSides, names: _Names) -> tuple[Function, Domain]:
    if given.also_ordered:
        with suppress(InputError):
            given.check_not_ends()
            function, box = _on_domain(f, Box(given.sides), names)
            if not set(function.variables) & set(given.names):
                return function, box
    sides = dict(zip(read_names(given.names, "the keys of the box"), given.sides, strict=True))
    if names is None:
        names = tuple(sides)
        if not uses_names(f, names):
            given.check_not_ends()
    if set(names) != set(sides):
        raise InputError(f"the variables are {listed(names)}, but the box has {listed(list(sides))}; make them agree")
    return _on_domain(f, Box([sides[name] for name in names]), names)


def uses_names(f: Any, names: tuple[str, ...]) -> bool:
    """Say whether f refers to its variables by name, and not by position."""
    if inspect.isroutine(f):
        return set(map(canonical, parameters(f) or ())) == set(map(canonical, names))
    return isinstance(f, str | Polynomial | Formula) or is_sympy(f)
