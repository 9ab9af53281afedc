"""Entries that are set aside while a pencil is formed, because the axes that are left can only scale them.

Take a part with none of the variables that are left, and an entry whose row and column both have the top degree. Those
members have degree 0 on every such axis, and keep their places, counted from the end. So all these entries of the part
get one and the same factor. A stand-in, which is a part with the single entry 1, finds that factor for them. In many
variables nearly all entries are of this kind.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from exactub._basis.level import Entries, Part, joined
from exactub._core.arrays import Indices, Objects, objects

_FEW = 256  # entries, that are not worth setting aside


class Closed(NamedTuple):
    """Entries of one part. Rows and columns are counted from the end, and so are negative."""

    tag: int  # of the stand-in
    rows: Indices  # each once
    denominators: Objects  # of those
    owners: Indices  # the place of each entry's row among them
    columns: Indices
    values: Objects


def close(
    parts: list[Part], entries: Entries, denominators: Objects, is_top: NDArray[np.bool_]
) -> tuple[list[Part], Entries, list[Closed]]:
    """Return the parts and entries with stand-ins in place of what can be set aside, and that.

    The diagonal stays, as every term that arrives adds to it.
    """
    size = len(denominators)
    may_close = is_top[entries.rows] & is_top[entries.columns] & (entries.rows != entries.columns)
    counts = np.bincount(entries.parts[may_close], minlength=len(parts))
    is_kept = np.ones(len(may_close), dtype=bool)
    parts = list(parts)
    stand_ins = []
    closed = []
    last = np.array([size - 1])
    for number in np.flatnonzero(counts > _FEW).tolist():
        if parts[number].earlier:
            continue
        chosen = np.flatnonzero(may_close & (entries.parts == number))
        is_kept[chosen] = False
        rows, owners = np.unique(entries.rows[chosen], return_inverse=True)
        tag = 1 + max(part.tag for part in parts)
        columns = entries.columns[chosen] - size
        closed.append(Closed(tag, rows - size, denominators[rows], owners, columns, entries.values[chosen]))
        stand_ins.append(Entries(np.array([len(parts)]), last, last, denominators[last]))
        parts.append(parts[number]._replace(tag=tag))
    return parts, joined([entries.take(np.flatnonzero(is_kept)), *stand_ins]) if closed else entries, closed


def reopen(
    closed: Sequence[Closed], parts: list[Part], entries: Entries, denominators: Objects
) -> tuple[Entries, Objects]:
    """After the last axis, put the entries back in place of their stand-ins. Return all, and the rows' denominators."""
    if not closed:
        return entries, denominators
    size = len(denominators)
    tags = np.array([part.tag for part in parts])[entries.parts]
    found = dict(zip(tags[tags > 0].tolist(), entries.values[tags > 0], strict=True))
    factors = [fmpq(found.get(each.tag, 0), denominators[-1]) / each.denominators for each in closed]
    common = denominators.copy()
    for each, factor in zip(closed, factors, strict=True):
        common[each.rows] = np.lcm(common[each.rows], objects(int(x.q) for x in factor))

    entries = entries.take(np.flatnonzero(tags == 0))
    codes = [entries.rows * size + entries.columns]
    values = [entries.values * (common // denominators)[entries.rows]]
    for each, factor in zip(closed, factors, strict=True):
        multiples = objects(int(x.p) for x in factor * common[each.rows])
        codes.append((each.rows + size)[each.owners] * size + each.columns + size)
        values.append(each.values * multiples[each.owners])
    return _added(np.concatenate(codes), np.concatenate(values), size), common


def _added(codes: Indices, values: Objects, size: int) -> Entries:
    """Add up the values with one code, which is row·size + column."""
    order = np.argsort(codes, kind="stable")
    firsts = np.flatnonzero(np.diff(codes[order], prepend=-1))
    sums = np.add.reduceat(values[order], firsts)
    rows, columns = np.divmod(codes[order[firsts]], size)
    return Entries(np.zeros_like(rows), rows, columns, sums).take(np.flatnonzero(sums))
