"""The bound of a problem that is not rational: that of a nearby one, widened by the distance between them."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from flint import fmpq

from exactub._core.arrays import objects
from exactub._core.errors import LimitError
from exactub._core.numbers import log2
from exactub._core.rounding import GUARD, round_decimal
from exactub._eigen.guess.long_factor import dense_recipe
from exactub._eigen.proof.definite import is_definite
from exactub._eigen.proof.pencil import Pencil
from exactub._problems.nearby import Nearby
from exactub._problems.problem import Problem
from exactub._upper.families.contract import Family, Space
from exactub._upper.found import Found, false_moments, has_definite_b, singular_moments
from exactub._upper.means import first_bits

_Find = Callable[[Iterable[Pencil]], Found]

_ATTEMPTS = 12
# Rounded moments need spare bits, as B is nearly singular.
_FIRST_SPARE_BITS = 40
_ORDER_BITS = 6
_STEP_BITS = 16  # past those that the last attempt lacked
# A bound that seems to be 0 is pursued no further than this.
_ZERO_BITS = 2_000  # past the first precision
_ZERO_WORK = 10**6  # bits times terms
_SINGULAR_BITS = 200  # for each order, past which a moment matrix is taken to be singular
NEAR_ZERO = (
    "the bound cannot be told from 0, as f or the moments are known only approximately. {}. "
    "Raise dps to look closer, or add 1 to f"
)


def find_inexact(problem: Problem, r: int, family: Family, spaces: Sequence[Space], dps: int, find: _Find) -> Found:
    """Raise the precision until the distance is under the guard digits. The problem is in standard position."""
    first = first_bits(dps)
    bits = first
    last = None
    spare = 0 if problem.measure.takes_formulas else _FIRST_SPARE_BITS + _ORDER_BITS * r
    highest = max(spaces, key=lambda space: space.half_degree)
    for _ in range(_ATTEMPTS):
        try:
            near = highest.nearby(problem.objective, bits + spare)
        except LimitError:
            if last is None or last.failure != NEAR_ZERO:
                raise
            break
        if near.moment_error:
            found, error = _on_moments(near, spaces[0], bits, spare, find)
            if found is None:
                if problem.measure.assumed and spare > _ZERO_BITS + _SINGULAR_BITS * r:
                    raise singular_moments(r, ", or too nearly so")
                spare *= 2
                continue
        else:
            found = find(family.pencils(spaces, near.objective))
            error = near.error
        allowed = abs(found.upper) / 10 ** (dps + GUARD)
        last = _widened(found, error, allowed, dps)._replace(bits=bits + spare)
        if error <= allowed or found.failure:
            return last
        if abs(found.upper) > 2 * error:
            last = last._replace(failure="f could not be approximated closely enough. {}. Lower dps")
            bits += log2(error / allowed) + _STEP_BITS
            continue
        last = last._replace(failure=NEAR_ZERO)
        if bits > first + _ZERO_BITS or bits * near.terms > _ZERO_WORK:
            break
        bits *= 2
    if last is None:
        raise singular_moments(r, ", or too nearly so")
    return last


def _widened(found: Found, error: fmpq, allowed: fmpq, dps: int) -> Found:
    """The upper end gets a margin too, so that a check of the certificate needs no more precision than this."""
    if not error:
        return found
    upper = round_decimal(found.upper + error + max(error, allowed), dps + GUARD, up=True)
    lower = None if found.lower is None else round_decimal(found.lower - error, dps + GUARD, up=False)
    return found._replace(lower=lower, upper=upper)


def _on_moments(near: Nearby, space: Space, bits: int, spare: int, find: _Find) -> tuple[Found | None, fmpq]:
    """Return the bound for the rounded moments, and its distance from the true one; unless B is too near to singular.

    Let the rounded B exceed β·I. Errors of δ in N² entries move a quadratic form by at most Nδ/β times the rounded
    v'Bv. Call that share η for B, and η_A for A. As η ≤ 1/2, a quotient q moves by at most 2(η_A + η|q|).
    """
    pencil = replace(space, domain=near.domain).pencil(near.objective)
    share = fmpq(1, 2**bits)
    spread = pencil.size * near.moment_error
    lowered = _with_b_lowered(pencil, spread / share)
    if not is_definite(lowered.b, lowered.weights, dense_recipe(pencil.size, spare + _FIRST_SPARE_BITS)):
        if space.measure.assumed and not has_definite_b(_with_b_lowered(pencil, -2 * spread)):
            raise false_moments(space.degree)
        return None, fmpq(0)
    found = find([pencil])
    size = max(abs(found.upper), abs(found.lower or found.upper))
    return found, 2 * share * (near.error / near.moment_error + size)


def _with_b_lowered(pencil: Pencil, level: fmpq) -> Pencil:
    """Return a pencil with B − level·I on both sides."""
    steps = level / pencil.weights
    common = math.lcm(*(int(step.q) for step in steps))
    data = pencil.b.data * common
    data[pencil.b.diagonal_slots] -= objects(int((step * common).p) for step in steps)
    b = pencil.b.with_data(data)
    return Pencil(b, b, pencil.weights / common)
