"""Polynomial problems in the JSON format of the POEMA database."""

import operator
import re
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

from exactub._core.errors import InputError, LimitError, quote
from exactub._core.progress import report
from exactub._core.reading.arguments import read_dimension, read_integer
from exactub._core.reading.rationals import read_number
from exactub._core.reading.sequences import read_list
from exactub._domains.readers.recognise import Constraint, recognise
from exactub._domains.sets.space import AllSpace
from exactub._poly.algebra import check_size
from exactub._poly.names import numbered, read_names
from exactub._poly.polynomial import Polynomial, from_terms, minus
from exactub._poly.terms import Exponents, Terms, read_exponents
from exactub._problems.problem import Problem

_BATCH = 2**14
_OTHER_TYPES = {
    "moment": "a moment problem, whose unknowns are measures",
    "sdp": "a semidefinite programme",
    "sdp_relax": "a semidefinite programme that relaxes a polynomial problem",
}
_SIGNS = {">=0": [0, None], "<=0": [None, 0], "=0": [0, 0], "==0": [0, 0]}
_REAL_VARIABLES = re.compile("real|continuous", re.IGNORECASE)
# Julia's types of real numbers, in which the database is written, and the usual names of such types and fields.
_REAL_COEFFICIENTS = re.compile(
    r"(u|big)?(int|integer|float)[0-9]*|rational(\{\w+\})?|real|double|decimal|number|any|bool|zz?|qq?|rr?",
    re.IGNORECASE,
)


def read_poema(data: Any) -> Problem:
    """Constraints that describe one of our domains become that domain."""
    kind = str(data.get("type") or "polynomial").strip().lower() if isinstance(data, dict) else "polynomial"
    if kind != "polynomial":
        meaning = f", so this is {_OTHER_TYPES[kind]}" if kind in _OTHER_TYPES else ""
        raise InputError(
            f"the field 'type' is {quote(data['type'])}{meaning}, and exactub reads only 'polynomial' problems"
        )
    objective = _field(data, "objective", "the file")
    names = _variables(data)
    _check_real(data, names, "the file")
    sense = str(_field(objective, "set", "the objective")).strip().lower()
    if sense not in ("inf", "sup"):
        raise InputError(f"the set of the objective must be 'inf' or 'sup', not {quote(objective['set'])}")
    f = _polynomial(objective, names, "the objective")
    items = read_list(data.get("constraints") or [], "the constraints must be a list")
    constraints = [c for number, item in enumerate(items, 1) for c in _constraints(number, item, names)]
    if constraints:
        with suppress(InputError, LimitError):
            return Problem(f, recognise(constraints, names), maximize=sense == "sup")
    inequalities = tuple(each.g for each in constraints if not each.equation)
    equations = tuple(each.g for each in constraints if each.equation)
    return Problem(f, AllSpace(len(names)), sense == "sup", inequalities, equations)


def _field(data: Any, key: str, what: str) -> Any:
    if not isinstance(data, dict) or data.get(key) is None:
        raise InputError(f"{what} has no {key!r}; give a polynomial problem in POEMA's format")
    return data[key]


def _variables(data: dict[str, Any]) -> tuple[str, ...]:
    if data.get("variables") is None:
        return numbered(read_dimension(_field(data, "nvar", "the file")))
    names = read_names(data["variables"], "the variables")
    read_dimension(len(names))
    return names


def _check_real(data: dict[str, Any], names: tuple[str, ...], what: str) -> None:
    """Refuse the fields that make it another problem than one in these real variables, with real coefficients."""
    kinds = data.get("vartypes") or []
    for kind in kinds if isinstance(kinds, list) else [kinds]:
        if not _REAL_VARIABLES.fullmatch(str(kind).strip()):
            raise InputError(
                f"the field 'vartypes' of {what} holds {quote(kind)}, and exactub has only real variables; "
                "remove the field to solve the continuous problem"
            )
    kind = data.get("coeftype")
    if kind is not None and not _REAL_COEFFICIENTS.fullmatch(str(kind).strip()):
        meaning = "the integers modulo that number" if str(kind).isdigit() else "no type of real numbers that is known"
        raise InputError(
            f"the field 'coeftype' of {what} is {quote(kind)}, which means {meaning}; "
            "remove the field if the coefficients are real"
        )
    if read_integer(data.get("nvar", len(names)), f"nvar of {what}", 1) != len(names):
        raise InputError(
            f"nvar of {what} is {quote(data['nvar'])}, but there are {len(names)} variables; make them agree"
        )
    if data.get("variables") is not None and read_names(data["variables"], "the variables") != names:
        raise InputError(f"the field 'variables' of {what} differs from the file's; make them agree")


def _constraints(number: int, data: Any, names: tuple[str, ...]) -> Iterator[Constraint]:
    what = f"constraint {number}"
    g = _polynomial(data, names, what)
    given = _field(data, "set", what)
    ends = _SIGNS.get("".join(given.split())) if isinstance(given, str) else given
    if not isinstance(ends, list) or len(ends) != 2:
        raise InputError(f"the set of {what} must be '>=0', '<=0', '=0' or [lo, hi], not {quote(given)}")
    lo = _end(ends[0], "-", what)
    hi = _end(ends[1], r"\+?", what)
    if lo is not None:
        yield Constraint(number, minus(g, lo), equation=lo == hi)
    if hi is not None and lo != hi:
        yield Constraint(number, -minus(g, hi), equation=False)


def _end(value: Any, sign: str, what: str) -> Fraction | None:
    """Return None for no end, or for an infinite one with the `sign`."""
    if re.fullmatch(f"none|{sign}inf(inity)?", str(value).lower()):
        return None
    return read_number(value, f"each end in {what}")


def _polynomial(owner: Any, names: tuple[str, ...], what: str) -> Polynomial:
    data = _field(owner, "polynomial", what)
    given = _field(data, "terms", f"the polynomial of {what}")
    _check_real(owner, names, what)
    _check_real(data, names, what)
    items = read_list(given, f"the terms of {what} must be a list")
    _check_count(items, len(names), what)
    terms: Terms = {}
    for i, term in enumerate(items, 1):
        report("reading terms", i, len(items))
        powers, c = _term(term, len(names), f"term {i} of {what}")
        terms[powers] = terms.get(powers, 0) + c
    check_size(len(names), max(map(sum, terms), default=0), len(terms), 0, what)
    return from_terms(names, terms)


def _check_count(items: list[Any], n: int, what: str) -> None:
    """Refuse too many monomials before any is built. Equal ones have equal codes, so the codes are no more."""
    if len(items) <= _BATCH:
        return
    weights = np.random.default_rng(0).integers(2**62, size=n + 1).tolist()
    codes = set()
    for start in range(0, len(items), _BATCH):
        for term in items[start : start + _BATCH]:
            with suppress(TypeError, LookupError, ArithmeticError):  # `_term` says what is wrong with it
                axes = term[2] if len(term) > 2 else range(1, n + 1)
                codes.add(sum(operator.index(k) * weights[axis] for k, axis in zip(term[1], axes, strict=False)))
        check_size(n, 0, len(codes), 0, what)


def _term(term: Any, n: int, where: str) -> tuple[Exponents, Fraction]:
    form = f"{where} must be [c], [c, exponents] or [c, exponents, variable numbers from 1 to {n}]"
    parts = read_list(term, form)
    exponents = read_exponents(parts[1], f"the exponents in {where}") if len(parts) > 1 else ()
    axes = tuple(range(1, len(exponents) + 1))
    if len(parts) > 2:
        axes = read_exponents(parts[2], f"the variable numbers in {where}")
    if not 1 <= len(parts) <= 3 or len(axes) != len(exponents) or not all(1 <= axis <= n for axis in axes):
        raise InputError(f"{form}, not {quote(term)}")
    powers = [0] * n
    for axis, k in zip(axes, exponents, strict=True):
        powers[axis - 1] += k
    return tuple(powers), read_number(parts[0], f"the coefficient of {where}")
