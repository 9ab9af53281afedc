"""f in float64, in coordinates u in which a box spans [−1, 1], and in units in which it is at most about 1."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from exactub._core.arrays import Floats
from exactub._core.errors import LimitError
from exactub._core.numbers import floats
from exactub._domains.geometry.points import Extent, Point
from exactub._minimum.local.floats import FloatPolynomials
from exactub._poly.algebra import Expanded, context, rescale
from exactub._poly.formulas import tree
from exactub._poly.formulas.elementary import FUNCTIONS
from exactub._poly.formulas.formula import Formula, Function, node_of
from exactub._poly.formulas.tree import Node
from exactub._poly.formulas.values import interval_on
from exactub._poly.polynomial import Polynomial
from exactub._poly.terms import monomial

NOISE = 1e-14  # of a value

_SMALLEST = 1e-290  # half-width that floats can still divide finely
_CONSTANT_BITS = 128
_SCALE_SAMPLES = 200
_UNDEFINED = 1e6  # the value where f has none, which is outside the set
_IMAGINARY_STEP = 1e-30
_GRID = 2049  # points on a line
_DIPS = 4  # of the lowest on a line, that are looked at closely
_ZOOM_POINTS = 65
_ZOOMS = 9

_OnPoints = Callable[[Any], Any]  # takes a number or an array for each coordinate, which may be complex


class Scaling:
    """x = middle + half·u. Each u_j is at most its `reach` in size: 1, or 0 where the side is one point."""

    def __init__(self, box: Extent) -> None:
        self.middle = [(lo + hi) / 2 for lo, hi in box]
        self.half = [(hi - lo) / 2 or Fraction(1) for lo, hi in box]
        self.reach = floats([1 if lo < hi else 0 for lo, hi in box])
        if min(self.half) < _SMALLEST:
            raise LimitError("the domain is too small for float64, in which this is done; rescale the problem")

    def coordinates(self, x: Point) -> Floats:
        return floats([(a - m) / h for a, m, h in zip(x, self.middle, self.half, strict=True)])

    def from_floats(self, points: Floats) -> Floats:
        return (points - floats(self.middle)) / floats(self.half)

    def point_at(self, u: Floats) -> Point:
        return tuple(m + h * Fraction(a) for m, h, a in zip(self.middle, self.half, u, strict=True))


class Section(NamedTuple):
    """f along one coordinate: its values at an array of places, and places among which are its local minimisers."""

    at: Callable[[Any], Any]
    dips: Callable[[], Floats]


class Surface(ABC):
    """f is about constant + scale·value(u)."""

    constant: Fraction
    scale: Fraction
    has_kinks = False

    @abstractmethod
    def value(self, u: Floats) -> float: ...

    @abstractmethod
    def values(self, points: Floats) -> Floats:
        """Return the value at each row."""

    @abstractmethod
    def gradient(self, u: Floats) -> Floats: ...

    @abstractmethod
    def line(self, u: Floats, j: int) -> Section: ...


def surface_of(f: Function, scaled: Scaling) -> Surface:
    return _FormulaSurface(f, scaled) if isinstance(f, Formula) else _PolynomialSurface(f, scaled)


def _real_parts_of_roots(coefficients: Floats) -> Floats:
    sizes = abs(coefficients)
    degree = int(np.flatnonzero(sizes > NOISE * sizes.max()).max(initial=0))
    if not degree:
        return np.zeros(0)
    companion = np.eye(degree, k=-1)
    companion[0] = -coefficients[degree - 1 :: -1] / coefficients[degree]
    return np.asarray(np.linalg.eigvals(companion).real)


class _PolynomialSurface(Surface):
    """The coefficients add up to 1 in size."""

    def __init__(self, f: Polynomial, scaled: Scaling) -> None:
        n = len(f.variables)
        terms = rescale(f, scaled.middle, scaled.half).terms
        self.constant = terms.pop(monomial(n), Fraction(0))
        self.scale = sum(map(abs, terms.values()), Fraction(0))
        self._f = FloatPolynomials([terms], n)

    def value(self, u: Floats) -> float:
        return float(self._f.values(u)[0])

    def values(self, points: Floats) -> Floats:
        return self._f.values_at(points)[:, 0]

    def gradient(self, u: Floats) -> Floats:
        return np.asarray(self._f.jacobian(u)[0])

    def line(self, u: Floats, j: int) -> Section:
        line = self._f.along(u, j)
        slope = line[1:] * np.arange(1, len(line))
        return Section(lambda places: polynomial.polyval(places, line), lambda: _real_parts_of_roots(slope))


class _FormulaSurface(Surface):
    """Its size is taken from samples, and its gradient from a tiny imaginary step."""

    def __init__(self, f: Formula, scaled: Scaling) -> None:
        ring = context(len(f.variables))
        triples = zip(scaled.middle, scaled.half, Expanded.variables(ring), strict=True)
        images = [Expanded.constant(ring, x) + Expanded.constant(ring, half) * u for x, half, u in triples]
        root = tree.substituted(node_of(f), images, ring)
        self.has_kinks = any(call.name in tree.KINKS for call in tree.calls_in(root))
        self._function = _compiled(root)
        points = np.random.default_rng(0).uniform(-1, 1, (_SCALE_SAMPLES, len(images))) * scaled.reach
        with np.errstate(all="ignore"):
            sizes = np.abs(self._function(np.vstack([points, 0 * points[0]]).T)).reshape(-1)
        if np.isinf(sizes).any() and not np.isfinite(sizes).any():
            raise LimitError("f is too large for float64, in which the search is done; rescale the problem")
        self._size = float(sizes[np.isfinite(sizes)].max(initial=0)) or 1.0
        self.constant = Fraction(0)
        self.scale = Fraction(self._size)
        self._last = np.zeros(0), 0.0

    def _values(self, points: Any) -> Any:
        with np.errstate(all="ignore"):
            values = self._function(points) / self._size
        return np.where(np.isfinite(values), values, _UNDEFINED)

    def value(self, u: Floats) -> float:
        if not np.array_equal(u, self._last[0]):  # a solver asks for the gradient next
            self._last = u.copy(), float(self._values(u))
        return self._last[1]

    def values(self, points: Floats) -> Floats:
        return np.asarray(self._values(points.T) + np.zeros(len(points)))

    def gradient(self, u: Floats) -> Floats:
        if self.value(u) == _UNDEFINED:
            return np.zeros(len(u))
        steps = self._values(u[:, None] + 1j * _IMAGINARY_STEP * np.eye(len(u)))
        return np.asarray(steps.imag / _IMAGINARY_STEP + np.zeros(len(u)))

    def line(self, u: Floats, j: int) -> Section:
        def at(places: Any) -> Any:
            return self._values([*u[:j], places, *u[j + 1 :]]) + 0 * places

        def dips() -> Floats:
            grid = np.linspace(-1, 1, _GRID)
            heights = np.pad(at(grid), 1, constant_values=np.inf)
            (lows,) = np.nonzero((heights[1:-1] <= heights[:-2]) & (heights[1:-1] <= heights[2:]))
            places = np.append(grid[lows[np.argsort(heights[lows + 1])[:_DIPS]]], u[j])
            step = grid[1] - grid[0]
            for _ in range(_ZOOMS):
                near = np.clip(places[:, None] + np.linspace(-step, step, _ZOOM_POINTS), -1, 1)
                places = near[np.arange(len(near)), at(near).argmin(axis=1)]
                step *= 2 / (_ZOOM_POINTS - 1)
            return places

        return Section(at, dips)


def _larger(a: Any, b: Any) -> Any:
    return np.where(a.real >= b.real, a, b)


_FOLDS: dict[str, Callable[[Any, Any], Any]] = {
    tree.SUM: np.add,
    tree.PRODUCT: np.multiply,
    tree.POWER: np.power,
    "max": _larger,
    "min": lambda a, b: -_larger(-a, -b),
}


def _compiled(node: Node) -> _OnPoints:
    if not tree.axes_of(node):
        number = floats(interval_on(node, (), _CONSTANT_BITS).middle)
        return lambda _: number
    if isinstance(node, Expanded):
        factors = [[(j, int(k)) for j, k in enumerate(powers) if k] for powers in node.poly.monoms()]
        terms = list(zip(floats(node.poly.coeffs()), factors, strict=True))
        return lambda u: sum(math.prod((_whole_power(u[j], k) for j, k in own), start=c) for c, own in terms)
    k = tree.whole_of(node.arguments[-1])
    parts = list(map(_compiled, node.arguments))
    if node.name == tree.POWER and k is not None:  # through a logarithm, the imaginary step would be lost
        return lambda points: _whole_power(parts[0](points), k)
    if node.name in _FOLDS:
        return lambda points: functools.reduce(_FOLDS[node.name], (part(points) for part in parts))
    function = (lambda x: _larger(x, -x)) if node.name == "abs" else getattr(np, FUNCTIONS[node.name].in_numpy)
    return lambda points: function(parts[0](points))


def _whole_power(x: Any, k: int) -> Any:
    if k == 1:
        return x
    value = x.real ** float(k)
    return value + 1j * (k * x.real ** float(k - 1 if k else 0) * x.imag) if np.iscomplexobj(x) else value
