"""The solver for what float64 cannot resolve: a flat minimum, or a B that is not diagonal.

A shift σ is moved up to λ_min from below. Each long factor of A − σB is offered to the block as a witness, and its
inverse magnifies the spectrum near σ. As soon as that shows a gap, the route through the gap takes over, so the long
precision pays for the conditioning and not for the digits. Where none ever shows, σ itself closes in.
"""

import math
from functools import cached_property

import numpy as np
from flint import fmpq, fmpz

from exactub._core import limits
from exactub._core.arrays import Floats, Objects, to_floats
from exactub._core.errors import refuse
from exactub._core.numbers import exact, log2, to_fmpq, to_fraction
from exactub._core.progress import report
from exactub._eigen.guess.direct import Direct
from exactub._eigen.guess.gap import GapRoute
from exactub._eigen.guess.inverse import Inverse
from exactub._eigen.guess.lanczos import LOOSE, WIDTH, Gaps, Lanczos, find_cluster
from exactub._eigen.guess.long_factor import LongFactorisation, LongPanels, recipe
from exactub._eigen.guess.refine import Fixed, Products, View
from exactub._eigen.guess.solver import ROUGH_BITS, Eigensolver
from exactub._eigen.guess.spectrum import Cluster
from exactub._eigen.proof.block import Block
from exactub._eigen.proof.witness import LongFactor

_LANCZOS_STEPS = 16  # that look for the top of the inverse
_ROUGH = 1e-3  # the residual at which they stop
_CLUSTER_STEPS = 40
_FACTOR_STEPS = 35  # solutions that cost as much as a closer factor and a look with it
_CLOSE_RATE = 0.125  # solutions for each bit of the vector, with such a factor
_GAPS = Gaps(visible=1e-6, ample=1e-3)  # relative to the top value
_GRADIENT_STEPS = 60
_GAIN_BITS = 16  # of a factor past what its proof needs, so that refinement with it is quick
_FLOAT_RESIDUAL = 2.0**-50
_WORTHWHILE = 2**16  # the least gain of a power step
_SPARE_BITS = 8  # of a shift past its distance
_FIRST_STRIDE = 4  # bits by which the distance grows after a failure; the stride doubles
_CAUTION = 8  # the next shift stays this many times the expected error away
_CHANCE_BITS = 8  # a short number is so short that it would be this near by chance once in 2^8
_FLAT_BITS = 32  # under the spread, from which on a distance suggests a flat minimum
_COARSE = 4  # times fewer rows in a leading block
_COARSE_FROM = 100  # rows
_ROUGH_LOOKS = 2
_OVERSHOOT = 0.4  # how much of the last fall between leading blocks is allowed for the next
_BOLDNESS = 1.5  # the power to which a bold step raises the distance


class _LongView(View):
    """The basis in which A − σB is a multiple of the identity."""

    steps = _GRADIENT_STEPS

    def __init__(self, solver: Eigensolver, inverse: Inverse, values: Floats, vectors: Floats) -> None:
        self._solver = solver
        self._inverse = inverse
        self.products = inverse.products
        self.cluster = Cluster.of(1 / values, vectors)
        self.centre = inverse.shift
        self.exponent = inverse.exponent
        self.masses = values[:-1]

    def vectors(self, columns: Floats) -> Fixed:
        return self._inverse.vectors(Fixed.of(columns))

    def residuals(self, residuals: Objects) -> tuple[Floats, int]:
        found = self._inverse.residuals(residuals)
        values, exponent = to_floats(found.integers)
        return values, exponent + found.exponent

    def shifted(self, columns: Floats) -> Floats:
        return columns - self.cluster.values * self._inverse(columns)

    def offer_count(self, level: float, negatives: int) -> bool:
        scale = fmpq(2) ** self.exponent
        shift = self.centre + exact(level) * scale
        bits = self._solver.bits(exact(level - float(self.cluster.values[-1])) * scale, shift)
        return self._solver.block.offer(LongFactor(shift, recipe(self._solver.plan.tree, bits, LongPanels(negatives))))


class Zoom(Eigensolver):
    """Holds a shift under λ_min and a vector whose Rayleigh quotient is above it, and closes the two."""

    def __init__(self, block: Block, near: fmpq | None = None, distance: fmpq | None = None) -> None:
        """Start from a guess that λ_min is within `distance` of `near`."""
        super().__init__(block)
        self._vector = np.zeros(self.pencil.size, dtype=object)
        self._vector[0] = 1
        self._products = Products(self.pencil)
        self._upper = self._quotients[0]
        self._near = self.estimate if near is None else near
        self._distance = self.spread if distance is None else distance
        self._shift: fmpq | None = None
        self._route: GapRoute | None = None
        self._is_gapless = False  # whether the last look converged, and yet led to no route
        self._may_route = True
        self._refuted: fmpq | None = None  # a short number that the eigenvalue is under

    @cached_property
    def coarse(self) -> "Zoom | None":
        if self.pencil.is_diagonal or self.pencil.size < _COARSE_FROM:
            return None
        return Zoom(Block(self.pencil.select(np.arange(self.pencil.size // _COARSE))))

    @cached_property
    def _rough_value(self) -> fmpq:
        """A value a little above λ_min."""
        self._extrapolate()
        for _ in range(_ROUGH_LOOKS):
            inverse = self._safe_step(self.spread / 2**ROUGH_BITS)
            self._distance = self._doubt_after(inverse, exact(self._top(inverse).error()))
        return self._upper

    def _extrapolate(self) -> None:
        """The leading blocks are the pencils of lower orders, whose eigenvalues fall towards this one."""
        if self._shift is None and self.coarse and self.coarse.coarse:
            self._near = self.coarse._rough_value
            self._distance = (self.coarse.coarse._rough_value - self._near) * exact(_OVERSHOOT)

    def vector(self, tolerance: fmpq) -> Objects:
        self._extrapolate()
        rounds = 0
        while self._route or self._shift is None or self._upper - self._shift > tolerance / 4:
            if self._route:
                if (vector := self._route.vector(tolerance)) is not None:
                    self.working_bits = max(self.working_bits, self._route.bits)
                    return vector
                self._route = None
                continue
            rounds += 1
            report("raising the precision", rounds)
            self._look(self._bold_step(tolerance) or self._safe_step(tolerance), tolerance)
        return self._vector

    def seems_above(self, bound: fmpq, tolerance: fmpq) -> bool:
        """One factor often settles it, with no eigenvector."""
        if self._shift is None and bound < self._upper and not self.block.is_at_least(bound):
            resolution = min(self._distance, abs(bound) or self._distance) / 2**_GAIN_BITS
            self.offer_factor(bound + resolution, max(resolution, tolerance))
        return self.block.is_at_least(bound) or super().seems_above(bound, tolerance)

    def argue(self, bound: fmpq, tolerance: fmpq) -> None:
        if self._route and self._route.argue(bound, tolerance):
            return
        # A route that failed may have missed an eigenvalue. Closing in needs no gap, and misses none.
        self._may_route = self._may_route and self._route is None
        self._route = None
        if bound < self._upper and not self.block.is_at_least(bound):
            super().argue(bound, tolerance)

    def _factorise(self, shift: fmpq, bits: int) -> Inverse | None:
        factor = LongFactorisation()
        way = recipe(self.plan.tree, bits, factor)
        if not self.block.offer(LongFactor(shift, way)) or not self.block.is_at_least(shift):
            return None
        self._shift = shift
        self.working_bits = max(self.working_bits, bits)
        return Inverse(self._products, shift, way.tree, factor, bits)

    @property
    def _doubt(self) -> fmpq:
        return self._distance if self._shift is None else (self._near - self._shift) / _CAUTION

    def _short_number(self) -> fmpq | None:
        """Near a flat minimum the eigenvalue is nearly min f, which is often a short number. Return one that fits."""
        longest = 2 ** max((-log2(self._doubt) - _CHANCE_BITS) // 2, 0)
        short = to_fmpq(to_fraction(self._near).limit_denominator(longest))
        is_flat = log2(self.spread / self._doubt) >= _FLAT_BITS
        return short if is_flat and abs(short - self._near) <= self._doubt and short != self._refuted else None

    def _bold_step(self, tolerance: fmpq) -> Inverse | None:
        """Factorise just under a short number."""
        short = self._short_number()
        if short is None:
            return None
        doubt = self._doubt
        depth = log2(self.spread / doubt)
        distance = self.spread / 2 ** math.ceil(_BOLDNESS * depth)
        if short:  # near 0 the tolerance will shrink, as the digits are counted from the first
            distance = max(distance, min(tolerance / 8, doubt))
        shift = _short_under(short - distance, distance)
        inverse = self._factorise(shift, self.bits(distance, shift) + _GAIN_BITS)
        if inverse is None:
            self._refuted = short
        return inverse

    def _safe_step(self, tolerance: fmpq) -> Inverse:
        """Factorise at the guessed distance under the guessed eigenvalue, or further down if that fails."""
        closest = tolerance / 8
        distance = max(self._distance, closest)
        stride = _FIRST_STRIDE
        while True:
            if self._shift is not None:
                distance = min(distance, (self._near - self._shift) / 2)
            shift = _short_under(self._near - distance, distance)
            bits = self.bits(distance, shift) + _GAIN_BITS
            if self._is_gapless:
                # Twice the bits that this factorisation needs let the next one come twice as many digits closer.
                bits = max(bits, min(2 * bits, self.bits(closest, shift)))
            if inverse := self._factorise(shift, bits):
                return inverse
            self._near = shift + distance / 2**_SPARE_BITS
            distance *= fmpz(2) ** stride
            stride *= 2
            if self._shift is None and stride > limits.WORKING_BITS:
                refuse("no shift could be proved to lie under the spectrum")

    def _look(self, inverse: Inverse, tolerance: fmpq) -> None:
        """Use a factor for a better vector, for a guess how far its quotient is from λ_min, and to look for a gap."""
        lanczos = self._top(inverse)
        is_bold = self._short_number() is not None
        self._route = None if is_bold else self._find_route(inverse, lanczos, tolerance)
        self._is_gapless = not is_bold and self._route is None and lanczos.error() < _ROUGH**2
        residual = exact(max(lanczos.error(), _FLOAT_RESIDUAL))
        if self._is_gapless:
            top, residual = _powered(inverse, Fixed.of(lanczos.vectors(1)))
            self._take(inverse.vectors(top, inverse.bits))
        self._distance = self._doubt_after(inverse, residual)

    def _top(self, inverse: Inverse) -> Lanczos:
        """Find the top of the inverse roughly, and keep its vector if that is the best so far."""
        lanczos = Lanczos(inverse, self.pencil.size)
        lanczos.run(_LANCZOS_STEPS, _ROUGH)
        self._take(inverse.vectors(Fixed.of(lanczos.vectors(1))))
        return lanczos

    def _doubt_after(self, inverse: Inverse, residual: fmpq) -> fmpq:
        noise = self.spread * fmpq(2) ** (self.bits(self.spread, self._near) - inverse.bits)
        return max((self._near - inverse.shift) * residual * _CAUTION, noise)

    def _take(self, column: Fixed) -> None:
        vector = column.integers[:, 0]
        if (quotient := self.block.quotient(vector)) < self._upper:
            self._vector = vector
            self._upper = quotient
        self._near = self._upper

    def _find_route(self, inverse: Inverse, lanczos: Lanczos, tolerance: fmpq) -> GapRoute | None:
        if not self._may_route or not _is_close_enough(lanczos, inverse.exponent - log2(tolerance)):
            return None
        most = min(LOOSE, self.pencil.size - 1)
        found = find_cluster(lanczos, lambda values: -values / values[0], _GAPS, most, _CLUSTER_STEPS)
        if found is None:
            return None
        route = GapRoute(self.block, _LongView(self, inverse, *found), small_solver, self.share_bits)
        return None if route.vector(tolerance) is None else route


def _is_close_enough(lanczos: Lanczos, bits: int) -> bool:
    """Say whether gaining these bits of the eigenvalue with this factor is cheaper than with a closer one."""
    while len(lanczos.values) <= min(2 * WIDTH, lanczos.size - 1):
        lanczos.step()
    ratios = lanczos.values[min(2 * WIDTH, lanczos.size - 1) : LOOSE + 1] / lanczos.values[0]
    ratios = ratios[ratios < 1 - _GAPS.ample]
    if not len(ratios):
        return False
    root = math.sqrt(1 - ratios[0])
    gain = -math.log2(ratios[0] / (1 + root) ** 2)  # bits for each step of conjugate gradients
    return bool(bits / 2 * (1 / gain - _CLOSE_RATE) < _FACTOR_STEPS)


def _short_under(value: fmpq, distance: fmpq) -> fmpq:
    """Round down to a binary fraction, by far less than the distance."""
    unit = fmpq(2) ** (log2(distance) - _SPARE_BITS)
    return (value / unit).floor() * unit


def _powered(inverse: Inverse, x: Fixed) -> tuple[Fixed, fmpq]:
    """Take power steps in full precision for as long as they gain quickly. Return the vector and its residual."""
    previous = fmpq(1)
    while True:
        image = inverse.times(x, inverse.bits)
        before, after = x.integers[:, 0], image.integers[:, 0]
        squared_sine = 1 - fmpq(before.dot(after) ** 2, before.dot(before) * after.dot(after))
        residual = fmpq(2) ** max(log2(squared_sine + fmpq(4) ** -inverse.bits) // 2 + 1, -inverse.bits)
        if residual * _WORTHWHILE > previous:
            return image, residual
        x = image
        previous = residual


def small_solver(block: Block) -> Eigensolver:
    """Return the solver of a Rayleigh–Ritz problem."""
    return Direct(block) if block.pencil.size <= LOOSE else Zoom(block)
