"""The polynomials behind TSSOS's SDP, which its reply does not name.

A diagonal entry of a block is b²·g, and an equality's row is m·h. Dividing out the monomial that
all its terms share leaves the shape of the constraint, and so gives b or m.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import reduce
from operator import and_

import numpy as np
from scipy import sparse

from pycslme.core.monomial_keys import monomials_in, padded
from pycslme.core.polynomial import Monomial, Polynomial, as_float
from pycslme.core.program import Constraint, Program
from pycslme.moments.outcome import PackedCertificate
from pycslme.sdp.arrays import Integers, Positions
from pycslme.sdp.program import SDP, Solution

Shape = frozenset[tuple[Monomial, float]]


def recovered(
    program: Program, sdp: SDP, monomials: Integers, solution: Solution
) -> PackedCertificate | None:
    """None if there is no solution, or if some row is no multiple of a constraint."""
    if solution.duals is None or solution.multipliers is None:
        return None
    known: dict[tuple[bool, Shape], list[tuple[int, Counter[int]]]] = defaultdict(list)
    for k, c in enumerate([Constraint(Polynomial.constant(1)), *program.constraints]):
        shape, common = _shape({m: as_float(value) for m, value in c.polynomial.terms.items()})
        known[c.equality, shape].append((k, common))
    columns = monomials_in(monomials)

    def readings(
        rows: sparse.csr_array, row: int, equality: bool, factor: int = 1
    ) -> Iterator[tuple[int, Counter]]:
        """Each constraint that the row is `factor` times a multiple of, with the monomial."""
        span = slice(rows.indptr[row], rows.indptr[row + 1])
        pairs = zip(rows.indices[span].tolist(), rows.data[span].tolist(), strict=True)
        shape, common = _shape(
            {columns[column]: value / factor for column, value in pairs if value}
        )
        return ((k, common - own) for k, own in known[equality, shape] if own <= common)

    at = Positions.of(sdp.sizes)
    lines: list[list[dict[int, Monomial]]] = [[] for _ in sdp.sizes]
    for row in np.flatnonzero(at.on_diagonal).tolist():
        halves = ((k, tuple(sorted(m.elements()))) for k, m in readings(sdp.entries, row, False))
        lines[at.block[row]].append({k: m[::2] for k, m in halves if m[::2] == m[1::2]})
    # Of constraints that differ by a square, one that divides every line of the block serves.
    owners = [min(set.intersection(*map(set, block)), default=None) for block in lines]
    rows = range(sdp.equalities.shape[0])
    # The paper's revision multiplies by a symmetric matrix, whose off-diagonal entries count twice.
    multiples = [
        next(((*own, f) for f in (1, 2) for own in readings(sdp.equalities, row, True, f)), None)
        for row in rows
    ]
    if None in owners or None in multiples:
        return None
    return PackedCertificate(
        sdp.sizes,
        np.array(owners, int),
        padded([line[k or 0] for k, block in zip(owners, lines, strict=True) for line in block]),
        solution.duals,
        np.array([found[0] for found in multiples if found], int),
        padded([tuple(found[1].elements()) for found in multiples if found]),
        solution.multipliers * [found[2] for found in multiples if found],
    )


def _shape(terms: Mapping[Monomial, float]) -> tuple[Shape, Counter[int]]:
    common = reduce(and_, map(Counter, terms)) if terms else Counter[int]()
    if not common:
        return frozenset(terms.items()), common
    reduced = ((tuple(sorted((Counter(m) - common).elements())), c) for m, c in terms.items())
    return frozenset(reduced), common
