"""Feasible points: multi-start local search from samples of the optimal density."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from exactub._core.arguments import one_float_warning, read_integer, read_positive
from exactub._core.arrays import Floats
from exactub._core.numbers import log10
from exactub._core.progress import report, showing
from exactub._core.rounding import decimal_text, round_float
from exactub._core.table import shortened
from exactub._domains.contract import Cell, Domain
from exactub._domains.region import Point
from exactub._minimum.bracket import Bracket, check_supported
from exactub._minimum.polish import Landscape
from exactub._problem.problem import Problem, pose
from exactub._upper.result import Bound
from exactub._upper.solve import Settings

MAX_WORK = 10**9


@dataclass(frozen=True, repr=False)
class Minimum:
    """The result of `exactub.minimize`: min f ≤ `value`, and with a tolerance also `lower` ≤ min f, both proved.

    Attributes
    ----------
    point : tuple of Fraction
        The best point found. It is exactly in the domain.
    value : Fraction
        f at that point, exactly.
    others : tuple of (point, value)
        The other distinct local minimisers that were found, best first.
    minimizers : tuple of points
        `point`, and those of the others whose values tie with it as far as a search in floats can tell.
    bound : Bound
        The bound of order r, whose density gave the starts.
    lower : Fraction or None
        A lower bound on min f, if `tol` was given.
    tol : Fraction or None
    """

    point: Point
    value: Fraction
    others: tuple[tuple[Point, Fraction], ...]
    minimizers: tuple[Point, ...]
    bound: Bound
    lower: Fraction | None
    tol: Fraction | None

    @property
    def converged(self) -> bool | None:
        """Whether value − lower ≤ tol. It is False if the work limit ended the search, and None without `tol`."""
        return None if self.lower is None or self.tol is None else self.value - self.lower <= self.tol

    def __float__(self) -> float:
        return round_float(self.value, up=True)

    def _texts(self) -> tuple[str | None, str]:
        """The two ends in decimals, rounded outwards, with digits enough to show the tolerance."""
        digits = max(17, 4 + math.ceil(log10(abs(self.value) / self.tol + 1)) if self.tol else 0)
        return None if self.lower is None else decimal_text(self.lower, digits, up=False), decimal_text(
            self.value, digits, up=True
        )

    def __str__(self) -> str:
        def place(point: Point) -> str:
            names = self.bound.variables
            return shortened(", ".join(f"{name} = {_approx(x)}" for name, x in zip(names, point, strict=True)))

        lower, value = self._texts()
        rows = [("near", place(point)) for point in self.minimizers[:8]]
        rows.append(
            ("found", f"{len(self.minimizers)} at this value, {len(self.others) + 1 - len(self.minimizers)} higher")
        )
        rows.append(("bound", f"{self.bound.digits()} at order {self.bound.r}"))
        if self.lower is None:
            rows.append(("proved", "the inequality; NOT that the point is a global minimiser"))
        else:
            width = decimal_text(self.value - self.lower, 2, up=True)
            verdict = "" if self.converged else ", WIDER THAN ASKED: the search needs more than max_work or the memory"
            rows.append(("proved", f"both inequalities, at most {width} apart{verdict}"))
        claim = f"{lower} <= " * (lower is not None) + f"min f <= {value}"
        return "\n".join([claim, *(f"  {label:<7} {text}" for label, text in rows)])

    __repr__ = __str__


def _approx(x: Fraction) -> str:
    return f"{float(x):.12g}"


def minimize(
    f: Any,
    domain: Any,
    r: int | None = None,
    *,
    variables: Any = None,
    samples: int = 1000,
    starts: int = 30,
    rng: Any = 0,
    tol: Any = None,
    max_work: int = MAX_WORK,
    progress: bool | None = None,
) -> Minimum:
    """Search for the minimum of f, and return an exact point of the domain with the exact value there.

    It draws from the optimal density of order r, and polishes the best samples with SciPy's local solvers and with
    exact minimisation along coordinate lines. Arguments that are not listed are those of `exactub.bound`.

    Parameters
    ----------
    r : int, optional
        By default the highest order up to 12 that is quick.
    samples, starts : int
        How many points to draw, and how many of the best to polish.
    rng : seed or NumPy generator
        The default gives the same answer on every run.
    tol : number, optional
        Also prove a lower bound that is within this distance of the value, by branch and bound.
    max_work : int
        Ends that search early, with a valid but wider bracket. The default allows roughly half a minute.

    Examples
    --------
    >>> m = minimize("(x - 1/3)^2 + (y - 2)^2", "box", tol="1e-9")
    >>> m.point, m.value, m.converged
    ((Fraction(1, 3), Fraction(1, 1)), Fraction(1, 1), True)
    """
    with one_float_warning():
        problem = pose(f, domain, variables)
        width = None if tol is None else read_positive(tol, "tol")
    samples, starts, max_work = (
        read_integer(samples, "samples", 1),
        read_integer(starts, "starts", 1),
        read_integer(max_work, "max_work", 0),
    )
    if width is not None:
        check_supported(problem.domain)
    with showing(progress):
        landscapes = [Landscape(problem.f, part._shape) for part in problem.domain._parts]
        b = Settings(15).solve(problem, _quick_order(problem) if r is None else read_integer(r, "the order r", 0))
        found, lower = polish(landscapes, b.density.sample(samples, rng), starts), None
        if width is not None:
            bracket = Bracket(problem.f, problem.domain, found[0][0], width, max_work)
            lower = bracket.lower
            if bracket.value < found[0][1]:
                found = _distinct(landscapes, [(bracket.point, bracket.value), *found])
    (point, value), *others = found
    tie = max(landscape.scale for landscape in landscapes) / 10**12
    return Minimum(point, value, tuple(others), tuple(x for x, y in found if y - value <= tie), b, lower, width)


def _quick_order(problem: Problem) -> int:
    domain: Domain = problem.domain
    most = 1100 if isinstance(domain, Cell) and problem.f.degree <= 12 else 100
    return domain._monomials.useful(bisect_right(range(13), most, key=domain._monomials.count) - 1)


def polish(landscapes: list[Landscape], points: Floats, starts: int) -> list[tuple[Point, Fraction]]:
    """Descend from the best few points, and return the distinct ends with their values, best first."""
    homes = np.argmax([landscape.scaled.depth(points) for landscape in landscapes], axis=0)
    placed = [(landscapes[home], landscapes[home].coordinates(x)) for home, x in zip(homes, points, strict=True)]
    placed.sort(key=lambda pair: pair[0].height(pair[1]))
    ends: list[tuple[Point, Fraction]] = []
    for done, (landscape, u) in enumerate(placed[:starts]):
        report("polishing", done, starts)
        ends += map(landscape.exact, landscape.descend(u))
    return _distinct(landscapes, ends)


def _distinct(landscapes: list[Landscape], ends: list[tuple[Point, Fraction]]) -> list[tuple[Point, Fraction]]:
    kept: list[tuple[Point, Fraction]] = []
    for point, value in sorted(dict.fromkeys(ends), key=lambda end: end[::-1]):
        homes = [landscape for landscape in landscapes if landscape.shape.contains(point)]
        if not any(home.is_same(point, other) for home in homes for other, _ in kept):
            kept.append((point, value))
    return kept
