"""RLT: products of constraints, which every feasible point meets but a relaxation may not."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, islice

from pycslme.core.chordal import Clique
from pycslme.core.cover import Cover
from pycslme.moments.basis import basis_size
from pycslme.moments.framed import ScaledConstraint
from pycslme.runtime.deadline import check_deadline
from pycslme.solver.statistics import Monitor

# The products in one clique may add this many coefficients to the SDP. Past that they cost more
# than they are likely to gain, and those with the fewest terms are kept.
_MAX_COEFFICIENTS = 400_000
_MAX_FACTORS = 1000


def rlt_products(
    rows: Sequence[ScaledConstraint], cliques: Sequence[Clique], order: int, monitor: Monitor
) -> list[ScaledConstraint]:
    """Sherali and Adams's RLT rows: g·h ≥ 0 for affine inequalities g and h in one clique."""
    if not monitor.allows("rlt"):
        return []
    with monitor.calling("rlt"):
        products = _pair_products(rows, cliques, order)
        monitor.count(reductions=len(products))
    return products


def _pair_products(
    rows: Sequence[ScaledConstraint], cliques: Sequence[Clique], order: int
) -> list[ScaledConstraint]:
    affine = [r for r in rows if not r.constraint.equality and r.constraint.polynomial.degree == 1]
    lengths = [len(row.constraint.polynomial.terms) for row in affine]
    cover = Cover(cliques)
    members: list[list[int]] = [[] for _ in cliques]
    for k, row in enumerate(affine):
        for holder in cover.containing(row.constraint.polynomial.variables):
            members[holder].append(k)
    chosen: dict[tuple[int, int], None] = {}
    for clique, inside in zip(cliques, members, strict=True):
        check_deadline()
        size = basis_size(len(clique), order - 1)
        room = _MAX_COEFFICIENTS // (size * (size + 1) // 2)
        shortest = sorted(islice(sorted(inside, key=lengths.__getitem__), _MAX_FACTORS))
        for i, j in sorted(combinations(shortest, 2), key=lambda p: lengths[p[0]] * lengths[p[1]]):
            room -= lengths[i] * lengths[j]
            if room < 0:
                break
            chosen[i, j] = None
    return [affine[i] * affine[j] for i, j in chosen]
