"""What takes the place of the private classes in old pickles."""

import operator
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import Any

from flint import fmpq_mat

from exactub._core.errors import InputError
from exactub._core.numbers import to_text
from exactub._domains.sets.box import FLOAT_BITS
from exactub._minimum.proof.bracket import Bracket
from exactub._minimum.proof.point import FeasiblePoint
from exactub._minimum.proof.record import write_bracket
from exactub._problems.pencils import Matrices
from exactub._problems.problem import Problem
from exactub._upper.densities.density import Density
from exactub._upper.families.catalog import FAMILIES
from exactub._upper.families.contract import ExactDensity
from exactub._upper.families.pushforward import PowersOfF
from exactub._upper.families.sos import MonomialSquares, OrthogonalSquares
from exactub._upper.result import Bound

_OLD_WORK = 10**9  # that a search had by default


class OldFields:
    """Holds the fields of a class that is gone. Old caches load into it too, and are then dropped."""

    def __new__(cls, *_: Any) -> Any:
        return super().__new__(cls)


class OldColumn:
    status: str
    layout: str

    def __iter__(self) -> Iterator[str]:
        return iter((self.status, self.layout))


class OldMomentTable:
    _values: dict[tuple[int, ...], Fraction]

    def __call__(self, powers: tuple[int, ...]) -> Fraction:
        return self._values[powers]

    def __reduce__(self) -> tuple[Any, ...]:
        return partial, (operator.getitem, self._values)


class OldBound:
    """Becomes a `Bound` as it gets its fields."""

    def __setstate__(self, old: dict[str, Any]) -> None:
        problem = old["_problem"]
        state = old | {"f": problem.f, "domain": problem.domain, "maximize": problem.maximize, "bound": old["_safe"]}
        bound: Any = self
        bound.__class__ = Bound
        bound.__setstate__(state)


def old_density(space: Any, members: tuple[int, ...], coefficients: tuple[int, ...]) -> Density:
    kinds: list[Any] = [MonomialSquares, OrthogonalSquares, PowersOfF]
    (kind,) = (kind for kind in kinds if kind.tag == space.kind)
    family = "schmuedgen" if space.factors else "sos"
    if kind is PowersOfF:
        family = "pushforward"
    exact = ExactDensity(kind(space.f, space.domain, space.degree, space.factors), members, coefficients)
    return Density(exact, FAMILIES[family], space.domain, space.f.variables)


def with_certificate(state: dict[str, Any]) -> dict[str, Any]:
    """A `Minimum` of 0.1.0 has its problem in its bound, and no certificate. One of format 1 needs only the claim."""
    bound, point, lower, tol = (state.get(key) for key in ("bound", "point", "lower", "tol"))
    if bound is None or point is None or "upper" in state:
        raise InputError("this result was made by hand, and holds no problem or proof; search again")
    record = write_bracket(
        Problem(bound.f, bound.domain), Bracket(FLOAT_BITS, tol, upper=state["value"], point=FeasiblePoint(point))
    )
    if lower is not None:
        proof = {"method": "bernstein", "from": record["point"]["at"], "tol": record["tol"], "work": _OLD_WORK}
        record |= {"version": 1, "lower": to_text(lower), "proof": proof}
    return state | {"_record": record}


def old_matrices(a: list[list[Any]], b: list[list[Any]], *rest: Any) -> Any:
    return Matrices(fmpq_mat(a), fmpq_mat(b), *rest)
