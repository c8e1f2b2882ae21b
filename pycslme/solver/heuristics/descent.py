"""Local minimisation, from one start. It only proposes points: each is checked exactly later."""

from __future__ import annotations

import warnings

import numpy as np
from scipy.optimize import Bounds, minimize

from pycslme.core.evaluation import Vector
from pycslme.runtime.deadline import check_deadline
from pycslme.solver.heuristics.discrete import nearest
from pycslme.solver.heuristics.float_program import FloatProgram
from pycslme.solver.heuristics.interior import EVALUATIONS, interior_step
from pycslme.solver.heuristics.linear import simplex_step
from pycslme.solver.heuristics.scaling import ScaledProgram, as_stated, scaled_at
from pycslme.solver.scale import suits_dense_algebra

_PASSES = 3
NEARLY_FEASIBLE = 1e-6
# Work, in nominal seconds: of scaling and starting a solver; of one iteration of each method; and
# of that for each term, and for each entry of a dense factorisation.
_SETUP_WORK, _DENSE_WORK, _INTERIOR_WORK = 1e-3, 1.5e-4, 1e-3
_TERM_WORK, _ENTRY_WORK = 6e-7, 2e-9
_STARTING_ITERATIONS = 5  # what setting up the interior-point method is worth


def descend(
    program: FloatProgram, start: Vector, box: Vector, *, warm: bool = False
) -> tuple[Vector, float]:
    """Where it ends, and its work. A `warm` start is believed to lie beside a good minimum."""
    x = np.clip(start, *box.T)
    if len(program.levels) == len(x):
        return nearest(program.levels, x), _SETUP_WORK
    if program.exact.degree > 1 and not suits_dense_algebra(program):
        return _sparse_descent(program, x, box, warm)
    return _dense_descent(program, x, box)


def _dense_descent(program: FloatProgram, x: Vector, box: Vector) -> tuple[Vector, float]:
    """Each pass rescales where the last ended, and gains precision."""
    each, work = _DENSE_WORK + _ENTRY_WORK * len(x) ** 2 * (len(x) + len(program.rows)), 0.0
    for _ in range(_PASSES):
        work += _SETUP_WORK + _TERM_WORK * program.terms
        if not (scaled := _scaled(program, x, box)).is_finite:
            break
        step, iterations = simplex_step(scaled, box) if program.exact.degree == 1 else (None, 0)
        work += iterations * _TERM_WORK * len(x)
        if step is None and suits_dense_algebra(program):
            step, iterations = _quasi_newton(scaled, box)
            work += iterations * each
        if step is None:
            step, iterations, _ = interior_step(scaled, box, warm=True)
            work += iterations * (_INTERIOR_WORK + _TERM_WORK * program.terms)
        if not np.isfinite(scaled.value(step)):
            break
        x = scaled.x(step)
        settled = np.abs(step).max() < (1e-7 if suits_dense_algebra(program) else 0.5)
        if settled or program.infeasibility(x) > 1e-2:
            break
    return x, work


def _sparse_descent(
    program: FloatProgram, x: Vector, box: Vector, warm: bool
) -> tuple[Vector, float]:
    """First as the model is stated, which as a rule suits it; and rescaled if that falls short."""
    work = 0.0
    for is_first in (True, False):
        check_deadline()
        work += _SETUP_WORK
        scaled = as_stated(program, x) if is_first else _scaled(program, x, box)
        if not scaled.is_finite:
            break
        step, iterations, converged = interior_step(scaled, box, warm=warm)
        work += (iterations + _STARTING_ITERATIONS) * (_INTERIOR_WORK + _TERM_WORK * program.terms)
        end = scaled.x(step)
        if np.isfinite(program.value(end)) and program.infeasibility(end) <= NEARLY_FEASIBLE:
            x, warm = end, True
            if converged:
                break
    return x, work


def _scaled(program: FloatProgram, x: Vector, box: Vector) -> ScaledProgram:
    check_deadline()
    return scaled_at(program, x, np.minimum(np.maximum(program.sizes, np.abs(x)), _widths(box)))


def _widths(box: Vector) -> Vector:
    return np.maximum(box[:, 1] - box[:, 0], 1e-100)


def _quasi_newton(scaled: ScaledProgram, box: Vector) -> tuple[Vector | None, int]:
    """SLSQP's step and iterations. No step where it cannot start, as with dependent equalities."""
    program = scaled.program
    is_equality = program.is_equality & ~program.is_redundant
    if program.exact.integral:  # an equation on fixed integers would make SLSQP's system singular
        members, owners = program.constraints.incidence()
        is_equality &= owners @ (members @ (box[:, 0] < box[:, 1]).astype(float)) > 0

    def jacobian(u: Vector) -> Vector:
        return (
            scaled.weights[:, None] * program.constraints.dense_jacobian(scaled.x(u)) * scaled.sizes
        )

    constraints = [
        {
            "type": kind,
            "fun": lambda u, rows=rows: scaled.constraints(u)[rows],
            "jac": lambda u, rows=rows: jacobian(u)[rows],
        }
        for kind, rows in (("eq", is_equality), ("ineq", ~program.is_equality))
        if rows.any()
    ]
    if (box[:, 0] == box[:, 1]).all():  # SciPy gives no status where every variable is fixed
        return np.zeros(len(box)), 0
    if is_equality.sum() > len(scaled.origin):
        return None, 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it warns of steps that it clips to the bounds
        answer = minimize(
            scaled.value,
            np.zeros_like(scaled.origin),
            jac=scaled.gradient,
            method="SLSQP",
            bounds=Bounds(*((box.T - scaled.origin) / scaled.sizes)),
            constraints=constraints,
            callback=lambda _: check_deadline(),
            options={"ftol": 1e-14, "maxiter": 60 + 2 * len(scaled.origin)},
        )
    failed = (
        answer.status in (5, 6, 7) and program.infeasibility(scaled.x(answer.x)) > NEARLY_FEASIBLE
    )
    return None if failed else answer.x, max(answer.nit, answer.nfev // EVALUATIONS)
