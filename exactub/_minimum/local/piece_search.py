"""The local minimisers of f on one piece: found in floats, and finished exactly."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property

from exactub._core.errors import InputError
from exactub._core.numbers import log2, to_fmpq, to_fraction
from exactub._domains.geometry.points import Extent, Point
from exactub._minimum.budget import Budget
from exactub._minimum.local.chart import Grid
from exactub._minimum.local.descent import BETWEEN, Descent
from exactub._minimum.local.polish import SAME_PLACE, Constraints, Polisher
from exactub._minimum.local.rounding import FeasibleRounding, pinned
from exactub._minimum.local.smooth import Smooth, SmoothFormula, SmoothPolynomial, Vector
from exactub._minimum.proof.algebraic_point import AlgebraicPoint
from exactub._minimum.proof.piece import Piece
from exactub._minimum.proof.point import FeasiblePoint, is_feasible, value_of
from exactub._poly.algebra import to_mpoly
from exactub._poly.formulas.calculus import continued
from exactub._poly.formulas.formula import Function, node_of
from exactub._poly.formulas.tree import as_written
from exactub._poly.formulas.values import Undefined
from exactub._poly.polynomial import Polynomial

_DEFAULT_TOL = Fraction(1, 10**12)  # and that share of the size of f, if this is less
_FLOAT_TOL = Fraction(1, 10**11)  # the share of the size of a formula to which floats find its least value
_GRID_BITS = 90  # past those of the tolerance
_NEGLIGIBLE = 2**50  # a gain of fewer steps of the grid, times the size of f
_FIRST_STEPS = 16  # of Newton's method
_SPARE_BITS = 128  # for what cancels in a formula
_NUDGE = Fraction(1, 10**12)  # the relative change of a coordinate that makes no difference


@dataclass(frozen=True, eq=False)
class Candidate:
    """A feasible point of the piece with this number, and the value there.

    Its coordinates `axes` are known only to within `radius`.
    """

    point: Point
    value: Fraction
    axes: tuple[int, ...] = ()
    radius: Fraction = Fraction(0)
    piece: int = 0
    exactly: AlgebraicPoint | None = None

    @property
    def feasible_point(self) -> FeasiblePoint:
        return FeasiblePoint(self.point, self.axes, self.radius, self.exactly)


def exact_values(f: Function, tol: Fraction | None) -> Callable[[Point], Fraction]:
    """Return what `value_of` does at exact points, in a form that is quicker for many."""
    if not isinstance(f, Polynomial):
        return lambda point: value_of(f, FeasiblePoint(point), tol)
    smooth = cache(lambda: SmoothPolynomial(to_mpoly(f)))
    return lambda point: to_fraction(smooth()(list(map(to_fmpq, point))))


class PieceSearch:
    def __init__(
        self, f: Function, piece: Piece, number: int, box: Extent, tol: Fraction | None, budget: Budget
    ) -> None:
        self.piece = piece
        self.box = box
        self.descent = Descent(f, piece, box, budget)
        self.scale = self.descent.surface.scale or Fraction(1)
        self.is_formula = not isinstance(f, Polynomial)
        self._f = f
        self._number = number
        self._tol = tol
        self._budget = budget
        self._value_at = cache(exact_values(f, tol))
        finest = min(tol or _DEFAULT_TOL, _DEFAULT_TOL * self.scale)
        self._bits = _GRID_BITS + log2(to_fmpq(self.scale / finest))
        self._negligible = self.scale * _NEGLIGIBLE / 2**self._bits
        self.noise = cache(self._noise)

    @cached_property
    def _constraints(self) -> Constraints:
        return Constraints(self.piece, Grid(self.box, self._bits))

    @cached_property
    def _smooth(self) -> Smooth:
        if isinstance(self._f, Polynomial):
            return SmoothPolynomial(to_mpoly(self._f))
        return SmoothFormula(continued(as_written(node_of(self._f))), self._bits + _SPARE_BITS)

    def feasible_near(self, point: Point) -> Candidate | None:
        """Return a point near this one that is exactly feasible; with short fractions, if they lose nothing."""
        return self._finished(SmoothPolynomial(self.piece.ring.constant(0)), point)

    def minimiser_near(self, point: Point) -> Candidate | None:
        """Do the same for the local minimiser near the point, to as many digits as the tolerance needs."""
        if self.is_formula and (self._tol is None or self._tol > _FLOAT_TOL * self.scale):
            return self.feasible_near(point)
        return self._finished(self._smooth, point)

    def _finished(self, f: Smooth, point: Point) -> Candidate | None:
        """Newton's method fails at an isolated point, and where a formula has no value."""
        x = list(map(to_fmpq, point))
        constraints = self._constraints
        if self.piece.integers:
            x = pinned(self.piece, x)
            constraints = constraints.fixing_integers(x)
        polisher = Polisher(f, constraints, to_fmpq(self._negligible), self._budget)
        with suppress(Undefined):
            x = polisher.polished(x, _FIRST_STEPS) or x
            if not polisher.is_done:  # in a flat valley, a short fraction may be the minimiser itself
                short = self._rounded(x, constraints)
                x = polisher.polished(list(map(to_fmpq, short.point)) if short else x) or x
        return self._rounded(x, constraints)

    def _rounded(self, x: Vector, constraints: Constraints) -> Candidate | None:
        candidates = list(self._valued(x, constraints))
        lowest = min((each.value for each in candidates), default=0)

        def is_as_good(each: Candidate) -> bool:
            is_near = self._constraints.grid.distance(list(map(to_fmpq, each.point)), x) <= SAME_PLACE
            return bool(each.value <= lowest + (self._negligible if is_near else 0))

        return next(filter(is_as_good, candidates), None)

    def _valued(self, x: Vector, constraints: Constraints) -> Iterator[Candidate]:
        for point in FeasibleRounding(constraints).points(x):
            with suppress(Undefined, InputError):  # a formula may have no value there
                value = value_of(self._f, point, self._tol) if point.axes else self._value_at(point.at)
                yield Candidate(point.at, value, point.axes, point.radius, self._number)

    def is_same(self, own: Candidate, better: Candidate) -> bool:
        """Say whether there is no ridge between the two. Floats see f only to a share of its size."""
        for share in BETWEEN:
            point = tuple(a + share * (b - a) for a, b in zip(own.point, better.point, strict=True))
            if is_feasible(self.piece, FeasiblePoint(point)):
                value = self._value_at(point)
            else:
                value = (self.feasible_near(point) or own).value
            if value > own.value and value - own.value > self.noise(own):
                return False
        return True

    def _noise(self, candidate: Candidate) -> Fraction:
        """Return how much f changes when the coordinates are nudged in turn."""
        x = candidate.point
        size = max(map(abs, x))
        total = Fraction(0)
        for j, (lo, hi) in enumerate(self.box):
            nudge = _NUDGE * min(size, hi - lo)
            with suppress(InputError):  # a formula may have no value there
                values = [self._value_at((*x[:j], x[j] + step, *x[j + 1 :])) for step in (nudge, -nudge)]
                total += max(abs(value - candidate.value) for value in values)
        return total
