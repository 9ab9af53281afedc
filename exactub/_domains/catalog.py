"""All the domains, and how one is read from what users pass."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from exactub._core.arguments import read_list
from exactub._core.errors import InputError, quote
from exactub._domains.ball import Ball, Sphere
from exactub._domains.box import BinaryCube, Box
from exactub._domains.contract import Domain
from exactub._domains.ellipsoid import Ellipsoid
from exactub._domains.polytope import DisjointUnion, Polytope
from exactub._domains.simplex import Simplex

CLASSES: dict[str, Callable[..., Domain]] = {
    kind.__name__.lower(): kind for kind in (Ball, BinaryCube, Box, DisjointUnion, Ellipsoid, Polytope, Simplex, Sphere)
}
_NAMED: dict[str, Callable[[int], Domain]] = {
    "box": lambda n: Box([(0, 1)] * n),
    "simplex": Simplex,
    "ball": Ball,
    "sphere": Sphere,
}


def read_domain(domain: Any, n: int = 1) -> Domain:
    """Return a domain. One that is given by name gets dimension `n`."""
    if isinstance(domain, Domain):
        return domain
    if isinstance(domain, str):
        return named(domain)(n)
    if isinstance(domain, Mapping):
        return Box(list(domain.values()))
    if hasattr(domain, "lb") and hasattr(domain, "ub"):  # scipy.optimize.Bounds
        return Box(list(zip(*np.broadcast_arrays(np.atleast_1d(domain.lb), domain.ub), strict=True)))
    if isinstance(domain, type) or not hasattr(domain, "__iter__"):
        raise InputError(
            f"the domain must be {', '.join(map(repr, _NAMED))}, a list of pairs (lo, hi), or an object such as "
            f"Ball(2), not {quote(domain)}"
        )
    sides = read_list(domain, "a box takes a list of pairs (lo, hi)")
    return Box(
        [sides] if len(sides) == 2 and all(isinstance(x, str) or not hasattr(x, "__len__") for x in sides) else sides
    )


def named(name: str) -> Callable[[int], Domain]:
    if name.strip().lower() not in _NAMED:
        raise InputError(f"no domain is named {quote(name)}; the names are {', '.join(map(repr, _NAMED))}")
    return _NAMED[name.strip().lower()]
