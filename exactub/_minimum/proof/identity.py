"""A lower bound from one sum-of-squares identity.

In a box, f = σ + remainder, where σ is a sum of terms that are ≥ 0 on the piece. The remainder is formed exactly, in
coordinates u of size at most 1, so it is at least its constant less the sizes of its other coefficients. That holds for
any σ of this form, however it was found.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq, fmpq_mpoly

from exactub._core import limits
from exactub._core.errors import VerificationError
from exactub._core.numbers import to_fmpq
from exactub._domains.points import Extent
from exactub._minimum.proof.piece import Piece
from exactub._poly.algebra import check_size
from exactub._poly.polynomial import monomial

Axes = tuple[int, ...]  # a monomial, by the variables whose product it is


@dataclass(frozen=True)
class SquareSum:
    """weight · Π factors · Σ (row · basis)², over the rows. `factors` are places in the frame's list of them."""

    weight: fmpq
    factors: tuple[int, ...]
    basis: tuple[Axes, ...] = ((),)
    rows: tuple[tuple[int, ...], ...] = ((1,),)


@dataclass(frozen=True)
class Multiple:
    """An equation of the frame, by its place, times the polynomial with these terms."""

    equation: int
    terms: tuple[tuple[Axes, fmpq], ...]


@dataclass(frozen=True, eq=False)
class Identity:
    """σ is the sum of all these."""

    squares: tuple[SquareSum, ...] = ()
    multiples: tuple[Multiple, ...] = ()


class Frame:
    """A piece in the coordinates u with x = middle + half·u, in which a box is [−1, 1]^n."""

    def __init__(self, piece: Piece, box: Extent) -> None:
        self.piece = piece
        self.box = box
        self.ring = piece.ring
        self.middle = [to_fmpq((lo + hi) / 2) for lo, hi in box]
        self.half = [to_fmpq((hi - lo) / 2) for lo, hi in box]
        self._images = [m + h * u for m, h, u in zip(self.middle, self.half, self.ring.gens(), strict=True)]

    def moved(self, poly: fmpq_mpoly) -> fmpq_mpoly:
        """Return a polynomial in x as one in u."""
        _check_moved(poly, self.middle)
        return poly.compose(*self._images)

    @cached_property
    def factors(self) -> list[fmpq_mpoly]:
        """Polynomials that are ≥ 0 on the piece."""
        return list(map(self.moved, self.piece.inequalities))

    @cached_property
    def equations(self) -> list[fmpq_mpoly]:
        return list(map(self.moved, self.piece.equations))

    def remainder(self, f: fmpq_mpoly, identity: Identity) -> fmpq_mpoly:
        """Return f − σ, for an f in u. It is at most f wherever the factors are ≥ 0 and the equations are 0."""
        rest = f
        for squares in identity.squares:
            if squares.weight < 0:
                raise VerificationError("a sum of squares has a negative weight")
            factors = [self.factors[i] for i in squares.factors]
            _check_product(len(squares.basis) ** 2, factors)
            basis = [monomial(self.ring.nvars(), *axes) for axes in squares.basis]
            total = self.ring.constant(0)
            for row in squares.rows:
                total += self.ring.from_dict(dict(zip(basis, row, strict=True))) ** 2
            rest = rest - math.prod(factors, start=total * squares.weight)
        for multiple in identity.multiples:
            equation = self.equations[multiple.equation]
            _check_product(len(multiple.terms), [equation])
            terms = {monomial(self.ring.nvars(), *axes): c for axes, c in multiple.terms}
            rest = rest - equation * self.ring.from_dict(terms)
        return rest


class Portion(Frame):
    """The points of the piece that are in the box. So 1 + u_j and 1 − u_j are factors too, after those of the piece."""

    @cached_property
    def factors(self) -> list[fmpq_mpoly]:
        sides = [side for u in self.ring.gens() for side in (1 + u, 1 - u)]
        return [*map(self.moved, self.piece.inequalities), *sides]


def constant_and_rest(poly: fmpq_mpoly) -> tuple[fmpq, fmpq]:
    """Return the constant term, and the sum of the sizes of the other coefficients."""
    constant = poly[(0,) * poly.context().nvars()]
    return constant, sum(map(abs, poly.coeffs()), fmpq(0)) - abs(constant)


def least(poly: fmpq_mpoly) -> fmpq:
    """Return a lower bound on [−1, 1]^n."""
    constant, rest = constant_and_rest(poly)
    return constant - rest


def _check_moved(poly: fmpq_mpoly, middle: Iterable[fmpq]) -> None:
    degree = int(poly.total_degree())
    if len(poly) << max(degree, 0) > limits.TERMS:
        shifted = [j for j, x in enumerate(middle) if x]
        terms = sum(math.prod(int(powers[j]) + 1 for j in shifted) for powers in poly.monoms())
        n = poly.context().nvars()
        check_size(n, degree, min(terms, math.comb(n + degree, n)), 0, "f or a constraint, about the centre,")


def _check_product(terms: int, factors: Iterable[fmpq_mpoly]) -> None:
    pairs = math.prod(map(len, factors), start=terms)
    limits.check(
        pairs, limits.IDENTITY_TERMS, "a term of the identity multiplies out to {} products", "lower the order"
    )
