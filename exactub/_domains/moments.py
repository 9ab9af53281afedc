"""A measure that is known only by the user's own moments."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq

from exactub._basis.monomial import MonomialBasis
from exactub._core.arguments import read_number
from exactub._core.errors import ExactubError, InputError, quote
from exactub._core.numbers import to_fmpq
from exactub._domains.contract import Domain, Mass, read_dimension
from exactub._eigen.guess.kernel import definiteness
from exactub._eigen.proof.pencil import Pencil
from exactub._poly.polynomial import Exponents, Polynomial


@dataclass(frozen=True, init=False, repr=False)
class Moments(Domain):
    """A measure in n variables, given by `function(exponents)`, which returns each moment as a rational.

    The results are proved for these numbers. That they are the moments of the set you mean is up to you.

    Examples
    --------
    >>> import exactub
    >>> exactub.bound("x", Moments(1, lambda k: f"1/{k[0] + 1}"), r=1).digits(5)
    '0.21133'
    """

    _n: int
    function: Callable[[Exponents], Any]

    def __init__(self, n: int, function: Callable[[Exponents], Any]) -> None:
        if not callable(function):
            raise InputError(f"the moments must be given by a function of a tuple of exponents, not {quote(function)}")
        object.__setattr__(self, "_n", read_dimension(n))
        object.__setattr__(self, "function", function)
        if self._mass.rational <= 0:
            raise InputError("these moments belong to no measure: the one with all exponents 0 must be positive")

    def __repr__(self) -> str:
        return f"Moments({self._n}, {getattr(self.function, '__name__', '<table>')})"

    @property
    def dimension(self) -> int:
        return self._n

    @property
    def _arguments(self) -> dict[str, Any]:
        return {"n": self._n}

    def _moment(self, powers: Exponents) -> fmpq:
        try:
            moment = self.function(powers)
        except ExactubError:
            raise
        except Exception as error:
            raise InputError(
                f"the function of the moments raised {quote(error, 120)} at {powers}; "
                "it must take one tuple of exponents, and give a moment for each"
            ) from error
        # The matrices are so ill-conditioned that rounded moments give a bound that is false for the set that is meant.
        inexact = isinstance(moment, float | np.floating) or hasattr(moment, "_mpf_")
        if (inexact and moment % 1 != 0) or (
            getattr(moment, "is_number", False) and not inexact and not moment.is_Rational
        ):
            raise InputError(
                f"the moment {powers} must be an exact rational, not {quote(moment)}; return a Fraction or text "
                "such as '1/3', and divide out any common factor such as pi"
            )
        return to_fmpq(read_number(moment, f"the moment {powers}"))

    @property
    def _mass(self) -> Mass:
        return Mass(self._moment((0,) * self._n))

    def _means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        mass = self._mass.rational
        return [self._moment(powers) / mass for powers in exponents]

    def _monomial_basis(self, r: int) -> MonomialBasis:
        return _CheckedBasis(self._monomials, r, self._means)


class _CheckedBasis(MonomialBasis):
    def pencil(self, f: Polynomial) -> Pencil:
        pencil = super().pencil(f)
        found = definiteness(pencil)
        if found < 0:
            raise InputError(
                f"these moments belong to no measure: some square of degree {2 * self.r} has a negative integral; "
                "check the function"
            )
        if not found:
            raise InputError(
                f"the moment matrix of order {self.r} is singular, so the moments belong to no measure, or to one on "
                "the zeros of a polynomial; lower the order, or use fewer variables"
            )
        return pencil
