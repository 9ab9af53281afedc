"""The exact pencil of f in a product basis, built one axis at a time from the last, all in integers.

A level holds the basis in the variables from some axis on, and the matrices of multiplication by the parts of f
in those variables. Terms of f are in one part when they agree in the earlier variables and in their degree in
these: the earlier axes then treat them alike.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from exactub._basis.axis import Axis
from exactub._basis.size import check_pencil, entry_bytes
from exactub._basis.table import Band, Table
from exactub._core import limits
from exactub._core.arrays import CHUNK, Indices, Objects, Sparse, bit_lengths, objects, ragged
from exactub._core.progress import report
from exactub._eigen.proof.pencil import Pencil
from exactub._poly.polynomial import Polynomial


class _Part(NamedTuple):
    earlier: tuple[tuple[int, int], ...]  # (axis, exponent) for the exponents that are not 0
    degree: int


class _Entries(NamedTuple):
    """Entries of the parts' matrices: part·φ_row = Σ value/denominator[row]·φ_column, in degrees up to r."""

    parts: Indices
    rows: Indices
    columns: Indices
    values: Objects


@dataclass(frozen=True, eq=False)
class Grading:
    """The basis of a level: member i is p[a, k] times member `tails[i]` of the next level, of degree a."""

    degrees: Indices
    tails: Indices
    starts: Indices  # member (k, tail) is starts[k + a] + tail
    a: Indices
    k: Indices


def gradings(axes: Sequence[Axis], r: int) -> Iterator[Grading]:
    """Yield the levels from the last axis to the first. Members go by degree, and within it x1 first."""
    below = np.zeros(1, dtype=np.int64)
    for axis in reversed(axes):
        lowest = np.searchsorted(below, np.arange(r + 1) - axis.top(r))
        counts = np.searchsorted(below, np.arange(r + 1), side="right") - lowest
        degrees, tails = ragged(counts)
        tails += lowest[degrees]
        yield Grading(degrees, tails, np.cumsum(counts) - counts - lowest, below[tails], degrees - below[tails])
        below = degrees


def assemble(axes: Sequence[Axis], r: int, f: Polynomial) -> Pencil:
    """Return the pencil of `f` in the basis φ/h, where h is the mean of φ²."""
    n = len(axes)
    common, arriving = _integer_terms(axes, f)
    check_pencil(axes, r, f)
    parts: list[_Part] = []
    none = np.zeros(0, dtype=np.int64)
    entries = _Entries(none, none, none, objects([]))
    denominators, norms, below = objects([1]), objects([1]), np.zeros(1, dtype=np.int64)
    for j, grading in zip(reversed(range(n)), gradings(axes, r), strict=True):
        # A term joins at its last variable. Until there its matrix is a multiple of the identity.
        level = _Level(axes, j, r, below, grading, [*parts, *arriving[j]], denominators[-1].bit_length())
        level.check_memory(len(arriving[j]) * len(below))
        new, rows = ragged(np.full(len(arriving[j]), len(below)))
        joined = _Entries(new + len(parts), rows, rows, objects(arriving[j].values())[new] * denominators[rows])
        entries = level.multiply(_joined([entries, joined]))
        rows = level.table.rows(grading.a, grading.k)
        denominators = denominators[grading.tails] * level.table.denominators[rows] * axes[j].stretch.denominator
        norms = norms[grading.tails] * level.table.norms()[rows]
        parts, below = level.parts, grading.degrees
    denominators = denominators * common
    a = Sparse.from_entries(len(below), entries.rows, entries.columns, entries.values)
    return Pencil(a, Sparse.from_diagonal(denominators), 1 / (norms * denominators))


def _integer_terms(axes: Sequence[Axis], f: Polynomial) -> tuple[int, list[dict[_Part, int]]]:
    """Return a common denominator of f, and its terms times that, listed by their last variable."""
    terms: dict[_Part, Fraction] = {}
    for powers, c in f.terms.items():
        used = tuple((j, e) for j, e in enumerate(powers) if e)
        bits = sum(e * axes[j].bits for j, e in used)
        limits.check(
            bits * 3 // 10, limits.DIGITS, "on this box a term of f has about {} digits", "rescale the problem"
        )
        terms[_Part(used, 0)] = c * math.prod(axes[j].scale(e) for j, e in used)
    common = 1
    for c in terms.values():
        common = math.lcm(common, c.denominator)
        limits.check(
            common.bit_length() * 3 // 10,
            3 * limits.DIGITS,
            "the denominator of f has over {} digits",
            "round the coefficients",
        )
    arriving: list[dict[_Part, int]] = [{} for _ in axes]
    for part, c in terms.items():
        arriving[part.earlier[-1][0] if part.earlier else 0][part] = c.numerator * (common // c.denominator)
    return common, arriving


def _joined(pieces: Sequence[_Entries]) -> _Entries:
    return _Entries(*map(np.concatenate, zip(*pieces, strict=True)))


class _Level:
    """Takes the entries of the level `below`, for the parts `sources`, to those of this level."""

    def __init__(
        self, axes: Sequence[Axis], j: int, r: int, below: Indices, grading: Grading, sources: list[_Part], bits: int
    ) -> None:
        self.axis, self.r, self.below, self.grading = axes[j], r, below, grading
        self.n, self.j = len(axes), j
        targets: dict[_Part, int] = {}
        self.shapes, places = [], []  # for each source: its (exponent here, degree below), and its part here
        for earlier, m in sources:
            e = earlier[-1][1] if earlier and earlier[-1][0] == j else 0
            target = _Part(earlier[:-1] if e else earlier, e + m if j and axes[j - 1].coupled else 0)
            places.append(targets.setdefault(target, len(targets)))
            self.shapes.append((e, m))
        self.parts, self.places = list(targets), np.array(places, dtype=np.int64)
        degree = max(map(sum, self.shapes), default=0)
        self.bits = bits + self.axis.entry_bits(r, degree)
        self.table = Table(self.axis, r, int(below[-1]), degree)
        self.held = 0

    def check_memory(self, entries: int) -> None:
        """The parts of a level can outgrow the whole pencil if f has very many terms, so each is checked too."""
        needed = entries * entry_bytes(self.bits) // 2
        limits.check_memory(needed, f"forming the pencil of order {self.r}", lambda _: "lower the order, or shorten f")

    def multiply(self, entries: _Entries) -> _Entries:
        changes = (self.below[entries.columns] - self.below[entries.rows]) * self.axis.coupled
        pieces = [_Entries(*(array[:0] for array in entries))]
        for change, band in self.table.changes(int(changes.min(initial=0)), int(changes.max(initial=0))):
            chosen = np.flatnonzero(changes == change)
            if len(chosen):
                pieces.append(self._multiply(_Entries(*(array[chosen] for array in entries)), change, band))
        result = _joined(pieces)
        if (stretch := self.axis.stretch) != 1:
            # The members of odd degree hold √stretch, and so does the coordinate: from odd to even, the two meet.
            meet = (self.grading.k[result.rows] % 2 > self.grading.k[result.columns] % 2).astype(int)
            result.values[:] *= objects([stretch.denominator, stretch.numerator])[meet]
        return result

    def _polynomials(self, entries: _Entries, change: int) -> tuple[Indices, Indices, Objects]:
        """Return the polynomial on this axis that each (part here, row, column) stands for.

        That is the code of the three, a power and its coefficient, sorted and with no repeats.
        """
        used, sources = np.unique(entries.parts, return_inverse=True)
        shapes = [self.shapes[source] for source in used]
        expansions = [self.axis.expand(e, m - abs(change)) for e, m in shapes]
        lengths = np.array([len(expansion) for expansion in expansions])
        self.check_memory(int(lengths[sources].sum()))
        owners, offsets = ragged(lengths[sources])
        offsets += (np.cumsum(lengths) - lengths)[sources[owners]]
        powers = np.array([power for expansion in expansions for power in expansion])[offsets]
        factors = objects(c for expansion in expansions for c in expansion.values())
        values = entries.values[owners]
        scaled = np.flatnonzero((factors != 1)[offsets])
        values[scaled] *= factors[offsets[scaled]]
        size = len(self.below)
        codes = ((self.places[entries.parts] * size + entries.rows) * size + entries.columns)[owners]
        order = np.lexsort((powers, codes))
        codes, powers = codes[order], powers[order]
        firsts = np.flatnonzero(np.diff(codes, prepend=-1) | np.diff(powers, prepend=-1))
        return codes[firsts], powers[firsts], np.add.reduceat(values[order], firsts)

    def _multiply(self, entries: _Entries, change: int, band: Band) -> _Entries:
        """Multiply the entries whose column has `change` more degree than their row."""
        r, size, stride = self.r, len(self.below), self.axis.stride
        self.bits = max(self.bits, int(bit_lengths(entries.values[-8:]).max()))
        codes, powers, coefficients = self._polynomials(entries, change)
        new = np.diff(codes, prepend=-1) != 0
        pair_of, tops = np.cumsum(new) - 1, powers[np.roll(new, -1)]
        parts, rows, columns = codes[new] // size**2, codes[new] // size % size, codes[new] % size

        # A line is a pair with a degree k on this axis. It has one slot for each degree l that it can reach.
        a, b = self.below[rows], self.below[columns]
        lengths = np.minimum(r - a, self.axis.top(r)) + 1
        self.check_memory(self.held + int(lengths.sum()) // 2)
        (pairs, k), first_line = ragged(lengths), np.cumsum(lengths) - lengths
        reach = tops[pairs] + abs(change)
        least, most = (
            np.maximum(k - change - reach, 0),
            np.minimum(k - change + reach, np.minimum(r - b, self.axis.top(r))[pairs]),
        )
        counts = np.maximum(most - least + 1, 0)
        self.check_memory(self.held + int(counts.sum()) // stride)
        origin = np.cumsum(counts) - counts - least
        table_rows = self.table.rows(a[pairs], k)
        sums = np.zeros(counts.sum(), dtype=object)

        for power, table in enumerate(self.table.powers(band, int(tops.max()))):
            report("forming the pencil", self.n - 1 - self.j, self.n)
            terms = np.flatnonzero(powers == power)
            owners, lines = ragged(lengths[pair_of[terms]])
            terms = terms[owners]
            lines += first_line[pair_of[terms]]
            base = k[lines] + table.offset
            start = np.maximum(-((base - least[lines]) // stride), 0)
            widths = np.maximum(np.minimum((most[lines] - base) // stride + 1, table.values.shape[1]) - start, 0)
            ends = np.cumsum(widths)
            cuts = np.searchsorted(ends, np.arange(0, ends[-1] if len(ends) else 0, CHUNK), side="right")
            for begin, end in pairwise([*cuts, len(lines)]):
                own, column = ragged(widths[begin:end])
                own += begin
                column += start[own]
                products = coefficients[terms[own]] * table.values[table_rows[lines[own]], column]
                slots = origin[lines[own]] + base[own] + stride * column
                sums[slots] = sums[slots] + products if power else products

        slots = np.flatnonzero(sums)
        lines = np.repeat(np.arange(len(counts)), counts)[slots]
        pairs, starts = pairs[lines], self.grading.starts
        self.held += len(slots)
        return _Entries(
            parts[pairs],
            starts[k[lines] + a[pairs]] + rows[pairs],
            starts[slots - origin[lines] + b[pairs]] + columns[pairs],
            sums[slots],
        )
