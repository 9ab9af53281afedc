"""The semidefinite programme of one order, for a polynomial on a piece.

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
from exactub._minimum.local.floats import independent_columns
from exactub._minimum.proof.identity import Axes, least
from exactub._minimum.proof.piece import Piece
from exactub._minimum.sdp.programme import LinearForms, Programme, Stack
from exactub._minimum.sos.layout import Normalised, Signs, cliques_of, moment_count, monomials_in, normalised

_HIGHER_DEGREE = 4.0  # how much sooner a monomial leaves a basis than one of a lower degree
_ONE = 0  # the place of the number 1 in the table
_PRODUCT_ENTRIES = 4_000_000  # of all products of linear constraints; past it, only the sides of the box are multiplied

Codes = NDArray[np.uint64]  # of monomials. The code of a product is the sum of the codes, and they name the unknowns


class GramBlock(NamedTuple):
    """The Gram matrix of a sum of squares in this basis, which multiplies the inequalities of these numbers."""

    factors: tuple[int, ...]
    basis: tuple[Axes, ...]


_Stacked = tuple[list[GramBlock], LinearForms]  # blocks of one size, and their entries


@cache
def _weights() -> list[int]:
    return list(np.random.default_rng(0).integers(1, 2**50, limits.VARIABLES).tolist())


def codes_of(monomials: Iterable[Axes]) -> Codes:
    weights = _weights()
    return np.array([sum(weights[j] for j in axes) for axes in monomials], dtype=np.uint64)


def _joined(parts: Sequence[LinearForms]) -> LinearForms:
    return LinearForms(*map(np.concatenate, zip(*parts, strict=True)))


class Sparsity:
    """Which variables and constraints go together. That gives the size of a relaxation, before it is built."""

    def __init__(self, f: fmpq_mpoly, piece: Piece, order: int, in_box: bool, unwanted: Collection[int] = ()) -> None:
        """Constraints of too high a degree are left out, and so are those in any `unwanted` variable.

        If the piece is `in_box`, its last inequalities are 1 + u_j and 1 − u_j for each j.
        """

        def is_usable(g: fmpq_mpoly) -> bool:
            return bool(g) and g.total_degree() <= 2 * order and not any(g.degrees()[j] for j in unwanted)

        self.piece = piece
        self.in_box = in_box
        self.order = order
        self.f = normalised(f, 2 * order, least_degree=1)
        self.first_side = len(piece.inequalities) - (2 * piece.ring.nvars() if in_box else 0)
        needed = ((i, g) for i, g in enumerate(piece.inequalities[: self.first_side]) if not in_box or least(g) < 0)
        self.factors = {i: normalised(g) for i, g in needed if is_usable(g)}
        self.equations = {k: normalised(h) for k, h in enumerate(piece.equations) if is_usable(h)}
        self.constraints = [*self.factors.values(), *self.equations.values()]
        groups = [*map(frozenset, self.f.monomials), *(g.support for g in self.constraints)]
        self.cliques = cliques_of(groups, order) or [frozenset([0])]
        self.moments = sum(moment_count(clique, order) for clique in self.cliques)


class Relaxation:
    """The `programme` has an unknown for each of the `codes`, and a stack for each list of `blocks`.

    Its first equation is for the moment of 1, and the others for the `multiples` of the piece's equations.
    """

    def __init__(self, sparsity: Sparsity) -> None:
        self.sparsity = sparsity
        self._table = [fmpq(1)]
        self._order = sparsity.order
        self._signs = Signs(axes for poly in [sparsity.f, *sparsity.constraints] for axes in poly.monomials)
        self._places: dict[int, Indices] = {}
        self._made: dict[tuple[int, ...], Normalised] = {(): Normalised([()], [fmpq(1)], fmpq(1))}
        self._made |= {(i,): g for i, g in sparsity.factors.items()}
        self._linear = {i: g for i, g in sparsity.factors.items() if g.degree == 1}
        if sparsity.in_box:
            self._add_sides()
        objective = self._entries(sparsity.f, codes_of([()]))
        self.multiples, equations = self._equation_rows()
        stacked = self._stacks()
        self.blocks = [blocks for blocks, _ in stacked]
        parts = [objective, equations, *(entries for _, entries in stacked)]
        self.codes: Codes = np.unique(np.concatenate([part.unknowns for part in parts]))
        objective, equations, *entries = (
            part._replace(unknowns=np.searchsorted(self.codes, part.unknowns)) for part in parts
        )
        stacks = [Stack(len(own), len(own[0].basis), forms) for own, forms in zip(self.blocks, entries, strict=True)]
        self.programme = Programme(self._table, len(self.codes), objective, equations, len(self.multiples) + 1, stacks)

    def scale_of(self, block: GramBlock) -> fmpq:
        """Return what the product of the block's factors was divided by."""
        scale = fmpq(1)
        for i in block.factors:
            scale *= self.sparsity.factors[i].scale if i in self.sparsity.factors else 1
        return scale

    def _add_sides(self) -> None:
        """1 − u² is the product of two sides. It is 0 where a coordinate has only two values."""
        one = fmpq(1)
        for j in sorted(set().union(*self.sparsity.cliques)):
            first = self.sparsity.first_side + 2 * j
            self._linear[first] = Normalised([(), (j,)], [one, one], one)
            self._linear[first + 1] = Normalised([(), (j,)], [one, -one], one)
            if sum(abs(u) <= 1 for u in self.sparsity.piece.values.get(j, ())) != 2:
                self._made[first, first + 1] = Normalised([(), (j, j)], [one, -one], one)

    def _places_of(self, poly: Normalised) -> Indices:
        """Return where the coefficients are in the table."""
        if id(poly) not in self._places:
            self._places[id(poly)] = len(self._table) + np.arange(len(poly.coefficients))
            self._table += poly.coefficients
        return self._places[id(poly)]

    def _entries(self, poly: Normalised, shifts: Codes, first_row: int = 0) -> LinearForms:
        """Return one row for the polynomial times each of some monomials."""
        count = len(poly.monomials)
        rows = first_row + np.repeat(np.arange(len(shifts)), count)
        codes = (shifts[:, None] + codes_of(poly.monomials)).ravel()
        return LinearForms(rows, codes, np.tile(self._places_of(poly), len(shifts)), np.full(len(rows), _ONE))

    def _dense(self, entries: LinearForms, count: int, codes: Codes) -> Floats:
        """Return rows with one factor to each entry, with a column for each of the sorted codes."""
        matrix = np.zeros((count, len(codes)))
        places, spread = np.unique(entries.first, return_inverse=True)
        values = floats([self._table[i] for i in places.tolist()])[spread]
        np.add.at(matrix, (entries.rows, np.searchsorted(codes, entries.unknowns)), values)
        return matrix

    def _multiples_in(self, clique: frozenset[int], degree: int) -> list[tuple[int, Axes]]:
        own = ((k, h) for k, h in self.sparsity.equations.items() if h.support <= clique)
        return [(k, axes) for k, h in own for axes in monomials_in(clique, degree - h.degree)]

    def _rows_of(self, multiples: Sequence[tuple[int, Axes]], first_row: int = 0) -> list[LinearForms]:
        pairs = enumerate(multiples, first_row)
        return [self._entries(self.sparsity.equations[k], codes_of([axes]), row) for row, (k, axes) in pairs]

    def _equation_rows(self) -> tuple[list[tuple[int, Axes]], LinearForms]:
        found = (each for clique in self.sparsity.cliques for each in self._multiples_in(clique, 2 * self._order))
        multiples = [(k, axes) for k, axes in dict.fromkeys(found) if self._signs.are_kept(axes)]
        if len(self.sparsity.equations) > 1 and multiples:
            entries = _joined(self._rows_of(multiples))
            matrix = self._dense(entries, len(multiples), np.unique(entries.unknowns))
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

    def _stacks(self) -> list[_Stacked]:
        blocks: dict[GramBlock, None] = {}
        supports = {factors: g.support for factors, g in self._made.items()}
        for clique in self.sparsity.cliques:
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

    def _stack(self, size: int, blocks: list[GramBlock]) -> _Stacked:
        parts = []
        for i, block in enumerate(blocks):
            codes = codes_of(block.basis)
            parts.append(self._entries(self._made[block.factors], (codes[:, None] + codes).ravel(), i * size**2))
        return blocks, _joined(parts)

    def _products(self) -> list[_Stacked]:
        """Return the products of two linear factors in one clique, as blocks of size 1."""
        linear = self._linear
        if sum(len(g.monomials) for g in linear.values()) ** 2 > _PRODUCT_ENTRIES:
            linear = {i: g for i, g in linear.items() if len(g.support) == 1}
        if len(linear) < 2:
            return []
        places = np.array(list(linear))
        supports = [g.support for g in linear.values()]
        is_in = np.array([[support <= clique for clique in self.sparsity.cliques] for support in supports], dtype=float)
        is_paired = np.triu(is_in @ is_in.T > 0, 1)
        if self.sparsity.in_box:
            sides = places - self.sparsity.first_side
            is_paired &= (sides[:, None] < 0) | (sides[:, None] // 2 != sides // 2)
        each = _joined([self._entries(g, codes_of([()]), row) for row, g in enumerate(linear.values())])
        left, right = np.nonzero(is_paired[each.rows[:, None], each.rows])
        rows = (np.cumsum(is_paired) - 1).reshape(is_paired.shape)[each.rows[left], each.rows[right]]
        entries = LinearForms(rows, each.unknowns[left] + each.unknowns[right], each.first[left], each.first[right])
        blocks = [GramBlock(tuple(pair), ((),)) for pair in places[np.argwhere(is_paired)].tolist()]
        return [(blocks, entries)] if blocks else []
