"""Kernels that form the Schur complement Hᵢⱼ = Σₖ ⟨Aₖᵢ, Pₖ·Aₖⱼ·Pₖ⟩, with P = GᵀG.

They work from the blocks' sparsity (see `terms.py`), on a batch of columns j at once, one in each
lane, and write straight into the factor's storage.
"""

from __future__ import annotations

from typing import Any

from pycslme.runtime.kernels import inner_kernel, kernel
from pycslme.sdp.arrays import Floats, Integers
from pycslme.sdp.ipm.terms import Terms
from pycslme.sdp.linalg.lanes import LANES, aligned, load, multiply_add, splat, store
from pycslme.sdp.linalg.native import PLAIN, TRANSPOSED, at, gemm
from pycslme.sdp.linalg.panels import Factor


def workspace(size: int) -> Floats:
    """Room for `fill_panels` on blocks up to this size, aligned with the cache's lines."""
    return aligned(LANES * (3 * (size + 1) ** 2 + 1))


@kernel
def gram_matrices(layout: Integers, scalings: Floats, grams: Floats) -> None:
    """P = GᵀG in every block."""
    for block in range(len(layout)):
        n, g, p = layout[block, 0], at(scalings, layout[block, 2]), at(grams, layout[block, 2])
        if n == 1:
            p[0] = g[0] * g[0]
        else:
            gemm(TRANSPOSED, PLAIN, n, n, n, 1.0, g, n, g, n, 0.0, p, n)


@inner_kernel
def _outer_products(n: int, rank: int, pairs: Any, image: Any) -> None:
    """The lower triangle of UVᵀ + VUᵀ in each lane, two rows at a time.

    Row r of `pairs` holds U[r, 0], V[r, 0], U[r, 1], …; an odd n needs room for one more row.
    """
    stride = 2 * LANES * rank
    for row in range(0, n, 2):
        upper, lower = at(pairs, row * stride), at(pairs, (row + 1) * stride)
        result = at(image, LANES * (row * (row + 1) // 2))
        # Backwards, so that the lower row's first entry overwrites the upper row's spare one.
        for column in range(row + 1, -1, -1):
            other = at(pairs, column * stride)
            first = second = splat(0.0)
            for k in range(0, stride, 2 * LANES):
                u, v = load(other, k), load(other, k + LANES)
                first = multiply_add(load(upper, k), v, first)
                second = multiply_add(load(lower, k), v, second)
                first = multiply_add(load(upper, k + LANES), u, first)
                second = multiply_add(load(lower, k + LANES), u, second)
            store(result, LANES * column, first)
            store(result, LANES * (row + 1 + column), second)


@kernel
def fill_panels(
    factor: Factor,
    diagonal: Floats,
    terms: Terms,
    grams: Floats,
    shifts: Floats,
    first: int,
    last: int,
    places: Integers,
    work: Floats,
) -> None:
    """Write panels first : last, and in `diagonal` the size of what each diagonal entry sums.

    Each diagonal entry is raised by its share `shifts` of that size.
    """
    columns, row_starts, rows, value_starts, values = factor
    batch_starts, batches, group_starts, unknowns, entries, lines, coefficients = terms
    place_of, offsets = at(places, LANES), at(places, 0)
    starts, unknown = at(group_starts, 0), at(unknowns, 0)
    entry, line, coefficient = at(entries, 0), at(lines, 0), at(coefficients, 0)
    for panel in range(first, last):
        height = row_starts[panel + 1] - row_starts[panel]
        own_rows, target = at(rows, row_starts[panel]), at(values, value_starts[panel])
        for i in range(height):
            place_of[own_rows[i]] = i
        for i in range(value_starts[panel + 1] - value_starts[panel]):
            target[i] = 0.0
        for j in range(columns[panel], columns[panel + 1]):
            diagonal[j] = 0.0
        for number in range(batch_starts[panel], batch_starts[panel + 1]):
            batch = at(batches, 6 * number)
            n, p, rank = batch[0], at(grams, batch[1]), batch[2]
            leader, width, end = batch[3], batch[4], batch[5]
            sums, pairs, stride = at(work, 0), at(work, LANES), 2 * LANES * rank
            image = at(pairs, (n + 1) * stride)
            for i in range((n + 1) * stride):
                pairs[i] = 0.0

            # 2·P·A·P = UVᵀ + VUᵀ, where U has columns of P, and V those of 2·P·Âᵀ.
            for lane in range(width):
                j, a, u = unknown[leader + lane], -1, at(pairs, lane - 2 * LANES)
                offsets[lane] = (j - columns[panel]) * height
                for term in range(starts[leader + lane], starts[leader + lane + 1]):
                    if line[term] != a:
                        a, u = line[term], at(u, 2 * LANES)
                        for i in range(n):
                            u[i * stride] = p[a * n + i]
                    b, twice = entry[term] - a * (a + 1) // 2, 2 * coefficient[term]
                    diagonal[j] += twice * twice * p[a * n + a] * p[b * n + b]
                    for i in range(n):
                        u[i * stride + LANES] += twice * p[b * n + i]
            _outer_products(n, rank, pairs, image)

            for group in range(leader, end):
                total = splat(0.0)
                for term in range(starts[group], starts[group + 1]):
                    value = load(image, LANES * entry[term])
                    total = multiply_add(splat(coefficient[term]), value, total)
                store(sums, 0, total)
                row = at(target, place_of[unknown[group]])
                for lane in range(width):
                    row[offsets[lane]] += sums[lane]
        for j in range(columns[panel], columns[panel + 1]):
            pivot = at(target, (j - columns[panel]) * (height + 1))
            diagonal[j] = max(pivot[0], diagonal[j]) if diagonal[j] > 0 else 1.0
            pivot[0] += shifts[j] * diagonal[j]
