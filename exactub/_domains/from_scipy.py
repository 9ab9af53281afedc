"""SciPy's bounds and constraints as domains."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from exactub._core.errors import InputError
from exactub._core.foreign import is_a, type_name
from exactub._core.rationals import is_float, one_float_warning, read_number
from exactub._domains.box import Box
from exactub._domains.domain import Domain
from exactub._domains.points import Point, read_points
from exactub._domains.polytope import Polytope
from exactub._domains.round import diagonal

_BOUNDS = "scipy.optimize.Bounds"
_LINEAR = "scipy.optimize.LinearConstraint"
_NONLINEAR = "scipy.optimize.NonlinearConstraint"


def is_scipy_set(value: Any) -> bool:
    """Say whether `value` is bounds or a constraint, or a list that holds one."""
    items = value if isinstance(value, list | tuple) else [value]
    return any(is_a(item, _BOUNDS, _LINEAR, _NONLINEAR) for item in items)


def is_scalar_bounds(value: Any) -> bool:
    """Such bounds hold for every variable, however many there are."""
    return is_a(value, _BOUNDS) and np.size(value.lb) == 1 and np.size(value.ub) == 1


def from_scipy(value: Any, n: int) -> Domain:
    """Return the box of bounds, or the polytope of linear constraints and bounds. Scalar bounds get `n` sides."""
    if is_a(value, _BOUNDS):
        return Box(_ends(value, n if is_scalar_bounds(value) else np.broadcast(value.lb, value.ub).size))
    items = list(value) if isinstance(value, list | tuple) else [value]
    for item in items:
        if not is_a(item, _BOUNDS, _LINEAR):
            raise InputError(
                f"the domain holds {type_name(item)}, whose set exactub cannot know; give Bounds and "
                "LinearConstraint objects, or a domain such as Ball(2)"
            )
    constraints = [item for item in items if is_a(item, _LINEAR)]
    bounds = [item for item in items if is_a(item, _BOUNDS)]
    if not constraints or len(bounds) > 1:
        raise InputError("a list of Bounds may be their product or their common part; give one Bounds for all sides")
    with one_float_warning():
        matrices = [read_points(item.A, "the matrix of a LinearConstraint", "row") for item in constraints]
        matrices += [diagonal(Fraction(1), len(matrices[0][0])) for _ in bounds]
        return _polytope(matrices, [*constraints, *bounds])


def _ends(item: Any, count: int) -> list[tuple[Any, Any]]:
    try:
        return list(zip(np.broadcast_to(item.lb, count), np.broadcast_to(item.ub, count), strict=True))
    except ValueError:
        raise InputError(f"lb and ub of {type_name(item)} must each be one number, or a list of {count}") from None


def _polytope(matrices: Sequence[Sequence[Point]], items: Sequence[Any]) -> Polytope:
    rows = []
    sides = []
    for matrix, item in zip(matrices, items, strict=True):
        for row, (lo, hi) in zip(matrix, _ends(item, len(matrix)), strict=True):
            if not (is_float(hi) and hi == math.inf):
                rows.append(row)
                sides.append(read_number(hi, "each upper end of a constraint"))
            if not (is_float(lo) and lo == -math.inf):
                rows.append(tuple(-x for x in row))
                sides.append(-read_number(lo, "each lower end of a constraint"))
    if not rows:
        raise InputError("the set is unbounded, as no constraint has a finite end; give lb and ub")
    return Polytope.from_inequalities(rows, sides)
