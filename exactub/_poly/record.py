"""Polynomials as plain JSON data, with long numbers as strings. What is written here must stay readable for good."""

import re
from collections.abc import Sequence
from typing import Any

from flint import fmpq_mpoly

from exactub._core.errors import quote
from exactub._core.numbers import from_text, to_text
from exactub._core.reading.arguments import read_integer
from exactub._poly.algebra import check_size
from exactub._poly.polynomial import Polynomial, from_terms
from exactub._poly.terms import Exponents, read_exponents, sparse_terms_of


def write_polynomial(f: Polynomial) -> list[Any]:
    return [[list(powers), to_text(c)] for powers, c in f.terms.items()]


def write_sparse(poly: fmpq_mpoly) -> list[Any]:
    """Write only the exponents that are not 0, by their variables."""
    return [[{str(j): k for j, k in exponents.items()}, str(c)] for exponents, c in sparse_terms_of(poly)]


def shortened_record(record: Any) -> Any:
    """Return the record of a polynomial or a formula with only the exponents that are not 0, by their variables."""
    if isinstance(record, dict):
        return {name: list(map(shortened_record, arguments)) for name, arguments in record.items()}
    return [[{str(j): k for j, k in enumerate(powers) if k}, c] for powers, c in record]


def _restore_exponents(record: Any, n: int) -> Exponents:
    if not isinstance(record, dict):
        return read_exponents(record, "the exponents")
    powers = [0] * n
    for key, k in record.items():
        if not re.fullmatch("0|[1-9][0-9]{0,8}", key) or int(key) >= n:
            raise ValueError(f"{quote(key)} is not the number of a variable")
        powers[int(key)] = read_integer(k, "an exponent", 0)
    return tuple(powers)


def restore_polynomial(names: Sequence[str], record: Any) -> Polynomial:
    check_size(len(names), 0, len(listed_field(record, "the terms")), 0, "a polynomial in the file")
    terms = {_restore_exponents(powers, len(names)): from_text(c) for powers, c in record}
    if len(terms) < len(record) or any(len(powers) != len(names) for powers in terms):
        raise ValueError("a term is repeated, or has the wrong number of exponents")
    check_size(len(names), max(map(sum, terms), default=0), len(terms), 0, "a polynomial in the file")
    return from_terms(names, terms)


def listed_field(value: Any, what: str) -> list[Any]:
    """Text and objects of JSON can be iterated too, and would be misread."""
    if not isinstance(value, list):
        raise ValueError(f"{what} are not a list")
    return value
