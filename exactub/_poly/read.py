"""Every form in which users give f, to one polynomial whose variables are the coordinates in order."""

import numbers
import sys
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from exactub._core.arguments import read_integer, read_list, read_number
from exactub._core.errors import InputError, quote
from exactub._poly.algebra import check_size, context
from exactub._poly.from_sympy import from_sympy
from exactub._poly.parse import parse
from exactub._poly.polynomial import Exponents, Polynomial
from exactub._poly.trace import parameters, trace
from exactub._poly.variables import Space, arrange, infer, listed, numbered

_FORMS = "text such as 'x^2 - x*y', a SymPy expression, a dict {exponents: coefficient}, a number or a function"


def read_polynomial(f: Any, space: Space) -> Polynomial:
    sympy = sys.modules.get("sympy")
    if isinstance(f, Polynomial):
        result, ordered = f, True
    elif isinstance(f, str):
        result, ordered = parse(f, space.names or ())
    elif sympy and isinstance(f, sympy.Basic) and not isinstance(f, sympy.Lambda):
        result = from_sympy(f)
        ordered = isinstance(f, sympy.Poly) and len(f.gens) == len(result.variables)
    elif sympy and isinstance(f, sympy.Lambda):
        result, ordered = arrange(from_sympy(f.expr), [x.name for x in f.variables]), True
    elif isinstance(f, Mapping):
        result, ordered = _from_dict(f, space), True
    elif callable(f) and not isinstance(f, numbers.Number):
        result, ordered = _from_function(f, space), True
    elif isinstance(f, numbers.Number) or hasattr(f, "denominator"):
        result, ordered = Polynomial._of((), {(): read_number(f, "f")}), False
    else:
        raise InputError(f"f must be {_FORMS}, not {quote(f)}")
    names = space.names or (result.variables if ordered and result.variables else infer(result.variables, space))
    if space.dimension not in (None, len(names)):
        raise InputError(
            f"there are {len(names)} variables ({listed(names)}), but the domain has dimension {space.dimension}; "
            "make them agree"
        )
    check_size(len(names), result.degree, len(result.terms), 0, "f")
    return arrange(result, names)


def read_exponents(value: Any, what: str) -> Exponents:
    items = [value] if isinstance(value, numbers.Integral) else read_list(value, f"{what} must be whole numbers")
    return tuple(read_integer(k, f"each of {what}", 0) for k in items)


def _from_dict(f: Mapping[Any, Any], space: Space) -> Polynomial:
    terms: dict[Exponents, Fraction] = {}
    for key, value in f.items():
        powers = read_exponents(key, "the exponents in a key of f")
        terms[powers] = terms.get(powers, 0) + read_number(value, "a coefficient of f")
    lengths = sorted({len(powers) for powers in terms}) or [0]
    n = len(space.names or ()) or space.dimension or lengths[-1]
    if terms and lengths not in ([n], [0]):
        wrong = next(length for length in lengths if length != n)
        raise InputError(f"a key of f has {wrong} exponents, and each must have {n}: one for each variable")
    context(lengths[0])
    return Polynomial._of((space.names or numbered(n))[: lengths[0]], terms)


def _from_function(f: Callable[..., Any], space: Space) -> Polynomial:
    own = parameters(f)
    n = len(space.names or ()) or space.dimension
    advice = "" if n else "; a function of one array needs a domain with its dimension, such as Ball(3)"
    if own is None:
        if not n:
            raise InputError("f takes any number of arguments; give a domain with its dimension, such as Ball(3)")
        return trace(f, space.names or numbered(n), packed=False)
    if len(own) == 1 and n and n > 1:
        return trace(f, space.names or numbered(n, 0), packed=True)
    if space.names and not set(own) & set(space.names) and len(own) == n:
        own = list(space.names)
    try:
        return trace(f, own, packed=False, advice=advice * (len(own) == 1))
    except InputError as error:
        if len(own) == n == 1 and error.__cause__:
            return trace(f, own, packed=True)
        raise
