"""Polynomials as plain JSON data, with long numbers as strings. What is written here must stay readable for good."""

from collections.abc import Sequence
from typing import Any

from exactub._core.numbers import from_text, to_text
from exactub._poly.algebra import check_size
from exactub._poly.polynomial import Polynomial, from_terms, read_exponents


def write_polynomial(f: Polynomial) -> list[Any]:
    return [[list(powers), to_text(c)] for powers, c in f.terms.items()]


def restore_polynomial(names: Sequence[str], record: Any) -> Polynomial:
    terms = {read_exponents(powers, "the exponents"): from_text(c) for powers, c in listed_field(record, "the terms")}
    if len(terms) < len(record) or any(len(powers) != len(names) for powers in terms):
        raise ValueError("a term is repeated, or has the wrong number of exponents")
    check_size(len(names), max(map(sum, terms), default=0), len(terms), 0, "a polynomial in the file")
    return from_terms(names, terms)


def listed_field(value: Any, what: str) -> list[Any]:
    """Text and objects of JSON can be iterated too, and would be misread."""
    if not isinstance(value, list):
        raise ValueError(f"{what} are not a list")
    return value
