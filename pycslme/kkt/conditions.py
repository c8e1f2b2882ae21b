"""The KKT conditions of one block, with each multiplier written as a polynomial.

With F = ∇f + ν and the multipliers p = L·F, they are F = Σ pⱼ∇cⱼ, and pⱼ ≥ 0 and pⱼgⱼ = 0 for
each inequality gⱼ.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pycslme.core.left_inverse import Effort, InverseRow, left_inverse
from pycslme.core.polynomial import Polynomial
from pycslme.core.program import Constraint, Part
from pycslme.kkt.radial import radial_rows

Shifts = Mapping[int, Polynomial]


@dataclass(frozen=True)
class Conditions:
    """`rows` are those of L and D. The constraints are the signs of the inequalities' multipliers,
    then stationarity in each of the block's variables, then complementarity.
    """

    rows: tuple[InverseRow, ...]
    multipliers: tuple[Polynomial, ...]
    constraints: tuple[Constraint, ...]

    @property
    def degree(self) -> int:
        return max((c.polynomial.degree for c in self.constraints), default=0)


def block_conditions(
    parts: Sequence[Part], shifts: Sequence[Shifts], effort: Effort
) -> list[Conditions | None]:
    """shifts[i] has block i's ν for each shared variable. A singular block gets None."""
    lowest = []
    for part, own in zip(parts, shifts, strict=True):
        rows = left_inverse([c.polynomial for c in part.constraints], effort)
        lowest.append(None if rows is None else _conditions(part, own, rows))
    degree = max((found.degree for found in lowest if found), default=0)
    return [
        found and _radial_where_free(part, own, found, degree)
        for part, own, found in zip(parts, shifts, lowest, strict=True)
    ]


def _radial_where_free(part: Part, shifts: Shifts, lowest: Conditions, degree: int) -> Conditions:
    """`lowest` with the multipliers of `radial.py`, unless those would pass `degree`."""
    polynomials = [c.polynomial for c in part.constraints]
    if not any(p.degree == 1 and len(p.variables) > 1 for p in polynomials):
        return lowest
    if not (radial := radial_rows(polynomials)):
        return lowest
    mixed = tuple(radial.get(k, row) for k, row in enumerate(lowest.rows))
    conditions = _conditions(part, shifts, mixed)
    return conditions if conditions.degree <= degree else lowest


def _conditions(part: Part, shifts: Shifts, rows: tuple[InverseRow, ...]) -> Conditions:
    field = {v: part.objective.derivative(v) + shifts.get(v, 0) for v in part.variables}
    multipliers = tuple(
        Polynomial.sum(entry * field[v] for v, entry in row.on_gradients.items()) for row in rows
    )
    balance = {v: [field[v]] for v in part.variables}
    signs, complementarity = [], []
    for multiplier, constraint in zip(multipliers, part.constraints, strict=True):
        for v in constraint.polynomial.variables:
            balance[v].append(multiplier * -constraint.polynomial.derivative(v))
        if not constraint.equality:
            signs.append(Constraint(multiplier))
            complementarity.append(Constraint(multiplier * constraint.polynomial, equality=True))
    stationarity = [Constraint(Polynomial.sum(terms), equality=True) for terms in balance.values()]
    return Conditions(rows, multipliers, (*signs, *stationarity, *complementarity))
