"""The top eigenvalues of a positive operator in float64, and the cluster among them. Nothing here is trusted.

ARPACK takes one vector at a time, misses copies of a repeated eigenvalue, and cannot be paused. Here a pass through a
factor serves a block of vectors, and the caller looks at the Ritz values after each step.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.linalg.blas import dgemm

from exactub._core.arrays import Floats
from exactub._core.progress import report

Operator = Callable[[Floats], Floats]  # acts on columns

WIDTH = 2  # of the first block
LOOSE = 12  # eigenvalues that a cluster may have without an ample gap above it
_ROOM = 40  # columns of the basis, beside some blocks
_ROOM_BLOCKS = 5
_NOISE = 1e-18  # added to an image, so that an invariant subspace leads on to a random direction
_CONVERGED = 1e-14  # the residual of a vector that is used, relative to the top eigenvalue
_USABLE = 1e-9  # the same, when the steps have run out
_LOCATED = 0.05  # that of the next vector, relative to its eigenvalue and the gap
_FAIR = 16  # a gap that is at most this many times narrower than the widest will do


class Gaps(NamedTuple):
    """The least gap that can be used at all, and one that is ample."""

    visible: float
    ample: float

    def cut(self, values: Floats, most: int) -> int | None:
        """Return how many of these rising values lie under the first good gap, if at most `most` do."""
        gaps = np.diff(values[: most + 1])
        fair = min(self.ample, gaps.max(initial=0) / _FAIR)
        is_good = gaps >= np.where(np.arange(len(gaps)) < LOOSE, max(fair, self.visible), self.ample)
        return int(is_good.argmax()) + 1 if is_good.any() else None


def project_out(columns: Floats, x: Floats) -> Floats:
    """Return the part of x that is orthogonal to the orthonormal `columns`."""
    rest: Floats = dgemm(-1.0, columns, dgemm(1.0, columns, x, trans_a=1), 1.0, x)
    return rest


class Lanczos:
    """Block Lanczos with full orthogonalisation, which restarts from its best Ritz vectors. `values` fall."""

    values: Floats
    residuals: Floats

    def __init__(self, apply: Operator, size: int, width: int = WIDTH, start: Floats | None = None) -> None:
        self.apply = apply
        self.size = size
        self.steps = 0
        self._rng = np.random.default_rng(width)
        room = _ROOM + _ROOM_BLOCKS * width
        # A small space is taken whole, in one step.
        self.width = width if room + width <= size else size
        self._basis = np.empty((size, max(min(room, size), self.width)), order="F")
        self._projected = np.zeros((0, 0))
        self._rotation = self._projected
        block = self._rng.standard_normal((size, self.width))
        if start is not None:
            block[:, : start.shape[1]] = start
        self._next = _orthonormal(block)[0]
        self.step()

    def vectors(self, count: int) -> Floats:
        result: Floats = dgemm(1.0, self._basis[:, : len(self._projected)], self._rotation[:, :count])
        return result

    def step(self) -> None:
        report("guessing", self.steps)
        self.steps += 1
        if len(self._projected) == self.size:
            return
        if len(self._projected) + self.width > self._basis.shape[1]:
            kept = self._basis.shape[1] // 2 - self.width // 2
            self._basis[:, :kept] = self.vectors(kept)
            self._projected = np.diag(self.values[:kept])
        used = len(self._projected) + self.width
        basis = self._basis[:, :used]
        basis[:, -self.width :] = self._next
        image = self.apply(self._next)
        column = dgemm(1.0, basis, image, trans_a=1)
        rest = dgemm(-1.0, basis, column, 1.0, image)
        rest[self._rng.integers(self.size, size=self.width), np.arange(self.width)] += _NOISE * np.abs(column).max()
        rough, first = _orthonormal(rest)
        self._next, second = _orthonormal(project_out(basis, rough))
        if np.abs(second.diagonal()).min() < 0.5:
            self._next = _orthonormal(project_out(basis, self._next))[0]

        self._projected = np.pad(self._projected, (0, self.width))
        self._projected[:, -self.width :] = column
        values, rotation = linalg.eigh(self._projected, lower=False, driver="evd", check_finite=False)
        self.values = np.maximum(values[::-1], _CONVERGED * values[-1])
        self._rotation = rotation[:, ::-1]
        self.residuals = linalg.norm(dgemm(1.0, dgemm(1.0, second, first), self._rotation[-self.width :]), axis=0)

    def error(self, count: int = 1) -> float:
        """Return the largest residual of the first vectors, relative to the top value."""
        return float(self.residuals[:count].max() / self.values[0])

    def run(self, steps: int, goal: float = _CONVERGED) -> None:
        """Go on until the top vector has this error, or until so many steps are done in all."""
        while self.steps < steps and self.error() > goal:
            self.step()

    def has_located(self, count: int) -> bool:
        """Say whether the value after the first `count` is roughly known."""
        following = self.values[count]
        allowed = _LOCATED * min(following, self.values[count - 1] - following)
        return bool(self.residuals[count] <= max(allowed, _CONVERGED * self.values[0]))


def _orthonormal(block: Floats) -> tuple[Floats, Floats]:
    result: tuple[Floats, Floats] = linalg.qr(block, mode="economic", check_finite=False)
    return result


def find_cluster(
    lanczos: Lanczos, rising: Callable[[Floats], Floats], gaps: Gaps, most: int, steps: int
) -> tuple[Floats, Floats] | None:
    """Return the top values down to the one after a good gap, and the vectors before that gap; or None.

    Gaps are measured after `rising` has mapped the operator's values.
    """
    while True:
        count = gaps.cut(rising(lanczos.values), most)
        is_last = lanczos.steps >= steps
        if count is None:
            # Ritz values are further apart than eigenvalues, so more steps would show no gap.
            if len(lanczos.values) > most or is_last:
                return None
            lanczos.step()
            continue
        is_accurate = lanczos.error(count) <= (_USABLE if is_last else _CONVERGED)
        is_found = is_accurate and (is_last or lanczos.has_located(count))
        if is_found and count < lanczos.width:
            return lanczos.values[: count + 1], lanczos.vectors(count)
        if is_last and not is_found:
            return None
        # A block finds no more copies of an eigenvalue than it has columns. A large cluster does not wait to see that.
        if count >= lanczos.width and (is_found or count > LOOSE // 2):
            lanczos = Lanczos(lanczos.apply, lanczos.size, 2 * count, lanczos.vectors(count))
        else:
            lanczos.step()
