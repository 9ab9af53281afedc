"""A function of one variable on an interval, as a Chebyshev series with a proved error.

Let φ be analytic on the ellipse of the points cos(θ − is), 0 ≤ s ≤ L, and at most M in size there. Then its interpolant
at the n + 1 points cos(πj/n) is within 4·M·exp(−nL)/(exp(L) − 1) of it on [−1, 1]. That is Theorem 8.2 of Trefethen's
Approximation Theory and Approximation Practice, with ρ = exp(L).
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from flint import acb, arb, fmpq, fmpz

from exactub._core.numbers import arb_precision, log2
from exactub._poly.formulas.elementary import FUNCTIONS
from exactub._poly.interval import Interval

# Returns a finite ball only if the function is analytic on all of its argument. It is real on the real line.
Analytic = Callable[[acb], acb]

_ROUGH_BITS = 64  # for the bound M
_SPARE_BITS = 32
_MOST_LOST_BITS = 5_000
_FINEST = 64  # a cell of the ellipse is not split once it is this much smaller than L, and than 1
_DEEPEST = 40  # halvings of a cell
_MOST_CELLS = 3_000
_SHRINK = 1.4  # from one L that is tried to the next
_TURN = 3.25  # more than π


class Interpolant(NamedTuple):
    """The function is within `error` of 2^exponent·Σ coefficients[k]·T_k, with the interval moved to [−1, 1]."""

    coefficients: list[fmpz]
    exponent: int
    error: fmpq


def _touches_cut(w: acb) -> bool:
    return bool(w.imag.contains(0)) and not w.real > 0


def elementary(name: str) -> Analytic:
    off_cut = FUNCTIONS[name].off_cut

    def function(z: acb) -> acb:
        return acb(arb.nan()) if off_cut and _touches_cut(off_cut(z)) else getattr(z, name)()

    return function


def power(exponent: Interval) -> Analytic:
    """Return z to a constant power, which may be any in the interval."""
    if not exponent.radius and exponent.lo.q == 1:
        return lambda z: z ** int(exponent.lo.p)
    logarithm = elementary("log")
    return lambda z: (logarithm(z) * exponent.ball()).exp()


def interpolate(function: Analytic, interval: Interval, exponent: int, bits: int, most: int) -> Interpolant | None:
    """Aim at an error of 2^exponent, which is about 2^−bits of the function's size. Give up past the degree `most`."""
    # Neither the place of a short interval, nor a large argument, may cost digits.
    lost = max(log2(interval.size / interval.radius), log2(interval.size), 0)
    if lost > 2 * bits + _MOST_LOST_BITS:
        return None

    def moved(t: acb) -> acb:
        return function(t * arb(interval.radius) + arb(interval.middle))

    with arb_precision(_ROUGH_BITS + lost):
        found = _degree(moved, exponent, bits, most)
    if found is None:
        return None
    n, error = found
    with arb_precision(bits + lost + _SPARE_BITS):
        values = [moved(acb(arb.cos_pi_fmpq(fmpq(j, n)))) for j in range(n + 1)]
        sums = acb.dft(values + values[-2:0:-1])
        balls = [sums[k].real / (2 * n if k in (0, n) else n) for k in range(n + 1)]
    if not all(ball.is_finite() for ball in balls):
        return None
    unit = fmpq(2) ** exponent
    coefficients = []
    for c in map(Interval.of_ball, balls):
        coefficients.append((c.middle / unit + fmpq(1, 2)).floor())
        error += c.radius + abs(c.middle - coefficients[-1] * unit)
    while len(coefficients) > 1 and not coefficients[-1]:
        coefficients.pop()
    return Interpolant(coefficients, exponent, error)


def _degree(function: Analytic, exponent: int, bits: int, most: int) -> tuple[int, fmpq] | None:
    """Try ellipses from large to small. Return the lowest degree that one allows, and the bound on its error."""
    best = None
    reach = float(bits)  # L
    while bits * math.log(2) < reach * most * _SHRINK:
        size = _size_on_ellipse(function, reach)
        if size is not None:
            factor = 4 * size / arb(reach).expm1()
            degree = (float((factor + arb(2) ** exponent).log().upper()) - exponent * math.log(2)) / reach
            if degree <= most:
                most = max(math.ceil(degree), 1)
                best = most, Interval.of_ball(factor * (arb(reach) * -most).exp()).hi
        reach /= _SHRINK
    return best


def _size_on_ellipse(function: Analytic, reach: float) -> arb | None:
    """Return M, if the function is proved analytic. The lower half of the ellipse is the mirror image of the upper."""
    size = arb(0)
    cells = [((0.0, reach), (0.0, _TURN), 0)]
    for _ in range(_MOST_CELLS):
        if not cells:
            return size
        s_ends, theta_ends, depth = cells.pop()
        s, theta = (arb(lo).union(arb(hi)) for lo, hi in (s_ends, theta_ends))
        value = function(acb(s.cosh() * theta.cos(), s.sinh() * theta.sin()))
        if value.is_finite():
            size = size.max(value.abs_upper())
            continue
        s_width, theta_width = (hi - lo for lo, hi in (s_ends, theta_ends))
        if depth > _DEEPEST or max(s_width, theta_width) * _FINEST < min(reach, 1):
            break
        if s_width > theta_width:
            cells += [(half, theta_ends, depth + 1) for half in _halves(*s_ends)]
        else:
            cells += [(s_ends, half, depth + 1) for half in _halves(*theta_ends)]
    return None


def _halves(lo: float, hi: float) -> list[tuple[float, float]]:
    middle = (lo + hi) / 2
    return [(lo, middle), (middle, hi)]
