"""The forms of identity that are tried: their degrees, and which inequalities are multiplied."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, combinations, islice
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from exactub._core.numbers import log2
from exactub._minimum.identities.system import IdealTerm, SquareBlock
from exactub._minimum.proof.identity import Axes
from exactub._minimum.proof.unboxed.algebraic import AlgebraicSet
from exactub._minimum.sos.layout import Signs, monomials_in, normalised
from exactub._poly.terms import axes_in, monomial

Factors = tuple[int, ...]

_EXTRA_DEGREE = 8
_MOST_PRODUCTS = 300
_MOST_MONOMIALS = 200_000


class Ansatz(NamedTuple):
    """Each of the `products` of inequalities gets a sum of squares, up to the `degree`; and so in the multiplier."""

    degree: int
    multiplier_degree: int
    products: tuple[Factors, ...]


def ansatzes_for(p: fmpq_mpoly, where: AlgebraicSet, strictly: bool) -> Iterator[Ansatz]:
    """Yield them from the plainest on."""
    own = max(int(p.total_degree()), 0)
    highest = max([own, *(int(g.total_degree()) for g in (*where.inequalities, *where.equations))])
    for degree in range(own, highest + _EXTRA_DEGREE + 1):
        if math.comb(where.ring.nvars() + degree, degree) > _MOST_MONOMIALS:
            return
        products = products_up_to(where, degree, len(where.inequalities))
        repeated = tuple((i, i) for i in sorted(where.strict) if strictly)
        yield Ansatz(degree, 0, products_up_to(where, degree, 1))
        yield Ansatz(degree, 0, products + repeated)
        yield Ansatz(degree, degree - own, products + repeated)


def products_up_to(where: AlgebraicSet, degree: int, most_factors: int) -> tuple[Factors, ...]:
    degrees = {i: int(g.total_degree()) for i, g in enumerate(where.inequalities) if 0 <= g.total_degree() <= degree}
    longer = chain.from_iterable(combinations(degrees, k) for k in range(2, min(most_factors, degree) + 1))
    fitting = (each for each in islice(longer, _MOST_MONOMIALS) if sum(degrees[i] for i in each) <= degree)
    return ((), *((i,) for i in degrees), *islice(fitting, _MOST_PRODUCTS))


def _scale_of(poly: fmpq_mpoly) -> fmpq:
    return fmpq(2) ** -log2(max(map(abs, poly.coeffs())))


def _is_homogeneous(poly: fmpq_mpoly) -> bool:
    return len(set(map(sum, poly.monoms()))) <= 1


class Bases:
    """The bases for a polynomial on a set. They leave out only what no identity needs.

    An identity may be averaged over the changes of sign that keep the problem, and one of forms cut to one degree.
    """

    def __init__(self, p: fmpq_mpoly, where: AlgebraicSet, may_cut: bool = True) -> None:
        self._p = p
        self._where = where
        polys = [p, *where.inequalities, *where.equations]
        self._axes = sorted({j for poly in polys for j in axes_in(poly)})
        self._signs = Signs(axes for poly in polys for axes in normalised(poly).monomials)
        self._are_forms = may_cut and all(map(_is_homogeneous, polys))
        self._leading = [max(h.monoms(), key=lambda powers: (sum(powers), powers)) for h in where.equations if h]

    def _monomials(self, degree: int) -> list[Axes]:
        return [axes for axes in monomials_in(self._axes, degree) if len(axes) == degree or not self._are_forms]

    def _term(self, axes: Axes) -> fmpq_mpoly:
        return self._where.ring.from_dict({monomial(self._where.ring.nvars(), *axes): 1})

    def _is_standard(self, axes: Axes) -> bool:
        """Say whether no equation gives the monomial in terms of lower ones."""
        return not any(all(axes.count(j) >= k for j, k in enumerate(powers) if k) for powers in self._leading)

    def _blocks(self, products: Sequence[Factors], degree: int, in_multiplier: bool) -> Iterator[SquareBlock]:
        for factors in products:
            weight = math.prod((self._where.inequalities[i] for i in factors), start=self._where.ring.constant(1))
            room = degree - int(weight.total_degree())
            if room >= 0 and not (self._are_forms and room % 2):
                weight *= -self._p if in_multiplier else 1
                scale = _scale_of(weight)
                for own in self._signs.classes(list(filter(self._is_standard, self._monomials(room // 2)))):
                    yield SquareBlock(factors, scale, weight * scale, tuple(map(self._term, own)), in_multiplier)

    def squares(self, ansatz: Ansatz) -> list[SquareBlock]:
        return list(self._blocks(ansatz.products, ansatz.degree, False))

    def multiplier(self, ansatz: Ansatz) -> list[SquareBlock]:
        return list(self._blocks(ansatz.products, ansatz.multiplier_degree, True))

    def multiples(self, ansatz: Ansatz) -> list[IdealTerm]:
        found = []
        for k, h in enumerate(self._where.equations):
            for axes in filter(
                self._signs.are_kept, self._monomials(ansatz.degree - int(h.total_degree())) if h else ()
            ):
                term = self._term(axes) * _scale_of(h)
                found.append(IdealTerm(k, term, term * h))
        return found
