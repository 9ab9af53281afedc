"""A lower bound from one sum-of-squares identity.

In a box, f = σ + remainder, where σ is a sum of terms that are ≥ 0 on the piece. The remainder is formed exactly, in
coordinates u of size at most 1, so it is at least its constant less the sizes of its other coefficients. That holds for
any σ of this form, however it was found.
"""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpz

from exactub._core import limits
from exactub._core.errors import VerificationError
from exactub._core.numbers import from_text, height_bits, to_fmpq, to_text
from exactub._domains.geometry.points import Extent
from exactub._minimum.proof.piece import Piece
from exactub._minimum.proof.reader import Reader
from exactub._poly.algebra import check_size, composed
from exactub._poly.record import listed_field
from exactub._poly.terms import monomial

Axes = tuple[int, ...]  # a monomial, by the variables whose product it is

_MOST_FACTORS = 2
_SHORT_BITS = 64
_INTEGERS = re.compile(r"-?[0-9]+( -?[0-9]+)*")


@dataclass(frozen=True)
class SquareSum:
    """weight · Π factors · Σ (row · basis)², over the rows. `factors` are the numbers of inequalities."""

    weight: fmpq
    factors: tuple[int, ...]
    basis: tuple[Axes, ...] = ((),)
    rows: tuple[tuple[int, ...], ...] = ((1,),)


@dataclass(frozen=True)
class Multiple:
    """An equation, by its number, times the polynomial with these terms."""

    equation: int
    terms: tuple[tuple[Axes, fmpq], ...]


@dataclass(frozen=True, eq=False)
class Identity:
    """σ is the sum of all these."""

    squares: tuple[SquareSum, ...] = ()
    multiples: tuple[Multiple, ...] = ()

    def record(self) -> dict[str, Any]:
        squares = [
            {
                "weight": str(each.weight),
                "factors": list(each.factors),
                "basis": list(map(list, each.basis)),
                "rows": [" ".join(map(to_text, row)) for row in each.rows],
            }
            for each in self.squares
        ]
        multiples = [
            {"equation": each.equation, "terms": [[list(axes), str(c)] for axes, c in each.terms]}
            for each in self.multiples
        ]
        return {"squares": squares, "multiples": multiples}

    @classmethod
    def restore(cls, record: dict[str, Any], reader: Reader) -> "Identity":
        squares = (_restore_squares(each, reader) for each in listed_field(record["squares"], "the squares"))
        multiples = (_restore_multiple(each, reader) for each in listed_field(record["multiples"], "the multiples"))
        return cls(tuple(squares), tuple(multiples))


def _restore_monomials(records: Sequence[Any], reader: Reader) -> tuple[Axes, ...]:
    monomials = tuple(map(reader.axes, records))
    if len({tuple(sorted(axes)) for axes in monomials}) < len(monomials):
        raise ValueError("a monomial is listed twice")
    return monomials


def _restore_squares(record: dict[str, Any], reader: Reader) -> SquareSum:
    factors = tuple(reader.count(i, limits.ITEMS) for i in listed_field(record["factors"], "the factors"))
    reader.count(len(factors), _MOST_FACTORS)
    basis = _restore_monomials(listed_field(record["basis"], "the monomials"), reader)
    rows = []
    for text in listed_field(record["rows"], "the rows"):
        if not _INTEGERS.fullmatch(text) or text.count(" ") + 1 != len(basis):
            raise ValueError("a row has not one integer for each monomial")
        rows.append(tuple(int(fmpz(x)) for x in text.split()))
    return SquareSum(to_fmpq(from_text(record["weight"])), factors, basis, tuple(rows))


def _restore_multiple(record: dict[str, Any], reader: Reader) -> Multiple:
    terms = listed_field(record["terms"], "the terms")
    monomials = _restore_monomials([axes for axes, _ in terms], reader)
    coefficients = [to_fmpq(from_text(c)) for _, c in terms]
    return Multiple(reader.count(record["equation"], limits.ITEMS), tuple(zip(monomials, coefficients, strict=True)))


class ScaledPiece:
    """A piece in the coordinates u with x = middle + half·u, in which a box is [−1, 1]^n.

    `with_sides`, it is the part in the box: the piece's inequalities are followed by 1 + u_j and 1 − u_j for each j.
    """

    def __init__(self, piece: Piece, box: Extent, with_sides: bool = False) -> None:
        self.ring = piece.ring
        self._piece = piece
        self._with_sides = with_sides
        self.middle = [to_fmpq((lo + hi) / 2) for lo, hi in box]
        self.half = [to_fmpq((hi - lo) / 2) for lo, hi in box]
        self._bits = length_of(box)
        self._images = [m + h * u for m, h, u in zip(self.middle, self.half, self.ring.gens(), strict=True)]

    def moved(self, poly: fmpq_mpoly) -> fmpq_mpoly:
        """Return a polynomial in x as one in u."""
        _check_moved(poly, self.middle, self._bits)
        return composed(poly, self._images)

    @cached_property
    def inequalities(self) -> tuple[fmpq_mpoly, ...]:
        sides = [side for u in self.ring.gens() for side in (1 + u, 1 - u)] if self._with_sides else []
        return (*map(self.moved, self._piece.inequalities), *sides)

    @cached_property
    def equations(self) -> tuple[fmpq_mpoly, ...]:
        return tuple(map(self.moved, self._piece.equations))

    @property
    def piece(self) -> Piece:
        return Piece(self.ring, self.inequalities, self.equations)

    def remainder(self, f: fmpq_mpoly, identity: Identity) -> fmpq_mpoly:
        """Return f − σ, for an f in u. It is at most f wherever the inequalities are ≥ 0 and the equations are 0."""
        rest = f
        for squares in identity.squares:
            if squares.weight < 0:
                raise VerificationError("a sum of squares has a negative weight")
            factors = [_numbered(self.inequalities, i) for i in squares.factors]
            _check_product(len(squares.basis) ** 2, factors)
            basis = [monomial(self.ring.nvars(), *axes) for axes in squares.basis]
            total = self.ring.constant(0)
            for row in squares.rows:
                total += self.ring.from_dict(dict(zip(basis, row, strict=True))) ** 2
            rest = rest - math.prod(factors, start=total * squares.weight)
        for multiple in identity.multiples:
            equation = _numbered(self.equations, multiple.equation)
            _check_product(len(multiple.terms), [equation])
            terms = {monomial(self.ring.nvars(), *axes): c for axes, c in multiple.terms}
            rest = rest - equation * self.ring.from_dict(terms)
        return rest


def _numbered(constraints: Sequence[fmpq_mpoly], i: int) -> fmpq_mpoly:
    if not 0 <= i < len(constraints):
        raise VerificationError("an identity uses a constraint that the set lacks")
    return constraints[i]


def constant_and_rest(poly: fmpq_mpoly) -> tuple[fmpq, fmpq]:
    """Return the constant term, and the sum of the sizes of the other coefficients."""
    constant = poly[(0,) * poly.context().nvars()]
    return constant, sum(map(abs, poly.coeffs()), fmpq(0)) - abs(constant)


def least(poly: fmpq_mpoly) -> fmpq:
    """Return a lower bound on [−1, 1]^n."""
    constant, rest = constant_and_rest(poly)
    return constant - rest


def length_of(box: Extent) -> int:
    """Return the bits of the longest end."""
    return max(height_bits(end) for side in box for end in side)


def _check_moved(poly: fmpq_mpoly, middle: Iterable[fmpq], bits: int) -> None:
    degree = max(int(poly.total_degree()), 0)
    if (len(poly) << degree) * (1 + degree * bits // _SHORT_BITS) > limits.TERMS:
        shifted = [j for j, x in enumerate(middle) if x]
        n = poly.context().nvars()
        terms = sum(math.prod(int(powers[j]) + 1 for j in shifted) for powers in poly.monoms())
        terms = min(terms, math.comb(n + degree, n))
        what = "f or a constraint, about the centre,"
        check_size(n, degree, terms, 0, what)
        limits.check_memory(terms * degree * bits, what, lambda _: "shorten the ends of the set")


def _check_product(terms: int, factors: Iterable[fmpq_mpoly]) -> None:
    pairs = math.prod(map(len, factors), start=terms)
    limits.check(
        pairs, limits.IDENTITY_TERMS, "a term of the identity multiplies out to {} products", "lower the order"
    )
