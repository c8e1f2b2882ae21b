"""A moment program with each of its matrices split into blocks, and the levels of term sparsity.

A way to split blocks takes a relaxation, and gives one whose blocks lie within the earlier ones.
So such ways compose, starting from `unsplit`.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pycslme.moments.measure import Localiser
from pycslme.moments.program import MomentProgram
from pycslme.moments.rows import Rows, rows_of
from pycslme.moments.size import require_room_for_bases, require_room_for_blocks
from pycslme.moments.support import Support, support_of
from pycslme.moments.tables import Keys, Tables, tables
from pycslme.moments.term_graph import Blocks, refined, supported_multiples, term_blocks, whole
from pycslme.runtime.deadline import NEVER, Deadline


@dataclass(frozen=True, eq=False)
class Relaxation:
    """A moment program in blocks: blocks[i] belongs to program.localisers[i].

    Each level of term sparsity splits the blocks `within` anew.
    """

    program: MomentProgram
    tables: Tables
    blocks: tuple[Blocks, ...]
    term_sparsity: str | None = None
    level: int = 1
    within: tuple[Blocks, ...] = ()

    @property
    def moment_blocks(self) -> tuple[tuple[int, ...], ...]:
        return tuple(map(_sorted_sizes, self.blocks[: len(self.program.cliques)]))

    @cached_property
    def pieces(self) -> list[tuple[Localiser, Blocks]]:
        """Every matrix with its blocks, and the rule's extra first-order blocks, if any."""
        program = self.program
        pieces = list(zip(program.localisers, self.blocks, strict=True))
        if program.rule.first_order_start and self.term_sparsity and self.level == 1:
            pieces += [(pieces[i][0], whole(len(c) + 1)) for i, c in enumerate(program.cliques)]
        return pieces

    @property
    def psd_blocks(self) -> dict[int, int]:
        """How many PSD blocks there are of each size, largest first."""
        sizes = np.concatenate([b.sizes for matrix, b in self.pieces if not matrix.equality])
        return dict(sorted(Counter(sizes.tolist()).items(), reverse=True))

    def rows(self, pieces: list[tuple[Localiser, Blocks]]) -> Rows:
        require_room_for_blocks(self.program, pieces)
        return rows_of(pieces, self.tables)


def relaxation(
    program: MomentProgram, term_sparsity: str | None, level: int, deadline: Deadline = NEVER
) -> Relaxation:
    """The relaxation at `level`, or at the stable level if that is lower."""
    require_room_for_bases(program, term_sparsity)
    dense = unsplit(program)
    return dense if term_sparsity is None else term_sparse(dense, term_sparsity, level, deadline)


def unsplit(program: MomentProgram) -> Relaxation:
    return Relaxation(program, tables(program), tuple(whole(m.size) for m in program.localisers))


def term_sparse(
    coarse: Relaxation, term_sparsity: str, level: int, deadline: Deadline = NEVER
) -> Relaxation:
    """The first support has every term of every polynomial, and the moment matrices' diagonals."""
    program, table = coarse.program, coarse.tables
    moment_matrices = map(table.keys_of, program.localisers[: len(program.cliques)])
    diagonals = (lines + lines + mark for lines, mark in moment_matrices)
    support = support_of(np.concatenate([table.term_keys, *diagonals]))
    current = Relaxation(program, table, (), term_sparsity, 1, coarse.blocks)
    blocks = tuple(_split(current, i, support, deadline) for i in range(len(coarse.blocks)))
    current = replace(current, blocks=blocks)
    while current.level < level and (following := next_level(current, deadline)):
        current = following
    return current


def next_level(current: Relaxation, deadline: Deadline = NEVER) -> Relaxation | None:
    """None once the blocks are stable."""
    if current.term_sparsity is None:
        return None
    program, count = current.program, len(current.program.cliques)
    from_moments = program.rule.first_order_start and current.level == 1
    support = support_of(
        current.rows(current.pieces[:count] if from_moments else current.pieces).keys
    )
    blocks = [_split(current, i, support, deadline) for i in range(count)]
    renewed = [
        program.rule.always_renews or _sorted_sizes(new) != _sorted_sizes(old)
        for new, old in zip(blocks, current.blocks, strict=False)
    ]
    blocks += [
        _split(current, i, support, deadline) if renewed[matrix.clique] else current.blocks[i]
        for i, matrix in enumerate(program.localisers[count:], count)
    ]
    if list(map(_sorted_sizes, blocks)) == list(map(_sorted_sizes, current.blocks)):
        return None
    return replace(current, level=current.level + 1, blocks=tuple(blocks))


def _split(current: Relaxation, number: int, support: Support, deadline: Deadline) -> Blocks:
    matrix, extension = current.program.localisers[number], current.term_sparsity
    assert extension is not None
    if matrix.size == 1:
        return current.within[number]
    lines, terms = current.tables.keys_of(matrix)

    def split(keys: Keys) -> Blocks:
        if matrix.is_vector:
            return supported_multiples(keys, terms, support, deadline)
        return term_blocks(keys, terms, support, extension, deadline)

    return refined(current.within[number], lines, split)


def _sorted_sizes(blocks: Blocks) -> tuple[int, ...]:
    return tuple(sorted(blocks.sizes.tolist(), reverse=True))
