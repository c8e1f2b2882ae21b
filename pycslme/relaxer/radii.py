"""How large each variable can be at a point that would make a bound γ false.

Such a point is feasible and has f ≤ γ. So a box around that sublevel set will do, and it often
exists, or is small, where the box around the feasible set is not.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pycslme.backends.preparation import Prepared
from pycslme.core.evaluation import Evaluator, Vector
from pycslme.core.intervals import exact
from pycslme.core.polynomial import Polynomial, as_float
from pycslme.core.program import Constraint, Program
from pycslme.model.moments import Moments
from pycslme.model.problem import Problem
from pycslme.propagation.domain import Box
from pycslme.propagation.enclosure import enclosure
from pycslme.propagation.summands import Summands

# What f has beside its squares is propagated with each of them only if it has so few terms.
_SHORT = 20


def sublevel_box(problem: Problem, box: Box, level: float) -> Box | None:
    """A box around the feasible points with f ≤ `level`, which lie in `box`; None if there is none.

    Expanding f loses the squares w·q² that it was written with, so each bounds its q by itself.
    """
    program, squares = problem.program, problem.squares
    below = -program.objective + exact(level)
    values = [root * root * weight for weight, root in squares]
    rest = Polynomial.sum([below, *values])
    rows = [below]
    if (room := Summands(rest).maximum(box)) == math.inf and values and len(rest.terms) <= _SHORT:
        rows += [rest - value for value in values]
        if (narrower := _enclosure_with(program, rows)) is None:
            return None
        room = Summands(rest).maximum(narrower)
    if room < 0:
        return None
    for weight, root in squares:
        if (reach := math.sqrt(2 * room / as_float(weight))) < math.inf:  # 2 covers the rounding
            rows += [root + exact(reach), -root + exact(reach)]
    return _enclosure_with(program, rows)


def _enclosure_with(program: Program, inequalities: Sequence[Polynomial]) -> Box | None:
    constraints = (*program.constraints, *map(Constraint, inequalities))
    return enclosure(replace(program, constraints=constraints))


def radii_in(prepared: Prepared, box: Box) -> Vector:
    """The largest size of each variable in `box`, and then of each ν.

    A ν is a sum of the blocks' slopes, so it counts as large as the objective's slope can be. That
    leaves out the multipliers, for which floats give no bound.
    """
    radii = np.abs(box).max(axis=1)
    if not prepared.shared:
        return radii
    gradient = prepared.source.program.objective.gradient()
    slopes = Evaluator([gradient.get(v, Polynomial()) for v in prepared.shared], len(radii))
    return np.append(radii, np.nan_to_num(slopes.magnitudes(radii), nan=np.inf, posinf=np.inf))


def moment_units(prepared: Prepared, moments: Moments) -> Vector:
    """Each variable's size in the moments, as a power of 2: at least 1, unless its box is less."""
    least, box = np.ones(prepared.request.program.size), enclosure(prepared.source.program)
    if box is not None:
        radii = np.abs(box).max(axis=1)
        least[: len(box)] = np.where(radii > 0, np.minimum(radii, 1), 1)
    return np.exp2(np.round(np.log2(np.maximum(moments.spread(len(least)), least))))
