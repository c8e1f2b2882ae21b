"""Monomials as 64-bit keys that add when the monomials multiply.

Each variable has a fixed pseudo-random key, and a monomial has the sum of its variables' keys
modulo 2⁶⁴. Among a million monomials, two share a key with a probability of about 3e-8.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pycslme.core.polynomial import Monomial


def padded(monomials: Sequence[Monomial]) -> NDArray[np.int32]:
    """One row for each monomial: its variables, then −1 up to the common width."""
    degrees = np.fromiter(map(len, monomials), np.intp, len(monomials))
    table = np.full((len(monomials), degrees.max(initial=0)), -1, np.int32)
    table[np.arange(table.shape[1]) < degrees[:, None]] = np.fromiter(
        chain.from_iterable(monomials), np.int32
    )
    return table


def monomials_in(table: NDArray[np.integer[Any]]) -> list[Monomial]:
    """The way back from `padded`, for rows in any order."""
    return [tuple(sorted([v for v in row if v >= 0])) for row in table.tolist()]


def keys(table: NDArray[np.int32]) -> NDArray[np.uint64]:
    """The key of each row. The padding, and so the monomial 1, has the key 0."""
    count = 1 << (int(table.max(initial=0)) + 1).bit_length()
    return _variable_keys(count)[table + 1].sum(axis=-1, dtype=np.uint64)


@cache
def _variable_keys(count: int) -> NDArray[np.uint64]:
    # A real generator: multiply-and-shift hashes often have key(2v) = 2·key(v), a collision.
    return np.append(np.uint64(0), np.random.PCG64(0).random_raw(count))
