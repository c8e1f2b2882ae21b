"""Find the cliques that contain a set of vertices, without looking at all of them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence

from pycslme.runtime.deadline import check_deadline


class Cover:
    """A list of cliques, indexed by vertex."""

    def __init__(self, cliques: Iterable[Collection[int]] = ()) -> None:
        self.cliques: list[frozenset[int]] = []
        self.holders: dict[int, list[int]] = defaultdict(list)
        for clique in cliques:
            self.append(clique)

    def append(self, clique: Collection[int]) -> None:
        for vertex in clique:
            self.holders[vertex].append(len(self.cliques))
        self.cliques.append(frozenset(clique))

    def containing(self, vertices: Collection[int], *, last_first: bool = False) -> Iterator[int]:
        """The positions of the cliques that hold all of `vertices`."""
        check_deadline()
        candidates: Sequence[int] = min(
            (self.holders.get(vertex, ()) for vertex in vertices),
            key=len,
            default=range(len(self.cliques)),
        )
        ordered = reversed(candidates) if last_first else candidates
        return (i for i in ordered if self.cliques[i].issuperset(vertices))


def without_nested(cliques: Sequence[tuple[int, ...]]) -> list[tuple[int, ...]]:
    """The cliques that lie in no other, once each and in their order."""
    distinct = list(dict.fromkeys(cliques))
    cover = Cover(distinct)
    return [c for i, c in enumerate(distinct) if all(j == i for j in cover.containing(c))]
