"""The main call."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from flint import fmpq

from . import _limits as limits
from ._density import Density, basis_for
from ._eigen.automatic import Automatic
from ._eigen.direct import Direct
from ._eigen.lowest import Unproved, lowest
from ._errors import InputError, PrecisionError, quote
from ._numbers import bits_for, read_choice, read_dps, read_integer, to_fraction
from ._problem import Problem, read_problem
from ._progress import showing
from ._result import Bound
from ._rounding import decimal_text


def bound(
    f: Any,
    domain: Any,
    r: int,
    dps: int = 30,
    *,
    variables: Any = None,
    maximize: bool = False,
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
    domain : str, Box, Simplex, Ball, list of pairs, dict of pairs or scipy.optimize.Bounds
        "box" is [0, 1]^n, "simplex" is {x ≥ 0, Σx ≤ 1} and "ball" is the unit ball, in as many dimensions as f
        has variables.
    r : int
        The order, 0 or more. The density has degree 2r.
    dps : int
        The number of correct significant digits. The working precision is found automatically.
    variables : sequence of names, optional
        The variable of each coordinate. Needed only where the names in f leave that in doubt.
    maximize : bool
        Give a lower bound on the maximum instead, rounded down.
    method : "auto" or "mpmath"
        "auto" works in an orthogonal basis. "mpmath" solves the monomial pencil directly, and is far slower.
    enclose : "auto", True or False
        Whether to prove that the eigenvalue is the smallest, and so the digits. "auto" does so unless it is past
        the limits, True raises there, and False skips it. The result is a proved bound in every case.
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
    r, settings = read_integer(r, "the order r", 0), Settings(read_dps(dps), method, enclose)
    with showing(progress):
        return settings.solve(read_problem(f, domain, variables, maximize), r)


@dataclass(frozen=True)
class Settings:
    """How a bound is computed, whatever the problem and the order."""

    dps: int
    method: str = "auto"
    enclose: bool | Literal["auto"] = "auto"

    def __post_init__(self) -> None:
        read_choice(self.method, "method", ("auto", "mpmath"))
        if not isinstance(self.enclose, bool) and not (isinstance(self.enclose, str) and self.enclose == "auto"):
            raise InputError(f"enclose must be 'auto', True or False, not {quote(self.enclose)}")

    def solve(self, problem: Problem, r: int) -> Bound:
        _check_size(problem.domain.dimension, r, self.dps, self.method)
        kind, solver = ("orthogonal", Automatic) if self.method == "auto" else ("monomial", Direct)
        pencil = basis_for(problem.domain, r, kind).pencil(problem.objective)
        try:
            found = lowest(pencil, self.dps, solver, self.enclose)
        except Unproved as stop:
            raise PrecisionError(_what_was_proved(problem, stop)) from None
        sign = -1 if problem.maximize else 1
        safe, enclosure = sign * to_fraction(found.upper), None
        if found.lower is not None:
            other = sign * to_fraction(found.lower)
            enclosure = min(safe, other), max(safe, other)
        members, coefficients = tuple(found.members.tolist()), tuple(map(int, found.vector))
        density = Density(problem.domain, problem.f.variables, r, kind, members, coefficients)
        return Bound(problem, r, self.dps, safe, enclosure, density, found.working_bits)


def _check_size(n: int, r: int, dps: int, method: str) -> None:
    if method == "mpmath":
        size = limits.basis_size(n, r, limits.DIRECT_BASIS, ", or use method='auto'")
        limits.check_dense(n, size, 1500 + bits_for(dps) + 10 * r)
        return
    member = 2000 + 2 * bits_for(dps)
    limits.check_memory(
        member * limits.basis_size(n, r),
        f"order {r} at {dps:,} digits",
        lambda fits: f"lower dps, or {limits.order_that_fits(n, fits // member)}",
    )


def _what_was_proved(problem: Problem, stop: Unproved) -> str:
    def text(x: fmpq, up: bool) -> str:
        value: Fraction = to_fraction(-x if problem.maximize else x)
        return decimal_text(value, 17, up=up != problem.maximize)

    extreme, safe, other = ("max f >=", ">=", "at most") if problem.maximize else ("min f <=", "<=", "at least")
    message = f"{stop.reason}. Proved: {extreme} f^(r) {safe} {text(stop.upper, True)}"
    if stop.lower is not None:
        message += f", and f^(r) itself is {other} {text(stop.lower, False)}"
    return f"{message}. Lower the order or dps, or bring the terms of f closer in size"
