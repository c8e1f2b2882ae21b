"""The descent of a linear program: the simplex method, which ends at a vertex from any start."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from pycslme.core.evaluation import Vector
from pycslme.runtime.deadline import check_deadline, current_deadline
from pycslme.solver.heuristics.scaling import ScaledProgram

_TOLERANCE = 1e-9  # HiGHS's own, 1e-7, would pass for feasible what we call only nearly so


def simplex_step(scaled: ScaledProgram, box: Vector) -> tuple[Vector | None, int]:
    """The step to an optimal vertex, or None if HiGHS finds none; and the iterations."""
    program, start = scaled.program, np.zeros_like(scaled.origin)
    slopes = program.constraints.jacobian(scaled.origin) * scaled.sizes
    slopes, equal = sparse.csr_array(slopes * scaled.weights[:, None]), program.is_equality
    values = scaled.constraints(start)
    answer = linprog(
        scaled.gradient(start),
        -slopes[~equal],
        values[~equal],
        -slopes[equal],
        values[equal],
        ((box.T - scaled.origin) / scaled.sizes).T,
        method="highs-ds",
        options={
            "time_limit": current_deadline().remaining,
            "primal_feasibility_tolerance": _TOLERANCE,
            "dual_feasibility_tolerance": _TOLERANCE,
        },
    )
    check_deadline()
    return answer.x if answer.status == 0 else None, answer.nit
