"""Expand blocks into linear forms in the moments.

Entry (i, j) of a block that localises g is Σ_t g_t·y[bᵢ·bⱼ·t], over the terms t of g. For a
matrix, g is its entry in the rows of the two lines. A multiple bᵢ of an equality has bⱼ = 1.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pycslme.moments.measure import Localiser
from pycslme.moments.support import numbered
from pycslme.moments.tables import Indices, Keys, Tables
from pycslme.moments.term_graph import Blocks
from pycslme.sdp.arrays import Integers, runs, starts_of, triangle

# Mixes a polynomial's number into a key, to find equal multiples of one equality.
_ODD_CONSTANT = np.uint64(0xD1342543DE82EF95)


@dataclass(frozen=True, eq=False)
class Rows:
    """The lower triangles of the PSD blocks, and from `first_equality` on the equalities.

    Row r multiplies polynomials[r] by the basis monomials left[r] and right[r]. Its summands start
    at row_starts[r]; each has a term, and the key of its moment.
    """

    sizes: Indices
    first_equality: int
    left: Indices
    right: Indices
    polynomials: Indices
    row_starts: Indices
    terms: Integers
    keys: Keys


def rows_of(pieces: Sequence[tuple[Localiser, Blocks]], tables: Tables) -> Rows:
    sizes, *entries = _products([p for p in pieces if not p[0].equality], tables)
    _, left, right, polynomial = _products([p for p in pieces if p[0].equality], tables)
    multiple = tables.basis_keys[left] + tables.basis_keys[right]
    once = numbered(multiple + polynomial.astype(np.uint64) * _ODD_CONSTANT)[2]
    left, right, polynomial = (
        np.concatenate([psd, equal[once]])
        for psd, equal in zip(entries, (left, right, polynomial), strict=True)
    )
    lengths = np.diff(tables.term_starts)[polynomial]
    terms = runs(tables.term_starts[polynomial], lengths)
    keys = np.repeat(tables.basis_keys[left] + tables.basis_keys[right], lengths)
    keys += tables.term_keys[terms]
    return Rows(sizes, len(entries[0]), left, right, polynomial, starts_of(lengths), terms, keys)


def _products(
    pieces: Sequence[tuple[Localiser, Blocks]], tables: Tables
) -> tuple[Indices, Indices, Indices, Indices]:
    """The blocks' sizes; and the two basis monomials and the polynomial of each row."""
    none = np.empty(0, np.int64)
    sizes = np.concatenate([none, *(blocks.sizes for _, blocks in pieces)])
    members = np.concatenate([none, *(blocks.members for _, blocks in pieces)])
    counts = np.array([len(blocks.members) for _, blocks in pieces], np.int64)
    fields = [(m.clique, m.polynomial, m.width, m.is_vector) for m, _ in pieces]
    clique, first, width, is_vector = np.repeat(
        np.array(fields, np.int64).reshape(-1, 4), counts, 0
    ).T
    position, side = np.divmod(members, width)
    monomial = tables.basis_starts[clique] + position
    lines, first_lines = np.arange(len(members)), np.repeat(starts_of(sizes)[:-1], sizes)
    lengths = np.where(is_vector, 1, lines - first_lines + 1)
    line, partner = np.repeat(lines, lengths), runs(first_lines, lengths)
    polynomial = first[line]
    if side.any():
        pair = side[line], side[partner]
        polynomial += triangle(np.maximum(*pair)) + np.minimum(*pair)
    return sizes, monomial[line], np.where(is_vector, 0, monomial)[partner], polynomial
