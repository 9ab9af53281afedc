"""A cell that is shrunk and halved into many boxes, each of which intervals in float64 rule out.

Take points of the piece in the cell at which f tends to its infimum, and suppose that this is under the level. Some box
holds infinitely many of them, and its tests keep their limit. So they end in a leaf, whose bound holds for them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, Self

import numpy as np

from exactub._core import limits
from exactub._core.arrays import CHUNK, Floats, Indices
from exactub._core.errors import VerificationError
from exactub._core.numbers import from_text, to_text
from exactub._core.progress import report
from exactub._domains.geometry.points import Extent
from exactub._domains.geometry.region import BoxShape, FlatShape
from exactub._minimum.proof.boxes import BoxProver, Survey, are_empty, float_box, prover_for
from exactub._minimum.proof.reader import Reader
from exactub._minimum.proof.subproblem import Subproblem
from exactub._minimum.proof.tree import Least, Reason, Tree, TreeNode, least_on
from exactub._poly.batch.intervals import Ends
from exactub._poly.batch.rounding import float_above, up
from exactub._poly.record import listed_field

PARTS = 256  # a box shrinks by whole numbers of these parts of its sides

_BOX_BYTES = 64  # for each variable, with the copies


class Steps(NamedTuple):
    """The boxes are numbered level by level, with the two halves of each side by side. The tables are sorted."""

    kinds: Indices  # for each box: 0 for a leaf, 1 + j if it is halved along axis j, −1 − k if it lies in inner box k
    shrinks: Indices  # rows of a box, an axis, 0 or 1 for its lower or upper end, and the parts that it loses there
    multipliers: Indices  # rows of a leaf, a constraint, and m and e for the multiplier m·2^e


def shrunk(boxes: Ends, parts: Indices) -> Ends:
    loss = (boxes[0] + boxes[1]) * (parts / PARTS)
    return np.where(parts > 0, np.fmin(boxes, up(boxes - loss) + (up(loss) - loss)), boxes)


def batch_size(prover: BoxProver) -> int:
    """Return how many boxes to take at once. No result depends on it."""
    return max(4 * CHUNK // (prover.size + 4 * prover.root.size), 1)


def _rows_of(table: Indices, first: int, stop: int) -> Indices:
    return table[slice(*np.searchsorted(table[:, 0], [first, stop]))]


def _boxes_of(prover: BoxProver, steps: Steps) -> tuple[Ends, Ends]:
    """Return each box as it is made, and as it is once it has shrunk."""
    needed = _BOX_BYTES * len(steps.kinds) * prover.root.size
    limits.check_memory(needed, "the check", lambda _: "use a machine with more")
    made, kept = [], []
    boxes = prover.root
    first = 0
    while count := boxes.shape[-1]:
        report("checking", first, 2 * len(steps.kinds))
        kinds = steps.kinds[first : first + count]
        if len(kinds) < count:
            raise VerificationError("its cells do not cover the set")
        numbers, axes, ends, lost = _rows_of(steps.shrinks, first, first + count).T
        parts = np.zeros(boxes.shape, dtype=int)
        parts[ends, axes, numbers - first] = lost
        made.append(boxes)
        kept.append(prover.rounded(shrunk(boxes, parts)))
        halves = prover.halves(kept[-1][..., kinds > 0], kinds[kinds > 0] - 1)
        boxes = np.stack(halves, axis=-1).reshape(*boxes.shape[:2], -1)
        first += count
    if first < len(steps.kinds):
        raise VerificationError("it has steps that belong to no cell")
    return np.concatenate(made, axis=-1), np.concatenate(kept, axis=-1)


def _multipliers_of(prover: BoxProver, table: Indices, numbers: Indices) -> Floats:
    rows = _rows_of(table, numbers[0], numbers[-1] + 1)
    listed = np.array(list(prover.constraints), dtype=int)
    leaves, constraints, mantissas, exponents = rows[np.isin(rows[:, 0], numbers) & np.isin(rows[:, 1], listed)].T
    multipliers = np.zeros((len(listed), len(numbers)))
    multipliers[np.searchsorted(listed, constraints), np.searchsorted(numbers, leaves)] = np.ldexp(mantissas, exponents)
    return multipliers


def _least_of_leaves(prover: BoxProver, steps: Steps, made: Ends, kept: Ends, level: float) -> float:
    """Check too that each box shrinks no further than it may."""
    is_tested = (steps.kinds == 0) | (kept != made).any(axis=(0, 1))
    tested = np.flatnonzero(is_tested)
    least = math.inf
    size = batch_size(prover)
    for first in range(0, len(tested), size):
        report("checking", len(tested) + first, 2 * len(tested))
        numbers = tested[first : first + size]
        survey = Survey(prover, made[..., numbers])
        narrowed = survey.narrowed(level)
        is_open = ~(survey.is_infeasible | are_empty(narrowed))
        if (is_open & ~(narrowed <= kept[..., numbers]).all(axis=(0, 1))).any():
            raise VerificationError("a box shrinks further than intervals allow")
        lows = -survey.objective.values[0]
        multipliers = _multipliers_of(prover, steps.multipliers, numbers)
        if multipliers.any():
            lows = np.fmax(lows, survey.lagrangian_bound(multipliers))
        lows = lows[is_open & (steps.kinds[numbers] == 0)]
        least = min(least, float(np.where(np.isnan(lows), -np.inf, lows).min(initial=np.inf)))
    return least


@dataclass(frozen=True, eq=False)
class Bisection(Reason):
    """It shows at most the `level`, which may be ∞. Where floats are too coarse, an inner box has a tree of its own."""

    level: Fraction | float
    steps: Steps
    inner_trees: Sequence[tuple[Extent, Tree]] = ()

    tag = "bisection"
    method = "intervals on many boxes, rounded outwards"

    def check(self, problem: Subproblem, cell: FlatShape) -> Least:
        prover = prover_for(problem, cell.extent)
        if not np.isfinite(prover.root).all():
            return -math.inf
        level = float_above(self.level) if isinstance(self.level, Fraction) else math.inf
        with np.errstate(all="ignore"):
            made, kept = _boxes_of(prover, self.steps)
            lowest = _least_of_leaves(prover, self.steps, made, kept, level)
        least = min(self.level, Fraction(lowest) if math.isfinite(lowest) else lowest)
        if -self.steps.kinds.min() > len(self.inner_trees):
            raise VerificationError("it lacks an inner box")
        for k, (box, tree) in enumerate(self.inner_trees):
            inside = -float_box(tuple((hi, lo) for lo, hi in box))[::-1]  # rounded inwards
            pairs = zip(box, cell.extent, strict=True)
            reaches = np.array([[lo <= low, hi >= high] for (lo, hi), (low, high) in pairs])
            if not ((kept[..., self.steps.kinds == -1 - k] <= inside) | reaches.T[..., None]).all():
                raise VerificationError("a box is not within its inner box")
            least = min(least, least_on(problem, BoxShape(box), tree))
        return least

    @property
    def inner(self) -> Sequence[TreeNode]:
        return [node for _, tree in self.inner_trees for node in tree]

    def record(self) -> dict[str, Any]:
        tables = {key: " ".join(map(str, table.ravel().tolist())) for key, table in self.steps._asdict().items()}
        inner = [
            {"box": [list(map(to_text, side)) for side in box], "tree": [node.written() for node in tree]}
            for box, tree in self.inner_trees
        ]
        return {"level": to_text(self.level) if isinstance(self.level, Fraction) else None, **tables, "inner": inner}

    @classmethod
    def restore(cls, record: dict[str, Any], reader: Reader) -> Self:
        kinds, shrinks, multipliers = (
            np.array(record[key].split(), dtype=np.int32).astype(int) for key in Steps._fields
        )
        steps = Steps(kinds, shrinks.reshape(-1, 4), multipliers.reshape(-1, 4))
        is_in_range = (steps.shrinks >= 0) & (steps.shrinks <= [len(kinds) - 1, reader.n - 1, 1, PARTS])
        is_sorted = all((table[:-1, 0] <= table[1:, 0]).all() for table in steps[1:])
        if kinds.max() > reader.n or not is_in_range.all() or not is_sorted:
            raise ValueError("the steps of a bisection are out of range, or out of order")
        boxes = listed_field(record["inner"], "the inner boxes")
        inner = [(reader.box(each["box"]), reader.tree(each["tree"])) for each in boxes]
        return cls(math.inf if record["level"] is None else from_text(record["level"]), steps, inner)
