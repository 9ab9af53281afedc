"""The main call."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from flint import fmpq

from exactub._core.arguments import read_choice, read_dps, read_integer
from exactub._core.errors import InputError, PrecisionError, quote
from exactub._core.numbers import to_fraction
from exactub._core.progress import showing
from exactub._core.rounding import decimal_text
from exactub._eigen.guess.automatic import automatic
from exactub._eigen.guess.direct import Direct
from exactub._eigen.lowest import Unproved, lowest
from exactub._problem.problem import Problem, pose
from exactub._upper.density import Density
from exactub._upper.families.catalog import FAMILIES, spaces
from exactub._upper.result import Bound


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
    f : str, SymPy expression or Poly, dict, number or callable
        A polynomial with rational coefficients. Text is parsed, never executed. A float means the decimal that
        Python prints for it.
    domain : str, a domain such as Ball(2), list of pairs, dict of pairs or scipy.optimize.Bounds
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
    r, settings = read_integer(r, "the order r", 0), Settings(read_dps(dps), method, enclose, family)
    with showing(progress):
        return settings.solve(pose(f, domain, variables, maximize), r)


@dataclass(frozen=True)
class Settings:
    """How a bound is computed, whatever the problem and the order."""

    dps: int
    method: str = "auto"
    enclose: bool | Literal["auto"] = "auto"
    family: str = "sos"

    def __post_init__(self) -> None:
        read_choice(self.family, "family", FAMILIES)
        read_choice(self.method, "method", ("auto", "mpmath"))
        if not isinstance(self.enclose, bool) and not (isinstance(self.enclose, str) and self.enclose == "auto"):
            raise InputError(f"enclose must be 'auto', True or False, not {quote(self.enclose)}")

    def solve(self, problem: Problem, r: int) -> Bound:
        candidates = spaces(problem, r, self.family, self.method, self.dps)
        pencils = (space.basis().pencil(problem.objective) for space in candidates)
        try:
            found = lowest(pencils, self.dps, automatic if self.method == "auto" else Direct, self.enclose)
        except Unproved as stop:
            raise PrecisionError(_what_was_proved(problem, stop)) from None
        sign = -1 if problem.maximize else 1
        safe, enclosure = sign * to_fraction(found.upper), None
        if found.lower is not None:
            other = sign * to_fraction(found.lower)
            enclosure = min(safe, other), max(safe, other)
        members, coefficients = tuple(found.members.tolist()), tuple(map(int, found.vector))
        density = Density(candidates[found.source], members, coefficients)
        return Bound(problem, r, self.dps, self.family, safe, enclosure, density, found.working_bits)


def _what_was_proved(problem: Problem, stop: Unproved) -> str:
    def text(x: fmpq, up: bool) -> str:
        value: Fraction = to_fraction(-x if problem.maximize else x)
        return decimal_text(value, 17, up=up != problem.maximize)

    extreme, safe, other = ("max f >=", ">=", "at most") if problem.maximize else ("min f <=", "<=", "at least")
    message = f"{stop.reason}. Proved: {extreme} f^(r) {safe} {text(stop.upper, True)}"
    if stop.lower is not None:
        message += f", and f^(r) itself is {other} {text(stop.lower, False)}"
    return f"{message}. Lower the order or dps, or bring the terms of f closer in size"
