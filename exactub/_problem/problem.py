"""A problem, and how it is read from what users pass."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from exactub._core.arguments import one_float_warning
from exactub._core.errors import InputError, quote
from exactub._domains.catalog import named, read_domain
from exactub._domains.contract import Domain
from exactub._domains.text import parse_domain
from exactub._poly.polynomial import Polynomial
from exactub._poly.read import read_polynomial
from exactub._poly.variables import Space, listed, read_names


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


def pose(f: Any, domain: Any, variables: Any = None, maximize: Any = False) -> Problem:
    if not isinstance(maximize, bool | np.bool_):
        raise InputError(f"maximize must be True or False, not {quote(maximize)}")
    names = None if variables is None else read_names(variables, "the variables")
    domain = parse_domain(domain) if isinstance(domain, str) else domain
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
            make = named(domain)
            polynomial = read_polynomial(f, Space(None, True, names))
            return Problem(polynomial, make(len(polynomial.variables)), bool(maximize))
        domain = read_domain(domain)
        return Problem(read_polynomial(f, Space(domain.dimension, domain._symmetric, names)), domain, bool(maximize))
