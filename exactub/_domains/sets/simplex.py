"""The simplex."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, partial
from operator import mul
from typing import Any

from flint import fmpq, fmpq_poly, fmpz

from exactub._basis.axis import Jacobi
from exactub._basis.contract import Monomials
from exactub._basis.orthogonal import Affine, OrthogonalBasis
from exactub._core.errors import InputError
from exactub._core.numbers import to_fmpq, to_fraction
from exactub._core.pickling import public
from exactub._core.progress import announce, entry_point, report
from exactub._core.reading.arguments import read_dimension
from exactub._core.reading.rationals import is_number, one_float_warning
from exactub._core.reading.sequences import is_sequence
from exactub._domains.domain import Domain, measure_of
from exactub._domains.geometry import hull
from exactub._domains.geometry.points import Point, affine_hull, edge_matrix, height, literal, read_point
from exactub._domains.geometry.region import PolytopeShape
from exactub._domains.measure import (
    AlignedBasis,
    Mass,
    Measure,
    OrthogonalMeasure,
    SeparableMeans,
    check_moment,
    lower_neighbours,
)
from exactub._domains.sets.curved.real_vertices import (
    RealVerticesMeasure,
    are_rational,
    check_simplex,
    read_real_points,
)
from exactub._domains.sets.round import diagonal
from exactub._domains.sets.weights import check_exponents, read_exponent
from exactub._poly.terms import Exponents
from exactub._symmetry.exchangeable import Exchangeable

Vertices = tuple[Point, ...]


@cache
def standard_vertices(n: int) -> Vertices:
    return (Fraction(0),) * n, *diagonal(Fraction(1), n)


@public()
@dataclass(frozen=True, init=False, repr=False)
class Simplex(Domain):
    """The convex hull of two or more affinely independent points.

    Parameters
    ----------
    vertices : int or sequence of points
        Or just n, for the standard simplex {x ≥ 0, Σx ≤ 1}. With fewer than n + 1 vertices in n variables the simplex
        is flat, and has the measure of its own affine hull: `numpy.eye(n)` gives {x ≥ 0, Σx = 1}. One that is not
        flat may have irrational coordinates, such as "sqrt(3)/2".
    measure : "lebesgue", "chebyshev", a number, or one for each vertex
        The weight Π λ_i^a_i in the barycentric coordinates, with rational exponents a_i above −1; "chebyshev" is −1/2.
        That is the Dirichlet distribution whose parameters are a_i + 1, and has mass 1.

    Examples
    --------
    >>> Simplex([(0, 0), (1, 0), (0, 1)])
    Simplex(2)
    """

    vertices: Vertices
    _powers: Point = ()  # none for Lebesgue's measure

    _tag = "simplex"
    _pickled = ("vertices", "_powers")

    @entry_point
    def __init__(self, vertices: Any, measure: Any = "lebesgue") -> None:
        with one_float_warning():
            self._set(vertices=_read_vertices(vertices))
            self._set(_powers=_read_powers(measure, len(self.vertices)))
        if self._powers and not are_rational(self.vertices):
            raise InputError("a simplex with irrational vertices has only Lebesgue's measure; leave the measure out")

    @property
    def dimension(self) -> int:
        return len(self.vertices[0])

    @property
    def measure(self) -> str | Point:
        """The name "lebesgue", or the exponent for each vertex."""
        return self._powers or "lebesgue"

    def __repr__(self) -> str:
        measure = f", measure={literal(self._powers)}" if self._powers else ""
        if self.vertices == standard_vertices(self.dimension):
            return f"Simplex({self.dimension}{measure})"
        return f"Simplex({literal(self.vertices)}{measure})"

    @property
    def _arguments(self) -> dict[str, Any]:
        return {"vertices": self.vertices} | ({"measure": self._powers} if self._powers else {})

    def _make_measure(self) -> Measure:
        if not are_rational(self.vertices):
            return RealVerticesMeasure(self.vertices, lambda points: measure_of(Simplex(points)))
        return SimplexMeasure(self.vertices, self._powers)


def _read_vertices(value: Any) -> Vertices:
    if is_number(value):
        return standard_vertices(read_dimension(value))
    vertices = read_real_points(value, "the vertices of a simplex", "vertex")
    if not are_rational(vertices):
        check_simplex(vertices)
        return vertices
    n = len(vertices[0])
    if not 2 <= len(vertices) <= n + 1:
        raise InputError(
            f"a simplex in {n} variables must have 2 to {n + 1} vertices, not {len(vertices)}; "
            "for another number, use Polytope"
        )
    announce(n**4)
    if edge_matrix(vertices, range(n)).rank() < len(vertices) - 1:
        raise InputError("the simplex is too flat, as its vertices are affinely dependent; move one, or use Polytope")
    return vertices


def _read_powers(measure: Any, count: int) -> Point:
    if is_sequence(measure):
        powers = read_point(measure, "the measure, with an exponent for each vertex,", count)
        check_exponents(powers, measure)
    else:
        powers = (read_exponent(measure),) * count
    return powers if any(powers) else ()


class SimplexMeasure(OrthogonalMeasure):
    """The weight on a simplex that has these `powers` of the barycentric coordinates. Without any it is Lebesgue's."""

    def __init__(self, vertices: Vertices, powers: Point = ()) -> None:
        self._vertices = vertices
        self._powers = powers
        self._n = len(vertices[0])
        self._is_standard = vertices == standard_vertices(self._n)

    @property
    def uniform(self) -> bool:
        return not self._powers

    @cached_property
    def _hull(self) -> tuple[list[int], fmpq]:
        return (list(range(self._n)), fmpq(1)) if len(self._vertices) > self._n else affine_hull(self._vertices)

    @cached_property
    def monomials(self) -> Monomials:
        free = set(self._hull[0])
        return Monomials([None if j in free else 0 for j in range(self._n)])

    @cached_property
    def _placement(self) -> Affine:
        return placement(self._vertices)

    @cached_property
    def support(self) -> PolytopeShape:
        """Face i is the barycentric coordinate of vertex i."""
        slopes = [list(map(to_fraction, row)) for row in self._placement.left_inverse]
        faces = [(-height((0, *row), self._vertices[0]), *row) for row in slopes]
        first = [-sum(column) for column in zip(*faces, strict=True)]
        first[0] += 1
        flats = hull.describe(self._vertices)[1] if len(faces) < self._n else ()
        return PolytopeShape.of(self._vertices, [first, *faces], flats)

    @property
    def symmetric(self) -> bool:
        standard = standard_vertices(self._n)
        if self._is_standard and not self._powers:
            return True
        powers = {a for a, vertex in zip(self._powers, self._vertices, strict=False) if any(vertex)}
        return set(self._vertices) in (set(standard), set(standard[1:])) and len(powers) <= 1

    @cached_property
    def exchangeable(self) -> Exchangeable | None:
        """Independent gamma variables, over their sum, have Dirichlet's distribution, whatever that sum is."""
        if not self.symmetric:
            return None
        parameters = [to_fmpq(a + 1) for a in self._powers] or [fmpq(1)] * len(self._vertices)
        own = next(c for c, vertex in zip(parameters, self._vertices, strict=True) if any(vertex))
        total = sum(parameters, fmpq(0))
        # Where Σx = 1, a form of degree d equals one of degree d + 1.
        degrees = 1 if len(self._vertices) == self._n else None
        scale = cache(lambda d: 1 / _rising(total, d))
        return Exchangeable(self._n, lambda powers: [_rising(own, k) for k in powers], None, scale, degrees=degrees)

    @cached_property
    def mass(self) -> Mass:
        if self._powers:
            return Mass(fmpq(1))
        if self._is_standard:
            return Mass(fmpq(1, math.factorial(self._n)))
        free, stretch = self._hull
        announce(self._n**4)
        return Mass(abs(edge_matrix(self._vertices, free).det()) / math.factorial(len(free)), 0, stretch)

    def means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        if self._powers:
            return _dirichlet_means(self._vertices, [to_fmpq(a + 1) for a in self._powers], exponents)
        return mixed_means([(self._vertices, fmpq(1))], exponents)

    @property
    def separable(self) -> SeparableMeans | None:
        if not self._is_standard or self._powers:
            return None

        def series(exponents: Sequence[Exponents]) -> list[fmpq_poly]:
            return [fmpq_poly(math.prod(map(math.factorial, powers))).left_shift(sum(powers)) for powers in exponents]

        return SeparableMeans(series, lambda k: fmpq(1, math.perm(self._n + k, k)))

    def basis(self, r: int, factors: Sequence[int] = ()) -> OrthogonalBasis:
        d = len(self._vertices) - 1
        own = self._powers or (Fraction(0),) * (d + 1)
        powers = [a + 1 if j in factors else a for j, a in enumerate(own)]
        axes = []
        later = powers[0]
        for j in range(d, 0, -1):
            # Face j is the coordinate of axis j, and raises β. Face 0 and the later faces hold σ, and raise α.
            axes.append(Jacobi(d - j + later + powers[j] + 1, True, beta=powers[j]))
            later += powers[j]
        return OrthogonalBasis(tuple(axes[::-1]), r, None if self._is_standard else self._placement)

    def aligned(self, i: int, r: int, factors: Sequence[int]) -> AlignedBasis:
        """Coordinate i can be the first axis if it is the same at all vertices but one, which then comes second."""
        heights = tuple(vertex[i] for vertex in self._vertices)
        for apex in reversed(range(len(heights))):
            order = [j for j in range(len(heights)) if j != apex]
            if len({heights[j] for j in order}) == 1:
                order.insert(1, apex)
                powers = tuple(self._powers[j] for j in order if self._powers)
                turned = SimplexMeasure(tuple(self._vertices[j] for j in order), powers)
                return AlignedBasis(turned.basis(r, [order.index(j) for j in factors]))
        return AlignedBasis(self.basis(r, factors), heights)


def _rising(c: fmpq, k: int) -> fmpq:
    return math.prod((c + i for i in range(k)), start=fmpq(1))


def _dirichlet_means(vertices: Vertices, parameters: Sequence[fmpq], exponents: Sequence[Exponents]) -> list[fmpq]:
    """The mean of x^α is α!/(Σc)(Σc + 1)…(Σc + |α| − 1) times the coefficient of u^α in H = Π (1 − v·u)^−c.

    With G = H/(1 − v·u) for each vertex v, Euler's operator gives |α|·H_α = Σ c·((v·u)·G)_α.
    """
    check_moment(max(map(sum, exponents), default=0), [x for vertex in vertices for x in vertex])
    points = [list(map(to_fmpq, vertex)) for vertex in vertices]
    series = {}
    quotients: dict[Exponents, list[fmpq]] = {}
    for powers, below in lower_neighbours(exponents).items():
        shifted = [sum((v[j] * quotients[lower][i] for j, lower in below), fmpq(0)) for i, v in enumerate(points)]
        series[powers] = sum(map(mul, parameters, shifted), fmpq(0)) / sum(powers) if below else fmpq(1)
        quotients[powers] = [series[powers] + term for term in shifted]
    total = sum(parameters, fmpq(0))
    rising = cache(partial(_rising, total))
    return [series[powers] * math.prod(map(math.factorial, powers)) / rising(sum(powers)) for powers in exponents]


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
        coefficients = [parts[0][1]] * len(exponents)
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
