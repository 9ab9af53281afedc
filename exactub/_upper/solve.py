"""The main call."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from exactub._core.arguments import read_choice, read_dps, read_integer
from exactub._core.arrays import to_fmpz_mat
from exactub._core.errors import InputError, PrecisionError, quote
from exactub._core.numbers import to_fraction
from exactub._core.progress import entry_point
from exactub._core.rounding import decimal_text
from exactub._eigen.guess.automatic import automatic
from exactub._eigen.guess.direct import Direct
from exactub._eigen.guess.kernel import definite_bits, is_singular
from exactub._eigen.guess.long_factor import dense_recipe
from exactub._eigen.guess.solver import MakeSolver
from exactub._eigen.lowest import MESSAGE_DIGITS, Unproved, lowest
from exactub._eigen.proof.definite import is_definite
from exactub._eigen.proof.enclose import Enclosure
from exactub._eigen.proof.pencil import Pencil
from exactub._problem.pose import pose
from exactub._problem.problem import Problem
from exactub._upper.claim import Claim
from exactub._upper.families.catalog import read_family
from exactub._upper.families.contract import ExactDensity, Space
from exactub._upper.result import Bound

_SOLVERS: dict[str, MakeSolver] = {"auto": automatic, "mpmath": Direct}


@entry_point
def bound(
    f: Any,
    domain: Any,
    r: int,
    dps: int = 30,
    *,
    variables: Any = None,
    maximize: bool = False,
    family: Literal["sos", "schmuedgen", "pushforward"] = "sos",
    method: Literal["auto", "mpmath"] = "auto",
    enclose: bool | Literal["auto"] = "auto",
    progress: bool | None = None,
) -> Bound:
    """Return Lasserre's upper bound of order r on the minimum of f over a domain, with its digits proved.

    The bound is the least mean of f under a density g² / ∫ g², where g is a polynomial of degree at most r.

    Parameters
    ----------
    f : str, a polynomial of SymPy, NumPy or FLINT, dict, number or callable
        A polynomial with rational coefficients. Text is parsed, never executed. A float means the decimal that
        Python prints for it.
    domain : str, a domain such as Ball(2), list of pairs, dict of pairs, or SciPy's Bounds or LinearConstraint
        "box" is [0, 1]^n, "simplex" is {x ≥ 0, Σx ≤ 1}, "ball" is the unit ball and "sphere" its surface, in as many
        dimensions as f has variables.
    r : int
        The order, 0 or more. The density has degree 2r.
    dps : int
        The number of correct significant digits. The working precision is found automatically.
    variables : sequence of names, optional
        The variable of each coordinate. Needed only where the names in f leave that in doubt.
    maximize : bool
        Give a lower bound on the maximum instead, rounded down.
    family : "sos", "schmuedgen" or "pushforward"
        The densities: squares; squares times products of the domain's constraints; or squares of polynomials in f.
    method : "auto" or "mpmath"
        "auto" works in an orthogonal basis. "mpmath" solves the monomial pencil directly, and is far slower.
    enclose : "auto", True or False
        Whether to prove that the eigenvalue is the smallest, and so the digits. "auto" does so unless it is past
        the limits, True raises there, and False skips it. Any result is a proved bound all the same.
    progress : bool, optional
        Show a progress bar. By default one shows for long work on a terminal or in a notebook.

    Raises
    ------
    InputError
        The problem cannot be posed.
    LimitError
        It is past a limit of size or memory.
    PrecisionError
        The digits could not be proved. The message says what was.

    Examples
    --------
    For f = x on [−1, 1] the bound is the lowest root of a Legendre polynomial, here −1/√3:

    >>> bound("x", [(-1, 1)], r=1).digits(12)
    '-0.577350269189'
    """
    r = read_integer(r, "the order r", 0)
    settings = Settings(read_dps(dps), method, enclose, family)
    return Bound(settings.solve(pose(f, domain, variables, maximize), r).claim)


class Solution(NamedTuple):
    claim: Claim
    working_bits: int  # the highest precision that the solver used


@dataclass(frozen=True)
class Settings:
    """How a bound is computed, whatever the problem and the order."""

    dps: int
    method: str = "auto"
    enclose: bool | Literal["auto"] = "auto"
    family: str = "sos"

    def __post_init__(self) -> None:
        read_family(self.family)
        read_choice(self.method, "method", tuple(_SOLVERS))
        if not isinstance(self.enclose, bool) and not (isinstance(self.enclose, str) and self.enclose == "auto"):
            raise InputError(f"enclose must be 'auto', True or False, not {quote(self.enclose)}")

    def record(self) -> dict[str, Any]:
        """Return the stored form, by which a checkpoint knows its study."""
        return {"dps": self.dps, "method": self.method, "enclose": self.enclose, "family": self.family}

    def solve(self, problem: Problem, r: int) -> Solution:
        family = read_family(self.family)
        spaces = family.spaces(problem, r, self.method, self.dps)
        pencils = map(checked_pencil, spaces, family.pencils(spaces, problem.objective))
        try:
            found, working_bits = lowest(pencils, self.dps, _SOLVERS[self.method], self.enclose)
        except Unproved as stop:
            raise PrecisionError(_what_was_proved(problem, stop)) from None
        safe, other = _ends(problem, found)
        enclosure = None if other is None else (min(safe, other), max(safe, other))
        density = ExactDensity(spaces[found.source], found.members, found.vector)
        return Solution(Claim(problem, r, self.dps, family, safe, enclosure, density), working_bits)


def checked_pencil(space: Space, pencil: Pencil) -> Pencil:
    """Return the pencil of a space. Where the moments are the user's word, its B is first proved definite."""
    if not space.measure.assumed:
        return pencil
    bits = definite_bits(pencil.copy())
    if bits is not None and is_definite(pencil.b, pencil.weights, dense_recipe(pencil.size, bits)):
        return pencil
    if is_singular(to_fmpz_mat(pencil.b.dense())):
        raise InputError(
            f"the moment matrix of order {space.degree} is singular, so the moments belong to no measure, or to one on "
            "the zeros of a polynomial; lower the order, or use fewer variables"
        )
    raise InputError(
        f"these moments belong to no measure: some square of order {space.degree} has a negative integral; "
        "check the function"
    )


def _ends(problem: Problem, found: Enclosure) -> tuple[Fraction, Fraction | None]:
    """Return the safe end for f and the other one, from an enclosure for the objective."""
    sign = -1 if problem.maximize else 1
    other = None if found.lower is None else sign * to_fraction(found.lower)
    return sign * to_fraction(found.upper), other


def _what_was_proved(problem: Problem, stop: Unproved) -> str:
    safe, other = _ends(problem, stop.proved)
    statement = "max f >= f^(r) >=" if problem.maximize else "min f <= f^(r) <="
    message = f"{stop.reason}. Proved: {statement} {decimal_text(safe, MESSAGE_DIGITS, up=not problem.maximize)}"
    if other is not None:
        relation = "at most" if problem.maximize else "at least"
        message += f", and f^(r) itself is {relation} {decimal_text(other, MESSAGE_DIGITS, up=problem.maximize)}"
    return f"{message}. Lower the order or dps, or bring the terms of f closer in size"
