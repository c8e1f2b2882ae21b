"""Newton's method onto the feasible set, on a rational point and with exact residuals.

A float tolerance is not enough: x² ≤ 0 holds to 1e-10 at x = −1e-5, and the objective there can be
below the true minimum by far more than the user's tolerance. A violation is measured beside its
constraint's gradient, as a distance, so that a flat constraint cannot hide one.
"""

from __future__ import annotations

import threading
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import arb_mat, ctx, fmpq
from scipy import sparse
from scipy.sparse.linalg import splu

from pycslme.core.evaluation import Vector
from pycslme.core.intervals import exact
from pycslme.core.polynomial import Polynomial, as_float
from pycslme.runtime.deadline import check_deadline
from pycslme.solver.heuristics.float_program import FloatProgram

# Distances, beside the variables' sizes. Equations are met to the first. An inequality is left by
# the second, if it is to hold on all of the witness's box.
_CONVERGED, MARGIN = 1e-40, 1e-20
_STEPS, _PATIENCE = 25, 3
_MAX_DENSE_VARIABLES = 300
# At a singular point float derivatives stall, so for this few rows exact ones are used. Their
# regularisation only lets rows be dependent. The point is then right to this many digits.
_MAX_EXACT_ROWS, _REGULARISATION, _EXACT_STEPS = 20, fmpq(1, 10**200), 120
SINGULAR_DIGITS, _STEP_BITS = 40, 1200
_PRECISION_LOCK = threading.Lock()  # FLINT has one precision for all threads


@dataclass(frozen=True)
class NewtonPoint:
    """A point at which the rows `vanishing` are all but 0, and the others hold."""

    point: Sequence[fmpq]
    vanishing: Sequence[int]


def floats(point: Sequence[fmpq]) -> Vector:
    return np.array([as_float(coordinate) for coordinate in point], float)


def regular_root(
    program: FloatProgram, point: Sequence[fmpq], free: np.ndarray, margin: float
) -> NewtonPoint | None:
    """Only the `free` variables move. With no `margin`, violated inequalities are held at 0."""
    is_slab, is_inequality = program.widths > 0, ~program.is_equality
    active = program.is_equality & ~is_slab
    least, stalled = np.inf, 0
    for _ in range(_STEPS):
        check_deadline()
        exact_values = [row.polynomial.at(point) for row in program.rows]
        x, values = floats(point), floats(exact_values)
        signs = np.array([(value > 0) - (value < 0) for value in exact_values])
        off_slab = is_slab & (np.abs(values) > 0.9 * program.widths)
        if not (
            off_slab.any() or (signs[~is_slab] < 0).any() or signs[active & ~is_inequality].any()
        ):
            return NewtonPoint(point, ())
        reach = np.maximum(np.abs(x), program.sizes) * free
        system = program.constraints
        dense = len(x) <= _MAX_DENSE_VARIABLES
        slopes = system.dense_jacobian(x) * reach if dense else (system.jacobian(x) * reach).tocsr()
        norms = np.sqrt((slopes * slopes).sum(axis=1))
        targets = margin * norms * is_inequality
        violated = is_inequality & ((signs < 0) | (values < targets / 2))
        if stalled:  # the inequalities that were held may contradict each other
            active &= ~is_inequality | (values <= 2 * targets)
        active |= violated
        held = active & (~is_inequality | (margin == 0))
        wanting = (violated | held) & ((signs != 0) | (targets > 0)) | off_slab
        worst = (np.abs(values - targets)[wanting] / norms[wanting]).max(initial=0)
        if worst <= _CONVERGED and not off_slab.any():
            return NewtonPoint(point, np.flatnonzero(held).tolist())
        least, stalled = (worst, 0) if worst < 0.3 * least else (least, stalled + 1)
        if stalled > _PATIENCE or not np.isfinite(worst):
            return None
        # Slabs share out what their rounding leaves over, and then the other rows are met.
        rows = np.flatnonzero((active | (is_slab & off_slab.any())) & (norms > 0))
        step = _shortest_step(
            slopes[rows] * (1 / norms[rows, None]), ((targets - values) / norms)[rows]
        )
        if not np.isfinite(step).all():
            return None
        point = _moved(point, step * reach)
    return None


def _moved(point: Sequence[fmpq], step: Vector) -> list[fmpq]:
    return [x + exact(move) if move else x for x, move in zip(point, step.tolist(), strict=True)]


def _shortest_step(slopes: Vector | sparse.sparray, wanted: Vector) -> Vector:
    rows, size = slopes.shape
    if not (np.isfinite(wanted).all() and np.isfinite(slopes.sum())):
        return np.full(size, np.nan)
    if not sparse.issparse(slopes):
        return np.linalg.lstsq(slopes, wanted, rcond=1e-13)[0]
    saddle = sparse.block_array(
        [[sparse.eye_array(size), slopes.T], [slopes, -1e-13 * sparse.eye_array(rows)]]
    )
    try:
        return splu(saddle.tocsc()).solve(np.append(np.zeros(size), wanted))[:size]
    except RuntimeError:  # exactly singular
        return np.full(size, np.nan)


def singular_root(program: FloatProgram, point: Sequence[fmpq]) -> NewtonPoint | None:
    """At a root of multiplicity k a step is 1 − 1/k of the last, so k are taken at once."""
    constraints = program.exact.constraints
    reach = np.maximum(np.abs(floats(point)), program.sizes)
    active, last = {k for k, c in enumerate(constraints) if c.equality}, np.zeros(len(point))
    least, stalled = np.inf, 0
    for _ in range(_EXACT_STEPS):
        check_deadline()
        active |= {k for k, c in enumerate(constraints) if c.polynomial.at(point) < 0}
        if not 0 < len(active) <= _MAX_EXACT_ROWS:
            return None
        found = _exact_step([constraints[k].polynomial for k in sorted(active)], point, reach)
        if found is None:
            return None
        step, distance = found
        if max(length := float(np.linalg.norm(step)), distance) <= 10.0**-SINGULAR_DIGITS:
            return NewtonPoint(point, sorted(active))
        least, stalled = (distance, 0) if distance < 0.9 * least else (least, stalled + 1)
        if not length < 1 or stalled > 4 * _PATIENCE:
            return None
        ratio = float(step @ last / (last @ last)) if last @ last else 0.0
        is_steady = 0.4 < ratio < 0.99 and np.linalg.norm(step - ratio * last) < 0.05 * length
        multiplicity = round(1 / (1 - ratio)) if is_steady else 1
        point, last = _moved(point, multiplicity * step * reach), step * (multiplicity == 1)
    return None


def is_near_a_root(program: FloatProgram, point: Sequence[fmpq]) -> bool:
    """By exact gradients: those in floats may be all rounding, and far too large."""
    reach = list(map(exact, np.maximum(np.abs(floats(point)), program.sizes).tolist()))
    for constraint in program.exact.constraints:
        row, value = constraint.polynomial, constraint.polynomial.at(point)
        if value < 0 or (constraint.equality and value):
            slopes = (abs(slope.at(point)) * reach[v] for v, slope in row.gradient().items())
            if abs(value) > exact(100 * _CONVERGED) * max(slopes, default=0):
                return False
    return True


def _exact_step(
    rows: Sequence[Polynomial], point: Sequence[fmpq], reach: Vector
) -> tuple[Vector, float] | None:
    """The shortest step in units of `reach`, and the largest distance to one row's zeros."""
    moving = sorted({variable for row in rows for variable in row.variables})
    units, slopes, misses = [exact(size) for size in reach[moving].tolist()], [], []
    for row in rows:
        slope = [row.derivative(v).at(point) * unit for v, unit in zip(moving, units, strict=True)]
        value = row.at(point)
        if norm := max(map(abs, slope), default=0):
            slopes.append([entry / norm for entry in slope])
            misses.append([-value / norm])
        elif value:
            return None
    step = np.zeros(len(point))
    if slopes:
        with _PRECISION_LOCK, ctx.workprec(_STEP_BITS):
            matrix = arb_mat(slopes)
            normal = matrix * matrix.transpose()
            for k in range(len(slopes)):
                normal[k, k] += _REGULARISATION
            weights = normal.solve(arb_mat(misses), nonstop=True, algorithm="approx")
            step[moving] = [float(entry) for entry in (matrix.transpose() * weights).entries()]
    return step, max((abs(as_float(miss)) for (miss,) in misses), default=0.0)
