"""Bounders that propose only a split."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from fractions import Fraction

from exactub._domains.geometry.region import BoxShape
from exactub._minimum.budget import Account
from exactub._minimum.proof.tree import Cut, Hyperplane, IntoPolytope, Split
from exactub._minimum.search.cells import Bounder, Cell, Proposal
from exactub._poly.formulas.values import Undefined, sides_of
from exactub._poly.terms import monomial
from exactub._standin.kinks import Kinked, smooth_parts
from exactub._standin.ranges import widest


def cut_at(cell: Cell, axis: int, at: Fraction) -> Split:
    """The place must be inside the cell. A discrete variable is cut between two of its values."""
    if not isinstance(cell.shape, BoxShape):
        return Hyperplane((-at, *map(Fraction, monomial(len(cell.shape.extent), axis))))
    if axis not in cell.problem.piece.discrete:
        return Cut(axis, at, at)
    lo, hi = cell.shape.extent[axis]
    below, above = cell.problem.piece.values_around(axis, at)
    return Cut(axis, Fraction(max(below, lo)), Fraction(min(above, hi)))


def bisection(cell: Cell, axes: Collection[int]) -> Iterator[Split]:
    """Halve the one of these sides that is the largest share of that of the set, unless all are points."""
    pairs = zip(cell.root.box, cell.incumbent.box or cell.root.box, strict=True)
    whole = [(min(lo, low), max(hi, high)) for (lo, hi), (low, high) in pairs]  # the root may be a small part of it
    axis = widest(sides_of(cell.shape.extent), sides_of(whole), axes)
    if axis is not None:
        yield cut_at(cell, axis, sum(cell.shape.extent[axis], Fraction(0)) / 2)


class Bisector(Bounder):
    """It halves only the variables of f, unless the constraints count."""

    def __init__(self, constraints_count: bool = False) -> None:
        self._constraints_count = constraints_count

    def propose(self, cell: Cell, account: Account) -> Iterator[Proposal]:
        axes = range(len(cell.shape.extent)) if self._constraints_count else cell.problem.root.axes
        return bisection(cell, axes)


class PolytopeFinder(Bounder):
    """It goes from the box around a polytope to the polytope itself."""

    def propose(self, cell: Cell, account: Account) -> Iterator[Proposal]:
        if cell.problem.piece.polytope is not None and isinstance(cell.shape, BoxShape):
            yield IntoPolytope()


class KinkCutter(Bounder):
    """It cuts along the flat kinks of abs, max and min, whose irrational coefficients it rounds to `bits`."""

    def __init__(self, bits: int) -> None:
        self._bits = bits

    def propose(self, cell: Cell, account: Account) -> Iterator[Proposal]:
        try:
            with suppress(Undefined):
                list(smooth_parts(cell.problem.root, cell.shape, self._bits, may_cut=False))
        except Kinked as kink:
            if kink.row is not None:
                yield Hyperplane(tuple(map(Fraction, kink.row)))
