"""The semidefinite program of one order on one box, as lists of entries.

It has an unknown moment y for each monomial. It minimises f·y, where each block is positive semidefinite, the moment of
1 is 1, and multiples of the equations have the moment 0. Its dual unknowns are the Gram matrices of an identity.
"""

from collections.abc import Collection, Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mpoly
from numpy.typing import NDArray
from scipy.linalg import qr

from exactub._core import limits
from exactub._core.arrays import Floats, Indices
from exactub._core.numbers import floats
from exactub._minimum.proof.identity import Axes, Frame, least
from exactub._minimum.search.in_floats import independent_columns
from exactub._minimum.sos.layout import Normalised, Signs, cliques_of, moment_count, monomials_in, normalised

_HIGHER_DEGREE = 4.0  # how much sooner a monomial leaves a basis than one of a lower degree
_ONE = 0  # the place of the number 1 in the table
_PRODUCT_ENTRIES = 4_000_000  # of all products of linear constraints; past it, only the sides of the box are multiplied

Codes = NDArray[np.uint64]  # of monomials. The code of a product is the sum of the codes


class SparseRows(NamedTuple):
    """Entry i adds table[first[i]]·table[second[i]] times the moment `codes[i]` to the row `rows[i]`."""

    rows: Indices
    codes: Codes
    first: Indices
    second: Indices


class GramBlock(NamedTuple):
    """The Gram matrix of a sum of squares in this basis, which multiplies these factors of the frame."""

    factors: tuple[int, ...]
    basis: tuple[Axes, ...]


class Stack(NamedTuple):
    """Blocks of one size. The rows of the entries count through them as through one array."""

    size: int
    blocks: list[GramBlock]
    entries: SparseRows


@cache
def _weights() -> list[int]:
    return list(np.random.default_rng(0).integers(1, 2**50, limits.VARIABLES).tolist())


def codes_of(monomials: Iterable[Axes]) -> Codes:
    weights = _weights()
    return np.array([sum(weights[j] for j in axes) for axes in monomials], dtype=np.uint64)


def _joined(parts: Sequence[SparseRows]) -> SparseRows:
    return SparseRows(*map(np.concatenate, zip(*parts, strict=True)))


class Outline:
    """What is needed to judge the size of a relaxation, before it is built."""

    def __init__(self, frame: Frame, f: fmpq_mpoly, order: int, unwanted: Collection[int] = ()) -> None:
        """Constraints of too high a degree are left out, and so are those in any `unwanted` variable."""

        def is_usable(g: fmpq_mpoly) -> bool:
            return bool(g) and g.total_degree() <= 2 * order and not any(g.degrees()[j] for j in unwanted)

        self.frame = frame
        self.order = order
        self.f = normalised(f, 2 * order, least_degree=1)
        own = len(frame.piece.inequalities)
        self.has_sides = len(frame.factors) > own
        needed = ((i, g) for i, g in enumerate(frame.factors[:own]) if not self.has_sides or least(g) < 0)
        self.factors = {i: normalised(g) for i, g in needed if is_usable(g)}
        self.equations = {k: normalised(h) for k, h in enumerate(frame.equations) if is_usable(h)}
        self.constraints = [*self.factors.values(), *self.equations.values()]
        groups = [*map(frozenset, self.f.monomials), *(g.support for g in self.constraints)]
        self.cliques = cliques_of(groups, order) or [frozenset([0])]
        self.moments = sum(moment_count(clique, order) for clique in self.cliques)


class Relaxation:
    """`stacks` holds the blocks, and `equations` one row for the moment of 1 and then one for each of `multiples`."""

    def __init__(self, outline: Outline) -> None:
        self.outline = outline
        self.table = [fmpq(1)]
        self._order = outline.order
        self._signs = Signs(axes for poly in [outline.f, *outline.constraints] for axes in poly.monomials)
        self._places: dict[int, Indices] = {}
        self._made: dict[tuple[int, ...], Normalised] = {(): Normalised([()], [fmpq(1)], fmpq(1))}
        self._made |= {(i,): g for i, g in outline.factors.items()}
        self._linear = {i: g for i, g in outline.factors.items() if g.degree == 1}
        if outline.has_sides:
            self._add_sides()
        self.f = self._entries(outline.f, codes_of([()]))
        self.multiples, self.equations = self._equation_rows()
        self.stacks = self._stacks()
        parts = [self.f, self.equations, *(stack.entries for stack in self.stacks)]
        self.codes: Codes = np.unique(np.concatenate([part.codes for part in parts]))

    def scale_of(self, block: GramBlock) -> fmpq:
        """Return what the product of the block's factors was divided by."""
        scale = fmpq(1)
        for i in block.factors:
            scale *= self.outline.factors[i].scale if i in self.outline.factors else 1
        return scale

    def _add_sides(self) -> None:
        """1 − u² is the product of two sides. It is 0 where a coordinate has only two values."""
        frame = self.outline.frame
        one = fmpq(1)
        for j in sorted(set().union(*self.outline.cliques)):
            first = len(frame.piece.inequalities) + 2 * j
            self._linear[first] = Normalised([(), (j,)], [one, one], one)
            self._linear[first + 1] = Normalised([(), (j,)], [one, -one], one)
            lo, hi = frame.box[j]
            if sum(lo <= x <= hi for x in frame.piece.values.get(j, ())) != 2:
                self._made[first, first + 1] = Normalised([(), (j, j)], [one, -one], one)

    def _places_of(self, poly: Normalised) -> Indices:
        """Return where the coefficients are in the table."""
        if id(poly) not in self._places:
            self._places[id(poly)] = len(self.table) + np.arange(len(poly.coefficients))
            self.table += poly.coefficients
        return self._places[id(poly)]

    def _entries(self, poly: Normalised, shifts: Codes, first_row: int = 0) -> SparseRows:
        """Return one row for the polynomial times each of some monomials."""
        count = len(poly.monomials)
        rows = first_row + np.repeat(np.arange(len(shifts)), count)
        codes = (shifts[:, None] + codes_of(poly.monomials)).ravel()
        return SparseRows(rows, codes, np.tile(self._places_of(poly), len(shifts)), np.full(len(rows), _ONE))

    def _dense(self, entries: SparseRows, count: int, codes: Codes) -> Floats:
        """Return rows with one factor to each entry, with a column for each of the sorted codes."""
        matrix = np.zeros((count, len(codes)))
        places, spread = np.unique(entries.first, return_inverse=True)
        values = floats([self.table[i] for i in places.tolist()])[spread]
        np.add.at(matrix, (entries.rows, np.searchsorted(codes, entries.codes)), values)
        return matrix

    def _multiples_in(self, clique: frozenset[int], degree: int) -> list[tuple[int, Axes]]:
        own = ((k, h) for k, h in self.outline.equations.items() if h.support <= clique)
        return [(k, axes) for k, h in own for axes in monomials_in(clique, degree - h.degree)]

    def _rows_of(self, multiples: Sequence[tuple[int, Axes]], first_row: int = 0) -> list[SparseRows]:
        pairs = enumerate(multiples, first_row)
        return [self._entries(self.outline.equations[k], codes_of([axes]), row) for row, (k, axes) in pairs]

    def _equation_rows(self) -> tuple[list[tuple[int, Axes]], SparseRows]:
        found = (each for clique in self.outline.cliques for each in self._multiples_in(clique, 2 * self._order))
        multiples = [(k, axes) for k, axes in dict.fromkeys(found) if self._signs.are_kept(axes)]
        if len(self.outline.equations) > 1 and multiples:
            entries = _joined(self._rows_of(multiples))
            matrix = self._dense(entries, len(multiples), np.unique(entries.codes))
            multiples = [multiples[i] for i in sorted(independent_columns(matrix.T))]
        return multiples, _joined([self._entries(self._made[()], codes_of([()])), *self._rows_of(multiples, 1)])

    def _basis(self, clique: frozenset[int], degree: int) -> list[Axes]:
        """Leave out monomials that the equations give in terms of the others, so that a block can be definite."""
        basis = monomials_in(clique, degree)
        multiples = self._multiples_in(clique, degree)
        if not multiples or degree == 0:
            return basis
        codes = codes_of(basis)
        ordered = np.sort(codes)
        matrix = self._dense(_joined(self._rows_of(multiples)), len(multiples), ordered)
        matrix = matrix[:, np.searchsorted(ordered, codes)]
        matrix = matrix[independent_columns(matrix.T)]
        priorities = _HIGHER_DEGREE ** np.array(list(map(len, basis)))
        given = set(qr(matrix * priorities, mode="r", pivoting=True)[1][: len(matrix)].tolist())
        return [axes for i, axes in enumerate(basis) if i not in given]

    def _stacks(self) -> list[Stack]:
        blocks: dict[GramBlock, None] = {}
        supports = {factors: g.support for factors, g in self._made.items()}
        for clique in self.outline.cliques:
            bases = cache(lambda degree, clique=clique: self._signs.classes(self._basis(clique, degree)))
            for factors, g in self._made.items():
                if supports[factors] <= clique:
                    for basis in bases((2 * self._order - g.degree) // 2):
                        blocks[GramBlock(factors, tuple(basis))] = None
        stacks = [
            self._stack(size, [block for block in blocks if len(block.basis) == size])
            for size in sorted({len(block.basis) for block in blocks})
        ]
        return [*stacks, *self._products()]

    def _stack(self, size: int, blocks: list[GramBlock]) -> Stack:
        parts = []
        for i, block in enumerate(blocks):
            codes = codes_of(block.basis)
            parts.append(self._entries(self._made[block.factors], (codes[:, None] + codes).ravel(), i * size**2))
        return Stack(size, blocks, _joined(parts))

    def _products(self) -> list[Stack]:
        """Return the products of two linear factors in one clique, as blocks of size 1."""
        linear = self._linear
        if sum(len(g.monomials) for g in linear.values()) ** 2 > _PRODUCT_ENTRIES:
            linear = {i: g for i, g in linear.items() if len(g.support) == 1}
        if len(linear) < 2:
            return []
        places = np.array(list(linear))
        supports = [g.support for g in linear.values()]
        is_in = np.array([[support <= clique for clique in self.outline.cliques] for support in supports], dtype=float)
        is_paired = np.triu(is_in @ is_in.T > 0, 1)
        if self.outline.has_sides:
            sides = places - len(self.outline.frame.piece.inequalities)
            is_paired &= (sides[:, None] < 0) | (sides[:, None] // 2 != sides // 2)
        each = _joined([self._entries(g, codes_of([()]), row) for row, g in enumerate(linear.values())])
        left, right = np.nonzero(is_paired[each.rows[:, None], each.rows])
        rows = (np.cumsum(is_paired) - 1).reshape(is_paired.shape)[each.rows[left], each.rows[right]]
        entries = SparseRows(rows, each.codes[left] + each.codes[right], each.first[left], each.first[right])
        blocks = [GramBlock(tuple(pair), ((),)) for pair in places[np.argwhere(is_paired)].tolist()]
        return [Stack(1, blocks, entries)] if blocks else []
