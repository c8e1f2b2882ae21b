"""Multiplier expressions that single out no variable.

Where affine constraints leave a variable free, the L of lowest degree reads their multipliers from
that variable's derivative alone. If all but c₀ pass through the origin, Euler's identity gives
another, one degree higher: x·F = Σ pⱼ·(cⱼ − cⱼ(0)) = −p₀·c₀(0). It is the paper's formula for a
simplex, and its sparse relaxations are tighter.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from pycslme.core.left_inverse import InverseRow, left_inverse
from pycslme.core.polynomial import Polynomial
from pycslme.core.separation import independent_groups


def radial_rows(constraints: Sequence[Polynomial]) -> dict[int, InverseRow]:
    """Rows of L and D by constraint, for each group of a nonsingular tuple that has such."""
    found = {}
    for group in independent_groups([c.variables for c in constraints]):
        variables = {v for k in group for v in constraints[k].variables}
        through_origin = [k for k in group if not constraints[k].coefficient()]
        affine = all(constraints[k].degree == 1 for k in group)
        if not (affine and 1 < len(group) == len(through_origin) + 1 <= len(variables)):
            continue
        rows = left_inverse([constraints[k] for k in through_origin])
        if rows is None:
            continue
        (first,) = set(group) - set(through_origin)
        weight = 1 / constraints[first].coefficient()
        radial = {v: Polynomial.variable(v) * -weight for v in sorted(variables)}
        found[first] = InverseRow(radial, dict.fromkeys(group, Polynomial.constant(weight)))
        for k, row in zip(through_origin, rows, strict=True):
            # The row is applied to F − p₀·∇c₀.
            entries = row.on_gradients.items()
            share = Polynomial.sum(entry * constraints[first].derivative(v) for v, entry in entries)
            own = {through_origin[j]: entry for j, entry in row.on_values.items()}
            on_gradients = {v: -share * radial[v] + row.on_gradients.get(v, 0) for v in radial}
            on_values = {j: share * -weight + own.get(j, 0) for j in group}
            found[k] = InverseRow(_nonzero(on_gradients), _nonzero(on_values))
    return found


def _nonzero(entries: Mapping[int, Polynomial]) -> dict[int, Polynomial]:
    return {place: entry for place, entry in entries.items() if entry}
