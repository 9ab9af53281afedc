"""The simplex."""

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

from flint import fmpq, fmpq_mat, fmpz

from .. import _limits as limits
from .._basis.axis import Jacobi
from .._basis.orthogonal import Affine, OrthogonalBasis
from .._errors import InputError
from .._numbers import one_float_warning, read_list, to_fmpq
from .._poly.polynomial import Exponents
from .contract import Domain, Point, check_moment, literal, read_dimension, read_point


@cache
def _standard(n: int) -> tuple[Point, ...]:
    zero = (Fraction(0),) * n
    return zero, *((*zero[:i], Fraction(1), *zero[i + 1 :]) for i in range(n))


@dataclass(frozen=True, init=False, repr=False)
class Simplex(Domain):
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
        points = read_list(vertices, "a simplex takes its dimension, or a list of its vertices")
        if len(points) < 2:
            raise InputError(f"a simplex needs two or more vertices, not {len(points)}")
        n = read_dimension(len(points) - 1)
        with one_float_warning():
            read = (read_point(point, f"vertex {i} of this simplex of {n + 1}", n) for i, point in enumerate(points, 1))
            object.__setattr__(self, "vertices", tuple(read))
        if not self._mass[0]:
            raise InputError("the simplex is flat, as its vertices lie in one hyperplane; move one of them")

    def __repr__(self) -> str:
        if self._is_standard:
            return f"Simplex({self.dimension})"
        return f"Simplex([{', '.join(map(literal, self.vertices))}])"

    @property
    def dimension(self) -> int:
        return len(self.vertices) - 1

    @property
    def _is_standard(self) -> bool:
        return self.vertices == _standard(self.dimension)

    @property
    def _edges(self) -> tuple[Point, ...]:
        """The matrix whose columns lead from the first vertex to the others."""
        return tuple(tuple(x - row[0] for x in row[1:]) for row in zip(*self.vertices, strict=True))

    @property
    def _edge_matrix(self) -> fmpq_mat:
        return fmpq_mat([list(map(to_fmpq, row)) for row in self._edges])

    @property
    def _arguments(self) -> dict[str, Any]:
        return {"vertices": self.vertices}

    def _contains(self, point: Point) -> bool:
        moved = fmpq_mat([[to_fmpq(x - start)] for x, start in zip(point, self.vertices[0], strict=True)])
        weights = self._edge_matrix.solve(moved).entries()
        return bool(min(weights) >= 0 and sum(weights) <= 1)

    @property
    def _mass(self) -> tuple[fmpq, int]:
        return (fmpq(1) if self._is_standard else abs(self._edge_matrix.det())) / math.factorial(self.dimension), 0

    def _means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        # The mean of x^α is n!·α!/(n + |α|)! times the coefficient of u^α in Π 1/(1 − v·u) over the vertices v.
        n, factorial = self.dimension, cache(fmpz.fac_ui)
        series = None if self._is_standard else self._series(exponents)
        return [
            fmpq(math.prod((factorial(k) for k in powers if k > 1), start=factorial(n)), factorial(n + sum(powers)))
            * (series[powers] if series else 1)
            for powers in exponents
        ]

    def _series(self, exponents: Sequence[Exponents]) -> dict[Exponents, fmpq]:
        check_moment(max(map(sum, exponents), default=0), [x for vertex in self.vertices for x in vertex])
        lower: dict[Exponents, list[tuple[int, Exponents]]] = {}
        pending = list(exponents)
        limits.check(
            max((math.prod(k + 1 for k in powers) for powers in exponents), default=0),
            limits.TERMS,
            "a moment on this simplex needs {} others",
            "lower the degree, or map the problem to the standard simplex",
        )
        while pending:
            if (powers := pending.pop()) not in lower:
                lower[powers] = [(i, (*powers[:i], k - 1, *powers[i + 1 :])) for i, k in enumerate(powers) if k]
                pending += (smaller for _, smaller in lower[powers])
        series = {powers: fmpq(not any(powers)) for powers in sorted(lower, key=sum)}
        for vertex in self.vertices:
            v = list(map(to_fmpq, vertex))
            for powers in series:
                series[powers] += sum(v[i] * series[smaller] for i, smaller in lower[powers])
        return series

    def _basis(self, r: int) -> OrthogonalBasis:
        n = self.dimension
        placement = None if self._is_standard else Affine(self.vertices[0], self._edges)
        return OrthogonalBasis(tuple(Jacobi(n - j) for j in range(n)), r, placement)

    @property
    def _symmetric(self) -> bool:
        return set(self.vertices) == set(_standard(self.dimension))
