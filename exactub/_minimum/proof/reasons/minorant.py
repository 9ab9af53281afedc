"""A polynomial that lies under a formula on a cell, and a reason why that polynomial is at least some value."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

from exactub._core import limits
from exactub._core.errors import LimitError
from exactub._core.numbers import log2
from exactub._domains.geometry.region import FlatShape
from exactub._minimum.proof.reader import Reader
from exactub._minimum.proof.subproblem import Subproblem
from exactub._minimum.proof.tree import Least, Reason, Tree, TreeNode, least_on
from exactub._poly.algebra import to_mpoly
from exactub._poly.formulas.removable import regular_form, removable_points
from exactub._poly.formulas.tree import Node
from exactub._poly.formulas.values import Undefined, sides_of
from exactub._poly.names import numbered
from exactub._poly.polynomial import Polynomial
from exactub._poly.record import restore_polynomial, write_polynomial
from exactub._standin.averages import without_averages
from exactub._standin.kinks import without_kinks
from exactub._standin.model import Approximation, TooSteep, approximate
from exactub._standin.series import Laurent


@lru_cache(1)  # a search has just asked for it
def series_on(root: Node, cell: FlatShape, bits: int, degree: int) -> Approximation | None:
    """Return a series within about 2^−bits of the size of f, in which no function has over this degree; or None."""
    if degree**2 * bits > limits.MINORANT_WORK:
        return None
    try:
        for a in removable_points(root):
            if cell.contains((a,)) and (form := regular_form(root, a)):
                root = without_averages(form, cell, bits, degree)
                break
        return approximate(without_kinks(root, cell, 2 * bits), cell, bits, lambda _: degree)
    except (TooSteep, Undefined, LimitError):
        return None


@dataclass(frozen=True, eq=False)
class Minorant(Reason):
    """A series of these `bits` and this `degree` shows that f is at least the `polynomial`, which has the `tree`.

    The polynomial is stored, so that the claim does not depend on how the series is found.
    """

    polynomial: Polynomial
    bits: int
    degree: int
    tree: Tree

    tag = "minorant"
    method = "polynomials that lie under f"

    def check(self, problem: Subproblem, cell: FlatShape) -> Least:
        tries = [(self.bits, self.degree), (2 * self.bits, 2 * self.degree)]
        if not any(self._lies_under(series_on(problem.root, cell, *each), cell) for each in tries):
            return -math.inf
        return least_on(problem.with_objective(self.polynomial), cell, self.tree)

    def _lies_under(self, series: Approximation | None, cell: FlatShape) -> bool:
        if series is None:
            return False
        room = series.poly - series.error - to_mpoly(self.polynomial)
        if room.is_constant():
            return bool(room.leading_coefficient() >= 0)
        exponent = log2(series.error or series.size + 1) - self.bits
        difference, lost = Laurent.near(room, sides_of(cell.extent), exponent)
        return bool(difference.real_values().lo >= lost)

    @property
    def inner(self) -> Sequence[TreeNode]:
        return self.tree

    def record(self) -> dict[str, Any]:
        tree = [node.written() for node in self.tree]
        return {"polynomial": write_polynomial(self.polynomial), "bits": self.bits, "degree": self.degree, "tree": tree}

    @classmethod
    def restore(cls, record: dict[str, Any], reader: Reader) -> Self:
        polynomial = restore_polynomial(numbered(reader.n), record["polynomial"])
        degree = reader.count(record["degree"], limits.BITS)
        return cls(polynomial, reader.bits(record["bits"]), degree, reader.tree(record["tree"]))
