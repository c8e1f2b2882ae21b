"""The shape of a Cholesky factor: dense panels of consecutive columns that share their rows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pycslme.runtime.memory import require_memory
from pycslme.sdp.arrays import Floats, Integers, runs, starts_of
from pycslme.sdp.linalg.ordering import EliminationTree

# Wide enough for matrix products to run at full speed, narrow enough to share among threads.
PANEL_WIDTH = 256

# Scattering one entry of an update costs about as much as this many multiplications.
_SCATTER_COST = 24


@dataclass(frozen=True)
class Panels:
    """Column j of the factor is the unknown order[j].

    Panel k has the columns columns[k] : columns[k + 1] and the sorted rows
    rows[row_starts[k] : row_starts[k + 1]], its own columns first. Its values lie column by
    column from value_starts[k].
    """

    order: Integers
    columns: Integers
    row_starts: Integers
    rows: Integers
    value_starts: Integers

    @property
    def widths(self) -> Integers:
        return np.diff(self.columns)

    @property
    def heights(self) -> Integers:
        return np.diff(self.row_starts)

    @property
    def flops(self) -> float:
        widths: Floats = self.widths.astype(float)
        return float((widths * (self.heights - widths / 2) ** 2 + widths**3 / 12).sum())


# The arrays of `Panels` from `columns` on, and then the values: a factor as kernels take it.
Factor = tuple[Integers, Integers, Integers, Integers, Floats]


def panels_of(tree: EliminationTree) -> Panels:
    """Merge nodes where explicit zeros cost less than scattering, then cut them into panels."""
    top_of = _amalgamated(tree)
    tops = _postorder(tree.parents, top_of)
    rank = np.empty(len(top_of), np.int64)
    rank[tops] = np.arange(len(tops))
    supernode_of = rank[top_of[tree.node_of]]
    order = np.lexsort((tree.node_of, supernode_of))
    column_of = np.empty(len(order), np.int32)
    column_of[order] = np.arange(len(order))

    widths, below = np.bincount(supernode_of), tree.heights[tops]
    require_memory(
        8 * (widths * (below + (widths + np.minimum(widths, PANEL_WIDTH)) / 2)).sum(),
        f"the factor of an SDP with {len(order):,} unknowns",
    )
    firsts, starts = starts_of(widths), starts_of(widths + below)
    rows = np.empty(starts[-1], np.int32)
    rows[runs(starts[:-1], widths)] = np.arange(len(order))
    rows[runs(starts[:-1] + widths, below)] = column_of[
        tree.members[runs(tree.starts[tops], below)]
    ]
    pattern = sparse.csr_array((np.ones(len(rows), bool), rows, starts), (len(tops), len(order)))
    pattern.sort_indices()

    pieces = -(-widths // PANEL_WIDTH)
    whole = np.repeat(np.arange(len(tops)), pieces)
    skipped = runs(np.zeros_like(pieces), pieces) * widths[whole] // pieces[whole]
    columns = np.append(firsts[whole] + skipped, len(order))
    heights = (widths + below)[whole] - skipped
    rows = pattern.indices[runs(starts[whole] + skipped, heights)].astype(np.int32)
    return Panels(order, columns, starts_of(heights), rows, starts_of(heights * np.diff(columns)))


def _amalgamated(tree: EliminationTree) -> Integers:
    """For each node, the highest one of the supernode that it joins."""
    widths, heights = np.bincount(tree.node_of).tolist(), tree.heights.tolist()
    top_of = list(range(len(widths)))
    for node, parent in enumerate(tree.parents.tolist()):
        if parent >= 0:
            width, height = widths[node], heights[node]
            merged = widths[parent] + heights[parent]
            extra = width * (merged - height) * (merged + height + width)
            if extra <= _SCATTER_COST * (height * height + 64):
                widths[parent] += width
                top_of[node] = parent
    for node in reversed(range(len(top_of))):
        top_of[node] = top_of[top_of[node]]
    return np.array(top_of, np.int64)


def _postorder(parents: Integers, top_of: Integers) -> Integers:
    """The supernodes' top nodes, with every subtree in one run."""
    tops = np.unique(top_of)
    above = np.where(parents[tops] < 0, -1, top_of[parents[tops]])
    children: dict[int, list[int]] = {}
    for top, parent in zip(tops.tolist(), above.tolist(), strict=True):
        children.setdefault(parent, []).append(top)
    visited, stack = [], children.get(-1, [])
    while stack:
        visited.append(stack.pop())
        stack.extend(children.get(visited[-1], ()))
    return np.array(visited[::-1], np.int64)
