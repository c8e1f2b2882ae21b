"""Descents among integers: round them, step to better neighbours, and descend in the rest."""

from __future__ import annotations

import numpy as np

from pycslme.core.evaluation import Vector
from pycslme.runtime.deadline import check_deadline
from pycslme.solver.heuristics.descent import NEARLY_FEASIBLE, descend
from pycslme.solver.heuristics.float_program import FloatProgram

# A coordinate this near to a whole number counts as one.
WHOLE = 1e-6
# A dive fixes the integers in this many rounds, with a descent after each.
_ROUNDS = 3
# Steps to a neighbour are tried among this many integers, and taken this many times.
_MAX_STEPPED, _STEPS = 60, 30
_EVALUATION_WORK, _TERM_WORK = 4e-5, 1e-7


def rounded_descent(
    program: FloatProgram, start: Vector, box: Vector, *, warm: bool = False
) -> tuple[Vector, float]:
    """As `descend`, with whole integers at the end. A `warm` start is rounded as it is."""
    if not program.exact.integral:
        return descend(program, start, box, warm=warm)
    whole = np.array(sorted(program.exact.integral))
    box, work = box.copy(), 0.0
    box[whole] = np.clip(np.round(box[whole]), *program.box[whole].T[:, :, None])
    x, loose = np.clip(start, *box.T), whole
    is_mixed = len(whole) < len(x)
    for left in range(0 if warm else _ROUNDS, 0, -1):
        x, more = descend(program, x, box)
        distances, work = np.abs(x - np.round(x)), work + more
        if not len(loose := loose[np.argsort(distances[loose], kind="stable")]):
            break
        settled = int((distances[loose] <= WHOLE).sum())
        fixed, loose = np.split(loose, [settled + -(-(len(loose) - settled) // left)])
        box[fixed] = np.round(x[fixed, None])
        if not len(loose):
            break
    x[whole] = np.round(x[whole])
    if is_mixed:
        box[whole] = x[whole, None]
        end, more = descend(program, x, box, warm=warm)
        end[whole] = x[whole]
        return end, work + more
    x, more = _best_neighbour(program, x) if len(x) <= _MAX_STEPPED else (x, 0.0)
    return x, work + more + _EVALUATION_WORK


def _best_neighbour(program: FloatProgram, x: Vector) -> tuple[Vector, float]:
    """Steps of 1 in one variable, first towards the feasible set and then downhill."""
    scale = program.constraints.magnitudes(np.maximum(np.abs(x), 1))

    def merit(y: Vector) -> tuple[float, float]:
        missed = float((program.violations(program.constraints.values(y)) / scale).sum())
        return missed if missed > NEARLY_FEASIBLE**2 else 0.0, program.value(y)

    best, count = merit(x), 1
    for _ in range(_STEPS):
        check_deadline()
        steps = np.vstack([x + np.eye(len(x)), x - np.eye(len(x))])
        steps = steps[((steps >= program.box[:, 0]) & (steps <= program.box[:, 1])).all(axis=1)]
        merits, count = list(map(merit, steps)), count + len(steps)
        if not merits or not min(merits) < best:
            break
        best = min(merits)
        x = steps[merits.index(best)]
    return x, count * (_EVALUATION_WORK + _TERM_WORK * program.terms)
