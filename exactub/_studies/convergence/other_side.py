"""The sum-of-squares bounds of many orders, which close in on the optimum from the other side."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from exactub._core.errors import LimitError
from exactub._core.output.sheet import Column
from exactub._core.rounding import decimal_text
from exactub._minimum.budget import WORK_PER_SECOND
from exactub._minimum.lower_bound import RELAXATIONS, first_order, relaxed, work_of
from exactub._minimum.minimize import minimize
from exactub._problems.problem import Problem

_MOST_WORK = 10 * WORK_PER_SECOND  # of one order
_STARTS = 8
_SETTLED = Fraction(1, 10**12)  # times the size of the optimum, or 1


class OtherSide(NamedTuple):
    """A column of a hierarchy, with its cells by order."""

    key: str
    column: Column
    cells: dict[int, Decimal]
    findings: list[str]


def other_side(problem: Problem, orders: Sequence[int], dps: int, relaxation: str) -> OtherSide:
    """An identity of one order is one of every higher order too, so each cell holds the best so far."""
    key, rounding = ("upper", "up") if problem.maximize else ("lower", "down")
    first = first_order(problem)
    attained = minimize(problem.objective, problem.domain, variables=problem.f.variables, starts=_STARTS).value
    near = _SETTLED * max(abs(attained), Fraction(1))
    findings = [
        f"The hierarchy's column {key} has proved {key} bounds on {problem.extremum}, rounded {rounding}: sums of "
        f"squares, from order {first}. How near each is to the best of its order is not proved. "
        f"The relaxation is {RELAXATIONS[relaxation]}."
    ]
    wanted = sorted(r for r in orders if r >= first)
    bounds: dict[int, Fraction] = {}
    for r in sorted({first, *wanted}) if wanted else ():
        if work_of(problem, r) > _MOST_WORK:
            findings.append(f"From order {r} on they are slow, and are left out; ask lower_bound for one.")
            break
        try:
            bounds[r] = max([relaxed(problem, r, relaxation).lower or Fraction(0), *bounds.values()])
        except LimitError as error:
            findings.append(f"At order {r}, {error}.")
            continue
        if attained - bounds[r] <= near and r < wanted[-1]:
            gap = decimal_text(attained - bounds[r], 2, up=True)
            findings.append(f"That of order {r} is within {gap} of {problem.extremum}, and is repeated after it.")
            bounds |= dict.fromkeys((later for later in wanted if later > r), bounds[r])
            break
    cells = {r: Decimal(decimal_text(problem.sign * x, dps, up=problem.maximize)) for r, x in bounds.items()}
    return OtherSide(key, Column("proved", up=problem.maximize), cells, findings)
