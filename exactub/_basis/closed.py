"""Entries that are set aside while a pencil is formed, because the axes that are left can only scale them.

A member of the top degree has degree 0 on every axis that is left. Take an entry whose row and column are both such. It
stays one entry, and all such entries of a part get one and the same factor. A stand-in, which is a tagged copy of the
part with the single entry 1, finds that factor for them. In many variables nearly all entries are of this kind.

If the axes that are left are not coupled, and the part has none of their variables, then they act as the identity. So
it is then enough that the row or the column has the top degree.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq

from exactub._basis.level import Entries, Part, joined
from exactub._core.arrays import Indices, Objects, objects, ragged

_FEW = 256  # entries, that are not worth setting aside


class _Members(NamedTuple):
    """Members by their degree and their distance from its end, which an axis of degree 0 does not change."""

    degrees: Indices
    distances: Indices

    @classmethod
    def of(cls, numbers: Indices, level_degrees: Indices) -> "_Members":
        degrees = level_degrees[numbers]
        return cls(degrees, _ends(level_degrees)[degrees] - numbers)

    def numbers(self, level_degrees: Indices) -> Indices:
        return np.asarray(_ends(level_degrees)[self.degrees] - self.distances)


def _ends(level_degrees: Indices) -> Indices:
    return np.cumsum(np.bincount(level_degrees))


class Closed(NamedTuple):
    """Entries of one part."""

    tag: int  # of the stand-in
    rows: _Members  # each once
    denominators: Objects  # of those
    owners: Indices  # the place of each entry's row among them
    columns: _Members
    values: Objects


class Diagonal(NamedTuple):
    """The identity matrix on the last rows, for all the terms that arrive at one axis. Their stand-ins share a tag."""

    tag: int
    rows: int  # how many


def arrive(
    terms: dict[Part, int], first: int, denominators: Objects, top_rows: int, tag: int
) -> tuple[list[Part], Entries, list[Diagonal]]:
    """Return the parts of new terms, numbered from `first`, and their entries, less the last `top_rows` if many.

    Until its last variable, a term's matrix is a multiple of the identity.
    """
    size = len(denominators)
    aside = [Diagonal(tag, top_rows)] if terms and top_rows > _FEW else []
    parts = list(terms)
    numbers, rows = ragged(np.full(len(terms), size - top_rows if aside else size))
    coefficients = objects(terms.values())[numbers]
    if aside:
        parts += [part._replace(tag=tag) for part in terms]
        numbers = np.concatenate([numbers, np.arange(len(terms), len(parts))])
        rows = np.concatenate([rows, np.full(len(terms), size - 1)])
        coefficients = np.concatenate([coefficients, objects(terms.values())])
    return parts, Entries(numbers + first, rows, rows, coefficients * denominators[rows]), aside


def close(
    parts: list[Part], entries: Entries, denominators: Objects, degrees: Indices, r: int, coupled: bool
) -> tuple[list[Part], Entries, list[Closed]]:
    """Return the parts and entries with stand-ins in place of what is set aside, and that.

    A part with variables that are still to come stays, as it will be added to others.
    """
    is_top = degrees == r
    combine = np.logical_and if coupled else np.logical_or
    may_close = combine(is_top[entries.rows], is_top[entries.columns])
    counts = np.bincount(entries.parts[may_close], minlength=len(parts))
    is_kept = np.ones(len(may_close), dtype=bool)
    parts = list(parts)
    stand_ins = []
    closed = []
    last = np.array([len(degrees) - 1])
    for number in np.flatnonzero(counts > _FEW).tolist():
        if parts[number].earlier or parts[number].tag:
            continue
        chosen = np.flatnonzero(may_close & (entries.parts == number))
        is_kept[chosen] = False
        rows, owners = np.unique(entries.rows[chosen], return_inverse=True)
        columns = _Members.of(entries.columns[chosen], degrees)
        tag = 1 + max(0, *(part.tag for part in parts))
        closed.append(
            Closed(tag, _Members.of(rows, degrees), denominators[rows], owners, columns, entries.values[chosen])
        )
        stand_ins.append(Entries(np.array([len(parts)]), last, last, denominators[last]))
        parts.append(parts[number]._replace(tag=tag))
    return parts, joined([entries.take(np.flatnonzero(is_kept)), *stand_ins]) if closed else entries, closed


class _Summand(NamedTuple):
    """Entries of the whole matrix: entry i is values[i]·(tops/unders)[owners[i]], in the row rows[owners[i]]."""

    rows: Indices
    tops: Objects
    unders: Objects
    owners: Indices
    columns: Indices
    values: Objects


def _lowest_terms(factor: fmpq, denominators: Objects) -> tuple[Objects, Objects]:
    """Return the numerators and denominators of factor/denominators. Most rows share theirs with many others."""
    places: dict[int, int] = {}
    own = np.array([places.setdefault(denominator, len(places)) for denominator in denominators])
    quotients = [factor / denominator for denominator in places]
    return objects(int(x.p) for x in quotients)[own], objects(int(x.q) for x in quotients)[own]


def reopen(
    aside: Sequence[Closed | Diagonal], parts: list[Part], entries: Entries, denominators: Objects, degrees: Indices
) -> tuple[Entries, Objects]:
    """After the last axis, put the entries back in place of their stand-ins. Return all, and the rows' denominators."""
    if not aside:
        return entries, denominators
    size = len(denominators)
    tags = np.array([part.tag for part in parts])[entries.parts]
    found: defaultdict[int, fmpq] = defaultdict(fmpq)  # a stand-in that has become 0 has no entry
    for tag, value in zip(tags[tags != 0].tolist(), entries.values[tags != 0], strict=True):
        found[tag] = fmpq(value, denominators[-1])

    kept = entries.take(np.flatnonzero(tags == 0))
    everything = np.arange(size)
    ones = np.ones(size, dtype=object)
    pieces = [_Summand(everything, ones, denominators, kept.rows, kept.columns, kept.values)]
    steps: defaultdict[int, fmpq] = defaultdict(fmpq, {0: fmpq(0)})  # of the diagonal, at the rows where it changes
    for each in aside:
        if isinstance(each, Diagonal):
            steps[size - each.rows] += found[each.tag]
        else:
            factors = _lowest_terms(found[each.tag], each.denominators)
            rows = each.rows.numbers(degrees)
            pieces.append(_Summand(rows, *factors, each.owners, each.columns.numbers(degrees), each.values))
    starts = sorted(steps)
    heights = np.cumsum(objects(steps[start] for start in starts))
    runs = np.searchsorted(starts, everything, side="right") - 1
    tops, unders = objects(int(x.p) for x in heights)[runs], objects(int(x.q) for x in heights)[runs]
    pieces.append(_Summand(everything, tops, unders, everything, everything, ones))
    return _added(pieces, size)


def _added(pieces: Sequence[_Summand], size: int) -> tuple[Entries, Objects]:
    """Bring each row to one denominator, and add up the entries in one place."""
    denominators = np.ones(size, dtype=object)
    for piece in pieces:
        denominators[piece.rows] = np.lcm(denominators[piece.rows], piece.unders)
    codes = np.concatenate([piece.rows[piece.owners] * size + piece.columns for piece in pieces])
    values = []
    for piece in pieces:
        multiples = denominators[piece.rows] // piece.unders * piece.tops
        values.append(piece.values * multiples[piece.owners])
    order = np.argsort(codes, kind="stable")
    firsts = np.flatnonzero(np.diff(codes[order], prepend=-1))
    sums = np.add.reduceat(np.concatenate(values)[order], firsts)
    rows, columns = np.divmod(codes[order[firsts]], size)
    return Entries(np.zeros_like(rows), rows, columns, sums).take(np.flatnonzero(sums)), denominators
