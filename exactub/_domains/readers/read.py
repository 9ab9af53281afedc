"""Every form in which users give a domain."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from exactub._core.errors import InputError, quote
from exactub._core.reading.sequences import describe, is_sequence, labels_of, read_list
from exactub._domains.domain import Domain
from exactub._domains.readers.conditions import are_conditions, read_conditions
from exactub._domains.readers.from_scipy import from_scipy, is_scalar_bounds, is_scipy_set
from exactub._domains.readers.from_sympy_sets import from_sympy_set
from exactub._domains.readers.named import NamedSet
from exactub._domains.readers.text import parse_domain
from exactub._domains.sets.ball import Ball, Sphere
from exactub._domains.sets.box import Box, is_one_side
from exactub._domains.sets.simplex import Simplex
from exactub._domains.sets.unbounded import Exponential, Gaussian

_NAMED: dict[str, Callable[[int], Domain]] = {
    "box": lambda n: Box([(0, 1)] * n),
    "simplex": Simplex,
    "ball": Ball,
    "sphere": Sphere,
    "gaussian": Gaussian,
    "exponential": Exponential,
}
_ENDS = [{"lb", "ub"}, {"lo", "hi"}, {"low", "high"}, {"lower", "upper"}, {"min", "max"}]


@dataclass(frozen=True)
class AnyDimension:
    """A domain that takes its dimension from f. No order of its coordinates differs from another.

    `line_first` says that it is an interval wherever f can be read in one variable.
    """

    make: Callable[[int], Domain]
    line_first: bool = False


@dataclass(frozen=True)
class NamedSides:
    """A box whose sides carry the names of their variables.

    If they are `also_ordered`, as in a named tuple, names that mean nothing to f are only labels.
    """

    names: list[Any]
    sides: list[Any]
    also_ordered: bool = False

    def check_not_ends(self) -> None:
        """Refuse {"lb": (0, 2), "ub": (1, 5)}, where nothing else says that these are variables."""
        if {str(name).lower() for name in self.names} in _ENDS:
            raise InputError(
                f"the keys {quote(self.names)} may be two variables or the ends of all sides; "
                "give a list with one pair (lo, hi) for each variable"
            )


def classify(value: Any, declared: Sequence[str] = ()) -> Domain | AnyDimension | NamedSides | NamedSet:
    """Read as much of a domain as can be read without f. The `declared` names are variables, however they look."""
    if are_conditions(value):
        return NamedSet(read_conditions(value, declared))
    if (figure := from_sympy_set(value)) is not None:
        return figure
    if isinstance(value, str):
        value = parse_domain(value)
    if isinstance(value, Domain):
        return value
    if isinstance(value, str):
        return AnyDimension(_named(value))
    if is_scalar_bounds(value):
        return AnyDimension(lambda n: from_scipy(value, n), line_first=True)
    if is_scipy_set(value):
        return from_scipy(value, 1)
    if isinstance(value, Mapping):
        return NamedSides(list(value), list(value.values()))
    if not is_sequence(value) or isinstance(value, range):
        raise InputError(
            f"the domain must be {', '.join(map(repr, _NAMED))}, a list of pairs (lo, hi), or an object such as "
            f"Ball(2), not {describe(value)}"
        )
    labels = labels_of(value)
    if labels and any(map(is_sequence, value)):
        return NamedSides(labels, list(value), also_ordered=True)
    items = read_list(value, "a box takes a list of pairs (lo, hi)")
    if is_one_side(items):
        return Box([items])
    return Box(value if type(value) is tuple else items)


def read_domain(value: Any, n: int = 1) -> Domain:
    """Return a domain where there is no f. One that has no dimension of its own gets `n`."""
    given = classify(value)
    if isinstance(given, AnyDimension):
        return given.make(n)
    if isinstance(given, NamedSet):
        names, domain = given.resolve(None)
        given.check_order(names)
        return domain
    if isinstance(given, NamedSides):
        given.check_not_ends()
        return Box(given.sides)
    return given


def _named(name: str) -> Callable[[int], Domain]:
    make = _NAMED.get(name.strip().lower())
    if make is None:
        raise InputError(f"no domain is named {quote(name)}; the names are {', '.join(map(repr, _NAMED))}")
    return make


def with_measure(domain: Domain, measure: Any) -> Domain:
    """`measure` is a name, one exponent, or several."""
    if isinstance(domain, Box):
        return Box(domain.sides, measure if is_sequence(measure) or measure.isalpha() else (measure, measure))
    if isinstance(domain, Simplex):
        return Simplex(domain.vertices, measure)
    if isinstance(domain, Ball):
        return Ball(domain.dimension, domain.center, radius_squared=domain.radius_squared, measure=measure)
    raise InputError(
        f"a choice of measure is for boxes, balls and simplices, and the domain is {quote(domain)}; leave it out"
    )
