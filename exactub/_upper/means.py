"""The mean of any function under a density: exactly where that is rational, and else in ever narrower intervals."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from operator import add

from flint import fmpq

from exactub._core.errors import InputError
from exactub._core.numbers import bits_for
from exactub._core.rounding import GUARD
from exactub._domains.reals import IrrationalMoment, enclosed
from exactub._poly.algebra import Expanded
from exactub._poly.formulas.values import ONE, ZERO, Coefficients
from exactub._poly.interval import Interval
from exactub._poly.terms import monomial
from exactub._problems.nearby import nearby, real_coefficients
from exactub._problems.problem import Problem
from exactub._problems.restriction import integrated_out, positions_of, restricted, spread, uses_only
from exactub._upper.families.contract import NO_MEASURE, ExactDensity

_SPARE_BITS = 32  # for a result that is smaller than the terms of f
_CANCELLED_BITS = 20_000  # past which nothing more is tried


def first_bits(dps: int) -> int:
    """Return the precision at which f is first approximated, for a result of `dps` digits."""
    return bits_for(dps + GUARD) + _SPARE_BITS


def means_of(density: ExactDensity, problem: Problem, dps: int) -> Iterator[Interval]:
    """Yield intervals that hold the mean of the problem's f.

    The density is on the standard position of its domain, or of some factors. The others keep their own measure.
    """
    standard = problem.standard
    axes = positions_of(density.space.f.variables, among=standard.f.variables)
    if len(axes) == standard.domain.dimension or uses_only(standard.f, axes):
        standard = restricted(standard, axes)
        axes = list(range(len(axes)))
    measure = standard.measure
    with suppress(IrrationalMoment):
        if (objective := density.space.exact(standard.f)) is not None:
            yield Interval.point(density.mean(integrated_out(objective, measure, axes)))
            return
    bits = first_bits(dps)
    while bits < 4 * first_bits(dps) + _CANCELLED_BITS:
        if measure.takes_formulas:
            if len(axes) == standard.domain.dimension:
                near = density.space.nearby(standard.f, bits)
            else:
                near = nearby(standard.f, standard.domain, density.space.half_degree, bits)
            yield Interval.point(density.mean(integrated_out(near.objective, measure, axes))).widened(near.error)
        elif mean := _by_moments(density, standard, axes, bits):
            yield mean
        bits *= 2


def _by_moments(density: ExactDensity, problem: Problem, axes: Sequence[int], bits: int) -> Interval | None:
    """Return None if the precision does not show the integral of the density to be positive."""
    n, space = problem.domain.dimension, density.space
    g = Expanded.of(density.g)
    square = [(spread(list(map(int, powers)), axes, n), c) for powers, c in (g * g).poly.terms()]
    if len(axes) == n:
        top, weight = (real_coefficients(own, bits) for own in (space.times_weight(problem.f), space.weight))
    else:  # where there is no weight
        top, weight = real_coefficients(problem.f, bits), {monomial(n): ONE}
    shifts = {own: [tuple(map(add, own, powers)) for powers, _ in square] for own in {*top, *weight}}
    wanted = list({powers for own in shifts.values() for powers in own})
    means = dict(zip(wanted, enclosed(partial(problem.measure.means_in, exponents=wanted), bits), strict=True))
    doubt = sum((abs(c) for _, c in square), fmpq(0)) * max(mean.radius for mean in means.values())
    middles = {powers: mean.middle for powers, mean in means.items()}

    def integral(factor: Coefficients) -> Interval:
        sums = (sum(c * middles[powers] for (_, c), powers in zip(square, shifts[own], strict=True)) for own in factor)
        return sum((a * Interval.point(own).widened(doubt) for a, own in zip(factor.values(), sums, strict=True)), ZERO)

    total = integral(weight)
    if total.hi <= 0:
        raise InputError(NO_MEASURE)
    return None if total.holds_zero else integral(top) * total.reciprocal()
