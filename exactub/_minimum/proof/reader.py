"""The form of the fields of a stored proof. Damage shows as a LookupError, TypeError, AttributeError or ValueError."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq_mpoly

from exactub._core import limits
from exactub._core.errors import quote
from exactub._core.numbers import from_text
from exactub._core.reading.arguments import read_integer
from exactub._domains.geometry.points import Extent, Point
from exactub._poly.algebra import to_mpoly
from exactub._poly.names import numbered
from exactub._poly.record import listed_field, restore_polynomial


@dataclass(frozen=True)
class Reader:
    """For a problem in n variables. `kinds` has the class of each node of a tree, by its tag."""

    n: int
    kinds: Mapping[str, Any]
    depth: int = 0  # of the trees that it is in

    def count(self, value: Any, most: int) -> int:
        if not 0 <= read_integer(value, "each index or count", 0) <= most:
            raise ValueError(f"the index or count {quote(value)} is over {most}")
        return int(value)

    def bits(self, value: Any) -> int:
        return self.count(read_integer(value, "each number of bits", 1), 2 * limits.BITS)

    def axis(self, value: Any) -> int:
        return self.count(value, self.n - 1)

    def axes(self, record: Any) -> tuple[int, ...]:
        self.count(len(listed_field(record, "the variables")), limits.DEGREE)
        return tuple(map(self.axis, record))

    def numbers(self, record: Any, size: int) -> Point:
        if len(listed_field(record, "the coordinates")) != size:
            raise ValueError(f"{quote(record)} has not {size} numbers")
        return tuple(map(from_text, record))

    def box(self, record: Any) -> Extent:
        sides = [self.numbers(side, 2) for side in listed_field(record, "the sides")]
        if len(sides) != self.n or any(lo > hi for lo, hi in sides):
            raise ValueError("a box has not one side for each variable, with the lower end first")
        return tuple((lo, hi) for lo, hi in sides)

    def polynomial(self, record: Any) -> fmpq_mpoly:
        return to_mpoly(restore_polynomial(numbered(self.n), record))

    def tree(self, record: Any) -> tuple[Any, ...]:
        inner = replace(self, depth=self.count(self.depth + 1, limits.NESTING))
        nodes = []
        for node in listed_field(record, "the steps"):
            ((tag, fields),) = node.items()
            nodes.append(self.kinds[tag].restore(fields, inner))
        return tuple(nodes)
