"""The rows of a relaxation, and those that every feasible point meets but it would not imply."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, islice

from flint import fmpq

from pycslme.core.chordal import Clique
from pycslme.core.cover import Cover
from pycslme.core.polynomial import Polynomial
from pycslme.core.program import Constraint
from pycslme.derivation.facts import Fact
from pycslme.moments.basis import basis_size
from pycslme.runtime.deadline import check_deadline
from pycslme.solver.bounders.frame import Frame, unit
from pycslme.solver.statistics import Monitor

# The products in one clique may add this many coefficients to the SDP. Past that they cost more
# than they are likely to gain, and those with the fewest terms are kept.
_MAX_COEFFICIENTS = 400_000
_MAX_FACTORS = 1000


@dataclass(frozen=True, eq=False)
class ScaledConstraint:
    """A scaled constraint: weight·Π facts in the frame, but for negligible terms."""

    constraint: Constraint
    weight: fmpq
    facts: tuple[Fact, ...]

    def __mul__(self, other: ScaledConstraint) -> ScaledConstraint:
        product = self.constraint.polynomial * other.constraint.polynomial
        return ScaledConstraint(
            Constraint(product), self.weight * other.weight, self.facts + other.facts
        )


def row_of(fact: Fact, frame: Frame, seen_as: Polynomial | None = None) -> ScaledConstraint:
    scaled, factor = unit(frame.polynomial(fact.polynomial if seen_as is None else seen_as))
    return ScaledConstraint(Constraint(scaled, fact.equality), 1 / factor, (fact,))


def distinct_rows(rows: Iterable[ScaledConstraint]) -> tuple[ScaledConstraint, ...]:
    """Without constants, and those that repeat an earlier one up to a factor."""
    first: dict[Constraint, ScaledConstraint] = {}
    for row in rows:
        check_deadline()
        if row.constraint.polynomial.degree:
            first.setdefault(row.constraint.normalised(), row)
    return tuple(first.values())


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
