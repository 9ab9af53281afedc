"""Exact points and affine forms: how they are read from users, and written back."""

from collections.abc import Sequence
from fractions import Fraction
from operator import mul
from typing import Any

from exactub._core.arguments import read_dimension
from exactub._core.errors import InputError
from exactub._core.numbers import to_text
from exactub._core.rationals import one_float_warning, read_number
from exactub._core.sequences import read_list, read_rows

Point = tuple[Fraction, ...]
Matrix = tuple[Point, ...]
Extent = tuple[tuple[Fraction, Fraction], ...]  # (lo, hi) for each coordinate
Row = Sequence[Fraction | int]  # (b, a_1, …, a_n) stands for b + a·x


def height(row: Row, x: Sequence[Any]) -> Any:
    """Return b + a·x."""
    return row[0] + sum(map(mul, row[1:], x))


def read_point(value: Any, what: str, n: int) -> Point:
    items = read_list(value, f"{what} must be a sequence of {n} numbers")
    if len(items) != n:
        raise InputError(f"{what} has {len(items)} coordinates, and must have {n}")
    return tuple(read_number(x, f"a coordinate of {what}") for x in items)


def read_points(value: Any, what: str, each: str) -> Matrix:
    """Read a matrix, or points of one dimension: `what` names them all, and `each` one of them."""
    rows = read_rows(value, f"{what} must be a list")
    if not rows:
        raise InputError(f"{what} cannot be empty; give at least one {each}")
    rows[0] = read_list(rows[0], f"each {each} must be a sequence of numbers")
    n = read_dimension(len(rows[0]))
    with one_float_warning():
        return tuple(read_point(row, f"{each} {i}", n) for i, row in enumerate(rows, 1))


def literal(value: Fraction | Sequence[Any]) -> str:
    """Write a number, or nested tuples of numbers, as Python that a domain's constructor reads back exactly."""
    if isinstance(value, Fraction):
        return to_text(value) if value.denominator == 1 else repr(to_text(value))
    items = ", ".join(map(literal, value))
    if not isinstance(value[0], Fraction):
        return f"[{items}]"
    return f"({items},)" if len(value) == 1 else f"({items})"
