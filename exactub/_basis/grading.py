"""How the members of a product basis are numbered. Stored files refer to these numbers, so they are frozen.

Level j is the basis in the variables from axis j on. Each of its members is p[a, k] on axis j times a member of level
j + 1, its tail, of degree a. Members go by degree, and within one degree by their tails, which puts x1 first.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from exactub._basis.axis import Axis
from exactub._core.arrays import Indices, ragged


@dataclass(frozen=True, eq=False)
class Grading:
    """One level. The arrays have an entry for each member, but for `starts`, which has one for each degree."""

    degrees: Indices  # k, plus the degree of the tail
    tails: Indices
    starts: Indices  # the member with this tail and degree d has the number starts[d] + tail
    a: Indices  # the degree of the tail; in a product of domains, only on the axes of this axis's factor
    k: Indices


PAST_THE_LAST = np.zeros(1, dtype=np.int64)  # the degrees past the last axis, where there is only the constant


def grade(axis: Axis, r: int, below: Indices) -> Grading:
    """Return the level of this axis, given the degrees of the tails."""
    # The tails of the members of degree d are those with d − top ≤ a ≤ d. As they go by degree, that is one run.
    first_tails = np.searchsorted(below, np.arange(r + 1) - axis.top(r))
    counts = np.searchsorted(below, np.arange(r + 1), side="right") - first_tails
    degrees, places = ragged(counts)
    tails = first_tails[degrees] + places
    first_members = np.cumsum(counts) - counts
    return Grading(degrees, tails, first_members - first_tails, below[tails], degrees - below[tails])


def gradings(axes: Sequence[Axis], r: int) -> Iterator[Grading]:
    """Yield the levels from the last axis to the first."""
    below = PAST_THE_LAST
    for axis in reversed(axes):
        grading = grade(axis, r, below)
        yield grading
        below = grading.degrees
