"""A tree without kinks on one shape, as a polynomial with a proved error. It is built up from the leaves."""

from collections.abc import Callable, Collection
from functools import reduce
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from exactub._core.numbers import log2
from exactub._core.progress import report
from exactub._domains.geometry.region import Shape
from exactub._poly.algebra import Expanded
from exactub._poly.formulas import tree
from exactub._poly.formulas.tree import Call, Node
from exactub._poly.formulas.values import (
    ONE,
    IntervalBox,
    Undefined,
    coefficients,
    interval_on,
    operate,
    rough_values,
    sides_of,
    term_by_term,
)
from exactub._poly.interval import Interval, round_up
from exactub._standin import chebyshev
from exactub._standin.chebyshev import Analytic, Interpolant
from exactub._standin.ranges import tight_values
from exactub._standin.series import Laurent, check_work

_TWO = fmpq(2)
_NONE = fmpq(0)
_SHORT_BITS = 40  # of a bound on an error, and of the width of an interval
_ROOM = 2**10  # an interval is at least this many times as wide as the error of the argument in it
_GUARD_BITS = 24  # for each operation, whose error is some units for each of its terms
_LARGEST_ARGUMENT_BITS = 4_000
_CHEAP_DEGREE = 1  # for each bit of precision: up to this, the range of an argument is not searched


class Approximation(NamedTuple):
    """On the shape the function is within `error` of `poly`, and at most `size` in absolute value."""

    poly: fmpq_mpoly
    error: fmpq
    size: fmpq


class TooSteep(Exception):
    """This `part` is not analytic on the shape, or needs too high a degree there. Halving on the `axes` may help."""

    def __init__(self, part: Call, axes: Collection[int] = ()) -> None:
        self.part = part
        self.axes = axes or part.axes


class _Model(NamedTuple):
    """On the shape the function has these `values`, and is within `error` of the series at each z of the point."""

    series: Laurent
    error: fmpq
    values: Interval


def approximate(node: Node, shape: Shape, bits: int, most: Callable[[int], int], floor: fmpq = _NONE) -> Approximation:
    """Aim at an error of 2^−bits of the function's size, or of `floor` if that is more; or raise `TooSteep`.

    `most` gives the highest degree for a function whose argument has so many variables.
    """
    box = sides_of(shape.extent)
    try:
        if node.degree is not None:
            return rounded_polynomial(node, box, bits)
        values = rough_values(node, box, bits + _GUARD_BITS)
        if values and values.radius * 2**bits <= max(values.size, floor):
            point = _short_point(values)
            error = (values + Interval.point(-point)).size
            return Approximation(tree.ring_of(node).constant(point), round_up(error, _SHORT_BITS), values.size)
        if values and floor > values.size:
            bits -= log2(floor / values.size)
        model = _Builder(shape, bits + _GUARD_BITS, most).model(node)
    except Undefined as error:
        raise TooSteep(error.part) from None
    series, lost = model.series.rounded(_exponent(model.values.size, bits + _GUARD_BITS // 2))
    return Approximation(series.polynomial(box), round_up(model.error + lost, _SHORT_BITS), model.values.size)


def rounded_polynomial(node: Node, box: IntervalBox, bits: int) -> Approximation:
    """Round the irrational coefficients of a tree that has a degree, or raise `Undefined`."""
    ring = tree.ring_of(node)
    used = sorted(node.axes)
    if isinstance(node, Expanded):
        return Approximation(node.poly, fmpq(0), interval_on(node, box, bits).size)
    exact = coefficients(node, bits + _GUARD_BITS)
    nearest = {powers: _short_point(c) for powers, c in exact.items()}
    doubts = {powers: c + Interval.point(-nearest[powers]) for powers, c in exact.items()}
    error = round_up(term_by_term(doubts, box, used).size, _SHORT_BITS)
    return Approximation(ring.from_dict(nearest), error, term_by_term(exact, box, used).size)


def _short_point(c: Interval) -> fmpq:
    """A coefficient that may be 0 is taken to be, which keeps the symmetry of f."""
    if c.holds_zero:
        return fmpq(0)
    return round_up(c.middle, log2(c.size / c.radius) + 2) if c.radius else c.lo


def _exponent(size: fmpq, bits: int) -> int:
    return (log2(size) if size else 0) - bits


class _Builder:
    def __init__(self, shape: Shape, bits: int, most: Callable[[int], int]) -> None:
        self._shape = shape
        self._box = sides_of(shape.extent)
        self._bits = bits
        self._most = most
        self._work = 0

    def model(self, node: Node) -> _Model:
        if isinstance(node, Expanded) or node.degree is not None:
            poly, error, size = rounded_polynomial(node, self._box, self._bits)
            series, lost = Laurent.near(poly, self._box, _exponent(size, self._bits))
            return self._tidy(series, error + lost, interval_on(node, self._box, self._bits))
        if node.name == tree.SUM:
            return reduce(self._add, map(self.model, node.arguments))
        if node.name == tree.PRODUCT:
            return reduce(self._multiply, map(self.model, node.arguments))
        if node.name != tree.POWER:
            return self._compose(node, chebyshev.elementary(node.name), [])
        base, exponent = node.arguments
        if any(self._box[j].radius for j in exponent.axes):
            logarithm = tree.apply("log", [base], node.ring)
            return self.model(tree.apply("exp", [tree.product(exponent, logarithm)], node.ring))
        constant = interval_on(exponent, self._box, self._bits)
        if not constant.radius and constant.lo.q == 1 and constant.lo >= 0:
            return self._raise(self.model(base), int(constant.lo.p), node)
        return self._compose(node, chebyshev.power(constant), [constant])

    def _tidy(self, series: Laurent, error: fmpq, values: Interval) -> _Model:
        """Narrow the values by the series, and shorten all."""
        values &= series.real_values().widened(error)
        series, lost = series.rounded(_exponent(values.size + error, self._bits))
        return _Model(series, round_up(error + lost, _SHORT_BITS), values.rounded(self._bits))

    def _times(self, a: Laurent, b: Laurent) -> Laurent:
        self._work += a.work_with(b)
        check_work(self._work)
        return a * b

    def _add(self, a: _Model, b: _Model) -> _Model:
        return self._tidy(a.series + b.series, a.error + b.error, a.values + b.values)

    def _multiply(self, a: _Model, b: _Model) -> _Model:
        error = a.values.size * b.error + b.values.size * a.error + a.error * b.error
        return self._tidy(self._times(a.series, b.series), error, a.values * b.values)

    def _raise(self, base: _Model, k: int, call: Call) -> _Model:
        values = operate(call, [base.values, Interval.point(k)], self._bits)
        result = _Model(Laurent.constant(len(self._box), 1, 0), fmpq(0), ONE)
        for digit in f"{k:b}":
            result = self._multiply(result, result)
            if digit == "1":
                result = self._multiply(result, base)
        return result._replace(values=result.values & values)

    def _compose(self, call: Call, function: Analytic, constants: list[Interval]) -> _Model:
        """Return the model of a function of the call's first argument. `constants` are its other arguments."""
        argument = call.arguments[0]
        inner = self._argument(call)
        most = self._most(len(call.axes))
        found = self._fit(call, function, inner, constants, min(most, _CHEAP_DEGREE * self._bits))
        if found is None:
            inner = inner._replace(values=inner.values & (tight_values(argument, self._shape) or inner.values))
            found = self._fit(call, function, inner, constants, most)
        if found is None:
            raise TooSteep(call)
        return found

    def _argument(self, call: Call) -> _Model:
        """The whole part of a large argument, as in sin(10^30 + x), takes up bits that say nothing about the value."""
        values = rough_values(call.arguments[0], self._box, self._bits)
        extra = log2(abs(values).lo + 1) if values else 0
        if extra > _LARGEST_ARGUMENT_BITS:
            raise TooSteep(call)
        self._bits += extra
        inner = self.model(call.arguments[0])
        self._bits -= extra
        return inner

    def _fit(
        self, call: Call, function: Analytic, inner: _Model, constants: list[Interval], most: int
    ) -> _Model | None:
        try:
            values = operate(call, [inner.values, *constants], self._bits)
        except Undefined:
            return None
        n = len(self._box)
        if not inner.values.radius:  # the argument is a constant in disguise, so the values are tight
            constant = call.ring.constant(values.middle)
            series, lost = Laurent.near(constant, self._box, _exponent(values.size, self._bits))
            return _Model(series, values.radius + lost, values)
        # The argument u is moved to t = (u − middle)·scale in [−1, 1]. Beside that, its error must be small.
        centre, _ = Laurent.near(call.ring.constant(inner.values.middle), self._box, inner.series.exponent)
        middle = centre.real_values().middle
        reach = max((inner.values + Interval.point(-middle)).size, inner.error * _ROOM)
        steps = _exponent(1 / reach, _SHORT_BITS)
        multiple = (1 / reach / _TWO**steps).floor()
        scale = multiple * _TWO**steps
        interval = Interval.point(middle).widened(1 / scale)
        interpolant = chebyshev.interpolate(function, interval, _exponent(values.size, self._bits), self._bits, most)
        t, lost = ((inner.series + -centre) * Laurent.constant(n, multiple, steps)).rounded(-self._bits)
        doubt = inner.error * scale + lost
        if interpolant is None or 2 * doubt * len(interpolant.coefficients) ** 2 > 1:
            return None
        return self._tidy(*self._sum(interpolant, t, doubt), values)

    def _sum(self, interpolant: Interpolant, t: Laurent, doubt: fmpq) -> tuple[Laurent, fmpq]:
        """Return the interpolant of t by Clenshaw's recurrence, and how far the function of the true t may be from it.

        The series is within `doubt` of the true t. By Markov's inequality for each derivative, T_k then changes by at
        most exp(k²·doubt) − 1, which is at most 2k²·doubt and 1. An error in step k acts as one in coefficient k.
        """
        numbers, exponent, error = interpolant
        error += 2 * doubt * sum(k * k * abs(c) for k, c in enumerate(numbers)) * _TWO**exponent
        n = len(self._box)
        last = before_last = Laurent.constant(n, 0, exponent)
        for k in reversed(range(len(numbers))):
            report("approximating f", len(numbers) - k, len(numbers))
            step = self._times(last, t.doubled() if k else t) + -before_last + Laurent.constant(n, numbers[k], exponent)
            before_last = last
            last, lost = step.rounded(exponent)
            error += 2 * lost
        return last, error
