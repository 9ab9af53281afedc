"""The main call."""

from dataclasses import asdict, dataclass
from functools import partial
from typing import Any, Literal, NamedTuple

from exactub._core.errors import InputError, LimitError, quote
from exactub._core.progress import entry_point
from exactub._core.reading.arguments import read_choice, read_dps, read_integer
from exactub._domains.reals import IrrationalMoment
from exactub._eigen.guess.automatic import automatic
from exactub._eigen.guess.direct import Direct
from exactub._eigen.guess.solver import MakeEigensolver
from exactub._problems.nearby import in_the_users_terms
from exactub._problems.posing.stated import pose_stated, required
from exactub._problems.problem import Problem
from exactub._problems.restriction import restricted
from exactub._upper.claim import Claim
from exactub._upper.families.catalog import FAMILIES, read_family
from exactub._upper.families.contract import Family, Space
from exactub._upper.found import Found, checked_pencil, failure_of, find
from exactub._upper.inexact import NEAR_ZERO, find_inexact
from exactub._upper.result import Bound

_SOLVERS: dict[str, MakeEigensolver] = {"auto": automatic, "mpmath": Direct}


@entry_point
def bound(
    f: Any,
    domain: Any = None,
    r: int | None = None,
    dps: int = 30,
    *,
    variables: Any = None,
    maximize: bool = False,
    family: str = "sos",
    method: Literal["auto", "mpmath"] = "auto",
    enclose: bool | Literal["auto"] = "auto",
    progress: bool | None = None,
) -> Bound:
    """Return Lasserre's upper bound of order r on the minimum of f over a domain, with its digits proved.

    The bound is the least mean of f under a density g² / ∫ g², where g is a polynomial of degree at most r.

    Parameters
    ----------
    f : str, an expression of SymPy, a polynomial of NumPy or FLINT, dict, number or callable
        A polynomial; or a formula with pi, quotients, real powers, exp, log, sin and their like, that is analytic on
        the domain but for abs, max and min of affine forms. Text is parsed, never executed. A float means the decimal
        that Python prints for it. A member of `exactub.problems`, or the result of `read_problem`, brings its domain.
    domain : str, a domain such as Ball(2), list of pairs, dict of pairs, conditions, or a set of SciPy or SymPy
        "box" is [0, 1]^n, "simplex" is {x ≥ 0, Σx ≤ 1}, "ball" is the unit ball and "sphere" its surface, in as many
        dimensions as f has variables. Conditions are text such as "x >= 0, y >= 0, x + y <= 1", or SymPy's.
    r : int
        The order, 0 or more. The density has degree 2r.
    dps : int
        The number of correct significant digits. The working precision is found automatically.
    variables : sequence of names, optional
        The variable of each coordinate. Needed only where the names in f leave that in doubt.
    maximize : bool
        Give a lower bound on the maximum instead, rounded down.
    family : "sos", "schmuedgen", "pushforward", "handelman" or "ratio"
        The densities: squares; squares times products of the domain's constraints; squares of polynomials in f;
        products of powers of the distances to the faces of a box; or squares times the denominator of f.
    method : "auto" or "mpmath"
        "auto" works in an orthogonal basis. "mpmath" solves the monomial pencil directly, and is far slower.
    enclose : "auto", True or False
        Whether to prove that the eigenvalue is the smallest, and so the digits. "auto" does so unless it is past
        the limits, True raises there, and False skips it. Any result is a proved bound all the same.
    progress : bool, optional
        Show a progress bar. By default one shows for work over 2 s on a terminal or in a notebook.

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
    order = read_integer(required(r, "the order", "r=3"), "the order r", 0)
    settings = Settings(read_dps(dps), method, enclose, family)
    return Bound(settings.solve(pose_stated(f, domain, variables, maximize), order).claim)


class Solution(NamedTuple):
    claim: Claim
    working_bits: int  # the highest precision that the solver used
    bits: int  # to which the problem was approximated, or 0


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
        return asdict(self)

    def solve(self, problem: Problem, r: int, allow_zero: bool = False) -> Solution:
        """With `allow_zero`, or unless enclosing, a bound that cannot be told from 0 gives the inequality alone."""
        family = read_family(self.family)
        reduced = restricted(problem.standard, family.axes(problem.standard, r, self.method))
        spaces = family.spaces(reduced, r, self.method, self.dps)
        with in_the_users_terms(problem):
            found = self._find(reduced, r, family, spaces)
        if found.failure == NEAR_ZERO and (allow_zero or not self.enclose):
            found = found._replace(lower=None)
        elif found.failure:
            raise failure_of(found, problem)
        safe, other = found.of_f(problem)
        enclosure = None if other is None else (min(safe, other), max(safe, other))
        density = spaces[found.enclosure.source].density(found.enclosure.members, found.enclosure.vector)
        return Solution(Claim(problem, r, self.dps, family, safe, enclosure, density), found.working_bits, found.bits)

    def _find(self, problem: Problem, r: int, family: Family, spaces: list[Space]) -> Found:
        lowest = partial(find, dps=self.dps, solver=_SOLVERS[self.method], enclose=self.enclose)
        if (objective := spaces[0].exact(problem.objective)) is not None:
            try:
                return lowest(map(checked_pencil, spaces, family.pencils(spaces, objective)))
            except IrrationalMoment:
                if family.depends_on_f:
                    raise
        try:
            return find_inexact(problem, r, family, spaces, self.dps, lowest)
        except (LimitError, InputError) as error:
            offers = (other.offer(problem) for other in FAMILIES.values() if other is not family)
            is_a_limit = isinstance(error, LimitError) or not problem.measure.takes_formulas
            raise type(error)("; ".join([str(error), *filter(None, offers if is_a_limit else ())])) from None
