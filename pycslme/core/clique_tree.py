"""The running intersection property, and the clique tree of the paper's Algorithm 3.1.

Cliques I₁, I₂, … have the property if each one's separator, its overlap with all the earlier
ones, lies in a single earlier one. The last such clique is its parent: a deep tree with few
children for each node keeps the number of auxiliary variables in a block small.
"""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Sequence

from pycslme.core.chordal import Clique
from pycslme.core.cover import Cover


def parents(cliques: Sequence[Clique]) -> dict[int, int] | None:
    """Each clique's parent, by position; None without the running intersection property.

    A clique that meets no earlier one is the root of a tree of its own.
    """
    earlier = Cover()
    tree = {}
    for position, clique in enumerate(cliques):
        separator = [vertex for vertex in clique if vertex in earlier.holders]
        if separator:
            parent = next(earlier.containing(separator, last_first=True), None)
            if parent is None:
                return None
            tree[position] = parent
        earlier.append(clique)
    return tree


def with_running_intersection(cliques: Sequence[Clique]) -> list[tuple[int, Clique]]:
    """(position, clique) in an order that has the property; the given order, if it has.

    Where no order has it (the cliques form a cycle), cliques are enlarged until it holds.
    """
    if parents(cliques) is not None:
        return list(enumerate(cliques))
    order = _maximum_cardinality_order(cliques)
    ordered = [cliques[position] for position in order]
    return list(zip(order, ordered if parents(ordered) else _enlarged(ordered), strict=True))


def _maximum_cardinality_order(cliques: Sequence[Clique]) -> list[int]:
    """Always take the clique with the most vertices already seen (Tarjan and Yannakakis)."""
    holders = Cover(cliques).holders
    seen = [0] * len(cliques)
    queue = [(0, position) for position in range(len(cliques))]
    order: dict[int, None] = {}
    while queue:
        _, position = heapq.heappop(queue)
        if position in order:
            continue
        order[position] = None
        for vertex in cliques[position]:
            for other in holders.pop(vertex, ()):
                seen[other] += 1
                heapq.heappush(queue, (-seen[other], other))
    return list(order)


def _enlarged(cliques: Sequence[Clique]) -> list[Clique]:
    """From the last clique back, put each separator into the earlier clique that has most of it."""
    grown = [set(clique) for clique in cliques]
    holders = Cover(cliques).holders
    for position in reversed(range(len(grown))):
        separator = {vertex for vertex in grown[position] if holders[vertex][0] < position}
        overlap = Counter(i for vertex in separator for i in holders[vertex] if i < position)
        if overlap:
            parent = max(overlap, key=lambda i: (overlap[i], i))
            for vertex in separator - grown[parent]:
                grown[parent].add(vertex)
                holders[vertex] = sorted([*holders[vertex], parent])
    return [tuple(sorted(clique)) for clique in grown]
