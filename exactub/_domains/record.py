"""Domains as stored data: a tag, and the constructor's arguments, with rationals as text and irrationals as trees."""

import operator
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from exactub._basis.contract import Monomials
from exactub._core import limits
from exactub._core.errors import quote
from exactub._core.numbers import from_text, to_text
from exactub._core.reading.arguments import read_dimension
from exactub._domains.domain import Domain
from exactub._domains.sets.ball import Ball, Sphere
from exactub._domains.sets.binary import BinaryCube
from exactub._domains.sets.box import Box
from exactub._domains.sets.curved.graphs import BetweenGraphs
from exactub._domains.sets.curved.lp_ball import LpBall
from exactub._domains.sets.ellipsoid import Ellipsoid
from exactub._domains.sets.moments import Moments
from exactub._domains.sets.polygon import Polygon
from exactub._domains.sets.polytope import DisjointUnion, Polytope
from exactub._domains.sets.product import Product
from exactub._domains.sets.simplex import Simplex, standard_vertices
from exactub._domains.sets.unbounded import Exponential, Gaussian
from exactub._poly.formulas.formula import Formula, Real, restore_real, write_function

# The domains that their arguments describe in full, by their tags.
_BOUNDED = (Ball, BetweenGraphs, BinaryCube, Box, DisjointUnion, Ellipsoid, LpBall, Polygon, Polytope, Simplex, Sphere)
KINDS: dict[str, Callable[..., Domain]] = {kind._tag: kind for kind in (*_BOUNDED, Exponential, Gaussian, Product)}


def write_domain(domain: Domain, degree: int) -> dict[str, Any]:
    """A user's function cannot be stored, so its moments up to `degree` stand for it."""

    def write(value: Any) -> Any:
        if isinstance(value, Domain):
            return write_domain(value, degree)
        if isinstance(value, tuple):
            return [write(item) for item in value]
        if isinstance(value, Formula):
            return write_function(value)
        return to_text(value) if isinstance(value, Fraction) else value

    record = {"type": domain._tag} | {key: write(argument) for key, argument in domain._arguments.items()}
    if isinstance(domain, Moments):
        monomials = domain._measure.monomials
        limits.basis_size(monomials, degree)
        record["moments"] = [write(domain._moment(powers)) for powers in monomials.up_to(degree)]
    return record


def shortened_domain(domain: Domain, record: dict[str, Any]) -> dict[str, Any]:
    """Return its record with the dimension in place of the vertices of a standard simplex."""
    is_standard = isinstance(domain, Simplex) and domain.vertices == standard_vertices(domain.dimension)
    return record | {"vertices": domain.dimension} if is_standard else record


def restore_domain(record: dict[str, Any]) -> Domain:
    """Undo `write_domain`. Damage shows as a LookupError, TypeError, AttributeError or ValueError."""
    tag = record["type"]
    if tag == Moments._tag:
        return _restore_moments(read_dimension(record["n"]), record["moments"])
    if tag not in KINDS:
        raise ValueError(f"the domain's type {quote(tag)} is none of {', '.join(KINDS)}")
    arguments = {key: value for key, value in record.items() if key != "type"}
    if tag == BetweenGraphs._tag:
        graphs = object.__new__(BetweenGraphs)
        graphs.__setstate__(arguments)
        return graphs
    if "parts" in arguments:
        arguments["parts"] = list(map(restore_domain, arguments["parts"]))
    return KINDS[tag](**{key: _with_formulas(value) for key, value in arguments.items()})


def _with_formulas(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_with_formulas, value))
    return restore_real(value) if isinstance(value, dict) else value


def _restore_number(record: Any) -> Real:
    return restore_real(record) if isinstance(record, dict) else from_text(record)


def _restore_moments(n: int, texts: list[Any]) -> Moments:
    monomials = Monomials([None] * n)
    degree = next(r for r in range(len(texts) + 1) if monomials.count(r) >= len(texts))
    if not isinstance(texts, list) or monomials.count(degree) != len(texts):
        raise ValueError("the moments are not a list of all those up to some degree")
    table = dict(zip(monomials.up_to(degree), map(_restore_number, texts), strict=True))
    return Moments(n, partial(operator.getitem, table))
