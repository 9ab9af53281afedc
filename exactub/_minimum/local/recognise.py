"""Guesses of the algebraic point behind one that is known to many digits, by LLL."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from flint import fmpq, fmpq_poly, fmpz, fmpz_mat

from exactub._core.numbers import to_fmpq
from exactub._domains.geometry.points import Point
from exactub._minimum.proof.algebraic_point import AlgebraicPoint
from exactub._minimum.proof.point import FeasiblePoint
from exactub._poly.interval import Interval

BITS = 500  # to which the point must be known
_MOST_DEGREE = 8
_ROOT_BITS = 200  # of the interval around the root
_PLACE = Fraction(1, 10**40)


def algebraic_points_near(point: Point) -> Iterator[FeasiblePoint]:
    """A combination of the coordinates with unrelated weights is likely to generate their field."""
    x = list(map(to_fmpq, point))
    theta = sum(((j * j + 1) * each for j, each in enumerate(x)), fmpq(0))
    step = fmpq(1, 2**_ROOT_BITS)
    middle = (theta / step).floor() * step
    at = tuple(round(each / _PLACE) * _PLACE for each in point)
    for degree in range(1, _MOST_DEGREE + 1):
        powers = [theta**k for k in range(degree + 1)]
        modulus = _relation(powers)
        if 2 * (degree + 1) * max(c.bit_length() for c in modulus) > BITS:  # any numbers have so long a relation
            continue
        relations = [_relation([each, *powers[:-1]]) for each in x]
        if all(first for first, *_ in relations):
            coordinates = tuple(-fmpq_poly(rest) / first for first, *rest in relations)
            exactly = AlgebraicPoint(fmpq_poly(modulus), Interval(middle - step, middle + 2 * step), coordinates)
            yield FeasiblePoint(at, tuple(range(len(at))), _PLACE, exactly)


def _relation(numbers: Sequence[fmpq]) -> list[fmpz]:
    """Return short integers, with which as weights the numbers add up to nearly 0."""
    size = len(numbers)
    rows = [[*(int(i == j) for j in range(size)), (x * 2**BITS).floor()] for i, x in enumerate(numbers)]
    return fmpz_mat(rows).lll().tolist()[0][:size]
