"""The default solver of a block with diagonal B: float64 and refinement, and `Zoom` where they cannot see."""

from functools import cached_property

import numpy as np
from flint import fmpq

from exactub._core import limits
from exactub._core.arrays import Floats, Objects, ratio_lengths
from exactub._core.numbers import exact, log2
from exactub._eigen.guess.float_factor import FloatPanels
from exactub._eigen.guess.gap import GapRoute
from exactub._eigen.guess.lanczos import LOOSE
from exactub._eigen.guess.ordering import Plan, dense_tree, narrowed
from exactub._eigen.guess.peel import peel
from exactub._eigen.guess.refine import Fixed, Products, View
from exactub._eigen.guess.solver import Eigensolver, OutOfReach
from exactub._eigen.guess.spectrum import VISIBLE, Cluster, Spectrum
from exactub._eigen.guess.zoom import Zoom, small_solver
from exactub._eigen.proof.block import Block
from exactub._eigen.proof.witness import FloatFactor, PeeledFactor

_CLEAR = 10 * VISIBLE  # a distance that floats surely see, relative to the norm
_FLOAT_ERROR = 1e-13  # of an eigenvalue, relative to the norm
_VECTOR_WORK = 100  # multiply-adds of a long factor that cost as much as refining one vector does for each entry
_PRECONDITIONED_STEPS = 40
_PLAIN_STEPS = 20_000
_FRONT_BYTES = 6  # times the square of the tallest front, for the float proof
_QUICK_WORK = 10**10  # multiply-adds of a whole factor, under which peeling is not tried
_PEELED_SHARE = 0.03  # of the gap, at which a peeled matrix is counted
_VECTOR_BYTES = 800  # for each entry of a vector that is refined
_LONG_BYTES = 100  # of an entry of a long factor, beside its digits


class _FloatView(View):
    """The basis in which B is the identity."""

    def __init__(self, block: Block, spectrum: Spectrum, cluster: Cluster) -> None:
        self._block = block
        self._spectrum = spectrum
        self._inverse = spectrum.preconditioner(cluster)
        self._roots = block.scaled.roots[:, None]
        self._divisors = block.pencil.b.diagonal
        self._has_peeled = False
        self.products = Products(block.pencil)
        self.cluster = cluster
        self.centre = block.scaled.to_original(fmpq(0))
        self.exponent = block.scaled.exponent
        self.masses = np.ones(len(cluster.values))
        self.steps = _PRECONDITIONED_STEPS if self._inverse else _PLAIN_STEPS

    def vectors(self, columns: Floats) -> Fixed:
        return Fixed.of(columns / self._roots)

    def residuals(self, residuals: Objects) -> tuple[Floats, int]:
        exponent = int(ratio_lengths(residuals, self._divisors).max())
        quotients = (residuals << max(-exponent, 0)) / (self._divisors << max(exponent, 0))[:, None]
        return quotients.astype(float) * self._roots, exponent

    def shifted(self, columns: Floats) -> Floats:
        return self._spectrum.times(columns) - self.cluster.values * columns

    def precondition(self, columns: Floats) -> Floats:
        return self._inverse(columns) if self._inverse else columns

    def offer_count(self, level: float, negatives: int) -> bool:
        if not self._has_peeled:
            self._has_peeled = True
            # Peeling lowers the next eigenvalue, so it is given most of the gap.
            top = float(self.cluster.values[-1])
            if _offer_peeled(self._block, self._spectrum, top + _PEELED_SHARE * self.cluster.gap, negatives):
                return True
        return _offer_whole(self._block, self._spectrum, level, negatives)


def _is_affordable(plan: Plan) -> bool:
    return plan.work <= limits.FLOAT_PROOF_WORK and limits.fits(_FRONT_BYTES * plan.tallest**2)


def _offer_whole(block: Block, spectrum: Spectrum, level: float, negatives: int) -> bool:
    plan = spectrum.plan
    return _is_affordable(plan) and block.offer(FloatFactor(level, plan.tree, FloatPanels(negatives)))


def _offer_peeled(block: Block, spectrum: Spectrum, level: float, negatives: int) -> bool:
    """Do so only where it saves work. What is kept is dense."""
    if spectrum.plan.work < _QUICK_WORK:
        return False
    most = int((6 * min(spectrum.plan.work / 2, limits.FLOAT_PROOF_WORK)) ** (1 / 3))
    peeling = peel(spectrum.matrix, level, negatives, most)
    if peeling is None:
        return False
    plan = Plan.of(narrowed(dense_tree(int(peeling.kept.sum()))))
    return _is_affordable(plan) and block.offer(PeeledFactor(level, peeling, plan.tree, FloatPanels(negatives)))


class Automatic(Eigensolver):
    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._scaled = block.scaled
        self._spectrum = Spectrum(self._scaled.matrix(), self._scaled.norm)
        self._zoom: Zoom | None = None

    @cached_property
    def estimate(self) -> fmpq:
        return self._scaled.to_original(exact(self._spectrum.lowest[0]))

    @cached_property
    def spread(self) -> fmpq:
        return self._scaled.scale

    @property
    def work(self) -> float:
        return self._spectrum.plan.work

    @property
    def provable(self) -> bool:
        """Whether peeling does what a whole factor cannot is known only by trying."""
        return _is_affordable(self._spectrum.plan) or (self._route is not None and self._route.has_gap)

    def vector(self, tolerance: fmpq) -> Objects:
        if self._zoom is None and self._route:
            vector = self._route.vector(tolerance)
            if vector is not None:
                self.working_bits = self._route.bits
                return vector
        zoom = self._zoomed(tolerance)
        vector = zoom.vector(tolerance)
        self.working_bits = zoom.working_bits
        return vector

    def seems_above(self, bound: fmpq, tolerance: fmpq) -> bool:
        if self._is_clearly_above(bound):
            return True
        if self._zoom is None and self._route:
            return super().seems_above(bound, tolerance)
        return self._zoomed(tolerance).seems_above(bound, tolerance)

    def _is_clearly_above(self, bound: fmpq) -> bool:
        return bool(self.estimate - bound > self.spread * exact(_CLEAR * self._scaled.norm))

    def argue(self, bound: fmpq, tolerance: fmpq) -> None:
        """Try the cheapest argument first: floats alone, then Lehmann's, and last factors in long numbers."""
        if self._is_clearly_above(bound):
            # Half way leaves room for the errors of the estimate and of the proof.
            half = min((self.estimate - bound) / (2 * self.spread), fmpq(1))
            self._offer_floor(self._spectrum.lowest[0] - int(half.p) / int(half.q))
            if self.block.is_at_least(bound):
                return
        if self._zoom is None and self._route and self._route.argue(bound, tolerance):
            return
        self._zoomed(tolerance).argue(bound, tolerance)

    def rough_vector(self) -> Objects:
        return Fixed.of(self._spectrum.lowest[1] / self._scaled.roots).integers

    def argue_roughly(self) -> None:
        self._offer_floor(self._spectrum.lowest[0] - VISIBLE * self._scaled.norm)

    def _offer_floor(self, level: float) -> None:
        if not _offer_peeled(self.block, self._spectrum, level, 0):
            _offer_whole(self.block, self._spectrum, level, 0)

    @cached_property
    def _route(self) -> GapRoute | None:
        affordable = int(self._spectrum.plan.work / (_VECTOR_WORK * len(self.pencil.a.data)))
        most = min(max(affordable, LOOSE), limits.CLUSTER)
        while most > 1 and not limits.fits(_VECTOR_BYTES * most * self.pencil.size):
            most //= 2
        cluster = self._spectrum.cluster(most)
        if cluster is None:
            return None
        return GapRoute(self.block, _FloatView(self.block, self._spectrum, cluster), small_solver)

    def _zoomed(self, tolerance: fmpq) -> Zoom:
        if self._zoom is None:
            entry_bytes = _LONG_BYTES + max(log2(self.spread / tolerance), 0) // 2
            if self.plan.work > limits.LONG_PROOF_WORK or not limits.fits(entry_bytes * self.plan.entries):
                raise OutOfReach(self)
            doubt = self.spread * exact(_FLOAT_ERROR * (self._scaled.norm + 0.1))
            self._zoom = Zoom(self.block, self.estimate, doubt)
            self._zoom.plan = self.plan
        return self._zoom


def automatic(block: Block) -> Eigensolver:
    """Return the default solver for any block."""
    return Automatic(block) if block.pencil.is_diagonal else Zoom(block)
