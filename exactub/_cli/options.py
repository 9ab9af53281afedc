"""The options that describe a problem, which all commands share."""

import argparse
import re
from typing import Any

from .._domain_text import parse_domain
from .._errors import InputError, quote
from .._numbers import read_decimal

DOMAINS = """domains:
  box, simplex, ball             [0,1]^n, {x >= 0, sum x <= 1}, the unit ball; n is read from f
  "[-2,2]x[0,1/3]", "[-1,1]^3"   a box by its sides
  "temp=[300,400], p=[1,2]"      a box by its variables
  "Ball(2, center=(1,0), radius=1/2)"
  "Simplex([(0,0), (2,0), (1,1)])"
"""


def add_problem(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("f", help='the polynomial, such as "x^2 - 0.26*x*y + 1/3"')
    parser.add_argument("--domain", required=True, help="a name, the sides of a box, or a set; see below")
    parser.add_argument("--variables", metavar="NAMES", help='the variable of each coordinate, such as "a,b"')


def problem(args: argparse.Namespace) -> dict[str, Any]:
    """Return the arguments f, domain and variables of the Python calls."""
    return {"f": args.f, "domain": parse_domain(args.domain), "variables": args.variables}


def integer(text: str, option: str) -> int:
    if not re.fullmatch(r"\s*[0-9]+\s*", text):
        raise InputError(f"{option} must be a whole number, 0 or more, not {quote(text)}")
    return int(read_decimal(text.strip()))
