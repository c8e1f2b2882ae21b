"""Combine two feasible points of a sparse problem.

The variables in which they differ fall into groups that no term or constraint joins. Each group can
be taken from either point, so a long chain keeps the better stretch of each local minimum.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pycslme.core.evaluation import Vector
from pycslme.solver.heuristics.float_program import FloatProgram

# Coordinates this close, beside the variables' sizes, are the same; a descent mends the seam.
_SAME = 1e-4


def crossed(program: FloatProgram, x: Vector, y: Vector) -> Vector | None:
    """The better choice for each group; None if that is one of the two points."""
    differing = np.flatnonzero(np.abs(x - y) > _SAME * program.sizes)
    links = program.links[:, differing]
    count, labels = connected_components(sparse.block_array([[None, links], [links.T, None]]))
    gains = program.objective.terms(x) - program.objective.terms(y)
    from_y = (np.bincount(labels[: len(gains)], gains, count) > 0)[labels[links.shape[0] :]]
    if from_y.all() or not from_y.any():
        return None
    child = x.copy()
    child[differing[from_y]] = y[differing[from_y]]
    return child
