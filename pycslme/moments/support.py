"""Sets of monomials, as open-addressing hash tables of their keys."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pycslme.moments.tables import Indices, Keys
from pycslme.runtime.kernels import inner_kernel, kernel


class Support(NamedTuple):
    """`slots` holds positions in `members`, and −1 where it is empty."""

    slots: NDArray[np.int32]
    members: Keys


def numbered(keys: Keys) -> tuple[Support, NDArray[np.int32], Indices]:
    """The set of `keys`, numbered as they first appear; each key's number; each first position."""
    slots = np.full(1 << (2 * len(keys)).bit_length(), -1, np.int32)
    members, numbers = np.empty_like(keys), np.empty(len(keys), np.int32)
    first = np.empty(len(keys), np.int64)
    count = _insert(keys, slots, members, numbers, first)
    return Support(slots, members[:count]), numbers, first[:count]


def support_of(keys: Keys) -> Support:
    """Built twice, so that the table is sized for the distinct keys and stays in the cache."""
    return numbered(numbered(keys)[0].members)[0]


@inner_kernel
def _slot(key: np.uint64, slots: NDArray[np.int32], members: Keys) -> int:
    mask = len(slots) - 1
    slot = np.int64(key >> np.uint64(24)) & mask
    while slots[slot] >= 0 and members[slots[slot]] != key:
        slot = (slot + 1) & mask
    return int(slot)


@kernel
def _insert(
    keys: Keys, slots: NDArray[np.int32], members: Keys, numbers: NDArray[np.int32], first: Indices
) -> int:
    count = 0
    for position in range(len(keys)):
        slot = _slot(keys[position], slots, members)
        if slots[slot] < 0:
            slots[slot] = count
            members[count] = keys[position]
            first[count] = position
            count += 1
        numbers[position] = slots[slot]
    return count


@kernel
def mark_products(
    rows: Keys,
    columns: Keys,
    terms: Keys,
    slots: NDArray[np.int32],
    members: Keys,
    marks: NDArray[np.uint64],
) -> None:
    """Set bit j of marks[i] where rows[i]·columns[j] times some term lies in the support."""
    for i in range(len(rows)):
        for j in range(len(columns)):
            for term in terms:
                if slots[_slot(rows[i] + columns[j] + term, slots, members)] >= 0:
                    marks[i, j >> 6] |= np.uint64(1) << np.uint64(j & 63)
                    break
