"""The paper's basis: monomials, with the pencil taken from the moments."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from operator import add

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_mpoly

from exactub._basis.contract import Basis, Monomials
from exactub._core import limits
from exactub._core.arrays import Objects, objects
from exactub._core.numbers import height_bits, to_fmpq
from exactub._core.progress import report
from exactub._eigen.proof.pencil import Pencil
from exactub._poly.algebra import context
from exactub._poly.polynomial import Exponents, Polynomial, constant

Means = Callable[[Sequence[Exponents]], list[fmpq]]

_ENTRY_BYTES = 150  # beside its digits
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


@dataclass(frozen=True)
class MonomialBasis(Basis):
    monomials: Monomials
    r: int
    means: Means

    @cached_property
    def exponents(self) -> list[Exponents]:
        return self.monomials.up_to(self.r)

    def matrices(self, f: Polynomial) -> tuple[fmpq_mat, fmpq_mat]:
        a, b = self.arrays(f)
        return fmpq_mat(a.tolist()), fmpq_mat(b.tolist())

    def arrays(self, f: Polynomial) -> tuple[Objects, Objects]:
        """Return A and B. An entry depends only on the sum of two exponents, so each sum is integrated once."""
        r = self.monomials.useful(self.r)
        size = limits.basis_size(self.monomials, r)
        limits.check_dense(self.monomials, size, _ENTRY_BYTES)
        # The last moment is about the longest. Both matrices and their working copies hold numbers like it.
        bits = self.means([tuple(2 * k for k in self.exponents[-1])])[0].height_bits()
        limits.check_dense(
            self.monomials, size, _ENTRY_BYTES + bits + max(map(height_bits, f.terms.values()), default=0)
        )

        # Read as digits in base 2r + 1, exponents add like their codes. `firsts` has the first entry with each sum.
        codes = objects(sum(k * (2 * r + 1) ** i for i, k in enumerate(powers) if k) for powers in self.exponents)
        if 2 * codes.max() <= np.iinfo(np.int64).max:
            codes = codes.astype(np.int64)
        _, firsts, places = np.unique((codes[:, None] + codes).ravel(), return_index=True, return_inverse=True)
        sums = [tuple(map(add, self.exponents[i // size], self.exponents[i % size])) for i in firsts.tolist()]
        a, b = means_of_products(self.means, [f, constant(f.variables, Fraction(1))], sums)
        return objects(a)[places].reshape(size, size), objects(b)[places].reshape(size, size)

    def pencil(self, f: Polynomial) -> Pencil:
        return Pencil.from_matrices(*self.matrices(f))

    def combine(self, coefficients: Mapping[int, fmpq]) -> fmpq_mpoly:
        return context(len(self.monomials.caps)).from_dict({self.exponents[i]: c for i, c in coefficients.items()})
