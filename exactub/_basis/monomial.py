"""The paper's basis: monomials, with the pencil taken from the moments."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from operator import add

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_mpoly

from exactub._basis.contract import Basis, Integrand, Means, Monomials, Objective
from exactub._core import limits
from exactub._core.arrays import Indices, Objects, as_int, entries_of, objects
from exactub._core.numbers import to_fmpq
from exactub._core.progress import report
from exactub._eigen.proof.pencil import Pencil
from exactub._poly.algebra import context
from exactub._poly.polynomial import Polynomial, constant
from exactub._poly.terms import Exponents

_ENTRY_BYTES = 150  # beside its digits
SOLVED_ENTRY_BYTES = 600  # the same through the solver, which holds twice as many copies of the digits
_MOMENT_BYTES = 400  # beside its exponents


def means_of_products(means: Means, factors: Sequence[Polynomial], exponents: Sequence[Exponents]) -> list[list[fmpq]]:
    """Return, for each factor, the means of it times each monomial."""
    terms = [{powers: to_fmpq(c) for powers, c in factor.terms.items()} for factor in factors]
    wanted: dict[Exponents, None] = {}
    shifts = {powers for factor in terms for powers in factor}
    for done, shift in enumerate(shifts):
        report("listing moments", done, len(shifts))
        wanted.update((tuple(map(add, shift, powers)), None) for powers in exponents)
        limits.check_memory(
            len(wanted) * (_MOMENT_BYTES + 8 * len(shift)), "the table of moments", lambda _: "lower the order"
        )
    table = dict(zip(wanted, means(list(wanted)), strict=True))
    return [
        [
            sum((c * table[tuple(map(add, shift, powers))] for shift, c in factor.items()), fmpq(0))
            for powers in exponents
        ]
        for factor in terms
    ]


def _means_by_factors(means: Means, f: Polynomial, exponents: Sequence[Exponents]) -> Objects:
    """Return the means of f times each monomial, where the coordinates are independent.

    A mean is then a product over the axes, and a term of f changes only the factors of its own variables.
    """
    terms = f.terms
    n = len(f.variables)
    degrees = np.array(exponents).T
    products = objects([fmpq(1)] * len(exponents))  # of the factors that are not 0
    zeros = np.zeros(len(exponents), dtype=np.int64)  # how many factors are 0
    lines = []  # for each axis, the means of the powers that occur, with 1 in place of 0, and which are 0
    for j, own in enumerate(degrees):
        used = np.unique(np.add.outer(np.unique(own), list({0, *(powers[j] for powers in terms)})))
        line = np.full(used[-1] + 1, fmpq(0), dtype=object)
        line[used] = means([(0,) * j + (k,) + (0,) * (n - j - 1) for k in used.tolist()])
        is_zero = line == 0
        lines.append((line + is_zero.astype(int), is_zero))
        zeros += is_zero[own]
        changed = np.flatnonzero((own > 0) & ~is_zero[own])
        products[changed] *= line[own[changed]]

    total = objects([fmpq(0)] * len(exponents))
    for done, (powers, c) in enumerate(terms.items()):
        report("integrating f", done, len(terms))
        moves = [(*lines[j], degrees[j], degrees[j] + k) for j, k in enumerate(powers) if k]
        left = zeros + sum(is_zero[new].astype(int) - is_zero[old] for _, is_zero, old, new in moves)
        rows = np.flatnonzero(left == 0)
        values = products[rows] * to_fmpq(c)
        for factors, _, old, new in moves:
            values *= factors[new[rows]] / factors[old[rows]]
        total[rows] += values
    return total


def pair_sums(exponents: Sequence[Exponents]) -> tuple[list[Exponents], Indices]:
    """Return the distinct sums of two exponents, and the square array of the number of each pair's sum."""
    size = len(exponents)
    base = 2 * max(map(max, exponents)) + 1
    # Read as digits in this base, exponents add like their codes. `firsts` has the first entry with each sum.
    codes = objects(sum(k * base**i for i, k in enumerate(powers) if k) for powers in exponents)
    if 2 * codes.max() <= np.iinfo(np.int64).max:
        codes = codes.astype(np.int64)
    _, firsts, places = np.unique((codes[:, None] + codes).ravel(), return_index=True, return_inverse=True)
    sums = [tuple(map(add, exponents[i // size], exponents[i % size])) for i in firsts.tolist()]
    return sums, places.reshape(size, size)


@dataclass(frozen=True)
class MonomialBasis(Basis):
    monomials: Monomials
    r: int
    means: Means
    is_product: bool = False  # whether the coordinates are independent

    @cached_property
    def exponents(self) -> list[Exponents]:
        return self.monomials.up_to(self.r)

    def matrices(self, f: Objective) -> tuple[fmpq_mat, fmpq_mat]:
        a, b = self.arrays(f)
        return fmpq_mat(a.tolist()), fmpq_mat(b.tolist())

    def arrays(self, f: Objective) -> tuple[Objects, Objects]:
        """Return A and B."""
        a, b, places = self._entries(f, _ENTRY_BYTES, 1)
        return objects(a)[places], objects(b)[places]

    def _entries(self, f: Objective, entry_bytes: int, bytes_per_bit: int) -> tuple[list[fmpq], list[fmpq], Indices]:
        """An entry depends only on the sum of two exponents. Return those of A and B for each sum, and its places."""
        r = self.monomials.useful(self.r)
        size = limits.basis_size(self.monomials, r)
        limits.check_dense(self.monomials, size, entry_bytes)
        limits.check_dense(self.monomials, size, entry_bytes + bytes_per_bit * self._entry_bits(f))
        n = len(self.monomials.caps)
        needed = min(size**2, math.comb(n + 2 * r, n)) * (_MOMENT_BYTES + 16 * n)
        limits.check_memory(needed, "the table of moments", lambda _: "lower the order")
        sums, places = pair_sums(self.exponents)
        if isinstance(f, Integrand):
            a, b = f.means(sums), self.means(sums)
        elif self.is_product:
            a, b = (list(_means_by_factors(self.means, g, sums)) for g in (f, constant(f.variables, Fraction(1))))
        else:
            a, b = means_of_products(self.means, [f, constant(f.variables, Fraction(1))], sums)
        return a, b, places

    def _entry_bits(self, f: Objective) -> int:
        """The last moment is about the longest. Both matrices and their working copies hold numbers like it."""
        last = [tuple(2 * k for k in self.exponents[-1])]
        own = f.means(last) if isinstance(f, Integrand) else list(map(to_fmpq, f.terms.values()))
        return int(self.means(last)[0].height_bits() + max(map(fmpq.height_bits, own), default=0))

    def pencil(self, f: Objective) -> Pencil:
        a, b, places = self._entries(f, SOLVED_ENTRY_BYTES, 2)
        tops, under = fmpq_mat([a, b]).numer_denom()
        whole_a, whole_b = as_int(entries_of(tops))
        return Pencil.from_integers(whole_a[places], whole_b[places], under)

    def combine(self, coefficients: Mapping[int, fmpq]) -> fmpq_mpoly:
        return context(len(self.monomials.caps)).from_dict({self.exponents[i]: c for i, c in coefficients.items()})
