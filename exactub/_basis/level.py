"""One step in forming a pencil: from the matrices of one level of the basis to those of the next, all in integers.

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

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from exactub._basis.axis import Axis
from exactub._basis.expansions import Band, Expansions
from exactub._basis.grading import Grading
from exactub._basis.projection import project
from exactub._basis.size import check_entries
from exactub._core.arrays import CHUNK, Indices, Objects, bit_lengths, objects, ragged
from exactub._core.progress import report

_FAR_ABOVE = 20  # how far past twice the degree that matters a polynomial must be, for projecting it to pay
_SAMPLED = 8  # of the last entries, which are the longest


class Part(NamedTuple):
    earlier: tuple[tuple[int, int], ...]  # (axis, exponent) for the exponents that are not 0
    degree: int
    tag: int = 0  # a part with a tag is never added to another


class Entries(NamedTuple):
    """Entries of the parts' matrices: part·φ_row = Σ value/denominator[row]·φ_column, in degrees up to r."""

    parts: Indices
    rows: Indices
    columns: Indices
    values: Objects

    def take(self, chosen: Indices | slice) -> "Entries":
        return Entries(*(array[chosen] for array in self))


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


def joined(pieces: Sequence[Entries]) -> Entries:
    return Entries(*map(np.concatenate, zip(*pieces, strict=True)))


class Level:
    """Takes the entries of the level `below`, for the parts `sources`, to those of level j."""

    def __init__(
        self, axes: Sequence[Axis], j: int, r: int, below: Indices, grading: Grading, sources: list[Part], bits: int
    ) -> None:
        self._axis = axes[j]
        self._r = r
        self._below = below
        self._grading = grading
        self._progress = len(axes) - 1 - j, len(axes)
        self._shapes = []  # for each source: (e, m)
        places = []  # and the number of its part here
        targets: dict[Part, int] = {}
        degree_matters = j > 0 and axes[j - 1].coupled
        for earlier, m, tag in sources:
            e = earlier[-1][1] if earlier and earlier[-1][0] == j else 0
            target = Part(earlier[:-1] if e else earlier, e + m if degree_matters else 0, tag)
            places.append(targets.setdefault(target, len(targets)))
            self._shapes.append((e, m))
        self._places = np.array(places, dtype=np.int64)
        self.parts = list(targets)
        degree = max(map(sum, self._shapes), default=0)
        self._polynomials: dict[tuple[int, int], dict[int, int]] = {}
        self._denominator = 1  # of those
        if self._shapes and degree > 2 * self._degree_that_matters + _FAR_ABOVE:
            degree = self._project()
        self.expansions = Expansions(self._axis, r, int(below[-1]), degree)
        self._bits = bits + self._axis.entry_bits(r, degree)
        self._held = 0

    @property
    def _degree_that_matters(self) -> int:
        """An entry is the mean of its polynomial in v times another, of at most this degree, for the axis's weight."""
        if self._axis.cap is not None:
            return self._axis.cap
        return (3 if self._axis.coupled else 2) * self._r

    def _project(self) -> int:
        """Put short polynomials in place of the sources' long ones, and return the degree that the tables then need."""
        furthest = int(self._below[-1]) if self._axis.coupled else 0  # of Δ
        shapes = list({(e, m - change) for e, m in self._shapes for change in range(min(m, furthest) + 1)})
        polynomials = [self._axis.expand(*shape) for shape in shapes]
        projected, self._denominator = project(self._axis, polynomials, self._degree_that_matters)
        self._polynomials = dict(zip(shapes, projected, strict=True))
        return self._degree_that_matters + furthest

    def _polynomial(self, e: int, m: int) -> dict[int, int]:
        return self._polynomials[e, m] if self._polynomials else self._axis.expand(e, m)

    def factors(self) -> tuple[Objects, Objects]:
        """Return what this axis adds to the denominator of each row, and to its norm."""
        own = self.expansions.rows(self._grading.a, self._grading.k)
        denominators = self.expansions.denominators * (self._denominator * self._axis.stretch.denominator)
        return denominators[own], self.expansions.norms()[own]

    def _check_memory(self, entries: int) -> None:
        check_entries(entries, self._bits, self._r)

    def multiply(self, entries: Entries) -> Entries:
        changes = np.zeros(len(entries.rows), dtype=np.int64)
        if self._axis.coupled:
            changes = self._below[entries.columns] - self._below[entries.rows]
        pieces = [entries.take(slice(0))]
        for change, band in self.expansions.changes(int(changes.min(initial=0)), int(changes.max(initial=0))):
            chosen = np.flatnonzero(changes == change)
            if len(chosen):
                pieces.append(self._multiply(entries.take(chosen), change, band))
        result = joined(pieces)
        stretch = self._axis.stretch
        if stretch != 1:
            # The members of odd degree hold √stretch, and so does the coordinate: from odd to even, the two meet.
            # The other entries get the denominator of stretch, which `assemble` puts under every row.
            meet = self._grading.k[result.rows] % 2 > self._grading.k[result.columns] % 2
            result.values[:] *= objects([stretch.denominator, stretch.numerator])[meet.astype(int)]
        return result

    def _multiply(self, entries: Entries, change: int, band: Band) -> Entries:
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
        return Entries(pairs.parts[pair], rows, columns, sums[slots])

    def _members(self, tails: Indices, k: Indices) -> Indices:
        """Return the numbers of the members with these tails and these degrees on this axis."""
        return np.asarray(self._grading.starts[k + self._below[tails]] + tails)

    def _pairs(self, entries: Entries, change: int) -> _Pairs:
        """Multiply each entry by its source's t^e·σ^(m − |Δ|), and add up the terms that belong to one pair."""
        used, sources = np.unique(entries.parts, return_inverse=True)
        shapes: dict[tuple[int, int], int] = {}  # sources of one shape have the same polynomial
        sources = np.array([shapes.setdefault(self._shapes[source], len(shapes)) for source in used])[sources]
        expanded = [self._polynomial(e, m - abs(change)) for e, m in shapes]
        all_powers = np.array([power for terms in expanded for power in terms])
        all_factors = objects(c for terms in expanded for c in terms.values())
        lengths = np.array([len(terms) for terms in expanded])
        self._check_memory(int(lengths[sources].sum()))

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
        parts, places = np.divmod(codes[is_first], size**2)
        rows, columns = np.divmod(places, size)
        tops = powers[np.roll(is_first, -1)]
        owners = np.cumsum(is_first) - 1
        return _Pairs(parts, rows, columns, tops, owners, powers, coefficients)

    def _lines(self, pairs: _Pairs, change: int) -> _Lines:
        a = self._below[pairs.rows]
        b = self._below[pairs.columns]
        top = self._axis.top(self._r)
        lengths = np.minimum(self._r - a, top) + 1
        self._check_memory(self._held + int(lengths.sum()) // 2)
        owners, k = ragged(lengths)
        # Changing the family takes degree k to within |Δ| of k − Δ, and each power of v moves it by at most one more.
        reach = pairs.tops[owners] + abs(change)
        least = np.maximum(k - change - reach, 0)
        most = np.minimum(k - change + reach, np.minimum(self._r - b, top)[owners])
        counts = np.maximum(most - least + 1, 0)
        self._check_memory(self._held + int(counts.sum()) // self._axis.stride)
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
