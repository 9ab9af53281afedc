"""A set that is given by polynomials and holds a piece; and quotients on it, with their denominators cleared."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from exactub._core.numbers import to_fmpq
from exactub._minimum.proof.piece import Piece, ray_of
from exactub._poly.formulas.quotients import Quotient, quotient_of
from exactub._poly.formulas.tree import Node
from exactub._poly.terms import axes_in, sparse_terms_of


@dataclass(frozen=True, eq=False)
class AlgebraicSet:
    """The inequalities are ≥ 0, those with the `strict` numbers are > 0, and the equations are 0."""

    ring: fmpq_mpoly_ctx
    inequalities: tuple[fmpq_mpoly, ...]
    equations: tuple[fmpq_mpoly, ...]
    strict: frozenset[int] = frozenset()

    @classmethod
    def around(cls, piece: Piece, positive: Sequence[Node] = ()) -> "AlgebraicSet":
        """Return a set that holds those points of the piece at which these trees are `positive`.

        The piece's polynomials come first, and then its formulas that are quotients. Certificates refer to that order.
        """
        plain = cls(piece.ring, piece.inequalities, piece.equations)
        inequalities, equations = list(piece.inequalities), list(piece.equations)
        for node, is_equation in piece.formulas:
            if is_equation and (quotient := quotient_of(node)):
                equations.append(quotient.top)
            elif not is_equation and (g := plain.cleared(node)) is not None:
                inequalities.append(g)
        rays = {ray_of(g) for g in map(plain.cleared, positive) if g}
        strict = frozenset(i for i, g in enumerate(inequalities) if g and ray_of(g) in rays)
        return cls(piece.ring, tuple(inequalities), tuple(equations), strict)

    def with_inequalities(self, more: Sequence[fmpq_mpoly]) -> "AlgebraicSet":
        return replace(self, inequalities=(*self.inequalities, *more))

    def cleared(self, node: Node, level: Fraction | int = 0) -> fmpq_mpoly | None:
        """Return the tree less the level, times something that is positive wherever the tree has a value on the set.

        It is None if the tree is no quotient.
        """
        quotient = quotient_of(node)
        return None if quotient is None else (quotient.top - to_fmpq(level) * quotient.bottom) * self.sign_of(quotient)

    def sign_of(self, quotient: Quotient) -> fmpq_mpoly:
        """Return a polynomial that has the sign of the bottom, at all points of the set where that is not 0."""
        content, factors = quotient.bottom.factor()
        p = self.ring.constant(1 / content)
        for factor, k in factors:
            if k % 2 and not self._is_plainly_nonnegative(factor):
                p *= -1 if self._is_plainly_nonnegative(-factor) else factor
        return p

    def _is_plainly_nonnegative(self, poly: fmpq_mpoly) -> bool:
        """It is an inequality of the set; or each of its terms is ≥ 0, as the set keeps some variables so."""
        if ray_of(poly) in {ray_of(g) for g in self.inequalities if g}:
            return True
        zero = (0,) * self.ring.nvars()
        ends = (g for g in self.inequalities if g.total_degree() == 1 and len(axes_in(g)) == 1)
        signed = {axes_in(g)[0] for g in ends if g.leading_coefficient() > 0 >= g[zero]}
        terms = sparse_terms_of(poly)
        return all(c > 0 and all(k % 2 == 0 or j in signed for j, k in powers.items()) for powers, c in terms)
