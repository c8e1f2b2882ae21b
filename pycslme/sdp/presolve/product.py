"""A product of sparse matrices in which what cancels in exact arithmetic is left out."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from pycslme.runtime.kernels import kernel
from pycslme.sdp.arrays import Floats, Integers
from pycslme.sdp.linalg.native import at

# A sum this small beside its terms is a cancellation, hangs by the rounding of earlier rounds.
CANCELLED = 1e-10


def product(a: sparse.csr_array, b: sparse.csr_array) -> sparse.csr_array:
    """a·b. The columns within a row come in no particular order."""
    room = int(np.diff(b.indptr)[a.indices].sum(dtype=np.int64))
    room = min(room, a.shape[0] * b.shape[1])
    starts, columns = np.zeros(a.shape[0] + 1, np.int64), np.empty(room, np.int64)
    values, sums = np.empty(room), np.zeros(2 * b.shape[1])
    _multiply(*compressed(a), *compressed(b), starts, columns, values, sums)
    kept = slice(starts[-1])
    return sparse.csr_array((values[kept], columns[kept], starts), (a.shape[0], b.shape[1]))


def compressed(matrix: sparse.csr_array | sparse.csc_array) -> tuple[Integers, Integers, Floats]:
    """A matrix's three arrays, always of the same types, so that a kernel is compiled only once."""
    starts, indices = (np.asarray(index, np.int64) for index in (matrix.indptr, matrix.indices))
    return starts, indices, np.ascontiguousarray(matrix.data, float)


@kernel
def _multiply(
    a_starts: Integers, a_columns: Integers, a_values: Floats,
    b_starts: Integers, b_columns: Integers, b_values: Floats,
    starts: Integers, columns: Integers, values: Floats, sums: Floats,
) -> None:  # fmt: skip
    """`sums` holds, for each column of the row at hand, its sum and the size of its terms."""
    filled = 0
    for row in range(len(starts) - 1):
        touched = filled
        for p in range(a_starts[row], a_starts[row + 1]):
            for q in range(b_starts[a_columns[p]], b_starts[a_columns[p] + 1]):
                total, term = at(sums, 2 * b_columns[q]), a_values[p] * b_values[q]
                if total[1] == 0 and term != 0:
                    columns[touched] = b_columns[q]
                    touched += 1
                total[0] += term
                total[1] += abs(term)
        for p in range(starts[row], touched):
            total = at(sums, 2 * columns[p])
            if abs(total[0]) > CANCELLED * total[1]:
                columns[filled], values[filled] = columns[p], total[0]
                filled += 1
            total[0] = total[1] = 0.0
        starts[row + 1] = filled
