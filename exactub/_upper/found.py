"""The smallest eigenvalue of the pencils of a family, and how it is put to the user if it is not proved."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Literal, NamedTuple

from flint import fmpq

from exactub._core.arrays import to_fmpz_mat
from exactub._core.errors import InputError, PrecisionError
from exactub._core.numbers import to_fraction
from exactub._core.rounding import decimal_text
from exactub._eigen.guess.kernel import definite_bits, is_singular
from exactub._eigen.guess.long_factor import dense_recipe
from exactub._eigen.guess.solver import MakeEigensolver
from exactub._eigen.lowest import MESSAGE_DIGITS, Unproved, lowest
from exactub._eigen.proof.definite import is_definite
from exactub._eigen.proof.enclose import Enclosure
from exactub._eigen.proof.pencil import Pencil
from exactub._problems.problem import Problem
from exactub._upper.families.contract import Space


class Found(NamedTuple):
    """The bound of the objective lies between the ends, and the vector of the `enclosure` bears out the upper one."""

    lower: fmpq | None
    upper: fmpq
    enclosure: Enclosure
    working_bits: int = 0  # the highest precision that the solver used
    bits: int = 0  # to which the problem was approximated, if it was
    failure: str | None = None  # why the ends are not as close as was asked, and the remedy

    def of_f(self, problem: Problem) -> tuple[Fraction, Fraction | None]:
        """Return the safe end for f, and the other one."""
        sign = problem.sign
        return sign * to_fraction(self.upper), None if self.lower is None else sign * to_fraction(self.lower)


def find(pencils: Iterable[Pencil], dps: int, solver: MakeEigensolver, enclose: bool | Literal["auto"]) -> Found:
    try:
        enclosure, working_bits = lowest(pencils, dps, solver, enclose)
    except Unproved as stop:
        failure = f"{stop.reason}. {{}}. Lower the order or dps, or bring the terms of f closer in size"
        return Found(stop.proved.lower, stop.proved.upper, stop.proved, failure=failure)
    return Found(enclosure.lower, enclosure.upper, enclosure, working_bits)


def failure_of(found: Found, problem: Problem) -> PrecisionError:
    """Put what was proved in place of the {} in the failure."""
    maximize = problem.maximize
    safe, other = found.of_f(problem)
    statement = problem.extremum + (" >= f^(r) >=" if maximize else " <= f^(r) <=")
    proved = f"Proved: {statement} {decimal_text(safe, MESSAGE_DIGITS, up=not maximize)}"
    if other is not None:
        relation = "at most" if maximize else "at least"
        proved += f", and f^(r) itself is {relation} {decimal_text(other, MESSAGE_DIGITS, up=maximize)}"
    return PrecisionError((found.failure or "{}").replace("{}", proved))


def has_definite_b(pencil: Pencil) -> bool:
    """Try to prove B positive definite."""
    bits = definite_bits(pencil.copy())
    return bits is not None and is_definite(pencil.b, pencil.weights, dense_recipe(pencil.size, bits))


def checked_pencil(space: Space, pencil: Pencil) -> Pencil:
    """Return the pencil of a space. Where the moments are the user's word, its B is first proved definite."""
    if not space.measure.assumed or has_definite_b(pencil):
        return pencil
    if is_singular(to_fmpz_mat(pencil.b.dense())):
        raise singular_moments(space.degree)
    raise false_moments(space.degree)


def singular_moments(r: int, doubt: str = "") -> InputError:
    return InputError(
        f"the moment matrix of order {r} is singular{doubt}, so the moments belong to no measure, or to one on "
        "the zeros of a polynomial; lower the order, or use fewer variables"
    )


def false_moments(r: int) -> InputError:
    return InputError(
        f"these moments belong to no measure: some square of order {r} has a negative integral; check the function"
    )
