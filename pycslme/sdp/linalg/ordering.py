"""An elimination order for a matrix that is a sum of dense *elements*, by least fill.

Eliminating an unknown merges the elements that hold it into a new one. The next pivot has the
least d² − c², where d counts its neighbours and c those in its largest element, which are joined
already. Elements overlap so much here that the usual upper bound on d is useless. So a lower bound
is kept, and d is counted exactly when an unknown reaches the front of the queue.
The matrix's own pattern is never formed.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from pycslme.runtime.deadline import Deadline
from pycslme.runtime.kernels import inner_kernel, kernel
from pycslme.runtime.memory import require_memory
from pycslme.sdp.arrays import Integers
from pycslme.sdp.linalg.native import at

# The kernel returns after this many visits, about 0.1 s, so that it can be interrupted.
_VISITS_PER_CALL = 50_000_000


@dataclass(frozen=True)
class EliminationTree:
    """Each node eliminates some unknowns together. Children come before their parent.

    Node k leaves the element members[starts[k] : starts[k] + heights[k]]. A root has parent −1.
    """

    node_of: Integers
    parents: Integers
    starts: Integers
    heights: Integers
    members: Integers


def elimination_tree(elements: sparse.csr_array, deadline: Deadline) -> EliminationTree:
    """`elements` has a row for each element, and a column for each unknown."""
    given, unknowns = elements.shape
    holders = elements.tocsc()
    by_element = np.zeros((5, given + unknowns), np.int64)
    starts, sizes, absorber = by_element[:3]
    starts[:given], sizes[:given], absorber[:] = elements.indptr[:-1], np.diff(elements.indptr), -1
    by_unknown = np.zeros((6, unknowns), np.int64)
    first_held, held_count, node_of = by_unknown[:3]
    first_held[:], held_count[:], node_of[:] = holders.indptr[:-1], np.diff(holders.indptr), -1
    # Circular lists, one for each score; list s has the head unknowns + s. All start in list 0.
    links = np.tile(np.arange(2 * unknowns + 1), (2, 1))
    links[:, : unknowns + 1] = (np.arange(unknowns + 1) + np.array([[1], [-1]])) % (unknowns + 1)
    held, members = holders.indices.astype(np.int64), elements.indices.astype(np.int32)
    state = np.array([unknowns, given, len(members), 0])
    while state[0]:
        deadline.check()
        if state[2] + unknowns > len(members):
            size = 2 * (len(members) + unknowns)
            require_memory(4 * size, f"ordering an SDP with {unknowns:,} unknowns")
            members = np.r_[members, np.empty(size - len(members), np.int32)]
        _eliminate(by_element, by_unknown, links, held, members, state)
    nodes = slice(given, state[1])
    parents = np.maximum(absorber[nodes] - given, -1)
    return EliminationTree(node_of - given, parents, starts[nodes], sizes[nodes], members)


@inner_kernel
def _requeue(links: Integers, unknown: int, head: int) -> None:
    """Move an unknown to the front of a list; to none, if it is its own head."""
    after, before = at(links, 0), at(links, links.shape[1])
    after[before[unknown]], before[after[unknown]] = after[unknown], before[unknown]
    if head != unknown:
        after[unknown], before[unknown] = after[head], head
        before[after[head]] = unknown
        after[head] = unknown


@kernel
def _eliminate(
    by_element: Integers,
    by_unknown: Integers,
    links: Integers,
    held: Integers,
    members: Integers,
    state: Integers,
) -> None:
    """Go on eliminating until none is left, `members` is full, or it is time to return."""
    count, total = by_unknown.shape[1], by_element.shape[1]
    starts, sizes = at(by_element, 0), at(by_element, total)
    absorber, outside = at(by_element, 2 * total), at(by_element, 3 * total)
    element_seen = at(by_element, 4 * total)
    first_held, held_count = at(by_unknown, 0), at(by_unknown, count)
    node_of, degree = at(by_unknown, 2 * count), at(by_unknown, 3 * count)
    seen, joined = at(by_unknown, 4 * count), at(by_unknown, 5 * count)
    after = at(links, 0)
    left, new, used, stamp = state[0], state[1], state[2], state[3]
    lowest = visits = 0
    while left and used + count <= len(members) and visits < _VISITS_PER_CALL:
        while after[count + lowest] == count + lowest:
            lowest += 1
        pivot = after[count + lowest]
        stamp += 1
        seen[pivot] = stamp
        front, size, largest = at(members, used), 0, 0
        own = at(held, first_held[pivot])
        for k in range(held_count[pivot]):
            element = at(members, starts[own[k]])
            visits += sizes[own[k]]
            largest = max(largest, sizes[own[k]] - 1)
            for p in range(sizes[own[k]]):
                front[size] = element[p]
                size += seen[element[p]] != stamp
                seen[element[p]] = stamp
        degree[pivot] = size
        score = int(np.sqrt(size * size - largest * largest))
        if score > lowest:
            _requeue(links, pivot, count + score)
            continue

        # Count what each element has outside the front. One with nothing there is absorbed.
        for k in range(held_count[pivot]):
            element_seen[own[k]], outside[own[k]], absorber[own[k]] = stamp, sizes[own[k]] - 1, new
        for p in range(size):
            own = at(held, first_held[front[p]])
            visits += held_count[front[p]]
            for k in range(held_count[front[p]]):
                if element_seen[own[k]] != stamp:
                    element_seen[own[k]], outside[own[k]] = stamp, sizes[own[k]]
                outside[own[k]] -= 1
        _requeue(links, pivot, pivot)
        node_of[pivot] = new
        height = 0
        for p in range(size):
            unknown: Any = np.int64(front[p])
            own, kept, beyond, largest = at(held, first_held[unknown]), 0, 0, 0
            for k in range(held_count[unknown]):
                if outside[own[k]]:
                    beyond, largest = max(beyond, outside[own[k]]), max(largest, sizes[own[k]])
                    own[kept] = own[k]
                    kept += 1
                else:
                    absorber[own[k]] = new
            own[kept], held_count[unknown] = new, kept + 1
            if kept:
                degree[unknown], joined[unknown] = max(degree[unknown], size + beyond), largest
                front[height] = unknown
                height += 1
            else:  # all its neighbours are in the front, so it goes with the pivot at no cost
                _requeue(links, unknown, unknown)
                node_of[unknown] = new
        width = size + 1 - height
        for p in range(height):
            unknown = np.int64(front[p])
            degree[unknown] -= width
            largest = max(joined[unknown], height) - 1
            score = int(np.sqrt(max(0, degree[unknown] ** 2 - largest * largest)))
            _requeue(links, unknown, count + score)
            lowest = min(lowest, score)
        starts[new], sizes[new] = used, height
        left, new, used = left - width, new + 1, used + height
    state[0], state[1], state[2], state[3] = left, new, used, stamp
