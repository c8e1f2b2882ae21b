"""Split polynomials into groups that share no variable."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence


def independent_groups(supports: Sequence[Collection[int]]) -> list[list[int]]:
    """The positions in `supports`, grouped so that no variable is in two groups."""
    users: dict[int, list[int]] = defaultdict(list)
    for position, support in enumerate(supports):
        for variable in support:
            users[variable].append(position)
    seen: set[int] = set()
    groups = []
    for start in range(len(supports)):
        if start in seen:
            continue
        seen.add(start)
        group = [start]
        for position in group:
            for variable in supports[position]:
                fresh = [other for other in users.pop(variable, ()) if other not in seen]
                seen.update(fresh)
                group.extend(fresh)
        groups.append(sorted(group))
    return groups
