"""The exact pencil of f in a product basis, built one axis at a time from the last. `level` has one such step."""

import math
from collections.abc import Hashable, Sequence
from fractions import Fraction
from functools import cache
from itertools import starmap
from typing import NamedTuple

import numpy as np

from exactub._basis.axis import Axis
from exactub._basis.closed import Closed, Diagonal, arrive, close, reopen
from exactub._basis.grading import PAST_THE_LAST, grade
from exactub._basis.level import Entries, Level, Part, joined
from exactub._basis.size import check_entries, check_pencil
from exactub._core import limits
from exactub._core.arrays import Indices, Objects, Sparse, objects
from exactub._eigen.proof.pencil import Pencil
from exactub._poly.polynomial import Polynomial

_DENOMINATOR_DIGITS = 3 * limits.DIGITS
_GROWTH_BITS = 120  # of a denominator, after which common factors are cancelled
_FEW_AXES = 3  # that are left, for which neither cancelling nor setting entries aside pays


class _Stage(NamedTuple):
    """The matrices of the parts on one level."""

    parts: list[Part]
    entries: Entries
    denominators: Objects
    norms: Objects
    degrees: Indices
    aside: tuple[Closed | Diagonal, ...] = ()
    cancelled_bits: int = 0  # the length of a denominator after the last cancelling


Stages = dict[Hashable, _Stage]  # what pencils whose last axes are alike can share

_NO_ROWS = np.zeros(0, dtype=np.int64)
_START = _Stage([], Entries(_NO_ROWS, _NO_ROWS, _NO_ROWS, objects([])), objects([1]), objects([1]), PAST_THE_LAST)


def assemble(axes: Sequence[Axis], r: int, f: Polynomial, shared: Stages | None = None) -> Pencil:
    """Return the pencil of `f` in the basis φ/h, where h is the mean of φ²."""
    common, arriving = _integer_terms(axes, f)
    check_pencil(axes, r, f)
    stage = _START
    for j in reversed(range(len(axes))):
        if shared is None or j == 0:
            stage = _advance(stage, axes, j, r, arriving[j])
            continue
        # A stored stage stays alive, so its identity stands for all the steps before.
        key = id(stage), j, r, axes[j], tuple(axis.coupled for axis in axes[:j]), tuple(arriving[j].items())
        if key not in shared:
            shared[key] = _advance(stage, axes, j, r, arriving[j])
        stage = shared[key]
    entries, denominators = reopen(stage.aside, stage.parts, stage.entries, stage.denominators, stage.degrees)
    # Now f·φ_i = Σ_j a_ij/d_i·φ_j. So the mean of f·(φ_i/h_i)·(φ_j/h_j) is a_ij/(d_i·h_i), and B_ii is d_i/(d_i·h_i).
    denominators = denominators * common
    a = Sparse.from_entries(len(denominators), entries.rows, entries.columns, entries.values)
    return Pencil(a, Sparse.from_diagonal(denominators), 1 / (stage.norms * denominators))


def _advance(stage: _Stage, axes: Sequence[Axis], j: int, r: int, arriving: dict[Part, int]) -> _Stage:
    """Go on to axis j, where the terms arrive whose last variable it is."""
    below = stage.degrees
    grading = grade(axes[j], r, below)
    top_rows = int(np.count_nonzero(below == r)) if j >= _FEW_AXES else 0
    check_entries(len(arriving) * (len(below) - top_rows), stage.denominators[-1].bit_length(), r)
    parts, entries, aside = arrive(arriving, len(stage.parts), stage.denominators, top_rows, tag=-1 - j)
    level = Level(axes, j, r, below, grading, [*stage.parts, *parts], stage.denominators[-1].bit_length())
    entries = level.multiply(joined([stage.entries, entries]))
    denominators, norms = level.factors()
    stage = stage._replace(
        parts=level.parts,
        entries=entries,
        denominators=stage.denominators[grading.tails] * denominators,
        norms=stage.norms[grading.tails] * norms,
        degrees=grading.degrees,
        aside=(*stage.aside, *aside),
    )
    return _lightened(stage, r, any(axis.coupled for axis in axes[:j])) if j >= _FEW_AXES else stage


def _lightened(stage: _Stage, r: int, coupled: bool) -> _Stage:
    """Keep the entries few and short. In many variables they would else grow with every axis, in number and length."""
    parts, entries, closed = close(stage.parts, stage.entries, stage.denominators, stage.degrees, r, coupled)
    stage = stage._replace(parts=parts, entries=entries, aside=(*stage.aside, *closed))
    if stage.denominators[-1].bit_length() < stage.cancelled_bits + _GROWTH_BITS:
        return stage
    common = stage.denominators.copy()
    np.gcd.at(common, entries.rows, entries.values)
    denominators = stage.denominators // common
    entries = entries._replace(values=entries.values // common[entries.rows])
    return stage._replace(entries=entries, denominators=denominators, cancelled_bits=denominators[-1].bit_length())


def _integer_terms(axes: Sequence[Axis], f: Polynomial) -> tuple[int, list[dict[Part, int]]]:
    """Return a common denominator of f, and its terms times that, listed by their last variable."""
    scale = cache(lambda j, e: axes[j].scale(e).as_integer_ratio())
    terms: dict[Part, Fraction] = {}
    for powers, c in f.terms.items():
        used = tuple([(j, e) for j, e in enumerate(powers) if e])
        digits = limits.digits_in(sum([e * axes[j].bits for j, e in used]))
        limits.check(digits, limits.DIGITS, "on this box a term of f has about {} digits", "rescale the problem")
        top, under = c.as_integer_ratio()
        for own_top, own_under in starmap(scale, used):
            top *= own_top
            under *= own_under
        terms[Part(used, 0)] = Fraction(top, under)
    common = 1
    for denominator in {c.denominator for c in terms.values()}:
        common = math.lcm(common, denominator)
        digits = limits.digits_in(common.bit_length())
        limits.check(digits, _DENOMINATOR_DIGITS, "the denominator of f has over {} digits", "round the coefficients")
    arriving: list[dict[Part, int]] = [{} for _ in axes]
    for part, c in terms.items():
        last_axis = part.earlier[-1][0] if part.earlier else 0
        arriving[last_axis][part] = c.numerator * (common // c.denominator)
    return common, arriving
