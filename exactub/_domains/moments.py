"""A measure that is known only by the user's own moments."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from .._basis.monomial import MonomialBasis
from .._eigen.kernel import definiteness
from .._eigen.pencil import Pencil
from .._errors import ExactubError, InputError, quote
from .._numbers import to_fmpq
from .._poly.polynomial import Exponents, Polynomial
from .._reading import one_float_warning, read_number
from .contract import Domain, Mass, read_dimension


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
                f"the function of the moments raised {quote(error)} at {powers}; it must give them all"
            ) from error
        return to_fmpq(read_number(moment, f"the moment {powers}"))

    @property
    def _mass(self) -> Mass:
        return Mass(self._moment((0,) * self._n))

    def _means(self, exponents: Sequence[Exponents]) -> list[fmpq]:
        with one_float_warning():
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
                "check the function, and let it return exact rationals and not floats"
            )
        if not found:
            raise InputError(
                f"the moment matrix of order {self.r} is singular, so the moments belong to no measure, or to one on "
                "the zeros of a polynomial; lower the order, or use fewer variables"
            )
        return pencil
