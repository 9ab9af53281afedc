"""The families of densities, each as the spaces over which its bound is the least."""

import math
from itertools import combinations

from exactub._core import limits
from exactub._core.errors import InputError, quote
from exactub._core.numbers import bits_for
from exactub._domains.contract import Cell
from exactub._problem.problem import Problem
from exactub._upper.families.contract import Space

FAMILIES = ("sos", "schmuedgen", "pushforward")


def spaces(problem: Problem, r: int, family: str, method: str, dps: int) -> list[Space]:
    """Return the spaces of a family's densities of degree 2r, or raise `LimitError` if they would not fit."""
    domain, f = problem.domain, problem.f
    if family == "pushforward":
        limits.check(r, limits.PUSHFORWARD_ORDER, "the order of the pushforward family is {}", "lower it")
        return [Space(domain, f, "pushforward", r)]
    kind = "orthogonal" if method == "auto" and isinstance(domain, Cell) else "monomial"
    monomials = domain._monomials
    if kind == "orthogonal":
        member = 2000 + 2 * bits_for(dps)
        limits.check_memory(
            member * limits.basis_size(monomials, r),
            f"order {limits.rough(r)} at {dps:,} digits",
            lambda fits: f"lower dps, or {limits.order_that_fits(monomials, fits // member)}",
        )
    else:
        most, advice = (limits.DENSE_BASIS, "") if method == "auto" else (limits.DIRECT_BASIS, ", or use method='auto'")
        size = limits.basis_size(monomials, r, most, advice)
        limits.check_dense(monomials, size, 1500 + bits_for(dps) + 10 * monomials.useful(r))
    if family == "sos":
        return [Space(domain, f, kind, r)]

    if not isinstance(domain, Cell) or not domain._factors:
        raise InputError(
            f"the schmuedgen family needs a box, simplex, ball or ellipsoid, not {quote(domain)}; use 'sos'"
        )
    count, degree = len(domain._factors), max(map(sum, domain._factors[0]))
    orders = {k: r - math.ceil(k * degree / 2) for k in range(min(count, 2 * r // degree) + 1)}
    limits.check(
        sum(math.comb(count, k) for k in orders), limits.WEIGHTS, "the family has {} weights", "lower the order"
    )
    members = sum(math.comb(count, k) * monomials.count(order) for k, order in orders.items())
    limits.check_memory(members * (20_000 + 2 * bits_for(dps)), "all the weights", lambda _: "lower the order")
    return [
        Space(domain, f, kind, order, chosen) for k, order in orders.items() for chosen in combinations(range(count), k)
    ]
