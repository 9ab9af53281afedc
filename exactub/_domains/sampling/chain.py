"""Samples of a density G² on a product of equal lines, where G is a chain of matrices, one for each variable."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from flint import fmpq
from scipy.sparse import csr_array

from exactub._core import limits
from exactub._core.arrays import Floats
from exactub._core.progress import report
from exactub._core.reading.arguments import read_integer, read_rng
from exactub._domains.measure import Measure
from exactub._domains.sampling.expansion import Expansion
from exactub._domains.sampling.interior import interior_of
from exactub._domains.sampling.line import batches, line_of

_BYTES_PER_NUMBER = 32


def draw_chain(
    side: Measure, r: int, vector: Floats, steps: Callable[[], Iterable[csr_array]], n: int, size: Any, rng: Any
) -> Floats:
    """Draw the n variables in turn, each given those before.

    G has the coefficients `vector` in an orthonormal basis. Write G = Σ e_k(x)·G_k, with the orthonormal e_k of the
    next variable x. A step takes the coefficients of G to those of G_0, then of G_1, and so on.
    """
    size = read_integer(size, "the size of a sample", 0)
    generator = read_rng(rng)
    row = _BYTES_PER_NUMBER * n
    limits.check_memory(row * size, "the sample", lambda fits: f"draw {fits // row:,} points at a time")
    (tile,) = side.tiles
    basis = tile.measure.basis(r)
    line = line_of(basis.axes[0], 0, basis.r + 1)
    z = np.empty((size, n))
    for batch in batches(size, len(vector) * line.count):
        every = np.arange(len(z[batch]))
        coefficients = np.tile(vector, (len(every), 1))
        for j, step in enumerate(steps()):
            report("sampling", batch.start * n + j * len(every), size * n)
            parts = (coefficients @ step).reshape(len(every), line.count, -1)
            # The density of x is a mixture with one square for each member: pick the member, then invert its square.
            totals = np.square(parts).sum(axis=1).cumsum(axis=1)
            chances = generator.random((2, len(every)))
            members = (totals[:, :-1] <= chances[0][:, None] * totals[:, -1:]).sum(axis=1)
            z[batch, j] = line.draw(parts[every, :, members], chances[1])
            coefficients = np.einsum("sk,skm->sm", line.values(z[batch, j], 1.0), parts)
            coefficients /= abs(coefficients).max(axis=1, keepdims=True)
    points = Expansion(basis, {0: fmpq(1)}).points(z.reshape(-1, 1))
    interior_of(tile.measure.support).settle(points)
    return points.reshape(size, n)
