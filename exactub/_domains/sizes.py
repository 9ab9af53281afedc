"""The sizes of a box, simplex or ball that the convergence theorem uses, as exact SymPy numbers."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any, NamedTuple

from exactub._core import limits
from exactub._core.errors import InputError, quote
from exactub._core.numbers import to_sympy
from exactub._domains.domain import Domain, measure_of, region_of
from exactub._domains.geometry.points import Row
from exactub._domains.geometry.region import box_around
from exactub._domains.sets.ball import Ball
from exactub._domains.sets.box import Box
from exactub._domains.sets.simplex import Simplex, SimplexMeasure, placement, standard_vertices
from exactub._poly.algebra import rescale, substitute
from exactub._poly.formulas.formula import real_in_sympy
from exactub._poly.polynomial import Polynomial

_WIDTH_DIMENSION = 14  # the width of a simplex is sought among all the ways to split its vertices


class Geometry(NamedTuple):
    diameter_squared: Any
    width: Any  # the least
    inradius: Any  # of the largest ball inside
    half_angle_sine: Any  # of a cone of that radius that fits at every point
    central: bool  # whether the set is symmetric about a point


def geometry_of(domain: Domain) -> Geometry:
    from sympy import Min, Rational, sqrt

    if isinstance(domain, Ball) and domain.measure == "lebesgue":
        radius = sqrt(to_sympy(domain.radius_squared))
        return Geometry(4 * radius**2, 2 * radius, radius, Rational(1, 2), central=True)
    if isinstance(domain, Box) and domain.measure == "lebesgue" and all(lo != hi for lo, hi in domain.sides):
        lengths = [real_in_sympy(hi) - real_in_sympy(lo) for lo, hi in domain.sides]
        diameter = sum(x**2 for x in lengths)
        width = Min(*lengths)
        radius = width / 2
    elif isinstance(domain, Simplex) and measure_of(domain).uniform and len(domain.vertices) > domain.dimension:
        diameter, width, radius = _simplex_sizes(domain)
    else:
        raise InputError(
            "the constants are known for a solid box, simplex or ball with Lebesgue measure, where the simplex is "
            f"rational, and not for {quote(domain)}"
        )
    central = isinstance(domain, Box) or domain.dimension == 1
    return Geometry(diameter, width, radius, radius / (2 * sqrt(diameter)), central)


def _simplex_sizes(simplex: Simplex) -> tuple[Any, Any, Any]:
    from sympy import sqrt

    n = simplex.dimension
    if simplex.vertices == standard_vertices(n):
        return to_sympy(Fraction(min(n, 2))), 1 / sqrt(n), 1 / (n + sqrt(n))
    limits.check(
        n, _WIDTH_DIMENSION, "the width of a simplex in {} variables takes too long", "use the standard simplex"
    )
    # The width between two complementary faces is one over the slope of the barycentric coordinates of one of them.
    slopes = [face[1:] for face in SimplexMeasure(simplex.vertices).support.faces]
    steepest = max(_square_of_sum(chosen) for k in range(1, n + 1) for chosen in combinations(slopes[1:], k))
    diameter = max(_square_of_sum([a, [-x for x in b]]) for a, b in combinations(simplex.vertices, 2))
    return diameter, 1 / sqrt(steepest), 1 / sum(sqrt(_square_of_sum([slope])) for slope in slopes)


def _square_of_sum(vectors: Sequence[Row]) -> Any:
    return to_sympy(Fraction(sum(sum(column) ** 2 for column in zip(*vectors, strict=True))))


def size_bound(f: Polynomial, domain: Domain) -> Fraction:
    """Return at least sup |f|: the sum of the sizes of its coefficients, once the domain is moved into [−1, 1]^n."""
    if isinstance(domain, Simplex) and not measure_of(domain).curved:
        position = placement(domain.vertices)
        moved = substitute(f, position.origin, position.rows)
    else:
        shape = box_around(region_of(domain))
        moved = rescale(f, [(lo + hi) / 2 for lo, hi in shape.extent], [(hi - lo) / 2 for lo, hi in shape.extent])
    return sum(map(abs, moved.terms.values()), Fraction(0))
