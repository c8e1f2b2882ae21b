"""Polish a start: descend from it, and make the end an exact point of the pool."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from pycslme.core.evaluation import Vector
from pycslme.core.intervals import exact
from pycslme.runtime.deadline import current_deadline, enforced
from pycslme.solver.heuristics.crossover import crossed
from pycslme.solver.heuristics.descent import NEARLY_FEASIBLE
from pycslme.solver.heuristics.feasibility import feasible_near, snapped
from pycslme.solver.heuristics.float_program import FloatProgram
from pycslme.solver.heuristics.newton import floats
from pycslme.solver.heuristics.pool import TIE, Pool
from pycslme.solver.heuristics.rounding import rounded_descent
from pycslme.solver.heuristics.unfinished import keeping
from pycslme.solver.scale import has_dear_witnesses, has_distant_parts
from pycslme.solver.statistics import Monitor

_ROUGHLY_FEASIBLE, _FEASIBLE_TO_ROUNDING = 1e-3, 1e-11
# Making a point exact may cost this share of the slack before other ways are tried.
_EXACTNESS_COST = 0.1
# The rounding of the objective matters where it is worth this share of the slack.
_DOUBT = 0.05
# Work, in nominal seconds, of making a point exact; and of that for each term.
_EXACT_WORK, _EXACT_TERM_WORK = 1e-3, 4e-5


@dataclass(frozen=True, eq=False)
class Start:
    """With a `box`, the descent stays near it, and cannot run off beyond what floats can hold.

    One that is `warm` is believed to lie beside a good minimum.
    """

    x: Vector
    box: Vector | None = None
    warm: bool = False


def polished(pool: Pool, start: Start, monitor: Monitor | None = None) -> tuple[Pool, float]:
    """The pool with what a descent finds, and the work."""
    program = pool.program
    if not np.isfinite(start.x).all():
        return pool, 0.0
    box = program.box if start.box is None else start.box
    # The first point of a large problem takes long to make exact, so its descent stops in time.
    reserve = _exact_work(program) if has_dear_witnesses(program) and not pool.points else 0.0
    with enforced(current_deadline().later(-reserve)):
        end, work = rounded_descent(program, start.x, box, warm=start.warm)
    with keeping(lambda: end):
        return _with_end(pool, start, end, work, monitor or Monitor())


def with_unfinished(pool: Pool, x: Vector) -> Pool:
    """The pool with a feasible point near x, where a descent was cut short, if that is better."""
    if not -math.inf < pool.program.least_value(x) < pool.value or _gains_by_rounding(pool, x):
        return pool
    return _made_exact(pool, x, pool.program.infeasibility(x))


def _with_end(
    pool: Pool, start: Start, end: Vector, work: float, monitor: Monitor
) -> tuple[Pool, float]:
    program, candidates = pool.program, [(end, NEARLY_FEASIBLE)]
    can_cross = has_distant_parts(program) and pool.points and monitor.allows("crossover")
    if can_cross and program.infeasibility(end) <= NEARLY_FEASIBLE:
        with monitor.calling("crossover"):
            if (child := crossed(program, pool.centre, end)) is not None:
                better, more = rounded_descent(program, child, program.box, warm=True)
                candidates, work = [(better, NEARLY_FEASIBLE), *candidates], work + more
                monitor.count(points=int(program.value(better) < pool.value))
    if not has_dear_witnesses(program) and np.isfinite(end).all():
        # At a cusp, a descent stops short of the minimiser, or leaves it.
        begin = np.clip(start.x, *program.box.T)
        simple = (snapped(program, list(map(exact, x.tolist())), 1, 30)[0] for x in (begin, end))
        candidates += [(x, _ROUGHLY_FEASIBLE) for x in (begin, *map(floats, simple))]
    for x, within in candidates:
        value, violation = program.least_value(x), program.infeasibility(x)
        if not (math.isfinite(value) and violation <= within):
            continue
        if within == NEARLY_FEASIBLE and (pool.farthest is None or value < pool.farthest[0]):
            pool = replace(pool, farthest=(value, x))
        better_only = within == _ROUGHLY_FEASIBLE and value >= pool.value - TIE * pool.slack
        if not better_only and pool.wants(x, value) and not _gains_by_rounding(pool, x):
            pool = _made_exact(pool, x, violation)
            work += _exact_work(program)
    return pool, work


def _exact_work(program: FloatProgram) -> float:
    return _EXACT_WORK + _EXACT_TERM_WORK * program.terms


def _gains_by_rounding(pool: Pool, x: Vector) -> bool:
    """Whether the rounding of the objective's coefficients could explain all that x gains."""
    doubt = pool.program.uncertainty * float(pool.program.objective.magnitudes(x)[0])
    return doubt > _DOUBT * pool.slack and pool.program.value(x) + doubt > pool.value


def _made_exact(pool: Pool, x: Vector, violation: float) -> Pool:
    value = pool.program.value(x)
    slack = max(pool.slack, 1e-12 * abs(value))
    found = feasible_near(pool.program, x, value + _EXACTNESS_COST * slack)
    if found is not None:
        pool = pool.with_point(found)
    missed = found is None or found.witness is None or found.value > value + slack
    lowest = pool.doubtful is None or value < pool.doubtful[0]
    if missed and lowest and violation <= _FEASIBLE_TO_ROUNDING:
        return replace(pool, doubtful=(value, x))
    return pool
