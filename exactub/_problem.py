"""A problem, and how it is read from what users pass."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._domains.ball import Ball
from ._domains.box import Box
from ._domains.contract import Domain
from ._domains.simplex import Simplex
from ._errors import InputError, quote
from ._numbers import one_float_warning
from ._poly.polynomial import Polynomial
from ._poly.read import read_polynomial
from ._poly.variables import Space, listed, read_names

NAMED: dict[str, Callable[[int], Domain]] = {"box": lambda n: Box([(0, 1)] * n), "simplex": Simplex, "ball": Ball}


@dataclass(frozen=True)
class Problem:
    """Minimise, or maximise, f over a domain. The variables of f are the domain's coordinates, in order."""

    f: Polynomial
    domain: Domain
    maximize: bool = False

    @property
    def objective(self) -> Polynomial:
        """The polynomial to minimise."""
        return -self.f if self.maximize else self.f


def read_problem(f: Any, domain: Any, variables: Any = None, maximize: Any = False) -> Problem:
    if not isinstance(maximize, bool | np.bool_):
        raise InputError(f"maximize must be True or False, not {quote(maximize)}")
    names = None if variables is None else read_names(variables, "the variables")
    with one_float_warning():
        if isinstance(domain, Mapping):
            sides = dict(zip(read_names(list(domain), "the keys of the box"), domain.values(), strict=True))
            names = names or tuple(sides)
            if set(names) != set(sides):
                raise InputError(
                    f"the variables are {listed(names)}, but the box has {listed(list(sides))}; make them agree"
                )
            domain = [sides[name] for name in names]
        if isinstance(domain, str):
            make = _named(domain)
            polynomial = read_polynomial(f, Space(None, True, names))
            return Problem(polynomial, make(len(polynomial.variables)), bool(maximize))
        domain = read_domain(domain)
        return Problem(read_polynomial(f, Space(domain.dimension, domain._symmetric, names)), domain, bool(maximize))


def read_domain(domain: Any, n: int = 1) -> Domain:
    """Return a domain. One that is given by name gets dimension `n`."""
    if isinstance(domain, Domain):
        return domain
    if isinstance(domain, str):
        return _named(domain)(n)
    if isinstance(domain, Mapping):
        return Box(list(domain.values()))
    if hasattr(domain, "lb") and hasattr(domain, "ub"):  # scipy.optimize.Bounds
        return Box(list(zip(*np.broadcast_arrays(np.atleast_1d(domain.lb), domain.ub), strict=True)))
    if isinstance(domain, type) or not hasattr(domain, "__iter__"):
        raise InputError(
            f"the domain must be {', '.join(map(repr, NAMED))}, a list of pairs (lo, hi), or an object such as "
            f"Ball(2), not {quote(domain)}"
        )
    return Box(domain)


def _named(name: str) -> Callable[[int], Domain]:
    if name.strip().lower() not in NAMED:
        raise InputError(f"no domain is named {quote(name)}; the names are {', '.join(map(repr, NAMED))}")
    return NAMED[name.strip().lower()]
