"""The linear equations on the Gram matrices of an identity m·p = σ + Σ q·h, one for each monomial."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mpoly, nmod_mat

from exactub._core.arrays import Floats
from exactub._core.numbers import floats
from exactub._minimum.sdp.programme import LinearForms, Programme, Stack

_PRIME = 2**61 - 1

Column = dict[int, fmpq]  # the coefficient in each row


class SquareBlock(NamedTuple):
    """`weight` times a sum of squares in the `basis`.

    The weight is `scale` times the product of the inequalities `factors`; and times −p, in the multiplier.
    """

    factors: tuple[int, ...]
    scale: fmpq
    weight: fmpq_mpoly
    basis: tuple[fmpq_mpoly, ...]
    in_multiplier: bool = False


class IdealTerm(NamedTuple):
    """`product` is the equation of this number times the `term`."""

    equation: int
    term: fmpq_mpoly
    product: fmpq_mpoly


class System:
    """The blocks and multiples must add up to 0. An unknown is an entry i ≤ j of a block, or the size of a multiple."""

    def __init__(
        self, blocks: Sequence[SquareBlock], multiples: Sequence[IdealTerm], outside: Sequence[fmpq_mpoly] = ()
    ) -> None:
        """Polynomials `outside` are no unknowns, but the sum may be any combination of them in place of 0."""
        self._rows: dict[tuple[int, ...], int] = {}
        self.free = [self.column(each.product) for each in multiples]
        self.multiples = multiples
        self._outside = list(map(self.column, outside))
        entries = {
            (b, i, j): self.column(block.weight * left * right)
            for b, block in enumerate(blocks)
            for j, right in enumerate(block.basis)
            for i, left in enumerate(block.basis[: j + 1])
        }
        dead = self._forced_zeros(entries)
        kept = [[i for i in range(len(block.basis)) if (b, i) not in dead] for b, block in enumerate(blocks)]
        order = sorted((b for b, own in enumerate(kept) if own), key=lambda b: len(kept[b]))
        self.blocks = [blocks[b]._replace(basis=tuple(blocks[b].basis[i] for i in kept[b])) for b in order]
        self.entries = {
            (place, i, j): entries[b, kept[b][i], kept[b][j]]
            for place, b in enumerate(order)
            for j in range(len(kept[b]))
            for i in range(j + 1)
        }

    def column(self, poly: fmpq_mpoly) -> Column:
        return {self._rows.setdefault(powers, len(self._rows)): c for powers, c in poly.terms()}

    def _forced_zeros(self, entries: dict[tuple[int, int, int], Column]) -> set[tuple[int, int]]:
        """If a monomial comes only from diagonal entries, with one sign, they are 0.

        In all of space, that leaves only the monomials in half of the Newton polytope.
        """
        sources = defaultdict(list)
        for (b, i, j), column in entries.items():
            for row, c in column.items():
                sources[row].append((b, i, j, c > 0))
        for column in (*self.free, *self._outside):
            for row in column:
                sources.pop(row, None)
        dead: set[tuple[int, int]] = set()
        count = -1
        while count != (count := len(dead)):
            for own in sources.values():
                own[:] = [each for each in own if each[:2] not in dead and (each[0], each[2]) not in dead]
                if all(i == j and sign == own[0][3] for _, i, j, sign in own):
                    dead.update(each[:2] for each in own)
        return dead

    @property
    def columns(self) -> list[Column]:
        return [*self.entries.values(), *self.free]

    def _independent(self, columns: Sequence[Column]) -> list[int]:
        """Return the numbers of the first vectors that are independent, modulo a prime."""
        places = {key: i for i, key in enumerate(dict.fromkeys(key for column in columns for key in column))}
        if not places:
            return []
        matrix = nmod_mat(len(places), len(columns), _PRIME)
        for j, column in enumerate(columns):
            for key, c in column.items():
                matrix[places[key], j] = int(c.p) * pow(int(c.q), -1, _PRIME) % _PRIME
        reduced, rank = matrix.rref()
        later = iter(range(len(columns)))
        return [next(j for j in later if int(reduced[i, j])) for i in range(rank)]

    @cached_property
    def _pivots(self) -> list[int]:
        """Of the rows, followed by the trace."""
        rows: list[Column] = [{} for _ in self._rows]
        for j, column in enumerate([*self.columns, *self._outside]):
            for row, c in column.items():
                rows[row][j] = c
        return self._independent([*rows, {k: fmpq(1) for k, (_, i, j) in enumerate(self.entries) if i == j}])

    @cached_property
    def rows(self) -> dict[int, int]:
        """The place of each row that does not follow from others."""
        return {row: place for place, row in enumerate(self._pivots) if row < len(self._rows)}

    @property
    def may_hold(self) -> bool:
        """Whether it has a multiplier, and the equations allow a trace that is not 0."""
        return any(block.in_multiplier for block in self.blocks) and len(self._pivots) > len(self.rows)

    def in_floats(self) -> Floats:
        matrix = np.zeros((len(self.rows), len(self.columns)))
        for j, column in enumerate(self.columns):
            own = {self.rows[row]: c for row, c in column.items() if row in self.rows}
            matrix[list(own), j] = floats(list(own.values()))
        return matrix

    def most_definite(self) -> Programme:
        """Its dual is to maximise λ, where the Gram matrices less λ·I are semidefinite, and their traces add up to 1.

        Both sides have an inner point, however degenerate the identity is.
        """
        trace = {-1: fmpq(1)}
        entries = {key: column | trace if key[1] == key[2] else column for key, column in self.entries.items()}
        identity: Column = defaultdict(fmpq)
        for (_, i, j), column in entries.items():
            for row, c in column.items() if i == j else ():
                identity[row] += c
        return self.programme(trace, identity, entries, self.rows | {-1: len(self.rows)})

    def programme(
        self, objective: Column, unit: Column, entries: dict[tuple[int, int, int], Column], rows: dict[int, int]
    ) -> Programme:
        """Its dual is to maximise λ, where the entries and multiples add up to objective − λ·unit in these rows."""
        table = {fmpq(1): 0}

        def forms(columns: Iterator[tuple[int, Column]]) -> LinearForms:
            found = [
                (number, rows[row], table.setdefault(c, len(table)), 0)
                for number, column in columns
                for row, c in column.items()
                if row in rows
            ]
            return LinearForms(*np.array(found, dtype=int).reshape(-1, 4).T)

        stacks = []
        for size in sorted({len(block.basis) for block in self.blocks}):
            own = [b for b, block in enumerate(self.blocks) if len(block.basis) == size]
            columns = (entries[b, min(i, j), max(i, j)] for b in own for i in range(size) for j in range(size))
            stacks.append(Stack(len(own), size, forms(enumerate(columns))))
        equations = [unit, *(self.free[k] for k in self.independent_multiples)]
        parts = forms(enumerate([objective])), forms(enumerate(equations))
        return Programme(list(table), len(rows), *parts, len(equations), stacks)

    @cached_property
    def independent_multiples(self) -> list[int]:
        return self._independent(self.free)
