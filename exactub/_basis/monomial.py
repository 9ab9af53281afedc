"""The paper's basis: monomials, with the pencil taken from the moments."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import add

from flint import fmpq, fmpq_mat, fmpq_mpoly

from .. import _limits as limits
from .._eigen.pencil import Pencil
from .._numbers import to_fmpq
from .._poly.algebra import context
from .._poly.polynomial import Exponents, Polynomial
from .._progress import report
from .contract import Basis, graded_exponents


@dataclass(frozen=True)
class MonomialBasis(Basis):
    n: int
    r: int
    means: Callable[[Sequence[Exponents]], list[fmpq]]

    @cached_property
    def exponents(self) -> list[Exponents]:
        return graded_exponents(self.n, self.r)

    def matrices(self, f: Polynomial) -> tuple[fmpq_mat, fmpq_mat]:
        """Return A and B. An entry depends only on the sum of two exponents, so each sum is integrated once."""
        n, r, size = self.n, self.r, limits.basis_size(self.n, self.r)
        terms = {powers: to_fmpq(c) for powers, c in f.terms.items()}
        # The last moment is about the longest. Both matrices and their working copies hold numbers like it.
        bits = self.means([(min(2 * r + f.degree, 2 * limits.DEGREE),) + (0,) * (n - 1)])[0].height_bits()
        entry = 150 + (bits + max((c.height_bits() for c in terms.values()), default=0))
        limits.check_dense(n, size, entry)

        sums = graded_exponents(n, 2 * r)
        wanted = dict.fromkeys(sums)
        for done, powers in enumerate(terms):
            report("listing moments", done, len(terms))
            wanted.update((tuple(map(add, powers, other)), None) for other in sums)
            limits.check_memory(
                len(wanted) * (entry + 100 + 8 * n), "the table of moments", lambda _: "lower the order"
            )
        means = dict(zip(wanted, self.means(list(wanted)), strict=True))
        a = [sum((c * means[tuple(map(add, powers, other))] for powers, c in terms.items()), fmpq(0)) for other in sums]
        b = [means[powers] for powers in sums]

        # Read as digits in base 2r + 1, exponents add like their codes.
        codes = [sum(k * (2 * r + 1) ** i for i, k in enumerate(powers) if k) for powers in sums]
        place = {code: i for i, code in enumerate(codes)}
        places = [place[row + column] for row in codes[:size] for column in codes[:size]]
        return fmpq_mat(size, size, [a[i] for i in places]), fmpq_mat(size, size, [b[i] for i in places])

    def pencil(self, f: Polynomial) -> Pencil:
        return Pencil.from_matrices(*self.matrices(f))

    def combine(self, coefficients: Mapping[int, fmpq]) -> fmpq_mpoly:
        return context(self.n).from_dict({self.exponents[i]: c for i, c in coefficients.items()})
