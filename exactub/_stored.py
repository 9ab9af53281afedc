"""Problems and bounds as plain JSON data, with numbers as strings. Files that users keep hold this data.

What is written here must stay readable for good: that includes the order and the scale of the members of each basis.
"""

from fractions import Fraction
from typing import Any

from . import _limits as limits
from ._density import Density
from ._domains.contract import Domain
from ._domains.moments import Moments
from ._numbers import from_text, to_text
from ._problem import Problem
from ._result import Bound
from ._space import Space


def _strings(value: Any) -> Any:
    if isinstance(value, Domain):
        return {"type": type(value).__name__.lower()} | {key: _strings(x) for key, x in value._arguments.items()}
    if isinstance(value, tuple):
        return [_strings(item) for item in value]
    return to_text(value) if isinstance(value, Fraction) else value


def problem_data(problem: Problem, degree: int = 2) -> dict[str, Any]:
    """A user's function of moments cannot be stored, so its values up to `degree` stand for it."""
    domain = _strings(problem.domain)
    if isinstance(problem.domain, Moments):
        limits.basis_size(problem.domain._monomials, degree)
        domain["moments"] = [str(problem.domain._moment(powers)) for powers in problem.domain._monomials.up_to(degree)]
    return {
        "sense": "max" if problem.maximize else "min",
        "variables": list(problem.f.variables),
        "f": _strings(tuple(problem.f.terms.items())),
        "domain": domain,
    }


def bound_data(b: Bound) -> dict[str, Any]:
    """Return all of a bound but its problem."""
    density = b.density
    return {
        "r": b.r,
        "dps": b.dps,
        "family": b.family,
        "bound": to_text(b.as_fraction()),
        "eigenvalue_enclosure": _strings(b.eigenvalue_enclosure),
        "density": {
            "basis": density._space.kind,
            "degree": density._space.degree,
            "factors": list(density._space.factors),
            "members": list(density._members),
            "coefficients": list(map(to_text, density._coefficients)),
        },
    }


def read_bound(problem: Problem, data: dict[str, Any]) -> Bound:
    r, ends, g = data["r"], data["eigenvalue_enclosure"], data["density"]
    coefficients = tuple(int(from_text(c)) for c in g["coefficients"])
    density = Density(
        Space(problem.domain, problem.f, g["basis"], g["degree"], tuple(g["factors"])),
        tuple(g["members"]),
        coefficients,
    )
    enclosure = ends and (from_text(ends[0]), from_text(ends[1]))
    return Bound(problem, r, data["dps"], data["family"], from_text(data["bound"]), enclosure, density)
