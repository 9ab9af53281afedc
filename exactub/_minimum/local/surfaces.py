"""f in float64, in coordinates u in which a box spans [−1, 1], and in units in which it is at most about 1."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from exactub._core.arrays import Floats
from exactub._core.errors import LimitError
from exactub._minimum.local.floats import FloatPolynomials
from exactub._minimum.local.formulas import FloatFormulas
from exactub._minimum.local.scaling import Scaling
from exactub._poly.algebra import rescale
from exactub._poly.formulas import tree
from exactub._poly.formulas.formula import Formula, Function, node_of
from exactub._poly.polynomial import Polynomial
from exactub._poly.terms import monomial

NOISE = 1e-14  # of a value

_GRID = 1025  # points on a line
_DIPS = 4  # of the lowest on a line, that are looked at closely
_ZOOM_POINTS = 65
_ZOOMS = 9  # at a kink. Elsewhere one is enough, as a local solver comes next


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
    def __init__(self, f: Formula, scaled: Scaling) -> None:
        self.has_kinks = any(call.name in tree.KINKS for call in tree.calls_in(node_of(f)))
        self._f = FloatFormulas([node_of(f)], scaled, side=1)
        if np.isinf(self._f.samples).any() and not np.isfinite(self._f.samples).any():
            raise LimitError("f is too large for float64, in which the search is done; rescale the problem")
        self.constant = Fraction(0)
        self.scale = Fraction(self._f.sizes[0])

    def value(self, u: Floats) -> float:
        return float(self._f.values(u)[0])

    def values(self, points: Floats) -> Floats:
        return self._f.values_at(points)[:, 0]

    def gradient(self, u: Floats) -> Floats:
        return np.asarray(self._f.jacobian(u)[0])

    def line(self, u: Floats, j: int) -> Section:
        def at(places: Any) -> Any:
            return self._f.along([*u[:j], places, *u[j + 1 :]], places.shape)[..., 0]

        def dips() -> Floats:
            grid = np.linspace(-1, 1, _GRID)
            heights = np.pad(at(grid), 1, constant_values=np.inf)
            (lows,) = np.nonzero((heights[1:-1] <= heights[:-2]) & (heights[1:-1] <= heights[2:]))
            places = np.append(grid[lows[np.argsort(heights[lows + 1])[:_DIPS]]], u[j])
            step = grid[1] - grid[0]
            for _ in range(_ZOOMS if self.has_kinks else 1):
                near = np.clip(places[:, None] + np.linspace(-step, step, _ZOOM_POINTS), -1, 1)
                places = near[np.arange(len(near)), at(near).argmin(axis=1)]
                step *= 2 / (_ZOOM_POINTS - 1)
            return places

        return Section(at, dips)
