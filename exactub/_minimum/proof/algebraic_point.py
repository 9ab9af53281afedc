"""A point whose coordinates are polynomials in one real algebraic number. Polynomials have exact values there."""

from fractions import Fraction
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_poly

from exactub._core import limits
from exactub._core.numbers import from_text, to_fmpq, to_fraction
from exactub._domains.geometry.points import Extent
from exactub._minimum.proof.piece import Piece
from exactub._poly.formulas.quotients import Quotient
from exactub._poly.interval import Interval
from exactub._poly.record import listed_field
from exactub._poly.terms import sparse_terms_of


class AlgebraicPoint(NamedTuple):
    """The `coordinates` are taken at a root θ of the `modulus`, which changes its sign between the `ends`."""

    modulus: fmpq_poly
    ends: Interval
    coordinates: tuple[fmpq_poly, ...]

    def is_in(self, piece: Piece, box: Extent) -> bool:
        """Say whether the point is proved to exist, and to lie in both."""
        lo, hi = self.ends.lo, self.ends.hi
        if piece.formulas or piece.integers or lo >= hi or self.modulus(lo) * self.modulus(hi) >= 0:
            return False
        pairs = zip(map(self.range_of, self.coordinates), box, strict=True)
        return (
            all(to_fmpq(low) <= x.lo and x.hi <= to_fmpq(high) for x, (low, high) in pairs)
            and all(self._reduced(h).is_zero() for h in piece.equations)
            and all(self.range_of(self._reduced(g)).lo >= 0 for g in piece.inequalities)
        )

    def rational_value(self, quotient: Quotient) -> Fraction | None:
        """Return the value there, if it is shown to be rational."""
        top, bottom = map(self._reduced, quotient)
        if self.range_of(bottom).holds_zero:
            return None
        value, rest = divmod(top, bottom)
        return to_fraction(value[0]) if rest.is_zero() and value.degree() <= 0 else None

    def range_of(self, poly: fmpq_poly) -> Interval:
        """Return an interval for its value at θ."""
        total = Interval.point(fmpq(0))
        for c in reversed(poly.coeffs()):
            total = total * self.ends + Interval.point(c)
        return total

    def _reduced(self, poly: fmpq_mpoly) -> fmpq_poly:
        """Return a polynomial in θ of low degree with the same value."""
        length = sum(c.height_bits() for each in (self.modulus, *self.coordinates) for c in each.coeffs())
        limits.check_power(length, int(poly.total_degree()))
        total = fmpq_poly()
        for powers, c in sparse_terms_of(poly):
            term = fmpq_poly([c])
            for j, k in powers.items():
                term = term * self.coordinates[j] ** k % self.modulus
            total += term
        return total

    def record(self) -> dict[str, Any]:
        modulus, *coordinates = (list(map(str, each.coeffs())) for each in (self.modulus, *self.coordinates))
        return {"modulus": modulus, "between": [str(self.ends.lo), str(self.ends.hi)], "coordinates": coordinates}

    @classmethod
    def restore(cls, record: dict[str, Any], n: int) -> "AlgebraicPoint":
        def numbers(own: Any) -> list[fmpq]:
            if len(listed_field(own, "the coefficients")) > limits.DEGREE:
                raise ValueError("the degree of its point is too high")
            return [to_fmpq(from_text(each)) for each in own]

        coordinates = tuple(fmpq_poly(numbers(each)) for each in listed_field(record["coordinates"], "the coordinates"))
        if len(coordinates) != n:
            raise ValueError("its point has not one coordinate for each variable")
        return cls(fmpq_poly(numbers(record["modulus"])), Interval(*numbers(record["between"])), coordinates)
