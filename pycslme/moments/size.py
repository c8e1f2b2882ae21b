"""Refuse a relaxation that cannot fit in memory, from its sizes alone."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from pycslme.moments.basis import basis_size
from pycslme.moments.measure import Localiser
from pycslme.moments.program import MomentProgram
from pycslme.runtime.memory import require_memory

if TYPE_CHECKING:
    from pycslme.moments.term_graph import Blocks

# Estimated peaks of the arrays that tables.py, rows.py and assembly.py hold at one time.
_BYTES_PER_BASIS_FACTOR = 32
_BYTES_PER_SUMMAND = 100
# The moments of one block are all coupled: they fill a triangle of the solver's factor.
_BYTES_PER_MOMENT_PAIR = 4


def dense_summands(program: MomentProgram) -> int:
    """The SDP's coefficients with no term sparsity. Term sparsity has to look at as many."""
    return _summands(program, ((matrix, [matrix.size]) for matrix in program.localisers))


def block_summands(program: MomentProgram, pieces: Iterable[tuple[Localiser, Blocks]]) -> int:
    return _summands(program, ((matrix, blocks.sizes.tolist()) for matrix, blocks in pieces))


def _summands(program: MomentProgram, sizes: Iterable[tuple[Localiser, list[int]]]) -> int:
    """For a matrix, each entry counts as many terms as its longest has."""
    terms = [len(polynomial.terms) for polynomial in program.polynomials]
    return sum(
        max(terms[m.polynomial : m.polynomial + m.width * (m.width + 1) // 2])
        * sum(n if m.is_vector else n * (n + 1) // 2 for n in own)
        for m, own in sizes
    )


def require_room_for_bases(program: MomentProgram, term_sparsity: str | None) -> None:
    """The bases, and the largest term graph or, with no term sparsity, the largest dense block."""
    top = max(program.localisers[: len(program.cliques)], key=lambda matrix: matrix.size)
    widest, largest = len(program.cliques[top.clique]), top.size
    tallest = [0] * len(program.cliques)
    for matrix in program.localisers:
        tallest[matrix.clique] = max(tallest[matrix.clique], matrix.size * matrix.degree)
    needed = _BYTES_PER_BASIS_FACTOR * sum(tallest) + largest**2 // 8
    if term_sparsity is None:
        needed += _BYTES_PER_MOMENT_PAIR * basis_size(widest, 2 * top.degree) ** 2
    require_memory(
        needed,
        f"the relaxation of order {program.order}, with a moment matrix of size {largest:,} "
        f"on a clique of {widest} variables,",
    )


def require_room_for_blocks(
    program: MomentProgram, pieces: Sequence[tuple[Localiser, Blocks]]
) -> None:
    summands = block_summands(program, pieces)
    largest = max((max(own.sizes.tolist()) for m, own in pieces if not m.equality), default=0)
    # On average, no moment stands in more entries of a block than this.
    repeats = min(largest, math.comb(2 * program.order, program.order)) or 1
    require_memory(
        _BYTES_PER_SUMMAND * summands + _BYTES_PER_MOMENT_PAIR * (largest**2 // (2 * repeats)) ** 2,
        f"the relaxation of order {program.order}, with {summands:,} coefficients "
        f"and PSD blocks up to size {largest:,},",
    )
