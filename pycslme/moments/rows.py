"""Expand blocks into linear forms in the moments.

Entry (i, j) of a block that localises g is Σ_t g_t·y[bᵢ·bⱼ·t], over the terms t of g. A free
multiple bᵢ of an equality is the same with bⱼ = 1.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pycslme.moments.layout import Matrix
from pycslme.moments.rules import Rule
from pycslme.moments.support import numbered
from pycslme.moments.tables import Indices, Keys, Tables, runs, starts
from pycslme.moments.term_graph import Blocks

# Mixes a polynomial's number into a key, to find equal multiples of one equality.
_ODD_CONSTANT = np.uint64(0xD1342543DE82EF95)


@dataclass(frozen=True, eq=False)
class Rows:
    """The lower triangles of the PSD blocks, and from `first_equality` on the equalities.

    Row r multiplies the basis monomials left[r] and right[r]. Its summands start at row_starts[r];
    each has a term, and the key of its moment.
    """

    sizes: Indices
    first_equality: int
    left: Indices
    right: Indices
    row_starts: Indices
    terms: Indices
    keys: Keys


def rows_of(pieces: Sequence[tuple[Matrix, Blocks]], tables: Tables, rule: Rule) -> Rows:
    sizes, *entries = _products([p for p in pieces if not p[0].equality], tables, square=True)
    _, left, right, polynomial = _products(
        [p for p in pieces if p[0].equality], tables, square=not rule.free_equality_multipliers
    )
    multiple = tables.basis_keys[left] + tables.basis_keys[right]
    once = numbered(multiple + polynomial.astype(np.uint64) * _ODD_CONSTANT)[2]
    left, right, polynomial = (
        np.concatenate([psd, equal[once]])
        for psd, equal in zip(entries, (left, right, polynomial), strict=True)
    )
    lengths = np.diff(tables.term_starts)[polynomial]
    row, position = runs(lengths)
    terms = tables.term_starts[polynomial][row] + position
    keys = (tables.basis_keys[left] + tables.basis_keys[right])[row] + tables.term_keys[terms]
    return Rows(sizes, len(entries[0]), left, right, starts(lengths), terms, keys)


def _products(
    pieces: Sequence[tuple[Matrix, Blocks]], tables: Tables, *, square: bool
) -> tuple[Indices, Indices, Indices, Indices]:
    """The blocks' sizes; and the two basis monomials and the polynomial of each row."""
    none = np.empty(0, np.int64)
    sizes = np.concatenate([none, *(blocks.sizes for _, blocks in pieces)])
    members = np.concatenate([none, *(blocks.members for _, blocks in pieces)])
    counts = np.array([len(blocks.members) for _, blocks in pieces], np.int64)
    cliques = np.array([matrix.clique for matrix, _ in pieces], np.int64)
    members += np.repeat(tables.basis_starts[cliques], counts)
    polynomial = np.repeat(np.array([matrix.polynomial for matrix, _ in pieces], np.int64), counts)
    if not square:
        return sizes, members, np.zeros_like(members), polynomial
    _, row_in_block = runs(sizes)
    member, column = runs(row_in_block + 1)
    partner = member - row_in_block[member] + column
    return sizes, members[member], members[partner], polynomial[member]
