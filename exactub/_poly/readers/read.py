"""Every form in which users give f, to one function whose variables are the coordinates in order."""

import inspect
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq_mpoly, fmpq_poly, fmpz_mpoly, fmpz_poly

from exactub._core.errors import InputError
from exactub._core.foreign import is_mathematical, type_name
from exactub._core.reading.rationals import is_number, read_number
from exactub._core.reading.sequences import describe
from exactub._poly.algebra import check_size, check_variables
from exactub._poly.formulas import tree
from exactub._poly.formulas.formula import Formula, Function, constant_node, function_of, node_of
from exactub._poly.names import canonical, check_names, listed, numbered
from exactub._poly.polynomial import Polynomial, from_terms
from exactub._poly.readers.constants import read_constant
from exactub._poly.readers.from_series import from_series, is_series
from exactub._poly.readers.from_sympy import from_sympy, is_sympy
from exactub._poly.readers.parse import parse
from exactub._poly.readers.trace import parameters, trace
from exactub._poly.readers.variables import Coordinates, arrange, infer
from exactub._poly.terms import Exponents, Terms, read_exponents

_FORMS = "text such as 'x^2 - x*y', a SymPy expression, a dict {exponents: coefficient}, a number or a function"
_WITH_DIMENSION = "a domain with its dimension, such as Ball(3)"


def read_function(f: Any, coordinates: Coordinates) -> Function:
    result, ordered = _convert(f, coordinates)
    check_names(result.variables, "the variables of f")
    if coordinates.names:
        names = coordinates.names
    elif ordered and result.variables:
        names = result.variables
    else:
        names = infer(result.variables, coordinates)
    check_names(names, "the variables")
    if coordinates.dimension not in (None, len(names)):
        raise InputError(
            f"there are {len(names)} variables ({listed(names)}), but the domain has dimension "
            f"{coordinates.dimension}; make them agree"
        )
    if isinstance(result, Polynomial):
        check_size(len(names), result.degree, len(result.terms), 0, "f")
    return arrange(result, names)


def names_in(f: Any) -> tuple[str, ...]:
    """Return the variables of an f that has them by name, in no set order."""
    is_named = isinstance(f, str | Polynomial | Formula) or is_sympy(f)
    return _convert(f, Coordinates(None, True, None))[0].variables if is_named else ()


def _convert(f: Any, coordinates: Coordinates) -> tuple[Function, bool]:
    """Return f in its own variables, and whether their order is that of the coordinates."""
    if isinstance(f, Polynomial | Formula):
        return f, True
    if isinstance(f, str):
        return parse(f, coordinates.names or ())
    if is_sympy(f):
        return from_sympy(f, coordinates.whole)
    if is_number(f):
        return function_of((), constant_node(read_constant(f, "f"), 0)), False
    if is_series(f):
        return from_series(f, _only_name(f.symbol, coordinates)), True
    if isinstance(f, fmpz_poly | fmpq_poly):
        terms: Terms = {(k,): read_number(c, "a coefficient of f") for k, c in enumerate(f.coeffs())}
        return from_terms([_only_name("x", coordinates)], terms), True
    if isinstance(f, fmpz_mpoly | fmpq_mpoly):
        terms = {tuple(map(int, powers)): read_number(c, "a coefficient of f") for powers, c in f.terms()}
        return from_terms(f.context().names(), terms), True
    if _is_plain_mapping(f):
        return _from_dict(f, coordinates), True
    if _is_function(f):
        return _from_function(f, coordinates), True
    if is_mathematical(f) or isinstance(f, Mapping):
        raise InputError(f"f is {type_name(f)}, which exactub cannot read; give it as {_FORMS}")
    raise InputError(f"f must be {_FORMS}, not {describe(f)}")


def _only_name(default: str, coordinates: Coordinates) -> str:
    """A polynomial of one variable by its type is in the one coordinate, whatever that is called."""
    names = coordinates.names or ()
    return names[0] if len(names) == 1 else default


def _is_plain_mapping(f: Any) -> bool:
    """A mapping with arithmetic is some library's polynomial, whose keys need not be exponents."""
    return isinstance(f, Mapping) and not callable(f) and not hasattr(f, "__mul__")


def _is_function(f: Any) -> bool:
    """Other libraries' polynomials and interpolants can be called too, but on symbols they may round or lose names."""
    if inspect.isroutine(f) or isinstance(f, np.ufunc | np.vectorize) or type(f) is np.poly1d:
        return True
    return callable(f) and not is_mathematical(f) and not isinstance(f, Mapping)


def _from_dict(f: Mapping[Any, Any], coordinates: Coordinates) -> Function:
    check_size(0, 0, len(f), 0, "f")
    terms: Terms = {}
    irrational: list[tuple[Exponents, Formula]] = []
    for key, value in f.items():
        powers = read_exponents(key, "the exponents in a key of f")
        terms.setdefault(powers, Fraction(0))
        c = read_constant(value, "a coefficient of f")
        if isinstance(c, Formula):
            irrational.append((powers, c))
        else:
            terms[powers] += c
    lengths = sorted({len(powers) for powers in terms})
    names = _names_for(lengths, coordinates) if any(lengths) else ()
    rational = from_terms(names, terms)
    if not irrational:
        return rational
    check_size(len(names), max(map(sum, terms)), len(terms), 0, "f")
    monomials = (node_of(from_terms(names, {powers: Fraction(1)})) for powers, _ in irrational)
    rest = map(tree.product, monomials, (constant_node(c, len(names)) for _, c in irrational))
    return function_of(names, tree.total([node_of(rational), *rest]))


def _names_for(lengths: list[int], coordinates: Coordinates) -> tuple[str, ...]:
    """Return the variables of a dict whose keys have these lengths."""
    n = coordinates.count or lengths[-1]
    for length in lengths:
        if length != n:
            raise InputError(f"a key of f has {length} exponents, and each must have {n}: one for each variable")
    check_variables(n)
    return coordinates.names or numbered(n)


def _from_function(f: Callable[..., Any], coordinates: Coordinates) -> Function:
    own = parameters(f)
    n = coordinates.count
    if own is None:
        if not n:
            raise InputError(f"f takes any number of arguments; give {_WITH_DIMENSION}")
        return trace(f, coordinates.names or numbered(n), packed=False)
    if len(own) == 1 and n and n > 1:
        return trace(f, coordinates.names or numbered(n, 0), packed=True)
    spellings = {canonical(name): name for name in coordinates.names or ()}
    if len({canonical(name) for name in own} & set(spellings)) == len(own):  # x_1 is the variable x1
        own = [spellings[canonical(name)] for name in own]
    if coordinates.names and not set(own) & set(coordinates.names) and len(own) == n:
        own = list(coordinates.names)
    advice = f"; a function of one array needs {_WITH_DIMENSION}" if len(own) == 1 and not n else ""
    try:
        return trace(f, own, packed=False, advice=advice)
    except InputError as error:
        if len(own) == n == 1 and error.__cause__:
            return trace(f, own, packed=True)
        raise
