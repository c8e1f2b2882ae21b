"""Split one matrix into term-sparse blocks.

Two basis monomials are joined if their product, times some term of the matrix's polynomial, lies in
the support. "block" takes the connected components of that graph, and "md" the maximal cliques of
a minimum-degree chordal extension, in which the lowest index wins a tie.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pycslme.moments.support import Support, mark_products
from pycslme.moments.tables import Indices, Keys
from pycslme.runtime.deadline import Deadline
from pycslme.runtime.kernels import inner_kernel, kernel
from pycslme.sdp.linalg.native import at

Bits = NDArray[np.uint64]

# Between two looks at the clock, so that a large graph cannot overrun the time limit.
_LOOKUPS_AT_ONCE = 20_000_000


class Blocks(NamedTuple):
    """The blocks' sizes, and their positions in the basis, laid end to end."""

    sizes: Indices
    members: Indices


@lru_cache(maxsize=64)
def whole(size: int) -> Blocks:
    return Blocks(np.array([size], np.int64), np.arange(size, dtype=np.int64))


def refined(blocks: Blocks, lines: Keys, split: Callable[[Keys], Blocks]) -> Blocks:
    """Each block split further. `split` takes the keys of its lines, and gives positions there."""
    if len(blocks.sizes) == 1 and len(blocks.members) == len(lines):
        return split(lines)
    sizes, members = [], []
    for own in np.split(blocks.members, np.cumsum(blocks.sizes)[:-1]):
        found = split(lines[own])
        sizes.append(found.sizes)
        members.append(own[found.members])
    return Blocks(np.concatenate(sizes), np.concatenate(members))


def term_blocks(
    basis: Keys, terms: Keys, support: Support, term_sparsity: str, deadline: Deadline
) -> Blocks:
    graph = _marks(basis, basis, terms, support, deadline)
    sizes, *work = np.zeros((4, len(basis)), np.int64)
    if term_sparsity == "block":
        count = _components(graph, sizes, *work)
        return Blocks(sizes[:count], work[0])
    _eliminate(graph, sizes, *work)
    members = np.empty(sizes.sum(), np.int64)
    _list_cliques(graph, sizes, members)
    return Blocks(sizes[sizes > 0], members)


def supported_multiples(basis: Keys, terms: Keys, support: Support, deadline: Deadline) -> Blocks:
    """The basis monomials whose product with some term lies in the support, as one block."""
    members = np.flatnonzero(_marks(basis, np.zeros(1, np.uint64), terms, support, deadline))
    return Blocks(np.array([len(members)], np.int64), members.astype(np.int64))


def _marks(rows: Keys, columns: Keys, terms: Keys, support: Support, deadline: Deadline) -> Bits:
    marks = np.zeros((len(rows), (len(columns) + 63) // 64), np.uint64)
    step = max(1, _LOOKUPS_AT_ONCE // (len(columns) * max(len(terms), 1)))
    for start in range(0, len(rows), step):
        deadline.check()
        chunk = slice(start, start + step)
        mark_products(rows[chunk], columns, terms, support.slots, support.members, marks[chunk])
    return marks


@inner_kernel
def _neighbours(row: Any, words: int, found: Any) -> int:
    count = 0
    for word in range(words):
        bits, position = row[word], 64 * word
        while bits:
            if bits & np.uint64(1):
                found[count] = position
                count += 1
            bits >>= np.uint64(1)
            position += 1
    return count


@inner_kernel
def _degree(row: Any, words: int) -> int:
    count = 0
    for word in range(words):
        bits = row[word]
        while bits:  # compiles to a population count
            bits &= bits - np.uint64(1)
            count += 1
    return count


@kernel
def _eliminate(
    graph: Bits, size: Indices, degree: Indices, step_of: Indices, room: Indices
) -> None:
    """Leave in each vertex's row its candidate clique, with itself, and in `size` its size.

    A candidate is not maximal if it is all that remains of an earlier one. Its size is then 0.
    """
    (n, words), found = graph.shape, at(room, 0)
    for v in range(n):
        at(graph, v * words)[v >> 6] |= np.uint64(1) << np.uint64(v & 63)
        degree[v] = _degree(at(graph, v * words), words)
    for step in range(n):
        v = 0
        for u in range(n):
            if degree[u] < degree[v]:
                v = u
        own = at(graph, v * words)
        step_of[v], size[v], degree[v] = step, _neighbours(own, words, found), n + 1
        for k in range(size[v]):
            if found[k] != v:
                row = at(graph, found[k] * words)
                for word in range(words):
                    row[word] |= own[word]
                row[v >> 6] &= ~(np.uint64(1) << np.uint64(v & 63))
                degree[found[k]] = _degree(row, words)
    for v in range(n):
        parent, count = -1, _neighbours(at(graph, v * words), words, found)
        for k in range(count):
            if found[k] != v and (parent < 0 or step_of[found[k]] < step_of[parent]):
                parent = found[k]
        if parent >= 0 and count == size[parent] + 1:
            size[parent] = 0


@kernel
def _list_cliques(graph: Bits, size: Indices, members: Indices) -> None:
    total, words = 0, graph.shape[1]
    for v in range(len(size)):
        if size[v]:
            total += _neighbours(at(graph, v * words), words, at(members, total))


@kernel
def _components(graph: Bits, sizes: Indices, members: Indices, seen: Indices, room: Indices) -> int:
    """Returns their number. `seen` starts as zeros."""
    (n, words), found = graph.shape, at(room, 0)
    count = total = 0
    for root in range(n):
        if seen[root]:
            continue
        start = visited = total
        seen[root], members[total] = 1, root
        total += 1
        while visited < total:
            for k in range(_neighbours(at(graph, members[visited] * words), words, found)):
                if not seen[found[k]]:
                    seen[found[k]], members[total] = 1, found[k]
                    total += 1
            visited += 1
        sizes[count] = total - start
        count += 1
    return count
