"""The exact pencil of f in a product basis, built one axis at a time from the last, all in integers.

At each level (see `grading`) we hold the matrices of multiplication by the parts of f in that level's variables. Terms
of f are in one part when they agree in the earlier variables and in their degree m in these: the earlier axes then
treat them alike.

From one level to the next, take an entry of a part's matrix. Its row is a tail of degree a, and its column one of
degree b. On the new axis the part has the factor t^e·σ^m, the row the factor σ^a·p[a, k], and the column σ^b·p[b, l].
So the entry spreads over all (k, l), times the coefficient of p[b, l] in

    t^e·σ^(m − Δ)·p[a, k],   where Δ = b − a.

`Expansions.changes` writes p[a, k] in the p[b, ·], and uses up σ^(−2Δ) if Δ < 0. What is left, t^e·σ^(m − |Δ|), is a
polynomial in the axis's variable v, and `Expansions.powers` multiplies by each power of v. On an axis that is not
coupled σ = 1, the family does not depend on a, and Δ counts as 0.

Three kinds of index occur, each owning a run of the next:

    pair    a part here, with a row tail and a column tail; it has one polynomial in v
    line    a pair with a degree k, so one row of the new matrix
    slot    a line with a degree l that it can reach, so one entry
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from exactub._basis.axis import Axis
from exactub._basis.expansions import Band, Expansions
from exactub._basis.grading import Grading, gradings
from exactub._basis.size import check_pencil, entry_bytes
from exactub._core import limits
from exactub._core.arrays import CHUNK, Indices, Objects, Sparse, bit_lengths, objects, ragged
from exactub._core.progress import report
from exactub._eigen.proof.pencil import Pencil
from exactub._poly.polynomial import Polynomial

_DENOMINATOR_DIGITS = 3 * limits.DIGITS
_SAMPLED = 8  # of the last entries, which are the longest


class _Part(NamedTuple):
    earlier: tuple[tuple[int, int], ...]  # (axis, exponent) for the exponents that are not 0
    degree: int


class _Entries(NamedTuple):
    """Entries of the parts' matrices: part·φ_row = Σ value/denominator[row]·φ_column, in degrees up to r."""

    parts: Indices
    rows: Indices
    columns: Indices
    values: Objects

    def take(self, chosen: Indices | slice) -> "_Entries":
        return _Entries(*(array[chosen] for array in self))


class _Pairs(NamedTuple):
    """The pairs, and then the terms coefficient·v^power of their polynomials."""

    parts: Indices
    rows: Indices
    columns: Indices
    tops: Indices  # the highest power
    owners: Indices  # the pair of each term
    powers: Indices
    coefficients: Objects


class _Lines(NamedTuple):
    """The lines of each pair, and then the lines themselves."""

    lengths: Indices  # how many the pair has
    firsts: Indices
    pairs: Indices
    k: Indices
    least: Indices  # the range of l
    most: Indices
    counts: Indices  # of slots
    origins: Indices  # the slot of degree l is origins + l
    table_rows: Indices  # the row of (a, k) in a `Band`


def assemble(axes: Sequence[Axis], r: int, f: Polynomial) -> Pencil:
    """Return the pencil of `f` in the basis φ/h, where h is the mean of φ²."""
    common, arriving = _integer_terms(axes, f)
    check_pencil(axes, r, f)
    # Past the last axis there is no part yet, and the basis is the constant 1.
    parts: list[_Part] = []
    none = np.zeros(0, dtype=np.int64)
    entries = _Entries(none, none, none, objects([]))
    denominators = objects([1])
    norms = objects([1])
    below = np.zeros(1, dtype=np.int64)
    for j, grading in zip(reversed(range(len(axes))), gradings(axes, r), strict=True):
        level = _Level(axes, j, r, below, grading, [*parts, *arriving[j]], denominators[-1].bit_length())
        # A term joins at its last variable. Until there its matrix is a multiple of the identity.
        level.check_memory(len(arriving[j]) * len(below))
        new, rows = ragged(np.full(len(arriving[j]), len(below)))
        identities = _Entries(new + len(parts), rows, rows, objects(arriving[j].values())[new] * denominators[rows])
        entries = level.multiply(_joined([entries, identities]))

        own = level.expansions.rows(grading.a, grading.k)
        denominators = denominators[grading.tails] * level.expansions.denominators[own] * axes[j].stretch.denominator
        norms = norms[grading.tails] * level.expansions.norms()[own]
        parts = level.parts
        below = grading.degrees
    # Now f·φ_i = Σ_j a_ij/d_i·φ_j. So the mean of f·(φ_i/h_i)·(φ_j/h_j) is a_ij/(d_i·h_i), and B_ii is d_i/(d_i·h_i).
    denominators = denominators * common
    a = Sparse.from_entries(len(below), entries.rows, entries.columns, entries.values)
    return Pencil(a, Sparse.from_diagonal(denominators), 1 / (norms * denominators))


def _integer_terms(axes: Sequence[Axis], f: Polynomial) -> tuple[int, list[dict[_Part, int]]]:
    """Return a common denominator of f, and its terms times that, listed by their last variable."""
    terms: dict[_Part, Fraction] = {}
    for powers, c in f.terms.items():
        used = tuple((j, e) for j, e in enumerate(powers) if e)
        digits = limits.digits_in(sum(e * axes[j].bits for j, e in used))
        limits.check(digits, limits.DIGITS, "on this box a term of f has about {} digits", "rescale the problem")
        terms[_Part(used, 0)] = c * math.prod(axes[j].scale(e) for j, e in used)
    common = 1
    for c in terms.values():
        common = math.lcm(common, c.denominator)
        digits = limits.digits_in(common.bit_length())
        limits.check(digits, _DENOMINATOR_DIGITS, "the denominator of f has over {} digits", "round the coefficients")
    arriving: list[dict[_Part, int]] = [{} for _ in axes]
    for part, c in terms.items():
        last_axis = part.earlier[-1][0] if part.earlier else 0
        arriving[last_axis][part] = c.numerator * (common // c.denominator)
    return common, arriving


def _joined(pieces: Sequence[_Entries]) -> _Entries:
    return _Entries(*map(np.concatenate, zip(*pieces, strict=True)))


class _Level:
    """Takes the entries of the level `below`, for the parts `sources`, to those of level j."""

    def __init__(
        self, axes: Sequence[Axis], j: int, r: int, below: Indices, grading: Grading, sources: list[_Part], bits: int
    ) -> None:
        self._axis = axes[j]
        self._r = r
        self._below = below
        self._grading = grading
        self._progress = len(axes) - 1 - j, len(axes)
        self._shapes = []  # for each source: (e, m)
        places = []  # and the number of its part here
        targets: dict[_Part, int] = {}
        degree_matters = j > 0 and axes[j - 1].coupled
        for earlier, m in sources:
            e = earlier[-1][1] if earlier and earlier[-1][0] == j else 0
            target = _Part(earlier[:-1] if e else earlier, e + m if degree_matters else 0)
            places.append(targets.setdefault(target, len(targets)))
            self._shapes.append((e, m))
        self._places = np.array(places, dtype=np.int64)
        self.parts = list(targets)
        degree = max(map(sum, self._shapes), default=0)
        self.expansions = Expansions(self._axis, r, int(below[-1]), degree)
        self._bits = bits + self._axis.entry_bits(r, degree)
        self._held = 0

    def check_memory(self, entries: int) -> None:
        """The parts of a level can outgrow the whole pencil if f has very many terms, so each is checked too."""
        needed = entries * entry_bytes(self._bits) // 2
        limits.check_memory(needed, f"forming the pencil of order {self._r}", lambda _: "lower the order, or shorten f")

    def multiply(self, entries: _Entries) -> _Entries:
        changes = np.zeros(len(entries.rows), dtype=np.int64)
        if self._axis.coupled:
            changes = self._below[entries.columns] - self._below[entries.rows]
        pieces = [entries.take(slice(0))]
        for change, band in self.expansions.changes(int(changes.min(initial=0)), int(changes.max(initial=0))):
            chosen = np.flatnonzero(changes == change)
            if len(chosen):
                pieces.append(self._multiply(entries.take(chosen), change, band))
        result = _joined(pieces)
        stretch = self._axis.stretch
        if stretch != 1:
            # The members of odd degree hold √stretch, and so does the coordinate: from odd to even, the two meet.
            # The other entries get the denominator of stretch, which `assemble` puts under every row.
            meet = self._grading.k[result.rows] % 2 > self._grading.k[result.columns] % 2
            result.values[:] *= objects([stretch.denominator, stretch.numerator])[meet.astype(int)]
        return result

    def _multiply(self, entries: _Entries, change: int, band: Band) -> _Entries:
        """Multiply the entries whose Δ is `change`."""
        self._bits = max(self._bits, int(bit_lengths(entries.values[-_SAMPLED:]).max()))
        pairs = self._pairs(entries, change)
        lines = self._lines(pairs, change)
        sums = np.zeros(lines.counts.sum(), dtype=object)
        for power, table in enumerate(self.expansions.powers(band, int(pairs.tops.max()))):
            report("forming the pencil", *self._progress)
            self._add_power(sums, pairs, lines, power, table)

        slots = np.flatnonzero(sums)
        self._held += len(slots)
        line = np.repeat(np.arange(len(lines.counts)), lines.counts)[slots]
        pair = lines.pairs[line]
        rows = self._members(pairs.rows[pair], lines.k[line])
        columns = self._members(pairs.columns[pair], slots - lines.origins[line])
        return _Entries(pairs.parts[pair], rows, columns, sums[slots])

    def _members(self, tails: Indices, k: Indices) -> Indices:
        """Return the numbers of the members with these tails and these degrees on this axis."""
        return np.asarray(self._grading.starts[k + self._below[tails]] + tails)

    def _pairs(self, entries: _Entries, change: int) -> _Pairs:
        """Multiply each entry by its source's t^e·σ^(m − |Δ|), and add up the terms that belong to one pair."""
        used, sources = np.unique(entries.parts, return_inverse=True)
        shapes: dict[tuple[int, int], int] = {}  # sources of one shape have the same polynomial
        sources = np.array([shapes.setdefault(self._shapes[source], len(shapes)) for source in used])[sources]
        expanded = [self._axis.expand(e, m - abs(change)) for e, m in shapes]
        all_powers = np.array([power for terms in expanded for power in terms])
        all_factors = objects(c for terms in expanded for c in terms.values())
        lengths = np.array([len(terms) for terms in expanded])
        self.check_memory(int(lengths[sources].sum()))

        # One term for each entry and each term of its source's polynomial, which is `which` among all of those.
        entry, which = ragged(lengths[sources])
        which += (np.cumsum(lengths) - lengths)[sources[entry]]
        values = entries.values[entry]
        scaled = np.flatnonzero((all_factors != 1)[which])
        values[scaled] *= all_factors[which[scaled]]

        # A pair's code has its part, row and column as digits in base `size`.
        size = len(self._below)
        codes = ((self._places[entries.parts] * size + entries.rows) * size + entries.columns)[entry]
        powers = all_powers[which]
        order = np.lexsort((powers, codes))
        codes = codes[order]
        powers = powers[order]
        distinct = np.flatnonzero(np.diff(codes, prepend=-1) | np.diff(powers, prepend=-1))
        coefficients = np.add.reduceat(values[order], distinct)
        codes = codes[distinct]
        powers = powers[distinct]

        is_first = np.diff(codes, prepend=-1) != 0  # of its pair's terms; the last is the one before a first
        pair_codes = codes[is_first]
        tops = powers[np.roll(is_first, -1)]
        owners = np.cumsum(is_first) - 1
        return _Pairs(
            pair_codes // size**2, pair_codes // size % size, pair_codes % size, tops, owners, powers, coefficients
        )

    def _lines(self, pairs: _Pairs, change: int) -> _Lines:
        a = self._below[pairs.rows]
        b = self._below[pairs.columns]
        top = self._axis.top(self._r)
        lengths = np.minimum(self._r - a, top) + 1
        self.check_memory(self._held + int(lengths.sum()) // 2)
        owners, k = ragged(lengths)
        # Changing the family takes degree k to within |Δ| of k − Δ, and each power of v moves it by at most one more.
        reach = pairs.tops[owners] + abs(change)
        least = np.maximum(k - change - reach, 0)
        most = np.minimum(k - change + reach, np.minimum(self._r - b, top)[owners])
        counts = np.maximum(most - least + 1, 0)
        self.check_memory(self._held + int(counts.sum()) // self._axis.stride)
        origins = np.cumsum(counts) - counts - least
        table_rows = self.expansions.rows(a[owners], k)
        return _Lines(lengths, np.cumsum(lengths) - lengths, owners, k, least, most, counts, origins, table_rows)

    def _add_power(self, sums: Objects, pairs: _Pairs, lines: _Lines, power: int, table: Band) -> None:
        """Add the terms of this power of v to the slots. `table` expands v^power·p[a, k]."""
        stride = self._axis.stride
        # One task for each such term and each line of its pair.
        terms = np.flatnonzero(pairs.powers == power)
        owners, line = ragged(lines.lengths[pairs.owners[terms]])
        term = terms[owners]
        line += lines.firsts[pairs.owners[term]]
        # Column c of the table has the degree l = base + stride·c. A task takes the columns with l in its line's range.
        base = lines.k[line] + table.offset
        starts = np.maximum(-((base - lines.least[line]) // stride), 0)
        stops = np.minimum((lines.most[line] - base) // stride + 1, table.values.shape[1])
        widths = np.maximum(stops - starts, 0)
        ends = np.cumsum(widths)
        cuts = np.searchsorted(ends, np.arange(0, widths.sum(), CHUNK), side="right")
        for begin, end in pairwise([*cuts, len(line)]):
            task, column = ragged(widths[begin:end])
            task += begin
            column += starts[task]
            products = pairs.coefficients[term[task]] * table.values[lines.table_rows[line[task]], column]
            # A pair has one term of each power, so no slot occurs twice here.
            slots = lines.origins[line[task]] + base[task] + stride * column
            sums[slots] = sums[slots] + products if power else products
