"""SciPy's bounds and constraints as domains."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from exactub._core.errors import InputError
from exactub._core.foreign import is_a, type_name
from exactub._core.reading.rationals import is_float, one_float_warning, read_number
from exactub._domains.domain import Domain
from exactub._domains.geometry.points import Point, read_points
from exactub._domains.sets.box import Box
from exactub._domains.sets.polytope import Polytope
from exactub._domains.sets.round import diagonal

BOUNDS = "scipy.optimize.Bounds"
LINEAR = "scipy.optimize.LinearConstraint"
NONLINEAR = "scipy.optimize.NonlinearConstraint"


def is_scipy_set(value: Any) -> bool:
    """Say whether `value` is bounds or a constraint, or a list that holds one."""
    items = value if isinstance(value, list | tuple) else [value]
    return any(is_a(item, BOUNDS, LINEAR, NONLINEAR) for item in items)


def is_scalar_bounds(value: Any) -> bool:
    """Such bounds hold for every variable, however many there are."""
    return is_a(value, BOUNDS) and np.size(value.lb) == 1 and np.size(value.ub) == 1


def from_scipy(value: Any, n: int) -> Domain:
    """Return the box of bounds, or the polytope of linear constraints and bounds. Scalar bounds get `n` sides."""
    if is_a(value, BOUNDS):
        count = n if is_scalar_bounds(value) else np.broadcast(value.lb, value.ub).size
        return Box(paired_ends(value, value.lb, value.ub, count))
    items = list(value) if isinstance(value, list | tuple) else [value]
    for item in items:
        if not is_a(item, BOUNDS, LINEAR):
            raise InputError(
                f"the domain holds {type_name(item)}, whose set exactub cannot know; give Bounds and "
                "LinearConstraint objects, or a domain such as Ball(2)"
            )
    constraints = [item for item in items if is_a(item, LINEAR)]
    bounds = [item for item in items if is_a(item, BOUNDS)]
    if not constraints or len(bounds) > 1:
        raise InputError("a list of Bounds may be their product or their common part; give one Bounds for all sides")
    with one_float_warning():
        matrices = [read_points(item.A, "the matrix of a LinearConstraint", "row") for item in constraints]
        matrices += [diagonal(Fraction(1), len(matrices[0][0])) for _ in bounds]
        return _polytope(matrices, [*constraints, *bounds])


def paired_ends(item: Any, lows: Any, highs: Any, count: int) -> list[tuple[Any, Any]]:
    try:
        return list(zip(np.broadcast_to(lows, count), np.broadcast_to(highs, count), strict=True))
    except ValueError:
        raise InputError(f"lb and ub of {type_name(item)} must each be one number, or a list of {count}") from None


def lower_end(value: Any) -> Fraction | None:
    return None if is_float(value) and value == -math.inf else read_number(value, "each lower end of a constraint")


def upper_end(value: Any) -> Fraction | None:
    return None if is_float(value) and value == math.inf else read_number(value, "each upper end of a constraint")


def _polytope(matrices: Sequence[Sequence[Point]], items: Sequence[Any]) -> Polytope:
    rows = []
    sides = []
    for matrix, item in zip(matrices, items, strict=True):
        for row, (low, high) in zip(matrix, paired_ends(item, item.lb, item.ub, len(matrix)), strict=True):
            if (hi := upper_end(high)) is not None:
                rows.append(row)
                sides.append(hi)
            if (lo := lower_end(low)) is not None:
                rows.append(tuple(-x for x in row))
                sides.append(-lo)
    if not rows:
        raise InputError("the set is unbounded, as no constraint has a finite end; give lb and ub")
    return Polytope.from_inequalities(rows, sides)
