"""The iteration: factor, predict, correct, step."""

from __future__ import annotations

import numpy as np

from pycslme.runtime.deadline import Deadline, OutOfTime
from pycslme.runtime.progress import report
from pycslme.sdp.ipm.corrector import corrected_direction, step_length
from pycslme.sdp.ipm.cost import Pace, corrector_rounds, require_room
from pycslme.sdp.ipm.embedding import Embedding, Point, Residuals, embed
from pycslme.sdp.ipm.krylov import LinearSystem
from pycslme.sdp.ipm.newton import Direction, Newton
from pycslme.sdp.ipm.scaling import Scaling
from pycslme.sdp.ipm.schur import SchurComplement
from pycslme.sdp.ipm.termination import MOST_ITERATIONS, SHORTEST_STEP, Monitor
from pycslme.sdp.outcome import Outcome
from pycslme.sdp.program import SDP


def run(sdp: SDP, deadline: Deadline, tolerance: float, accuracy: float = 0.0) -> Outcome:
    embedding = embed(sdp, deadline)
    require_room(sdp, embedding.panels)
    scaling = Scaling(sdp.sizes, sdp.equalities.shape[0])
    schur = SchurComplement(embedding.rows, scaling, embedding.panels)
    system = LinearSystem(embedding, scaling, schur.cholesky, deadline)
    rounds = corrector_rounds(sdp, embedding.panels, schur.cholesky.work)
    pace = Pace(schur.cholesky.work, deadline)

    point = Point(np.zeros(sdp.unknowns), scaling.identity, scaling.identity, 1.0, 1.0)
    monitor = Monitor(embedding, point, tolerance, accuracy)
    step = 1.0
    iteration = 0
    try:
        for iteration in range(MOST_ITERATIONS):
            residuals = embedding.residuals(point)
            if monitor.finished(point, residuals, step):
                break
            report(iteration=iteration, gap=monitor.errors.worst)
            pace.check(iteration)
            schur.factor(deadline)
            newton = Newton(point, residuals, scaling, system)
            direction = corrected_direction(newton, scaling, rounds)
            step = step_length(direction)
            if monitor.is_near_the_end and step > SHORTEST_STEP:
                direction = newton.dual_feasible(direction, step)
            moved = step > SHORTEST_STEP and scaling.move(step * direction.ds, step * direction.dz)
            if not moved:
                break
            point = _moved(embedding, scaling, point, residuals, direction, step)
    except OutOfTime:
        return embedding.outcome("limit", monitor.best, iteration)
    except KeyboardInterrupt:
        if deadline.interrupted is None:
            raise
        deadline.interrupted.set()
        return embedding.outcome("limit", monitor.best, iteration)
    return embedding.outcome(*monitor.verdict(), iteration)


def _moved(
    embedding: Embedding,
    scaling: Scaling,
    point: Point,
    residuals: Residuals,
    direction: Direction,
    step: float,
) -> Point:
    """The next point. `scaling` is there already, and its GᵀΛG keeps Z semidefinite."""
    equalities = slice(embedding.entries, None)
    ds = embedding.rows @ direction.dy + direction.dtau * embedding.constants
    s = point.s + step * (ds + direction.shrink * residuals.primal)
    s[equalities] = 0
    z = scaling.unscale(scaling.point)
    z[equalities] = point.z[equalities] + step * scaling.equality_scales * direction.dz[equalities]
    tau, kappa = point.tau + step * direction.dtau, point.kappa + step * direction.dkappa
    return Point(point.y + step * direction.dy, s, z, tau, kappa)
