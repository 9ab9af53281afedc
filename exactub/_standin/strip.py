"""How far one angle may leave the real line, and so how high a degree a function needs in it.

Let g have the period 2π, be analytic where |Im θ| ≤ L, and be at most M in size there. Its Fourier coefficients are at
most M·exp(−|k|L). So its series up to the degree m is within 2·M·exp(−mL)/(exp(L) − 1) of it.

g is a function of the point, with all the other angles real. It is enough to cover 0 ≤ Re θ ≤ π and Im θ ≥ 0. The rest
is the mirror image, as g is real for real θ; and changing the sign of θ gives at most that of the later coordinates.
"""

import heapq
import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import count
from typing import NamedTuple

from flint import acb, arb, fmpq

from exactub._poly.interval import Interval
from exactub._standin.angles import Angles, along
from exactub._standin.balls import BallFunction

_Ends = tuple[float, float]
_Cell = tuple[_Ends, ...]  # each angle over π, and last the imaginary part of the one that leaves the real line

_FINEST = 64  # a cell is not split once it is this much thinner than the strip
_FIRST_TRY = 1.25  # halving the widest strip leads to this many times the thinnest
_PAST_THE_BEST = 1.2  # a wider strip that needs this many times the degree ends the search
_SLACK = 1.125  # a loose bound on a cell may raise the degree by about this factor
_SLACK_FACTOR = 64  # and it may be this many times too large in any case


class Fourier(NamedTuple):
    """Whatever the other angles are, the function is within `error` of a trigonometric polynomial of this degree."""

    degree: int
    error: fmpq


class Aim(NamedTuple):
    """An error of 2^exponent, which is about 2^−bits of the function's size, at no more than the degree `most`."""

    exponent: int
    bits: int
    most: int


def fourier_degree(
    function: BallFunction,
    angles: Angles,
    k: int,
    aim: Aim,
    slopes: Sequence[float],
    budget: Callable[[int | None], float],
) -> Fourier | None:
    """Return the lowest degree in angle k that was proved, if any. The function is finite only where it is analytic.

    Cells are covered in the order of their distance from the real line, so all that is nearer than the next one is
    proved. The `slopes` say roughly how fast the function changes with each angle, and `budget` how many cells are
    worth trying to improve on a degree. Neither is trusted.
    """
    strip = _Strip(function, angles, k)
    thinnest = aim.bits * math.log(2) / aim.most  # of a strip that could be of use
    widest = thinnest * _FIRST_TRY * 2 ** aim.most.bit_length()
    size = arb(0)  # M
    allowed = _allowed(arb(2) ** (aim.exponent + aim.bits), aim)  # on a cell that is not split
    proved = 0.0  # L
    best = None
    tickets = count()
    cells: list[tuple[float, int, _Cell]] = [(0.0, 0, (*[(0.0, 1.0)] * len(angles.axes), (0.0, widest)))]
    for step in count():
        reach = cells[0][0] if cells else widest
        if reach > proved:
            proved = reach
            found = _fourier(size, reach, aim)
            if found and (best is None or found.degree < best.degree):
                best = found
            elif best and (found is None or found.degree >= _PAST_THE_BEST * best.degree):
                break
        if not cells or step > budget(best and best.degree):
            break
        _, _, cell = heapq.heappop(cells)
        bound = strip.size_on(cell)
        widths = _widths(cell, k, slopes)
        is_fine = max(widths) * _FINEST < max(reach, thinnest)
        if bound.is_finite() and not bound < allowed:
            allowed = max(allowed, _allowed(strip.size_at_foot(cell), aim))
        if bound.is_finite() and (is_fine or bound < allowed):
            size = size.max(bound)
        elif is_fine:
            break
        else:
            for half in _halves(cell, widths.index(max(widths)), angles):
                heapq.heappush(cells, (half[-1][0], -next(tickets), half))
    return best


def _allowed(size: arb, aim: Aim) -> arb:
    """Return how loose a bound may be, beside a size that the function really has."""
    error = arb(2) ** aim.exponent
    return (_SLACK_FACTOR * error * (1 + size / error) ** _SLACK).mid()


def _fourier(size: arb, reach: float, aim: Aim) -> Fourier | None:
    factor = 2 * size / arb(reach).expm1()
    degree = (float((factor + arb(2) ** aim.exponent).log().upper()) - aim.exponent * math.log(2)) / reach
    if not degree <= aim.most:
        return None
    m = math.ceil(degree)
    return Fourier(m, Interval.of_ball(factor * (arb(reach) * -m).exp()).hi)


def _widths(cell: _Cell, k: int, slopes: Sequence[float]) -> list[float]:
    """Return how much the function may change along each side of a cell, in the measure of angle k."""
    *sides, (lo, hi) = cell
    widths = [math.pi * (end - start) * slope / slopes[k] for (start, end), slope in zip(sides, slopes, strict=True)]
    return [*widths, hi - lo]


def _halves(cell: _Cell, j: int, angles: Angles) -> list[_Cell]:
    """An axis of two points has only the angles 0 and π."""
    lo, hi = cell[j]
    middle = (lo + hi) / 2
    is_discrete = j < len(angles.axes) and angles.axes[j].cap is not None
    sides = [(lo, lo), (hi, hi)] if is_discrete else [(lo, middle), (middle, hi)]
    return [(*cell[:j], side, *cell[j + 1 :]) for side in sides]


def _ball(function: Callable[[arb], arb], ends: _Ends) -> arb:
    """Enclose a function that is monotone between the ends."""
    return function(arb(ends[0])).union(function(arb(ends[1])))


class _Strip:
    def __init__(self, function: BallFunction, angles: Angles, k: int) -> None:
        self._function = function
        self._angles = angles
        self._k = k
        self._turn = cache(self._cosine_and_sine)
        self._real = cache(lambda j, ends: along(angles.axes[j], *map(acb, self._turn(ends))))
        self._lift = cache(lambda ends: (_ball(arb.cosh, ends), _ball(arb.sinh, ends)))

    @staticmethod
    def _cosine_and_sine(ends: _Ends) -> tuple[arb, arb]:
        sine = _ball(arb.sin_pi, ends)
        return _ball(arb.cos_pi, ends), sine.union(arb(1)) if ends[0] < 1 / 2 < ends[1] else sine

    def _value(self, cell: _Cell) -> acb:
        parts = [self._real(j, ends) for j, ends in enumerate(cell[:-1])]
        cos, sin = self._turn(cell[self._k])
        cosh, sinh = self._lift(cell[-1])
        parts[self._k] = along(self._angles.axes[self._k], acb(cos * cosh, -sin * sinh), acb(sin * cosh, cos * sinh))
        return acb(self._function(self._angles.point(parts)))

    def size_on(self, cell: _Cell) -> arb:
        value = self._value(cell)
        return value.abs_upper() if value.is_finite() else arb.nan()

    def size_at_foot(self, cell: _Cell) -> arb:
        """Return a size that the function has at the middle of the cell's side that is nearest the real line."""
        middles = [((lo + hi) / 2,) * 2 for lo, hi in cell[:-1]]
        return self._value((*middles, (cell[-1][0],) * 2)).abs_lower()
