"""A claim, the evidence for or against it, and the check of that evidence. It trusts no search."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from exactub._core.errors import VerificationError
from exactub._domains.geometry.points import Point
from exactub._minimum.proof.bracket import Bracket, Checker
from exactub._minimum.proof.identity import length_of
from exactub._minimum.proof.point import FeasiblePoint, is_feasible
from exactub._minimum.proof.unboxed import exact
from exactub._minimum.proof.verify import check_lower
from exactub._poly.formulas import tree
from exactub._poly.formulas.formula import Function, function_of, node_of
from exactub._poly.formulas.tree import Node
from exactub._poly.formulas.values import Undefined, value_at
from exactub._poly.interval import Interval
from exactub._problems.implied import where_f_may_have_a_value
from exactub._problems.problem import Problem
from exactub._problems.record import as_stored

BITS = 128  # of irrational ends of a box, for identities and points


@dataclass(frozen=True)
class Inequality:
    """lower ≤ upper, or if it `is_strict`, lower < upper. Both are in all the variables."""

    lower: Function
    upper: Function
    is_strict: bool

    @cached_property
    def slack(self) -> Function:
        return function_of(self.upper.variables, tree.total([node_of(self.upper), tree.negative(node_of(self.lower))]))


@dataclass(frozen=True)
class Statement:
    """Each of the `parts` holds wherever it has a value, on the set of `given` where these functions are `positive`."""

    parts: tuple[Inequality, ...]
    given: Problem  # whose f is 0
    positive: tuple[Function, ...]

    @property
    def positive_trees(self) -> list[Node]:
        return list(map(node_of, self.positive))

    def problem_of(self, part: Inequality) -> Problem:
        """Return that of the least slack, on a closed set that holds all the points that count."""
        return as_stored(where_f_may_have_a_value(replace(self.given, f=part.slack)))


def check_proofs(claim: Statement, proofs: Sequence[Bracket]) -> Iterator[str]:
    """Each is the lower end of a bracket on the least slack of a part. Say what was done."""
    if len(proofs) != len(claim.parts):
        raise VerificationError("it has not one proof for each inequality")
    for part, proof in zip(claim.parts, proofs, strict=True):
        checker = Checker(claim.problem_of(part), proof.bits)
        if proof.lower is None or proof.lower < 0:
            raise VerificationError("its bound is negative")
        if proof.identities and proof.lower == 0:
            checker.check_identities(proof.identities, Fraction(0), claim.positive_trees, part.is_strict)
            yield exact.METHOD
        elif part.is_strict and proof.lower == 0:
            raise VerificationError("its bound is not positive")
        else:
            yield from check_lower(checker, proof.lower, proof)


def is_counterexample(claim: Statement, point: Point) -> bool:
    """Say whether the point is proved to meet the conditions, and to break some part."""
    if not any(is_feasible(piece, FeasiblePoint(point)) for piece in Checker(claim.given, BITS).inner_pieces):
        return False

    def value_of(f: Function) -> Interval | None:
        with suppress(Undefined):
            return value_at(node_of(f), point, BITS + length_of(FeasiblePoint(point).box))
        return None

    def is_broken(part: Inequality) -> bool:
        slack = value_of(part.slack)
        return slack is not None and (slack.hi < 0 or (part.is_strict and slack.hi == 0))

    is_inside = all(value is not None and value.lo > 0 for value in map(value_of, claim.positive))
    return is_inside and any(map(is_broken, claim.parts))
