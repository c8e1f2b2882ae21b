"""Names for the arrays of this package, and where each entry of a block stands in them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]


def starts_of(lengths: Integers | Flags) -> NDArray[np.int64]:
    """Where consecutive runs of these lengths start, and where the last one ends."""
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def runs(firsts: Integers, lengths: Integers) -> Integers:
    """The ranges first, …, first + length − 1, one after another."""
    starts = starts_of(lengths)
    return np.arange(starts[-1]) + np.repeat(firsts - starts[:-1], lengths)


def triangle(size: Any) -> Any:
    """How many entries a block of this size has on and below its diagonal."""
    return size * (size + 1) // 2


def stacks(sizes: Integers, packed: Floats) -> Iterator[tuple[Integers, Floats]]:
    """For each size: where its blocks' entries are, and the blocks as full matrices."""
    starts = starts_of(triangle(sizes))[:-1]
    for size in np.unique(sizes):
        firsts = starts[sizes == size, None]
        lines = np.arange(size)
        square = triangle(np.maximum.outer(lines, lines)) + np.minimum.outer(lines, lines)
        yield firsts + np.arange(triangle(size)), packed[firsts[:, :, None] + square]


@dataclass(frozen=True)
class Positions:
    """For each row of `SDP.entries`: its block, and its row and column there.

    A *line* is a row of a block together with the column of the same number. Lines are
    numbered through all blocks, and `first_line` is that of the entry's block.
    """

    block: Integers
    row: Integers
    column: Integers
    first_line: Integers

    @classmethod
    def of(cls, sizes: Integers) -> Positions:
        rows = runs(np.zeros_like(sizes), sizes)
        block = np.repeat(np.arange(len(sizes)), triangle(sizes))
        columns = runs(np.zeros_like(rows), rows + 1)
        return cls(block, np.repeat(rows, rows + 1), columns, starts_of(sizes)[block])

    @property
    def on_diagonal(self) -> Flags:
        return self.row == self.column

    @property
    def isometry(self) -> Floats:
        """The factors, 1 or √2, that turn ⟨S, Z⟩ into a dot product of packed triangles."""
        return np.where(self.on_diagonal, 1.0, np.sqrt(2.0))
