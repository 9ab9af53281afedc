"""A density w·G² that is made of one `Expansion` on each tile of a measure: its values, marginals and samples."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from exactub._basis.orthogonal import OrthogonalBasis
from exactub._core import limits
from exactub._core.arrays import Floats
from exactub._core.numbers import floats
from exactub._core.reading.arguments import read_integer, read_rng
from exactub._domains.measure import Measure, Tile
from exactub._domains.sampling.expansion import Expansion
from exactub._domains.sampling.interior import Interior, interior_of
from exactub._domains.sampling.slices import slice_marginal

Expand = Callable[[OrthogonalBasis], Mapping[int, fmpq]]  # gives the coefficients of G in a basis

_BYTES_PER_NUMBER = 64  # of a sample, through all its working arrays


class _Component(NamedTuple):
    tile: Tile
    expansion: Expansion
    interior: Interior


@dataclass(frozen=True)
class Marginal:
    """The sum of the tiles' densities of one coordinate, each times its probability."""

    parts: Sequence[Callable[[Floats], Floats]]
    chances: Floats

    def __call__(self, x: Floats) -> Floats:
        total = sum(chance * part(x.ravel()) for chance, part in zip(self.chances, self.parts, strict=True))
        return np.reshape(total, x.shape)


class Mixture:
    """G has this `degree`, and w is the product of the support's inequalities with the numbers `factors`."""

    def __init__(self, measure: Measure, degree: int, factors: Sequence[int], expand: Expand) -> None:
        self._degree = degree
        self._factors = factors
        self._expand = expand
        self._pieces = []
        for tile in measure.tiles:
            expansion = self._expansion(tile.measure.basis(degree, factors))
            self._pieces.append(_Component(tile, expansion, interior_of(tile.measure.support)))
        masses = [piece.tile.share * piece.expansion.mean for piece in self._pieces]
        total = sum(masses)
        self._chances = floats([mass / total for mass in masses])

    @classmethod
    def plain(cls, measure: Measure) -> "Mixture":
        """Return the measure itself."""
        return cls(measure, 0, (), lambda _: {0: fmpq(1)})

    def _expansion(self, basis: OrthogonalBasis) -> Expansion:
        return Expansion(basis, self._expand(basis))

    def squares(self, x: Floats) -> Floats:
        """Return G² at each row of x, and 0 outside. Its mean is 1, under the measure times w."""
        values = np.where(np.isnan(x).any(axis=1), np.nan, 0.0)
        for piece, chance in zip(self._pieces, self._chances, strict=True):
            inside = piece.interior.holds(x)
            values[inside] = chance * piece.expansion(x[inside]) * floats(1 / piece.tile.share)
        return values

    def holds(self, x: Floats) -> NDArray[np.bool_]:
        """Say for each point whether it is in the set, to within rounding."""
        return np.asarray(np.any([piece.interior.holds(x) for piece in self._pieces], axis=0))

    def marginal(self, i: int) -> Marginal | None:
        """Return the density of coordinate i, or None if that takes only one or two values."""
        parts = []
        for piece in self._pieces:
            basis, heights = piece.tile.measure.aligned(i, self._degree, self._factors)
            is_pinned = basis.placement is not None and not any(basis.placement.rows[i])
            if is_pinned or basis.axes[0].cap is not None:
                return None
            if heights:
                parts.append(partial(slice_marginal, self._expansion(basis), floats(heights)))
            else:
                parts.append(partial(self._expansion(basis).first_marginal, i))
        return Marginal(parts, self._chances)

    def sample(self, size: Any, rng: Any) -> Floats:
        size = read_integer(size, "the size of a sample", 0)
        generator = read_rng(rng)
        n = self._pieces[0].expansion.basis.dimension
        row = _BYTES_PER_NUMBER * (n + max(piece.interior.width for piece in self._pieces))
        limits.check_memory(row * size, "the sample", lambda fits: f"draw {fits // row:,} points at a time")
        points = np.empty((size, n))
        homes = generator.choice(len(self._pieces), size, p=self._chances)
        for i in np.unique(homes):
            piece = self._pieces[i]
            drawn = piece.expansion.draw(int(np.sum(homes == i)), generator)
            piece.interior.settle(drawn)
            points[homes == i] = drawn
        return points
