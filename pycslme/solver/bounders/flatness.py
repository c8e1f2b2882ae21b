"""Whether flat moments show every minimiser, and not only some.

An interior-point method ends at moments of the highest rank, so every minimiser has some weight in
them. In floats that weight shows only if the minimiser lies near the relaxation's frame, and only
if the rank is clear: on a continuum the eigenvalues fall steadily, and soon pass for noise. A
short continuum passes for one point, so each point must also be a strict local minimiser.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import linalg, sparse
from scipy.optimize import lsq_linear
from scipy.sparse.linalg import splu

from pycslme.core.evaluation import Evaluator, Vector
from pycslme.core.intervals import TINY
from pycslme.moments.extraction import CLEAR_RANK, MAX_POINTS, candidates, mean
from pycslme.moments.outcome import Outcome
from pycslme.solver.bounders.relaxed import Relaxed
from pycslme.solver.heuristics.float_program import FloatProgram
from pycslme.solver.heuristics.pool import Pool
from pycslme.solver.state import State

# The box must lie within this distance of the frame's origin, in scaled variables.
_NEAR = 2.0
# An atom's integer coordinates must be whole to within this.
_WHOLE = 1e-3
# Beside the size of its terms, a constraint below this is active; and beside the objective's
# derivatives, a force or a curvature below the second figure is none.
_ACTIVE, _NONE = 1e-7, 1e-6
# A Hessian that this share of its diagonal makes definite counts as semidefinite.
_FLAT = 1e-12
# The test of strictness has a dense Hessian at each point, with at most this many entries in all.
_MAX_ENTRIES = 500_000
# With more entries in the active rows, multipliers with the wrong sign are not mended.
_MAX_MENDED = 10_000


def are_all(atoms: Sequence[Vector], relaxed: Relaxed, outcome: Outcome, state: State) -> bool:
    """Whether the atoms of flat moments are all the minimisers of the relaxation.

    The KKT conditions may cut off a minimiser, and term sparsity leaves out the moments that tell
    several atoms from a continuum.
    """
    program, moments, settings = state.subproblem.program, outcome.moments, relaxed.settings
    is_whole = relaxed.goal is program.objective and not settings.uses_kkt
    if moments is None or outcome.status != "solved" or not is_whole:
        return False
    moving = [v for v in range(program.size) if v not in relaxed.frame.fixed]
    variances = moments.of([(v, v) for v in moving]) - mean(moments, program.size)[moving] ** 2
    integers = np.array(atoms)[:, sorted(program.integral)]
    if not (
        np.isfinite(variances).all()
        and (relaxed.frame.radii(state.domain.box)[moving] <= _NEAR).all()
        and (np.abs(integers - np.round(integers)) <= _WHOLE).all()
    ):
        return False
    if len(atoms) == 1:
        return bool((variances <= CLEAR_RANK).all())
    if settings.term_sparsity or len(atoms) >= MAX_POINTS:
        return False
    order = relaxed.request.order
    again, is_flat = candidates(moments, outcome.cliques, program.size, order, CLEAR_RANK)
    return is_flat and len(again) == len(atoms)


def are_listed(atoms: Sequence[Vector], pool: Pool) -> bool:
    """Whether each atom is nearest to a strict minimiser of its own, and no point is left over."""
    if not atoms or len(atoms) != len(pool.points):
        return False
    points = np.array([point.x for point in pool.points])
    if points.size * points.shape[1] > _MAX_ENTRIES:
        return False
    distances = (np.abs((points - atom) / pool.program.sizes).max(axis=1) for atom in atoms)
    is_matched = len({int(each.argmin()) for each in distances}) == len(points)
    return is_matched and all(_is_strict(pool.program, x) for x in points)


def is_convex_quadratic(program: FloatProgram) -> bool:
    """Whether it is a linear or convex quadratic program. Its minimisers then form a convex set."""
    exact, curvatures = program.exact, program.objective.curvatures
    is_affine = all(row.polynomial.degree <= 1 for row in program.rows)
    if exact.integral or exact.objective.degree > 2 or not is_affine:
        return False
    if exact.objective.degree < 2:
        return True
    entries = curvatures.at(program.sizes), tuple(curvatures.places[1:])
    hessian = sparse.csc_array(entries, (exact.size, exact.size))
    # The Hessian is semidefinite if elimination along the diagonal meets no negative pivot.
    margin = sparse.diags_array(_FLAT * np.abs(hessian.diagonal()) + TINY)
    try:
        factors = splu((hessian + margin).tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0)
    except RuntimeError:  # a pivot is 0
        return False
    return bool((factors.U.diagonal() > 0).all() and (factors.perm_r == factors.perm_c).all())


def _is_strict(program: FloatProgram, x: Vector) -> bool:
    """The second-order sufficient condition, in the variables that are not integers.

    The Lagrangian must curve upwards along every direction that no active constraint resists.
    """
    sizes = np.maximum(np.abs(x), program.sizes)
    real = np.setdiff1d(np.arange(len(x)), list(program.exact.integral))
    if not len(real):
        return True
    rows = program.constraints
    is_active = program.is_equality | (rows.values(x) <= _ACTIVE * rows.magnitudes(sizes))
    slopes = (rows.jacobian(x)[np.flatnonzero(is_active)].toarray() * sizes)[:, real]
    lengths = np.maximum(np.linalg.norm(slopes, axis=1), TINY)
    normals, is_equality = slopes / lengths[:, None], program.is_equality[is_active]
    gradient, forces = (program.gradient(x) * sizes)[real], np.zeros(len(normals))
    if not (np.isfinite(normals).all() and np.isfinite(gradient).all()):
        return False
    if normals.size > _MAX_MENDED:
        forces = linalg.lstsq(normals.T, gradient, lapack_driver="gelsy")[0]
        forces = np.where(is_equality, forces, np.maximum(forces, 0))
    elif len(normals):
        floors = np.where(is_equality, -np.inf, 0)
        forces = lsq_linear(normals.T, gradient, (floors, np.inf), method="bvls").x
    multipliers = np.zeros(len(is_active))
    multipliers[is_active] = np.where(lengths > TINY, forces / lengths, 0)
    hessian = _hessian(program.objective, x, np.ones(1)) - _hessian(rows, x, multipliers)
    hessian = (hessian * np.outer(sizes, sizes))[np.ix_(real, real)]
    least = _NONE * max(np.abs(gradient).max(), np.abs(hessian).max())
    if not np.abs(gradient - forces @ normals).max() <= least < np.inf:
        return False
    resisting = normals[is_equality | (forces > least)]
    free = linalg.null_space(resisting, _NONE) if len(resisting) else np.eye(len(real))
    return bool((np.linalg.eigvalsh(free.T @ hessian @ free) > least).all())


def _hessian(polynomials: Evaluator, x: Vector, weights: Vector) -> Vector:
    """Of the weighted sum of the polynomials."""
    (owner, *places), total = polynomials.curvatures.places, np.zeros((len(x), len(x)))
    np.add.at(total, tuple(places), weights[owner] * polynomials.curvatures.at(x))
    return total
