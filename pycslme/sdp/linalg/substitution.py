"""Forward and back substitution with a factor in panels (see `panels.py` for their layout).

Four columns are taken at a time, so that the vector is read a quarter as often as the factor.
"""

from __future__ import annotations

from typing import Any

from pycslme.runtime.kernels import inner_kernel, kernel
from pycslme.sdp.arrays import Floats
from pycslme.sdp.linalg.lanes import LANES, load, multiply_add, splat, store, summed
from pycslme.sdp.linalg.native import at
from pycslme.sdp.linalg.panels import Factor


@inner_kernel
def _forward(height: int, width: int, block: Any, part: Any) -> None:
    for first in range(0, width, 4):
        last, rest = min(first + 4, width), height
        if last == first + 4:
            rest = last + (height - last) % LANES
        for j in range(first, last):
            column = at(block, j * height)
            part[j] = known = part[j] / column[j]
            for i in range(j + 1, rest):
                part[i] -= known * column[i]
        if rest < height:
            column, x = at(block, first * height), at(part, first)
            a, b, c, d = splat(-x[0]), splat(-x[1]), splat(-x[2]), splat(-x[3])
            for i in range(rest, height, LANES):
                total = multiply_add(a, load(column, i), load(part, i))
                total = multiply_add(b, load(column, i + height), total)
                total = multiply_add(c, load(column, i + 2 * height), total)
                store(part, i, multiply_add(d, load(column, i + 3 * height), total))


@inner_kernel
def _backward(height: int, width: int, block: Any, part: Any) -> None:
    for last in range(width, 0, -4):
        first, rest = max(0, last - 4), last + (height - last) % LANES
        if rest < height:
            # With fewer than four columns, the first stands in for those that are missing.
            a, b = at(block, first * height), at(block, max(0, last - 3) * height)
            c, d = at(block, max(0, last - 2) * height), at(block, (last - 1) * height)
            sum_a = sum_b = sum_c = sum_d = splat(0.0)
            for i in range(rest, height, LANES):
                x = load(part, i)
                sum_a, sum_b = (
                    multiply_add(load(a, i), x, sum_a),
                    multiply_add(load(b, i), x, sum_b),
                )
                sum_c, sum_d = (
                    multiply_add(load(c, i), x, sum_c),
                    multiply_add(load(d, i), x, sum_d),
                )
            sums = (summed(sum_d), summed(sum_c), summed(sum_b), summed(sum_a))
            for j in range(last - first):
                part[last - 1 - j] -= sums[j]
        for j in range(last - 1, first - 1, -1):
            column, total = at(block, j * height), part[j]
            for i in range(rest - 1, j, -1):
                total -= column[i] * part[i]
            part[j] = total / column[j]


@kernel
def substitute(factor: Factor, vector: Floats, gathered: Floats) -> None:
    """Overwrite `vector` with (LLᵀ)⁻¹·vector."""
    columns, row_starts, rows, value_starts, values = factor
    count, x, part = len(columns) - 1, at(vector, 0), at(gathered, 0)
    for sweep in range(2 * count):
        forward = sweep < count
        panel = sweep if forward else 2 * count - 1 - sweep
        height = row_starts[panel + 1] - row_starts[panel]
        width = columns[panel + 1] - columns[panel]
        own_rows, block = at(rows, row_starts[panel]), at(values, value_starts[panel])
        for i in range(height):
            part[i] = x[own_rows[i]]
        if forward:
            _forward(height, width, block, part)
        else:
            _backward(height, width, block, part)
        for i in range(height if forward else width):
            x[own_rows[i]] = part[i]
