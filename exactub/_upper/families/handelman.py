"""Products of powers of the distances to a box's faces. Each is one density, so no eigenvalue is needed.

A product of lower degree is a mixture of two of the next, as (x − lo) + (hi − x) is constant. So the least mean over
the degree 2r is that over all degrees up to 2r.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import accumulate, combinations, pairwise
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mat, fmpq_mpoly

from exactub._basis.contract import Integrand, Objective
from exactub._basis.orthogonal import OrthogonalBasis
from exactub._core import limits
from exactub._core.errors import InputError, quote
from exactub._core.groups import linked_groups
from exactub._core.numbers import to_fmpq
from exactub._core.progress import report
from exactub._core.reading.arguments import read_integer
from exactub._domains.domain import Domain, measure_of
from exactub._domains.measure import Measure
from exactub._domains.sets.box import BoxMeasure
from exactub._eigen.proof.pencil import Pencil
from exactub._poly.algebra import Expanded, context, to_mpoly
from exactub._poly.formulas.formula import Function
from exactub._poly.polynomial import Polynomial, from_mpoly
from exactub._poly.record import listed_field
from exactub._problems.problem import Problem
from exactub._upper.families.contract import ExactDensity, Family, Space, Vector

_Pair = tuple[int, int]  # (a, b) in (x − lo)^a·(hi − x)^b
_Monomial = tuple[tuple[int, int], ...]  # (axis, exponent) for the exponents that are not 0
_Terms = dict[_Monomial, fmpq]
_REMEDY = "lower the order, or use family='sos'"
_SPLIT_WORK = 30  # of a term that is split off, in sums of two numbers


@dataclass(frozen=True)
class Distances(Space):
    """The one density Π (x_i − lo)^a_i·(hi − x_i)^b_i. In many variables it is far too long to multiply out."""

    pairs: tuple[_Pair, ...] = ()

    tag = "handelman"

    @property
    def size(self) -> int:
        return 1

    @property
    def order(self) -> int:
        return (sum(map(sum, self.pairs)) + 1) // 2

    @cached_property
    def weight(self) -> Polynomial:
        ring = context(len(self.pairs))
        product = Expanded.constant(ring, 1)
        for x, (lo, hi), (a, b) in zip(Expanded.variables(ring), _box(self.domain).sides, self.pairs, strict=True):
            product *= (x + Expanded.constant(ring, -lo)).power(a) * (Expanded.constant(ring, hi) + -x).power(b)
        return from_mpoly(self.f.variables, product.poly)

    @property
    def weighted(self) -> tuple[Measure, tuple[int, ...]]:
        return _box(self.domain).times_distances(self.pairs), ()

    def pencil(self, objective: Objective) -> Pencil:
        if isinstance(objective, Integrand):
            mean = to_fmpq(ExactDensity(self, (0,), (1,)).mean(objective))
        else:
            mean = self.weighted[0].mean_of(to_mpoly(objective))
        return Pencil.from_matrices(fmpq_mat([[mean]]), fmpq_mat([[1]]))

    def has_quick_pencil(self, objective: Objective) -> bool:
        return isinstance(objective, Polynomial)

    def polynomial(self, vector: Vector) -> fmpq_mpoly:
        return context(len(self.pairs)).constant(vector[0])

    def in_basis(self, basis: OrthogonalBasis, density: ExactDensity) -> Vector:
        return {0: fmpq(1)}

    def on_box(self, density: ExactDensity, box: Domain) -> ExactDensity:
        return replace(density, space=replace(self, domain=box))

    def record(self) -> dict[str, Any]:
        return {"basis": self.tag, "exponents": list(map(list, self.pairs))}


def _box(domain: Domain) -> BoxMeasure:
    measure = measure_of(domain)
    if not isinstance(measure, BoxMeasure):
        raise InputError(f"the handelman family needs a box, not {quote(domain)}; use 'sos'")
    return measure


class _Best(NamedTuple):
    """The least mean, and the pairs other than (0, 0) that give it, by their axes."""

    mean: fmpq
    pairs: tuple[tuple[int, _Pair], ...] = ()


class _ExactSearch:
    """Finds the least mean for each budget of degree. Parts in separate variables only have to share the budget."""

    def __init__(self, box: BoxMeasure) -> None:
        self._work = 0
        self._is_wide = [lo < hi for lo, hi in box.sides]
        self._lines = list(zip(box.sides, box.weights, strict=True))
        self._known: dict[object, Callable[[_Pair], Mapping[int, fmpq]]] = {}

    def _means(self, j: int) -> Callable[[_Pair], Mapping[int, fmpq]]:
        """Return the means of the powers of coordinate j for each pair. Sides that are alike share them."""
        line = self._lines[j]
        if line not in self._known:
            side = BoxMeasure((line[0],), (line[1],))
            self._known[line] = cache(lambda pair: side.times_distances([pair]).line(0))
        return self._known[line]

    def table(self, terms: _Terms, budget: int) -> list[_Best]:
        """Entry k is for the products of degree at most k."""
        total = [_Best(terms.get((), fmpq(0)))] * (budget + 1)
        for done, part in enumerate(_parts(terms)):
            own = self._part(part, budget)
            if not done:
                total = [_Best(total[0].mean + best.mean, best.pairs) for best in own]
                continue
            self._count(budget**2 // 2)
            total = [_shared(total, own, k) for k in range(budget + 1)]
        return total

    def _part(self, terms: _Terms, budget: int) -> list[_Best]:
        """Try each pair for the middle variable, which splits a chain in two."""
        axes = sorted({j for monomial in terms for j, _ in monomial})
        j = axes[len(axes) // 2]
        split = [
            (dict(monomial).get(j, 0), tuple(x for x in monomial if x[0] != j), c) for monomial, c in terms.items()
        ]
        means_for = self._means(j)
        table: list[_Best] = []
        for degree in range(budget + 1 if self._is_wide[j] else 1):
            self._count((degree + 1) * len(terms) * (_SPLIT_WORK if len(axes) > 1 else 1))
            for pair in ((a, degree - a) for a in range(degree + 1)):
                means = means_for(pair)
                if len(axes) == 1:
                    found = [_Best(sum((c * means[k] for k, _, c in split), fmpq(0)))]
                else:
                    rest: _Terms = {}
                    for k, monomial, c in split:
                        rest[monomial] = rest.get(monomial, 0) + c * means[k]
                    found = self.table(rest, budget - degree)
                for k, best in enumerate(found, degree):
                    if k == len(table) or best.mean < table[k].mean:
                        table[k : k + 1] = [_Best(best.mean, ((j, pair), *best.pairs))]
        table += table[-1:] * (budget + 1 - len(table))
        return list(accumulate(table, _better))

    def _count(self, work: int) -> None:
        self._work += work
        report("comparing the products", self._work, limits.HANDELMAN_WORK)
        limits.check(self._work, limits.HANDELMAN_WORK, "comparing the products takes {} operations or more", _REMEDY)


def _better(first: _Best, second: _Best) -> _Best:
    return second if second.mean < first.mean else first


def _shared(first: Sequence[_Best], second: Sequence[_Best], budget: int) -> _Best:
    i = min(range(budget + 1), key=lambda i: first[i].mean + second[budget - i].mean)
    return _Best(first[i].mean + second[budget - i].mean, first[i].pairs + second[budget - i].pairs)


def _parts(terms: _Terms) -> Iterator[_Terms]:
    """Yield the terms that are not constant, in groups that share no variable."""
    monomials = [monomial for monomial, c in terms.items() if monomial and c]
    for group in linked_groups([[j for j, _ in monomial] for monomial in monomials]):
        yield {monomials[i]: terms[monomials[i]] for i in group}


def _all_pairs(wide: Sequence[bool], degree: int) -> Iterator[tuple[_Pair, ...]]:
    """Yield each way to share out the whole degree, by where the bars between the exponents stand."""
    slots = 2 * sum(wide)
    for bars in combinations(range(degree + slots - 1), slots - 1):
        shares = iter(stop - start - 1 for start, stop in pairwise([-1, *bars, degree + slots - 1]))
        yield tuple((next(shares), next(shares)) if is_wide else (0, 0) for is_wide in wide)


class Handelman(Family):
    name = "handelman"

    def spaces(self, problem: Problem, r: int, method: str, dps: int) -> list[Space]:
        """A rational polynomial gets only its best product. For a formula, they are all compared on its stand-in."""
        box = _box(problem.domain)
        limits.check(2 * r, limits.DEGREE, "the density has degree {}", "lower the order")
        wide = [lo < hi for lo, hi in box.sides]
        objective = problem.objective
        if isinstance(objective, Polynomial):
            terms = {
                tuple((j, k) for j, k in enumerate(powers) if k): to_fmpq(c) for powers, c in objective.terms.items()
            }
            chosen = dict(_ExactSearch(box).table(terms, 2 * r)[-1].pairs)
            choices = [tuple(chosen.get(j, (0, 0)) for j in range(len(wide)))]
        elif any(wide):
            count = math.comb(2 * r + 2 * sum(wide) - 1, 2 * r)
            limits.check(count, limits.WEIGHTS, "for a formula the family has {} weights", "lower the order")
            choices = list(_all_pairs(wide, 2 * r))
        else:
            choices = [((0, 0),) * len(wide)]
        return [Distances(problem.f, problem.domain, 0, (), pairs) for pairs in choices]

    def restore(self, f: Function, domain: Domain, record: dict[str, Any]) -> ExactDensity:
        sides = _box(domain).sides
        listed = listed_field(record["exponents"], "the exponents")
        pairs = tuple((read_integer(a, "an exponent", 0), read_integer(b, "an exponent", 0)) for a, b in listed)
        if record["basis"] != Distances.tag or len(pairs) != len(sides):
            raise ValueError("the exponents are not one pair for each side")
        if any(lo == hi and any(pair) for (lo, hi), pair in zip(sides, pairs, strict=True)):
            raise ValueError("a pinned side has a weight, which is then 0")
        limits.check(sum(map(sum, pairs)), limits.DEGREE, "the density in the file has degree {}", "save it again")
        return ExactDensity.restore(Distances(f, domain, 0, (), pairs), record)

    def size(self, problem: Problem, r: int) -> int:
        return 1
