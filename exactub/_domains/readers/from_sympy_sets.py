"""SymPy's intervals and plane figures as domains. A figure stands for what it encloses, an interval for its closure."""

from typing import Any

from exactub._core.foreign import is_a
from exactub._core.reading.rationals import read_positive
from exactub._domains.domain import Domain
from exactub._domains.sets.ball import Ball
from exactub._domains.sets.box import Box
from exactub._domains.sets.ellipsoid import Ellipsoid
from exactub._domains.sets.polygon import Polygon


def from_sympy_set(value: Any) -> Domain | None:
    """Return None if it is no such set."""
    sides = value.flatten().sets if is_a(value, "sympy.ProductSet") else [value]
    if sides and all(is_a(side, "sympy.Interval") for side in sides):
        return Box(sides)
    if is_a(value, "sympy.Polygon"):
        return Polygon(value.vertices)
    if is_a(value, "sympy.Circle"):
        return Ball(2, value.center, radius_squared=value.radius**2)
    if is_a(value, "sympy.Ellipse"):
        a, b = (read_positive(half**2, "the square of each semi-axis") for half in (value.hradius, value.vradius))
        return Ellipsoid([[1 / a, 0], [0, 1 / b]], value.center)
    return None
