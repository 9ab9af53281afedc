"""Which variable is which coordinate. A wrong guess would solve another problem, so doubt is an error."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from exactub._core.errors import InputError
from exactub._poly.formulas.formula import Formula, Function, function_of, has_form, node_of
from exactub._poly.formulas.tree import moved
from exactub._poly.names import foreign_letter, in_natural_order, listed, numbered
from exactub._poly.polynomial import from_terms

_XYZ = ("x", "y", "z")
_INDEXED = re.compile(r"x(0|[1-9][0-9]*)")
_REMEDY = "list them in order with variables="


class ConstraintHints(NamedTuple):
    """What constraints say about the coordinates: the `names` that they use, and whether some go `by_position`.

    If the call `takes_constraints`, conditions that describe a curved set are better left as those.
    """

    names: tuple[str, ...] = ()
    by_position: bool = False
    takes_constraints: bool = False


NO_HINTS = ConstraintHints()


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
    hints: ConstraintHints = NO_HINTS

    @property
    def count(self) -> int | None:
        return len(self.names) if self.names else self.dimension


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
    if has_form(f) or isinstance(f, Formula):
        targets = {name: i for i, name in enumerate(names)}
        return function_of(names, moved(node_of(f), [targets[name] for name in f.variables], len(names)))
    own = {name: i for i, name in enumerate(f.variables)}
    places = [own.get(name) for name in names]
    terms = {tuple(0 if i is None else powers[i] for i in places): c for powers, c in f.terms.items()}
    return from_terms(names, terms)


def infer(found: Sequence[str], coordinates: Coordinates) -> tuple[str, ...]:
    """Return the name of each coordinate, when only the names `found` in f say what they are."""
    hints = coordinates.hints
    every = [*found, *hints.names]
    are_apart = found and hints.names and set(found).isdisjoint(hints.names)
    are_usual = set(every) <= set(_XYZ) or all(map(_INDEXED.fullmatch, every))
    if are_apart and not are_usual and coordinates.dimension is None:
        # That is likely a slip, and would add to the dimension in silence.
        raise InputError(f"f and the constraints share none of their variables ({listed(every)}); {_REMEDY}")
    found = in_natural_order(set(every))
    n = coordinates.dimension or max(len(found), 1)
    if len(found) > n:
        owner = "the problem" if hints.names else "f"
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
    if n > 1 and (hints.by_position or not coordinates.symmetric):
        raise InputError(f"cannot tell which coordinates of the domain {listed(found)} stand for; {_REMEDY}")
    spare = [name for name in numbered(2 * n)[len(found) :] if name not in found]
    return (*found, *spare)[:n]
