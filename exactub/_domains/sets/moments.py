"""A measure that is known only by the user's own moments."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq

from exactub._basis.contract import Monomials
from exactub._core.errors import ExactubError, InputError, quote, shortened
from exactub._core.foreign import is_a
from exactub._core.numbers import to_fmpq
from exactub._core.pickling import public
from exactub._core.progress import entry_point
from exactub._core.reading.arguments import read_dimension
from exactub._core.reading.rationals import is_float
from exactub._domains.domain import Domain
from exactub._domains.measure import Mass, Measure
from exactub._domains.reals import IrrationalMoment, Reals
from exactub._poly.formulas.formula import Formula, Real, sign_between
from exactub._poly.readers.constants import read_constant
from exactub._poly.terms import Exponents, monomial

_QUOTED = 120  # characters of the function's own error


@public()
@dataclass(frozen=True, init=False, repr=False)
class Moments(Domain):
    """A measure in n variables, given by `function(exponents)`, which returns each moment exactly.

    A moment is a rational, or a formula such as `1 - sympy.pi/4`. The results are proved for these numbers. That they
    are the moments of the set you mean is up to you.

    Examples
    --------
    >>> import exactub
    >>> exactub.bound("x", Moments(1, lambda k: f"1/{k[0] + 1}"), r=1).digits(5)
    '0.21133'
    """

    _n: int
    function: Callable[[Exponents], Any]

    _tag = "moments"
    _pickled = ("_n", "function")

    @entry_point
    def __init__(self, n: int, function: Callable[[Exponents], Any]) -> None:
        if not callable(function):
            raise InputError(f"the moments must be given by a function of a tuple of exponents, not {quote(function)}")
        self._set(_n=read_dimension(n), function=function)
        if sign_between(Fraction(0), self._moment(monomial(self._n))) <= 0:
            raise InputError("these moments belong to no measure: the one with all exponents 0 must be positive")

    @property
    def dimension(self) -> int:
        return self._n

    def __repr__(self) -> str:
        return f"Moments({self._n}, {getattr(self.function, '__name__', '<table>')})"

    @property
    def _arguments(self) -> dict[str, Any]:
        return {"n": self._n}

    def _make_measure(self) -> Measure:
        return _GivenMeasure(self._n, self.function)

    def _moment(self, powers: Exponents) -> Real:
        return _read_moment(self.function, powers)


class _GivenMeasure(Measure):
    assumed = True
    support = None
    tiles = ()

    def __init__(self, n: int, function: Callable[[Exponents], Any]) -> None:
        self._n = n
        self._function = function

    @cached_property
    def monomials(self) -> Monomials:
        return Monomials([None] * self._n)

    @property
    def mass(self) -> Mass:
        total = _read_moment(self._function, monomial(self._n))
        if isinstance(total, Formula):
            return Mass(fmpq(1), others=(lambda reals: reals.number(total),))
        return Mass(to_fmpq(total))

    def means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        mass = self._moment(monomial(self._n))
        return [self._moment(powers) / mass for powers in exponents]

    def means_in(self, reals: Reals, exponents: Sequence[Exponents]) -> list[Any]:
        mass, *moments = (reals.number(_read_moment(self._function, k)) for k in [monomial(self._n), *exponents])
        return [moment / mass for moment in moments]

    def _moment(self, powers: Exponents) -> fmpq:
        moment = _read_moment(self._function, powers)
        if isinstance(moment, Formula):
            raise IrrationalMoment(
                f"this needs rational moments, and the moment {powers} is {shortened(str(moment))}; "
                "divide out any common factor such as pi"
            )
        return to_fmpq(moment)


def _read_moment(function: Callable[[Exponents], Any], powers: Exponents) -> Real:
    try:
        moment = function(powers)
    except ExactubError:
        raise
    except Exception as error:
        raise InputError(
            f"the function of the moments raised {quote(error, _QUOTED)} at {powers}; "
            "it must take one tuple of exponents, and give a moment for each"
        ) from error
    # The matrices are so ill-conditioned that rounded moments give a bound that is false for the set that is meant.
    parts = moment.atoms() if is_a(moment, "sympy.Expr") else [moment]
    if any(is_float(part) and not _is_plainly_whole(part) for part in parts):
        raise InputError(
            f"the moment {powers} must be an exact rational or formula, not {quote(moment)}; return a Fraction, "
            "text such as '1/3', or a SymPy number without floats"
        )
    return read_constant(moment, f"the moment {powers}")


def _is_plainly_whole(number: Any) -> bool:
    """A large float is whole whatever was rounded to it."""
    digits = np.finfo(type(number)).precision if isinstance(number, np.floating) else sys.float_info.dig
    return bool(abs(float(number)) < 10 ** int(digits) and not number - int(number))
