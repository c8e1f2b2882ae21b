"""A layout in which each clique has an order of its own, as Josz and Molzahn propose."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from pycslme.relaxation.layout import Layout, layout


def with_orders(base: Layout, orders: Sequence[int]) -> Layout:
    """Clique i gets orders[i], which is at least the order of `base`."""
    count = len(base.cliques)
    moments = list(base.matrices[:count])
    # A scalar multiplier stays: it may belong to a constraint that lies in no clique.
    others = [m for m in base.matrices[count:] if orders[m.clique] == base.order or not m.degree]
    for order in sorted(set(orders) - {base.order}):
        raised = [i for i in range(count) if orders[i] == order]
        higher = layout(base.program, order, base.rule, [base.cliques[i] for i in raised])
        for matrix in (m._replace(clique=raised[m.clique]) for m in higher.matrices if m.degree):
            if matrix.polynomial:
                others.append(matrix)
            else:
                moments[matrix.clique] = matrix
    return replace(base, matrices=(*moments, *sorted(others, key=lambda m: m.polynomial)))
