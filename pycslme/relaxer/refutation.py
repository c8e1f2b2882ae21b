"""Look for a feasible point below a supposed bound, by descents from farther and farther out."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
from flint import fmpq, fmpq_poly

from pycslme.core.evaluation import Evaluator, Vector
from pycslme.core.intervals import exact
from pycslme.core.polynomial import Polynomial, Square, as_float
from pycslme.model.problem import Problem
from pycslme.propagation.domain import Box
from pycslme.runtime.deadline import check_deadline
from pycslme.solver.heuristics.asymptotes import falling_branch
from pycslme.solver.heuristics.descent import NEARLY_FEASIBLE, descend
from pycslme.solver.heuristics.feasibility import Incumbent, feasible_near
from pycslme.solver.heuristics.float_program import FloatProgram
from pycslme.solver.heuristics.newton import floats
from pycslme.solver.heuristics.pool import Pool
from pycslme.solver.heuristics.rays import falling_ray
from pycslme.solver.scale import has_dear_descents, suits_dense_algebra

# Starts lie this many decades beyond the moments. The work may end early, so the likeliest lead.
_DECADES = (3, 5, 1, 7, 2, 4, 6)
# A descent may go this many times as far out as it starts.
_LEEWAY = 1e3
# No descent is begun after this work, in nominal seconds.
_WORK = 0.15
# A coordinate search has this many sweeps, of this work for each term, and goes only so far out.
_SWEEPS, _TERM_WORK, _FARTHEST = 2, 2e-5, 1e18
# On a quadratic each step halves the distance, so these cover all the decades.
_GAUSS_NEWTON_STEPS = 40
# They end at a step this small beside the point. They start on the axes of so many variables.
_SETTLED, _MAX_AXES = 1e-13, 8


def point_below(problem: Problem, box: Box, level: float, seen: Vector) -> Incumbent | None:
    """A feasible point with a value below `level`, which is checked in exact arithmetic.

    `box` holds all such points, and `seen` has the variables' sizes in the relaxation.
    """
    program = FloatProgram(replace(problem.program, integers=frozenset()), box)
    for x in _candidates(program, problem.squares, box, seen):
        if program.least_value(x) < level and program.infeasibility(x) <= NEARLY_FEASIBLE:
            found = feasible_near(program, x, level)
            if found is not None and found.value < level:
                return found
    return None


def falls_without_end(problem: Problem, box: Box, point: Incumbent) -> bool:
    """Whether the checker accepts a feasible curve on which f tends to −∞. `point` is a low one."""
    pool = Pool(FloatProgram(replace(problem.program, integers=frozenset()), box), 0.0, (point,))
    return any(search(pool)[0] is not None for search in (falling_ray, falling_branch))


def _candidates(
    program: FloatProgram, squares: Sequence[Square], box: Box, seen: Vector
) -> Iterator[Vector]:
    roots = [root * exact(math.sqrt(as_float(weight))) for weight, root in squares]
    valleys = Evaluator(roots, len(box)) if roots and suits_dense_algebra(program) else None
    spent, tried = 0.0, list[Vector]()
    for turn, start in enumerate(_starts(box, seen)):
        if valleys is not None and turn % 3 < 2:  # the squares may also lead away from the minimum
            start = _least_squares(valleys, start, program.box)
        if any(np.allclose(start, earlier) for earlier in tried):
            continue
        tried.append(start)
        # A large descent can outlast the relaxation, and on a box the coordinate search will do.
        is_spared = has_dear_descents(program) and program.is_bound.all()
        end, work = (start, 0.0) if is_spared else descend(program, start, _around(start, box))
        end = end if np.isfinite(end).all() else start
        yield from (start, end, _coordinate_search(program.exact.objective, end, box))
        if (spent := spent + work + _SWEEPS * _TERM_WORK * program.terms) > _WORK:
            break
    if valleys is None:
        return
    # A curved square vanishes in several valleys. Starts that are far out in every variable can all
    # lie on one side of the ridge between them, and so these are far out in one variable only.
    curved = sorted({v for root in roots for term in root.terms if len(term) > 1 for v in term})
    for variable, sign in product(curved[:_MAX_AXES], (1, -1)):
        start = np.zeros(len(box))
        start[variable] = sign * seen[variable] * 10.0 ** max(_DECADES)
        yield _least_squares(valleys, np.clip(start, *program.box.T), program.box)


def _least_squares(roots: Evaluator, x: Vector, box: Vector) -> Vector:
    """Gauss–Newton on the squares that f was written with, which follows their narrow valleys.

    Where it ends outside the box, it goes on with those variables held at their sides.
    """
    is_free = np.ones(len(x), bool)
    while True:
        for _ in range(_GAUSS_NEWTON_STEPS):
            slopes, values = roots.dense_jacobian(x) * is_free, roots.values(x)
            if not (np.isfinite(slopes).all() and np.isfinite(values).all()):
                break
            x = x - (step := np.linalg.lstsq(slopes, values, rcond=None)[0])
            if np.abs(step).max() <= _SETTLED * np.abs(x).max():
                break
        inside = np.clip(np.nan_to_num(x), *box.T)
        if not (is_free & (inside != x)).any():
            return inside
        check_deadline()
        x, is_free = inside, is_free & (inside == x)


def _coordinate_search(objective: Polynomial, x: Vector, box: Box) -> Vector:
    """Move each variable in turn to its global minimum, which may lie beyond a ridge.

    The polynomial in that variable is exact: far out, floats lose it among terms that cancel.
    """
    point = list(map(exact, x.tolist()))
    holders = defaultdict(list)
    for monomial, coefficient in objective.terms.items():
        for variable in set(monomial):
            holders[variable].append((monomial, coefficient))
    for variable in _SWEEPS * sorted(holders):
        check_deadline()
        coefficients = [fmpq(0)] * (objective.degree + 1)
        for monomial, c in holders[variable]:
            others = (point[v] for v in monomial if v != variable)
            coefficients[monomial.count(variable)] += math.prod(others, start=c)
        curve = fmpq_poly(coefficients)
        slope = floats(curve.derivative().coeffs()[::-1])
        if len(slope) and np.isfinite(slope / slope[0]).all():
            ends = np.clip([*np.roots(slope).real, *box[variable]], *box[variable])
            options = map(exact, ends[np.abs(ends) < _FARTHEST].tolist())
            point[variable] = min([point[variable], *options], key=curve)
    return floats(point)


def _around(start: Vector, box: Box) -> Vector:
    """A part of `box` that keeps a descent from running off beyond what floats can hold."""
    reach = _LEEWAY * max(1.0, np.abs(start).max())
    return np.clip(box, -reach, reach)


def _starts(box: Box, seen: Vector) -> Iterator[Vector]:
    """In opposite pairs, of which the first goes far wherever a variable has only one side."""
    random, (low, high) = np.random.default_rng(0), np.array(box).T
    for turn, decade in enumerate(_DECADES):
        signs = random.choice([-1, 1], len(seen)) if turn else 1
        far = signs * seen * 10.0**decade * random.uniform(0.5, 2, len(seen))
        far = np.where((far < low) | (far > high), -far, far)
        yield from (np.clip(far, low, high), np.clip(-far, low, high))
