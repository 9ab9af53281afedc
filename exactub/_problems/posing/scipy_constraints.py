"""SciPy's constraints as functions of ours. Theirs are called once, on symbols."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from exactub._core.errors import InputError, quote
from exactub._core.foreign import is_a
from exactub._domains.geometry.points import read_points
from exactub._domains.readers.from_scipy import BOUNDS, LINEAR, NONLINEAR, lower_end, paired_ends, upper_end
from exactub._poly.formulas import tree
from exactub._poly.formulas.formula import Function, constant_node, function_of, node_of
from exactub._poly.polynomial import Polynomial, from_terms, minus
from exactub._poly.readers.trace import trace_array
from exactub._poly.terms import monomial

_ENDS = {"ineq": (0, math.inf), "eq": (0, 0)}  # of the constraints that are dicts


def is_constraint(item: Any) -> bool:
    return is_a(item, BOUNDS, LINEAR, NONLINEAR) or (isinstance(item, Mapping) and "fun" in item)


def is_bounds(item: Any) -> bool:
    return is_a(item, BOUNDS)


def may_be_a_set(items: Sequence[Any]) -> bool:
    """Several Bounds as a domain may be meant as a product, and not as a common part."""
    return bool(items) and sum(map(is_bounds, items)) <= 1


def dimension_of(items: Sequence[Any]) -> int | None:
    """Return the number of variables, if a constraint tells it."""
    for item in items:
        if is_a(item, LINEAR):
            return int(np.shape(item.A)[-1])
        if is_bounds(item) and (size := max(np.size(item.lb), np.size(item.ub))) > 1:
            return int(size)
    return None


def read_constraint(item: Any, names: Sequence[str]) -> Iterator[tuple[Function, bool]]:
    """Yield functions g, each with whether it is g = 0 and not g ≥ 0."""
    bodies = _bodies(item, names)
    lows, highs = _ends_of_dict(item) if isinstance(item, Mapping) else (item.lb, item.ub)
    for body, (low, high) in zip(bodies, paired_ends(item, lows, highs, len(bodies)), strict=True):
        lo = lower_end(low)
        hi = upper_end(high)
        if lo is not None:
            yield _less(body, lo), lo == hi
        if hi is not None and lo != hi:
            yield -_less(body, hi), False


def _less(body: Function, c: Fraction) -> Function:
    if isinstance(body, Polynomial):
        return minus(body, c)
    return function_of(body.variables, tree.total([node_of(body), constant_node(-c, len(body.variables))]))


def _ends_of_dict(item: Mapping[str, Any]) -> tuple[float, float]:
    kind = str(item.get("type")).lower()
    if kind not in _ENDS:
        raise InputError(f"the type of a constraint must be 'ineq' or 'eq', not {quote(item.get('type'))}")
    return _ENDS[kind]


def _bodies(item: Any, names: Sequence[str]) -> Sequence[Function]:
    n = len(names)
    if is_bounds(item):
        return [from_terms(names, {monomial(n, j): Fraction(1)}) for j in range(n)]
    if is_a(item, LINEAR):
        rows = read_points(item.A, "the matrix of a LinearConstraint", "row")
        if len(rows[0]) != n:
            raise InputError(
                f"a LinearConstraint has {len(rows[0])} columns, and must have one for each of {n} variables"
            )
        return [from_terms(names, {monomial(n, j): c for j, c in enumerate(row) if c}) for row in rows]
    function = (lambda x: item["fun"](x, *item.get("args", ()))) if isinstance(item, Mapping) else item.fun
    return list(trace_array(function, names, "a constraint"))
