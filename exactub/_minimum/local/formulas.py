"""Formulas in float64, in coordinates u in which a box spans [−1, 1]."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from exactub._core.arrays import Floats
from exactub._core.numbers import to_fmpq
from exactub._minimum.local.scaling import Scaling
from exactub._poly.algebra import Expanded, composed, context
from exactub._poly.batch.plain import FLOATS
from exactub._poly.batch.tape import Tape
from exactub._poly.formulas import tree
from exactub._poly.formulas.calculus import gradient
from exactub._poly.formulas.tree import Node

_SAMPLES = 200
_UNDEFINED = 1e6  # the size of a value where there is none


class FloatFormulas:
    """Each is divided by its size on some samples. Where one has no value, it is far out on this `side` of 0."""

    def __init__(self, nodes: Sequence[Node], scaling: Scaling, side: int) -> None:
        ring = context(len(scaling.reach))
        pairs = zip(map(to_fmpq, scaling.middle), map(to_fmpq, scaling.half), ring.gens(), strict=True)
        images = [middle + half * u for middle, half, u in pairs]

        def moved(leaf: Expanded) -> Expanded:
            return leaf if leaf.number is not None else Expanded.of_mpoly(composed(leaf.poly, images))

        roots = [tree.with_new_leaves(tree.as_written(node), moved, ring) for node in nodes]
        gradients = list(map(gradient, roots))
        self.count = len(roots)
        self._undefined = side * _UNDEFINED
        self._values = Tape(roots)
        self._slopes = Tape([slope for own in gradients for slope in own.values()])
        self._cells = [i * len(images) + j for i, own in enumerate(gradients) for j in own]  # in the Jacobian
        points = np.random.default_rng(0).uniform(-1, 1, (_SAMPLES, len(images))) * scaling.reach
        self.samples = abs(self._run(np.vstack([points, 0 * points[0]]).T, (_SAMPLES + 1,)))
        sizes = np.where(np.isfinite(self.samples), self.samples, 0).max(axis=1)
        self.sizes = np.where(sizes > 0, sizes, 1)

    def _run(self, inputs: Any, shape: tuple[int, ...]) -> Floats:
        results = np.empty((self.count, *shape))
        with np.errstate(all="ignore"):
            for i, result in enumerate(self._values.run(FLOATS, inputs)):
                results[i] = result
        return results

    def along(self, inputs: Any, shape: tuple[int, ...]) -> Floats:
        """Return the values with the formulas along the last axis. Each input is a number, or has this shape."""
        values = np.moveaxis(self._run(inputs, shape), 0, -1) if shape else self._run(inputs, shape)
        return np.where(np.isfinite(values), values / self.sizes, self._undefined)

    def values(self, u: Floats) -> Floats:
        return self.along(u, ())

    def values_at(self, points: Floats) -> Floats:
        return self.along(points.T, (len(points),))

    def jacobian(self, u: Floats) -> Floats:
        slopes = np.zeros((self.count, len(u)))
        with np.errstate(all="ignore"):
            slopes.flat[self._cells] = self._slopes.run(FLOATS, u)
            slopes /= self.sizes[:, None]
        return np.where(np.isfinite(slopes), slopes, 0)
