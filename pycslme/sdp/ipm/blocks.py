"""Kernels on many small symmetric blocks.

A vector holds each block's lower triangle row by row, with √2 on the entries off the diagonal.
`layout` has, for each block, its size and where its triangle, its square and its lines start.
Each kernel does the `blocks` that it is given. Squares lie column by column.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pycslme.runtime.kernels import inner_kernel, kernel
from pycslme.sdp.arrays import Floats, Integers
from pycslme.sdp.linalg.lanes import LANES, aligned, load, multiply_add, splat, store
from pycslme.sdp.linalg.native import (
    LOWER,
    NO_VECTORS,
    PLAIN,
    TRANSPOSED,
    VECTORS,
    at,
    gemm,
    potrf,
    syevd,
)

_ROOT_HALF = math.sqrt(0.5)

# Up to this size, our own loops multiply faster than BLAS, which first copies both matrices.
_MODERATE = 80


def workspace(size: int) -> Floats:
    """Room for any kernel here on blocks up to this size."""
    return aligned(6 * (size + LANES) ** 2)


@inner_kernel
def _unpack(n: int, packed: Any, factor: float, square: Any) -> None:
    for i in range(n):
        for j in range(i):
            square[i * n + j] = square[j * n + i] = factor * _ROOT_HALF * packed[j]
        square[i * n + i] = factor * packed[i]
        packed = at(packed, i + 1)


@inner_kernel
def _pack(n: int, square: Any, packed: Any) -> None:
    """Pack the symmetric part of a square."""
    for i in range(n):
        for j in range(i):
            packed[j] = _ROOT_HALF * (square[i * n + j] + square[j * n + i])
        packed[i] = square[i * n + i]
        packed = at(packed, i + 1)


@inner_kernel
def _multiply(n: int, height: int, a: Any, b: Any, down: int, across: int, c: Any) -> None:
    """C = A·B, where B[k, j] = b[k·down + j·across]. A's and C's columns are `height` apart.

    Where `across` is 1, only C's upper triangle is sure.
    """
    for j in range(0, n, 4):
        b0, b1 = at(b, j * across), at(b, min(j + 1, n - 1) * across)
        b2, b3 = at(b, min(j + 2, n - 1) * across), at(b, min(j + 3, n - 1) * across)
        for i in range(0, min(n, j + 4) if across == 1 else n, LANES):
            c0 = c1 = c2 = c3 = splat(0.0)
            for k in range(n):
                x, row = load(a, k * height + i), k * down
                c0, c1 = multiply_add(x, splat(b0[row]), c0), multiply_add(x, splat(b1[row]), c1)
                c2, c3 = multiply_add(x, splat(b2[row]), c2), multiply_add(x, splat(b3[row]), c3)
            corner = at(c, j * height + i)
            store(corner, 0, c0)
            store(corner, height, c1)
            store(corner, 2 * height, c2)
            store(corner, 3 * height, c3)


@inner_kernel
def _moderate_congruence(
    n: int, g: Any, transposed: bool, packed: Any, result: Any, work: Any
) -> None:
    height = -(-n // LANES) * LANES
    left, half, x = work, at(work, height * height), at(work, 2 * height * height)
    down, across = (n, 1) if transposed else (1, n)
    for j in range(n):
        store(left, (j + 1) * height - LANES, splat(0.0))  # spare lanes might hold slow subnormals
        for i in range(n):
            left[j * height + i] = g[i * down + j * across]
    _unpack(n, packed, 1.0, x)
    _multiply(n, height, left, x, 1, n, half)
    _multiply(n, height, half, left, height, 1, x)
    for j in range(n):
        column = at(x, j * height)
        for i in range(j):
            result[i] = 2 * _ROOT_HALF * column[i]
        result[j] = column[j]
        result = at(result, j + 1)


@kernel
def congruence(
    layout: Integers, blocks: Integers, work: Floats,
    scalings: Floats, transposed: bool, vector: Floats, result: Floats,
) -> None:  # fmt: skip
    """G·X·Gᵀ, or Gᵀ·X·G."""
    left, right = (TRANSPOSED, PLAIN) if transposed else (PLAIN, TRANSPOSED)
    for block in blocks:
        n, start, g = layout[block, 0], layout[block, 1], at(scalings, layout[block, 2])
        if n == 1:
            result[start] = g[0] * g[0] * vector[start]
            continue
        x, half = at(work, 0), at(work, n * n)
        if n <= _MODERATE:
            _moderate_congruence(n, g, transposed, at(vector, start), at(result, start), x)
            continue
        _unpack(n, at(vector, start), 1.0, x)
        gemm(left, PLAIN, n, n, n, 1.0, g, n, x, n, 0.0, half, n)
        gemm(PLAIN, right, n, n, n, 1.0, half, n, g, n, 0.0, x, n)
        _pack(n, x, at(result, start))


@kernel
def symmetric_product(
    layout: Integers, blocks: Integers, work: Floats, a: Floats, b: Floats, result: Floats
) -> None:
    """(AB + BA) / 2."""
    for block in blocks:
        n, start = layout[block, 0], layout[block, 1]
        if n == 1:
            result[start] = a[start] * b[start]
            continue
        x, y, product = at(work, 0), at(work, n * n), at(work, 2 * n * n)
        _unpack(n, at(a, start), 1.0, x)
        _unpack(n, at(b, start), 1.0, y)
        gemm(PLAIN, PLAIN, n, n, n, 1.0, x, n, y, n, 0.0, product, n)
        _pack(n, product, at(result, start))


@inner_kernel
def step_of_block(n: int, lam: Any, d: Any, step: float, work: Any) -> float:
    """A Cholesky factorisation clears most blocks; one that shortens the step needs eigenvalues."""
    x, values, rest = at(work, 0), at(work, n * n), at(work, n * n + n)
    _unpack(n, d, step, x)
    for i in range(n):
        x[i * n + i] += lam[i]
    if potrf(LOWER, n, x, n) == 0:
        return step
    _unpack(n, d, 1.0, x)
    for i in range(n):
        for j in range(i, n):
            x[i * n + j] /= np.sqrt(lam[i] * lam[j])
    if syevd(NO_VECTORS, LOWER, n, x, n, values, at(rest, 1), 4 * n * n, rest, 1):
        return 0.0
    return -1 / values[0] if 1 + step * values[0] < 0 else step


@kernel
def longest_step(
    layout: Integers, blocks: Integers, work: Floats,
    spectrum: Floats, direction: Floats, step: float,
) -> float:  # fmt: skip
    """The largest α ≤ `step` with Λ + α·D ⪰ 0."""
    for block in blocks:
        n, d = layout[block, 0], at(direction, layout[block, 1])
        lam = at(spectrum, layout[block, 3])
        if n > 1:
            step = step_of_block(n, lam, d, step, at(work, 0))
        elif lam[0] + step * d[0] < 0:
            step = -lam[0] / d[0]
    return step


@kernel
def rescale(
    layout: Integers, blocks: Integers, work: Floats,
    scalings: Floats, spectrum: Floats, s: Floats, z: Floats,
) -> bool:  # fmt: skip
    """Move G and Λ to the pair S, Z, given in the old scaling; False if one is not definite.

    With Z = LLᵀ and LᵀSL = UΛ²Uᵀ, the new G is Λ^(−1/2)·UᵀLᵀ times the old one.
    """
    for block in blocks:
        n, start = layout[block, 0], layout[block, 1]
        g, lam = at(scalings, layout[block, 2]), at(spectrum, layout[block, 3])
        if n == 1:
            if not (s[start] > 0 and z[start] > 0):
                return False
            lam[0] = np.sqrt(s[start] * z[start])
            g[0] *= np.sqrt(z[start] / lam[0])
            continue
        factor, u, x = at(work, 0), at(work, n * n), at(work, 2 * n * n)
        _unpack(n, at(z, start), 1.0, factor)
        if potrf(LOWER, n, factor, n):
            return False
        for j in range(n):
            for i in range(j):
                factor[j * n + i] = 0.0
        _unpack(n, at(s, start), 1.0, u)
        gemm(PLAIN, PLAIN, n, n, n, 1.0, u, n, factor, n, 0.0, x, n)
        gemm(TRANSPOSED, PLAIN, n, n, n, 1.0, factor, n, x, n, 0.0, u, n)
        room, integers = 3 * n * n + 6 * n + 1, 5 * n + 3
        if syevd(VECTORS, LOWER, n, u, n, lam, x, room, at(x, room), integers) or not lam[0] > 0:
            return False
        for j in range(n):
            lam[j] = np.sqrt(lam[j])
            shrink = 1 / np.sqrt(lam[j])
            for i in range(n):
                u[j * n + i] *= shrink
        gemm(TRANSPOSED, PLAIN, n, n, n, 1.0, factor, n, g, n, 0.0, x, n)
        gemm(TRANSPOSED, PLAIN, n, n, n, 1.0, u, n, x, n, 0.0, g, n)
    return True
