"""Sets between the graphs of polynomials, over which integrals are iterated ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly

from exactub._core import limits as sizes
from exactub._core.errors import InputError, LimitError, quote, shortened
from exactub._core.numbers import to_fraction, to_text
from exactub._core.pickling import public
from exactub._core.progress import entry_point, report
from exactub._core.reading.rationals import one_float_warning
from exactub._core.reading.sequences import read_list
from exactub._domains.domain import Domain
from exactub._domains.geometry.points import literal
from exactub._domains.geometry.region import CurvedShape, Region
from exactub._domains.measure import CurvedMeasure, Measure
from exactub._domains.reals import Reals
from exactub._poly.algebra import Expanded, composed, context, to_mpoly
from exactub._poly.formulas.values import interval_on
from exactub._poly.interval import Interval
from exactub._poly.names import listed, read_names
from exactub._poly.polynomial import Polynomial, from_mpoly, used_axes
from exactub._poly.record import listed_field, restore_polynomial, write_polynomial
from exactub._poly.terms import Exponents, monomial

_BITS = 64
_FORM = "give a dict such as {'x': (0, 1), 'y': (0, 'x^2')}, or a list of (variable, lower, upper)"


class Limits(NamedTuple):
    """Of one variable. Both ends are polynomials in all the variables."""

    variable: str
    lower: Polynomial
    upper: Polynomial

    @property
    def gap(self) -> Polynomial:
        return from_mpoly(self.lower.variables, to_mpoly(self.upper) - to_mpoly(self.lower))


@public()
@dataclass(frozen=True, init=False, repr=False)
class BetweenGraphs(Domain):
    """The points at which each variable lies between two polynomials in others, with Lebesgue measure.

    It is proved that no lower limit passes its upper one, and certificates hold that proof.

    Parameters
    ----------
    limits : dict of pairs (lower, upper) by variable, or a list of (variable, lower, upper)
        These are the coordinates, in order. As in an iterated integral, no limit may depend on itself through others.

    Examples
    --------
    >>> import exactub
    >>> exactub.integrate("y", BetweenGraphs({"x": (0, 1), "y": (0, "x^2")}))
    1/10
    """

    limits: tuple[Limits, ...]
    _proofs: list[Any] = field(compare=False)  # for each variable, that its gap is ≥ 0; or None, if that is a number

    _tag = "betweengraphs"

    @entry_point
    def __init__(self, limits: Any) -> None:
        with one_float_warning():
            self._set(limits=_read_limits(limits))
        sizes.check(self.dimension, sizes.NESTING, "the limits have {} variables", "use a Product of such sets")
        self._set(_proofs=[self._proof(j) for j in range(self.dimension)])

    @property
    def dimension(self) -> int:
        return len(self.limits)

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(own.variable for own in self.limits)

    def __repr__(self) -> str:
        def text(end: Polynomial) -> str:
            return repr(str(end)) if end.degree else literal(end.terms.get(monomial(self.dimension), Fraction(0)))

        triples = ", ".join(f"({name!r}, {text(lower)}, {text(upper)})" for name, lower, upper in self.limits)
        return f"BetweenGraphs([{triples}])"

    def _make_measure(self) -> Measure:
        return GraphsMeasure(self.limits)

    def _claim(self, j: int) -> Any:
        """Return that the gap of this variable is ≥ 0 within the outer limits, or None if it is a positive number."""
        from exactub._claims.signs import SignClaim

        name, lower, upper = self.limits[j]
        gap = self.limits[j].gap
        if not gap.degree and sum(gap.terms.values()) <= 0:
            raise InputError(f"the limits {lower} and {upper} leave {name} no room; give the lower one first")
        order = nesting_of(self.limits)  # which also refuses limits that go in a circle
        if not gap.degree:
            return None
        outer = [g for i in order[: order.index(j)] for g in inequalities_of(self.limits, i)]
        return SignClaim(gap, False, None, tuple(outer))

    def _proof(self, j: int) -> Any:
        from exactub._claims.prove import decide_sign

        if (claim := self._claim(j)) is None:
            return None
        proof, point = decide_sign(claim)
        name, lower, upper = self.limits[j]
        what = shortened(f"the lower limit {lower} of {name} lies under the upper one, {upper}")
        if point is not None:
            place = ", ".join(f"{self.variables[i]} = {to_text(point[i])}" for i in used_axes(self.limits[j].gap))
            raise InputError(f"it is false at {shortened(place)} that {what}; narrow the limits of the other variables")
        if proof is None:
            raise LimitError(f"it could not be proved that {what}; give the set by its Moments")
        return proof

    @property
    def _arguments(self) -> dict[str, Any]:
        limits = [[name, write_polynomial(lower), write_polynomial(upper)] for name, lower, upper in self.limits]
        return {"limits": limits, "proofs": self._proofs}

    def __getstate__(self) -> dict[str, Any]:
        return self._arguments

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The proofs are checked, and not sought again."""
        triples = listed_field(state["limits"], "the limits")
        names = read_names([name for name, _, _ in triples], "the variables of the limits")
        limits = tuple(Limits(name, *(restore_polynomial(names, end) for end in ends)) for name, *ends in triples)
        self._set(limits=limits, _proofs=listed_field(state["proofs"], "the proofs"))
        for j, proof in zip(range(self.dimension), self._proofs, strict=True):
            if (claim := self._claim(j)) is not None:
                claim.check(proof, f"the limits of {names[j]} are in order")


def _read_limits(value: Any) -> tuple[Limits, ...]:
    from exactub._poly.readers.read import read_function  # checking a certificate needs no reader
    from exactub._poly.readers.variables import Coordinates

    if isinstance(value, Mapping):
        triples = [[name, *read_list(ends, _FORM)] for name, ends in value.items()]
    else:
        triples = [read_list(item, _FORM) for item in read_list(value, _FORM)]
    if not triples or any(len(triple) != 3 for triple in triples):
        raise InputError(f"{quote(value)} does not have two limits for each variable; {_FORM}")
    names = read_names([name for name, _, _ in triples], "the variables of the limits")

    def polynomial(end: Any) -> Polynomial:
        found = read_function(end, Coordinates(len(names), False, names))
        if not isinstance(found, Polynomial):
            raise InputError(f"the limit {shortened(str(found))} is no rational polynomial; use Moments for this set")
        return from_mpoly(names, to_mpoly(found))

    return tuple(Limits(name, *map(polynomial, triple[1:])) for name, triple in zip(names, triples, strict=True))


def nesting_of(limits: Sequence[Limits]) -> list[int]:
    """Return the numbers of the variables from the outermost in. Certificates refer to this order."""
    needs = [{*used_axes(own.lower), *used_axes(own.upper)} for own in limits]
    order: list[int] = []
    while len(order) < len(limits):
        left = [j for j in range(len(limits)) if j not in order]
        if not (ready := [j for j in left if needs[j] <= set(order)]):
            names = listed([limits[j].variable for j in left])
            raise InputError(f"the limits of {names} depend on each other in a circle; give one numbers for limits")
        order += ready
    return order


def inequalities_of(limits: Sequence[Limits], j: int) -> list[Polynomial]:
    _, lower, upper = limits[j]
    x = context(len(limits)).gen(j)
    return [from_mpoly(lower.variables, g) for g in (x - to_mpoly(lower), to_mpoly(upper) - x)]


class GraphsMeasure(CurvedMeasure):
    def __init__(self, limits: Sequence[Limits]) -> None:
        super().__init__(len(limits))
        self.nesting = nesting_of(limits)
        self.ends = [(to_mpoly(own.lower), to_mpoly(own.upper)) for own in limits]
        self._limits = limits
        self._integrals: dict[tuple[int, Exponents], fmpq] = {}
        self._antiderivatives: dict[tuple[int, int], fmpq_mpoly] = {}

    def _across(self, j: int, k: int) -> fmpq_mpoly:
        """Return the integral of x_j^k between its limits."""
        if (j, k) not in self._antiderivatives:
            lower, upper = (Expanded.of_mpoly(end).power(k + 1).poly for end in self.ends[j])
            self._antiderivatives[j, k] = (upper - lower) / (k + 1)
        return self._antiderivatives[j, k]

    def _integral(self, depth: int, powers: Exponents) -> fmpq:
        """Return that of a monomial in so many of the outermost variables, over these."""
        if depth and (depth, powers) not in self._integrals:
            j = self.nesting[depth - 1]
            total = fmpq(0)
            for own, c in self._across(j, powers[j]).terms():
                outer = tuple(0 if i == j else k + int(own[i]) for i, k in enumerate(powers))
                total += c * self._integral(depth - 1, outer)
            self._integrals[depth, powers] = total
            report("integrating", len(self._integrals))
            sizes.check(len(self._integrals), sizes.TERMS, "the moments need {} integrals", "lower the order")
        return self._integrals[depth, powers] if depth else fmpq(1)

    def _volume_in(self, reals: Reals) -> Any:
        return reals.number(to_fraction(self._integral(self.n, monomial(self.n))))

    def means_in(self, reals: Reals, exponents: Sequence[Exponents]) -> list[Any]:
        volume = self._integral(self.n, monomial(self.n))
        return [reals.number(to_fraction(self._integral(self.n, powers) / volume)) for powers in exponents]

    def cube_map(self) -> Any:
        from exactub._domains.sampling.cube_maps import GraphsMap  # checking a certificate needs none of it

        return GraphsMap(self.ends, self.nesting, self.support.shapes[0].extent, self.mass.rational)

    @cached_property
    def support(self) -> Region:
        """The ranges of the limits are taken about the middle of the box, where intervals are tightest."""
        ring = context(self.n)
        sides = [Interval.point(0)] * self.n
        for j in self.nesting:
            images = [side.middle + side.radius * u for side, u in zip(sides, ring.gens(), strict=True)]
            cube = [Interval(fmpq(-1), fmpq(1))] * self.n
            lower, upper = (interval_on(Expanded.of_mpoly(composed(end, images)), cube, _BITS) for end in self.ends[j])
            sides[j] = Interval(lower.lo, upper.hi)
        extent = tuple((to_fraction(side.lo), to_fraction(side.hi)) for side in sides)
        return CurvedShape(extent, [g.terms for j in range(self.n) for g in inequalities_of(self._limits, j)])
