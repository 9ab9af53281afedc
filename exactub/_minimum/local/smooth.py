"""Functions and their derivatives at rational points: exactly, or to many digits."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property, reduce

from flint import fmpq, fmpq_mpoly, fmpz, fmpz_mpoly, fmpz_mpoly_ctx

from exactub._poly.algebra import context
from exactub._poly.formulas import calculus
from exactub._poly.formulas.tree import Node
from exactub._poly.formulas.values import interval_on
from exactub._poly.interval import Interval
from exactub._poly.terms import axes_in, sparse_terms_of

Vector = list[fmpq]

_FORMULA_DEGREE = 4  # that a formula is taken to have
_DENSE_TERMS = 8  # for each variable


class Smooth(ABC):
    """A function that knows its own variables, and its derivatives."""

    axes: list[int]
    degree: int

    @abstractmethod
    def __call__(self, x: Sequence[fmpq]) -> fmpq: ...

    @property
    @abstractmethod
    def slopes(self) -> Mapping[int, "Smooth"]: ...

    def gradient(self, x: Sequence[fmpq]) -> Vector:
        gradient = [fmpq(0)] * len(x)
        for j, slope in self.slopes.items():
            gradient[j] = slope(x)
        return gradient


class SmoothFormula(Smooth):
    """Its values are good to about `bits`. It raises `Undefined` where it has none."""

    def __init__(self, node: Node, bits: int) -> None:
        self.axes = sorted(node.axes)
        self.degree = _FORMULA_DEGREE
        self._node = node
        self._bits = bits

    def __call__(self, x: Sequence[fmpq]) -> fmpq:
        return interval_on(self._node, list(map(Interval.point, x)), self._bits).middle

    @cached_property
    def slopes(self) -> Mapping[int, Smooth]:
        return {j: SmoothFormula(slope, self._bits) for j, slope in calculus.gradient(self._node).items()}


class _Constant(Smooth):
    def __init__(self, value: fmpq) -> None:
        self.axes = []
        self.degree = 0
        self._value = value

    def __call__(self, x: Sequence[fmpq]) -> fmpq:
        return self._value

    @property
    def slopes(self) -> Mapping[int, Smooth]:
        return {}


class SmoothPolynomial(Smooth):
    """It is kept in a ring of its own variables. Variable i of `poly` is the coordinate `places[i]`."""

    def __init__(self, poly: fmpq_mpoly, places: Sequence[int] | None = None) -> None:
        own = axes_in(poly)
        self.axes = [places[i] for i in own] if places else own
        self.degree = int(poly.total_degree())
        self._used = self.axes or [0]
        self._own = poly
        if len(self._used) < poly.context().nvars():
            terms = {tuple(each.get(i, 0) for i in own or [0]): c for each, c in sparse_terms_of(poly)}
            self._own = context(len(self._used)).from_dict(terms)
        self._is_dense = len(poly) > _DENSE_TERMS * len(self._used)

    def __call__(self, x: Sequence[fmpq]) -> fmpq:
        own = [x[j] for j in self._used]
        if not self._is_dense:
            return self._own(*own)
        form, denominator = self._form
        common = reduce(fmpz.lcm, (a.q for a in own))
        return fmpq(form(*(a.p * (common // a.q) for a in own), common), denominator * common**self.degree)

    @cached_property
    def _form(self) -> tuple[fmpz_mpoly, fmpz]:
        """A multiple that is homogeneous and has whole coefficients. It is evaluated with no fraction to reduce."""
        denominator = reduce(fmpz.lcm, (c.q for c in self._own.coeffs()))
        terms = {(*powers, self.degree - sum(powers)): (c * denominator).p for powers, c in self._own.terms()}
        return fmpz_mpoly_ctx.get(("x", len(self._used) + 1)).from_dict(terms), denominator

    @cached_property
    def slopes(self) -> Mapping[int, Smooth]:
        if self.degree == 1:  # the terms are in the order of their variables
            return {j: _Constant(c) for j, c in zip(self.axes, self._own.coeffs(), strict=False)}
        return {j: SmoothPolynomial(self._own.derivative(i), self._used) for i, j in enumerate(self.axes)}
