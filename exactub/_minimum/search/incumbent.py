"""The best point that a search knows, and so how high its bounds must get."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from exactub._domains.geometry.points import Extent, Point
from exactub._minimum.local.findings import Findings
from exactub._minimum.local.piece_search import Candidate, exact_values
from exactub._minimum.proof.piece import Piece
from exactub._minimum.proof.point import is_feasible
from exactub._minimum.proof.tree import Least
from exactub._poly.formulas.formula import Function


class Incumbent:
    """Points are moved into the `box`, and a discrete variable of the `piece` to its nearest value.

    With an `outer` incumbent, the goal is no higher than that one's.
    """

    def __init__(self, f: Function, tol: Fraction, box: Extent, piece: Piece, outer: "Incumbent | None" = None) -> None:
        self.tol = tol
        self.box = box
        self.piece = piece
        self._value_at = exact_values(f, tol)
        self._outer = outer
        self._goal_of = lru_cache(1)(lambda best: math.inf if best is None else best.value - tol)  # long ones are slow
        self._best: Candidate | None = None

    @property
    def best(self) -> Candidate | None:
        return self._best

    @property
    def value(self) -> Least:
        return math.inf if self.best is None else self.best.value

    @property
    def goal(self) -> Least:
        own: Least = self._goal_of(self.best)
        return own if self._outer is None else min(own, self._outer.goal)

    def offer(self, point: Point) -> Fraction:
        """Keep a point if it is the best so far, and return the value there. Once moved, it must be feasible."""
        moved = [min(max(x, lo), hi) for x, (lo, hi) in zip(point, self.box, strict=True)]
        for j in self.piece.discrete:
            moved[j] = self.piece.nearest_value(j, moved[j])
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

    def __init__(self, f: Function, tol: Fraction, findings: Findings, number: int, piece: Piece, box: Extent) -> None:
        self._search = findings.searches[number]
        super().__init__(f, tol, self._search.box if self._search else box, piece)
        self._findings = findings
        self._number = number

    @property
    def best(self) -> Candidate | None:
        return self._findings.best

    def _keep(self, candidate: Candidate) -> None:
        """Where a side is irrational, the piece that is bounded is a little larger than the one that has the points."""
        inner = self._search and self._search.piece
        if inner is self.piece or (inner and is_feasible(inner, candidate.feasible_point)):
            self._findings.replace_offered(replace(candidate, piece=self._number))

    def suggest(self, box: Extent, points: Sequence[Point]) -> None:
        self._findings.suggest(self._number, box, points)
