"""The simplex."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

from flint import fmpq, fmpq_poly, fmpz

from exactub._basis.axis import Jacobi
from exactub._basis.contract import Monomials
from exactub._basis.orthogonal import Affine, OrthogonalBasis
from exactub._core.arguments import read_dimension
from exactub._core.errors import InputError
from exactub._core.numbers import to_fraction, to_matrix
from exactub._core.pickling import public
from exactub._core.progress import announce, entry_point, report
from exactub._core.rationals import is_number
from exactub._domains import hull
from exactub._domains.domain import Domain
from exactub._domains.measure import Mass, Measure, OrthogonalMeasure, Separable, check_moment, lower_neighbours
from exactub._domains.points import Point, height, literal, read_points
from exactub._domains.region import Shape
from exactub._poly.polynomial import Exponents

Vertices = tuple[Point, ...]


@cache
def standard_vertices(n: int) -> Vertices:
    zero = (Fraction(0),) * n
    return zero, *((*zero[:i], Fraction(1), *zero[i + 1 :]) for i in range(n))


@public()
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

    vertices: Vertices

    _tag = "simplex"
    _pickled = ("vertices",)

    @entry_point
    def __init__(self, vertices: Any) -> None:
        if is_number(vertices):
            self._set(vertices=standard_vertices(read_dimension(vertices)))
            return
        self._set(vertices=read_points(vertices, "the vertices of a simplex", "vertex"))
        if len(self.vertices) != self.dimension + 1:
            raise InputError(
                f"a simplex in {self.dimension} variables must have {self.dimension + 1} vertices, not "
                f"{len(self.vertices)}; for another number, use Polytope"
            )
        if not self._measure.mass.rational:
            raise InputError("the simplex is flat, as its vertices lie in one hyperplane; move one, or use Polytope")

    @property
    def dimension(self) -> int:
        return len(self.vertices[0])

    def __repr__(self) -> str:
        if self.vertices == standard_vertices(self.dimension):
            return f"Simplex({self.dimension})"
        return f"Simplex({literal(self.vertices)})"

    @property
    def _arguments(self) -> dict[str, Any]:
        return {"vertices": self.vertices}

    def _make_measure(self) -> Measure:
        return SimplexMeasure(self.vertices)


class SimplexMeasure(OrthogonalMeasure):
    """Lebesgue's measure on a simplex. As a tile of a polytope it may be flat, with no `mass` or `monomials`."""

    uniform = True

    def __init__(self, vertices: Vertices) -> None:
        self._vertices = vertices
        self._n = len(vertices[0])
        self._is_standard = vertices == standard_vertices(self._n)

    @cached_property
    def monomials(self) -> Monomials:
        return Monomials([None] * self._n)

    @cached_property
    def _placement(self) -> Affine:
        return placement(self._vertices)

    @cached_property
    def support(self) -> Shape:
        """Face i is the barycentric coordinate of vertex i."""
        slopes = [list(map(to_fraction, row)) for row in self._placement.left_inverse]
        faces = [(-height((0, *row), self._vertices[0]), *row) for row in slopes]
        first = [-sum(column) for column in zip(*faces, strict=True)]
        first[0] += 1
        flats = hull.describe(self._vertices)[1] if len(faces) < self._n else ()
        return Shape.polytope(self._vertices, [first, *faces], flats)

    @property
    def symmetric(self) -> bool:
        return self._is_standard or set(self._vertices) == set(standard_vertices(self._n))

    @property
    def mass(self) -> Mass:
        if self._is_standard:
            return Mass(fmpq(1, math.factorial(self._n)))
        announce(self._n**4)
        return Mass(abs(to_matrix(self._placement.rows).det()) / math.factorial(self._n))

    def means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        return mixed_means([(self._vertices, fmpq(1))], exponents)

    @property
    def separable(self) -> Separable | None:
        if not self._is_standard:
            return None

        def series(exponents: Sequence[Exponents]) -> list[fmpq_poly]:
            return [fmpq_poly(math.prod(map(math.factorial, powers))).left_shift(sum(powers)) for powers in exponents]

        return Separable(series, lambda k: fmpq(1, math.perm(self._n + k, k)))

    def basis(self, r: int, factors: Sequence[int] = ()) -> OrthogonalBasis:
        d = len(self._vertices) - 1
        axes = []
        for j in range(1, d + 1):
            # Face j is the coordinate of axis j, and raises β. Face 0 and the later faces hold σ, and raise α.
            beta = 1 if j in factors else 0
            alpha = d - j + sum(1 for i in factors if i == 0 or i > j)
            axes.append(Jacobi(alpha + beta + 1, True, beta=beta))
        return OrthogonalBasis(tuple(axes), r, None if self._is_standard else self._placement)

    def facing(self, i: int, r: int, factors: Sequence[int]) -> OrthogonalBasis | None:
        """There is one if coordinate i is the same at all vertices but one, which then comes second."""
        heights = [vertex[i] for vertex in self._vertices]
        for apex in reversed(range(len(heights))):
            order = [j for j in range(len(heights)) if j != apex]
            if len({heights[j] for j in order}) == 1:
                order.insert(1, apex)
                turned = SimplexMeasure(tuple(self._vertices[j] for j in order))
                return turned.basis(r, [order.index(j) for j in factors])
        return None


def placement(vertices: Vertices) -> Affine:
    """Return the map from the standard simplex onto this one."""
    edges = tuple(tuple(x - column[0] for x in column[1:]) for column in zip(*vertices, strict=True))
    return Affine(vertices[0], edges)


def mixed_means(parts: Sequence[tuple[Vertices, fmpq]], exponents: Sequence[Exponents]) -> list[fmpq]:
    """Return the means of monomials over simplices of one dimension d, given with their shares of the mass.

    On one, the mean of x^α is d!·α!/(d + |α|)! times the coefficient of u^α in Π 1/(1 − v·u) over the vertices v.
    """
    first = parts[0][0]
    d = len(first) - 1
    if len(parts) == 1 and first == standard_vertices(len(first[0])):
        coefficients = [fmpq(1)] * len(exponents)
    else:
        coefficients = _mixed_coefficients(parts, exponents)
    factorial = cache(fmpz.fac_ui)
    return [
        c * math.prod((factorial(k) for k in powers if k > 1), start=factorial(d)) / factorial(d + sum(powers))
        for c, powers in zip(coefficients, exponents, strict=True)
    ]


def _mixed_coefficients(parts: Sequence[tuple[Vertices, fmpq]], exponents: Sequence[Exponents]) -> list[fmpq]:
    lower = lower_neighbours(exponents)
    place = {powers: i for i, powers in enumerate(lower)}
    steps = [[(axis, place[smaller]) for axis, smaller in below] for below in lower.values()]
    degrees = list(map(sum, exponents))
    sums = [fmpq(0)] * len(exponents)
    for done, (vertices, share) in enumerate(parts):
        report("integrating", done, len(parts))
        numbers = [x for vertex in vertices for x in vertex]
        check_moment(max(degrees, default=0), numbers)
        common = math.lcm(*(x.denominator for x in numbers))
        series = [1] + [0] * len(steps)
        for vertex in vertices:
            # Dividing by 1 − v·u adds v_axis times each lower neighbour, which has been divided already.
            v = [int(x * common) for x in vertex]
            for i, below in enumerate(steps):
                for axis, smaller in below:
                    series[i] += v[axis] * series[smaller]
        scales = {degree: share / fmpz(common) ** degree for degree in set(degrees)}
        for i, powers in enumerate(exponents):
            sums[i] += scales[degrees[i]] * series[place[powers]]
    return sums
