"""A box, simplex, ball, sphere or product of them in angles, one for each axis of its orthogonal basis.

Each coordinate is then of degree 1 in the cosine and sine of each angle. On a disc they are cos θ₁ and sin θ₁·cos θ₂.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import arb, fmpq_mpoly

from exactub._basis.axis import Bounded, Gegenbauer
from exactub._basis.orthogonal import OrthogonalBasis
from exactub._basis.product import product_of
from exactub._core.numbers import to_fmpq
from exactub._domains.measure import OrthogonalMeasure
from exactub._poly.algebra import Expanded, context
from exactub._poly.formulas import tree
from exactub._poly.formulas.tree import Node


def along(axis: Bounded, cosine: Any, sine: Any) -> tuple[Any, Any]:
    """Return the coordinate of an axis in standard position, and the factor σ by which it scales the later ones."""
    if isinstance(axis, Gegenbauer):
        return cosine * arb(to_fmpq(axis.stretch)).sqrt(), sine
    rest = (1 - cosine) / 2
    return ((1 + cosine) / 2 if axis.coupled else rest), rest


@dataclass(frozen=True)
class Angles:
    """Those axes of a measure on which some of its coordinates depend, in standard position.

    Averaging a polynomial over the other axes leaves one in these, of no higher degree, and keeps its sign.
    """

    whole: OrthogonalBasis  # of the measure
    kept: tuple[int, ...]  # the numbers of the axes in it

    @classmethod
    def of(cls, measure: OrthogonalMeasure, coordinates: Collection[int]) -> "Angles":
        """Of the bases that put one of the coordinates first, take the one that needs the fewest axes."""
        choices = []
        for first in sorted(coordinates):
            whole = measure.aligned(first, 0, ()).basis
            used = {j for i in coordinates for j, slope in enumerate(whole.affine.rows[i]) if slope}
            for j in reversed(range(len(whole.axes))):
                if j + 1 in used and _scales_next(whole, j):
                    used.add(j)
            choices.append(cls(whole, tuple(sorted(used))))
        return min(choices, key=lambda angles: len(angles.kept))

    @cached_property
    def axes(self) -> list[Bounded]:
        axes = [replace(self.whole.axes[j], start=Fraction(0), slope=Fraction(1)) for j in self.kept]
        if not all(isinstance(axis, Bounded) for axis in axes):
            raise TypeError("only a bounded set has angles")
        return [axis for axis in axes if isinstance(axis, Bounded)]

    @cached_property
    def scales_next(self) -> list[bool]:
        return [_scales_next(self.whole, j) and j + 1 in self.kept for j in self.kept]

    def basis(self, degree: int) -> OrthogonalBasis:
        """Return the orthogonal basis in the kept axes."""
        factors: list[list[Bounded]] = [[]]
        for axis, is_linked in zip(self.axes, self.scales_next, strict=True):
            factors[-1].append(axis)
            if not is_linked:
                factors.append([])
        return product_of([OrthogonalBasis(tuple(axes), degree) for axes in factors[:-1]], degree)

    def point(self, parts: Sequence[tuple[Any, Any]]) -> list[Any]:
        """Return the standard coordinates, given what `along` returns for each axis."""
        coordinates = []
        scale = None
        for (own, sigma), is_linked in zip(parts, self.scales_next, strict=True):
            coordinates.append(own if scale is None else own * scale)
            if not is_linked:
                scale = None
            elif scale is None:
                scale = sigma
            else:
                scale = sigma * scale
        return coordinates

    def moved_by(self, k: int) -> set[int]:
        """Return the coordinates of the measure that change with angle k."""
        last = k
        while self.scales_next[last]:
            last += 1
        rows = self.whole.affine.rows
        return {i for i, row in enumerate(rows) if any(row[j] for j in self.kept[k : last + 1])}

    def standard(self, node: Node) -> Node:
        """Return a tree in the standard coordinates. Its variables must depend on the kept axes alone."""
        ring = context(len(self.kept))
        moved = {}
        for j, y in zip(self.kept, Expanded.variables(ring), strict=True):
            axis = self.whole.axes[j]
            moved[j] = Expanded.constant(ring, axis.start) + Expanded.constant(ring, axis.slope) * y
        placement = self.whole.affine
        images = [
            Expanded.total([Expanded.constant(ring, x), *(Expanded.constant(ring, row[j]) * moved[j] for j in moved)])
            for x, row in zip(placement.origin, placement.rows, strict=True)
        ]
        return tree.substituted(node, images, ring)

    def placed(self, poly: fmpq_mpoly) -> fmpq_mpoly:
        """Return a polynomial in the standard coordinates as one in the measure's own."""
        ring = context(self.whole.dimension)
        y = self.whole.standard_coordinates()
        return poly.compose(*(self.whole.axes[j].variable(y[j]) for j in self.kept), ctx=ring)


def _scales_next(basis: OrthogonalBasis, j: int) -> bool:
    return basis.axes[j].coupled and not basis.ends_factor(j)
