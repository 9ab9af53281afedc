"""The best point that a search knows, and so how high its bounds must get."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from exactub._domains.geometry.points import Extent, Point
from exactub._minimum.local.findings import Findings
from exactub._minimum.local.piece_search import Candidate, exact_values
from exactub._minimum.proof.tree import Least
from exactub._poly.formulas.formula import Function


class Incumbent:
    """Points are moved into the `box`, and a variable that has only a few `values` to the nearest.

    With an `outer` incumbent, the goal is no higher than that one's.
    """

    def __init__(
        self,
        f: Function,
        tol: Fraction,
        box: Extent,
        values: Mapping[int, Sequence[Fraction]],
        outer: "Incumbent | None" = None,
    ) -> None:
        self.tol = tol
        self.box = box
        self.values = values
        self._value_at = exact_values(f, tol)
        self._outer = outer
        self._best: Candidate | None = None

    @property
    def best(self) -> Candidate | None:
        return self._best

    @property
    def value(self) -> Least:
        return math.inf if self.best is None else self.best.value

    @property
    def goal(self) -> Least:
        own = math.inf if self.best is None else self.best.value - self.tol
        return own if self._outer is None else min(own, self._outer.goal)

    def offer(self, point: Point) -> Fraction:
        """Keep a point if it is the best so far, and return the value there. Once moved, it must be feasible."""
        moved = [min(max(x, lo), hi) for x, (lo, hi) in zip(point, self.box, strict=True)]
        for j, values in self.values.items():
            moved[j] = min((abs(x - moved[j]), x) for x in values)[1]
        candidate = Candidate(tuple(moved), self._value_at(tuple(moved)))
        if candidate.value < self.value:
            self._keep(candidate)
        return candidate.value

    def _keep(self, candidate: Candidate) -> None:
        self._best = candidate

    def suggest(self, box: Extent, points: Sequence[Point]) -> None:
        """Look for better points near these, which lie in the box and need not be feasible."""


class WholeIncumbent(Incumbent):
    """That of the whole problem, as seen from the piece of this number. It has a local search."""

    def __init__(self, f: Function, tol: Fraction, findings: Findings, piece: int) -> None:
        search = findings.searches[piece]
        super().__init__(f, tol, search.box if search else (), search.piece.values if search else {})
        self._findings = findings
        self._piece = piece

    @property
    def best(self) -> Candidate | None:
        return self._findings.best

    def _keep(self, candidate: Candidate) -> None:
        self._findings.replace_offered(replace(candidate, piece=self._piece))

    def suggest(self, box: Extent, points: Sequence[Point]) -> None:
        self._findings.suggest(self._piece, box, points)
