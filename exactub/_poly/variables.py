"""Which variable is which coordinate. A wrong guess would solve another problem, so doubt is an error."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from exactub._core.errors import InputError
from exactub._core.foreign import is_a
from exactub._core.sequences import read_list
from exactub._poly.formula import Formula, Function, function_of, node_of
from exactub._poly.from_sympy import SYMBOLS, symbol_name
from exactub._poly.names import check_names, foreign_letter, in_natural_order, listed, numbered
from exactub._poly.polynomial import from_terms
from exactub._poly.tree import moved

_XYZ = ("x", "y", "z")
_INDEXED = re.compile(r"x(0|[1-9][0-9]*)")
_REMEDY = "list them in order with variables="


class Company(NamedTuple):
    """What constraints say about the coordinates: the `names` that they use, and whether some go `by_position`."""

    names: tuple[str, ...] = ()
    by_position: bool = False


ALONE = Company()


@dataclass(frozen=True)
class Coordinates:
    """What the domain and the call say about the coordinates.

    `dimension` is None for a domain that takes its dimension from f. `symmetric` says that no order of the
    coordinates could change the bound, and `whole` that they take only whole values.
    """

    dimension: int | None
    symmetric: bool
    names: tuple[str, ...] | None
    whole: bool = False
    company: Company = ALONE

    @property
    def count(self) -> int | None:
        return len(self.names) if self.names else self.dimension


def read_names(value: Any, what: str) -> tuple[str, ...]:
    """Read distinct names from text such as "x, y", or from a sequence of strings or SymPy symbols."""
    if isinstance(value, str):
        value = value.replace(",", " ").split()
    elif is_a(value, *SYMBOLS):
        value = [value]
    items = read_list(value, f"{what} must be names in order, such as ['x', 'y']")
    names = [symbol_name(item) if is_a(item, *SYMBOLS) else item for item in items]
    if not names:
        raise InputError(f"{what} must hold at least one name")
    check_names(names, what)
    return tuple(map(str.__str__, names))


def arrange(f: Function, names: Sequence[str]) -> Function:
    """Return `f` in the variables `names`, which must hold all of its own."""
    if stray := [name for name in f.variables if name not in names]:
        letter = foreign_letter("".join([*stray, *names]))
        hint = f" (mind the {letter})" if letter else ""
        raise InputError(
            f"f uses {listed(stray)}, but the variables are {listed(names)}{hint}; correct one or the other"
        )
    if f.variables == tuple(names):
        return f
    if isinstance(f, Formula):
        targets = {name: i for i, name in enumerate(names)}
        return function_of(names, moved(node_of(f), [targets[name] for name in f.variables], len(names)))
    own = {name: i for i, name in enumerate(f.variables)}
    places = [own.get(name) for name in names]
    terms = {tuple(0 if i is None else powers[i] for i in places): c for powers, c in f.terms.items()}
    return from_terms(names, terms)


def _check_are_numbered(names: Sequence[str], coordinates: Coordinates) -> None:
    """f and the constraints share no variable. That is likely a slip, and would add to the dimension in silence."""
    if coordinates.dimension is None and not all(_INDEXED.fullmatch(name) for name in names):
        raise InputError(f"f and the constraints share none of their variables ({listed(names)}); {_REMEDY}")


def infer(found: Sequence[str], coordinates: Coordinates) -> tuple[str, ...]:
    """Return the name of each coordinate, when only the names `found` in f say what they are."""
    company = coordinates.company
    if found and company.names and not set(found) & set(company.names) and not {*found, *company.names} <= set(_XYZ):
        _check_are_numbered([*found, *company.names], coordinates)
    found = in_natural_order({*found, *company.names})
    n = coordinates.dimension or max(len(found), 1)
    if len(found) > n:
        owner = "the problem" if company.names else "f"
        raise InputError(
            f"{owner} has {len(found)} variables ({listed(found)}), but the domain has dimension {n}; "
            f"give one side for each, as in '[-1,1]^{len(found)}'"
        )
    indexed = all(_INDEXED.fullmatch(name) for name in found)
    if indexed or set(found) <= set(_XYZ):
        names = numbered(n, 0 if "x0" in found else 1) if indexed else (_XYZ + numbered(n)[3:])[:n]
        if set(found) <= set(names):
            return names
        if coordinates.dimension is None:
            gap = next(name for name in names if name not in found)
            raise InputError(
                f"f uses {listed(found)} but not {gap}, so the dimension is unclear; "
                f"give a domain with its dimension, such as Ball(n) or n sides, or {_REMEDY}"
            )
        if indexed:
            raise InputError(f"f uses {found[-1]}, but the domain has dimension {n}; enlarge it, or {_REMEDY}")
    if n > 1 and (company.by_position or not coordinates.symmetric):
        raise InputError(f"cannot tell which coordinates of the domain {listed(found)} stand for; {_REMEDY}")
    spare = [name for name in numbered(2 * n)[len(found) :] if name not in found]
    return (*found, *spare)[:n]
