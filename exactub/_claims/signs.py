"""The sign of a polynomial, on which a domain or a family of densities rests. Their records hold its proof."""

from fractions import Fraction
from typing import Any, NamedTuple

from exactub._claims.claim import Inequality, Statement, check_proofs
from exactub._claims.record import restore_proofs
from exactub._core.errors import VerificationError
from exactub._domains.domain import Domain
from exactub._domains.sets.space import AllSpace
from exactub._poly.polynomial import Polynomial, constant
from exactub._problems.problem import Problem


class SignClaim(NamedTuple):
    """p ≥ 0, or p > 0, where the `inequalities` are ≥ 0 in the domain; or in all of space, if that is None."""

    p: Polynomial
    is_strict: bool
    domain: Domain | None
    inequalities: tuple[Polynomial, ...] = ()

    @property
    def statement(self) -> Statement:
        zero = constant(self.p.variables, Fraction(0))
        given = Problem(zero, self.domain or AllSpace(len(zero.variables)), inequalities=self.inequalities)
        return Statement((Inequality(zero, self.p, self.is_strict),), given, ())

    def check(self, proof: Any, what: str) -> None:
        """Raise `VerificationError` unless the stored proof shows it."""
        statement = self.statement
        try:
            list(check_proofs(statement, restore_proofs(statement, {"proofs": [proof]})))
        except VerificationError as error:
            raise VerificationError(f"the file does not prove that {what}: {error}; it has been changed") from None
