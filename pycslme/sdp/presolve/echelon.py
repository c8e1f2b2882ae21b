"""Row echelon form of a sparse matrix, one row at a time.

Each row is reduced by the pivot rows before it, in their order. If anything is left, it is the
next pivot row.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from pycslme.runtime.deadline import Deadline
from pycslme.runtime.kernels import inner_kernel, kernel
from pycslme.sdp.arrays import Flags, Floats, Integers
from pycslme.sdp.linalg.native import at
from pycslme.sdp.presolve.pivots import PIVOT_SHARE
from pycslme.sdp.presolve.product import CANCELLED, compressed

# The elimination is given up beyond these multiples of the coefficients, in room and in operations.
_ROOM, _EFFORT = 8, 2000

# The kernel returns after this many operations, about 0.1 s, so that it can be interrupted.
_OPERATIONS_PER_CALL = 50_000_000


def spanning_columns(rows: sparse.csr_array, weights: Integers, deadline: Deadline) -> Flags:
    """Columns, light ones by preference, of which all the others are combinations.

    The last row gives no pivot: every column that it still has after its reduction is marked.
    """
    height, count = rows.shape
    order = np.append(np.argsort(np.diff(rows.indptr)[:-1], kind="stable"), height - 1)
    room = _ROOM * rows.nnz + count
    starts, columns, values = (
        np.zeros(count + 2, np.int64),
        np.empty(room, np.int64),
        np.empty(room),
    )
    by_column = np.full((4, count), -1)
    by_column[1] = weights
    sums, state = np.zeros(2 * count), np.zeros(3, np.int64)
    given = compressed(rows[order])
    while state[0] < height:
        deadline.check()
        if state[2] > _EFFORT * rows.nnz or starts[state[1]] + count > room:
            return np.ones(count, bool)
        _reduce(*given, starts, columns, values, by_column, sums, state)
    spanning = by_column[0] >= 0
    spanning[columns[starts[state[1]] : starts[state[1] + 1]]] = True
    return spanning


@inner_kernel
def _push(heap: Any, size: int, number: int) -> None:
    while size and heap[(size - 1) // 2] > number:
        heap[size], size = heap[(size - 1) // 2], (size - 1) // 2
    heap[size] = number


@inner_kernel
def _pop(heap: Any, size: int) -> int:
    """The least number. `size` is that of the heap without it."""
    least, number, place = heap[0], heap[size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= number:
            break
        heap[place], place = heap[child], child
    heap[place] = number
    return least


@kernel
def _reduce(
    row_starts: Integers, row_columns: Integers, row_values: Floats,
    starts: Integers, columns: Integers, values: Floats,
    by_column: Integers, sums: Floats, state: Integers,
) -> None:  # fmt: skip
    """Go on from row state[0], with state[1] pivot rows, each of which has its pivot first.

    `sums` holds, for each column of the row at hand, its sum and the size of its terms.
    """
    count, height = by_column.shape[1], len(row_starts) - 1
    pivot_of, weight = at(by_column, 0), at(by_column, count)
    seen_in, heap = at(by_column, 2 * count), at(by_column, 3 * count)
    row, rank, operations = state[0], state[1], 0
    while (
        row < height and starts[rank] + count <= len(values) and operations < _OPERATIONS_PER_CALL
    ):
        first = end = starts[rank]
        waiting, factor, length = 0, 1.0, row_starts[row + 1] - row_starts[row]
        where, what = at(row_columns, row_starts[row]), at(row_values, row_starts[row])
        while True:
            operations += length
            for p in range(length):
                column, term = where[p], factor * what[p]
                total = at(sums, 2 * column)
                if seen_in[column] != row:
                    seen_in[column], total[0], total[1] = row, 0.0, 0.0
                    if pivot_of[column] < 0:
                        columns[end] = column
                        end += 1
                    else:
                        _push(heap, waiting, pivot_of[column])
                        waiting += 1
                total[0] += term
                total[1] += abs(term)
            if not waiting:
                break
            waiting -= 1
            pivot = _pop(heap, waiting)
            start = starts[pivot]
            total = at(sums, 2 * columns[start])
            length = starts[pivot + 1] - start - 1 if abs(total[0]) > CANCELLED * total[1] else 0
            factor = -total[0] / values[start]
            where, what = at(columns, start + 1), at(values, start + 1)

        filled, largest = first, 0.0
        for p in range(first, end):
            total = at(sums, 2 * columns[p])
            if abs(total[0]) > CANCELLED * total[1]:
                columns[filled], values[filled] = columns[p], total[0]
                filled, largest = filled + 1, max(largest, abs(total[0]))
        starts[rank + 1], row = filled, row + 1
        if filled > first and row < height:
            for p in range(first + 1, filled):
                is_lighter = weight[columns[p]] < weight[columns[first]]
                is_needed = abs(values[first]) < PIVOT_SHARE * largest
                if abs(values[p]) >= PIVOT_SHARE * largest and (is_lighter or is_needed):
                    columns[first], columns[p] = columns[p], columns[first]
                    values[first], values[p] = values[p], values[first]
            pivot_of[columns[first]] = rank
            rank += 1
    state[0], state[1], state[2] = row, rank, state[2] + operations
