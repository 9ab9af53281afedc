"""The measurements of a symmetric problem, taken on its blocks, so that n does not matter. None is proved.

An orthogonal change of the coefficients takes the whole matrices to the blocks, so the condition numbers and the gap
are those of the whole. Rounding errors are not: the precision needed is that of a solver that works on the blocks.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from flint import fmpq

from exactub._basis.contract import Objective
from exactub._core import limits
from exactub._core.arrays import Floats, Objects, objects
from exactub._core.errors import LimitError
from exactub._core.numbers import floats
from exactub._core.progress import report
from exactub._domains.irrational import near_box
from exactub._domains.measure import Measure
from exactub._eigen.guess.automatic import automatic
from exactub._eigen.lowest import lowest
from exactub._poly.polynomial import Polynomial
from exactub._studies.conditioning.gap import gap_of
from exactub._studies.conditioning.magnitudes import signs_and_logs
from exactub._studies.conditioning.measure import Columns, Dense, Measurements
from exactub._studies.conditioning.pieces import LOST_BITS_PER_ORDER, Norms, Scales, normalisers_of, norms_of
from exactub._symmetry.blocks import Decomposition, SymmetryBlock
from exactub._symmetry.exchangeable import Exchangeable
from exactub._symmetry.partitions import Partition, multiplicity
from exactub._symmetry.power_sums import ONE
from exactub._symmetry.size import check_blocks
from exactub._upper.densities.density import on_near_box
from exactub._upper.families.symmetric import SymmetricDensity, SymmetricSquares
from exactub._upper.solve import Solution


def has_blocks(measure: Measure, basis: str) -> bool:
    """Say whether the blocks are those of this basis. On a surface no basis of monomials is symmetric."""
    own = measure.exchangeable
    return own is not None and not own.origin and own.degrees is None and (basis == "monomial" or not own.scale)


def _partitions(measure: Exchangeable, r: int) -> list[Partition]:
    check_blocks(measure, r, ONE, has_formula=False, bits=0)
    blocks = dict(measure.blocks(r))
    limits.check(max(blocks.values()), limits.DIRECT_BASIS, "a dense block has {} rows", "lower the order")
    return list(blocks)


def _monomial_scales(block: SymmetryBlock, measure: Exchangeable) -> Scales:
    """The monomials in one member differ only in the order of their exponents, so all have one mean square."""
    members = block.representation
    squares = members.product_of(objects(measure.moments(range(0, 2 * members.highest + 1, 2))))
    if measure.scale:
        squares *= objects(measure.scale(2 * degree) for degree in members.degrees.tolist())
    return Scales(*(signs_and_logs(own[: block.size])[1] for own in (members.norms, members.norms * squares)))


def norms_of_b(measure: Measure, r: int) -> Norms | None:
    """Return those of the monomial B, which does not depend on f; or None unless it has blocks that fit."""
    own = measure.exchangeable
    if own is None or not has_blocks(measure, "monomial"):
        return None
    try:
        r = measure.monomials.useful(r)
        partitions = _partitions(own, r)
        blocks = map(Decomposition(own, r).block, partitions)
        pieces = ((block.in_monomials(ONE), _monomial_scales(block, own)) for block in blocks)
        return norms_of(pieces, LOST_BITS_PER_ORDER * r)
    except LimitError:
        return None


class OnBlocks(Measurements):
    measured_on = "blocks"

    def __init__(self, solution: Solution, dps: int, basis: str) -> None:
        super().__init__(solution, dps, basis)
        problem = self.claim.problem
        density = on_near_box(self.claim.density, problem.domain, self._bits)
        if not isinstance(density, SymmetricDensity):
            raise TypeError("the problem was not solved in blocks")
        self._space: SymmetricSquares = replace(density.space, f=problem.f, domain=near_box(problem.domain, self._bits))
        self._density = replace(density, space=self._space)
        self._measure = self._space.exchangeable
        (self._partition,) = self._space.partitions

    @cached_property
    def _objective(self) -> Objective:
        f = self._space.f
        return f if isinstance(f, Polynomial) else self._space.nearby(f, self._bits).objective

    @cached_property
    def _blocks(self) -> dict[Partition, Dense]:
        partitions = _partitions(self._measure, self._space.degree)
        whole, f, summand = self._space.prepared(self._objective)
        found = {}
        for done, partition in enumerate(partitions):
            report("forming the blocks", done, len(partitions))
            block = whole.block(partition)
            if self.basis == "monomial":
                matrices = block.in_monomials(f, summand), block.in_monomials(ONE)
                found[partition] = Dense(*matrices, _monomial_scales(block, self._measure))
            else:
                logs = signs_and_logs(block.norms[: block.size])[1]
                found[partition] = Dense(*block.pencil(f, summand).matrices(), Scales(logs, logs))
        return found

    @property
    def _dense(self) -> list[Dense]:
        return list(self._blocks.values())

    def _in_floats(self) -> Iterator[tuple[Floats, Floats] | None]:
        """Powers of two give B a diagonal near 1. They change no rounding, and keep the entries in range."""
        for a, b, _ in self._dense:
            scales = normalisers_of(b.diagonal())
            yield floats(a * scales * scales[:, None]), floats(b * scales * scales[:, None])

    def _eigenvector(self) -> tuple[Objects, Dense]:
        g = self._density.polynomial
        return g.in_monomials if self.basis == "monomial" else g.vector, self._blocks[self._partition]

    def _entrywise(self, *_: object) -> Iterator[Columns]:
        raise LimitError("the columns on single entries or moments need the whole matrices, which are too large")

    moments = entry_bits = _entrywise

    def _gap(self) -> fmpq | None:
        if multiplicity(self._partition) > 1:
            return fmpq(0)
        gaps = [gap_of(self._density, self._objective, self.value, self.claim.dps)]
        if others := tuple(p for p, _ in self._measure.blocks(self._space.degree) if p != self._partition):
            pencil = replace(self._space, partitions=others).pencil(self._objective)
            gaps.append(lowest([pencil], self.claim.dps, automatic, enclose=False).enclosure.upper - self.value)
        return min((gap for gap in gaps if gap is not None), default=None)
