"""A layout in which each clique has an order of its own, as Josz and Molzahn propose."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from pycslme.moments.basis import basis_size
from pycslme.moments.layout import Layout


def with_orders(top: Layout, orders: Sequence[int]) -> Layout:
    """Clique i gets orders[i], which is at most the order of `top`.

    A constraint that is of too high a degree for a clique has a scalar multiplier there.
    """
    matrices, scalars = [], set()
    for matrix in top.matrices:
        degree = orders[matrix.clique]
        if matrix.polynomial:
            own = top.program.constraints[matrix.polynomial - 1].polynomial.degree
            degree = top.rule.multiplier_degree(degree, own, matrix.equality)
            degree = max(0, min(degree, matrix.degree))
        if degree or matrix.polynomial not in scalars:
            size = basis_size(len(top.cliques[matrix.clique]), degree)
            matrices.append(matrix._replace(degree=degree, size=size))
        if not degree:
            scalars.add(matrix.polynomial)
    return replace(top, matrices=tuple(matrices))
