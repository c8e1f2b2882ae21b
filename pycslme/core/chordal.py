"""The maximal cliques of a chordal extension, by minimum-fill elimination.

Ties go to the lowest vertex, and cliques are listed largest first, equal ones by the highest
first-eliminated vertex. TSSOS did so at the time of the paper, and its bounds depend on it.
"""

from __future__ import annotations

import heapq
from collections.abc import Collection, Iterable
from itertools import combinations

from pycslme.runtime.deadline import check_deadline

Clique = tuple[int, ...]
Graph = list[set[int]]


def chordal_cliques(
    size: int, groups: Iterable[Collection[int]], *, minimal: bool = True
) -> list[Clique]:
    """Cliques on vertices 0 … size−1 such that each group lies in one.

    With `minimal`, no added edge could be left out again.
    """
    graph: Graph = [set() for _ in range(size)]
    for group in {frozenset(group) for group in groups}:
        for vertex in group:
            check_deadline()
            graph[vertex] |= group
    for vertex, neighbours in enumerate(graph):
        neighbours.discard(vertex)
    later, fill = _eliminate(graph)
    if minimal and fill:
        later, _ = _eliminate(_minimal_extension(graph, fill))
    return _maximal_cliques(later)


def _eliminate(original: Graph) -> tuple[dict[int, set[int]], list[tuple[int, int]]]:
    """Each vertex's neighbours when it is eliminated, in that order; and the edges added."""
    graph = [set(neighbours) for neighbours in original]
    # Edges among each vertex's neighbours, kept up to date so that a hub is never recounted.
    linked = []
    for around in graph:
        check_deadline()
        linked.append(sum(len(around & graph[u]) for u in around) // 2)

    def missing(vertex: int) -> int:
        return len(graph[vertex]) * (len(graph[vertex]) - 1) // 2 - linked[vertex]

    queue = sorted((missing(vertex), vertex) for vertex in range(len(graph)))
    later: dict[int, set[int]] = {}
    fill = []
    while queue:
        count, vertex = heapq.heappop(queue)
        if vertex in later or count != missing(vertex):
            continue
        check_deadline()
        around = graph[vertex]
        changed = set(around)
        for a, b in combinations(sorted(around) if count else (), 2):
            if b not in graph[a]:
                check_deadline()
                common = graph[a] & graph[b]
                for other in common:
                    linked[other] += 1
                linked[a] += len(common)
                linked[b] += len(common)
                graph[a].add(b)
                graph[b].add(a)
                changed |= common
                fill.append((a, b))
        later[vertex] = around
        for neighbour in around:
            graph[neighbour].remove(vertex)
            linked[neighbour] -= len(around) - 1
        for other in changed - {vertex}:
            heapq.heappush(queue, (missing(other), other))
    return later, fill


def _minimal_extension(original: Graph, fill: list[tuple[int, int]]) -> Graph:
    """A chordal graph stays chordal without an edge whose ends' common neighbours are a clique."""
    graph = [set(neighbours) for neighbours in original]
    for a, b in fill:
        graph[a].add(b)
        graph[b].add(a)
    while True:
        needed = []
        for a, b in fill:
            check_deadline()
            common = graph[a] & graph[b]
            if all(len(common & graph[other]) == len(common) - 1 for other in common):
                graph[a].remove(b)
                graph[b].remove(a)
            else:
                needed.append((a, b))
        if len(needed) == len(fill):
            return graph
        fill = needed


def _maximal_cliques(later: dict[int, set[int]]) -> list[Clique]:
    position = {vertex: i for i, vertex in enumerate(later)}
    absorbed = set()
    for around in later.values():
        if around:
            parent = min(around, key=position.__getitem__)
            if len(around) == len(later[parent]) + 1:
                absorbed.add(parent)
    leaders = sorted(later.keys() - absorbed, key=lambda v: (len(later[v]), v), reverse=True)
    return [tuple(sorted({vertex, *later[vertex]})) for vertex in leaders]
