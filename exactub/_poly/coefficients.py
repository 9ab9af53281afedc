"""The terms of a polynomial, from the arrays in which NumPy and scikit-learn keep them."""

from fractions import Fraction
from typing import Any

import numpy as np

from exactub._core import limits
from exactub._core.errors import InputError
from exactub._core.reading.rationals import one_float_warning, read_number
from exactub._core.reading.sequences import is_sequence, read_list
from exactub._poly.names import check_names, numbered, read_names
from exactub._poly.terms import Exponents, Terms, monomial, read_exponents


def read_arrays(coefficients: Any, powers: Any, constant: Any, variables: Any) -> tuple[tuple[str, ...], Terms]:
    pairs = _by_place(coefficients) if powers is None else _by_row(coefficients, powers)
    lengths = {len(exponents) for exponents, _ in pairs}
    if len(lengths) != 1 or lengths == {0}:
        raise InputError("give one coefficient at least, and for each an exponent of every variable")
    (n,) = lengths
    names = numbered(n) if variables is None else read_names(variables, "the variables")
    check_names(names, "the variables")
    if len(names) != n:
        raise InputError(f"the coefficients are in {n} variables, and {len(names)} are named; make them agree")
    terms: Terms = {}
    with one_float_warning():
        for exponents, c in [*pairs, (monomial(n), constant)]:
            terms[exponents] = terms.get(exponents, Fraction(0)) + read_number(c, "each coefficient")
    return names, terms


def _by_place(coefficients: Any) -> list[tuple[Exponents, Any]]:
    if not isinstance(coefficients, np.ndarray | list | tuple):
        raise InputError("without powers, the coefficients must be an array, with c[i, j] for x1^i * x2^j")
    array = coefficients if isinstance(coefficients, np.ndarray) else np.array(coefficients, dtype=object)
    limits.check(array.size, limits.TERMS, "there are {} coefficients", "give those that are not 0, with powers")
    return list(np.ndenumerate(array))


def _by_row(coefficients: Any, powers: Any) -> list[tuple[Exponents, Any]]:
    numbers = read_list(coefficients, "the coefficients must be a list")
    rows = read_list(powers, "the powers must be a list, with a row for each coefficient")
    if len(numbers) != len(rows) or any(map(is_sequence, numbers)):
        raise InputError(f"give one number for each of the {len(rows)} rows of powers, as for a model with one output")
    return [(read_exponents(row, "the powers"), c) for row, c in zip(rows, numbers, strict=True)]
