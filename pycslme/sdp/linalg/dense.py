"""The kernels of the factorisation: dense algebra on panels (see `panels.py` for their layout)."""

from __future__ import annotations

from typing import Any

import numpy as np

from pycslme.runtime.kernels import inner_kernel, kernel
from pycslme.sdp.arrays import Floats, Integers
from pycslme.sdp.linalg.lanes import LANES, load, multiply_add, splat, summed
from pycslme.sdp.linalg.native import (
    GENERAL_DIAGONAL,
    LOWER,
    PLAIN,
    RIGHT,
    TRANSPOSED,
    at,
    gemm,
    gemv,
    trsm,
    trsv,
)

# A pivot below this share of its diagonal entry is rounding noise. It is replaced by the second
# share, which damps that direction and leaves it to the Krylov method.
_NOISE = 1e-15
_DAMPED = 1e-6

# Columns that are factored by plain loops between two matrix products.
_STRIP = 32

# A panel up to this height is substituted by plain loops, which BLAS is too slow to start on.
_SHORT = 200


@kernel
def update_panels(
    columns: Integers,
    row_starts: Integers,
    rows: Integers,
    value_starts: Integers,
    values: Floats,
    update_starts: Integers,
    updates: Integers,
    product: Floats,
    places: Integers,
    first: int,
    last: int,
    first_source: int,
    last_source: int,
) -> None:
    """Subtract from panels first : last what panels first_source : last_source contribute."""
    place_of, relative = at(places, 0), at(places, columns[len(columns) - 1])
    for panel in range(first, last):
        height = row_starts[panel + 1] - row_starts[panel]
        own_rows, target = at(rows, row_starts[panel]), at(values, value_starts[panel])
        for i in range(height):
            place_of[own_rows[i]] = i
        for update in range(update_starts[panel], update_starts[panel + 1]):
            source, skipped, n = updates[0, update], updates[1, update], updates[2, update]
            if source < first_source or source >= last_source:
                continue
            stride = row_starts[source + 1] - row_starts[source]
            m, k = stride - skipped, columns[source + 1] - columns[source]
            hit = at(rows, row_starts[source] + skipped)
            a = at(values, value_starts[source] + skipped)
            top = place_of[hit[0]]
            if place_of[hit[m - 1]] - top == m - 1:
                corner = at(target, top * (height + 1))
                gemm(PLAIN, TRANSPOSED, m, n, k, -1.0, a, stride, a, stride, 1.0, corner, height)
                continue
            gemm(PLAIN, TRANSPOSED, m, n, k, 1.0, a, stride, a, stride, 0.0, product, m)
            for i in range(m):
                relative[i] = place_of[hit[i]]
            for j in range(n):
                column, part = at(target, relative[j] * height), at(product, j * m)
                for i in range(j, m):
                    column[relative[i]] -= part[i]


@kernel
def factor_panels(
    columns: Integers,
    row_starts: Integers,
    rows: Integers,
    value_starts: Integers,
    values: Floats,
    update_starts: Integers,
    updates: Integers,
    product: Floats,
    places: Integers,
    first: int,
    last: int,
    first_source: int,
    diagonal: Floats,
) -> None:
    """Finish panels first : last, which lack only the updates from `first_source` on."""
    for panel in range(first, last):
        update_panels(
            columns, row_starts, rows, value_starts, values, update_starts, updates, product,
            places, panel, panel + 1, first_source, panel,
        )  # fmt: skip
        height = row_starts[panel + 1] - row_starts[panel]
        width = columns[panel + 1] - columns[panel]
        for done in range(0, width, _STRIP):
            m, n = height - done, min(_STRIP, width - done)
            left = at(values, value_starts[panel] + done)
            strip = at(left, done * height)
            if done:
                gemm(
                    PLAIN, TRANSPOSED, m, n, done, -1.0, left, height, left, height, 1.0, strip,
                    height,
                )  # fmt: skip
            for j in range(n):
                column = at(strip, j * height)
                for k in range(j):
                    earlier = at(strip, k * height)
                    factor = earlier[j]
                    for i in range(j, n):
                        column[i] -= factor * earlier[i]
                original = diagonal[columns[panel] + done + j]
                if column[j] <= _NOISE * original:
                    column[j] = max(_DAMPED * original, -column[j])
                inverse = 1 / np.sqrt(column[j])
                for i in range(j, n):
                    column[i] *= inverse
            if m > n:
                trsm(
                    RIGHT, LOWER, TRANSPOSED, GENERAL_DIAGONAL, m - n, n, 1.0, strip, height,
                    at(strip, n), height,
                )  # fmt: skip


@inner_kernel
def _dot(n: int, a: Any, b: Any) -> float:
    whole, sums = n - n % LANES, splat(0.0)
    for i in range(0, whole, LANES):
        sums = multiply_add(load(a, i), load(b, i), sums)
    total = summed(sums)
    for i in range(whole, n):
        total += a[i] * b[i]
    return total


@kernel
def substitute(
    columns: Integers,
    row_starts: Integers,
    rows: Integers,
    value_starts: Integers,
    values: Floats,
    vector: Floats,
    gathered: Floats,
) -> None:
    """Overwrite `vector` with (LLᵀ)⁻¹·vector."""
    count, x, part = len(columns) - 1, at(vector, 0), at(gathered, 0)
    for sweep in range(2 * count):
        forward = sweep < count
        panel = sweep if forward else 2 * count - 1 - sweep
        height = row_starts[panel + 1] - row_starts[panel]
        width = columns[panel + 1] - columns[panel]
        own_rows, factor = at(rows, row_starts[panel]), at(values, value_starts[panel])
        below, rest = at(factor, width), at(part, width)
        for i in range(height):
            part[i] = x[own_rows[i]]
        if forward and height <= _SHORT:
            for j in range(width):
                column, rest = at(factor, j * (height + 1)), at(part, j)
                rest[0] = known = rest[0] / column[0]
                for i in range(1, height - j):
                    rest[i] -= known * column[i]
        elif height <= _SHORT:
            for j in range(width - 1, -1, -1):
                column, rest = at(factor, j * (height + 1)), at(part, j)
                rest[0] = (rest[0] - _dot(height - j - 1, at(column, 1), at(rest, 1))) / column[0]
        elif forward:
            trsv(LOWER, PLAIN, GENERAL_DIAGONAL, width, factor, height, part, 1)
            gemv(PLAIN, height - width, width, -1.0, below, height, part, 1, 1.0, rest, 1)
        else:
            gemv(TRANSPOSED, height - width, width, -1.0, below, height, rest, 1, 1.0, part, 1)
            trsv(LOWER, TRANSPOSED, GENERAL_DIAGONAL, width, factor, height, part, 1)
        for i in range(height if forward else width):
            x[own_rows[i]] = part[i]
