"""The polynomial g that a vector of a block stands for, and integrals of g². No proof of a bound uses this.

For the partition λ of n, g is symmetric in its last λ_1 variables. It is a sum of products e_a(x_1)·e_b(x_2)… in the
others, called *heads*, each times a vector of the symmetric block of those λ_1 variables.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache, cached_property

import numpy as np
from flint import fmpq, fmpq_mpoly

from exactub._core import limits
from exactub._core.arrays import Objects, objects
from exactub._core.numbers import to_fmpq
from exactub._core.progress import report
from exactub._poly.algebra import context
from exactub._poly.polynomial import Polynomial
from exactub._poly.terms import Exponents
from exactub._symmetry.blocks import Decomposition, SymmetryBlock
from exactub._symmetry.exchangeable import Exchangeable
from exactub._symmetry.operator import Operator
from exactub._symmetry.partitions import Partition
from exactub._symmetry.power_sums import room_for, symmetrised
from exactub._symmetry.representation import Representation

Heads = dict[Exponents, Objects]

_COEFFICIENTS = 2_000_000  # of all the heads together
_ROOMY_ROWS = 20_000  # of the symmetric block, with the room that a product of power sums needs


def adding(small: Representation, large: Representation) -> list[Operator]:
    """Return for each k the map that multiplies by e_k of a new variable, and projects on the larger partition.

    For k = 0 it keeps each pattern under its first shape, and the others follow as E(k + 1, k) turns e_k into e_(k+1).
    """
    partition = large.patterns[0][0]
    targets = (large.places.get((partition, *pattern[1:])) for pattern in small.patterns)
    maps = [Operator.of([(target, j, fmpq(1)) for j, target in enumerate(targets) if target is not None])]
    for k in range(large.highest):
        maps.append(large.raising(k + 1, k) @ maps[-1] - maps[-1] @ small.raising(k + 1, k))
    return maps


class BlockPolynomial:
    """`vector` has the coefficients of g, by the rows of the block's pencil."""

    def __init__(self, measure: Exchangeable, r: int, partition: Partition, vector: Mapping[int, fmpq]) -> None:
        self.measure = measure
        self.r = r
        self.free = measure.n - partition[0]  # the number of variables in a head
        self.whole = Decomposition(measure, r)
        self.block = self.whole.block(partition)
        self.vector = objects(vector.get(i - self.block.first, fmpq(0)) for i in range(self.block.size))
        rest = replace(measure, n=partition[0])
        self._symmetric_block = cache(lambda room: Decomposition(rest, r, room).block(partition[:1]))

    @cached_property
    def chain(self) -> list[Representation]:
        """The partition loses one box for each variable of a head, from its last row, until the first row is left."""
        chain = [self.block.representation]
        rows = list(chain[0].patterns[0][0])
        for i in reversed(range(1, len(rows))):
            while rows[i]:
                rows[i] -= 1
                chain.append(Representation(tuple(rows), self.r, self.measure.cap))
        return chain

    def _heads(self, columns: Objects) -> Heads:
        """Take the variables out one by one, by the adjoints of the maps that add them."""
        heads: Heads = {(): columns * self.chain[0].norms[:, None]}
        for done, (large, small) in enumerate(itertools.pairwise(self.chain)):
            report("expanding the density", done, self.free)
            maps = [each.transposed for each in adding(small, large)]
            following = {}
            for head, part in heads.items():
                for k, each in enumerate(maps[: self.r - sum(head) + 1]):
                    image = each.times(part, small.size(self.r - sum(head) - k))
                    if image.any():
                        following[*head, k] = image
            heads = following
            count = sum(part.size for part in heads.values())
            limits.check(count, _COEFFICIENTS, "the density has over {} coefficients", "lower the order")
        return {head: part / self.chain[-1].norms[: len(part), None] for head, part in heads.items()}

    @property
    def in_monomials(self) -> Objects:
        """The coefficients of g in the members that have x^k in place of e_k."""
        return self.vector if self.measure.scale else self.block.exponential(-1).times(self.vector, len(self.vector))

    @cached_property
    def in_power_sums(self) -> fmpq_mpoly:
        """g in the variables of a head, and then the power sums 1, 2, … of the others, all about the origin."""
        last = self.chain[-1]
        orbits = [np.repeat(range(1, last.highest + 1), counts[1:]).tolist() for counts in last.counts]
        sums = [symmetrised([(orbit, fmpq(1))], self.measure.n - self.free) for orbit in orbits]
        terms: defaultdict[Exponents, fmpq] = defaultdict(fmpq)
        for head, part in self._heads(self.in_monomials[:, None]).items():
            for i in np.flatnonzero(part):
                for product, c in sums[i].items():
                    terms[*head, *map(product.count, range(1, self.r + 2))] += c * part[i, 0]
        return context(self.free + self.r + 1).from_dict(terms)

    @cached_property
    def _pieces(self) -> Heads:
        """The heads of g in the e_k. If the measure has a scale, column d has those of its form of degree d."""
        if not self.measure.scale:
            return self._heads(self.vector[:, None])
        forms = self.vector[:, None] * (self.block.representation.degrees[:, None] == np.arange(self.r + 1)).astype(int)
        return self._heads(self.block.exponential(1).times(forms, len(forms)))

    def integral(self, f: Polynomial) -> fmpq:
        """Return the mean of f·g² under the measure, for any polynomial f."""
        scale = self.measure.scale
        groups = defaultdict(list)
        for powers, c in self.measure.centred(f).terms.items():
            groups[powers[: self.free], sum(powers) if scale else 0].append((powers[self.free :], to_fmpq(c)))
        total = fmpq(0)
        for (exponents, degree), terms in groups.items():
            rest = symmetrised(terms, self.measure.n - self.free)
            block = self._with_room(room_for(rest))
            for (i, j), mean in np.ndenumerate(self._product_means(exponents, block, block.operator(rest))):
                total += mean * scale(degree + i + j) if scale else mean
        return total

    def _with_room(self, room: int) -> SymmetryBlock:
        rows = self.measure.rows((self.measure.n - self.free,), self.r + room)
        limits.check(rows if room else 0, _ROOMY_ROWS, "this mean needs a block of {} rows", "lower the degree")
        return self._symmetric_block(room)

    def _product_means(self, exponents: Exponents, block: SymmetryBlock, operator: Operator) -> Objects:
        """Return the product measure's means of x^exponents, times the operator's function, times any two pieces."""
        matrices = {i: self.whole.matrix_of(((e, 1),)) for i, e in enumerate(exponents) if e}
        total: Objects = objects([fmpq(0)])[:, None]
        for head, part in self._pieces.items():
            image = operator.times(part, block.size) * block.norms[: block.size, None]
            for other, factor in self._neighbours(head, matrices):
                if (theirs := self._pieces.get(other)) is not None:
                    total = total + theirs.T.dot(image[: len(theirs)]) * factor
        return total

    def _neighbours(self, head: Exponents, matrices: dict[int, Objects]) -> Iterator[tuple[Exponents, fmpq]]:
        """Yield other heads, each with the mean of its product with this one and with the monomial of the matrices."""
        columns = [matrices[i][:, k] if i in matrices else objects([0] * k + [1]) for i, k in enumerate(head)]
        norms = self.whole.line.norms
        for other in itertools.product(*(np.flatnonzero(column).tolist() for column in columns)):
            means = (column[k] * norms[k] for column, k in zip(columns, other, strict=True))
            yield other, math.prod(means, start=fmpq(1))
