"""Things that are linked by the variables that they share."""

from collections.abc import Collection, Sequence


def linked_groups(supports: Sequence[Collection[int]]) -> list[list[int]]:
    """Return the numbers of the supports in groups that share no variable, in the order of their first members.

    SciPy's `connected_components` would do, but takes longer to import than most certificates take to check.
    """
    holders: dict[int, list[int]] = {}
    for i, support in enumerate(supports):
        for j in support:
            holders.setdefault(j, []).append(i)
    groups = []
    seen: set[int] = set()
    for first in range(len(supports)):
        if first in seen:
            continue
        seen.add(first)
        group = [first]
        for i in group:  # which grows meanwhile
            for j in supports[i]:
                new = [other for other in holders.pop(j, ()) if other not in seen]
                seen.update(new)
                group += new
        groups.append(sorted(group))
    return groups
