"""Bernstein coefficients on a subdivision of a cell.

On a box, a polynomial is a weighted mean of its coefficients, so the least of them is a lower bound. They are held as
integers, and always rounded down. Each small box therefore holds a polynomial that is nowhere above the true one.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from exactub._core import limits
from exactub._core.arrays import CHUNK, Indices
from exactub._core.errors import VerificationError
from exactub._core.numbers import from_text, to_fmpq, to_text
from exactub._core.progress import report
from exactub._domains.geometry.points import Point
from exactub._domains.geometry.region import FlatShape, PolytopeShape
from exactub._minimum.proof.reader import Reader
from exactub._minimum.proof.subproblem import Subproblem
from exactub._minimum.proof.tree import Least, Reason
from exactub._poly.algebra import Expanded, compose, context, rescale
from exactub._poly.polynomial import Polynomial, from_mpoly, used_axes
from exactub._poly.record import listed_field
from exactub._poly.terms import monomial

Integers = NDArray[Any]  # int64 or long. The last axis counts boxes, and the others are those of the variables

_INT64_LIMIT = 2**60  # sums of two coefficients, and their second differences, must fit
_INTEGER_BYTES = 80  # of a long integer, beside its digits
_COPIES = 8


def on_unit_boxes(problem: Subproblem, cell: FlatShape) -> list[Polynomial]:
    """Return f on the unit box, as that covers each simplex of a polytope, or else the box."""
    poly = problem.poly
    names = problem.f.variables
    if isinstance(cell, PolytopeShape) and len(cell.vertices) > 1:
        return [_on_simplex(from_mpoly(names, poly), vertices) for vertices in cell.simplices]
    for j, values in problem.piece.values.items():
        lo, hi = cell.extent[j]
        if not any(lo < x < hi for x in values):  # only the ends count, and f may have the degree 1 between them
            x = problem.piece.ring.gen(j)
            poly = poly % ((x - to_fmpq(lo)) * (x - to_fmpq(hi)))
    return [rescale(from_mpoly(names, poly), [lo for lo, _ in cell.extent], [hi - lo for lo, hi in cell.extent])]


def _on_simplex(f: Polynomial, vertices: Sequence[Point]) -> Polynomial:
    ring = context(len(vertices) - 1)
    t = Expanded.variables(ring)
    used = set(used_axes(f))
    columns = ([Expanded.constant(ring, x) for x in column] for column in zip(*vertices, strict=True))
    return compose(f, [mixed(t, column) if j in used else column[0] for j, column in enumerate(columns)])


def mixed(shares: Sequence[Any], values: Sequence[Any]) -> Any:
    """Map the unit box onto a simplex: vertex j takes the share t_j of the weight that is left, and 0 the rest."""
    total = values[0]
    for t, x in zip(reversed(shares), reversed(values[1:]), strict=True):
        total = total + t * (x + -total)
    return total


def degrees_of(p: Polynomial) -> dict[int, int]:
    """Return the degree in each variable that occurs, or else in the first."""
    highest = map(max, zip(*p.terms, monomial(len(p.variables)), strict=True))
    return {j: d for j, d in enumerate(highest) if d} or {0: 0}


def units_in(p: Polynomial, unit: Fraction) -> int:
    """Return about the sum of the sizes of the coefficients, in whole units."""
    top, bottom = unit.as_integer_ratio()
    return sum(abs(c.numerator) * bottom // (c.denominator * top) for c in p.terms.values())


def root_bytes(p: Polynomial, unit: Fraction) -> int:
    bits = units_in(p, unit).bit_length()
    return _COPIES * math.prod(d + 1 for d in degrees_of(p).values()) * (_INTEGER_BYTES + bits // 4)


def common_denominator(p: Polynomial) -> int:
    """Return one for all the Bernstein coefficients."""
    binomials = (math.lcm(*(math.comb(d, k) for k in range(d))) for d in degrees_of(p).values())
    return math.lcm(*(c.denominator for c in p.terms.values())) * math.prod(binomials)


def coefficients(p: Polynomial, unit: Fraction) -> tuple[Integers, int]:
    """Return the coefficients on the unit box in multiples of `unit`, rounded down, less their least; and that."""
    limits.check_memory(root_bytes(p, unit), "the Bernstein form of f", lambda _: "use a machine with more")
    degrees = degrees_of(p)
    common = common_denominator(p)
    array = np.zeros([d + 1 for d in degrees.values()], dtype=object)
    for powers, c in p.terms.items():
        own = tuple(powers[j] for j in degrees)
        array[own] = c.numerator * common // (c.denominator * math.prod(map(math.comb, degrees.values(), own)))
    for axis, degree in enumerate(degrees.values()):
        view = np.moveaxis(array, axis, 0)
        for k in range(1, degree + 1):  # Pascal's triangle: b_i = Σ C(i, j)·a_j
            view[k:] = view[k:] + view[k - 1 : -1]
    array = array[..., None] * unit.denominator // (common * unit.numerator)
    least = array.min()
    array -= least
    return (array.astype(np.int64) if array.max() < _INT64_LIMIT else array), least


def halves(boxes: Integers, axis: int) -> Integers:
    """Halve each box by de Casteljau's scheme, rounding down. All the lower halves come first."""
    row = np.moveaxis(boxes, axis, 0)
    lower = [row[0]]
    upper = [row[-1]]
    while len(row) > 1:
        row = (row[:-1] + row[1:]) >> 1
        lower.append(row[0])
        upper.append(row[-1])
    return np.concatenate([np.stack(lower, axis=axis), np.stack(upper[::-1], axis=axis)], axis=-1)


def flatten(boxes: Integers, axis: int, chosen: NDArray[np.bool_]) -> None:
    """Lower the chosen boxes' coefficients to their least along an axis. If they are monotone, that is a face."""
    if chosen.any():
        boxes[..., chosen] = boxes[..., chosen].min(axis=axis, keepdims=True)


def least_coefficient(root: Integers, steps: Indices) -> int:
    """Return the least coefficient of any leaf of a subdivision.

    It has a step for each box, level by level. That is 0 for a leaf. Else it is 1 + axis + n·mask, where n counts the
    axes: the box is flattened along the axes whose bits are in the mask, and then halved along the `axis`.
    """
    if len(steps) != 1 + 2 * np.count_nonzero(steps) or steps.min() < 0:
        raise VerificationError("its cells do not cover the set")
    n = root.ndim - 1
    lower_halves = 2 * np.cumsum(steps > 0) - 1
    batch = max(CHUNK // root.size, 1)
    least = root.max()
    pending = [(np.zeros(1, dtype=np.int64), root)]
    done = 0
    while pending:
        numbers, boxes = pending.pop()
        done += len(numbers)
        report("checking", done, len(steps))
        is_leaf = steps[numbers] == 0
        least = boxes[..., is_leaf].min(initial=least)
        numbers, boxes = numbers[~is_leaf], boxes[..., ~is_leaf]
        if not len(numbers):
            continue
        masks, axes = np.divmod(steps[numbers] - 1, n)
        for axis in range(n):
            flatten(boxes, axis, masks >> axis & 1 > 0)
        groups = [(axis, lower_halves[numbers[axes == axis]]) for axis in np.unique(axes)]
        numbers = np.concatenate([half for _, lower in groups for half in (lower, lower + 1)])
        boxes = np.concatenate([halves(boxes[..., axes == axis], axis) for axis, _ in groups], axis=-1)
        pending += [(numbers[i : i + batch], boxes[..., i : i + batch]) for i in range(0, len(numbers), batch)]
    return int(least)


@dataclass(frozen=True, eq=False)
class Bernstein(Reason):
    """The steps of a subdivision for each of the `on_unit_boxes`, with coefficients in multiples of the `unit`."""

    unit: Fraction
    subdivisions: Sequence[Indices]

    tag = "bernstein"
    method = "Bernstein coefficients, computed exactly"

    def check(self, problem: Subproblem, cell: FlatShape) -> Least:
        forms = on_unit_boxes(problem, cell)
        if len(forms) != len(self.subdivisions) or self.unit <= 0:
            raise VerificationError("it has not one subdivision for each simplex, or no positive unit")
        leasts = []
        for p, steps in zip(forms, self.subdivisions, strict=True):
            root, base = coefficients(p, self.unit)
            leasts.append(base + least_coefficient(root, steps))
        return min(leasts) * self.unit

    def record(self) -> dict[str, Any]:
        texts = [" ".join(map(str, steps.tolist())) for steps in self.subdivisions]
        return {"unit": to_text(self.unit), "subdivisions": texts}

    @classmethod
    def restore(cls, record: dict[str, Any], reader: Reader) -> Self:
        texts = listed_field(record["subdivisions"], "the subdivisions")
        return cls(from_text(record["unit"]), [np.array(text.split(), dtype=np.int64) for text in texts])
