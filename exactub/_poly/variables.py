"""Which variable is which coordinate. A wrong guess would solve another problem, so doubt is an error."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from exactub._core.arguments import read_list
from exactub._core.errors import InputError, quote
from exactub._poly.from_sympy import symbol_name
from exactub._poly.polynomial import Polynomial
from exactub._poly.tokens import canonical, is_name

_XYZ = ("x", "y", "z")
_REMEDY = "list them in order with variables="


@dataclass(frozen=True)
class Space:
    """What the domain and the call say about the coordinates.

    `dimension` is None for a domain given by name. `symmetric` says that no order of the coordinates could
    change the bound.
    """

    dimension: int | None
    symmetric: bool
    names: tuple[str, ...] | None


def numbered(n: int, first: int = 1) -> tuple[str, ...]:
    return tuple(f"x{first + i}" for i in range(n))


def read_names(value: Any, what: str) -> tuple[str, ...]:
    """Read distinct names from text such as "x, y", or from a sequence of strings or SymPy symbols."""
    if isinstance(value, str):
        value = value.replace(",", " ").split()
    elif getattr(value, "is_Symbol", False):
        value = [value]
    names: dict[str, str] = {}
    for item in read_list(value, f"{what} must be names in order, such as ['x', 'y']"):
        if getattr(item, "is_Symbol", False) or getattr(item, "is_Indexed", False):
            item = symbol_name(item)
        elif not isinstance(item, str) or not is_name(item):
            raise InputError(f"{what} must be names such as 'x1' or 'temp', not {quote(item)}")
        if canonical(item) in names:
            raise InputError(f"{what} hold {item!r} twice; name each once")
        names[canonical(item)] = item
    if not names:
        raise InputError(f"{what} must hold at least one name")
    return tuple(names.values())


def listed(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) <= 8 else f"{', '.join(names[:3])}, …, {names[-1]}"


def arrange(f: Polynomial, names: Sequence[str]) -> Polynomial:
    """Return `f` in the variables `names`, which must hold all of its own."""
    if stray := [name for name in f.variables if name not in names]:
        raise InputError(f"f uses {listed(stray)}, but the variables are {listed(names)}; correct one or the other")
    if f.variables == tuple(names):
        return f
    own = {name: i for i, name in enumerate(f.variables)}
    places = [own.get(name) for name in names]
    return Polynomial._of(
        names, {tuple(0 if i is None else powers[i] for i in places): c for powers, c in f.terms.items()}
    )


def infer(found: Sequence[str], space: Space) -> tuple[str, ...]:
    """Return the name of each coordinate, when only the names `found` in f say what they are."""
    found = sorted(found, key=_natural)
    n = space.dimension or max(len(found), 1)
    if len(found) > n:
        raise InputError(
            f"f has {len(found)} variables ({listed(found)}), but the domain has dimension {n}; "
            f"give one side for each, as in '[-1,1]^{len(found)}'"
        )
    indexed = all(re.fullmatch(r"x(0|[1-9][0-9]*)", name) for name in found)
    if indexed or set(found) <= set(_XYZ):
        names = numbered(n, 0 if "x0" in found else 1) if indexed else (_XYZ + numbered(n)[3:])[:n]
        if set(found) <= set(names):
            return names
        if space.dimension is None:
            gap = next(name for name in names if name not in found)
            raise InputError(
                f"f uses {listed(found)} but not {gap}, so the dimension is unclear; "
                f"give a domain with its dimension, such as Ball(n) or n sides, or {_REMEDY}"
            )
        if indexed:
            raise InputError(f"f uses {found[-1]}, but the domain has dimension {n}; enlarge it, or {_REMEDY}")
    if n > 1 and not space.symmetric:
        raise InputError(f"cannot tell which coordinates of the domain {listed(found)} stand for; {_REMEDY}")
    spare = [name for name in numbered(2 * n)[len(found) :] if name not in found]
    return (*found, *spare)[:n]


def _natural(name: str) -> list[tuple[int, str]]:
    """The key that puts a2 before a10."""
    return [(len(part) * (i % 2), part) for i, part in enumerate(re.split("([0-9]+)", name))]
