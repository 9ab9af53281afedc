"""Problems and bounds as plain JSON data, with long numbers as strings: what certificates and checkpoints hold.

What is written here must stay readable for good. That includes the order and the scale of the members of each basis.
"""

import json
import math
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from exactub._core import limits
from exactub._core.numbers import to_text
from exactub._core.version import __version__
from exactub._domains.contract import Domain
from exactub._domains.moments import Moments
from exactub._poly.algebra import Expanded
from exactub._poly.polynomial import Polynomial
from exactub._problem.problem import Problem

if TYPE_CHECKING:
    from exactub._upper.result import Bound

FORMAT, VERSION = "exactub-certificate", 1


def _strings(value: Any) -> Any:
    if isinstance(value, Domain):
        return {"type": type(value).__name__.lower()} | {key: _strings(x) for key, x in value._arguments.items()}
    if isinstance(value, Polynomial):
        return _strings(tuple(value.terms.items()))
    if isinstance(value, tuple):
        return [_strings(item) for item in value]
    return to_text(value) if isinstance(value, Fraction) else value


def problem_data(problem: Problem, r: int = 0, family: str = "sos") -> dict[str, Any]:
    """A user's function of moments cannot be stored, so the values that order r uses stand for it."""
    domain, monomials = _strings(problem.domain), problem.domain._monomials
    if isinstance(problem.domain, Moments):
        degree = (2 * r + 1) * problem.f.degree if family == "pushforward" else 2 * r + problem.f.degree
        limits.basis_size(monomials, degree)
        domain["moments"] = [str(problem.domain._moment(powers)) for powers in monomials.up_to(degree)]
    sense = "max" if problem.maximize else "min"
    return {"sense": sense, "variables": list(problem.f.variables), "f": _strings(problem.f), "domain": domain}


def bound_data(b: "Bound", readable: bool = False) -> dict[str, Any]:
    """Return all of a bound but its problem. If `readable`, g is in monomials unless that is too long to check."""
    density, space = b.density, b.density._space
    stored = {
        "basis": space.kind,
        "degree": space.degree,
        "factors": list(space.factors),
        "weight": _strings(space.weight),
    }
    words = 1 + (max(map(int.bit_length, density._coefficients)) + 8 * space.degree) // 32
    short = space.size**2 * words < limits.PRODUCT_WORK // 5 and space.degree <= 200 and 32 * words < limits.BITS // 3
    short = short and math.comb(len(b.variables) + 2 * b.r + b.f.degree, len(b.variables)) <= limits.TERMS // 5
    if readable and short and space.kind != "pushforward":
        g = Expanded.of(density.g)
        stored |= {"basis": "monomial", "g": _strings(Polynomial._from_flint(b.variables, g.poly * g.denominator))}
    else:
        stored |= {"members": list(density._members), "coefficients": list(map(to_text, density._coefficients))}
    return {
        "r": b.r,
        "dps": b.dps,
        "family": b.family,
        "bound": to_text(b.as_fraction()),
        "eigenvalue_enclosure": _strings(b.eigenvalue_enclosure),
        "density": stored,
    }


def certificate(b: "Bound") -> str:
    """Return the JSON text, with one line for each key."""
    data = {"format": FORMAT, "version": VERSION, "exactub": __version__, "value": b.digits()}
    data |= problem_data(b._problem, b.r, b.family) | bound_data(b, readable=True)
    return "{\n" + ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in data.items()) + "\n}\n"
