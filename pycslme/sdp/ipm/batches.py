"""The kernels of `blocks.py` for small blocks, on which a call to BLAS costs more than its work.

A *batch* is `LANES` blocks of one size, one in each lane; a block may fill several. A row of
`batches` has that size, where the batch's G starts in `scalings`, and where the lanes' triangles,
their squares and their lines start. Here squares lie row by row, with the lanes side by side.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pycslme.runtime.kernels import inner_kernel, kernel
from pycslme.sdp.arrays import Floats, Integers, starts_of
from pycslme.sdp.ipm.blocks import step_of_block
from pycslme.sdp.linalg.lanes import (
    LANES,
    aligned,
    gather,
    load,
    multiply_add,
    root,
    scatter,
    splat,
    store,
    summed,
    with_sign,
)
from pycslme.sdp.linalg.native import at

# Beyond this size a batch outgrows the fastest cache. Below this many blocks, it is mostly copies.
LARGEST, _FEWEST = 16, 3
# Fewer batches than this save too little to be worth compiling these kernels for.
_FEWEST_BATCHES = 20

# Where the squares' and the lines' starts stand in a row of `batches`, and its length.
_SQUARES, _LINES, _ROW = 2 + LANES, 2 + 2 * LANES, 2 + 3 * LANES

_ROOT_HALF = math.sqrt(0.5)
# Jacobi's method converges quadratically, so a sweep whose sines are all below this is its last.
_LAST_SINE, _MOST_SWEEPS = 1e-8, 30
# An entry this small beside its two diagonal ones is not worth a rotation.
_NEGLIGIBLE = 1e-16


def batches_of(layout: Integers) -> tuple[Integers, Integers]:
    """The batches, in the order of their blocks' places in memory, and the blocks in none."""
    sizes, found = layout[:, 0], [np.empty(0, np.int64)]
    for size in np.unique(sizes[(sizes > 1) & (sizes <= LARGEST)]).tolist():
        blocks = np.flatnonzero(sizes == size)
        count = (len(blocks) + LANES - _FEWEST) // LANES
        found.append(blocks[np.minimum(np.arange(count * LANES), len(blocks) - 1)])
    lanes = np.concatenate(
        found if sum(map(len, found)) >= LANES * _FEWEST_BATCHES else found[:1]
    ).reshape(-1, LANES)
    lanes = lanes[np.argsort(lanes[:, 0])]
    own = sizes[lanes[:, 0]]
    places = (layout[lanes, column] for column in (1, 2, 3))
    batches = np.column_stack([own, starts_of(LANES * own**2)[:-1], *places])
    return batches, np.setdiff1d(np.arange(len(sizes)), lanes)


def identities(batches: Integers) -> Floats:
    squares = [np.repeat(np.eye(n).ravel(), LANES) for n in batches[:, 0].tolist()]
    scalings = aligned(sum(map(len, squares)))
    scalings[:] = np.concatenate([[], *squares])
    return scalings


def workspace() -> Floats:
    return aligned(4 * LANES * LARGEST**2)


@inner_kernel
def _unpack(n: int, starts: Any, vector: Any, square: Any) -> None:
    for i in range(n):
        for j in range(i):
            entry = splat(_ROOT_HALF) * gather(at(vector, j), starts)
            store(square, LANES * (i * n + j), entry)
            store(square, LANES * (j * n + i), entry)
        store(square, LANES * (i * n + i), gather(at(vector, i), starts))
        vector = at(vector, i + 1)


@inner_kernel
def _pack(n: int, starts: Any, square: Any, vector: Any) -> None:
    """From the lower triangle."""
    for i in range(n):
        for j in range(i + 1):
            factor = splat(2 * _ROOT_HALF if j < i else 1.0)
            scatter(at(vector, j), starts, factor * load(square, LANES * (i * n + j)))
        vector = at(vector, i + 1)


@inner_kernel
def _multiply(n: int, a: Any, a_turned: int, b: Any, b_turned: int, lower: int, c: Any) -> None:
    """C = A·Bᵀ, where A or B may be turned first. With `lower`, only that triangle is sure."""
    a_row, a_step = (LANES, LANES * n) if a_turned else (LANES * n, LANES)
    b_row, b_step = (LANES, LANES * n) if b_turned else (LANES * n, LANES)
    for i in range(0, n, 2):
        below = min(i + 1, n - 1)
        for j in range(0, i + 1 if lower else n, 2):
            right = min(j + 1, n - 1)
            c00 = c01 = c10 = c11 = splat(0.0)
            for k in range(n):
                a0, a1 = load(a, i * a_row + k * a_step), load(a, below * a_row + k * a_step)
                b0, b1 = load(b, j * b_row + k * b_step), load(b, right * b_row + k * b_step)
                c00, c01 = multiply_add(a0, b0, c00), multiply_add(a0, b1, c01)
                c10, c11 = multiply_add(a1, b0, c10), multiply_add(a1, b1, c11)
            store(c, LANES * (i * n + j), c00)
            store(c, LANES * (i * n + right), c01)
            store(c, LANES * (below * n + j), c10)
            store(c, LANES * (below * n + right), c11)


@inner_kernel
def _factor(n: int, square: Any) -> None:
    """Cholesky's L in place. Where a lane is not definite, its last entry is not positive."""
    for j in range(n):
        own, inverse = at(square, LANES * j * n), splat(0.0)
        for i in range(j, n):
            row, total = at(square, LANES * i * n), splat(0.0)
            for k in range(0, LANES * j, LANES):
                total = multiply_add(load(row, k), load(own, k), total)
            total = load(row, LANES * j) - total
            if i == j:
                inverse = splat(1.0) / root(total)
            store(own, LANES * i, splat(0.0))
            store(row, LANES * j, total * inverse)


@inner_kernel
def _orthogonalise(n: int, square: Any) -> None:
    """Rotate pairs of rows until all are orthogonal: Jacobi's method, from one side."""
    for _ in range(_MOST_SWEEPS):
        total = splat(0.0)
        for p in range(1, n):
            for q in range(p):
                first, second = at(square, LANES * p * n), at(square, LANES * q * n)
                xx = yy = xy = splat(0.0)
                for k in range(0, LANES * n, LANES):
                    x, y = load(first, k), load(second, k)
                    xx, yy, xy = (
                        multiply_add(x, x, xx),
                        multiply_add(y, y, yy),
                        multiply_add(x, y, xy),
                    )
                apart, twice = yy - xx, xy + xy
                floor = splat(_NEGLIGIBLE) * (xx + yy)
                length = root(apart * apart + twice * twice + floor * floor)
                tangent = twice / (apart + with_sign(length, apart))
                cosine = splat(1.0) / root(multiply_add(tangent, tangent, splat(1.0)))
                sine, total = tangent * cosine, total + xy * xy / (xx * yy)
                for k in range(0, LANES * n, LANES):
                    x, y = load(first, k), load(second, k)
                    store(first, k, cosine * x - sine * y)
                    store(second, k, sine * x + cosine * y)
        if not summed(total) > _LAST_SINE**2:
            return


@kernel
def congruence(
    batches: Integers, work: Floats,
    scalings: Floats, transposed: bool, vector: Floats, result: Floats,
) -> None:  # fmt: skip
    turned = int(transposed)
    for number in range(len(batches)):
        batch = at(batches, number * _ROW)
        n, g, starts = batch[0], at(scalings, batch[1]), at(batch, 2)
        x, half = at(work, 0), at(work, LANES * n * n)
        _unpack(n, starts, at(vector, 0), x)
        _multiply(n, g, turned, x, 0, 0, half)
        _multiply(n, half, 0, g, turned, 1, x)
        _pack(n, starts, x, at(result, 0))


@kernel
def symmetric_product(
    batches: Integers, work: Floats, a: Floats, b: Floats, result: Floats
) -> None:
    for number in range(len(batches)):
        batch = at(batches, number * _ROW)
        n, starts = batch[0], at(batch, 2)
        x, y, product = at(work, 0), at(work, LANES * n * n), at(work, 2 * LANES * n * n)
        _unpack(n, starts, at(a, 0), x)
        _unpack(n, starts, at(b, 0), y)
        _multiply(n, x, 0, y, 0, 0, product)
        for i in range(n):
            for j in range(i):
                both = load(product, LANES * (i * n + j)) + load(product, LANES * (j * n + i))
                store(product, LANES * (i * n + j), splat(0.5) * both)
        _pack(n, starts, product, at(result, 0))


@kernel
def longest_step(
    batches: Integers, work: Floats,
    spectrum: Floats, direction: Floats, step: float,
) -> float:  # fmt: skip
    """A batch is tried at `step`, and only a block that fails there goes on by itself."""
    for number in range(len(batches)):
        batch = at(batches, number * _ROW)
        n, starts, x = batch[0], at(batch, 2), at(work, 0)
        _unpack(n, starts, at(direction, 0), x)
        lines, inverse = at(batch, _LINES), splat(1 / step)
        for i in range(n):
            entry = at(x, LANES * i * (n + 1))
            store(entry, 0, multiply_add(gather(at(spectrum, i), lines), inverse, load(entry, 0)))
        _factor(n, x)
        for lane in range(LANES):
            if not x[LANES * (n * n - 1) + lane] > 0:
                d, lam = at(direction, starts[lane]), at(spectrum, lines[lane])
                step = step_of_block(n, lam, d, step, at(x, LANES * n * n))
        if not step > 0:
            return 0.0
    return step


@kernel
def rescale(
    batches: Integers, work: Floats,
    scalings: Floats, factors: Floats, spectrum: Floats, s: Floats, z: Floats,
) -> bool:  # fmt: skip
    """With Z = LLᵀ, S = KKᵀ and KᵀL = V·Λ·Uᵀ, the new G is Λ^(−1/2)·UᵀLᵀ times the old one.

    It is also written to `factors`, as `blocks.py` has it.
    """
    for number in range(len(batches)):
        batch = at(batches, number * _ROW)
        n, g, starts = batch[0], at(scalings, batch[1]), at(batch, 2)
        dual, primal, u = at(work, 0), at(work, LANES * n * n), at(work, 2 * LANES * n * n)
        _unpack(n, starts, at(z, 0), dual)
        _unpack(n, starts, at(s, 0), primal)
        _factor(n, dual)
        _factor(n, primal)
        _multiply(n, primal, 1, dual, 1, 0, u)
        _orthogonalise(n, u)  # its rows are now those of Λ·Uᵀ
        for i in range(n):
            row, total = at(u, LANES * i * n), splat(0.0)
            for k in range(0, LANES * n, LANES):
                total = multiply_add(load(row, k), load(row, k), total)
            value = root(total)
            store(primal, 0, value)
            shrink = splat(1.0) / (value * root(value))
            for k in range(0, LANES * n, LANES):
                store(row, k, shrink * load(row, k))
            for lane in range(LANES):
                if not primal[lane] > 0:
                    return False
            scatter(at(spectrum, i), at(batch, _LINES), value)
        _multiply(n, dual, 1, g, 1, 0, primal)
        _multiply(n, u, 0, primal, 1, 0, g)
        for i in range(n):
            for j in range(n):
                scatter(at(factors, j * n + i), at(batch, _SQUARES), load(g, LANES * (i * n + j)))
    return True
