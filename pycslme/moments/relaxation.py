"""One level of the CS-TSSOS hierarchy: the blocks of every matrix."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pycslme.moments.layout import Layout, Matrix
from pycslme.moments.rows import Rows, rows_of
from pycslme.moments.size import require_room_for_bases, require_room_for_blocks
from pycslme.moments.support import Support, support_of
from pycslme.moments.tables import Tables, tables
from pycslme.moments.term_graph import Blocks, supported_multiples, term_blocks, whole
from pycslme.runtime.deadline import NEVER, Deadline


@dataclass(frozen=True, eq=False)
class Relaxation:
    """blocks[i] belongs to layout.matrices[i]."""

    layout: Layout
    tables: Tables
    term_sparsity: str | None
    level: int
    blocks: tuple[Blocks, ...]

    @property
    def moment_blocks(self) -> tuple[tuple[int, ...], ...]:
        return tuple(map(_sorted_sizes, self.blocks[: len(self.layout.cliques)]))

    @cached_property
    def pieces(self) -> list[tuple[Matrix, Blocks]]:
        """Every matrix with its blocks, and the rule's extra first-order blocks, if any."""
        pieces = list(zip(self.layout.matrices, self.blocks, strict=True))
        if self.layout.rule.first_order_start and self.term_sparsity and self.level == 1:
            pieces += [(pieces[i][0], whole(len(c) + 1)) for i, c in enumerate(self.layout.cliques)]
        return pieces

    @property
    def psd_blocks(self) -> dict[int, int]:
        """How many PSD blocks there are of each size, largest first."""
        sizes = np.concatenate([b.sizes for matrix, b in self.pieces if not matrix.equality])
        return dict(sorted(Counter(sizes.tolist()).items(), reverse=True))

    def rows(self, pieces: list[tuple[Matrix, Blocks]]) -> Rows:
        require_room_for_blocks(self.layout, pieces)
        return rows_of(pieces, self.tables, self.layout.rule)


def relaxation(
    layout: Layout, term_sparsity: str | None, level: int, deadline: Deadline = NEVER
) -> Relaxation:
    """The relaxation at `level`, or at the stable level if that is lower."""
    require_room_for_bases(layout, term_sparsity)
    table = tables(layout)
    if term_sparsity is None:
        return Relaxation(layout, table, None, 1, tuple(whole(m.size) for m in layout.matrices))
    moment_bases = [table.basis_of(m.clique, m.size) for m in layout.matrices if not m.polynomial]
    support = support_of(np.concatenate([table.term_keys, *(b + b for b in moment_bases)]))
    current = Relaxation(layout, table, term_sparsity, 1, ())
    blocks = tuple(_split(current, matrix, support, deadline) for matrix in layout.matrices)
    current = replace(current, blocks=blocks)
    while current.level < level and (following := next_level(current, deadline)):
        current = following
    return current


def next_level(current: Relaxation, deadline: Deadline = NEVER) -> Relaxation | None:
    """None once the blocks are stable."""
    if current.term_sparsity is None:
        return None
    layout, count = current.layout, len(current.layout.cliques)
    from_moments = layout.rule.first_order_start and current.level == 1
    support = support_of(
        current.rows(current.pieces[:count] if from_moments else current.pieces).keys
    )
    blocks = [_split(current, matrix, support, deadline) for matrix in layout.matrices[:count]]
    renewed = [
        layout.rule.always_renews or _sorted_sizes(new) != _sorted_sizes(old)
        for new, old in zip(blocks, current.blocks, strict=False)
    ]
    blocks += [
        _split(current, matrix, support, deadline) if renewed[matrix.clique] else old
        for matrix, old in zip(layout.matrices[count:], current.blocks[count:], strict=True)
    ]
    if list(map(_sorted_sizes, blocks)) == list(map(_sorted_sizes, current.blocks)):
        return None
    return replace(current, level=current.level + 1, blocks=tuple(blocks))


def _split(current: Relaxation, matrix: Matrix, support: Support, deadline: Deadline) -> Blocks:
    assert current.term_sparsity is not None
    if matrix.size == 1:
        return whole(1)
    basis = current.tables.basis_of(matrix.clique, matrix.size)
    terms = current.tables.terms_of(matrix.polynomial)
    if matrix.equality and current.layout.rule.free_equality_multipliers:
        return supported_multiples(basis, terms, support, deadline)
    return term_blocks(basis, terms, support, current.term_sparsity, deadline)


def _sorted_sizes(blocks: Blocks) -> tuple[int, ...]:
    return tuple(sorted(blocks.sizes.tolist(), reverse=True))
