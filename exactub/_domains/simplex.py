"""The simplex."""

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, Self

from flint import fmpq, fmpq_poly, fmpz

from exactub._basis.axis import Jacobi
from exactub._basis.orthogonal import Affine, OrthogonalBasis
from exactub._basis.pushforward import Separable
from exactub._core.errors import InputError
from exactub._core.numbers import to_fraction, to_matrix
from exactub._core.progress import report
from exactub._domains.contract import (
    Cell,
    Mass,
    Terms,
    check_moment,
    linear,
    literal,
    lower_neighbours,
    read_dimension,
    read_rows,
)
from exactub._domains.hull import describe
from exactub._domains.region import Point, Row, Shape, value
from exactub._poly.polynomial import Exponents


@cache
def _standard(n: int) -> tuple[Point, ...]:
    zero = (Fraction(0),) * n
    return zero, *((*zero[:i], Fraction(1), *zero[i + 1 :]) for i in range(n))


def convex_shape(vertices: Sequence[Point], faces: Sequence[Row], flats: Sequence[Row]) -> Shape:
    columns = list(zip(*vertices, strict=True))
    return Shape(
        tuple((min(x), max(x)) for x in columns), tuple(Fraction(sum(x), len(x)) for x in columns), faces, flats
    )


def mixed_means(parts: Sequence[tuple["Simplex", fmpq]], exponents: Sequence[Exponents]) -> list[fmpq]:
    """Return the means of monomials over simplices of one dimension d, given with their shares of the mass.

    On one, the mean of x^α is d!·α!/(d + |α|)! times the coefficient of u^α in Π 1/(1 − v·u) over the vertices v.
    """
    d, factorial = len(parts[0][0].vertices) - 1, cache(fmpz.fac_ui)
    sums = [fmpq(1)] * len(exponents)
    if len(parts) > 1 or not parts[0][0]._is_standard:
        lower, sums = lower_neighbours(exponents), [fmpq(0)] * len(exponents)
        place = {powers: i for i, powers in enumerate(lower)}
        steps = [[(axis, place[smaller]) for axis, smaller in below] for below in lower.values()]
        for done, (part, share) in enumerate(parts):
            report("integrating", done, len(parts))
            check_moment(max(map(sum, exponents), default=0), [x for vertex in part.vertices for x in vertex])
            common = math.lcm(*(x.denominator for vertex in part.vertices for x in vertex))
            series = [1] + [0] * len(steps)
            for vertex in part.vertices:
                v = [int(x * common) for x in vertex]
                for i, below in enumerate(steps):
                    for axis, smaller in below:
                        series[i] += v[axis] * series[smaller]
            scale = cache(lambda k, share=share, common=common: share / fmpz(common) ** k)
            sums = [
                total + scale(sum(powers)) * series[place[powers]]
                for total, powers in zip(sums, exponents, strict=True)
            ]
    return [
        total * math.prod((factorial(k) for k in powers if k > 1), start=factorial(d)) / factorial(d + sum(powers))
        for total, powers in zip(sums, exponents, strict=True)
    ]


@dataclass(frozen=True, init=False, repr=False)
class Simplex(Cell):
    """The convex hull of n + 1 points in n variables, with Lebesgue measure.

    Parameters
    ----------
    vertices : int or sequence of points
        The n + 1 vertices; or just n, for the standard simplex {x ≥ 0, Σx ≤ 1}.

    Examples
    --------
    >>> Simplex([(0, 0), (1, 0), (0, 1)])
    Simplex(2)
    """

    vertices: tuple[Point, ...]

    def __init__(self, vertices: Any) -> None:
        if isinstance(vertices, numbers.Number | fmpz):
            object.__setattr__(self, "vertices", _standard(read_dimension(vertices)))
            return
        object.__setattr__(self, "vertices", read_rows(vertices, "the vertices of a simplex", "vertex"))
        if len(self.vertices) != self.dimension + 1:
            raise InputError(
                f"a simplex in {self.dimension} variables must have {self.dimension + 1} vertices, not "
                f"{len(self.vertices)}; for another number, use Polytope"
            )
        if not self._mass.rational:
            raise InputError("the simplex is flat, as its vertices lie in one hyperplane; move one, or use Polytope")

    @classmethod
    def _of(cls, vertices: Sequence[Point]) -> Self:
        """Return the simplex of two or more affinely independent points. It may be flat, as a cell of a polytope."""
        simplex = object.__new__(cls)
        object.__setattr__(simplex, "vertices", tuple(vertices))
        return simplex

    def __repr__(self) -> str:
        return f"Simplex({self.dimension if self._is_standard else literal(self.vertices)})"

    @property
    def dimension(self) -> int:
        return len(self.vertices[0])

    @property
    def _arguments(self) -> dict[str, Any]:
        return {"vertices": self.vertices}

    @cached_property
    def _is_standard(self) -> bool:
        return self.vertices == _standard(self.dimension)

    @cached_property
    def _placement(self) -> Affine:
        """The map from the standard simplex."""
        edges = tuple(tuple(x - row[0] for x in row[1:]) for row in zip(*self.vertices, strict=True))
        return Affine(self.vertices[0], edges)

    @cached_property
    def _shape(self) -> Shape:
        """Face i is the barycentric coordinate of vertex i."""
        slopes = [list(map(to_fraction, row)) for row in self._placement.left_inverse]
        faces = [(-value((0, *row), self.vertices[0]), *row) for row in slopes]
        first = [(j == 0) - sum(column) for j, column in enumerate(zip(*faces, strict=True))]
        flats = describe(self.vertices)[1] if len(faces) < self.dimension else ()
        return convex_shape(self.vertices, [first, *faces], flats)

    @property
    def _mass(self) -> Mass:
        size = 1 if self._is_standard else to_matrix(self._placement.rows).det()
        return Mass(abs(size) / fmpq(math.factorial(self.dimension)))

    def _means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        return mixed_means([(self, fmpq(1))], exponents)

    @property
    def _separable(self) -> Separable | None:
        def series(exponents: Sequence[Exponents]) -> list[fmpq_poly]:
            return [fmpq_poly(math.prod(map(math.factorial, powers))).left_shift(sum(powers)) for powers in exponents]

        return Separable(series, lambda k: fmpq(1, math.perm(self.dimension + k, k))) if self._is_standard else None

    def _basis(self, r: int, factors: Sequence[int] = ()) -> OrthogonalBasis:
        d = len(self.vertices) - 1
        axes = (
            Jacobi(d + 1 - j + sum(i == 0 or i >= j for i in factors), True, beta=int(j in factors))
            for j in range(1, d + 1)
        )
        return OrthogonalBasis(tuple(axes), r, None if self._is_standard else self._placement)

    def _facing(self, i: int, r: int, factors: Sequence[int]) -> OrthogonalBasis | None:
        heights = [vertex[i] for vertex in self.vertices]
        alone = [j for j in reversed(range(len(heights))) if len({*heights[:j], *heights[j + 1 :]}) == 1]
        if not alone:
            return None
        order = [j for j in range(len(heights)) if j != alone[0]]
        order.insert(1, alone[0])
        return Simplex._of([self.vertices[j] for j in order])._basis(r, [order.index(j) for j in factors])

    @property
    def _factors(self) -> Sequence[Terms]:
        return [linear(row) for row in self._shape.faces]

    @property
    def _symmetric(self) -> bool:
        return set(self.vertices) == set(_standard(self.dimension))
