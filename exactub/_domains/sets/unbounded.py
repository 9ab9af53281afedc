"""Measures on sets that have no end: the Gaussian on all of space, and the exponential on x ≥ 0."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

from flint import fmpq

from exactub._basis.axis import Axis
from exactub._basis.unbounded import half_line, line
from exactub._core.errors import InputError, quote
from exactub._core.numbers import to_fmpq
from exactub._core.pickling import public
from exactub._core.progress import entry_point
from exactub._core.reading.arguments import read_dimension
from exactub._core.reading.rationals import one_float_warning, read_number
from exactub._core.reading.sequences import is_sequence
from exactub._domains.domain import Domain
from exactub._domains.geometry.points import Point, literal, read_point
from exactub._domains.geometry.region import OpenRegion, Region
from exactub._domains.measure import AxesMeasure, Measure, check_moment
from exactub._poly.terms import Exponents


@public()
@dataclass(frozen=True, init=False, repr=False)
class Gaussian(Domain):
    """All of space in n variables, with the normal distribution of independent coordinates.

    Parameters
    ----------
    n : int
        The dimension.
    mean, variance : a number, or one for each coordinate

    Examples
    --------
    >>> import exactub
    >>> exactub.moment(Gaussian(1, variance="1/2"), [4])
    3/4
    """

    mean: Point
    variance: Point

    _tag = "gaussian"
    _pickled = ("mean", "variance")

    @entry_point
    def __init__(self, n: int, mean: Any = 0, variance: Any = 1) -> None:
        n = read_dimension(n)
        with one_float_warning():
            self._set(mean=_for_each(mean, "the mean", n), variance=_positive(variance, "the variance", n))

    @property
    def dimension(self) -> int:
        return len(self.mean)

    def __repr__(self) -> str:
        return f"Gaussian({self.dimension}{_keyword('mean', self.mean, 0)}{_keyword('variance', self.variance, 1)})"

    @property
    def _arguments(self) -> dict[str, Any]:
        return {"n": self.dimension, "mean": self.mean, "variance": self.variance}

    def _make_measure(self) -> Measure:
        return _GaussianMeasure(list(zip(self.mean, self.variance, strict=True)))


@public()
@dataclass(frozen=True, init=False, repr=False)
class Exponential(Domain):
    """The points x ≥ 0 in n variables, with the density Π rate_i·exp(−rate_i·x_i).

    Parameters
    ----------
    n : int
        The dimension.
    rate : a number, or one for each coordinate
    """

    rate: Point

    _tag = "exponential"
    _pickled = ("rate",)

    @entry_point
    def __init__(self, n: int, rate: Any = 1) -> None:
        with one_float_warning():
            self._set(rate=_positive(rate, "the rate", read_dimension(n)))

    @property
    def dimension(self) -> int:
        return len(self.rate)

    def __repr__(self) -> str:
        return f"Exponential({self.dimension}{_keyword('rate', self.rate, 1)})"

    @property
    def _arguments(self) -> dict[str, Any]:
        return {"n": self.dimension, "rate": self.rate}

    def _make_measure(self) -> Measure:
        return _ExponentialMeasure([(rate,) for rate in self.rate])


def _for_each(value: Any, what: str, n: int) -> Point:
    return read_point(value, what, n) if is_sequence(value) else (read_number(value, what),) * n


def _positive(value: Any, what: str, n: int) -> Point:
    numbers = _for_each(value, what, n)
    if min(numbers) <= 0:
        raise InputError(f"{what} must be positive, not {quote(value)}")
    return numbers


def _keyword(name: str, numbers: Point, default: int) -> str:
    if set(numbers) == {default}:
        return ""
    return f", {name}={literal(numbers[0] if len(set(numbers)) == 1 else numbers)}"


class _OpenMeasure(AxesMeasure):
    """It has some `parameters` for each coordinate."""

    bounded = False
    _is_on_orthant = False

    def __init__(self, parameters: Sequence[tuple[Fraction, ...]]) -> None:
        self._parameters = parameters

    @cached_property
    def support(self) -> Region:
        return OpenRegion(len(self._parameters), self._is_on_orthant)

    @property
    def symmetric(self) -> bool:
        return len(set(self._parameters)) == 1

    def marginal(self, axes: Sequence[int]) -> Measure:
        return type(self)([self._parameters[j] for j in axes])

    @staticmethod
    @abstractmethod
    def _mean(k: int, *parameters: fmpq) -> fmpq:
        """Return the mean of x^k on one coordinate."""

    def means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        @cache
        def along(j: int, k: int) -> fmpq:
            check_moment(k, [*self._parameters[j], Fraction(k)])
            return self._mean(k, *map(to_fmpq, self._parameters[j]))

        return [math.prod((along(j, k) for j, k in enumerate(powers) if k), start=fmpq(1)) for powers in exponents]


class _GaussianMeasure(_OpenMeasure):
    def _axes(self, factors: Sequence[int]) -> list[Axis]:
        return [line(*parameters) for parameters in self._parameters]

    @staticmethod
    def _mean(k: int, *parameters: fmpq) -> fmpq:
        mean, variance = parameters
        before = fmpq(0)
        moment = fmpq(1)
        for j in range(k):  # Stein's identity
            before, moment = moment, mean * moment + j * variance * before
        return moment


class _ExponentialMeasure(_OpenMeasure):
    _is_on_orthant = True

    def _axes(self, factors: Sequence[int]) -> list[Axis]:
        return [half_line(rate, int(j in factors)) for j, (rate,) in enumerate(self._parameters)]

    @staticmethod
    def _mean(k: int, *parameters: fmpq) -> fmpq:
        return math.factorial(k) / parameters[0] ** k
