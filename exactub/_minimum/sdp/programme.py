"""A semidefinite programme as data.

Its unknowns y are free. It minimises objective·y, where each block is positive semidefinite, the first equation's form
is 1, and the others' are 0. Its dual unknowns are a Gram matrix for each block, and a multiplier for each equation.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import fmpq
from numpy.typing import NDArray

from exactub._core.arrays import Indices


class LinearForms(NamedTuple):
    """Entry i adds table[first[i]]·table[second[i]] times the unknown `unknowns[i]` to the form `rows[i]`."""

    rows: Indices
    unknowns: NDArray[Any]
    first: Indices
    second: Indices


class Stack(NamedTuple):
    """Blocks of one size. The rows of the entries count through them as through one array."""

    number: int
    size: int
    entries: LinearForms


class Programme(NamedTuple):
    table: Sequence[fmpq]  # of the exact numbers, each of which is rounded once
    size: int  # the number of unknowns
    objective: LinearForms
    equations: LinearForms
    equation_count: int
    stacks: Sequence[Stack]
