"""Problems in files: our own TOML, plain text with just f, and POEMA's JSON."""

import re
import sys
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from exactub._core.arguments import read_list, read_number
from exactub._core.errors import InputError, LimitError, quote
from exactub._core.files import decode, parse_json, read_path, read_text
from exactub._domains.contract import Domain, read_dimension
from exactub._domains.recognise import Constraint, recognise
from exactub._poly.algebra import check_size
from exactub._poly.polynomial import Exponents, Polynomial
from exactub._poly.read import read_exponents
from exactub._poly.variables import numbered, read_names
from exactub._problem.problem import pose

_KEYS = ("f", "variables", "domain", "maximize")


@dataclass(frozen=True)
class ProblemFile:
    """What a file says: pass each attribute to `exactub.bound` under its own name.

    With a domain, `f` is a `Polynomial`. Without one, `domain` is None and `f` is the text.
    """

    f: Polynomial | str
    domain: Domain | None = None
    variables: tuple[str, ...] | None = None
    maximize: bool = False


def read_problem(path: Any) -> ProblemFile:
    """Read a TOML file, a text file with just f, or a POEMA JSON file; "-" is standard input. Nothing is executed."""
    if isinstance(path, str) and path == "-":
        name, suffix, text = "standard input", "", decode(sys.stdin.buffer.read(), "standard input")
    else:
        file = read_path(path)
        name, suffix, text = str(file), file.suffix.lower(), read_text(file)
    is_json = suffix == ".json" or (suffix != ".toml" and re.match(r'\s*\{\s*"', text))
    data = parse_json(text, name) if is_json else None
    try:
        if is_json:
            return _poema(data)
        if suffix == ".toml" or re.search(
            r"""^\s*(f\s*=\s*["']|(domain|variables)\s*=|\[domain\])""", text, re.MULTILINE
        ):
            return _toml(text)
    except (InputError, LimitError) as error:
        raise type(error)(f"in {name}: {error}") from None
    if not text.strip():
        raise InputError(f"{name} is empty; put a polynomial in it")
    return ProblemFile(text)


def _toml(text: str) -> ProblemFile:
    try:
        data = tomllib.loads(re.sub("[\u00a0\u202f]", " ", text), parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise InputError(f"this is not TOML: {error}; put text in straight quotes, and LaTeX in single ones") from None
    if stray := [key for key in data if key not in _KEYS]:
        raise InputError(f"the key {quote(stray[0])} is unknown; the keys are {', '.join(_KEYS)}")
    f, domain, maximize = data.get("f"), data.get("domain"), data.get("maximize", False)
    if not isinstance(f, str) or not isinstance(maximize, bool):
        raise InputError(
            'f must be given as text, as in f = "x^2 - y", above any [table]; and maximize as true or false'
        )
    if re.search(r"[\b\f]|\t(imes|heta|au|frac)|\r(ight|ho)|\nu", f) and "\\" in text:
        raise InputError("in double quotes a backslash starts an escape; put LaTeX in single quotes")
    names = read_names(data["variables"], "the variables") if "variables" in data else None
    if domain is None:
        return ProblemFile(f, None, names, maximize)
    problem = pose(f, domain, names)
    return ProblemFile(problem.f, problem.domain, problem.f.variables, maximize)


def _field(data: Any, key: str, what: str) -> Any:
    if not isinstance(data, dict) or data.get(key) is None:
        raise InputError(f"{what} has no {key!r}; give a polynomial problem in POEMA's format")
    return data[key]


def _poema(data: Any) -> ProblemFile:
    objective = _field(data, "objective", "the file")
    if data.get("variables") is None:
        names = numbered(read_dimension(_field(data, "nvar", "the file")))
    else:
        names = read_names(data["variables"], "the variables")
    if data.get("nvar", len(names)) != read_dimension(len(names)):
        raise InputError(f"nvar is {quote(data['nvar'])}, but there are {len(names)} variables; make them agree")
    sense = str(_field(objective, "set", "the objective")).strip().lower()
    if sense not in ("inf", "sup"):
        raise InputError(f"the set of the objective must be 'inf' or 'sup', not {quote(objective['set'])}")
    f, given = _polynomial(objective, names, "the objective"), data.get("constraints") or []
    items = enumerate(read_list(given, "the constraints must be a list"), 1)
    domain = recognise([c for number, item in items for c in _constraints(number, item, names)], names)
    return ProblemFile(f, domain, names, sense == "sup")


def _constraints(number: int, data: Any, names: tuple[str, ...]) -> Iterator[Constraint]:
    what = f"constraint {number}"
    g, given = _polynomial(data, names, what), _field(data, "set", what)
    signs = {">=0": [0, None], "<=0": [None, 0], "=0": [0, 0], "==0": [0, 0]}
    ends = signs.get("".join(given.split())) if isinstance(given, str) else given
    if not isinstance(ends, list) or len(ends) != 2:
        raise InputError(f"the set of {what} must be '>=0', '<=0', '=0' or [lo, hi], not {quote(given)}")
    lo, hi = (
        None if re.fullmatch(f"none|{sign}inf(inity)?", str(end).lower()) else read_number(end, f"each end in {what}")
        for end, sign in zip(ends, ("-", r"\+?"), strict=True)
    )
    for side, level in ((g, lo), (-g, hi and -hi))[: 1 if lo == hi else 2]:
        if level is not None:
            yield Constraint(number, side._minus(level), lo == hi)


def _polynomial(owner: Any, names: tuple[str, ...], what: str) -> Polynomial:
    terms: dict[Exponents, Fraction] = {}
    n, given = len(names), _field(_field(owner, "polynomial", what), "terms", f"the polynomial of {what}")
    for i, term in enumerate(read_list(given, f"the terms of {what} must be a list"), 1):
        where = f"term {i} of {what}"
        form = f"{where} must be [c], [c, exponents] or [c, exponents, variable numbers from 1 to {n}]"
        parts = read_list(term, form)
        exponents = read_exponents(parts[1], f"the exponents in {where}") if len(parts) > 1 else ()
        axes = (
            read_exponents(parts[2], f"the variable numbers in {where}")
            if len(parts) > 2
            else range(1, len(exponents) + 1)
        )
        if not 1 <= len(parts) <= 3 or len(axes) != len(exponents) or not all(1 <= axis <= n for axis in axes):
            raise InputError(f"{form}, not {quote(term)}")
        powers = [0] * n
        for axis, k in zip(axes, exponents, strict=True):
            powers[axis - 1] += k
        terms[tuple(powers)] = terms.get(tuple(powers), 0) + read_number(parts[0], f"the coefficient of {where}")
    check_size(n, max(map(sum, terms), default=0), len(terms), 0, what)
    return Polynomial._of(names, terms)
