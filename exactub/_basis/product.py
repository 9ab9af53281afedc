"""The orthogonal basis of a product of domains.

Its axes are those of the factors, and its members are numbered as for any axes. But a coupled axis scales only the
later axes of its own factor, so the pencil is not built along the axes. It is a sum of Kronecker products of the
factors' pencils, cut to the total degree r.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from flint import fmpq

from exactub._basis.assemble import Stages
from exactub._basis.contract import Integrand, Monomials, Objective
from exactub._basis.grading import Grading, gradings
from exactub._basis.orthogonal import Affine, OrthogonalBasis
from exactub._basis.size import check_entries
from exactub._core.arrays import Indices, Objects, Sparse, bit_lengths, objects
from exactub._core.progress import report
from exactub._eigen.proof.pencil import Pencil
from exactub._poly.polynomial import Polynomial, from_terms
from exactub._poly.terms import Exponents, Terms, monomial


class _Pencils(NamedTuple):
    """Several pencils of one basis with one B: A = W·a for each a, and B = W·diag(b)."""

    a: list[Sparse]
    b: Objects
    weights: Objects


@dataclass(frozen=True)
class ProductBasis(OrthogonalBasis):
    """Use `product_of` to make one."""

    factors: tuple[OrthogonalBasis, ...] = ()

    @cached_property
    def _ends(self) -> frozenset[int]:
        return frozenset(end - 1 for end in accumulate(len(factor.axes) for factor in self.factors))

    def ends_factor(self, j: int) -> bool:
        return j in self._ends

    @cached_property
    def levels(self) -> list[Grading]:
        levels = []
        own = np.zeros(1, dtype=np.int64)  # for each member of the level below, its degree within its first factor
        for j, level in zip(reversed(range(len(self.axes))), gradings(self.axes, self.r), strict=True):
            a = np.zeros_like(level.a) if self.ends_factor(j) else own[level.tails]
            own = a + level.k
            levels.append(replace(level, a=a))
        return levels[::-1]

    def pencil(self, f: Objective, shared: Stages | None = None) -> Pencil:
        if isinstance(f, Integrand):
            return super().pencil(f)
        first = self.factors[0]
        rest = product_of(self.factors[1:], self.r)
        pairs = list(_separated(f, first.dimension))
        left = _with_one_b([first.pencil(p) for p, _ in pairs])
        right = _with_one_b([rest.pencil(q) for _, q in pairs])
        heads, tails = self._halves()
        numbers = _Numbers(heads, tails, first.levels[0].degrees, rest.levels[0].degrees)
        a = _kronecker_sum(left.a, right.a, numbers, self.r)
        b = Sparse.from_diagonal(left.b[heads] * right.b[tails])
        return Pencil(a, b, left.weights[heads] * right.weights[tails])

    def _halves(self) -> tuple[Indices, Indices]:
        """Return the number of each member's part in the first factor's basis, and that in the basis of the rest."""
        first = self.factors[0]
        tails = np.arange(len(self.levels[0].k))
        degrees = []
        for level in self.levels[: len(first.axes)]:
            degrees.append(level.k[tails])
            tails = level.tails[tails]
        heads = np.zeros_like(tails)
        total = np.zeros_like(tails)
        for level, k in zip(first.levels[::-1], degrees[::-1], strict=True):
            total += k
            heads += level.starts[total]
        return heads, tails


def product_of(bases: Sequence[OrthogonalBasis], r: int) -> OrthogonalBasis:
    """Return the basis of order r on the product of domains that have these bases, of that order too."""
    if len(bases) == 1:
        return bases[0]
    axes = tuple(axis for basis in bases for axis in basis.axes)
    r = Monomials([axis.cap for axis in axes]).useful(r)
    placement = side_by_side(bases) if any(basis.placement for basis in bases) else None
    if not any(axis.coupled for axis in axes):
        return OrthogonalBasis(axes, r, placement)
    return ProductBasis(axes, r, placement, tuple(bases))


def side_by_side(bases: Sequence[OrthogonalBasis]) -> Affine:
    """Return the placement of their product."""
    zeros = (Fraction(0),) * sum(len(basis.axes) for basis in bases)
    origin: list[Fraction] = []
    rows = []
    start = 0
    for basis in bases:
        own = basis.affine
        stop = start + len(basis.axes)
        origin += own.origin
        rows += [zeros[:start] + tuple(map(Fraction, row)) + zeros[stop:] for row in own.rows]
        start = stop
    return Affine(tuple(origin), tuple(rows))


def _separated(f: Polynomial, n: int) -> Iterator[tuple[Polynomial, Polynomial]]:
    """Yield few pairs (p, q), in the first n variables and in the others, such that f = Σ p·q."""
    by_head: dict[Exponents, Terms] = {}
    for powers, c in (f.terms or {monomial(len(f.variables)): Fraction(0)}).items():
        by_head.setdefault(powers[:n], {})[powers[n:]] = c
    # Heads whose partners are multiples of one another share a pair.
    by_partner: dict[frozenset[tuple[Exponents, Fraction]], Terms] = {}
    for head, partner in by_head.items():
        lead = partner[max(partner)] or Fraction(1)
        by_partner.setdefault(frozenset((powers, c / lead) for powers, c in partner.items()), {})[head] = lead
    for shape, heads in by_partner.items():
        yield from_terms(f.variables[:n], heads), from_terms(f.variables[n:], dict(shape))


def _with_one_b(pencils: Sequence[Pencil]) -> _Pencils:
    diagonals = [pencil.b.diagonal for pencil in pencils]
    common = np.lcm.reduce(diagonals)
    scaled = [
        pencil.a.with_data(pencil.a.data * (common // own)[pencil.a.rows])
        for pencil, own in zip(pencils, diagonals, strict=True)
    ]
    return _Pencils(scaled, common, pencils[0].norms / objects(map(fmpq, common)))


class _Numbers:
    """Finds the number of the member that has a given head and tail."""

    def __init__(self, heads: Indices, tails: Indices, head_degrees: Indices, tail_degrees: Indices) -> None:
        self.size = len(heads)
        self.head_degrees = head_degrees
        self.tail_degrees = tail_degrees
        # Both go by degree, so the tails of a head are the first so many.
        counts = np.bincount(heads)
        self._firsts = np.cumsum(counts) - counts
        self._table = np.empty(self.size, dtype=np.int64)
        self._table[self._firsts[heads] + tails] = np.arange(self.size)

    def of(self, heads: Indices, tails: Indices) -> Indices:
        """Return the numbers for each head with each tail, in one row."""
        return np.asarray(self._table[self._firsts[heads][:, None] + tails].ravel())


def _kronecker_sum(lefts: Sequence[Sparse], rights: Sequence[Sparse], numbers: _Numbers, r: int) -> Sparse:
    codes = np.arange(numbers.size) * (numbers.size + 1)  # the diagonal is always stored
    values = np.zeros(numbers.size, dtype=object)
    for done, (left, right) in enumerate(zip(lefts, rights, strict=True)):
        report("forming the pencil", done, len(lefts))
        blocks = list(_blocks(left, right, numbers, r))
        bits = int(bit_lengths(left.data).max() + bit_lengths(right.data).max())
        check_entries(len(codes) + sum(len(i) * len(j) for i, j in blocks), bits, r)
        new_codes = [codes]
        new_values = [values]
        for i, j in blocks:
            rows = numbers.of(left.rows[i], right.rows[j])
            new_codes.append(rows * numbers.size + numbers.of(left.columns[i], right.columns[j]))
            new_values.append((left.data[i][:, None] * right.data[j]).ravel())
        codes = np.concatenate(new_codes)
        order = np.argsort(codes, kind="stable")
        firsts = np.flatnonzero(np.diff(codes[order], prepend=-1))
        values = np.add.reduceat(np.concatenate(new_values)[order], firsts)
        codes = codes[order[firsts]]
    kept = np.flatnonzero(values)
    return Sparse.from_entries(numbers.size, *np.divmod(codes[kept], numbers.size), values[kept])


def _blocks(left: Sparse, right: Sparse, numbers: _Numbers, r: int) -> Iterator[tuple[Indices, Indices]]:
    """Yield the left entries that have one pair of degrees, and the right ones that leave them room."""
    used = np.flatnonzero(left.data)
    degrees = numbers.head_degrees[left.rows[used]] * (r + 1) + numbers.head_degrees[left.columns[used]]
    row_room = np.where(right.data != 0, r - numbers.tail_degrees[right.rows], -1)
    column_room = r - numbers.tail_degrees[right.columns]
    for pair in np.unique(degrees).tolist():
        yield used[degrees == pair], np.flatnonzero((row_room >= pair // (r + 1)) & (column_room >= pair % (r + 1)))
