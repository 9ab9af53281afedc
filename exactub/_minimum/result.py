"""The results of `minimize` and `maximize`."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar, TypeVar

from exactub._core.errors import shortened
from exactub._core.output.card import Card, Carded
from exactub._core.output.saving import write_record
from exactub._core.pickling import Pickled, public
from exactub._core.progress import entry_point
from exactub._core.reading.files import read_path
from exactub._core.rounding import decimal_text, round_float
from exactub._domains.geometry.points import Point
from exactub._minimum.proof.record import write_bracket
from exactub._minimum.proof.wording import inequality, problem_lines
from exactub._minimum.solve import Outcome
from exactub._poly.polynomial import Polynomial
from exactub._problems.problem import Problem
from exactub._problems.record import restore_constrained
from exactub._problems.simplify import Substitution
from exactub._upper.result import Bound

_MOST_SHOWN = 8  # minimisers
_PLACE_DIGITS = 12
_TINY = Fraction(1, 10**300)  # near the end of float64
_Result = TypeVar("_Result", bound="Extremum")


class Extremum(Pickled, Carded):
    """What the two results share. Only a search makes one, so each holds its certificate, the `_record`."""

    point: Point
    value: Fraction
    others: tuple[tuple[Point, Fraction], ...]
    bound: Bound | None
    tol: Fraction | None
    radius: Fraction
    _record: dict[str, Any]
    _left_out: tuple[str, int, Polynomial] | None = None  # a variable of the points that the record does without
    _maximize: ClassVar[bool]

    def __init__(self, *_: Any, **__: Any) -> None:
        raise TypeError("a result is made only by minimize or maximize, which prove what it says")

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.get("_record") is None:
            from exactub._old_data.pickles import with_certificate

            state = with_certificate(state)
        super().__setstate__(state)

    @property
    def _ties(self) -> Sequence[Point]:
        return tuple(vars(self)["maximizers" if self._maximize else "minimizers"])

    @property
    def _ends(self) -> tuple[Fraction | None, Fraction | None]:
        return (self.value, vars(self)["upper"]) if self._maximize else (vars(self)["lower"], self.value)

    @property
    def variables(self) -> tuple[str, ...]:
        """The name of each coordinate."""
        names = list(self._record["variables"])
        if self._left_out:
            name, axis, _ = self._left_out
            names.insert(axis, name)
        return tuple(names)

    @property
    def _gap(self) -> Fraction | None:
        lower, upper = self._ends
        return None if lower is None or upper is None else upper - lower

    @property
    def converged(self) -> bool | None:
        """Whether the ends are within `tol`. It is False if a limit ended the search, and None without `tol`."""
        if self.tol is None or (self._gap is None and not self._is_unbounded):
            return None
        return self._gap is not None and self._gap <= self.tol

    @property
    def _is_unbounded(self) -> bool:
        return "unbounded" in self._record

    @entry_point
    def save(self, path: Any) -> None:
        """Write a certificate, which `exactub.verify` checks. The write is atomic."""
        write_record(read_path(path), self._record)

    def __float__(self) -> float:
        return round_float(self.value, up=not self._maximize)

    def _place(self, point: Point) -> str:
        pairs = zip(self.variables, point, strict=True)
        return shortened(", ".join(f"{name} = {_about(x)}" for name, x in pairs))

    def _what_is_proved(self) -> str:
        if self._gap is None and self._is_unbounded:
            side = "above" if self._maximize else "below"
            return f"the inequality; NEITHER that f is bounded {side} on this set, NOR that it is not"
        if self._gap is None:
            return f"the inequality; NOT that the point is a global {'maximiser' if self._maximize else 'minimiser'}"
        if self._gap == 0:
            return f"both inequalities, so this is the {'maximum' if self._maximize else 'minimum'} exactly"
        proved = f"both inequalities, at most {decimal_text(self._gap, 2, up=True)} apart"
        if self.converged:
            return proved
        if self.tol == 0:
            return f"{proved}, WIDER THAN ASKED: the minimum may be irrational, or have no identity"
        return f"{proved}, WIDER THAN ASKED: allow more with time_limit or max_work"

    def _card(self) -> Card:
        worse = len(self.others) + 1 - len(self._ties)
        problem = problem_of(self)
        rows = problem_lines(problem.f, problem.given_domain, problem.constraints)
        if self._left_out:
            name, _, image = self._left_out
            rows.append(("put in", shortened(f"{name} = {image}")))
        rows += [("near", self._place(point)) for point in self._ties[:_MOST_SHOWN]]
        if self.radius:
            distance = decimal_text(self.radius, 2, up=True)
            miss = "those listed may miss the equations" if problem.is_constrained else "the value is taken there"
            rows.append(("exists", f"a feasible point within {distance} of each; {miss}"))
        rows.append(("found", f"{len(self._ties)} at this value, {worse} {'lower' if self._maximize else 'higher'}"))
        if self.bound is not None:
            rows.append(("bound", f"{self.bound.digits()} at order {self.bound.r}"))
        rows.append(("proved", self._what_is_proved()))
        return Card(inequality(*self._ends, self._maximize, self.tol or self._gap, self._is_unbounded), rows)


def _about(x: Fraction) -> str:
    return (
        f"{float(x):.{_PLACE_DIGITS}g}"
        if not x or _TINY < abs(x) < 1 / _TINY
        else decimal_text(x, _PLACE_DIGITS, up=True)
    )


def result_of(
    kind: type[_Result], problem: Problem, outcome: Outcome, tol: Fraction | None, substitution: Substitution | None
) -> _Result:
    """Turn the objective back into f, and put the variable that was left out back into each point."""
    bracket, minimisers, ties, bound = outcome
    radius = max(each.radius for each in minimisers)
    if substitution:
        radius = max(substitution.lifted_radius(each.point, radius) for each in minimisers)
    lift = substitution.lifted if substitution else tuple
    (point, value), *others = ((lift(each.point), problem.sign * each.value) for each in minimisers)
    other_end = None if bracket.lower is None else problem.sign * bracket.lower
    fields = (point, value, tuple(others), tuple(lift(each.point) for each in ties), bound, other_end, tol, radius)
    hidden = write_bracket(problem, bracket, as_written=True), substitution and tuple(substitution)
    result = object.__new__(kind)
    vars(result).update(zip(kind._pickled, (*fields, *hidden), strict=True))
    return result


def problem_of(result: Extremum) -> Problem:
    return restore_constrained(result._record)


def ends_of(result: Extremum) -> tuple[Fraction | None, Fraction | None]:
    return result._ends


@public()
@dataclass(frozen=True, init=False, repr=False)
class Minimum(Extremum):
    """The result of `exactub.minimize`: min f ≤ `value`, and with a tolerance also `lower` ≤ min f, both proved.

    Attributes
    ----------
    point : tuple of Fraction
        The best point found. It is exactly feasible, if `radius` is 0.
    value : Fraction
        f at that point: exactly, or if it is irrational, rounded up to 40 digits or more.
    others : tuple of (point, value)
        The other distinct local minimisers that were found, best first.
    minimizers : tuple of points
        `point`, and those of the others whose values tie with it: they differ by less than f changes when the
        twelfth digit of a coordinate does; or for a formula, by less than 10^−12 of its size.
    bound : Bound or None
        The bound of order r, whose density gave the starts. It is None where no density was used: with
        constraints; and unless r is given, for a formula or wherever else it would not be quick.
    lower : Fraction or None
        A lower bound on min f, if `tol` was given.
    tol : Fraction or None
    radius : Fraction
        It is 0, unless some point that is listed stands for an irrational one. Then each has a feasible point within
        this distance in every coordinate, and its value is an upper bound on f there.
    """

    point: Point
    value: Fraction
    others: tuple[tuple[Point, Fraction], ...]
    minimizers: tuple[Point, ...]
    bound: Bound | None
    lower: Fraction | None
    tol: Fraction | None
    radius: Fraction = Fraction(0)

    _maximize = False
    _pickled = ("point", "value", "others", "minimizers", "bound", "lower", "tol", "radius", "_record", "_left_out")


@public()
@dataclass(frozen=True, init=False, repr=False)
class Maximum(Extremum):
    """The result of `exactub.maximize`: `value` ≤ max f, and with a tolerance also max f ≤ `upper`, both proved.

    It has the attributes of a `Minimum`, with `upper` in place of `lower` and `maximizers` in place of `minimizers`.
    `value` is rounded down, and `bound` is from below.
    """

    point: Point
    value: Fraction
    others: tuple[tuple[Point, Fraction], ...]
    maximizers: tuple[Point, ...]
    bound: Bound | None
    upper: Fraction | None
    tol: Fraction | None
    radius: Fraction = Fraction(0)

    _maximize = True
    _pickled = ("point", "value", "others", "maximizers", "bound", "upper", "tol", "radius", "_record", "_left_out")
