"""One round of Gaussian elimination: cheap pivots that stand in none of each other's rows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pycslme.sdp.arrays import Floats, Integers, runs, starts_of

# A pivot is at least this share of its row's largest coefficient, which bounds the growth.
PIVOT_SHARE = 0.1

# A round takes pivots that add up to so many coefficients, or so many times the least possible.
_FREE_FILL, _FILL_RANGE = 10, 4

# Multiples of the golden ratio, modulo 1, shuffle the rows.
_GOLDEN = 0.6180339887498949


@dataclass(frozen=True)
class Round:
    """Row rows[k] is solved for unknowns[k], and then y = substitution·y.

    `fill` is the most coefficients that a pivot adds, by Markowitz's count. `replaced` lists the
    coefficients that the equalities had in those unknowns, as (k, row, value).
    """

    rows: Integers
    unknowns: Integers
    pivots: Floats
    fill: float
    replaced: tuple[Integers, Integers, Floats]
    substitution: sparse.csr_array


def next_round(equalities: sparse.csr_array, weights: Floats) -> Round | None:
    """`weights` counts each unknown's coefficients in the blocks."""
    height, width = equalities.shape
    lengths, column = np.diff(equalities.indptr), equalities.indices
    size = np.where(column > 0, np.abs(equalities.data), 0)
    if not size.any():
        return None
    row = np.repeat(np.arange(height), lengths)
    largest = np.zeros(height)
    np.maximum.at(largest, row, size)
    others = (np.bincount(column, minlength=width) + weights)[column] - 1
    fill = (lengths[row] - 2) * others - lengths[row]
    fill[(size == 0) | (size < PIVOT_SHARE * largest[row])] = np.inf
    offers = np.flatnonzero(fill <= max(_FREE_FILL, _FILL_RANGE * fill.min()))

    # Each row offers its cheapest pivot. Ties are shuffled, so that a chain shrinks by a share
    # of its length in each round. Of two offers that clash, the dearer waits.
    offers = offers[np.lexsort((-column[offers], row[offers] * _GOLDEN % 1, fill[offers]))]
    for owner in (row, column):
        offers = offers[np.sort(np.unique(owner[offers], return_index=True)[1])]
    a, b = _ranks(row[offers], height)[row], _ranks(column[offers], width)[column]
    chosen = np.delete(offers, np.maximum(a, b)[(a >= 0) & (b >= 0) & (a != b)])

    rank = _ranks(column[chosen], width)[column]
    return Round(
        row[chosen],
        column[chosen],
        equalities.data[chosen],
        fill[chosen].max(),
        (rank[rank >= 0], row[rank >= 0], equalities.data[rank >= 0]),
        _substitution(equalities, row[chosen], chosen),
    )


def _ranks(members: Integers, count: int) -> Integers:
    """For each number below `count`, its place among `members`, or −1."""
    ranks = np.full(count, -1)
    ranks[members] = np.arange(len(members))
    return ranks


def _substitution(
    equalities: sparse.csr_array, rows: Integers, pivots: Integers
) -> sparse.csr_array:
    """The identity, with each pivot's row solved for its unknown. `pivots` index the data."""
    width, unknowns = equalities.shape[1], equalities.indices[pivots]
    others = np.diff(equalities.indptr)[rows] - 1
    terms = runs(equalities.indptr[rows], others)
    terms += terms >= np.repeat(pivots, others)
    lengths = np.ones(width, np.int64)
    lengths[unknowns] = others
    starts = starts_of(lengths)
    columns, values = np.repeat(np.arange(width), lengths), np.ones(starts[-1])
    places = runs(starts[unknowns], others)
    columns[places] = equalities.indices[terms]
    values[places] = -equalities.data[terms] / np.repeat(equalities.data[pivots], others)
    return sparse.csr_array((values, columns, starts), (width, width))
