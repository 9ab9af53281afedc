"""Boxes with infinite ends, such as "R^3", [(0, inf)] and SymPy's Reals. They are no domain, but give constraints."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from exactub._core.errors import InputError, quote
from exactub._core.foreign import is_a
from exactub._core.reading.rationals import is_float
from exactub._core.reading.sequences import labels_of
from exactub._domains.readers.conditions import INFINITE, Relation, are_conditions
from exactub._domains.readers.from_scipy import BOUNDS, is_scalar_bounds, paired_ends
from exactub._domains.readers.text import parse_domain
from exactub._poly.formulas.formula import Real, constant_node, function_of, sign_between
from exactub._poly.names import read_names
from exactub._poly.polynomial import from_terms
from exactub._poly.readers.constants import read_constant

_LINE = re.compile(r"(?:\\mathbb\{R\}|(?<![\w'])(?:R|\u211d|Reals))(_?\+|_\{\+\})?(?![\w(=])")
_END = r"(?:[^][(),]|\([^][(),]*\))*"
_PAIR = re.compile(rf"[([]({_END},{_END})[])]")

Side = tuple[Real | None, Real | None]


class InfiniteBox(NamedTuple):
    """An end that is None is infinite. The sides may have `names`. One that is `repeated` serves all variables."""

    sides: Sequence[Side]
    names: tuple[str, ...] | None = None
    repeated: bool = False

    @property
    def dimension(self) -> int | None:
        return None if self.repeated else len(self.sides)

    def relations(self, variables: Sequence[str]) -> Iterator[Relation]:
        sides = [*self.sides] * len(variables) if self.repeated else self.sides
        for name, ends in zip(self.names or variables, sides, strict=True):
            x = from_terms([name], {(1,): Fraction(1)})
            lo, hi = (None if end is None else function_of((), constant_node(end, 0)) for end in ends)
            yield from [] if lo is None else [Relation(lo, "<=", x)]
            yield from [] if hi is None else [Relation(x, "<=", hi)]


def infinite_box(value: Any) -> InfiniteBox | None:
    """Return None unless the value is a box, and some end of it is infinite."""
    if isinstance(value, str):
        value = _from_text(value)
    if is_a(value, BOUNDS):
        pairs = paired_ends(value, value.lb, value.ub, np.broadcast(value.lb, value.ub).size)
        box = infinite_box(pairs)
        return box and box._replace(repeated=is_scalar_bounds(value))
    names = list(value) if isinstance(value, Mapping) else None
    items = list(value.values()) if isinstance(value, Mapping) else _items_of(value)
    pairs = [_ends_of(item) for item in items] if names or _has_sides(items) else [tuple(items)]
    if not all(len(pair) == 2 for pair in pairs) or not any(
        _sign_of(end) is not None for pair in pairs for end in pair
    ):
        return None
    if labels_of(value) and not names:
        raise InputError("give a box with infinite ends as a list of pairs (lo, hi), or as a dict of them by variable")
    if type(value) is tuple and len(pairs) == 2 and not all(isinstance(item, tuple) for item in items):
        raise InputError(f"{quote(value)} may be two sides, or lb and ub; give a list of pairs, or SciPy's Bounds")
    sides = [_read_side(lo, hi, number) for number, (lo, hi) in enumerate(pairs, 1)]
    return InfiniteBox(sides, read_names(names, "the keys of the box") if names else None)


def _from_text(text: str) -> Any:
    if are_conditions(text):
        return None
    text = _LINE.sub(lambda match: "[0,inf]" if match[1] else "[-inf,inf]", text)
    if not re.search(INFINITE, text):
        return None
    return parse_domain(_PAIR.sub(r"[\1]", re.sub(INFINITE, "inf", text)))


def _items_of(value: Any) -> list[Any]:
    if is_a(value, "sympy.ProductSet"):
        return list(value.flatten().sets)
    if is_a(value, "sympy.Interval"):
        return [value]
    return list(value) if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim) else []


def _has_sides(items: Sequence[Any]) -> bool:
    return any(map(_ends_of, items))


def _ends_of(side: Any) -> tuple[Any, ...]:
    return (side.start, side.end) if is_a(side, "sympy.Interval") else tuple(_items_of(side))


def _sign_of(end: Any) -> int | None:
    """Return that of an infinite end, or 0 for SciPy's None."""
    if end is None:
        return 0
    if isinstance(end, str):
        match = re.fullmatch(rf"\s*([-+]?)\s*{INFINITE}\s*", end)
        return None if match is None else -1 if match[1] == "-" else 1
    is_known = is_float(end) or is_a(end, "sympy.Number")
    return 1 if is_known and end == math.inf else -1 if is_known and end == -math.inf else None


def _read_side(lo: Any, hi: Any, number: int) -> Side:
    low, high = (read_constant(end, "each end of a side") if _sign_of(end) is None else None for end in (lo, hi))
    is_reversed = low is not None and high is not None and sign_between(low, high) < 0
    if _sign_of(lo) == 1 or _sign_of(hi) == -1 or is_reversed:
        raise InputError(f"side {number} of the box has its ends the wrong way round; give the lower end first")
    return low, high
