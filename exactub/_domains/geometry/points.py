"""Exact points and affine forms: how they are read from users, and written back."""

from collections.abc import Sequence
from fractions import Fraction
from operator import mul
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from exactub._core import limits
from exactub._core.errors import InputError
from exactub._core.numbers import to_fmpq, to_text
from exactub._core.progress import report
from exactub._core.reading.arguments import read_dimension
from exactub._core.reading.rationals import one_float_warning, read_number
from exactub._core.reading.sequences import read_list, read_rows
from exactub._poly.formulas.formula import Formula, Real

Point = tuple[Fraction, ...]
Matrix = tuple[Point, ...]
Extent = tuple[tuple[Fraction, Fraction], ...]  # (lo, hi) for each coordinate
Row = Sequence[Fraction | int]  # (b, a_1, …, a_n) stands for b + a·x

_NUMBER_BYTES = 200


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
    limits.check_memory(len(rows) * n * _NUMBER_BYTES, f"reading {what}", lambda _: "give fewer")
    known: dict[float, Fraction] = {}
    points = []
    with one_float_warning():
        for i, row in enumerate(rows, 1):
            report("reading", i, len(rows))
            points.append(_read_row(row, f"{each} {i}", n, known))
    return tuple(points)


def _read_row(row: Any, what: str, n: int, known: dict[float, Fraction]) -> Point:
    """A large array of floats often repeats them, and each takes long to read."""
    if type(row) is not np.ndarray or row.dtype != np.float64 or row.shape != (n,):
        return read_point(row, what, n)
    values = row.tolist()
    for x in dict.fromkeys(values):
        if x not in known:
            known[x] = read_number(x, f"a coordinate of {what}")
    return tuple(map(known.__getitem__, values))


def literal(value: Real | Sequence[Any]) -> str:
    """Write a number, or nested tuples of numbers, as Python that a domain's constructor reads back exactly."""
    if isinstance(value, Fraction):
        return to_text(value) if value.denominator == 1 else repr(to_text(value))
    if isinstance(value, Formula):
        return repr(str(value))
    items = ", ".join(map(literal, value))
    if not isinstance(value[0], Fraction | Formula):
        return f"[{items}]"
    return f"({items},)" if len(value) == 1 else f"({items})"


def edge_matrix(points: Sequence[Point], axes: Sequence[int]) -> fmpq_mat:
    """Return the vectors from the first point to the others as rows, in these coordinates."""
    return fmpq_mat(len(points) - 1, len(axes), [to_fmpq(x[j] - points[0][j]) for x in points[1:] for j in axes])


def is_solid(points: Sequence[Point]) -> bool:
    """Say whether the hull of the points has an interior."""
    return len(points) > 1 and edge_matrix(points, range(len(points[0]))).rank() == len(points[0])


def affine_hull(points: Sequence[Point]) -> tuple[list[int], fmpq]:
    """Return coordinates that fix the others on the affine hull. A volume in them is √stretch times larger on it."""
    reduced, rank = edge_matrix(points, range(len(points[0]))).rref()
    directions = reduced.tolist()[:rank]
    stretch = (fmpq_mat(directions) * fmpq_mat(directions).transpose()).det() if rank else fmpq(1)
    return [next(j for j, x in enumerate(row) if x) for row in directions], stretch
