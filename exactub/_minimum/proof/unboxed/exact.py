"""A polynomial p is ≥ 0 on a set, by an identity with no remainder: m·p = σ + Σ q·h.

The multiplier m and σ are sums of squares times inequalities, so both are ≥ 0 on the set, and the h are its equations.
Hence p ≥ 0 wherever m is not 0. No box is needed, and p may have zeros.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mat, fmpq_mpoly

from exactub._core import limits
from exactub._core.errors import VerificationError
from exactub._core.numbers import from_text, to_fmpq, to_text
from exactub._domains.geometry.points import Point
from exactub._minimum.proof.reader import Reader
from exactub._minimum.proof.unboxed.algebraic import AlgebraicSet
from exactub._poly.algebra import Expanded
from exactub._poly.record import listed_field, write_sparse

METHOD = "an exact identity in sums of squares, expanded"


class Square(NamedTuple):
    """weight · Π factors · root². The `factors` are the numbers of inequalities."""

    weight: fmpq
    factors: tuple[int, ...]
    root: fmpq_mpoly


@dataclass(frozen=True, eq=False)
class ExactIdentity:
    """Each of the `multiples` is the number of an equation, and its q.

    A multiplier that may be 0 may come with a point `inside` all the inequalities that are used.
    """

    multiplier: tuple[Square, ...]
    squares: tuple[Square, ...]
    multiples: tuple[tuple[int, fmpq_mpoly], ...] = ()
    inside: Point | None = None

    def check(self, p: fmpq_mpoly, where: AlgebraicSet, strictly: bool = False) -> None:
        """Raise `VerificationError` unless it shows that p ≥ 0 on the set, or `strictly` that p > 0."""
        multiplier = _total(self.multiplier, where)
        rest = _product([multiplier, p]) - _total(self.squares, where)
        for k, q in self.multiples:
            rest -= _product([_numbered(where.equations, k), q])
        if rest:
            raise VerificationError("the two sides of its identity differ")
        if strictly and not is_positive(self.squares, where):
            raise VerificationError("its identity has no term that is positive")
        is_dense = bool(multiplier) and self._is_solid(where)
        if not (strictly or is_positive(self.multiplier, where) or is_dense or self._spans(p, where)):
            raise VerificationError("the multiplier of its identity may be 0 on a part of the set")

    @property
    def used(self) -> list[int]:
        """The numbers of the inequalities in it."""
        return sorted({i for each in (*self.multiplier, *self.squares) for i in each.factors})

    def _is_solid(self, where: AlgebraicSet) -> bool:
        """In a polyhedron with an inner point, a nonzero polynomial is not 0 on a dense set."""
        if self.inside is None or self.multiples:
            return False
        x = list(map(to_fmpq, self.inside))
        return all(g.total_degree() == 1 and g(*x) > 0 for g in (where.inequalities[i] for i in self.used))

    def _spans(self, p: fmpq_mpoly, where: AlgebraicSet) -> bool:
        """Where the multiplier is 0, so is each term. If p is a combination of roots that must then be 0, so is p."""
        roots = [root for weight, factors, root in self.squares if weight > 0 and where.strict.issuperset(factors)]
        monomials = sorted({powers for poly in (*roots, p) for powers in poly.monoms()})
        limits.check(len(monomials) * len(roots), limits.ITEMS, "the roots have {} coefficients", "lower the degree")

        def rank(polys: Sequence[fmpq_mpoly]) -> int:
            return fmpq_mat(len(polys), len(monomials), [poly[powers] for poly in polys for powers in monomials]).rank()

        return rank([*roots, p]) == rank(roots)

    def record(self) -> dict[str, Any]:
        def written(squares: Sequence[Square]) -> list[Any]:
            return [[str(weight), list(factors), write_sparse(root)] for weight, factors, root in squares]

        return {
            "multiplier": written(self.multiplier),
            "squares": written(self.squares),
            "multiples": [[k, write_sparse(q)] for k, q in self.multiples],
            "inside": self.inside and list(map(to_text, self.inside)),
        }

    @classmethod
    def restore(cls, record: dict[str, Any], reader: Reader) -> "ExactIdentity":
        def square(weight: Any, factors: Any, root: Any) -> Square:
            numbers = tuple(reader.count(i, limits.ITEMS) for i in listed_field(factors, "the factors"))
            return Square(to_fmpq(from_text(weight)), numbers, reader.polynomial(root))

        multiplier, squares = (
            tuple(square(*each) for each in listed_field(record[key], f"the {key}"))
            for key in ("multiplier", "squares")
        )
        pairs = listed_field(record["multiples"], "the multiples")
        multiples = tuple((reader.count(k, limits.ITEMS), reader.polynomial(q)) for k, q in pairs)
        inside = None if record["inside"] is None else reader.numbers(record["inside"], reader.n)
        return cls(multiplier, squares, multiples, inside)


def is_positive(squares: Sequence[Square], where: AlgebraicSet) -> bool:
    """Say whether some term is a positive number times strict inequalities."""
    return any(
        weight > 0 and root.total_degree() == 0 and where.strict.issuperset(factors)
        for weight, factors, root in squares
    )


def _total(squares: Sequence[Square], where: AlgebraicSet) -> fmpq_mpoly:
    total = where.ring.constant(0)
    for weight, factors, root in squares:
        if weight < 0:
            raise VerificationError("a square has a negative weight")
        total += weight * _product([root, root, *(_numbered(where.inequalities, i) for i in factors)])
    return total


def _product(factors: Sequence[fmpq_mpoly]) -> fmpq_mpoly:
    """It keeps to the limits on sizes."""
    first, *rest = map(Expanded.of_mpoly, factors)
    return math.prod(rest, start=first).poly


def _numbered(constraints: Sequence[fmpq_mpoly], i: int) -> fmpq_mpoly:
    if not 0 <= i < len(constraints):
        raise VerificationError("an identity uses a constraint that the set lacks")
    return constraints[i]
