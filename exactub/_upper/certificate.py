"""Stored data back to problems and bounds. Its form is checked here; whether its claim is true is not."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from exactub._basis.contract import Monomials
from exactub._core import limits
from exactub._core.arguments import read_choice, read_dps, read_integer
from exactub._core.errors import InputError, LimitError, quote
from exactub._core.files import check_version, parse_json, read_path, read_text
from exactub._core.numbers import from_text
from exactub._domains.catalog import CLASSES
from exactub._domains.contract import Cell, Domain, read_dimension
from exactub._domains.moments import Moments
from exactub._poly.algebra import check_size
from exactub._poly.polynomial import Exponents, Polynomial
from exactub._poly.read import read_exponents
from exactub._problem.problem import Problem
from exactub._upper.density import Density
from exactub._upper.families.catalog import FAMILIES
from exactub._upper.families.contract import Space
from exactub._upper.record import FORMAT, VERSION
from exactub._upper.result import Bound


def load(path: Any) -> Bound:
    """Return the `Bound` that `Bound.save` wrote. This trusts the file; `exactub.verify` does not."""
    return read_certificate(path)[0]


def read_certificate(given: Any) -> tuple[Bound, Fraction]:
    """Return the bound, and the decimal value that the file claims."""
    path = read_path(given)
    data = parse_json(read_text(path), path)
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError(f"{path} is not a certificate of exactub; give a file that Bound.save or --save wrote")
    check_version(data.get("version"), VERSION, path)
    with _damage(path):
        names = tuple(data["variables"])
        domain = _domain(data["domain"])
        if not all(isinstance(name, str) for name in names) or not len(names) == len(set(names)) == domain.dimension:
            raise ValueError("the variables are not one name for each coordinate")
        maximize = read_choice(data["sense"], "the sense", ("min", "max")) == "max"
        return read_bound(Problem(_polynomial(names, data["f"]), domain, maximize), data), _decimal(data["value"])


@contextmanager
def _damage(path: object) -> Iterator[None]:
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError) as error:
        cause = f"{quote(error.args[0])} is missing or out of place" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is damaged: {cause}; get a fresh copy, or save the bound again") from None


def _decimal(text: str) -> Fraction:
    """Read a value as `Bound.digits` writes it, which may be longer than the numbers that users may type."""
    if not re.fullmatch(r"-?[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?", text):
        raise ValueError(f"the value {quote(text)} is not a decimal")
    mantissa, _, exponent = text.partition("e")
    whole, _, places = mantissa.partition(".")
    limits.check(abs(int(exponent or 0)), 10 * limits.DIGITS, "the value has the exponent {}", "save the bound again")
    return from_text(whole + places) * Fraction(10) ** (int(exponent or 0) - len(places))


class _Table:
    """Stored moments, as the function that `Moments` takes."""

    def __init__(self, n: int, values: list[str]) -> None:
        monomials = Monomials([None] * n)
        degree = next(r for r in range(len(values) + 1) if monomials.count(r) >= len(values))
        self._values = dict(zip(monomials.up_to(degree), map(from_text, values), strict=True))

    def __call__(self, powers: Exponents) -> Fraction:
        return self._values[powers]


def _domain(data: dict[str, Any]) -> Domain:
    arguments = {key: value for key, value in data.items() if key != "type"}
    if data["type"] == "moments":
        return Moments(data["n"], _Table(read_dimension(data["n"]), data["moments"]))
    if "parts" in arguments:
        arguments["parts"] = list(map(_domain, arguments["parts"]))
    return CLASSES[data["type"]](**arguments)


def _polynomial(names: tuple[str, ...], items: list[Any]) -> Polynomial:
    terms = {read_exponents(powers, "the exponents"): from_text(c) for powers, c in items}
    if len(terms) < len(items) or any(len(powers) != len(names) for powers in terms):
        raise ValueError("a term is repeated, or has the wrong number of exponents")
    check_size(len(names), max(map(sum, terms), default=0), len(terms), 0, "a polynomial in the file")
    return Polynomial._of(names, terms)


def read_bound(problem: Problem, data: dict[str, Any]) -> Bound:
    r, family = read_integer(data["r"], "r", 0), read_choice(data["family"], "the family", FAMILIES)
    safe, ends = from_text(data["bound"]), data["eigenvalue_enclosure"]
    enclosure = None if ends is None else (from_text(ends[0]), from_text(ends[1]))
    return Bound(
        problem, r, read_dps(data["dps"]), family, safe, enclosure, _density(problem, r, family, data["density"])
    )


def _density(problem: Problem, r: int, family: str, data: dict[str, Any]) -> Density:
    """Return the density, if it is one of this family and order."""
    domain, degree = problem.domain, read_integer(data["degree"], "the degree", 0)
    kinds = ("pushforward",) if family == "pushforward" else ("monomial", "orthogonal")[: 1 + isinstance(domain, Cell)]
    factors = tuple(read_integer(i, "a factor", 0) for i in data["factors"])
    allowed = domain._factors if factors and family == "schmuedgen" and isinstance(domain, Cell) else ()
    if len(set(factors) & set(range(len(allowed)))) < len(factors):
        raise ValueError("the factors of the weight are not constraints of the domain")
    if 2 * degree + sum(max(map(sum, allowed[i])) for i in factors) > 2 * r:
        raise ValueError("the degree of the density is above 2r")
    space = Space(domain, problem.f, read_choice(data["basis"], "the basis", kinds), degree, factors)
    if space.size > (limits.PUSHFORWARD_ORDER + 1 if family == "pushforward" else limits.BASIS):
        raise LimitError("the density in the file has a basis past the limits; save the bound again")
    if _polynomial(problem.f.variables, data["weight"]) != space.weight:
        raise ValueError("the weight is not the product of its factors")
    if "g" in data and space.kind == "monomial":
        place = {powers: i for i, powers in enumerate(domain._monomials.up_to(degree))}
        g = _polynomial(problem.f.variables, data["g"]).terms
        members, coefficients = [place[powers] for powers in g], list(g.values())
    else:
        members = [read_integer(i, "a member", 0) for i in data["members"]]
        coefficients = list(map(from_text, data["coefficients"]))
    if not len(coefficients) == len(members) == len({i for i in members if i < space.size}):
        raise ValueError("the members of the basis do not match the coefficients")
    if not any(coefficients) or any(c.denominator > 1 for c in coefficients):
        raise ValueError("the coefficients of g must be integers, not all 0")
    return Density(space, tuple(members), tuple(map(int, coefficients)))
