"""Split polynomials into groups that share no variable."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence


def connected_variables(supports: Sequence[Collection[int]]) -> list[list[int]]:
    """The variables in groups that no support joins, in the order in which they first stand."""
    groups: dict[int, list[int]] = {}
    for support in filter(None, supports):
        own = None
        for variable in support:
            other = groups.get(variable) or groups.setdefault(variable, [variable])
            if own is None:
                own = other
            elif other is not own:
                shorter, own = (other, own) if len(other) < len(own) else (own, other)
                own += shorter
                for moved in shorter:
                    groups[moved] = own
    return list({id(group): group for group in groups.values()}.values())


def independent_groups(supports: Sequence[Collection[int]]) -> list[list[int]]:
    """The positions in `supports`, grouped so that no variable is in two groups."""
    first = {v: group[0] for group in connected_variables(supports) for v in group}
    groups = defaultdict(list)
    for position, support in enumerate(supports):
        groups[first[next(iter(support))] if support else -1 - position].append(position)
    return list(groups.values())
