"""The kernels of the factorisation: dense algebra on panels (see `panels.py` for their layout)."""

from __future__ import annotations

from typing import Any

import numpy as np

from pycslme.runtime.kernels import inner_kernel, kernel
from pycslme.sdp.arrays import Floats, Integers
from pycslme.sdp.linalg.native import (
    GENERAL_DIAGONAL,
    LOWER,
    PLAIN,
    RIGHT,
    TRANSPOSED,
    at,
    gemm,
    syrk,
    trsm,
)
from pycslme.sdp.linalg.panels import Factor

# A pivot below this share of its diagonal entry is rounding noise. It is replaced by the second
# share, which damps that direction and leaves it to the Krylov method.
_NOISE = 1e-15
_DAMPED = 1e-6

# Columns that are factored by plain loops between two matrix products.
_STRIP = 32

# From this size on, it pays to form only the lower half of a product's square top.
_HALVED = 48

# Where each panel's updates start, the updates, and one thread's room for a product and its places.
Plan = tuple[Integers, Integers, Floats, Integers]


@inner_kernel
def _lower_product(
    m: int, n: int, k: int, alpha: float, a: Any, stride: int, beta: float, c: Any, height: int
) -> None:
    """C = α·A·A[:n]ᵀ + β·C, on and below the diagonal. A has m rows and k columns."""
    top = n if n >= _HALVED else 0
    if top:
        syrk(LOWER, PLAIN, n, k, alpha, a, stride, beta, c, height)
    below = at(a, top)
    gemm(
        PLAIN, TRANSPOSED, m - top, n, k, alpha, below, stride, a, stride, beta, at(c, top), height
    )


@kernel
def update_panels(
    factor: Factor, plan: Plan, first: int, last: int, first_source: int, last_source: int
) -> None:
    """Subtract from panels first : last what panels first_source : last_source contribute."""
    columns, row_starts, rows, value_starts, values = factor
    update_starts, updates, product, places = plan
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
                _lower_product(m, n, k, -1.0, a, stride, 1.0, corner, height)
                continue
            _lower_product(m, n, k, 1.0, a, stride, 0.0, at(product, 0), m)
            for i in range(m):
                relative[i] = place_of[hit[i]]
            for j in range(n):
                column, part = at(target, relative[j] * height), at(product, j * m)
                for i in range(j, m):
                    column[relative[i]] -= part[i]


@kernel
def factor_panels(
    factor: Factor, plan: Plan, first: int, last: int, first_source: int, diagonal: Floats
) -> None:
    """Finish panels first : last, which lack only the updates from `first_source` on."""
    columns, row_starts, _, value_starts, values = factor
    for panel in range(first, last):
        update_panels(factor, plan, panel, panel + 1, first_source, panel)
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
                    share = earlier[j]
                    for i in range(j, n):
                        column[i] -= share * earlier[i]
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
