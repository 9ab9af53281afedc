"""The exact pencil of a symmetric function in the block of one partition."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np
from flint import fmpq, fmpq_mat

from exactub._core.arrays import Objects, Sparse, entries_of, objects
from exactub._core.errors import refuse
from exactub._eigen.proof.pencil import Pencil
from exactub._symmetry.exchangeable import Exchangeable
from exactub._symmetry.line import OrthogonalPolynomials
from exactub._symmetry.operator import Operator
from exactub._symmetry.partitions import Partition
from exactub._symmetry.power_sums import ONE, PowerSums, room_for
from exactub._symmetry.representation import Representation


class Decomposition:
    """The polynomials of degree at most r, as blocks. On the way through a product, degrees may be `room` higher."""

    def __init__(self, measure: Exchangeable, r: int, room: int = 0) -> None:
        self.measure = measure
        self.r = r
        self.top = r + room
        self.line = OrthogonalPolynomials(measure.moments, 1 + (self.top if measure.cap is None else measure.cap))
        self.matrix_of = cache(lambda terms: self.line.times_polynomial(dict(terms)))

    def block(self, partition: Partition) -> "SymmetryBlock":
        return SymmetryBlock(self, Representation(partition, self.top, self.measure.cap))


class SymmetryBlock:
    """Its e_k are the orthogonal polynomials of one coordinate, and `norms` are under the product measure.

    The members of the representation from number `first` to `size` are in the basis of order r.
    """

    def __init__(self, whole: Decomposition, representation: Representation) -> None:
        self._whole = whole
        self.representation = representation
        self.first = representation.size(whole.measure.least_degree(whole.r) - 1)
        self.size = representation.size(whole.r)
        self.norms = representation.norms * representation.product_of(whole.line.norms)
        self._identity = Operator(np.arange(self.size), np.arange(self.size), objects([fmpq(1)] * self.size))

    def _sum_over_variables(self, matrix: Objects) -> Operator:
        """Return Σ matrix[l, k]·E(l, k), for the matrix of a multiplication, which is self-adjoint."""
        counts = self.representation.counts
        members, k = np.nonzero(counts)
        diagonal = Operator(members, members, counts[members, k].astype(object) * matrix.diagonal()[k])
        raised = self.representation.raised(matrix)
        return Operator.total([diagonal, raised, raised.adjoint(self.norms)])

    def operator(self, f: PowerSums, summand: Objects | int = 0) -> Operator:
        """Return the multiplication by f + Σ φ(x_i) on the first `size` members. `summand` is the matrix of φ."""
        whole = self._whole
        if whole.r + room_for(f) > whole.top:
            refuse("a product of power sums has no room")
        power_sum = cache(lambda k: self._sum_over_variables(whole.matrix_of(((k, 1),))))

        def applied(product: Partition) -> Operator:
            return power_sum(product[0]) @ applied(product[1:]) if product else self._identity

        linear = whole.matrix_of(tuple((product[0], c) for product, c in f.items() if len(product) == 1))
        others = [applied(product).corner(self.size) * c for product, c in f.items() if len(product) != 1]
        return Operator.total([self._sum_over_variables(linear + summand).corner(self.size), *others])

    def exponential(self, sign: int) -> Operator:
        """Return the map that puts x^k for e_k in each variable; or with the sign −1, its inverse."""
        log = self.representation.raised(self._whole.line.log_monomials.T * sign)
        lowering = log.adjoint(self.representation.norms).corner(self.size)
        terms = [self._identity]
        while len(terms[-1].values):
            terms.append(lowering @ terms[-1] * fmpq(1, len(terms)))
        return Operator.total(terms)

    @cached_property
    def _monomials(self) -> fmpq_mat:
        return fmpq_mat(self.exponential(1).dense(self.size).tolist())

    def in_monomials(self, f: PowerSums, summand: Objects | int = 0) -> Objects:
        """Return the means of f·p·q under the measure itself, over the basis with x^k in place of e_k.

        Only a product measure can have a `summand`.
        """
        scale = self._whole.measure.scale
        if scale is None:
            return self._product_means(f, summand)
        forms: defaultdict[int, PowerSums] = defaultdict(dict)
        for product, c in f.items():
            forms[sum(product)][product] = c
        degrees = self.representation.degrees[self.first : self.size]
        total = np.full((len(degrees), len(degrees)), fmpq(0), dtype=object)
        for degree, form in forms.items():
            scales = objects(scale(degree + d) for d in range(2 * self._whole.r + 1))
            total += self._product_means(form) * scales[degrees + degrees[:, None]]
        return total

    def _product_means(self, f: PowerSums, summand: Objects | int = 0) -> Objects:
        means = fmpq_mat((self.operator(f, summand).dense(self.size) * self.norms[: self.size, None]).tolist())
        return entries_of(self._monomials.transpose() * means * self._monomials)[self.first :, self.first :]

    def pencil(self, f: PowerSums, summand: Objects | int = 0) -> Pencil:
        """A product measure has a sparse pencil with a diagonal B. Any other has a dense one, in monomials."""
        if self._whole.measure.scale:
            return Pencil.from_matrices(*(fmpq_mat(self.in_monomials(g).tolist()) for g in (f, ONE)))
        operator = self.operator(f, summand)
        tops = objects(int(x.p) for x in operator.values)
        unders = objects(int(x.q) for x in operator.values)
        common = objects([1] * self.size)
        np.lcm.at(common, operator.rows, unders)
        a = Sparse.from_entries(self.size, operator.rows, operator.columns, tops * (common[operator.rows] // unders))
        return Pencil(a, Sparse.from_diagonal(common), self.norms[: self.size] / common)


def direct_sum(pencils: Sequence[Pencil]) -> Pencil:
    """Return the pencil that has these as its diagonal blocks."""

    def joined(matrices: Sequence[Sparse]) -> Sparse:
        starts = np.cumsum([0, *(matrix.size for matrix in matrices)])
        lengths = np.concatenate([[0], *(np.diff(matrix.indptr) for matrix in matrices)])
        columns = np.concatenate([matrix.columns + start for matrix, start in zip(matrices, starts, strict=False)])
        return Sparse(np.cumsum(lengths), columns, np.concatenate([matrix.data for matrix in matrices]))

    a, b = joined([pencil.a for pencil in pencils]), joined([pencil.b for pencil in pencils])
    return Pencil(a, b, np.concatenate([pencil.weights for pencil in pencils]))
